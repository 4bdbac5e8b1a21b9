// SPDX-License-Identifier: GPL-2.0-only
/*
 * The nodes that gateway_fake.c plays. The gateway's own dictionary is node 0, and its PDOs are
 * packed and unpacked by their mappings like any other's.
 */
#include <stdlib.h>
#include <string.h>

#include "gateway_fake.h"

#define SELF	     0
#define MAX_EVENTS   16384
#define MAPPING_ROOM 8

static struct fake_node nodes[CO_MAX_ID + 1];

static struct event {
	enum {
		EVENT_HEARTBEAT,
		EVENT_INPUT,
		EVENT_RESET
	} type;
	uint16_t index;
	uint8_t sub;
	uint64_t value;
} events[MAX_EVENTS];
static size_t first_event, event_count;

static void add_event(struct event event)
{
	if (event_count == MAX_EVENTS)
		abort();
	events[(first_event + event_count++) % MAX_EVENTS] = event;
}

bool fake_bus_deliver(void)
{
	struct event event = events[first_event];

	if (!event_count)
		return false;
	first_event = (first_event + 1) % MAX_EVENTS;
	event_count--;
	if (event.type == EVENT_HEARTBEAT)
		kci_nodes_heard(&fake.gateway, event.sub, event.value);
	else if (event.type == EVENT_INPUT)
		kci_input_received(&fake.gateway, event.index, event.sub, event.value, fake.now);
	else
		kci_gateway_boot(&fake.gateway, fake.gateway.control.mode);
	return true;
}

/* Dictionaries */

struct fake_node *fake_node(unsigned int id)
{
	return &nodes[id];
}

#define for_each_entry(entry, id) \
	for (size_t n_ = 0; n_ < nodes[id].count && ((entry) = &nodes[id].entries[n_]); n_++)

struct fake_entry *fake_entry(unsigned int id, uint16_t index, uint8_t sub)
{
	struct fake_entry *entry;

	for_each_entry(entry, id)
		if (entry->index == index && entry->sub == sub)
			return entry;
	return NULL;
}

struct fake_entry *fake_define(unsigned int id, uint16_t index, uint8_t sub, size_t size,
			       uint64_t initial)
{
	struct fake_entry *entry = fake_entry(id, index, sub);
	struct fake_node *node = &nodes[id];

	if (!entry) {
		node->entries = reallocarray(node->entries, node->count + 1, sizeof(*entry));
		if (!node->entries)
			abort();
		entry = &node->entries[node->count++];
	}
	*entry = (struct fake_entry){ index, sub, size, .initial = initial, .value = initial };
	if (size)
		return entry;
	*entry = node->entries[--node->count];
	return NULL;
}

static uint64_t value_of(unsigned int id, uint16_t index, uint8_t sub)
{
	const struct fake_entry *entry = fake_entry(id, index, sub);

	return entry ? entry->value : 0;
}

static void define_from_file(const struct kci_managed *node)
{
	struct kco_dict *dict = kco_eds_load(node->path, 0, NULL, NULL);
	const struct kco_entry *about;

	kco_dict_for_each(about, dict) {
		unsigned int access = kco_entry_access(about);
		struct fake_entry *entry;
		uint64_t bits;
		int flags = kco_entry_number(about, KCO_DEFAULT, &bits);

		if (flags == -EINVAL)
			continue;
		entry = fake_define(node->id, kco_entry_index(about), kco_entry_sub(about),
				    kco_entry_capacity(about),
				    bits + (flags == KCO_PLUS_NODE_ID ? node->id : 0));
		if (access == CANOPEN_ACCESS_RO || access == CANOPEN_ACCESS_CONST)
			entry->abort = CANOPEN_ABORT_READ_ONLY;
	}
	kco_dict_free(dict);
}

