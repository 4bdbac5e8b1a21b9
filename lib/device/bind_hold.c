// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Safe levels for a device that has had no node yet, because its interface is missing. The kernel
 * holds lines only for nodes, so until then they are requested as any program would.
 */

#include <linux/gpio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "cia401.h"
#include "device/bind_internal.h"
#include "node/gpio.h"

/* The line's bit of what a reset would load into its parameter @index. */
static bool parameter_bit(const struct kco_device *dev, const struct canopen_line *line,
			  uint16_t index, bool fallback)
{
	const struct kci_record *stored = kci_state_find(&dev->store.state,
							 KCI_KEY_VALUE(index, line->sub));
	const struct kco_entry *entry = kco_dict_find(dev->dict, index, line->sub);
	uint64_t bits;

	if (!entry || kco_entry_number(entry, KCO_INITIAL, &bits))
		return fallback;
	if (stored && stored->size <= sizeof(bits))
		bits = kci_get_le(stored->data, stored->size);
	return bits >> line->bit & 1;
}

static bool wants_on(const struct kco_device *dev, const struct canopen_line *line)
{
	if (line->safe != CANOPEN_SAFE_ERROR_MODE)
		return line->safe == CANOPEN_SAFE_ON;
	return parameter_bit(dev, line, CO_OD_OUTPUT_ERROR_MODE, true) &&
	       parameter_bit(dev, line, CO_OD_OUTPUT_ERROR_VALUE, false);
}

static bool has_pin(const struct canopen_line *line)
{
	return (line->flags & (CANOPEN_LINE_OUTPUT | CANOPEN_LINE_VIRTUAL)) == CANOPEN_LINE_OUTPUT;
}

static bool are_interlocked(const struct canopen_line *a, const struct canopen_line *b)
{
	return a != b && a->interlock && a->interlock == b->interlock && a->index == b->index &&
	       a->sub == b->sub;
}

/* Return: the request's descriptor, or -1. */
static int request(const struct canopen_line *line, bool on)
{
	static const uint64_t flags[][2] = {
		{ CANOPEN_LINE_OUTPUT, GPIO_V2_LINE_FLAG_OUTPUT },
		{ CANOPEN_LINE_ACTIVE_LOW, GPIO_V2_LINE_FLAG_ACTIVE_LOW },
		{ CANOPEN_LINE_OPEN_DRAIN, GPIO_V2_LINE_FLAG_OPEN_DRAIN },
		{ CANOPEN_LINE_OPEN_SOURCE, GPIO_V2_LINE_FLAG_OPEN_SOURCE },
		{ CANOPEN_LINE_PULL_UP, GPIO_V2_LINE_FLAG_BIAS_PULL_UP },
		{ CANOPEN_LINE_PULL_DOWN, GPIO_V2_LINE_FLAG_BIAS_PULL_DOWN },
	};
	struct gpio_v2_line_request request = {
		.consumer = "kcanopen",
		.num_lines = 1,
		.config.num_attrs = 1,
		.config.attrs[0] = { { GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES, .values = on }, 1 },
	};
	struct canopen_line found = *line;
	int err;

	if (kci_line_open(&found))
		return -1;
	request.offsets[0] = found.offset;
	for (size_t i = 0; i < ARRAY_SIZE(flags); i++)
		request.config.flags |= line->flags & flags[i][0] ? flags[i][1] : 0;
	err = ioctl(found.chip_fd, GPIO_V2_GET_LINE_IOCTL, &request);
	close(found.chip_fd);
	return err ? -1 : request.fd;
}

/* A peer that we could not get is the kernel's, and may be on. */
static bool peers_stay_off(const struct kci_bindings *bindings, const struct canopen_line *line)
{
	for (unsigned int n = 0; n < bindings->line_count; n++) {
		const struct canopen_line *peer = &bindings->lines[n];

		if (are_interlocked(line, peer) &&
		    (wants_on(bindings->dev, peer) || (has_pin(peer) && bindings->held[n] < 0)))
			return false;
	}
	return true;
}

static void dead_time_over(struct kci_timer *timer)
{
	struct kci_bindings *bindings = container_of(timer, struct kci_bindings, dead_time);
	struct gpio_v2_line_values on = { .bits = 1, .mask = 1 };

	for (unsigned int n = 0; n < bindings->line_count; n++) {
		const struct canopen_line *line = &bindings->lines[n];

		if (bindings->held[n] >= 0 && line->interlock && wants_on(bindings->dev, line) &&
		    peers_stay_off(bindings, line))
			ioctl(bindings->held[n], GPIO_V2_LINE_SET_VALUES_IOCTL, &on);
	}
}

/* Lines that the kernel has kept from an earlier node are busy, and safe already. */
void kci_lines_hold(struct kco_device *dev)
{
	struct kci_bindings *bindings = dev->bindings;
	uint32_t dead_time_ms = 0;

	if (bindings->holding || !dev->keep_node)
		return;
	bindings->holding = true;
	for (unsigned int n = 0; n < bindings->line_count; n++) {
		const struct canopen_line *line = &bindings->lines[n];

		bindings->held[n] = has_pin(line) ?
					    request(line, !line->interlock && wants_on(dev, line)) :
					    -1;
		if (line->dead_time_ms > dead_time_ms)
			dead_time_ms = line->dead_time_ms;
	}
	bindings->dead_time.expired = dead_time_over;
	kci_timer_start(dev, &bindings->dead_time, dead_time_ms);
}

void kci_lines_let_go(struct kco_device *dev)
{
	struct kci_bindings *bindings = dev->bindings;

	kci_timer_stop(dev, &bindings->dead_time);
	for (unsigned int n = 0; bindings->holding && n < bindings->line_count; n++) {
		if (bindings->held[n] >= 0)
			close(bindings->held[n]);
	}
	bindings->holding = false;
}
