// SPDX-License-Identifier: GPL-2.0-only
/*
 * Makes the benchmark's node, and prints its name: populate INTERFACE NODES ENTRIES TPDOS DUE
 * Of its further TPDOs, DUE are sent at every SYNC, and the rest at every 240th.
 */
#include <stdlib.h>

#include <kcanopen.h>

#include "sample.h"

#define FURTHER_TPDO_ID 0x400

static void add(struct kco_dict *dict, uint16_t index, uint8_t sub, unsigned int type,
		uint32_t value)
{
	struct kco_entry *entry = kco_dict_add(dict, index, sub, type, CANOPEN_ACCESS_RW, NULL);

	REQUIRE(entry && !kco_entry_set_number(entry, KCO_DEFAULT, value, 0));
}

static void add_tpdo(struct kco_dict *dict, int n, uint8_t type)
{
	add(dict, 0x1800 + n, 0, CANOPEN_TYPE_U8, 2);
	add(dict, 0x1800 + n, 1, CANOPEN_TYPE_U32, (0x40000000 | FURTHER_TPDO_ID) - n);
	add(dict, 0x1800 + n, 2, CANOPEN_TYPE_U8, type);
	add(dict, 0x1a00 + n, 0, CANOPEN_TYPE_U8, 1);
	add(dict, 0x1a00 + n, 1, CANOPEN_TYPE_U32, 0x10010008);
}

static struct kco_node *start(const char *interface, int id, const struct kco_dict *dict)
{
	struct kco_node *node = kco_node_create(interface, id, dict, NULL);

	if (!node || kco_node_start(node))
		errx(1, "%s", kco_error());
	return node;
}

int main(int argc, char **argv)
{
	struct kco_dict *dict = kco_eds_load("selftests/data/reference.eds", 0, NULL, NULL);
	long nodes, entries, tpdos, due;

	REQUIRE(argc == 6 && dict);
	nodes = strtol(argv[2], NULL, 10);
	entries = strtol(argv[3], NULL, 10);
	tpdos = strtol(argv[4], NULL, 10);
	due = strtol(argv[5], NULL, 10);
	for (int id = 1; nodes > 1; id++) {
		if (id != NODE && nodes--)
			kco_node_close(start(argv[1], id, dict));
	}
	for (int n = 0; n < entries; n++)
		add(dict, FILLER + n / 256, n % 256, CANOPEN_TYPE_U32, n);
	for (int n = 1; n <= tpdos; n++)
		add_tpdo(dict, n, n <= due ? 1 : 240);
	REQUIRE(!kco_entry_set_capacity(kco_dict_find(dict, BLOB, 0), BLOB_SIZE));
	puts(kco_node_name(start(argv[1], NODE, dict)));
	return 0;
}
