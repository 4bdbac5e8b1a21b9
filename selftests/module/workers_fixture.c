// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <linux/can/raw.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "workers_fixture.h"

/* Steps that each worker takes between two disturbances. */
#define STEPS 8

struct worker {
	struct kco_node *node;
	int bus;
	uint32_t random;
};

/* Frames go nowhere while the link is down, or gone. */
static void send_frame(struct worker *worker, const char *text)
{
	struct can_frame frame;

	if (bus_parse(text, &frame))
		send(worker->bus, &frame, sizeof(frame), MSG_DONTWAIT);
}

static int frames(struct worker *worker)
{
	static const char *const texts[] = {
		"000#0105",
		"080#",
		"205#01",
		"305#02",
		"205#",
		"705#R1",
		"709#05",
		"605#4003200000000000",
		"605#2100200010000000",
		"605#0001020304050607",
		"605#A40120007F000000",
		"605#A300000000000000",
		"605#2B17100001000000",
		"605#2316100101000900",
		"605#2310100173617665",
	};
	struct canopen_status status;

	for (int i = 0; i < 4; i++)
		send_frame(
			worker,
			texts[fixture_random(&worker->random) % (sizeof(texts) / sizeof(*texts))]);
	return kco_node_status(worker->node, &status);
}

static int remapping(struct worker *worker)
{
	struct canopen_status status;

	send_frame(worker, "605#23001801850100C0");
	send_frame(worker, "605#2F001A0000000000");
	send_frame(worker, fixture_random(&worker->random) & 1 ? "605#23001A0208020060" :
								 "605#23001A0210010164");
	send_frame(worker, "605#2F001A0002000000");
	send_frame(worker, "605#2B00180501000000");
	send_frame(worker, "605#2300180185010040");
	return kco_node_status(worker->node, &status);
}

static int resets(struct worker *worker)
{
	static const uint8_t commands[] = { CANOPEN_NMT_RESET_NODE, CANOPEN_NMT_RESET_COMMUNICATION,
					    CANOPEN_NMT_STOP, CANOPEN_NMT_PRE_OPERATIONAL };

	kco_nmt_local(worker->node, commands[fixture_random(&worker->random) % sizeof(commands)]);
	return kco_nmt_local(worker->node, CANOPEN_NMT_START);
}

static int batches(struct worker *worker)
{
	static uint8_t blob[3000];
	struct canopen_value values[] = {
		{ REF_INPUT, 1, .data = fixture_random(&worker->random) & 0xff },
		{ REF_IMAGE, 0, .flags = CANOPEN_VALUE_BYTES, .size = worker->random % sizeof(blob),
		  .data = (uintptr_t)blob },
	};

	kco_node_set(worker->node, values, 2);
	kco_emcy_raise(worker->node, 0x1000, 0, 0, NULL);
	kco_emcy_clear_all(worker->node);
	return kco_node_get(worker->node, values, 2);
}

static void answer(struct kco_node *node, struct kco_request *request, void *data)
{
	if (kco_request_event(request)->type == CANOPEN_EVENT_READ_REQUEST)
		kco_request_reply(request, "x", 1);
	else
		kco_request_accept(request);
}

/* Comes and goes as owner and SDO client, leaving requests and transfers behind. */
static int owners(struct worker *worker)
{
	struct kco_node *node = kco_node_open(kco_node_name(worker->node), KCO_WRITER);
	struct canopen_status status;
	static struct event_log log;

	if (node) {
		kco_node_listen(node, KCO_EVENT_ALL, fixture_record, &log);
		kco_node_attach(node, 1);
		kco_node_claim(node, REF_MODE, 0, answer, answer, NULL);
		kco_node_claim(node, REF_BLOB, 0, answer, answer, NULL);
		kco_node_serve_store(node, answer, answer, NULL);
		kco_node_set_stored(node, REF_LABEL, 0, "stored", worker->random % 7);
		kco_sdo_start_read(node, 9, 0x1000, 0, 4, 0, NULL, NULL);
		kco_sdo_start_read(node, 0, REF_BLOB, 0, 64, CANOPEN_SDO_LOCAL, NULL, NULL);
		if (fixture_random(&worker->random) & 1)
			kco_node_dispatch(node);
		if (fixture_random(&worker->random) & 1)
			kco_node_detach(node);
		kco_node_close(node);
	}
	return kco_node_status(worker->node, &status);
}

/* Sleeps in read() whenever nothing happens. */
static int reader(struct worker *worker)
{
	static struct kco_listener *listener;
	static struct event_log log;

	if (!listener) {
		listener = kco_node_listen(worker->node, KCO_EVENT_ALL, fixture_record, &log);
		fcntl(kco_node_fd(worker->node), F_SETFL, 0);
	}
	return listener ? kco_node_dispatch(worker->node) : -errno;
}

static int dumps(struct worker *worker)
{
	struct canopen_status status;

	if (fixture_random(&worker->random) % 4)
		kco_info_free(kco_describe(kco_node_name(worker->node)));
	else
		kco_dict_free(kco_read_dict(kco_node_name(worker->node)));
	return kco_node_status(worker->node, &status);
}

static int (*const jobs[NR_WORKERS])(struct worker *worker) = {
	frames, remapping, resets, batches, owners, reader, dumps,
};

static void work(struct node_fixture *fixture, size_t job, atomic_uint *steps)
{
	struct worker worker = {
		.node = kco_node_open(kco_node_name(fixture->node), KCO_WRITER),
		.random = fixture_seed() + getpid(),
	};
	struct bus *bus = bus_open(bus_name(fixture->bus));

	if (!worker.node || !bus || prctl(PR_SET_PDEATHSIG, SIGKILL))
		_exit(1);
	worker.bus = bus_fd(bus);
	setsockopt(worker.bus, SOL_CAN_RAW, CAN_RAW_FILTER, NULL, 0);
	while (jobs[job](&worker) != -ENODEV)
		++*steps;
	_exit(0);
}

bool workers_start(struct workers_fixture *workers, struct node_fixture *fixture)
{
	workers->steps = mmap(NULL, NR_WORKERS * sizeof(*workers->steps), PROT_READ | PROT_WRITE,
			      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (workers->steps == MAP_FAILED)
		return false;
	for (size_t job = 0; job < NR_WORKERS; job++) {
		workers->pids[job] = fork();
		if (!workers->pids[job])
			work(fixture, job, &workers->steps[job]);
		if (workers->pids[job] < 0)
			return false;
	}
	return workers_advance(workers);
}

bool workers_advance(struct workers_fixture *workers)
{
	unsigned int before[NR_WORKERS];

	for (size_t job = 0; job < NR_WORKERS; job++)
		before[job] = workers->steps[job];
	for (size_t job = 0; job < NR_WORKERS; job++) {
		if (!EVENTUALLY(workers->steps[job] - before[job] >= STEPS)) {
			printf("# worker %zu is stuck\n", job);
			return false;
		}
	}
	return true;
}

static bool reap(struct workers_fixture *workers, int expected)
{
	bool all = true;

	for (size_t job = 0; job < NR_WORKERS; job++)
		all &= fixture_reap(workers->pids[job]) == expected;
	munmap(workers->steps, NR_WORKERS * sizeof(*workers->steps));
	return all;
}

bool workers_await_enodev(struct workers_fixture *workers)
{
	return reap(workers, 0);
}

bool workers_kill(struct workers_fixture *workers)
{
	for (size_t job = 0; job < NR_WORKERS; job++)
		kill(workers->pids[job], SIGKILL);
	return reap(workers, 128 + SIGKILL);
}
