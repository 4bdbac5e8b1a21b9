// SPDX-License-Identifier: LGPL-2.1-or-later
/* Listeners, and the subscription that is the union of their masks. */
#include <stdio.h>
#include <stdlib.h>

#include "handle.h"

struct filter {
	uint64_t mask;
	int index;
	int sub;
	int source;
};

struct kco_listener {
	TAILQ_ENTRY(kco_listener) link;
	struct kco_node *node;
	struct filter filter;
	uint64_t since;
	kco_event_fn *fn;
	void *data;
};

/* Return: 0 or -errno, without a message. */
static int subscribe(struct kco_node *node, uint64_t mask, uint32_t depth)
{
	struct kci_events *events = &node->events;
	struct canopen_subscribe arg = { .depth = depth };
	struct kco_listener *listener;
	int err;

	TAILQ_FOREACH(listener, &events->listeners, link)
		mask |= listener->filter.mask;
	arg.mask = mask & KCO_EVENT_ALL & ~KCO_EVENT(KCO_EVENT_GAP);
	if (arg.mask != events->mask || (arg.mask && depth != events->depth)) {
		err = kci_ioctl(node, CANOPEN_IOC_SUBSCRIBE, &arg);
		if (err)
			return err;
	}
	events->mask = arg.mask;
	events->depth = depth;
	return 0;
}

/* Programs rely on this being no error, but a slip in an address must not go unseen. */
static void warn_if_missing(struct kco_node *node, const struct filter *filter)
{
	if (filter->index == KCO_ANY ||
	    kco_node_type(node, filter->index, filter->sub == KCO_ANY ? 0 : filter->sub) !=
		    -EREMOTEIO)
		return;
	if (filter->sub != KCO_ANY || kco_abort_code() == CANOPEN_ABORT_NO_INDEX)
		fprintf(stderr, "libkcanopen: warning: a listener will never be called: %s\n",
			kco_error());
}

static struct kco_listener *add(struct kco_node *node, struct filter filter, kco_event_fn *fn,
				void *data)
{
	struct kco_listener *listener;
	int err;

	if (!fn || filter.index < KCO_ANY || filter.index > UINT16_MAX || filter.sub < KCO_ANY ||
	    filter.sub > UINT8_MAX)
		return kci_fail_null(EINVAL, "a listener needs a callback and a valid address");
	warn_if_missing(node, &filter);
	listener = malloc(sizeof(*listener));
	err = listener ? subscribe(node, filter.mask, node->events.depth) : -ENOMEM;
	if (err) {
		free(listener);
		if (err == -ENOSPC)
			return kci_fail_null(err, "%s already has %d subscribers", node->name,
					     CANOPEN_MAX_SUBSCRIBERS);
		kci_node_fail(node, err, "cannot listen");
		return NULL;
	}
	*listener = (struct kco_listener){
		.node = node,
		.filter = filter,
		.since = node->events.count,
		.fn = fn,
		.data = data,
	};
	TAILQ_INSERT_TAIL(&node->events.listeners, listener, link);
	return listener;
}

struct kco_listener *kco_node_listen(struct kco_node *node, uint64_t mask, kco_event_fn *fn,
				     void *data)
{
	return add(node, (struct filter){ mask, KCO_ANY, KCO_ANY, KCO_ANY }, fn, data);
}

struct kco_listener *kco_node_on_state(struct kco_node *node, kco_event_fn *fn, void *data)
{
	return kco_node_listen(node, KCO_EVENT(CANOPEN_EVENT_STATE), fn, data);
}

static struct filter writes(int index, int sub, int source)
{
	return (struct filter){ KCO_EVENT(CANOPEN_EVENT_WRITE), index, sub, source };
}

struct kco_listener *kco_node_on_write(struct kco_node *node, int index, int sub, kco_event_fn *fn,
				       void *data)
{
	return add(node, writes(index, sub, KCO_ANY), fn, data);
}

struct kco_listener *kco_node_on_rpdo(struct kco_node *node, int index, int sub, kco_event_fn *fn,
				      void *data)
{
	return add(node, writes(index, sub, CANOPEN_SOURCE_RPDO), fn, data);
}

struct kco_listener *kco_node_on_sdo_write(struct kco_node *node, int index, int sub,
					   kco_event_fn *fn, void *data)
{
	return add(node, writes(index, sub, CANOPEN_SOURCE_SDO), fn, data);
}

struct kco_listener *kco_node_on_cancel(struct kco_node *node, int index, int sub, kco_event_fn *fn,
					void *data)
{
	return add(node, (struct filter){ KCO_EVENT(CANOPEN_EVENT_CANCEL), index, sub, KCO_ANY },
		   fn, data);
}

void kco_listener_free(struct kco_listener *listener)
{
	struct kco_node *node;

	if (!listener)
		return;
	node = listener->node;
	if (node->events.cursor == listener)
		node->events.cursor = TAILQ_NEXT(listener, link);
	TAILQ_REMOVE(&node->events.listeners, listener, link);
	free(listener);

	/* If this fails, events arrive that nobody takes. */
	subscribe(node, 0, node->events.depth);
}

void kci_listeners_release(struct kco_node *node)
{
	struct kco_listener *listener, *next;

	for (listener = TAILQ_FIRST(&node->events.listeners); listener; listener = next) {
		next = TAILQ_NEXT(listener, link);
		free(listener);
	}
}

int kco_node_set_queue_depth(struct kco_node *node, unsigned int depth)
{
	int err;

	if (depth > CANOPEN_MAX_QUEUE)
		return kci_fail(E2BIG, "%s: a queue holds at most %d events, not %u", node->name,
				CANOPEN_MAX_QUEUE, depth);
	err = subscribe(node, 0, depth);
	return err ? kci_node_fail(node, err, "cannot resize the event queue") : 0;
}

static bool matches(const struct filter *filter, const struct canopen_event *event)
{
	return event->type < 8 * sizeof(filter->mask) && filter->mask & KCO_EVENT(event->type) &&
	       (filter->index == KCO_ANY || filter->index == event->index) &&
	       (filter->sub == KCO_ANY || filter->sub == event->sub) &&
	       (filter->source == KCO_ANY || filter->source == event->source);
}

void kci_listeners_call(struct kco_node *node)
{
	struct kci_events *events = &node->events;

	while (events->cursor) {
		struct kco_listener *listener = events->cursor;

		events->cursor = TAILQ_NEXT(listener, link);
		if (listener->since != events->count &&
		    matches(&listener->filter, &events->current)) {
			/* A callback that dispatches replaces the current event. */
			struct canopen_event event = events->current;

			listener->fn(node, &event, listener->data);
		}
	}
}
