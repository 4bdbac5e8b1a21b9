// SPDX-License-Identifier: LGPL-2.1-or-later
/* What the device records of its own life: times, boots, extremes and error counters. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <kcanopen/access.h>
#include <kcanopen/event.h>
#include <kcanopen/request.h>

#include "burkert.h"
#include "device/link.h"

#define MS_PER_S 1000

/* Flash wears out: news is saved no more often than this, and the mere time far less. */
#define SAVE_GAP_MS    (10 * MS_PER_S)
#define SAVE_PERIOD_MS (600 * MS_PER_S)

#define LOGBOOK_KEY KCI_KEY_PROFILE(BURKERT_ERRORS, BURKERT_LOGBOOK)

enum status_sub {
	OPERATING_TIME = 0x04,
	MAX_TEMPERATURE = 0x05,
	MIN_TEMPERATURE = 0x06,
	MAX_VOLTAGE = 0x07,
	MIN_VOLTAGE = 0x08,
	MAX_CURRENT = 0x0b,
	MIN_CURRENT = 0x0c,
	BOOT_COUNTER = 0x0d,
	TIME_SINCE_BOOT = 0x12,
};

/* Entry @sub of @index is the highest or lowest that its entry @source has been. */
static const struct extreme {
	uint16_t index;
	uint8_t source;
	uint8_t sub;
	bool lowest;
} extremes[BURKERT_EXTREMES] = {
	{ BURKERT_STATUS, KCO_MEASURE_TEMPERATURE, MAX_TEMPERATURE },
	{ BURKERT_STATUS, KCO_MEASURE_TEMPERATURE, MIN_TEMPERATURE, true },
	{ BURKERT_STATUS, KCO_MEASURE_SUPPLY_VOLTAGE, MAX_VOLTAGE },
	{ BURKERT_STATUS, KCO_MEASURE_SUPPLY_VOLTAGE, MIN_VOLTAGE, true },
	{ BURKERT_STATUS, KCO_MEASURE_CURRENT, MAX_CURRENT },
	{ BURKERT_STATUS, KCO_MEASURE_CURRENT, MIN_CURRENT, true },
	{ BURKERT_COMMUNICATION, BURKERT_RX_ERRORS, BURKERT_RX_ERRORS_MAX },
	{ BURKERT_COMMUNICATION, BURKERT_TX_ERRORS, BURKERT_TX_ERRORS_MAX },
};

uint32_t kci_burkert_operating_s(struct burkert *bk)
{
	struct burkert_status *status = &bk->status;
	uint64_t now = kci_device_now(bk->dev);

	status->operating_ms += now - status->counted;
	status->counted = now;
	return status->operating_ms / MS_PER_S;
}

static uint32_t extreme_key(size_t i)
{
	return KCI_KEY_PROFILE(extremes[i].index, extremes[i].sub);
}

static int put_extreme(struct kci_state *state, size_t i, float value)
{
	uint8_t bytes[sizeof(value)];
	uint32_t bits;

	memcpy(&bits, &value, sizeof(bits));
	kci_put_le(bytes, sizeof(bytes), bits);
	return kci_state_put(state, extreme_key(i), CANOPEN_TYPE_REAL32, 0, bytes, sizeof(bytes));
}

static void load_extreme(struct burkert *bk, size_t i)
{
	uint32_t bits;

	bk->status.extremes[i] = NAN;
	if (kci_state_get_number(&bk->dev->store.state, extreme_key(i), &bits))
		memcpy(&bk->status.extremes[i], &bits, sizeof(bits));
}

static int put_extremes(struct burkert_status *status, struct kci_state *state)
{
	int err = 0;

	for (size_t i = 0; i < BURKERT_EXTREMES && !err; i++) {
		if (!isnan(status->extremes[i]))
			err = put_extreme(state, i, status->extremes[i]);
	}
	return err;
}

static int put_records(struct kco_device *dev, struct kci_state *state, const void *data)
{
	struct burkert *bk = to_burkert(dev);
	size_t size;
	char *logbook = kci_logbook_pack(&bk->namur.logbook, &size);
	int err = logbook ?
			  kci_state_put(state, LOGBOOK_KEY, CANOPEN_TYPE_DOMAIN, 0, logbook, size) :
			  -ENOMEM;

	free(logbook);
	if (!err)
		err = kci_state_put_number(state, KCI_KEY_PROFILE(BURKERT_STATUS, OPERATING_TIME),
					   kci_burkert_operating_s(bk));
	if (!err)
		err = kci_state_put_number(state, KCI_KEY_PROFILE(BURKERT_STATUS, BOOT_COUNTER),
					   bk->status.boots);
	return err ?: put_extremes(&bk->status, state);
}

