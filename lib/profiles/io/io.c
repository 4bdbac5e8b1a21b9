// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * An I/O module after CiA 401, whose channels are its bindings. The kernel obeys the parameters
 * of the digital ones; those of the analogue ones are served here.
 */

#include <math.h>

#include <kcanopen/access.h>
#include <kcanopen/event.h>
#include <kcanopen/lines.h>
#include <kcanopen/node.h>
#include <kcanopen/service.h>

#include "dict/text.h"
#include "io.h"

/* For a filter that the master switches on, if the binding names no time. */
#define DEFAULT_DEBOUNCE_MS 10

/* Of CO_OD_ERROR_BEHAVIOUR */
#define OUTPUT_ERROR 2
#define INPUT_ERROR  3

KCI_EMBED(io_eds, "lib/profiles/io/io.eds");

static const struct {
	const char *prefix;
	uint16_t index;
	unsigned int per_sub;
	unsigned int direction;
} kinds[IO_KINDS] = {
	[IO_DIGITAL_INPUT] = { "di", CO_OD_INPUT, 8, KCI_SIGNAL_INPUT },
	[IO_DIGITAL_OUTPUT] = { "do", CO_OD_OUTPUT, 8, KCI_SIGNAL_OUTPUT },
	[IO_ANALOGUE_INPUT] = { "ai", CO_OD_AI, 1, KCI_SIGNAL_INPUT },
	[IO_ANALOGUE_OUTPUT] = { "ao", CO_OD_AO, 1, KCI_SIGNAL_OUTPUT },
};

/* Return: the kind whose channels are in that object, or IO_KINDS. */
static enum io_kind kind_of(uint16_t index)
{
	enum io_kind kind = 0;

	while (kind < IO_KINDS && kinds[kind].index != index)
		kind++;
	return kind;
}

static int find_by_name(const char *name, struct kci_signal *signal)
{
	for (enum io_kind kind = 0; kind < IO_KINDS; kind++) {
		const char *digits = kci_after(name, kinds[kind].prefix);
		unsigned int per_sub = kinds[kind].per_sub;
		uint32_t n = 0;

		if (!digits || !kci_is_digit(*digits))
			continue;
		if (kci_parse_number(digits, 1, IO_CHANNELS, &n))
			return kci_fail(EINVAL, "name a channel from %s1 to %s%d",
					kinds[kind].prefix, kinds[kind].prefix, IO_CHANNELS);
		*signal = (struct kci_signal){ name, kinds[kind].index, 1 + (n - 1) / per_sub,
					       per_sub > 1 ? (int)((n - 1) % per_sub) :
							     KCI_WHOLE_ENTRY,
					       kinds[kind].direction };
		return 1;
	}
	return 0;
}

static int find(struct kco_device *dev, const char *name, struct kci_signal *signal)
{
	int ret = find_by_name(name, signal);
	unsigned int subs;
	enum io_kind kind;

	if (ret || !kci_signal_from_address(name, signal))
		return ret;
	kind = kind_of(signal->index);
	if (kind == IO_KINDS)
		return kci_fail(EINVAL, "the channels are di1, do1, ai1, ao1 and so on, %s",
				"or 6000:1.0, 6200:1.0, 6401:1 and 6411:1");
	subs = IO_CHANNELS / kinds[kind].per_sub;
	if (!signal->sub || signal->sub > subs)
		return kci_fail(EINVAL, "name an entry from %04X:1 to %04X:%X", signal->index,
				signal->index, subs);
	if (kind <= IO_DIGITAL_OUTPUT && (signal->bit < 0 || signal->bit >= 8))
		return kci_fail(EINVAL, "a digital channel is one bit: name %04X:%X.0 to %04X:%X.7",
				signal->index, signal->sub, signal->index, signal->sub);
	if (kind > IO_DIGITAL_OUTPUT && signal->bit != KCI_WHOLE_ENTRY)
		return kci_fail(EINVAL, "an analogue channel is a whole entry: name %04X:%X",
				signal->index, signal->sub);
	signal->flags = kinds[kind].direction;
	return 1;
}

/* Options that CiA 401 has a parameter for become its default, so the master can change them. */
static int take_options(struct kco_device *dev, const struct kci_binding *binding,
			const struct kci_signal *signal)
{
	bool digital = signal->bit != KCI_WHOLE_ENTRY, hold = isnan(binding->safe);
	uint64_t mask = digital ? 1U << signal->bit : UINT32_MAX;
	int err;

	if (signal->index == CO_OD_INPUT && binding->debounce_ns)
		return kci_io_set_default(dev->dict, CO_OD_INPUT_FILTER, signal->sub, mask, mask);
	if (signal->flags & KCI_SIGNAL_INPUT || !kci_binding_has(binding, KCI_BIND_SAFE))
		return 0;
	if (hold)
		return kci_io_set_default(dev->dict,
					  digital ? CO_OD_OUTPUT_ERROR_MODE : CO_OD_AO_ERROR_MODE,
					  signal->sub, mask, 0);
	if (digital)
		return kci_io_set_default(dev->dict, CO_OD_OUTPUT_ERROR_VALUE, signal->sub, mask,
					  binding->safe ? mask : 0);
	err = kci_signal_check_safe(dev, signal, binding->target, binding->safe);
	return err ? err :
		     kci_io_set_default(dev->dict, CO_OD_AO_ERROR_VALUE, signal->sub, mask,
					llround(binding->safe));
}

