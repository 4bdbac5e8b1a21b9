// SPDX-License-Identifier: LGPL-2.1-or-later
/* The Device Communication Object and the User Configuration Object. */

#include <kcanopen/event.h>
#include <kcanopen/node.h>
#include <kcanopen/request.h>
#include <kcanopen/service.h>

#include "burkert.h"
#include "device/link.h"

#define BUS_MODE_CANOPEN 0

enum reset {
	RESET_NONE,
	RESET_COMMUNICATION,
	RESET_DEVICE,
};

/* Taking the link down empties its queue, and at 10 kbit/s a frame lasts up to 14 ms. */
#define REPLY_ON_THE_WIRE_MS 200

enum user_sub {
	USER_LOCATION = 2,
	USER_DESCRIPTION,
	USER_NAME,
};

static unsigned int written(const struct kco_request *request)
{
	return kco_event_uint(kco_request_event(request));
}

static uint32_t stored_bitrate(struct kco_device *dev)
{
	uint32_t bitrate = 0;

	kci_state_get_number(&dev->store.state, KCI_KEY_BITRATE, &bitrate);
	return kci_bitrate_allowed(dev, kci_bitrate_index(bitrate)) ? bitrate : 0;
}

static void read_baud_rate(struct kco_node *node, struct kco_request *request, void *data)
{
	struct kco_device *dev = ((struct burkert *)data)->dev;
	uint32_t bitrate = stored_bitrate(dev);
	struct kci_link link;

	if (!bitrate && !kci_link_get(dev->settings.interface, &link))
		bitrate = link.bitrate;
	bitrate = bitrate ?: kci_configured_bitrate(dev) ?: dev->switches.factory_bitrate;
	if (kci_bitrate_index(bitrate) == CANOPEN_BITRATE_NONE)
		kco_request_abort(request, CANOPEN_ABORT_NO_DATA);
	else
		kco_request_reply_uint(request, kci_bitrate_index(bitrate));
}

static int put_bitrate(struct kco_device *dev, struct kci_state *state, const void *data)
{
	return kci_state_put_number(state, KCI_KEY_BITRATE, *(const uint32_t *)data);
}

static int make_bitrate_due(struct kco_device *dev, const void *arg)
{
	to_burkert(dev)->comm.bitrate_due = stored_bitrate(dev) == *(const uint32_t *)arg;
	return 0;
}

static void write_baud_rate(struct kco_node *node, struct kco_request *request, void *data)
{
	struct kco_device *dev = ((struct burkert *)data)->dev;
	const uint32_t bitrate = kci_bitrate_of(written(request));
	const struct kci_change change = {
		.edit = put_bitrate,
		.apply = make_bitrate_due,
		.arg = &bitrate,
		.size = sizeof(bitrate),
		.request = request,
	};

	if (!kci_bitrate_allowed(dev, written(request))) {
		kco_request_abort(request, CANOPEN_ABORT_VALUE);
	} else if (kci_bitrate_check(dev, bitrate)) {
		kci_log(dev, LOG_WARNING, "the bit rate stays: %s", kco_error());
		kco_request_abort(request, CANOPEN_ABORT_STATE);
	} else {
		kci_save_change(dev, &change);
	}
}

/* Return: true if the interface now has another bit rate. */
static bool adopt_bitrate(struct burkert *bk)
{
	uint32_t bitrate = stored_bitrate(bk->dev);
	int ret = bk->comm.bitrate_due && bitrate ? kci_bitrate_switch(bk->dev, bitrate) : 0;

	bk->comm.bitrate_due = false;
	if (ret < 0)
		kci_log(bk->dev, LOG_WARNING, "the bit rate stays: %s", kco_error());
	return ret > 0;
}

/* The kernel has already sent its boot-up at the old bit rate, so the new one needs another. */
void kci_burkert_comm_reset(struct burkert *bk)
{
	if (adopt_bitrate(bk))
		kco_nmt_local(bk->dev->node, CANOPEN_NMT_RESET_COMMUNICATION);
}

static void do_reset(struct kci_timer *timer)
{
	struct burkert *bk = container_of(timer, struct burkert, comm.reset_timer);

	adopt_bitrate(bk);
	if (kco_nmt_local(bk->dev->node, bk->comm.reset))
		kci_log(bk->dev, LOG_WARNING, "%s", kco_error());
}

static void write_reset(struct kco_node *node, struct kco_request *request, void *data)
{
	unsigned int reset = written(request);
	struct burkert *bk = data;

	if (reset > RESET_DEVICE) {
		kco_request_abort(request, CANOPEN_ABORT_VALUE);
		return;
	}
	if (kco_request_discard(request) || reset == RESET_NONE)
		return;
	bk->comm.reset = reset == RESET_DEVICE ? CANOPEN_NMT_RESET_NODE :
						 CANOPEN_NMT_RESET_COMMUNICATION;
	if (bk->comm.bitrate_due)
		kci_timer_start(bk->dev, &bk->comm.reset_timer, REPLY_ON_THE_WIRE_MS);
	else
		do_reset(&bk->comm.reset_timer);
}

