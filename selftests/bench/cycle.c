// SPDX-License-Identifier: GPL-2.0-only
/*
 * What a slave and its application cost together, as the time that they take from a busy loop.
 *
 *	cycle INTERFACE serve		is kcanopen's application
 *	cycle INTERFACE LOAD		prints the time that the master's frames take alone
 *	cycle INTERFACE LOAD TIME	prints what a slave adds to that
 *
 * The slave has four synchronous PDOs each way, of four UNSIGNED16 each. After a SYNC its
 * application reads the 16 received values, adds its count of SYNCs, and writes them for sending.
 * LOAD is "own" or "shared". Both fill 1 Mbit/s, the second mostly with other nodes' frames.
 */
#include <stdlib.h>

#include <kcanopen.h>

#include "sample.h"

#define PDOS	 4
#define FIELDS	 4
#define VALUES	 (PDOS * FIELDS)
#define PDO_STEP 0x100
#define RECEIVED 0x2100
#define SENT	 0x2101

#define FRAME_US    125
#define LOAD_FRAMES 1800
/* The frames of one cycle, the TPDOs included. */
#define OWN_FRAMES    (2 * PDOS + 1)
#define SHARED_FRAMES 90

static void add(struct kco_dict *dict, uint16_t index, uint8_t sub, unsigned int type,
		uint32_t value)
{
	struct kco_entry *entry = kco_dict_add(dict, index, sub, type, CANOPEN_ACCESS_RW, NULL);

	REQUIRE(entry && !kco_entry_set_number(entry, KCO_DEFAULT, value, 0));
	if (index >= RECEIVED && sub)
		REQUIRE(!kco_entry_set_flags(entry, CANOPEN_ENTRY_MAPPABLE));
}

static void add_pdos(struct kco_dict *dict, uint16_t record, canid_t id, uint32_t object)
{
	add(dict, object, 0, CANOPEN_TYPE_U8, VALUES);
	for (int n = 0; n < PDOS; n++) {
		add(dict, record + n, 0, CANOPEN_TYPE_U8, 2);
		add(dict, record + n, 1, CANOPEN_TYPE_U32, id + n * PDO_STEP);
		add(dict, record + n, 2, CANOPEN_TYPE_U8, 1);
		add(dict, record + 0x200 + n, 0, CANOPEN_TYPE_U8, FIELDS);
		for (int field = 1; field <= FIELDS; field++) {
			uint8_t sub = n * FIELDS + field;

			add(dict, object, sub, CANOPEN_TYPE_U16, 0);
			add(dict, record + 0x200 + n, field, CANOPEN_TYPE_U32,
			    object << 16 | sub << 8 | 16);
		}
	}
}

static void control(struct kco_node *node, const struct canopen_event *event, void *data)
{
	static struct canopen_value outputs[VALUES];
	static uint16_t syncs;

	syncs++;
	for (int i = 0; i < VALUES; i++) {
		uint64_t value;

		REQUIRE(!kco_node_get_uint(node, RECEIVED, i + 1, &value));
		outputs[i] = (struct canopen_value){ SENT, i + 1,
						     .data = (uint16_t)(value + syncs) };
	}
	REQUIRE(!kco_node_set(node, outputs, VALUES));
}

static void serve(const char *interface)
{
	struct kco_dict *dict = kco_dict_new();
	struct kco_node *node;

	REQUIRE(dict);
	add_pdos(dict, 0x1400, RPDO, RECEIVED);
	add_pdos(dict, 0x1800, 0x40000000 | TPDO, SENT);
	node = kco_node_create(interface, NODE, dict, NULL);
	REQUIRE(node && kco_node_listen(node, KCO_EVENT(CANOPEN_EVENT_SYNC), control, NULL));
	REQUIRE(!kco_node_start(node));
	for (;;)
		REQUIRE(kco_node_wait(node, -1) >= 0);
}

