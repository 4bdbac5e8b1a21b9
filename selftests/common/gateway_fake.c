// SPDX-License-Identifier: GPL-2.0-only
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "bus.h"
#include "gateway_fake.h"

/* A core that is not at rest after so many turns would keep the daemon spinning. */
#define MAX_TURNS   1000000
#define MAX_SOCKETS 64
#define MAX_RECORDS 16

struct gateway_fake fake;

static bool configured, woken, hooks_opened;
static uint64_t timeouts[CO_MAX_ID + 1];

static struct fake_record {
	unsigned int key;
	size_t size;
	uint8_t data[KCI_MAX_RECORD];
} records[MAX_RECORDS];

static KCI_PRINTF(1, 2) void note(const char *format, ...)
{
	size_t used = strlen(fake.deeds);
	va_list args;

	va_start(args, format);
	vsnprintf(fake.deeds + used, sizeof(fake.deeds) - used, format, args);
	va_end(args);
}

const char *fake_deeds(void)
{
	static char deeds[sizeof(fake.deeds)];

	strcpy(deeds, fake.deeds);
	fake.deeds[0] = '\0';
	return deeds;
}

static uint64_t fake_now(void *context)
{
	return fake.now;
}

static void fake_wake(void *context)
{
	woken = true;
}

static void fake_ran(void *context, uint64_t deadline)
{
	fake.deadline = deadline;
}

static int fake_watch(void *context, struct kci_socket *sock, uint32_t events)
{
	struct epoll_event event = { .events = events, .data.ptr = sock };

	epoll_ctl(fake.fd, EPOLL_CTL_DEL, sock->fd, NULL);
	return events && epoll_ctl(fake.fd, EPOLL_CTL_ADD, sock->fd, &event) ? -errno : 0;
}

static void fake_self(void *context, struct kci_self *self)
{
	*self = fake.self;
}

static int fake_peer(void *context, struct canopen_peer *peer)
{
	if (peer->node_id != fake.peer.node_id)
		return fake_bus_peer(peer) ? 0 : -ENOENT;
	*peer = fake.peer;
	return 0;
}

static bool is_own(const struct kci_job *job)
{
	const struct kci_managed *node = fake.gateway.nodes.by_id[job->transfer.node_id];

	return node && job == &node->job;
}

static int fake_start_job(void *context, struct kci_job *job)
{
	const struct kci_transfer *transfer = &job->transfer;
	const uint8_t *data = transfer->data;

	if (fake.start_error)
		return fake.start_error;
	if (fake.self.bus >= KCI_BUS_OFF)
		return -ENETDOWN;
	timeouts[transfer->node_id] = fake.now + transfer->timeout_ms * KCI_NS_PER_MS;
	if (is_own(job))
		return 0;

	note(data ? "write " : "read ");
	if (transfer->flags & CANOPEN_SDO_LOCAL)
		note("self");
	else
		note("%u", transfer->node_id);
	note(" %04X:%02X%s", transfer->index, transfer->sub, data ? " " : "");
	for (size_t i = 0; data && i < transfer->size; i++)
		note("%02X", data[i]);
	note(";");
	return 0;
}

static void fake_cancel(void *context, struct kci_job *job)
{
	if (!is_own(job))
		note("cancel;");
}

static int fake_nmt(void *context, unsigned int command, unsigned int node_id)
{
	if (fake.nmt_error)
		return fake.nmt_error;
	if (node_id != KCI_NMT_SELF && fake.self.bus >= KCI_BUS_OFF)
		return -ENETDOWN;

	if (node_id == KCI_NMT_SELF)
		note("nmt %02X self;", command);
	else if (node_id == KCI_NMT_OTHERS)
		note("nmt %02X others;", command);
	else
		note("nmt %02X %u;", command, node_id);
	fake_bus_nmt(command, node_id);
	return 0;
}