static int declare(struct kco_device *dev, const struct kci_binding *binding)
{
	struct kci_signal signal = {};
	int err = find(dev, binding->target, &signal);
	enum io_kind kind;
	unsigned int *subs;

	if (err <= 0)
		return err;
	kind = kind_of(signal.index);
	for (subs = &to_io(dev)->subs[kind]; *subs < signal.sub; ++*subs) {
		err = kci_io_grow(dev->dict, kind, *subs + 1);
		if (err)
			return err;
	}
	return take_options(dev, binding, &signal);
}

static void amend_line(struct kco_device *dev, const struct kci_signal *signal,
		       struct canopen_line *line)
{
	if (signal->index == CO_OD_OUTPUT)
		line->safe = CANOPEN_SAFE_ERROR_MODE;
	else if (signal->index == CO_OD_INPUT && !line->debounce_ms)
		line->debounce_ms = DEFAULT_DEBOUNCE_MS;
}

/* Without a node, this is the default. */
static int64_t parameter(struct kco_device *dev, uint16_t index, uint8_t sub)
{
	const struct kco_entry *entry = kco_dict_find(dev->dict, index, sub);
	struct canopen_value value = { .index = index, .sub = sub };
	int64_t number = 0;
	uint64_t bits;

	if (entry && (!dev->node || kco_node_get(dev->node, &value, 1))) {
		kco_entry_number(entry, KCO_INITIAL, &bits);
		value = (struct canopen_value){ .type = kco_entry_type(entry), .data = bits };
	}
	kco_unpack_int(&value, &number);
	return number;
}

static double safe(struct kco_device *dev, const struct kci_binding *binding)
{
	const struct kci_signal *signal = &binding->signal;

	if (signal->index == CO_OD_AO && parameter(dev, CO_OD_AO_ERROR_MODE, signal->sub))
		return parameter(dev, CO_OD_AO_ERROR_VALUE, signal->sub);
	if (signal->index == CO_OD_OUTPUT &&
	    parameter(dev, CO_OD_OUTPUT_ERROR_MODE, signal->sub) >> signal->bit & 1)
		return parameter(dev, CO_OD_OUTPUT_ERROR_VALUE, signal->sub) >> signal->bit & 1;
	return signal->index == CO_OD_AO || signal->index == CO_OD_OUTPUT ? NAN : binding->safe;
}

static void failed(struct kco_device *dev, const struct kci_binding *binding)
{
	int64_t reaction = parameter(dev, CO_OD_ERROR_BEHAVIOUR,
				     kci_binding_is_output(binding) ? OUTPUT_ERROR : INPUT_ERROR);

	/* A status lamp is not worth stopping a machine for. */
	if (!binding->signal.index || reaction == CANOPEN_REACTION_STAY)
		return;
	kco_node_fail_safe(dev->node);
	if (reaction == CANOPEN_REACTION_STOP)
		kco_nmt_local(dev->node, CANOPEN_NMT_STOP);
}

static void on_change(struct kco_node *node, const struct canopen_event *event, void *data)
{
	kci_bindings_renew_safe(data);
}

static int io_init(struct kco_device *dev)
{
	return kci_io_add_pdos(dev->dict);
}

static bool is_bound(const struct kco_device *dev, uint16_t index, uint8_t sub)
{
	const struct kci_binding *binding;

	for (unsigned int n = 0; (binding = kci_binding_at(dev, n)); n++) {
		if (binding->signal.index == index && binding->signal.sub == sub)
			return true;
	}
	return false;
}

static int io_check(struct kco_device *dev)
{
	const unsigned int *subs = to_io(dev)->subs;
	unsigned int channels = 0;
	int err = kci_bindings_check(dev);

	if (err)
		return err;
	for (enum io_kind kind = 0; kind < IO_KINDS; kind++)
		channels += subs[kind];
	if (!channels)
		return kci_fail(EINVAL,
				"an I/O module needs channels: add a bind such as do1=gpio:K1");
	/* In a TPDO, the 0 of an input that does not exist would pass for a measurement. */
	for (unsigned int sub = 1; sub < subs[IO_ANALOGUE_INPUT]; sub++) {
		if (!is_bound(dev, CO_OD_AI, sub))
			return kci_fail(EINVAL, "ai%u is not bound: number the analogue inputs %s",
					sub, "from 1, without gaps");
	}
	return 0;
}

static int io_attach(struct kco_device *dev)
{
	static const uint16_t watched[] = { CO_OD_OUTPUT_ERROR_MODE, CO_OD_OUTPUT_ERROR_VALUE,
					    CO_OD_AO_ERROR_MODE, CO_OD_AO_ERROR_VALUE };
	const uint64_t reloads = KCO_EVENT(CANOPEN_EVENT_RESET) | KCO_EVENT(KCO_EVENT_GAP);

	for (size_t i = 0; i < ARRAY_SIZE(watched); i++) {
		if (kco_dict_object_code(dev->dict, watched[i]) &&
		    !kco_node_on_write(dev->node, watched[i], KCO_ANY, on_change, dev))
			return -errno;
	}
	if (!kco_node_listen(dev->node, reloads, on_change, dev))
		return -errno;
	return kci_io_events_attach(dev);
}

static const struct kci_bind_ops bind_ops = {
	.declare = declare,
	.find = find,
	.line = amend_line,
	.supply = kci_io_supply,
	.safe = safe,
	.failed = failed,
};

const struct kci_profile kci_io_profile = {
	.name = "io",
	.summary = "I/O module after CiA 401, made of the board's pins and channels",
	.eds = io_eds,
	.size = sizeof(struct io),
	.bind = &bind_ops,
	.init = io_init,
	.check = io_check,
	.attach = io_attach,
};