/* Checks the way from each RPDO to its TPDO. Return: the application's count of SYNCs. */
static uint16_t count_syncs(const char *interface)
{
	struct bus *bus = bus_open(interface);
	uint16_t values[FIELDS], syncs = 0;
	struct can_frame frame;

	REQUIRE(bus && bus_send(bus, "000#01%02X", NODE));
	/* A slave may need one SYNC to apply the RPDOs, and one more to sample the TPDOs. */
	for (int round = 0; round < 3; round++) {
		usleep(20000);
		bus_drain(bus);
		for (int n = 0; n < PDOS; n++)
			REQUIRE(bus_send(bus, "%03X#%02X00%02X00%02X00%02X00", RPDO + n * PDO_STEP,
					 n * FIELDS, n * FIELDS + 1, n * FIELDS + 2,
					 n * FIELDS + 3));
		REQUIRE(bus_send(bus, "080#"));
	}
	for (int n = 0; n < PDOS; n++) {
		REQUIRE(bus_receive(bus, TPDO + n * PDO_STEP, &frame, 1000));
		memcpy(values, frame.data, sizeof(values));
		if (!n)
			syncs = le16toh(values[0]);
		for (int field = 0; field < FIELDS; field++)
			REQUIRE(le16toh(values[field]) == (uint16_t)(syncs + n * FIELDS + field));
	}
	bus_close(bus);
	return syncs;
}

/* A kernel timer sends the master's part of each cycle of @length frames. */
static void start_load(const char *interface, uint32_t length)
{
	uint32_t count = length - PDOS;
	struct bcm_msg_head *head = calloc(1, sizeof(*head) + count * sizeof(*head->frames));

	REQUIRE(head);
	*head = (struct bcm_msg_head){ .opcode = TX_SETUP,
				       .flags = SETTIMER | STARTTIMER,
				       .count = LOAD_FRAMES / length * count,
				       .ival1 = { 0, FRAME_US * length / count },
				       .nframes = count };
	for (uint32_t i = 0; i < count; i++) {
		canid_t id = i < PDOS ? RPDO + i * PDO_STEP : TPDO + i;

		head->frames[i] = (struct can_frame){ i == PDOS ? SYNC : id,
						      .len = i == PDOS ? 0 : 8 };
	}
	REQUIRE(write(can_socket(interface, SOCK_DGRAM, CAN_BCM), head,
		      sizeof(*head) + count * sizeof(*head->frames)) > 0);
	free(head);
}

/* The shortest turn of the loop is one that nothing has interrupted. */
static int64_t time_lost(int64_t duration)
{
	int64_t start = now_ns(), last = start, shortest = INT64_MAX, turns = 0;

	for (; last - start < duration; turns++) {
		int64_t now;

		for (int i = 0; i < 1000; i++)
			asm volatile("");
		now = now_ns();
		if (turns && now - last < shortest)
			shortest = now - last;
		last = now;
	}
	return last - start - turns * shortest;
}

int main(int argc, char **argv)
{
	const int64_t duration = LOAD_FRAMES * FRAME_US * INT64_C(1000);
	uint16_t syncs = 0, cycles;
	int64_t lost;
	bool own;

	REQUIRE(argc == 3 || argc == 4);
	if (!strcmp(argv[2], "serve"))
		serve(argv[1]);
	own = !strcmp(argv[2], "own");
	cycles = LOAD_FRAMES / (own ? OWN_FRAMES : SHARED_FRAMES);
	if (argc == 4)
		syncs = count_syncs(argv[1]);
	usleep(20000);
	start_load(argv[1], LOAD_FRAMES / cycles);
	lost = time_lost(duration + duration / 20);
	if (argc == 3) {
		print_sample(lost);
		return 0;
	}
	REQUIRE(count_syncs(argv[1]) == (uint16_t)(syncs + cycles + 3));
	lost -= strtoll(argv[3], NULL, 10);
	printf("1");
	print_sample(own ? lost / cycles : lost * 1000000 / duration);
	return 0;
}
