// SPDX-License-Identifier: GPL-2.0-only
/* A full bus loses no frame and does not grow. $FRAMES sets the length of the run. */
#include <inttypes.h>
#include <poll.h>
#include <sched.h>
#include <sys/socket.h>

#include <linux/can.h>

#include "harness.h"
#include "node_fixture.h"

#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 86400

#define NODES	     CANOPEN_MAX_BUS_NODES
#define USUAL_FRAMES 20000
/* An RPDO, an SDO request and a SYNC; then a reply and every node's TPDO. */
#define ROUND_SENT     3
#define ROUND_RECEIVED (1 + NODES)
/* What the kernel's caches may vary by. A leak of one byte a frame in a long run is more. */
#define SLACK_KIB 4096

NODE_FIXTURE(soak, fixture_prepare)

static struct kco_node *nodes[NODES + 1];
static uint8_t outputs[NODES + 1];

/* Each SYNC makes a node send what its RPDO last brought. */
static void loop_back(struct kco_dict *dict)
{
	kco_entry_set_access(kco_dict_find(dict, REF_OUTPUT, 1), CANOPEN_ACCESS_RW);
	kco_entry_set_text(kco_dict_find(dict, 0x1a00, 1), KCO_DEFAULT, "0x62000108");
	kco_entry_set_text(kco_dict_find(dict, 0x1800, 2), KCO_DEFAULT, "1");
}

static bool receive_round(int fd, struct can_frame *frames)
{
	struct mmsghdr messages[ROUND_RECEIVED];
	struct iovec parts[ROUND_RECEIVED];
	struct pollfd ready = { fd, POLLIN };

	for (int i = 0; i < ROUND_RECEIVED; i++) {
		parts[i] = (struct iovec){ &frames[i], sizeof(*frames) };
		messages[i] =
			(struct mmsghdr){ .msg_hdr = { .msg_iov = &parts[i], .msg_iovlen = 1 } };
	}
	for (int have = 0, got; have < ROUND_RECEIVED; have += got) {
		if (poll(&ready, 1, bus_patience()) != 1)
			return false;
		got = recvmmsg(fd, messages + have, ROUND_RECEIVED - have, MSG_DONTWAIT, NULL);
		if (got < 0)
			return false;
	}
	return true;
}

/* Every node must answer once, and rightly. */
static bool run_round(struct bus *bus, uint64_t round)
{
	struct can_frame frames[ROUND_RECEIVED];
	bool heard[NODES + 1] = {};
	int id = 1 + round % NODES;

	outputs[id]++;
	if (!bus_send(bus, "%03X#%02X", 0x200 + id, outputs[id]) ||
	    !bus_send(bus, "%03X#40 0062 01 00000000", 0x600 + id) || !bus_send(bus, "080#") ||
	    !receive_round(bus_fd(bus), frames))
		return false;
	for (struct can_frame *frame = frames; frame < frames + ROUND_RECEIVED; frame++) {
		bool reply = frame->can_id == 0x580 + id;
		canid_t from = reply ? 0 : frame->can_id - 0x180;

		if (from > NODES || heard[from] ||
		    (reply ? frame->data[4] != outputs[id] : frame->data[0] != outputs[from]))
			return false;
		heard[from] = true;
	}
	return true;
}

static uint64_t total(enum canopen_counter counter)
{
	uint64_t sum = 0;

	for (int id = 1; id <= NODES; id++)
		sum += fixture_counter(nodes[id], counter);
	return sum;
}

static long slab_kib(void)
{
	char text[4096];
	char *line = fixture_read("/proc/meminfo", text, sizeof(text)) ?
			     strstr(text, "SUnreclaim:") :
			     NULL;

	if (!line)
		abort();
	return strtol(line + strlen("SUnreclaim:"), NULL, 10);
}

TEST_F(soak, every_node_of_a_full_bus_answers_every_request)
{
	uint64_t frames = getenv("FRAMES") ? strtoull(getenv("FRAMES"), NULL, 0) : USUAL_FRAMES;
	uint64_t rounds = frames / (ROUND_SENT + ROUND_RECEIVED) + 1, memory;
	cpu_set_t one = {};
	long slab;

	/* On vcan, frames from different CPUs can overtake each other. */
	CPU_SET(sched_getcpu(), &one);
	ASSERT_EQ(0, sched_setaffinity(0, sizeof(one), &one));
	loop_back(self->fixture.dict);
	for (int id = 1; id <= NODES; id++) {
		nodes[id] = fixture_boot(&self->fixture, id);
		ASSERT_NE(NULL, nodes[id]);
	}
	ASSERT_TRUE(bus_send(self->fixture.bus, "000#0100"));
	memory = total(CANOPEN_COUNTER_MEMORY);
	slab = slab_kib();

	for (uint64_t round = 0; round < rounds; round++) {
		ASSERT_TRUE(run_round(self->fixture.bus, round))
		TH_LOG("round %" PRIu64, round);
	}

	TH_LOG("%" PRIu64 " frames; the nodes hold %" PRIu64
	       " bytes; slab went from %ld to %ld KiB",
	       rounds * (ROUND_SENT + ROUND_RECEIVED), memory, slab, slab_kib());
	EXPECT_EQ(NODES + rounds * ROUND_RECEIVED, total(CANOPEN_COUNTER_TX_FRAMES));
	EXPECT_EQ(memory, total(CANOPEN_COUNTER_MEMORY));
	/* KASAN holds freed memory back, and has kmemleak beside it. */
	if (access("/sys/kernel/debug/kmemleak", F_OK))
		EXPECT_TRUE(EVENTUALLY(slab_kib() < slab + SLACK_KIB));
}

TEST_HARNESS_MAIN
