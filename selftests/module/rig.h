/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the tests of the library and the character device share: a device, a node
 * of it on a private bus, and ways to wait. A function that fails says why.
 */
#ifndef SELFTESTS_RIG_H
#define SELFTESTS_RIG_H

#include <kcanopen.h>
#include <sys/types.h>

#include "bus.h"

#define RIG_ID 5

/* Entries of reference.eds */
#define RIG_BLOB     0x2000
#define RIG_LABEL    0x2001
#define RIG_MODE     0x2003
#define RIG_INPUT    0x6000 /* sub-index 1 is in TPDO 1 */
#define RIG_OUTPUT   0x6200 /* sub-index n is in RPDO n */
#define RIG_ANALOGUE 0x6401

/* What rig_dict() adds, besides 0x1012, 0x1028 for node 6, and a closed 0x1280 */
#define RIG_BOUNDED	0x2004 /* INTEGER16 from -10 to 10 */
#define RIG_IMAGE	0x2005 /* a DOMAIN with room for RIG_IMAGE_SIZE */
#define RIG_TYPED(type) (0x2100 + CANOPEN_TYPE_##type)
#define RIG_IMAGE_SIZE	20000

struct rig {
	struct bus *bus;
	struct kco_dict *dict;
	struct kco_config *config; /* with timeouts that no slow machine reaches */
	struct kco_node *node;
};

struct kco_dict *rig_dict(void);
struct kco_entry *rig_add(struct kco_dict *dict, uint16_t index, uint8_t sub, unsigned int type,
			  const char *value);

/* Everything but the node. */
bool rig_prepare(struct rig *rig);
/* With node RIG_ID, booted. */
bool rig_up(struct rig *rig);
/* Deleting the bus takes every node on it along. */
void rig_down(struct rig *rig);

/* A node of the rig's dictionary, not yet started; and one that has booted. */
struct kco_node *rig_create(struct rig *rig, unsigned int id);
struct kco_node *rig_boot(struct rig *rig, unsigned int id);

/* How many nodes are on the rig's bus, started or not. */
int rig_count(struct rig *rig);
uint64_t rig_counter(struct kco_node *node, enum canopen_counter counter);
struct canopen_status rig_status(struct kco_node *node);
/* An unsigned entry, or -1. */
int64_t rig_get(struct kco_node *node, uint16_t index, uint8_t sub);

/* kco_error() contains @text. */
bool rig_said(const char *text);

#define RIG_LOG_SIZE 64

/* rig_record() is a listener that fills one of these. */
struct rig_log {
	unsigned int count;
	struct canopen_event events[RIG_LOG_SIZE];
};

void rig_record(struct kco_node *node, const struct canopen_event *event, void *log);
/* Dispatches until *@count is at least @least. */
bool rig_await(struct kco_node *node, const unsigned int *count, unsigned int least);
/* Dispatches at least one event. */
bool rig_serve(struct kco_node *node);
/* Dispatches for both nodes until the client's transfer has ended, and gives its result. */
ssize_t rig_finish(struct kco_node *client, struct kco_transfer *transfer, struct kco_node *server);

int64_t rig_ms(void);

/* Evaluates to whether @condition came true in time. */
#define RIG_EVENTUALLY(condition)                                \
	({                                                       \
		int64_t end_ = rig_ms() + bus_patience();        \
		bool met_;                                       \
                                                                 \
		while (!(met_ = (condition)) && rig_ms() < end_) \
			rig_pause();                             \
		met_;                                            \
	})

void rig_pause(void);

/* The same numbers on every run, unless $SEED chooses others. */
uint32_t rig_seed(void);
uint32_t rig_random(uint32_t *state);
void rig_fill(void *data, size_t size, uint32_t seed);

bool rig_link(const char *ifname, bool up);
bool rig_unlink(const char *ifname);
/* Moves an interface to the network namespace @fd. */
bool rig_move(const char *ifname, int fd);

/* A small file as text. */
bool rig_read(const char *path, char *text, size_t size);
bool rig_write(const char *path, const char *text);

/* The exit status of a child, or 128 and its signal. */
int rig_reap(pid_t child);

/* A fixture of harness.h whose `self->rig` is set up by @how: rig_prepare or rig_up. */
#define RIG_FIXTURE(name, how)                \
	FIXTURE(name)                         \
	{                                     \
		struct rig rig;               \
	};                                    \
	FIXTURE_TEARDOWN(name)                \
	{                                     \
		rig_down(&self->rig);         \
	}                                     \
	FIXTURE_SETUP(name)                   \
	{                                     \
		ASSERT_TRUE(how(&self->rig)); \
	}

#endif /* SELFTESTS_RIG_H */
