/* SPDX-License-Identifier: GPL-2.0-only */
/* Errors and EMCY. */
#ifndef _CO_EMCY_H
#define _CO_EMCY_H

#include "core/bus/bus.h"
#include "core/bus/timer.h"
#include "core/dict/dict.h"
#include "core/dict/value.h"

/* Other causes of the kernel are the CO_KEY() of the parameter behind the error. */
#define CO_CAUSE_LINK  CANOPEN_CAUSE_KERNEL
#define CO_CAUSE_OWNER (CANOPEN_CAUSE_KERNEL + 1)

#define CO_REGISTER_RESERVED 0x40

#define CO_EMCY_QUEUE 64

/* The frame, after its code */
#define CO_EMCY_REGISTER_AT 2
#define CO_EMCY_INFO_AT	    3
#define CO_EMCY_INFO	    5

/**
 * struct co_error - one thing that can be wrong
 * @link: in &co_emcy.active while it is
 * @cause: tells errors with one code apart
 * @code: EMCY code
 * @bits: its share of the error register
 * @info: the vendor bytes
 * @lasting: outlives NMT resets, as its cause does
 */
struct co_error {
	struct list_head link;
	u32 cause;
	u16 code;
	u8 bits;
	u8 info[CO_EMCY_INFO];
	bool lasting;
};

struct co_emcy_consumer {
	struct co_listener listener;
	const struct co_entry *cob_id;
};

/**
 * struct co_emcy - the EMCY producer and consumer
 * @active: errors, oldest first
 * @holders: for each bit of the register, the errors that set it
 * @error_register: the bits that have holders
 * @reg: 0x1001
 * @history: 0x1003:0, followed by @history_room entries
 * @history_room: the most errors that 0x1003 holds
 * @cob_id: 0x1014
 * @inhibit: 0x1015
 * @slot: the frame on its way
 * @timer: ends the inhibit time
 * @last_sent: start of the inhibit time, if @sent_any; CO_NEVER until the frame is on the wire
 * @sent_any: an EMCY has been sent, so the inhibit time applies
 * @head: oldest of @queue
 * @count: used of @queue
 * @queue: frames that wait for the inhibit time, the slot or the state
 * @consumers: 0x1028
 * @nr_consumers: elements of @consumers
 */
struct co_emcy {
	struct list_head active;
	u16 holders[8];
	u8 error_register;
	struct co_entry *reg;
	struct co_entry *history;
	u32 history_room;
	const struct co_entry *cob_id;
	const struct co_entry *inhibit;
	struct co_slot slot;
	struct co_timer timer;
	u64 last_sent;
	bool sent_any;
	u8 head;
	u8 count;
	u8 queue[CO_EMCY_QUEUE][CAN_MAX_DLEN];
	struct co_emcy_consumer *consumers;
	u32 nr_consumers;
};

/* emcy.c */
extern const struct co_hook co_emcy_hook;

int co_emcy_create(struct co_node *node);
void co_emcy_enter(struct co_node *node, u8 old);
void co_emcy_send(struct co_node *node, const u8 *data);

/* error.c */
int co_error_create(struct co_node *node);
void co_error_enter(struct co_node *node, u8 old);
void co_error_init(struct co_error *error, u16 code, u32 cause);
void co_error_raise(struct co_node *node, struct co_error *error);
void co_error_clear(struct co_node *node, struct co_error *error);
void co_error_repeat(struct co_node *node, const struct co_error *error);
bool co_error_stands(const struct co_node *node, u16 code);
void co_error_empty_history(struct co_node *node);

static inline bool co_error_active(const struct co_error *error)
{
	return !list_empty(&error->link);
}

static inline void co_error_set(struct co_node *node, struct co_error *error, bool active)
{
	if (active == co_error_active(error))
		return;
	if (active)
		co_error_raise(node, error);
	else
		co_error_clear(node, error);
}

#endif /* _CO_EMCY_H */
