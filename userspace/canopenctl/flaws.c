// SPDX-License-Identifier: GPL-2.0-only
#include "flaws.h"

static void collect(void *context, const struct kco_flaw *flaw)
{
	struct flaws *flaws = context;

	flaws->all = grow_array(flaws->all, flaws->count, sizeof(*flaws->all));
	flaws->all[flaws->count] = *flaw;
	flaws->all[flaws->count++].message = pool_printf("%s", flaw->message);
}

struct flaws flaws_find(struct device *device)
{
	struct kco_dict *dict = device_dict(device);
	struct flaws flaws = {};
	struct kco_entry *entry;

	/* A master may have mended a default, and a stored value may spoil one. */
	kco_dict_for_each(entry, dict) {
		struct canopen_value value = { .index = kco_entry_index(entry),
					       .sub = kco_entry_sub(entry) };

		if (value.index > CO_OD_COMM_LAST)
			break;
		if (kco_type_size(kco_entry_type(entry)) && !kco_node_get(device->node, &value, 1))
			kco_entry_set_number(entry, KCO_PARAMETER, value.data, 0);
	}
	/* Without a node-ID, every COB-ID is as if that were 0, and no service runs. */
	if (node_status(device->node).node_id != CANOPEN_ID_UNCONFIGURED)
		kco_dict_check(dict, node_status(device->node).node_id, collect, &flaws);
	if (flaws.all)
		pool_add(flaws.all);
	return flaws;
}

bool flaws_stop_pdo(const struct flaws *flaws, const struct pdo *pdo)
{
	uint16_t record = (pdo->transmit ? CO_OD_TPDO : CO_OD_RPDO) + pdo->number - 1;

	for (size_t i = 0; i < flaws->count; i++) {
		uint16_t index = kco_entry_index(flaws->all[i].entry);

		if (flaws->all[i].fatal && (index == record || index == record + CO_MAPPING_OFFSET))
			return true;
	}
	return false;
}

void flaws_add_rows(struct table *table, const struct flaws *flaws)
{
	for (size_t i = 0; i < flaws->count; i++) {
		struct value value = value_of_entry(flaws->all[i].entry);

		table_row(table, value_address(&value), flaws->all[i].message);
	}
}

void put_flaws(struct json_object *array, const struct flaws *flaws)
{
	for (size_t i = 0; i < flaws->count; i++) {
		struct json_object *object = json_put(array, NULL, json_new_object());
		struct value value = value_of_entry(flaws->all[i].entry);

		put_address(object, &value);
		json_put_text(object, "message", flaws->all[i].message);
		json_put_bool(object, "fatal", flaws->all[i].fatal);
	}
}
