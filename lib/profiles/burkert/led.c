// SPDX-License-Identifier: LGPL-2.1-or-later
/* What the status LED shows. */

#include <kcanopen/access.h>
#include <kcanopen/event.h>
#include <kcanopen/request.h>

#include "burkert.h"

#define LOCATING_MS 10000
#define FLASH_MS    250 /* on, and as long off */

enum mode {
	MODE_NAMUR = 0,
	MODE_VALVE = 2,
	MODE_VALVE_AND_WARNINGS = 3,
	MODE_FIXED = 4,
	MODE_OFF = 6,
};

/* From COLOUR_WHITE on, the named colours are in the order of the NAMUR classes. */
#define COLOUR_OFF	0x10000000
#define COLOUR_WHITE	0x10000001
#define COLOUR_RGB_MASK 0x00ffffff

static const uint32_t named_colours[] = {
	0x000000, /* off */
	0xffffff, /* white */
	0x00ff00, /* green */
	0xff0000, /* blue */
	0x00ffff, /* yellow */
	0x0080ff, /* orange */
	0x0000ff, /* red */
};

static bool is_named(uint32_t colour)
{
	return colour - COLOUR_OFF < ARRAY_SIZE(named_colours);
}

static bool is_valid(uint16_t index, uint32_t value)
{
	if (index != BURKERT_LED_MODE)
		return is_named(value) || value <= COLOUR_RGB_MASK;
	return value == MODE_NAMUR || value == MODE_VALVE || value == MODE_VALVE_AND_WARNINGS ||
	       value == MODE_FIXED || value == MODE_OFF;
}

int kci_burkert_led_vet(uint16_t index, uint8_t sub, uint64_t value)
{
	bool colour = index == BURKERT_FIXED_COLOUR || (index == BURKERT_VALVE_COLOURS && sub);

	if (index == BURKERT_LED_MODE && !is_valid(index, value))
		return kci_fail(EINVAL, "%04X has no LED mode %u: use 0, 2, 3, 4 or 6", index,
				(unsigned int)value);
	if (colour && !is_valid(index, value))
		return kci_fail(EINVAL, "%04X:%X has no colour 0x%08X: use 0x00BBGGRR, or %s",
				index, sub, (unsigned int)value, "0x10000000 to 0x10000006");
	return 0;
}

static uint32_t get_setting(struct burkert *bk, uint16_t index, uint8_t sub)
{
	uint64_t value = 0;

	kco_node_get_uint(bk->dev->node, index, sub, &value);
	return value;
}

static uint32_t steady_colour(struct burkert *bk, uint32_t mode)
{
	int status = kco_burkert_status(bk->dev);

	if (mode == MODE_OFF)
		return COLOUR_OFF;
	if (mode == MODE_FIXED)
		return get_setting(bk, BURKERT_FIXED_COLOUR, 0);
	if (mode == MODE_VALVE ||
	    (mode == MODE_VALVE_AND_WARNINGS && status < KCO_NAMUR_MAINTENANCE))
		return get_setting(bk, BURKERT_VALVE_COLOURS, 1 + bk->led.valve);
	return COLOUR_WHITE + status;
}

static void drive_bound(struct burkert *bk)
{
	static const char *const parts[] = { "led-red", "led-green", "led-blue" };
	struct burkert_led *led = &bk->led;
	uint32_t colour = led->flashing && led->dark ? 0 : led->colour;

	kci_signal_set(bk->dev, "led", colour);
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
		kci_signal_set(bk->dev, parts[i],
			       (colour >> 8 * i & UINT8_MAX) * KCI_PERCENT / UINT8_MAX);
	if (led->flashing && !led->flash.pending)
		kci_timer_start(bk->dev, &led->flash, FLASH_MS);
}

static void flash(struct kci_timer *timer)
{
	struct burkert *bk = container_of(timer, struct burkert, led.flash);

	bk->led.dark = bk->led.flashing && !bk->led.dark;
	drive_bound(bk);
}

