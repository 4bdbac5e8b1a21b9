// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The BS4591 actuator: two relays, and the fail-safe that closes the valve.
 *
 * NMT start releases the outputs, and the relays then follow 0x6200:1. A fault, NMT stop or a
 * node reset takes them back. It also overwrites 0x6200:1, so that the next start does not
 * revive a command from before.
 */

#include <time.h>

#include <kcanopen/access.h>
#include <kcanopen/config.h>
#include <kcanopen/event.h>
#include <kcanopen/node.h>
#include <kcanopen/service.h>

#include "bs459x.h"

#define OUTPUT_OPEN  0x01
#define OUTPUT_CLOSE 0x02
/* Active low. */
#define INPUT_OPEN   0x01
#define INPUT_CLOSED 0x02

#define MASTER_TIMEOUT_MS     3000
#define MAX_MASTER_TIMEOUT_MS 3600000

KCI_EMBED(bs4591_eds, "lib/profiles/bs459x/bs4591.eds");

/**
 * struct bs4591 - the actuator
 * @dev: its device
 * @command: 0x6200:1, as of the event being handled
 * @outputs: the bits that drive the relays
 * @released: @outputs follows @command
 * @overwritten_ns: when 0x6200:1 was last overwritten
 * @bus_status: CANOPEN_STATUS_*, as last heard
 * @master_timeout_ms: how long after power-on a master has to show up; 0 for ever
 * @master_timer: waits for that
 * @master_awaited: @master_timer has yet to be started
 * @on_drive: the application's
 * @data: for @on_drive
 * @plant: with "simulate"
 */
struct bs4591 {
	struct kco_device *dev;
	uint8_t command;
	uint8_t outputs;
	bool released;
	uint64_t overwritten_ns;
	uint32_t bus_status;
	uint32_t master_timeout_ms;
	struct kci_timer master_timer;
	bool master_awaited;
	kco_drive_fn *on_drive;
	void *data;
	struct kci_actuator plant;
};

static struct bs4591 *to_bs4591(struct kco_device *dev)
{
	return kci_profile_data(dev, &kci_bs4591_profile);
}

static enum kco_drive drive_of(uint8_t outputs)
{
	switch (outputs & (OUTPUT_OPEN | OUTPUT_CLOSE)) {
	case OUTPUT_OPEN:
		return KCO_DRIVE_OPEN;
	case OUTPUT_CLOSE:
		return KCO_DRIVE_CLOSE;
	default:
		return KCO_DRIVE_STOP;
	}
}

static void tell_drive(struct bs4591 *bs)
{
	static const char *const names[] = { "stop", "open", "close" };
	enum kco_drive drive = drive_of(bs->outputs);

	if (bs->on_drive)
		bs->on_drive(bs->dev, drive, bs->data);
	if (kci_device_simulated(bs->dev))
		kci_actuator_drive(&bs->plant, drive);
	kci_log(bs->dev, LOG_INFO, "drive: %s", names[drive]);
}

static void set_outputs(struct bs4591 *bs, uint8_t outputs)
{
	bool changed = drive_of(outputs) != drive_of(bs->outputs);

	bs->outputs = outputs;
	if (changed)
		tell_drive(bs);
}

/* @otherwise stands in once the node is gone. */
static uint8_t get_byte(struct bs4591 *bs, uint16_t index, uint8_t otherwise)
{
	uint64_t value;

	return kco_node_get_uint(bs->dev->node, index, BS_CHANNEL, &value) ? otherwise : value;
}

static void overwrite_command(struct bs4591 *bs, uint8_t command)
{
	struct timespec now;

	bs->command = command;
	kco_node_set_uint(bs->dev->node, BS_OUTPUT, BS_CHANNEL, command);
	clock_gettime(CLOCK_MONOTONIC, &now);
	bs->overwritten_ns = now.tv_sec * UINT64_C(1000000000) + now.tv_nsec;
}

static void take_outputs(struct bs4591 *bs, uint8_t outputs)
{
	bs->released = false;
	overwrite_command(bs, outputs);
	set_outputs(bs, outputs);
}