void kci_burkert_save(struct burkert *bk)
{
	bk->status.saved = kci_device_now(bk->dev);
	kci_timer_start_at(bk->dev, &bk->status.save_timer, bk->status.saved + SAVE_PERIOD_MS);
	kci_save(bk->dev, put_records, NULL, 0, NULL, NULL);
}

static void save_due(struct kci_timer *timer)
{
	kci_burkert_save(container_of(timer, struct burkert, status.save_timer));
}

void kci_burkert_save_soon(struct burkert *bk)
{
	kci_timer_start_at(bk->dev, &bk->status.save_timer, bk->status.saved + SAVE_GAP_MS);
}

static void show_extreme(struct burkert *bk, size_t i)
{
	const struct extreme *extreme = &extremes[i];
	const struct kco_entry *entry = kco_dict_find(bk->dev->dict, extreme->index, extreme->sub);
	double value = bk->status.extremes[i];

	if (!entry || isnan(value))
		return;
	kci_burkert_put(bk, entry, kci_burkert_clamp(kco_entry_type(entry), value));
}

/* Return: true if that is a new extreme. */
static bool widen(struct burkert *bk, size_t i, float value)
{
	float *old = &bk->status.extremes[i];

	if (!isfinite(value) || (extremes[i].lowest ? value >= *old : value <= *old))
		return false;
	*old = value;
	return true;
}

static void note_value(struct burkert *bk, uint16_t index, uint8_t source, double value)
{
	for (size_t i = 0; i < BURKERT_EXTREMES; i++) {
		if (extremes[i].index == index && extremes[i].source == source &&
		    widen(bk, i, value)) {
			show_extreme(bk, i);
			kci_burkert_save_soon(bk);
		}
	}
}

static void on_measurement(struct kco_node *node, const struct canopen_event *event, void *data)
{
	note_value(data, event->index, event->sub, kco_event_real(event));
}

int kco_burkert_measure(struct kco_device *dev, enum kco_measurement what, double value)
{
	static const uint8_t known[] = {
		KCO_MEASURE_TEMPERATURE,     KCO_MEASURE_SUPPLY_VOLTAGE,
		KCO_MEASURE_CURRENT,	     KCO_MEASURE_VOLTAGE_DROPS,
		KCO_MEASURE_BATTERY_VOLTAGE, KCO_MEASURE_ACTUATOR_VOLTAGE,
	};
	struct burkert *bk = to_running_burkert(dev);
	const struct kco_entry *entry;
	int err;

	if (!bk)
		return -errno;
	if (what > UINT8_MAX || !memchr(known, what, sizeof(known)))
		return kci_fail(EINVAL, "there is no measurement %u", what);
	entry = kco_dict_find(dev->dict, BURKERT_STATUS, what);
	err = entry ? kci_burkert_put(bk, entry, value) : -ENOENT;
	if (!err)
		note_value(bk, BURKERT_STATUS, what, value);
	return err;
}

static void show_counter(struct burkert *bk, uint8_t sub, int count)
{
	if (count == KCI_LINK_UNKNOWN)
		return;
	count = count < UINT8_MAX ? count : UINT8_MAX;
	kco_node_set_uint(bk->dev->node, BURKERT_COMMUNICATION, sub, count);
	note_value(bk, BURKERT_COMMUNICATION, sub, count);
}

static void sample_link(struct burkert *bk)
{
	struct kci_link link;

	if (bk->status.virtual_link || kci_link_get(bk->dev->settings.interface, &link))
		return;
	bk->status.virtual_link = link.virtual;
	show_counter(bk, BURKERT_RX_ERRORS, link.rx_errors);
	show_counter(bk, BURKERT_TX_ERRORS, link.tx_errors);
	show_counter(bk, BURKERT_TERMINATION, link.terminated);
}

static void on_bus(struct kco_node *node, const struct canopen_event *event, void *data)
{
	sample_link(data);
}

static size_t written_extreme(const struct canopen_event *write)
{
	size_t i = 0;

	while (extremes[i].index != write->index || extremes[i].sub != write->sub)
		i++;
	return i;
}

static int put_max_errors(struct kco_device *dev, struct kci_state *state, const void *write)
{
	return put_extreme(state, written_extreme(write), kco_event_uint(write));
}

static int load_max_errors(struct kco_device *dev, const void *write)
{
	load_extreme(to_burkert(dev), written_extreme(write));
	return 0;
}

/* A master writes a highest count to begin anew. */
static void write_max_errors(struct kco_node *node, struct kco_request *request, void *data)
{
	const struct kci_change change = {
		.edit = put_max_errors,
		.apply = load_max_errors,
		.arg = kco_request_event(request),
		.size = sizeof(struct canopen_event),
		.request = request,
	};

	kci_save_change(((struct burkert *)data)->dev, &change);
}