static void define_pdo(unsigned int id, uint16_t index, uint32_t cob_id)
{
	fake_define(id, index, CO_PDO_SUB_COB_ID, 4, cob_id);
	fake_define(id, index, CO_PDO_SUB_TYPE, 1, CO_PDO_EVENT);
	fake_define(id, index, CO_PDO_SUB_TIMER, 2, 0);
	for (unsigned int sub = 0; sub <= MAPPING_ROOM; sub++)
		fake_define(id, index + CO_MAPPING_OFFSET, sub, sub ? 4 : 1, 0);
}

static void define_from_lines(const struct kci_managed *node)
{
	const struct kci_line *line;

	fake_define(node->id, CO_OD_DEVICE_TYPE, 0, 4, 0);
	fake_define(node->id, CO_OD_CONSUMER_TIME, 0, 1, 1);
	fake_define(node->id, CO_OD_CONSUMER_TIME, 1, 4, 0);
	fake_define(node->id, CO_OD_HEARTBEAT_TIME, 0, 2, 0);
	for (unsigned int n = 0; n < CO_PREDEFINED_PDOS; n++) {
		define_pdo(node->id, CO_OD_RPDO + n, CO_ID_RPDO + n * CO_ID_PDO_STEP + node->id);
		define_pdo(node->id, CO_OD_TPDO + n, CO_ID_TPDO + n * CO_ID_PDO_STEP + node->id);
	}
	kci_for_each_node_line(line, node)
		fake_define(node->id, line->index, line->sub, line->wire_size, 0);
}

void fake_bus_create(void)
{
	const struct kci_managed *node;

	kci_for_each_node(node, &fake.gateway) {
		if (node->path)
			define_from_file(node);
		else
			define_from_lines(node);
	}
}

void fake_bus_destroy(void)
{
	for (size_t id = 0; id < ARRAY_SIZE(nodes); id++)
		free(nodes[id].entries);
	memset(nodes, 0, sizeof(nodes));
	event_count = 0;
}

/* PDOs */

static bool is_heard(unsigned int id)
{
	return fake.self.bus < KCI_BUS_OFF && (id == SELF || (nodes[id].on && !nodes[id].cut_off));
}

static bool runs(unsigned int id)
{
	return is_heard(id) &&
	       (id == SELF ? fake.self.state : nodes[id].state) == CANOPEN_STATE_OPERATIONAL;
}

static bool is_pdo(const struct fake_entry *entry, uint16_t first)
{
	return entry->index >= first && entry->index < first + CANOPEN_MAX_PDOS &&
	       entry->sub == CO_PDO_SUB_COB_ID && !(entry->value & CO_COB_INVALID);
}

#define for_each_mapping(mapping, id, index)                                                       \
	for (unsigned int sub_ = 1; sub_ <= value_of(id, (index) + CO_MAPPING_OFFSET, 0) &&        \
				    ((mapping) = value_of(id, (index) + CO_MAPPING_OFFSET, sub_)); \
	     sub_++)

static uint64_t mask_of(uint32_t mapping)
{
	return UINT64_MAX >> (CO_PDO_BITS - CO_MAPPING_BITS(mapping));
}

static void receive_pdo(unsigned int id, uint16_t index, uint64_t frame, unsigned int bits)
{
	unsigned int shift = 0;
	uint32_t mapping;

	for_each_mapping(mapping, id, index) {
		struct event event = { EVENT_INPUT, CO_MAPPING_INDEX(mapping),
				       CO_MAPPING_SUB(mapping), frame >> shift & mask_of(mapping) };

		shift += CO_MAPPING_BITS(mapping);
		if (event.index < CO_OD_COMM_FIRST)
			continue;
		if (id == SELF)
			add_event(event);
		else
			fake_entry(id, event.index, event.sub)->value = event.value;
	}
	/* The two ends of a PDO must agree. */
	if (shift != bits)
		abort();
}