static uint8_t safe_outputs(struct bs4591 *bs)
{
	uint8_t mode = get_byte(bs, BS_ERROR_MODE, OUTPUT_OPEN | OUTPUT_CLOSE);

	return (bs->outputs & ~mode) | (get_byte(bs, BS_ERROR_STATE, OUTPUT_CLOSE) & mode);
}

static void fail_safe(struct bs4591 *bs, const char *why)
{
	bool news = bs->released || safe_outputs(bs) != bs->outputs;

	take_outputs(bs, safe_outputs(bs));
	if (news)
		kci_log(bs->dev, LOG_WARNING, "fail-safe: %s", why);
}

static void on_command(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct bs4591 *bs = data;

	bs->command = event->data[0];
	/* This write was newer than the event that made us overwrite it. */
	if (event->time_ns <= bs->overwritten_ns)
		overwrite_command(bs, bs->command);
	if (bs->released)
		set_outputs(bs, bs->command);
}

static void master_overdue(struct kci_timer *timer)
{
	struct bs4591 *bs = container_of(timer, struct bs4591, master_timer);
	struct canopen_status status;

	if (kco_node_status(bs->dev->node, &status) || status.flags & CANOPEN_STATUS_ADDRESSED)
		return;
	fail_safe(bs, "no master has addressed the node since power-on");
	kco_nmt_local(bs->dev->node, CANOPEN_NMT_PRE_OPERATIONAL);
}

static void enter_state(struct bs4591 *bs, unsigned int state)
{
	if (state == CANOPEN_STATE_STOPPED)
		take_outputs(bs, 0);
	if (state != CANOPEN_STATE_OPERATIONAL)
		return;
	bs->released = true;
	set_outputs(bs, bs->command);
}

/* For when events are missing: unless the node is operational, one may have been a fault. */
static void catch_up(struct bs4591 *bs, const char *why)
{
	struct canopen_status status;

	if (kco_node_status(bs->dev->node, &status))
		return;
	bs->bus_status = status.flags;
	bs->command = get_byte(bs, BS_OUTPUT, 0);
	if (status.state == CANOPEN_STATE_OPERATIONAL || status.state == CANOPEN_STATE_STOPPED)
		enter_state(bs, status.state);
	else
		fail_safe(bs, why);
}

/* Only new trouble counts: that is when the kernel leaves operational. */
static const char *bus_fault(struct bs4591 *bs, uint32_t status)
{
	uint32_t changed = status ^ bs->bus_status;

	bs->bus_status = status;
	if (changed & status & CANOPEN_STATUS_BUS_OFF)
		return "the controller is bus-off";
	if (changed & status & CANOPEN_STATUS_ERROR_PASSIVE)
		return "the controller is error-passive";
	return changed & ~status & CANOPEN_STATUS_LINK_UP ? "the link is down" : NULL;
}

/* Return: the fault that the event stands for, or NULL. */
static const char *fault_of(struct bs4591 *bs, const struct canopen_event *event)
{
	switch (event->type) {
	case CANOPEN_EVENT_HEARTBEAT:
		return event->code == CANOPEN_PEER_LOST ? "a watched heartbeat is lost" : NULL;
	case CANOPEN_EVENT_GUARDING:
		return event->flags & CANOPEN_EVENT_CLEARED ? NULL : "life guarding has expired";
	case CANOPEN_EVENT_OWNER:
		return event->code & CANOPEN_STATUS_OWNER_LOST ? "the watchdog has expired" : NULL;
	case CANOPEN_EVENT_BUS:
		return bus_fault(bs, event->code);
	default:
		return NULL;
	}
}

static void on_event(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct bs4591 *bs = data;
	const char *fault = fault_of(bs, event);

	if (fault) {
		fail_safe(bs, fault);
	} else if (event->type == KCO_EVENT_GAP) {
		catch_up(bs, "events were lost");
	} else if (event->type == CANOPEN_EVENT_RESET && event->code == CANOPEN_NMT_RESET_NODE) {
		take_outputs(bs, 0);
	} else if (event->type == CANOPEN_EVENT_STATE) {
		enter_state(bs, event->code);
		/* A node without a link or an ID has its power-on later. */
		if (bs->master_awaited && event->code == CANOPEN_STATE_OPERATIONAL) {
			bs->master_awaited = false;
			kci_timer_start(bs->dev, &bs->master_timer, bs->master_timeout_ms);
		}
	}
}

