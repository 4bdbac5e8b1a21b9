/* SPDX-License-Identifier: GPL-2.0-only */
/* The core's surroundings in a test: a fake clock, one interface, and its nodes. */
#ifndef SELFTESTS_SIM_H
#define SELFTESTS_SIM_H

#include "frame.h"
#include "core/app/batch.h"
#include "core/node.h"

#define SIM_ID	      9
#define SIM_MAX_NODES 127
#define SIM_LOG_SIZE  4096
#define SIM_EVENTS    256
/* Frames that the interface holds, as a real one does. */
#define SIM_QUEUE 10

struct sim_frame {
	struct can_frame frame;
	const void *sender;
	u64 time;
};

/* The oldest frames fall out when it is full. */
struct sim_frames {
	struct sim_frame frames[SIM_LOG_SIZE];
	u32 head;
	u32 count;
};

struct sim_node {
	struct co_node node;
	struct canopen_view *view;
	u64 due;
	struct canopen_event events[SIM_EVENTS];
	u32 nr_events;
	u32 request;
};

/**
 * struct sim - the whole world
 * @now: the clock
 * @bus: the interface
 * @bus_due: its timer
 * @nodes: on it
 * @nr_nodes: how many of @nodes are in use
 * @node: the one that a script addresses
 * @queue: frames in the interface
 * @log: frames that have been on the wire, and that the test has not taken
 * @frame_time: how long a frame takes; 0 as on vcan
 * @wire_free: when the last one ended
 * @latency: by how much timers are late
 * @unplugged: no frame leaves @queue
 * @refusing: the interface takes no frame
 * @deaf: frames leave, and have no echo
 * @filter: optional; sees each frame on the wire, and returns false to destroy it
 * @sends: calls of co_port_send()
 * @wake_ups: of all timers
 * @allocations: that are not freed
 * @fail_allocation: counts down; the allocation that makes it 0 fails
 * @transfer: of the script's SDO client
 * @transfers_done: so far
 */
struct sim {
	u64 now;
	struct co_bus bus;
	u64 bus_due;
	struct sim_node *nodes[SIM_MAX_NODES];
	u32 nr_nodes;
	struct sim_node *node;
	struct sim_frames queue;
	struct sim_frames log;
	u64 frame_time;
	u64 wire_free;
	u64 latency;
	bool unplugged;
	bool refusing;
	bool deaf;
	bool (*filter)(const struct can_frame *frame);
	u32 sends;
	u32 wake_ups;
	u32 allocations;
	u32 fail_allocation;
	struct co_transfer transfer;
	u32 transfers_done;
};

extern struct sim sim;

/* sim.c */
void sim_begin(void);
/* Deletes all nodes. False if that leaves memory or a listener behind. */
bool sim_end(void);
struct sim_node *sim_alloc(const struct co_config *config);
void sim_adopt(struct sim_node *n);
void sim_free(struct sim_node *n);
void sim_delete(struct sim_node *n);
/* Every node has a view. This aborts if that differs from the dictionary. */
void sim_check_view(const struct sim_node *n);
void sim_inject(const struct can_frame *frame);
void sim_advance(u64 ns);
bool sim_take(struct sim_frames *frames, struct sim_frame *frame);
u32 sim_random(u32 *state);

/* Around a call into the core, as an ioctl would make it. */
struct co_node *sim_enter(void);
int sim_leave(int result);
#define SIM_CALL(fn, ...) sim_leave(fn(sim_enter(), ##__VA_ARGS__))
#define SIM_DO(fn, ...)	  (fn(sim_enter(), ##__VA_ARGS__), sim_leave(0))

/*
 * dictionary.c. A dictionary is the test device's, changed by @changes: entries such as
 *
 *	2004:00 i16 rw FFF6 low=FFF6 high=000A map;  1600:01-08 u32 rw 0;  1017:00 none
 *
 * Numbers are hexadecimal. The default of a string or domain is a word, or "-" for none.
 */
struct sim_node *sim_create(const struct co_config *config, const char *changes);

/* Values as an application sets and gets them. Each returns 0, an abort code, or -errno. */
int sim_set(u32 key, u32 flags, u64 number);
int sim_set_bytes(u32 key, u32 flags, const void *data, u32 size);
int sim_get(u32 key, u32 flags, struct co_item *item, void *data, u32 size);

#endif /* SELFTESTS_SIM_H */