static void send_pdo(unsigned int from, const struct fake_entry *cob_id)
{
	const struct fake_entry *entry;
	unsigned int shift = 0;
	uint64_t frame = 0;
	uint32_t mapping;

	for_each_mapping(mapping, from, cob_id->index) {
		frame |= (value_of(from, CO_MAPPING_INDEX(mapping), CO_MAPPING_SUB(mapping)) &
			  mask_of(mapping))
			 << shift;
		shift += CO_MAPPING_BITS(mapping);
	}
	for (unsigned int to = from == SELF; to <= (from == SELF ? CO_MAX_ID : SELF); to++)
		for_each_entry(entry, to)
			if (is_pdo(entry, CO_OD_RPDO) && runs(to) &&
			    !((entry->value ^ cob_id->value) & ~CO_TPDO_NO_REMOTE))
				receive_pdo(to, entry->index, frame, shift);
}

static bool carries(unsigned int id, uint16_t index, const struct canopen_value *values,
		    size_t count)
{
	uint32_t mapping;

	for (const struct canopen_value *value = values; value < values + count; value++) {
		if (value->index == index)
			return true;
		for_each_mapping(mapping, id, index)
			if (mapping >> 8 == ((uint32_t)value->index << 8 | value->sub))
				return true;
	}
	return false;
}

/* Send the event-driven TPDOs that have one of @values, or all without any. */
static void send_pdos(unsigned int id, const struct canopen_value *values, size_t count)
{
	const struct fake_entry *entry;

	for_each_entry(entry, id)
		if (is_pdo(entry, CO_OD_TPDO) && runs(id) &&
		    (id == SELF ||
		     value_of(id, entry->index, CO_PDO_SUB_TYPE) >= CO_PDO_EVENT_VENDOR) &&
		    (!values || carries(id, entry->index, values, count)))
			send_pdo(id, entry);
}

void fake_bus_set(const struct canopen_value *values, size_t count)
{
	for (size_t i = 0; i < count; i++)
		fake_define(SELF, values[i].index, values[i].sub, sizeof(uint64_t), values[i].data);
	send_pdos(SELF, values, count);
}

/* SDO */

static uint32_t check_mapping(unsigned int id, const struct fake_entry *entry, uint32_t mapping)
{
	const struct fake_entry *target = fake_entry(id, CO_MAPPING_INDEX(mapping),
						     CO_MAPPING_SUB(mapping));

	if (!(value_of(id, entry->index - CO_MAPPING_OFFSET, CO_PDO_SUB_COB_ID) & CO_COB_INVALID))
		return CANOPEN_ABORT_ACCESS;
	return entry->sub && (!target || target->unmappable) ? CANOPEN_ABORT_NOT_MAPPABLE : 0;
}

static uint32_t download(unsigned int id, struct fake_entry *entry, const void *data, size_t size)
{
	bool is_mapping = entry->index >= CO_OD_RPDO_MAPPING &&
			  entry->index < CO_OD_TPDO_MAPPING + CANOPEN_MAX_PDOS &&
			  entry->index & CO_MAPPING_OFFSET;
	uint32_t abort = size == entry->size ? entry->abort : CANOPEN_ABORT_LENGTH;

	if (!abort && is_mapping)
		abort = check_mapping(id, entry, kci_get_le(data, size));
	if (abort)
		return abort;
	entry->value = kci_get_le(data, size);
	entry->sdo_writes++;
	if (entry->index == CO_OD_HEARTBEAT_TIME)
		add_event((struct event){ EVENT_HEARTBEAT, .sub = id, .value = nodes[id].state });
	return 0;
}

bool fake_bus_transfer(const struct kci_transfer *transfer, uint32_t *abort, uint64_t *value,
		       size_t *size)
{
	unsigned int id = transfer->node_id;
	struct fake_entry *entry = fake_entry(id, transfer->index, transfer->sub);

	if (!is_heard(id) || nodes[id].state == CANOPEN_STATE_STOPPED)
		return false;
	nodes[id].transfers++;
	if (!entry) {
		*abort = fake_entry(id, transfer->index, 0) ? CANOPEN_ABORT_NO_SUB :
							      CANOPEN_ABORT_NO_INDEX;
	} else if (transfer->data) {
		*abort = download(id, entry, transfer->data, transfer->size);
	} else {
		*abort = 0;
		*value = entry->value;
		*size = entry->size;
	}
	return true;
}

