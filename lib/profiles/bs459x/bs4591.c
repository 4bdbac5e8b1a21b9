// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The BS4591 actuator: two relays, two limit switches, and the fail-safe that closes the valve.
 *
 * The relays are output lines of the kernel, virtual ones where no pin is bound. So the interlock
 * and the fail-safe are the kernel's, and the application and the simulated plant only follow.
 */

#include <kcanopen/access.h>
#include <kcanopen/config.h>
#include <kcanopen/event.h>
#include <kcanopen/lines.h>
#include <kcanopen/node.h>

#include "bs459x.h"
#include "device/bind.h"

/* The bits of the relays, and of the limit switches, which are active low. */
#define BIT_OPEN   0
#define BIT_CLOSE  1
#define MASK_OPEN  (1U << BIT_OPEN)
#define MASK_CLOSE (1U << BIT_CLOSE)

#define RELAY	     (KCI_SIGNAL_OUTPUT | KCI_SIGNAL_VIRTUAL | KCI_SIGNAL_GPIO | KCI_SIGNAL_OWN_SAFE)
#define LIMIT_SWITCH (KCI_SIGNAL_INPUT | KCI_SIGNAL_INVERTED | KCI_SIGNAL_GPIO)

#define MASTER_TIMEOUT_MS     3000
#define MAX_MASTER_TIMEOUT_MS 3600000
#define DEAD_TIME_MS	      200

KCI_EMBED(bs4591_eds, "lib/profiles/bs459x/bs4591.eds");

/**
 * struct bs4591 - the actuator
 * @dev: its device
 * @drive: as the application was last told
 * @cause: enum canopen_outputs_cause, as last heard
 * @error_mode: 0x6206:1, for when the node has gone
 * @error_value: 0x6207:1, likewise
 * @limits: 0x6000:1 as the application has given it, if @limits_given
 * @limits_given: the application has written 0x6000:1
 * @dead_time_ms: between one relay and the other, if either has a pin
 * @master_timeout_ms: how long after power-on a master has to show up; 0 for ever
 * @master_timer: waits for that
 * @master_awaited: @master_timer has yet to be started
 * @on_drive: the application's
 * @data: for @on_drive
 * @plant: with "simulate"
 */
struct bs4591 {
	struct kco_device *dev;
	enum kco_drive drive;
	uint32_t cause;
	uint64_t error_mode;
	uint64_t error_value;
	uint8_t limits;
	bool limits_given;
	uint32_t dead_time_ms;
	uint32_t master_timeout_ms;
	struct kci_timer master_timer;
	bool master_awaited;
	kco_drive_fn *on_drive;
	void *data;
	struct kci_actuator plant;
};

enum signal {
	RELAY_OPEN,
	RELAY_CLOSE,
};

static const struct kci_signal signals[] = {
	[RELAY_OPEN] = { "relay-open", CO_OD_OUTPUT, BS_CHANNEL, BIT_OPEN, RELAY },
	[RELAY_CLOSE] = { "relay-close", CO_OD_OUTPUT, BS_CHANNEL, BIT_CLOSE, RELAY },
	{ "limit-open", CO_OD_INPUT, BS_CHANNEL, BIT_OPEN, LIMIT_SWITCH },
	{ "limit-closed", CO_OD_INPUT, BS_CHANNEL, BIT_CLOSE, LIMIT_SWITCH },
	{ "position", BS_ANALOGUE, BS_CHANNEL, KCI_WHOLE_ENTRY, KCI_SIGNAL_INPUT },
	{},
};

static struct bs4591 *to_bs4591(struct kco_device *dev)
{
	return kci_profile_data(dev, &kci_bs4591_profile);
}

static enum kco_drive drive_of(unsigned int outputs)
{
	switch (outputs & (MASK_OPEN | MASK_CLOSE)) {
	case MASK_OPEN:
		return KCO_DRIVE_OPEN;
	case MASK_CLOSE:
		return KCO_DRIVE_CLOSE;
	default:
		return KCO_DRIVE_STOP;
	}
}

static void tell_drive(struct bs4591 *bs, enum kco_drive drive)
{
	static const char *const names[] = { "stop", "open", "close" };

	bs->drive = drive;
	if (bs->on_drive)
		bs->on_drive(bs->dev, drive, bs->data);
	if (bs->plant.dev)
		kci_actuator_drive(&bs->plant, drive);
	kci_log(bs->dev, LOG_INFO, "drive: %s", names[drive]);
}

