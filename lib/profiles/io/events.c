// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Which changes of analogue inputs send a TPDO. The entry always gets the present value, so SDO
 * reads, SYNC and the event timer are not held back.
 */

#include <stdlib.h>

#include <kcanopen/access.h>
#include <kcanopen/event.h>
#include <kcanopen/request.h>

#include "io.h"

#define MAPPED_MAX 8

enum parameter {
	PRESENT,
	ENABLED,
	SELECTION,
	UPPER,
	LOWER,
	DELTA,
	FALL,
	RISE,
	PARAMETERS
};

static int64_t number_of(const struct canopen_value *value)
{
	int64_t number = 0;

	kco_unpack_int(value, &number);
	return number;
}

/* A group of triggers of which none is selected holds nothing back. */
static bool passes(unsigned int selected, unsigned int met, unsigned int group)
{
	return !(selected & group) || selected & met & group;
}

static bool triggers(const struct canopen_value *parameters, int64_t value, int64_t change)
{
	unsigned int selected = parameters[SELECTION].data, met = 0;

	met |= value >= number_of(&parameters[UPPER]) ? CO_AI_UPPER : 0;
	met |= value < number_of(&parameters[LOWER]) ? CO_AI_LOWER : 0;
	met |= llabs(change) >= number_of(&parameters[DELTA]) ? CO_AI_DELTA : 0;
	met |= change < 0 && -change >= number_of(&parameters[FALL]) ? CO_AI_FALL : 0;
	met |= change > 0 && change >= number_of(&parameters[RISE]) ? CO_AI_RISE : 0;
	return passes(selected, met, CO_AI_UPPER | CO_AI_LOWER) &&
	       passes(selected, met, CO_AI_DELTA | CO_AI_FALL | CO_AI_RISE);
}

/* That a value has come or gone is news whatever the limits and deltas say. */
static bool is_event(struct kco_device *dev, const struct canopen_value *reading)
{
	const uint8_t sub = reading->sub;
	struct canopen_value parameters[PARAMETERS] = {
		[PRESENT] = { CO_OD_AI, sub },		 [ENABLED] = { CO_OD_AI_EVENTS },
		[SELECTION] = { CO_OD_AI_TRIGGER, sub }, [UPPER] = { CO_OD_AI_UPPER, sub },
		[LOWER] = { CO_OD_AI_LOWER, sub },	 [DELTA] = { CO_OD_AI_DELTA, sub },
		[FALL] = { CO_OD_AI_FALL, sub },	 [RISE] = { CO_OD_AI_RISE, sub },
	};
	bool gone = reading->flags & CANOPEN_VALUE_NO_DATA;
	int64_t value = number_of(reading);

	kco_node_get(dev->node, parameters, PARAMETERS);
	if (!parameters[ENABLED].data || !parameters[SELECTION].data)
		return false;
	if (gone || parameters[PRESENT].abort)
		return gone != !!parameters[PRESENT].abort;
	return reading->data != parameters[PRESENT].data &&
	       triggers(parameters, value, value - to_io(dev)->sent[sub - 1]);
}

static bool is_analogue_input(uint16_t index, uint8_t sub)
{
	return index == CO_OD_AI && sub && sub <= IO_CHANNELS;
}

int kci_io_supply(struct kco_device *dev, struct canopen_value *values, size_t count)
{
	struct io *io = to_io(dev);

	for (struct canopen_value *value = values; value < values + count; value++) {
		if (!is_analogue_input(value->index, value->sub))
			continue;
		if (is_event(dev, value)) {
			io->sent[value->sub - 1] = number_of(value);
			io->triggered |= UINT64_C(1) << (value->sub - 1);
		} else {
			value->flags |= CANOPEN_VALUE_QUIET;
		}
	}
	return kco_node_set(dev->node, values, count);
}

/* Deltas count from what was last sent, for whichever reason. */
static void on_tpdo(struct kco_node *node, const struct canopen_event *event, void *data)
{
	uint64_t frame = kci_get_le(event->data, sizeof(event->data));
	struct canopen_value mapping[1 + MAPPED_MAX];
	unsigned int shift = 0;
	struct io *io = data;

	for (size_t sub = 0; sub < ARRAY_SIZE(mapping); sub++)
		mapping[sub] = (struct canopen_value){ CO_OD_TPDO_MAPPING + event->code - 1, sub };
	if (kco_node_get(node, mapping, ARRAY_SIZE(mapping)) || mapping[0].data > MAPPED_MAX)
		return;
	for (size_t sub = 1; sub <= mapping[0].data && shift < CO_PDO_BITS; sub++) {
		uint32_t field = mapping[sub].data;

		if (is_analogue_input(CO_MAPPING_INDEX(field), CO_MAPPING_SUB(field)) &&
		    CO_MAPPING_BITS(field) == 8 * sizeof(int16_t))
			io->sent[CO_MAPPING_SUB(field) - 1] = kci_sign_extend(frame >> shift,
									      sizeof(int16_t));
		shift += CO_MAPPING_BITS(field);
	}
}

static void read_source(struct kco_node *node, struct kco_request *request, void *data)
{
	unsigned int shift = (kco_request_event(request)->sub - 1) * IO_BANK;
	struct io *io = data;

	if (!kco_request_reply_uint(request, (uint32_t)(io->triggered >> shift)))
		io->triggered &= ~((uint64_t)UINT32_MAX << shift);
}

int kci_io_events_attach(struct kco_device *dev)
{
	struct io *io = to_io(dev);
	unsigned int count = io->subs[IO_ANALOGUE_INPUT];
	int err = 0;

	if (count && !kco_node_listen(dev->node, KCO_EVENT(CANOPEN_EVENT_TPDO), on_tpdo, io))
		return -errno;
	for (unsigned int bank = 0; bank * IO_BANK < count && !err; bank++)
		err = kco_node_claim(dev->node, CO_OD_AI_SOURCE, bank + 1, read_source, NULL, io);
	return err;
}
