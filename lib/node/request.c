// SPDX-License-Identifier: LGPL-2.1-or-later
/* A request of the kernel, from its event to its answer. */
#include <stdlib.h>
#include <string.h>

#include "handle.h"

struct kco_request {
	LIST_ENTRY(kco_request) link;
	struct kco_node *node;
	struct canopen_event event;
	uint8_t data[] __attribute__((aligned(sizeof(uint64_t))));
};

static void refuse(struct kco_node *node, uint32_t id, uint32_t code)
{
	struct canopen_reply reply = { .id = id, .abort = code };

	kci_ioctl(node, CANOPEN_IOC_REPLY, &reply);
}

static int fetch_data(struct kco_request *request, uint32_t size)
{
	struct canopen_reply arg = {
		.data = (uintptr_t)request->data,
		.size = size,
		.id = request->event.id,
	};

	request->data[size] = '\0';
	if (size > sizeof(request->event.data))
		return kci_ioctl(request->node, CANOPEN_IOC_REQUEST_DATA, &arg);
	memcpy(request->data, request->event.data, size);
	return 0;
}

void kci_request_begin(struct kco_node *node, const struct canopen_event *event,
		       struct kci_handler handler)
{
	uint32_t size = event->type == CANOPEN_EVENT_WRITE_REQUEST ? event->size : 0;
	struct kco_request *request;

	/* An earlier owner's claim, or half of a service. */
	if (!handler.fn) {
		refuse(node, event->id, CANOPEN_ABORT_APPLICATION);
		return;
	}
	request = malloc(sizeof(*request) + size + 1);
	if (request) {
		request->node = node;
		request->event = *event;
	}
	if (!request || fetch_data(request, size)) {
		refuse(node, event->id, CANOPEN_ABORT_MEMORY);
		free(request);
		return;
	}
	LIST_INSERT_HEAD(&node->owner.requests, request, link);
	handler.fn(node, request, handler.data);
}

void kci_requests_release(struct kco_node *node)
{
	struct kco_request *request, *next;

	for (request = LIST_FIRST(&node->owner.requests); request; request = next) {
		next = LIST_NEXT(request, link);
		free(request);
	}
}

const struct canopen_event *kco_request_event(const struct kco_request *request)
{
	return &request->event;
}

const void *kco_request_data(const struct kco_request *request)
{
	return request->data;
}

/* Free a request. If its answer failed with @err, the bus is not left waiting. */
static int finish(struct kco_request *request, int err)
{
	if (err)
		refuse(request->node, request->event.id, CANOPEN_ABORT_GENERAL);
	LIST_REMOVE(request, link);
	free(request);
	if (err)
		errno = -err;
	return err;
}

static int answer(struct kco_request *request, struct canopen_reply reply)
{
	int err;

	reply.id = request->event.id;
	err = kci_ioctl(request->node, CANOPEN_IOC_REPLY, &reply);
	if (err)
		kci_node_fail(request->node, err, "cannot answer a request");
	return finish(request, err);
}

static bool is_read(const struct kco_request *request)
{
	return request->event.type == CANOPEN_EVENT_READ_REQUEST;
}

static int misfit(struct kco_request *request, const char *why)
{
	return finish(request,
		      kci_fail(EINVAL, "%s: the answer for %04X:%02X %s", request->node->name,
			       request->event.index, request->event.sub, why));
}

int kco_request_abort(struct kco_request *request, uint32_t code)
{
	if (!code && is_read(request))
		return misfit(request, "lacks the value that was asked for");
	return answer(request, (struct canopen_reply){ .abort = code });
}

int kco_request_accept(struct kco_request *request)
{
	return kco_request_abort(request, 0);
}

int kco_request_discard(struct kco_request *request)
{
	if (request->event.type != CANOPEN_EVENT_WRITE_REQUEST)
		return misfit(request, "discards a value, but none was written");
	return answer(request, (struct canopen_reply){ .flags = CANOPEN_REPLY_DISCARD });
}

int kco_request_reply_piece(struct kco_request *request, const void *piece, size_t size,
			    uint64_t total)
{
	struct canopen_reply reply = { .data = (uintptr_t)piece, .size = size };
	const struct canopen_event *event = &request->event;

	if (!is_read(request))
		return misfit(request, "has a value, but none was asked for");
	if (size > event->size || event->offset + size > total)
		return misfit(request, "is too long");
	if (event->offset + size < total) {
		reply.flags = CANOPEN_REPLY_MORE;
		if (!event->offset && total <= UINT32_MAX) {
			reply.flags |= CANOPEN_REPLY_TOTAL;
			reply.total = total;
		}
	}
	return answer(request, reply);
}

int kco_request_reply(struct kco_request *request, const void *value, size_t size)
{
	const struct canopen_event *event = &request->event;
	size_t left;

	if (event->offset > size)
		return misfit(request, "is shorter than the part already sent");
	left = size - event->offset;
	return kco_request_reply_piece(request,
				       left ? (const uint8_t *)value + event->offset : NULL,
				       left < event->size ? left : event->size, size);
}

static struct canopen_value element(const struct kco_request *request)
{
	return (struct canopen_value){ .index = request->event.index, .sub = request->event.sub };
}

/* @err is the outcome of packing @value. */
static int reply_number(struct kco_request *request, const struct canopen_value *value, int err)
{
	uint8_t bytes[sizeof(value->data)];

	if (err)
		return finish(request, err);
	kci_put_le(bytes, sizeof(bytes), value->data);
	return kco_request_reply(request, bytes, kco_type_size(value->type));
}

int kco_request_reply_uint(struct kco_request *request, uint64_t number)
{
	struct canopen_value value = element(request);

	return reply_number(request, &value, kco_pack_uint(request->node, &value, number));
}

int kco_request_reply_int(struct kco_request *request, int64_t number)
{
	struct canopen_value value = element(request);

	return reply_number(request, &value, kco_pack_int(request->node, &value, number));
}

int kco_request_reply_real(struct kco_request *request, double number)
{
	struct canopen_value value = element(request);

	return reply_number(request, &value, kco_pack_real(request->node, &value, number));
}