static void follow(struct bs4591 *bs, enum kco_drive drive)
{
	if (drive != bs->drive)
		tell_drive(bs, drive);
}

/* These keep their last values once the node has gone. */
static void read_error_settings(struct bs4591 *bs)
{
	uint64_t value;

	if (!kco_node_get_uint(bs->dev->node, CO_OD_OUTPUT_ERROR_MODE, BS_CHANNEL, &value))
		bs->error_mode = value;
	if (!kco_node_get_uint(bs->dev->node, CO_OD_OUTPUT_ERROR_VALUE, BS_CHANNEL, &value))
		bs->error_value = value;
}

static enum kco_drive read_drive(struct bs4591 *bs)
{
	return drive_of((kci_line_level(bs->dev, &signals[RELAY_OPEN]) == 1 ? MASK_OPEN : 0) |
			(kci_line_level(bs->dev, &signals[RELAY_CLOSE]) == 1 ? MASK_CLOSE : 0));
}

static void on_outputs(struct kco_node *node, const struct canopen_event *event, void *data)
{
	static const char *const faults[] = {
		[CANOPEN_OUTPUTS_MASTER] = "the master is lost",
		[CANOPEN_OUTPUTS_DEADLINE] = "the RPDO is overdue",
		[CANOPEN_OUTPUTS_BUS] = "the bus has failed",
		[CANOPEN_OUTPUTS_OWNER] = "the watchdog has expired",
		[CANOPEN_OUTPUTS_CHIP] = "a GPIO chip has failed",
		[CANOPEN_OUTPUTS_SHUTDOWN] = "the system goes down",
	};
	struct bs4591 *bs = data;

	if (event->index != CO_OD_OUTPUT || event->sub != BS_CHANNEL)
		return;
	follow(bs, drive_of(event->data[0]));
	if (event->code != bs->cause && event->code < ARRAY_SIZE(faults) && faults[event->code])
		kci_log(bs->dev, LOG_WARNING, "fail-safe: %s", faults[event->code]);
	bs->cause = event->code;
}

static void on_settings(struct kco_node *node, const struct canopen_event *event, void *data)
{
	read_error_settings(data);
}

/* The last change may be among the lost events. */
static void on_gap(struct kco_node *node, const struct canopen_event *event, void *data)
{
	read_error_settings(data);
	follow(data, read_drive(data));
}

static void master_overdue(struct kci_timer *timer)
{
	struct bs4591 *bs = container_of(timer, struct bs4591, master_timer);
	struct canopen_status status;

	if (kco_node_status(bs->dev->node, &status) || status.flags & CANOPEN_STATUS_ADDRESSED)
		return;
	kco_node_fail_safe(bs->dev->node);
	kci_log(bs->dev, LOG_WARNING, "fail-safe: no master has addressed the node since power-on");
}

/* A node without a link or an ID has its power-on later. */
static void on_state(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct bs4591 *bs = data;

	if (bs->master_awaited && event->code == CANOPEN_STATE_OPERATIONAL) {
		bs->master_awaited = false;
		kci_timer_start(bs->dev, &bs->master_timer, bs->master_timeout_ms);
	}
}

static void describe_line(struct kco_device *dev, const struct kci_signal *signal,
			  struct canopen_line *line)
{
	if (line->index != CO_OD_OUTPUT || line->sub != BS_CHANNEL || line->bit > BIT_CLOSE)
		return;
	line->flags |= CANOPEN_LINE_IDLE_OFF;
	line->safe = CANOPEN_SAFE_ERROR_MODE;
	line->interlock = 1;
	if (kci_signal_binding(dev, signals[RELAY_OPEN].name) ||
	    kci_signal_binding(dev, signals[RELAY_CLOSE].name))
		line->dead_time_ms = to_bs4591(dev)->dead_time_ms;
}

