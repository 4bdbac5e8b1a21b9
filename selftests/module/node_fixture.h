/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the tests of the library and the character device share: a device, a node
 * of it on a private bus, and ways to wait. A function that fails says why.
 */
#ifndef SELFTESTS_NODE_FIXTURE_H
#define SELFTESTS_NODE_FIXTURE_H

#include <kcanopen.h>
#include <sys/types.h>

#include "bus.h"

#define REF_ID 5

/* Entries of reference.eds */
#define REF_BLOB     0x2000
#define REF_LABEL    0x2001
#define REF_MODE     0x2003
#define REF_INPUT    0x6000 /* sub-index 1 is in TPDO 1 */
#define REF_OUTPUT   0x6200 /* sub-index n is in RPDO n */
#define REF_ANALOGUE 0x6401

/* What fixture_dict() adds, besides 0x1012, 0x1028 for node 6, and a closed 0x1280 */
#define REF_BOUNDED	0x2004 /* INTEGER16 from -10 to 10 */
#define REF_IMAGE	0x2005 /* a DOMAIN with room for REF_IMAGE_SIZE */
#define REF_TYPED(type) (0x2100 + CANOPEN_TYPE_##type)
#define REF_IMAGE_SIZE	20000

struct node_fixture {
	struct bus *bus;
	struct kco_dict *dict;
	struct kco_config *config; /* with timeouts that no slow machine reaches */
	struct kco_node *node;
};

struct kco_dict *fixture_dict(void);
struct kco_entry *fixture_add(struct kco_dict *dict, uint16_t index, uint8_t sub, unsigned int type,
			      const char *value);

/* Everything but the node. */
bool fixture_prepare(struct node_fixture *fixture);
/* With node REF_ID, booted. */
bool fixture_up(struct node_fixture *fixture);
/* Deleting the bus takes every node on it along. */
void fixture_down(struct node_fixture *fixture);

/* A node of the fixture's dictionary, not yet started; and one that has booted. */
struct kco_node *fixture_create(struct node_fixture *fixture, unsigned int id);
struct kco_node *fixture_boot(struct node_fixture *fixture, unsigned int id);

/* How many nodes are on the fixture's bus, started or not. */
int fixture_count(struct node_fixture *fixture);
uint64_t fixture_counter(struct kco_node *node, enum canopen_counter counter);
struct canopen_status fixture_status(struct kco_node *node);
/* An unsigned entry, or -1. */
int64_t fixture_get(struct kco_node *node, uint16_t index, uint8_t sub);

/* kco_error() contains @text. */
bool fixture_said(const char *text);

#define EVENT_LOG_SIZE 64

/* fixture_record() is a listener that fills one of these. */
struct event_log {
	unsigned int count;
	struct canopen_event events[EVENT_LOG_SIZE];
};

void fixture_record(struct kco_node *node, const struct canopen_event *event, void *log);
/* Dispatches until *@count is at least @least. */
bool fixture_await(struct kco_node *node, const unsigned int *count, unsigned int least);
/* Dispatches at least one event. */
bool fixture_serve(struct kco_node *node);
/* Dispatches for both nodes until the client's transfer has ended, and gives its result. */
ssize_t fixture_finish(struct kco_node *client, struct kco_transfer *transfer,
		       struct kco_node *server);

int64_t fixture_ms(void);

/* Evaluates to whether @condition came true in time. */
#define EVENTUALLY(condition)                                        \
	({                                                           \
		int64_t end_ = fixture_ms() + bus_patience();        \
		bool met_;                                           \
                                                                     \
		while (!(met_ = (condition)) && fixture_ms() < end_) \
			fixture_pause();                             \
		met_;                                                \
	})

void fixture_pause(void);

/* The same numbers on every run, unless $SEED chooses others. */
uint32_t fixture_seed(void);
uint32_t fixture_random(uint32_t *state);
void fixture_fill(void *data, size_t size, uint32_t seed);

bool fixture_link(const char *ifname, bool up);
bool fixture_unlink(const char *ifname);
/* Moves an interface to the network namespace @fd. */
bool fixture_move(const char *ifname, int fd);

/* A small file as text. */
bool fixture_read(const char *path, char *text, size_t size);
bool fixture_write(const char *path, const char *text);

/* The exit status of a child, or 128 and its signal. */
int fixture_reap(pid_t child);

/* A fixture of harness.h whose `self->fixture` is set up by @how: fixture_prepare or fixture_up. */
#define NODE_FIXTURE(name, how)                   \
	FIXTURE(name)                             \
	{                                         \
		struct node_fixture fixture;      \
	};                                        \
	FIXTURE_TEARDOWN(name)                    \
	{                                         \
		fixture_down(&self->fixture);     \
	}                                         \
	FIXTURE_SETUP(name)                       \
	{                                         \
		ASSERT_TRUE(how(&self->fixture)); \
	}

#endif /* SELFTESTS_NODE_FIXTURE_H */