static void show_counts(struct burkert *bk)
{
	struct canopen_value values[] = {
		{ BURKERT_STATUS, OPERATING_TIME, .data = kci_burkert_operating_s(bk) },
		{ BURKERT_STATUS, TIME_SINCE_BOOT,
		  .data = (uint32_t)((bk->status.counted - bk->status.booted) / MS_PER_S) },
		{ BURKERT_STATUS, BOOT_COUNTER, .data = bk->status.boots },
	};

	kco_node_set(bk->dev->node, values, ARRAY_SIZE(values));
}

static void tick(struct kci_timer *timer)
{
	struct burkert *bk = container_of(timer, struct burkert, status.tick);
	struct burkert_status *status = &bk->status;

	show_counts(bk);
	sample_link(bk);
	kci_timer_start_at(bk->dev, timer,
			   status->counted + MS_PER_S -
				   (status->counted - status->booted) % MS_PER_S);
}

void kci_burkert_count_boot(struct burkert *bk)
{
	uint64_t drops;

	bk->status.boots++;
	bk->status.booted = kci_device_now(bk->dev);
	if (!kco_node_get_uint(bk->dev->node, BURKERT_STATUS, KCO_MEASURE_VOLTAGE_DROPS, &drops))
		kco_node_set_uint(bk->dev->node, BURKERT_STATUS, KCO_MEASURE_VOLTAGE_DROPS, 0);
	tick(&bk->status.tick);
	kci_burkert_note(bk, KCI_LOGBOOK_BOOT, &(struct burkert_event){});
}

static void load(struct burkert *bk)
{
	const struct kci_state *state = &bk->dev->store.state;
	const struct kci_record *logbook = kci_state_find(state, LOGBOOK_KEY);
	struct burkert_status *status = &bk->status;
	uint32_t seconds = 0;

	if (logbook)
		kci_logbook_unpack(&bk->namur.logbook, logbook->data, logbook->size);
	kci_state_get_number(state, KCI_KEY_PROFILE(BURKERT_STATUS, BOOT_COUNTER), &status->boots);
	kci_state_get_number(state, KCI_KEY_PROFILE(BURKERT_STATUS, OPERATING_TIME), &seconds);
	status->operating_ms = (uint64_t)seconds * MS_PER_S;
	for (size_t i = 0; i < BURKERT_EXTREMES; i++)
		load_extreme(bk, i);
}

/* The node has what the crashed program had not yet saved. */
static void take_over(struct burkert *bk)
{
	struct burkert_status *status = &bk->status;
	struct kco_node *node = bk->dev->node;
	uint64_t number;
	double value;

	if (!kco_node_get_uint(node, BURKERT_STATUS, BOOT_COUNTER, &number) &&
	    number > status->boots)
		status->boots = number;
	if (!kco_node_get_uint(node, BURKERT_STATUS, OPERATING_TIME, &number) &&
	    number * MS_PER_S > status->operating_ms)
		status->operating_ms = number * MS_PER_S;
	if (!kco_node_get_uint(node, BURKERT_STATUS, TIME_SINCE_BOOT, &number))
		status->booted -= number * MS_PER_S;
	for (size_t i = 0; i < BURKERT_EXTREMES; i++) {
		if (!kco_node_get_real(node, extremes[i].index, extremes[i].sub, &value))
			widen(bk, i, value);
	}
}

int kci_burkert_status_attach(struct burkert *bk)
{
	struct burkert_status *status = &bk->status;
	struct kco_node *node = bk->dev->node;
	int err = 0;

	/* After the first node, the memory is ahead of the file. */
	if (!status->tick.expired) {
		status->tick.expired = tick;
		status->save_timer.expired = save_due;
		status->counted = status->booted = kci_device_now(bk->dev);
		load(bk);
	}
	status->virtual_link = false;
	if (kci_device_taken_over(bk->dev))
		take_over(bk);

	for (size_t i = 0; i < BURKERT_EXTREMES && !err; i++) {
		const struct extreme *extreme = &extremes[i];

		show_extreme(bk, i);
		if (extreme->index == BURKERT_COMMUNICATION)
			err = kco_node_claim(node, extreme->index, extreme->sub, NULL,
					     write_max_errors, bk);
		else if (extreme->lowest && !kco_node_on_write(node, extreme->index,
							       extreme->source, on_measurement, bk))
			err = -errno;
	}
	if (!err && !kco_node_listen(node, KCO_EVENT(CANOPEN_EVENT_BUS), on_bus, bk))
		err = -errno;

	/* A master may read these the moment that the node has booted. */
	if (kci_device_taken_over(bk->dev))
		tick(&status->tick);
	else
		kci_burkert_count_boot(bk);
	return err;
}