static int fake_lss(void *context, uint8_t command, uint64_t argument)
{
	if (fake.nmt_error || fake.self.bus >= KCI_BUS_OFF)
		return kci_fail(ENETDOWN, "the bus is down");
	note("lss %02X;", command);
	return 0;
}

static int fake_set(void *context, struct canopen_value *values, size_t count)
{
	fake_bus_set(values, count);
	return 0;
}

static int fake_store_mode(void *context, uint32_t mode)
{
	if (!fake.store_error)
		note("store %08X;", mode);
	return fake.store_error;
}

static struct fake_record *find_record(enum kci_record_owner owner, uint8_t number)
{
	unsigned int key = 1 + (owner << 8 | number);

	for (struct fake_record *record = records; record < records + MAX_RECORDS; record++) {
		if (!record->key)
			record->key = key;
		if (record->key == key)
			return record;
	}
	abort();
}

static ssize_t fake_load(void *context, enum kci_record_owner owner, uint8_t number, void *data,
			 size_t size)
{
	const struct fake_record *record = find_record(owner, number);

	if (!record->size || record->size > size)
		return record->size ? -EMSGSIZE : -ENOENT;
	memcpy(data, record->data, record->size);
	return (ssize_t)record->size;
}

static int fake_store(void *context, enum kci_record_owner owner, uint8_t number, const void *data,
		      size_t size)
{
	struct fake_record *record = find_record(owner, number);

	if (fake.store_error)
		return fake.store_error;
	record->size = size;
	if (size)
		memcpy(record->data, data, size);
	return 0;
}

static void fake_report(void *context, unsigned int status)
{
	note("status %X;", status);
}

static void fake_alarm(void *context, const char *cause)
{
	snprintf(fake.alarm, sizeof(fake.alarm), "%s", cause ? cause : "");
}

static void fake_locate(void *context)
{
	fake.located++;
}

static void fake_log(void *context, int priority, const char *message)
{
	snprintf(fake.logged, sizeof(fake.logged), "%s", message);
	if (priority <= LOG_WARNING)
		strcpy(fake.message, fake.logged);
}

static const struct kci_gateway_ops ops = {
	.now = fake_now,
	.wake = fake_wake,
	.ran = fake_ran,
	.watch = fake_watch,
	.self = fake_self,
	.peer = fake_peer,
	.start = fake_start_job,
	.cancel = fake_cancel,
	.nmt = fake_nmt,
	.lss = fake_lss,
	.set = fake_set,
	.store_mode = fake_store_mode,
	.load = fake_load,
	.store = fake_store,
	.report = fake_report,
	.alarm = fake_alarm,
	.locate = fake_locate,
	.log = fake_log,
};

static int configure(const char *setting)
{
	const char *value = strchr(setting, '=');
	char name[32];

	snprintf(name, sizeof(name), "%.*s", (int)(value - setting), setting);
	return kci_gateway_configure(&fake.gateway, name, value + 1);
}

int fake_configure(const char *setting, ...)
{
	va_list args;
	int err;

	fake_close();
	fake = (struct gateway_fake){
		.now = 1000 * KCI_NS_PER_MS,
		.self = { .node_id = FAKE_NODE_ID,
			  .state = CANOPEN_STATE_PRE_OPERATIONAL,
			  .heartbeat_ms = KCI_HEARTBEAT_MS },
		.fd = epoll_create1(EPOLL_CLOEXEC),
	};
	configured = true;
	err = kci_gateway_init(&fake.gateway, &ops, NULL);
	fake.gateway.identity.serial = FAKE_SERIAL;
	va_start(args, setting);
	for (; setting && !err; setting = va_arg(args, const char *))
		err = configure(setting);
	va_end(args);
	if (!err)
		err = kci_gateway_check(&fake.gateway, FAKE_NODE_ID);
	if (!err)
		fake_bus_create();
	return err;
}