static int bs4591_init(struct kco_device *dev)
{
	struct bs4591 *bs = to_bs4591(dev);

	bs->dev = dev;
	bs->bus_status = CANOPEN_STATUS_LINK_UP;
	bs->master_timeout_ms = MASTER_TIMEOUT_MS;
	bs->master_timer.expired = master_overdue;
	kco_config_set_options(dev->config,
			       kco_config_options(dev->config) | CANOPEN_OPTION_STRICT_BUS_ERRORS);
	return 0;
}

static int bs4591_check(struct kco_device *dev)
{
	if (kco_config_owner_loss(dev->config) == CANOPEN_REACTION_STAY)
		return kci_fail(
			EINVAL,
			"owner-loss cannot be 'stay': the fail-safe needs an NMT start to end it");
	return 0;
}

static int bs4591_attach(struct kco_device *dev)
{
	const uint64_t events = KCO_EVENT(KCO_EVENT_GAP) | KCO_EVENT(CANOPEN_EVENT_STATE) |
				KCO_EVENT(CANOPEN_EVENT_RESET) |
				KCO_EVENT(CANOPEN_EVENT_HEARTBEAT) |
				KCO_EVENT(CANOPEN_EVENT_GUARDING) | KCO_EVENT(CANOPEN_EVENT_BUS) |
				KCO_EVENT(CANOPEN_EVENT_OWNER);
	struct bs4591 *bs = to_bs4591(dev);

	if (!kco_node_listen(dev->node, events, on_event, bs) ||
	    !kco_node_on_write(dev->node, BS_OUTPUT, BS_CHANNEL, on_command, bs))
		return -errno;
	if (kci_device_simulated(dev))
		kci_actuator_start(&bs->plant, dev);
	return 0;
}

static int bs4591_start(struct kco_device *dev)
{
	struct bs4591 *bs = to_bs4591(dev);

	bs->master_awaited = bs->master_timeout_ms && !kci_device_taken_over(dev);
	if (kci_device_taken_over(dev))
		catch_up(bs, "the program was restarted");
	if (drive_of(bs->outputs) == KCO_DRIVE_STOP)
		tell_drive(bs);
	return 0;
}

static void bs4591_stop(struct kco_device *dev)
{
	struct bs4591 *bs = to_bs4591(dev);

	set_outputs(bs, safe_outputs(bs));
}

static int set_master_timeout(struct kco_device *dev, const char *value)
{
	return kci_parse_number(value, 0, MAX_MASTER_TIMEOUT_MS,
				&to_bs4591(dev)->master_timeout_ms);
}

static const struct kci_key keys[] = {
	{ { "master-timeout", "MS", "close unless a master shows up this soon (3000; 0: never)" },
	  set_master_timeout },
	{},
};

const struct kci_profile kci_bs4591_profile = {
	.name = "bs4591",
	.summary = "actuator, as the RTK BS4591",
	.base = &kci_bs4590_profile,
	.eds = bs4591_eds,
	.size = sizeof(struct bs4591),
	.keys = keys,
	.init = bs4591_init,
	.check = bs4591_check,
	.attach = bs4591_attach,
	.start = bs4591_start,
	.stop = bs4591_stop,
};

int kco_bs4591_on_drive(struct kco_device *dev, kco_drive_fn *fn, void *data)
{
	struct bs4591 *bs = to_bs4591(dev);

	if (!bs)
		return -ENOTSUP;
	bs->on_drive = fn;
	bs->data = data;
	if (fn && dev->phase == KCI_PHASE_RUNNING)
		fn(dev, drive_of(bs->outputs), data);
	return 0;
}

int kco_bs4591_set_limits(struct kco_device *dev, bool open, bool closed)
{
	uint8_t inputs = ~((open ? INPUT_OPEN : 0) | (closed ? INPUT_CLOSED : 0));

	if (!kci_profile_running(dev, &kci_bs4591_profile))
		return -errno;
	return kco_node_set_uint(dev->node, BS_INPUT, BS_CHANNEL, inputs);
}