static void write_bus_mode(struct kco_node *node, struct kco_request *request, void *data)
{
	kco_request_abort(request, written(request) == BUS_MODE_CANOPEN ? 0 : CANOPEN_ABORT_VALUE);
}

/* Asked of the kernel each time, since a copy would lag behind NMT and LSS. */
static void read_status(struct kco_node *node, struct kco_request *request, void *data)
{
	struct canopen_status status;

	if (kco_node_status(node, &status))
		kco_request_abort(request, CANOPEN_ABORT_GENERAL);
	else if (kco_request_event(request)->sub == BURKERT_ADDRESS)
		kco_request_reply_uint(request, status.pending_id);
	else
		kco_request_reply_uint(request, status.state);
}

static void write_id(struct kco_node *node, struct kco_request *request, void *data)
{
	bool is_static = kco_request_event(request)->index == BURKERT_USER;
	struct kco_device *dev = ((struct burkert *)data)->dev;
	unsigned int id = written(request);

	if (id > CO_MAX_ID || (!id && !is_static))
		kco_request_abort(request, CANOPEN_ABORT_VALUE);
	else if (id || kci_state_find(&dev->store.state, KCI_KEY_STATIC_ID))
		kci_address_change(dev, is_static ? KCI_KEY_STATIC_ID : KCI_KEY_NODE_ID, id,
				   request);
	else
		kco_request_accept(request);
}

static void read_static_id(struct kco_node *node, struct kco_request *request, void *data)
{
	struct burkert *bk = data;
	uint32_t id = 0;

	kci_state_get_number(&bk->dev->store.state, KCI_KEY_STATIC_ID, &id);
	kco_request_reply_uint(request, id);
}

/* LSS stores its own bit rate, and has its own command to activate it. */
static void on_lss(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct burkert *bk = data;

	if (event->data[0] == CO_LSS_SET_BITRATE && event->data[2] == event->sub)
		bk->comm.bitrate_due = false;
}

/* The entries that this file serves never show their defaults. */
int kci_burkert_comm_vet(uint16_t index, uint8_t sub, uint64_t value)
{
	bool communication = index == BURKERT_COMMUNICATION;

	if (communication && sub == BURKERT_BAUD_RATE)
		return kci_fail(EINVAL, "%04X:%X shows the bit rate: use the key bitrate", index,
				sub);
	if ((communication && sub == BURKERT_ADDRESS) ||
	    (index == BURKERT_USER && sub == BURKERT_STATIC_ID))
		return kci_fail(EINVAL, "%04X:%X shows the node-ID: use the key id", index, sub);
	if (communication && sub == BURKERT_NMT_STATE)
		return kci_fail(EINVAL, "%04X:%X shows the NMT state, and has no default", index,
				sub);
	if (communication && (sub == BURKERT_BUS_MODE || sub == BURKERT_RESET) && value)
		return kci_fail(EINVAL, "%04X:%X can only have the default 0", index, sub);
	return 0;
}

int kci_burkert_comm_attach(struct burkert *bk)
{
	static const struct {
		uint16_t index;
		uint8_t sub;
		kco_request_fn *read, *write;
	} claims[] = {
		{ BURKERT_COMMUNICATION, BURKERT_BAUD_RATE, read_baud_rate, write_baud_rate },
		{ BURKERT_COMMUNICATION, BURKERT_ADDRESS, read_status, write_id },
		{ BURKERT_COMMUNICATION, BURKERT_BUS_MODE, NULL, write_bus_mode },
		{ BURKERT_COMMUNICATION, BURKERT_RESET, NULL, write_reset },
		{ BURKERT_COMMUNICATION, BURKERT_NMT_STATE, read_status, NULL },
		{ BURKERT_USER, BURKERT_STATIC_ID, read_static_id, write_id },
	};
	struct kco_node *node = bk->dev->node;
	int err = 0;

	bk->comm.reset_timer.expired = do_reset;
	if (kci_device_taken_over(bk->dev))
		bk->comm.bitrate_due = stored_bitrate(bk->dev);
	for (size_t i = 0; i < ARRAY_SIZE(claims) && !err; i++)
		err = kco_node_claim(node, claims[i].index, claims[i].sub, claims[i].read,
				     claims[i].write, bk);
	for (uint8_t sub = USER_LOCATION; sub <= USER_NAME && !err; sub++)
		err = kco_node_claim(node, BURKERT_USER, sub, NULL, kci_store_on_write, bk->dev);
	if (!err && !kco_node_listen(node, KCO_EVENT(CANOPEN_EVENT_LSS), on_lss, bk))
		err = -errno;
	return err;
}