void kci_burkert_led_update(struct burkert *bk)
{
	struct burkert_led *led = &bk->led;
	uint32_t mode, colour;
	bool flashing;

	if (!bk->started)
		return;
	mode = get_setting(bk, BURKERT_LED_MODE, 0);
	colour = steady_colour(bk, mode);
	flashing = led->locating.pending && mode != MODE_OFF;
	colour = is_named(colour) ? named_colours[colour - COLOUR_OFF] : colour & COLOUR_RGB_MASK;
	if (flashing && !colour)
		colour = named_colours[COLOUR_WHITE - COLOUR_OFF];
	if (led->shown && colour == led->colour && flashing == led->flashing)
		return;

	led->shown = true;
	led->colour = colour;
	led->flashing = flashing;
	kci_log(bk->dev, LOG_INFO, "LED: red %u, green %u, blue %u%s", colour & 0xff,
		colour >> 8 & 0xff, colour >> 16, flashing ? ", flashing" : "");
	drive_bound(bk);
	if (led->show)
		led->show(bk->dev, colour, flashing, led->data);
}

void kci_burkert_led_reset(struct burkert *bk)
{
	if (!get_setting(bk, BURKERT_LOCATING, BURKERT_CALL))
		kci_timer_stop(bk->dev, &bk->led.locating);
	kci_burkert_led_update(bk);
}

static void setting_stored(struct kco_device *dev, int err, void *data)
{
	if (kci_device_online(dev))
		kci_burkert_led_update(data);
}

static void write_setting(struct kco_node *node, struct kco_request *request, void *data)
{
	const struct canopen_event *write = kco_request_event(request);
	struct burkert *bk = data;

	if (!is_valid(write->index, kco_event_uint(write))) {
		kco_request_abort(request, CANOPEN_ABORT_VALUE);
		return;
	}
	kci_store_request(bk->dev, request, setting_stored, bk);
}

/* Only a change from 0 to 1 starts the flashing. */
static void write_locating(struct kco_node *node, struct kco_request *request, void *data)
{
	uint64_t call = kco_event_uint(kco_request_event(request));
	struct burkert *bk = data;
	bool was_called = get_setting(bk, BURKERT_LOCATING, BURKERT_CALL);

	if (kco_request_abort(request, call > 1 ? CANOPEN_ABORT_VALUE : 0) || call > 1)
		return;
	if (!call)
		kci_timer_stop(bk->dev, &bk->led.locating);
	else if (!was_called)
		kci_timer_start(bk->dev, &bk->led.locating, LOCATING_MS);
	kci_burkert_led_update(bk);
}

static void locating_over(struct kci_timer *timer)
{
	kci_burkert_led_update(container_of(timer, struct burkert, led.locating));
}

int kci_burkert_led_attach(struct burkert *bk)
{
	struct kco_node *node = bk->dev->node;
	int err = kco_node_claim(node, BURKERT_LOCATING, BURKERT_CALL, NULL, write_locating, bk);

	bk->led.locating.expired = locating_over;
	bk->led.flash.expired = flash;
	err = err ?: kco_node_claim(node, BURKERT_LED_MODE, 0, NULL, write_setting, bk);
	err = err ?: kco_node_claim(node, BURKERT_FIXED_COLOUR, 0, NULL, write_setting, bk);
	for (enum kco_valve valve = KCO_VALVE_CLOSED; valve <= KCO_VALVE_OPEN && !err; valve++)
		err = kco_node_claim(node, BURKERT_VALVE_COLOURS, 1 + valve, NULL, write_setting,
				     bk);
	return err;
}

int kco_burkert_set_valve(struct kco_device *dev, enum kco_valve position)
{
	struct burkert *bk = to_burkert(dev);

	if (!bk)
		return -ENOTSUP;
	if (position > KCO_VALVE_OPEN)
		return kci_fail(EINVAL, "there is no valve position %u", position);
	if (position != bk->led.valve) {
		bk->led.valve = position;
		kci_burkert_led_update(bk);
	}
	return 0;
}

int kco_burkert_on_led(struct kco_device *dev, kco_led_fn *fn, void *data)
{
	struct burkert *bk = to_burkert(dev);

	if (!bk)
		return -ENOTSUP;
	bk->led.show = fn;
	bk->led.data = data;
	if (fn && bk->led.shown)
		fn(dev, bk->led.colour, bk->led.flashing, data);
	return 0;
}
