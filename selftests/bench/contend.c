// SPDX-License-Identifier: GPL-2.0-only
/*
 * The greatest lateness of a heartbeat of 100 ms on the test driver's wire at 125 kbit/s:
 * contend FIFO-DEPTH [sender] [block] [task]
 */
#include <kcanopen.h>
#include <stdlib.h>

#include "cantest.h"
#include "sample.h"

#define BEATS	  50
#define PERIOD_MS 100
#define CLIENT	  1
#define BUSY_MS	  600

static struct kco_node *start(const char *interface, int id, const struct kco_dict *dict)
{
	struct kco_node *node = kco_node_create(interface, id, dict, NULL);

	REQUIRE(node && !kco_node_start(node));
	return node;
}

static int64_t next_beat(struct bus *bus)
{
	REQUIRE(bus_expect(bus, "%03X#7F", HEARTBEAT));
	return bus_timestamp(bus);
}

int main(int argc, char **argv)
{
	struct kco_dict *dict = kco_eds_load("selftests/data/reference.eds", 0, NULL, NULL);
	static uint8_t blob[BLOB_SIZE];
	struct kco_transfer *transfer = NULL;
	struct kco_node *node, *client;
	pid_t sender = 0, task = 0;
	int64_t first, worst = 0;
	struct bus *bus;

	REQUIRE(argc >= 2 && dict && cantest_load());
	REQUIRE(cantest_set("fifo", (int)strtol(argv[1], NULL, 10)));
	REQUIRE(!kco_entry_set_capacity(kco_dict_find(dict, BLOB, 0), BLOB_SIZE));
	node = start(CANTEST_NEAR, NODE, dict);
	client = start(CANTEST_FAR, CLIENT, dict);
	REQUIRE(!kco_node_set_bytes(node, BLOB, 0, blob, BLOB_SIZE));
	bus = bus_open(CANTEST_FAR);
	REQUIRE(bus && !kco_node_set_uint(node, 0x1017, 0, PERIOD_MS));
	next_beat(bus);
	first = next_beat(bus);

	for (char **what = argv + 2; *what; what++) {
		if (!strcmp(*what, "sender"))
			sender = cantest_flood();
		else if (!strcmp(*what, "task"))
			task = cantest_spin(BUSY_MS);
		else
			REQUIRE((transfer = kco_sdo_start_read(client, NODE, BLOB, 0, BLOB_SIZE,
							       CANOPEN_SDO_BLOCK, NULL, NULL)));
	}
	for (int beat = 1; beat <= BEATS; beat++) {
		int64_t late = next_beat(bus) - first - beat * (PERIOD_MS * 1000000LL);

		worst = late > worst ? late : worst;
	}
	REQUIRE(!transfer ||
		(kco_node_dispatch(client) >= 0 && kco_transfer_result(transfer) == -EINPROGRESS));
	if (sender)
		cantest_stop(sender);
	if (task)
		cantest_stop(task);
	REQUIRE(cantest_unload());
	printf("1");
	print_sample(worst);
	return 0;
}
