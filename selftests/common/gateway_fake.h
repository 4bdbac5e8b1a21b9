/* SPDX-License-Identifier: GPL-2.0-only */
/* The gateway's core on a node, a clock and a bus that the test plays. */
#ifndef SELFTESTS_GATEWAY_FAKE_H
#define SELFTESTS_GATEWAY_FAKE_H

#include "gateway/gateway.h"

#define FAKE_NODE_ID 1
#define FAKE_SERIAL  0x11223344

struct gateway_fake {
	struct kci_gateway gateway;

	/* For the test to set; the next fake_run() sees it. Errors are -errno. */
	uint64_t now;
	struct kci_self self;
	/* The heartbeat of one node that is not played. */
	struct canopen_peer peer;
	int start_error;
	int nmt_error;
	int store_error;

	/* Readable when a front end has work. */
	int fd;
	uint64_t deadline;
	/* The last line of the log, and the last of at least LOG_WARNING. */
	char logged[512];
	char message[512];
	char alarm[128];
	unsigned int located;
	char deeds[4096];
};

extern struct gateway_fake fake;

/*
 * Start afresh with these settings, each "KEY=VALUE", up to a NULL. The stored records stay.
 * Return: 0, or the error of a key or of the check, with kco_error().
 */
int fake_configure(const char *setting, ...);
/* Return: the state of that front end. */
void *fake_frontend(const struct kci_fieldbus *fieldbus);
/* Open the front ends, boot in the Control Mode of the settings, and forget the deeds. */
int fake_start(void);
/* The same, but the front ends count as open without a call of their hook. */
void fake_start_closed(void);
void fake_close(void);

/* Take turns until nothing more is due at this time. */
void fake_run(void);
/* The same, once something has arrived for a front end. */
void fake_await(void);
/* Let time go by: in one jump, or with a turn at each deadline. */
void fake_advance(uint64_t ns);
void fake_pass(uint64_t ns);

/* End the routed call to a node that is not played. */
void fake_answer(uint32_t abort, const void *data, size_t size);

/*
 * What the core has asked of its node since the last call, each with a ";" behind it:
 * "read 9 2000:07", "write 9 2001:04 02", "cancel", "nmt 01 9", "nmt 01 others",
 * "nmt 01 self", "lss 04", "store 00020001", "status 1". The gateway's own entries are on "self".
 * The transfers of set-ups and of the image are not among them.
 */
const char *fake_deeds(void);

/*
 * gateway_bus.c: every managed node is played, and is off until it is booted. It has the entries of
 * its file; or else those of its lines, four empty PDOs each way, and heartbeats. The calls that
 * make something happen end with fake_run().
 */

/* @abort refuses every SDO write. @value returns to @initial at a boot. */
struct fake_entry {
	uint16_t index;
	uint8_t sub;
	uint8_t size;
	bool unmappable;
	uint32_t abort;
	uint64_t initial;
	uint64_t value;
	unsigned int sdo_writes;
};

/* @cut_off: it is on, but neither hears nor is heard. @deaf: it ignores NMT start. */
struct fake_node {
	bool on;
	bool cut_off;
	bool deaf;
	uint8_t state;
	unsigned int transfers;
	struct fake_entry *entries;
	size_t count;
};

struct fake_node *fake_node(unsigned int id);
/* Return: that entry, or NULL. */
struct fake_entry *fake_entry(unsigned int id, uint16_t index, uint8_t sub);
/* Add an entry, or change its size and initial value. Size 0 removes it. */
struct fake_entry *fake_define(unsigned int id, uint16_t index, uint8_t sub, size_t size,
			       uint64_t initial);

void fake_node_boot(unsigned int id);
/* It is switched off, and the gateway's kernel notices at once. */
void fake_node_lose(unsigned int id);
/* Its cable is pulled, and that is noticed at once; or is put back. */
void fake_node_cut(unsigned int id, bool cut_off);
/* It changes its state by itself. */
void fake_node_enter(unsigned int id, unsigned int state);
/* It has a new value, and sends the TPDOs that map it. */
void fake_node_input(unsigned int id, uint16_t index, uint8_t sub, uint64_t bits);
uint64_t fake_node_output(unsigned int id, uint16_t index, uint8_t sub);
void fake_node_emcy(unsigned int id, uint16_t code);

/* Between the two files */

void fake_bus_create(void);
void fake_bus_destroy(void);
bool fake_bus_peer(struct canopen_peer *peer);
void fake_bus_nmt(unsigned int command, unsigned int id);
void fake_bus_set(const struct canopen_value *values, size_t count);
/* Return: false if the node is not heard. */
bool fake_bus_transfer(const struct kci_transfer *transfer, uint32_t *abort, uint64_t *value,
		       size_t *size);
/* Hand the core one event. Return: false if there is none. */
bool fake_bus_deliver(void);

#endif /* SELFTESTS_GATEWAY_FAKE_H */
