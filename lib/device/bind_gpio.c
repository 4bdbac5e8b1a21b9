// SPDX-License-Identifier: LGPL-2.1-or-later
/* Bindings of bits, which become lines that the kernel holds. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <kcanopen/event.h>
#include <kcanopen/lines.h>
#include <kcanopen/node.h>

#include "cia401.h"
#include "device/bind_internal.h"

#define RETAKE_MS 1000

#define CIA401 401

static bool is_cia401(const struct kco_device *dev)
{
	const struct kco_entry *entry = kco_dict_find(dev->dict, CO_OD_DEVICE_TYPE, 0);
	uint64_t type;

	return entry && !kco_entry_number(entry, KCO_INITIAL, &type) && (uint16_t)type == CIA401;
}

static void describe_pin(const struct kci_binding *binding, struct canopen_line *line)
{
	static const uint32_t flags[KCI_BIND_OPTIONS] = {
		[KCI_BIND_ACTIVE_LOW] = CANOPEN_LINE_ACTIVE_LOW,
		[KCI_BIND_PULL_UP] = CANOPEN_LINE_PULL_UP,
		[KCI_BIND_PULL_DOWN] = CANOPEN_LINE_PULL_DOWN,
		[KCI_BIND_OPEN_DRAIN] = CANOPEN_LINE_OPEN_DRAIN,
		[KCI_BIND_OPEN_SOURCE] = CANOPEN_LINE_OPEN_SOURCE,
	};

	memccpy(line->name, binding->place, '\0', sizeof(line->name) - 1);
	for (enum kci_bind_option option = 0; option < KCI_BIND_OPTIONS; option++)
		line->flags |= kci_binding_has(binding, option) ? flags[option] : 0;
	line->debounce_ms = kci_whole_ms(binding->debounce_ns);
	line->poll_ms = kci_whole_ms(binding->period_ns);
}

/* @binding is NULL for a signal that nothing is bound to. */
static int add_line(struct kco_device *dev, const struct kci_signal *signal,
		    const struct kci_binding *binding)
{
	struct kci_bindings *bindings = dev->bindings;
	bool output = signal->flags & KCI_SIGNAL_OUTPUT;
	struct canopen_line *line;

	if (bindings->line_count == CANOPEN_MAX_LINES)
		return kci_fail(ENOSPC, "bind: a device has at most %d bound bits",
				CANOPEN_MAX_LINES);
	line = &bindings->lines[bindings->line_count++];
	*line = (struct canopen_line){ .index = signal->index,
				       .sub = signal->sub,
				       .bit = signal->bit };
	if (output)
		line->flags |= CANOPEN_LINE_OUTPUT;
	if (signal->flags & KCI_SIGNAL_INVERTED)
		line->flags |= CANOPEN_LINE_INVERTED;
	if (signal->index == (output ? CO_OD_OUTPUT : CO_OD_INPUT) && is_cia401(dev)) {
		line->flags |= CANOPEN_LINE_CIA401;
		line->safe = output ? CANOPEN_SAFE_ERROR_MODE : 0;
	}
	if (binding && kci_binding_has(binding, KCI_BIND_SAFE))
		line->safe = isnan(binding->safe) ? CANOPEN_SAFE_HOLD :
			     binding->safe	  ? CANOPEN_SAFE_ON :
						    CANOPEN_SAFE_OFF;
	if (binding && binding->source == KCI_SOURCE_GPIO)
		describe_pin(binding, line);
	else
		line->flags |= CANOPEN_LINE_VIRTUAL;
	if (bindings->ops.line)
		bindings->ops.line(dev, signal, line);
	return 0;
}

int kci_lines_check(struct kco_device *dev)
{
	const struct kci_binding *binding;
	const struct kci_signal *signal;
	int err = 0;

	dev->bindings->line_count = 0;
	for (unsigned int n = 0; !err && (binding = kci_binding_at(dev, n)); n++) {
		if (binding->signal.bit != KCI_WHOLE_ENTRY)
			err = add_line(dev, &binding->signal, binding);
		if (binding->source == KCI_SOURCE_GPIO && kci_binding_is_output(binding))
			kci_device_keep_node(dev);
	}
	for (unsigned int n = 0; !err && (signal = kci_signal_at(dev, n)); n++) {
		if (signal->flags & KCI_SIGNAL_VIRTUAL && !kci_signal_binding(dev, signal->name))
			err = add_line(dev, signal, NULL);
	}
	return err;
}

int kci_lines_open(struct kco_device *dev)
{
	const struct kci_binding *binding;

	/* A profile's keys change lines too, and a node keeps those that it has. */
	dev->mark_extra = kci_crc32(dev->mark_extra, dev->bindings->lines,
				    dev->bindings->line_count * sizeof(*dev->bindings->lines));
	for (unsigned int n = 0; (binding = kci_binding_at(dev, n)); n++) {
		struct canopen_line line = {};
		int err;

		if (binding->source != KCI_SOURCE_GPIO)
			continue;
		describe_pin(binding, &line);
		err = kco_line_find(&line);
		if (err)
			return kci_binding_fail(binding, err);
	}
	return 0;
}

static void retake(struct kci_timer *timer)
{
	struct kci_bindings *bindings = container_of(timer, struct kci_bindings, retake);
	struct kco_device *dev = bindings->dev;
	struct canopen_status status;

	if (kco_node_status(dev->node, &status) || !(status.flags & CANOPEN_STATUS_LINE_LOST))
		return;
	if (kco_node_bind_lines(dev->node, bindings->lines, bindings->line_count))
		kci_timer_start(dev, timer, RETAKE_MS);
	else
		kci_log(dev, LOG_NOTICE, "the GPIO lines are back");
}

static void on_error(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct kci_bindings *bindings = data;

	if (event->type != KCO_EVENT_GAP) {
		if (event->id != CANOPEN_CAUSE_LINES || event->flags & CANOPEN_EVENT_CLEARED)
			return;
		kci_log(bindings->dev, LOG_ERR, "a GPIO chip has gone: waiting for it");
	}
	kci_timer_start(bindings->dev, &bindings->retake, RETAKE_MS);
}

int kci_lines_attach(struct kco_device *dev)
{
	const uint64_t events = KCO_EVENT(CANOPEN_EVENT_ERROR) | KCO_EVENT(KCO_EVENT_GAP);
	struct kci_bindings *bindings = dev->bindings;
	int err;

	if (!bindings->line_count)
		return 0;
	bindings->retake.expired = retake;
	if (!kco_node_listen(dev->node, events, on_error, bindings))
		return -errno;
	kci_lines_let_go(dev);
	err = kco_node_bind_lines(dev->node, bindings->lines, bindings->line_count);
	return err ? kci_fail(err, "bind: %s", kco_error()) : 0;
}

double kci_line_level(struct kco_device *dev, const struct kci_signal *signal)
{
	int room = dev->bindings->line_count;
	struct canopen_line *lines = calloc(room, sizeof(*lines));
	int count = lines ? kco_node_lines(dev->node, lines, room) : 0;
	double level = NAN;

	for (int i = 0; i < count && i < room; i++) {
		if (lines[i].index == signal->index && lines[i].sub == signal->sub &&
		    (int)lines[i].bit == signal->bit)
			level = !!(lines[i].state & CANOPEN_LINE_IS_ON);
	}
	free(lines);
	return level;
}