/* NMT */

static bool has_heartbeat(unsigned int id)
{
	return is_heard(id) && value_of(id, CO_OD_HEARTBEAT_TIME, 0);
}

bool fake_bus_peer(struct canopen_peer *peer)
{
	peer->state = nodes[peer->node_id].state;
	return has_heartbeat(peer->node_id);
}

static void enter(unsigned int id, unsigned int state)
{
	uint8_t *now = id == SELF ? &fake.self.state : &nodes[id].state;

	if (*now == state)
		return;
	*now = state;
	if (id != SELF && has_heartbeat(id))
		add_event((struct event){ EVENT_HEARTBEAT, .sub = id, .value = state });
	send_pdos(id, NULL, 0);
}

static void reset(unsigned int id)
{
	struct fake_entry *entry;

	if (id == SELF) {
		nodes[SELF].count = 0;
		fake.self.state = CANOPEN_STATE_PRE_OPERATIONAL;
		add_event((struct event){ EVENT_RESET });
		return;
	}
	for_each_entry(entry, id)
		entry->value = entry->initial;
	nodes[id].on = true;
	nodes[id].state = CANOPEN_STATE_INITIALISING;
	if (is_heard(id))
		add_event((struct event){ EVENT_HEARTBEAT, .sub = id });
	enter(id, CANOPEN_STATE_PRE_OPERATIONAL);
}

static void obey(unsigned int command, unsigned int id)
{
	if (command >= CANOPEN_NMT_RESET_NODE)
		reset(id);
	else if (command != CANOPEN_NMT_START || !nodes[id].deaf)
		enter(id, kci_state_after(command));
}

void fake_bus_nmt(unsigned int command, unsigned int target)
{
	if (target == KCI_NMT_SELF)
		obey(command, SELF);
	for (unsigned int id = 1; id <= CO_MAX_ID; id++)
		if ((target == id || target == KCI_NMT_OTHERS) && is_heard(id))
			obey(command, id);
}

void fake_node_boot(unsigned int id)
{
	reset(id);
	fake_run();
}

static void fall_silent(unsigned int id)
{
	if (has_heartbeat(id))
		add_event((struct event){ EVENT_HEARTBEAT, .sub = id, .value = CANOPEN_PEER_LOST });
}

void fake_node_lose(unsigned int id)
{
	fall_silent(id);
	nodes[id].on = false;
	fake_run();
}

void fake_node_cut(unsigned int id, bool cut_off)
{
	if (cut_off)
		fall_silent(id);
	nodes[id].cut_off = cut_off;
	if (has_heartbeat(id))
		add_event((struct event){ EVENT_HEARTBEAT, .sub = id, .value = nodes[id].state });
	fake_run();
}

void fake_node_enter(unsigned int id, unsigned int state)
{
	enter(id, state);
	fake_run();
}

void fake_node_input(unsigned int id, uint16_t index, uint8_t sub, uint64_t bits)
{
	fake_entry(id, index, sub)->value = bits;
	send_pdos(id, &(struct canopen_value){ index, sub }, 1);
	fake_run();
}

uint64_t fake_node_output(unsigned int id, uint16_t index, uint8_t sub)
{
	fake_run();
	return fake_entry(id, index, sub)->value;
}

void fake_node_emcy(unsigned int id, uint16_t code)
{
	uint8_t frame[KCI_EMCY_SIZE] = { [2] = CANOPEN_REGISTER_GENERIC };

	kci_put_le(frame, sizeof(code), code);
	kci_nodes_emcy(&fake.gateway, id, frame);
	fake_run();
}