void *fake_frontend(const struct kci_fieldbus *fieldbus)
{
	struct kci_frontend *frontend;

	kci_for_each_frontend(frontend, &fake.gateway)
		if (frontend->fieldbus == fieldbus)
			return frontend;
	abort();
}

static void boot(void)
{
	kci_gateway_boot(&fake.gateway, fake.gateway.control.mode);
	fake_run();
	fake_deeds();
}

int fake_start(void)
{
	int err = kci_frontends_open(&fake.gateway);

	hooks_opened = true;
	if (!err)
		boot();
	return err;
}

void fake_start_closed(void)
{
	struct kci_frontend *frontend;

	kci_for_each_frontend(frontend, &fake.gateway)
		frontend->opened = frontend->enabled;
	boot();
}

void fake_close(void)
{
	if (!configured)
		return;
	if (hooks_opened)
		kci_frontends_close(&fake.gateway);
	kci_gateway_release(&fake.gateway);
	fake_bus_destroy();
	close(fake.fd);
	configured = false;
	hooks_opened = false;
}

static struct kci_job *running_job(unsigned int id)
{
	struct kci_job *job = fake.gateway.queues[id];

	return job && job->started ? job : NULL;
}

/* Return: true if a played node's transfer has ended. */
static bool end_transfer(unsigned int id)
{
	struct kci_job *job = running_job(id);
	uint8_t bytes[sizeof(uint64_t)];
	uint32_t abort = CANOPEN_ABORT_TIMEOUT;
	uint64_t value = 0;
	size_t size = 0;

	if (!job ||
	    (!fake_bus_transfer(&job->transfer, &abort, &value, &size) && fake.now < timeouts[id]))
		return false;
	kci_put_le(bytes, size, value);
	kci_job_done(&fake.gateway, id, abort, bytes, size);
	return true;
}

static bool differs(const struct kci_self *a, const struct kci_self *b)
{
	return a->state != b->state || a->namur != b->namur || a->bus != b->bus ||
	       a->orphaned != b->orphaned || a->syncs != b->syncs;
}

static void serve_sockets(void)
{
	struct epoll_event event;

	/* One at a time, since a handler may close another's socket. */
	for (int i = 0; i < MAX_SOCKETS && epoll_wait(fake.fd, &event, 1, 0) > 0; i++)
		kci_socket_ready(event.data.ptr);
}

void fake_run(void)
{
	struct kci_managed *node;

	if (fake.gateway.booted && differs(&fake.self, &fake.gateway.self))
		kci_gateway_describe_self(&fake.gateway);
	serve_sockets();
	for (int turns = 0; turns < MAX_TURNS; turns++) {
		bool busy = false;

		woken = false;
		kci_gateway_run(&fake.gateway);
		while (fake_bus_deliver())
			busy = true;
		kci_for_each_node(node, &fake.gateway)
			busy |= end_transfer(node->id);
		if (!busy && !woken && fake.deadline > fake.now)
			return;
	}
	abort();
}

void fake_await(void)
{
	struct pollfd pfd = { .fd = fake.fd, .events = POLLIN };

	if (poll(&pfd, 1, bus_patience()) != 1)
		abort();
	fake_run();
}

void fake_advance(uint64_t ns)
{
	fake.now += ns;
	fake_run();
}

void fake_pass(uint64_t ns)
{
	uint64_t end = fake.now + ns;

	for (fake_run(); fake.now < end; fake_run()) {
		uint64_t next = kci_earlier(end, fake.deadline);
		struct kci_managed *node;

		kci_for_each_node(node, &fake.gateway)
			if (running_job(node->id))
				next = kci_earlier(next, timeouts[node->id]);
		fake.now = next;
	}
}

void fake_answer(uint32_t abort, const void *data, size_t size)
{
	for (unsigned int id = 1; id <= CO_MAX_ID; id++) {
		if (running_job(id) && !fake.gateway.nodes.by_id[id]) {
			kci_job_done(&fake.gateway, id, abort, data, size);
			return;
		}
	}
}
