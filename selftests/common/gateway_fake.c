// SPDX-License-Identifier: GPL-2.0-only
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bus.h"
#include "gateway_fake.h"

struct gateway_fake fake;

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

	memcpy(deeds, fake.deeds, sizeof(deeds));
	fake.deeds[0] = '\0';
	return deeds;
}

static uint64_t fake_now(void *context)
{
	return fake.now;
}

static void fake_self(void *context, struct kci_self *self)
{
	*self = fake.self;
}

static uint32_t fake_serial(void *context)
{
	return FAKE_SERIAL;
}

static int fake_peer(void *context, struct canopen_peer *peer)
{
	if (peer->node_id != fake.peer.node_id)
		return -ENOENT;
	*peer = fake.peer;
	return 0;
}

static int fake_start(void *context, const struct kci_transfer *transfer)
{
	const uint8_t *data = transfer->data;

	if (fake.start_error)
		return fake.start_error;

	note(data ? "write " : "read ");
	if (transfer->local)
		note("self");
	else
		note("%u", transfer->node_id);
	note(" %04X:%02X%s", transfer->index, transfer->sub, data ? " " : "");
	for (size_t i = 0; data && i < transfer->size; i++)
		note("%02X", data[i]);
	note(";");
	return 0;
}

static void fake_cancel(void *context)
{
	note("cancel;");
}

static int fake_nmt(void *context, unsigned int command, unsigned int node_id)
{
	if (fake.nmt_error)
		return fake.nmt_error;

	if (node_id == KCI_NMT_SELF)
		note("nmt %02X self;", command);
	else if (node_id == KCI_NMT_OTHERS)
		note("nmt %02X others;", command);
	else
		note("nmt %02X %u;", command, node_id);
	return 0;
}

static int fake_store_mode(void *context, uint32_t mode)
{
	if (!fake.store_error)
		note("store %08X;", mode);
	return fake.store_error;
}

static void fake_report(void *context, unsigned int status)
{
	note("status %X;", status);
}

static void fake_log(void *context, const char *message)
{
	snprintf(fake.message, sizeof(fake.message), "%s", message);
}

void fake_open(const struct kci_policy *policy)
{
	static const struct kci_machine_ops ops = {
		.now = fake_now,
		.self = fake_self,
		.serial = fake_serial,
		.peer = fake_peer,
		.start = fake_start,
		.cancel = fake_cancel,
		.nmt = fake_nmt,
		.store_mode = fake_store_mode,
		.report = fake_report,
		.log = fake_log,
	};
	static const struct kci_policy open_policy;

	fake = (struct gateway_fake){
		.now = 1000 * KCI_NS_PER_MS,
		.self = { .node_id = FAKE_NODE_ID, .state = CANOPEN_STATE_PRE_OPERATIONAL },
	};
	kci_machine_init(&fake.machine, &ops, NULL);
	kci_control_boot(&fake.machine, KCO_CONTROL_START_MANUAL);
	if (kci_server_init(&fake.server, &fake.machine, policy ?: &open_policy))
		abort();
}

void fake_close(void)
{
	kci_server_close(&fake.server);
}

void fake_run(void)
{
	fake.deadline = kci_server_run(&fake.server);
}

void fake_await(void)
{
	struct pollfd pfd = { .fd = fake.server.fd, .events = POLLIN };

	if (poll(&pfd, 1, bus_patience()) != 1)
		abort();
	fake_run();
}

void fake_advance(uint64_t ns)
{
	fake.now += ns;
	fake_run();
}
