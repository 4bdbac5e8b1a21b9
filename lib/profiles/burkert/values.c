// SPDX-License-Identifier: LGPL-2.1-or-later
/* Sensor values on their way to the bus, and control values on theirs to the application. */

#include <math.h>

#include <kcanopen/access.h>
#include <kcanopen/event.h>

#include "burkert.h"
#include "dict/number.h"

/* A program that sets its sensor values one by one gets this long to set them all. */
#define MISSING_MS  1000
#define EMCY_SENSOR 0x5030

double kci_burkert_clamp(unsigned int type, double value)
{
	double low, high;

	kci_type_range(type, &low, &high);
	return fmin(fmax(value, low), high);
}

/* A TPDO has NaN for a real without a value, but a 0 that looks true for an integer. */
static void look_for_missing(struct kci_timer *timer)
{
	struct burkert *bk = container_of(timer, struct burkert, values.missing);
	struct canopen_value sensors[KCO_BURKERT_MAX_VALUES];
	unsigned int count = bk->values.count[BURKERT_SENSOR];
	bool sent = false, missing = false;

	for (unsigned int n = 0; n < count; n++)
		sensors[n] = (struct canopen_value){ KCO_BURKERT_SENSORS + n, BURKERT_VALUE };
	if (kco_node_get(bk->dev->node, sensors, count) == -ENODEV)
		return;
	for (unsigned int n = 0; n < count; n++) {
		sent |= !sensors[n].abort;
		missing |= sensors[n].abort && kci_is_integer(sensors[n].type);
	}
	if (sent && missing)
		kci_burkert_raise(bk, EMCY_SENSOR, BURKERT_CAUSE_MISSING, KCO_NAMUR_FAILURE,
				  "A sensor value is missing, and is sent as 0");
	else
		kci_burkert_clear(bk, EMCY_SENSOR, BURKERT_CAUSE_MISSING);
}

void kci_burkert_sensors_changed(struct burkert *bk)
{
	bk->values.missing.expired = look_for_missing;
	if (!bk->values.missing.pending)
		kci_timer_start(bk->dev, &bk->values.missing, MISSING_MS);
}

int kci_burkert_put(struct burkert *bk, const struct kco_entry *entry, double value)
{
	unsigned int type = kco_entry_type(entry);
	uint16_t index = kco_entry_index(entry);
	uint8_t sub = kco_entry_sub(entry);

	if (kco_type_kind(type) == KCO_KIND_REAL)
		return kco_node_set_real(bk->dev->node, index, sub, value);
	if (round(value) != kci_burkert_clamp(type, round(value)))
		return kci_fail(ERANGE, "%g does not fit %04X:%X, which is %s", value, index, sub,
				kco_type_name(type));
	return kco_node_set_int(bk->dev->node, index, sub, llround(value));
}

int kco_burkert_set_sensor(struct kco_device *dev, unsigned int n, double value)
{
	struct burkert *bk = to_running_burkert(dev);
	const struct kco_entry *entry;

	if (!bk)
		return -errno;
	if (n >= bk->values.count[BURKERT_SENSOR])
		return kci_fail(ENOENT, "there is no sensor value %u", n);
	kci_burkert_sensors_changed(bk);
	entry = kco_dict_find(dev->dict, KCO_BURKERT_SENSORS + n, BURKERT_VALUE);
	return entry ? kci_burkert_put(bk, entry, value) : -ENOENT;
}

void kci_burkert_tell_controls(struct burkert *bk)
{
	struct burkert_values *values = &bk->values;
	double value;

	kci_burkert_plant_wake(bk);
	for (unsigned int n = 0; n < values->count[BURKERT_CONTROL] && values->on_control; n++) {
		if (!kco_node_get_real(bk->dev->node, KCO_BURKERT_CONTROLS + n, BURKERT_VALUE,
				       &value))
			values->on_control(bk->dev, n, value, values->data);
	}
}

void kci_burkert_tell_safe(struct burkert *bk)
{
	struct burkert_values *values = &bk->values;

	for (unsigned int n = 0; n < values->count[BURKERT_CONTROL] && values->on_control; n++) {
		if (!isnan(values->safe[n]))
			values->on_control(bk->dev, n, values->safe[n], values->data);
	}
}

static void on_write(struct kco_node *node, const struct canopen_event *event, void *data)
{
	unsigned int n = event->index - KCO_BURKERT_CONTROLS;
	struct canopen_value written = { .data = kco_event_uint(event) };
	struct burkert *bk = data;
	const struct kco_entry *entry;
	double value;

	if (event->index >= KCO_BURKERT_SENSORS && event->index < KCO_BURKERT_CONTROLS)
		kci_burkert_sensors_changed(bk);
	if (n >= bk->values.count[BURKERT_CONTROL])
		return;
	kci_burkert_plant_wake(bk);
	entry = kco_dict_find(bk->dev->dict, event->index, event->sub);
	if (!entry || !bk->values.on_control)
		return;
	written.type = kco_entry_type(entry);
	if (!kco_unpack_real(&written, &value))
		bk->values.on_control(bk->dev, n, value, bk->values.data);
}

static void on_gap(struct kco_node *node, const struct canopen_event *event, void *data)
{
	kci_burkert_tell_controls(data);
}

int kci_burkert_values_attach(struct burkert *bk)
{
	struct kco_node *node = bk->dev->node;

	if (!kco_node_on_write(node, KCO_ANY, BURKERT_VALUE, on_write, bk) ||
	    !kco_node_listen(node, KCO_EVENT(KCO_EVENT_GAP), on_gap, bk))
		return -errno;
	return 0;
}

int kco_burkert_on_control(struct kco_device *dev, kco_control_fn *fn, void *data)
{
	struct burkert *bk = to_burkert(dev);

	if (!bk)
		return -ENOTSUP;
	bk->values.on_control = fn;
	bk->values.data = data;
	if (bk->started)
		kci_burkert_tell_controls(bk);
	return 0;
}