static int bs4591_init(struct kco_device *dev)
{
	struct bs4591 *bs = to_bs4591(dev);

	bs->dev = dev;
	bs->error_mode = MASK_OPEN | MASK_CLOSE;
	bs->error_value = MASK_CLOSE;
	bs->dead_time_ms = DEAD_TIME_MS;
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
	struct bs4591 *bs = to_bs4591(dev);
	struct kco_node *node = dev->node;
	int err = 0;

	if (!kco_node_listen(node, KCO_EVENT(CANOPEN_EVENT_OUTPUTS), on_outputs, bs) ||
	    !kco_node_listen(node, KCO_EVENT(CANOPEN_EVENT_STATE), on_state, bs) ||
	    !kco_node_listen(node, KCO_EVENT(KCO_EVENT_GAP), on_gap, bs) ||
	    !kco_node_listen(node, KCO_EVENT(CANOPEN_EVENT_RESET), on_settings, bs) ||
	    !kco_node_on_write(node, CO_OD_OUTPUT_ERROR_MODE, BS_CHANNEL, on_settings, bs) ||
	    !kco_node_on_write(node, CO_OD_OUTPUT_ERROR_VALUE, BS_CHANNEL, on_settings, bs))
		return -errno;
	if (kci_device_simulated(dev) && !bs->plant.dev)
		kci_actuator_start(&bs->plant, dev);
	if (bs->limits_given)
		err = kco_node_set_uint(node, CO_OD_INPUT, BS_CHANNEL, bs->limits);
	/* The valve has been closing since the interface went, and goes on doing so. */
	if (!err && kci_device_returned(dev))
		err = kco_node_fail_safe(node);
	return err;
}

static int bs4591_start(struct kco_device *dev)
{
	struct bs4591 *bs = to_bs4591(dev);
	bool power_on = !kci_device_taken_over(dev) && !kci_device_returned(dev);

	bs->master_awaited = bs->master_timeout_ms && power_on;
	read_error_settings(bs);
	tell_drive(bs, read_drive(bs));
	if (kci_device_taken_over(dev))
		kci_log(dev, LOG_WARNING, "fail-safe: the program was restarted");
	return 0;
}

/* No event tells what the kernel does for a node that has gone, or is left to it. */
static void bs4591_stop(struct kco_device *dev)
{
	static const unsigned int masks[] = {
		[KCO_DRIVE_OPEN] = MASK_OPEN, [KCO_DRIVE_CLOSE] = MASK_CLOSE
	};
	struct bs4591 *bs = to_bs4591(dev);

	kci_timer_stop(dev, &bs->master_timer);
	read_error_settings(bs);
	follow(bs,
	       drive_of((masks[bs->drive] & ~bs->error_mode) | (bs->error_value & bs->error_mode)));
}

static int set_master_timeout(struct kco_device *dev, const char *value)
{
	return kci_parse_number(value, 0, MAX_MASTER_TIMEOUT_MS,
				&to_bs4591(dev)->master_timeout_ms);
}

static int set_dead_time(struct kco_device *dev, const char *value)
{
	return kci_parse_number(value, 0, CANOPEN_MAX_DEAD_TIME_MS, &to_bs4591(dev)->dead_time_ms);
}

static const struct kci_key keys[] = {
	{ { "master-timeout", "MS", "close unless a master shows up this soon (3000; 0: never)" },
	  set_master_timeout },
	{ { "dead-time", "MS", "pause between one bound relay and the other (200)" },
	  set_dead_time },
	{},
};

static const struct kci_bind_ops bind_ops = { .signals = signals, .line = describe_line };

const struct kci_profile kci_bs4591_profile = {
	.name = "bs4591",
	.summary = "actuator, as the RTK BS4591",
	.base = &kci_bs4590_profile,
	.eds = bs4591_eds,
	.size = sizeof(struct bs4591),
	.keys = keys,
	.bind = &bind_ops,
	.init = bs4591_init,
	.check = bs4591_check,
	.attach = bs4591_attach,
	.start = bs4591_start,
	.stop = bs4591_stop,
	.offline = bs4591_stop,
};

int kco_bs4591_on_drive(struct kco_device *dev, kco_drive_fn *fn, void *data)
{
	struct bs4591 *bs = to_bs4591(dev);

	if (!bs)
		return -ENOTSUP;
	bs->on_drive = fn;
	bs->data = data;
	if (fn && dev->phase == KCI_PHASE_RUNNING)
		fn(dev, bs->drive, data);
	return 0;
}

int kco_bs4591_set_limits(struct kco_device *dev, bool open, bool closed)
{
	struct bs4591 *bs = to_bs4591(dev);
	int err = 0;

	if (!bs)
		return -ENOTSUP;
	bs->limits = ~((open ? MASK_OPEN : 0) | (closed ? MASK_CLOSE : 0));
	bs->limits_given = true;
	/* Without a node, the value waits for the next. */
	if (dev->node)
		err = kco_node_set_uint(dev->node, CO_OD_INPUT, BS_CHANNEL, bs->limits);
	return err == -ENODEV ? 0 : err;
}
