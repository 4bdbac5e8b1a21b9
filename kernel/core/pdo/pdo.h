/* SPDX-License-Identifier: GPL-2.0-only */
/* Process data objects. */
#ifndef _CO_PDO_H
#define _CO_PDO_H

#include "core/bus/bus.h"
#include "core/bus/timer.h"
#include "core/dict/dict.h"
#include "core/dict/value.h"
#include "core/nmt/emcy.h"

/**
 * struct co_field - a resolved mapping entry; dummies have none
 * @entry: the value
 * @shift: its place in the frame
 * @bits: its length there
 * @unit: the PDO
 * @link: in &co_entry.fields while a TPDO watches for changes
 */
struct co_field {
	struct co_entry *entry;
	u8 shift;
	u8 bits;
	u16 unit;
	struct hlist_node link;
};

/**
 * struct co_pdo - what RPDOs and TPDOs have in common
 * @listener: an RPDO's frames, or remote requests for a TPDO
 * @timer: an RPDO's deadline, or a TPDO's inhibit time and event timer
 * @cob_id: sub 1 of the communication record
 * @type_entry: sub 2
 * @period: sub 5
 * @mapping: sub 0 of the mapping record, followed by @room entries
 * @fields: @room elements, of which @nr_fields count
 * @id: CAN-ID
 * @number: from 1
 * @room: the most entries that the mapping record holds
 * @nr_fields: how many of @fields are mapped
 * @len: bytes of the frame
 * @type: transmission type
 * @mpdo: CO_MPDO_SAM, CO_MPDO_DAM or 0
 * @transmit: is a TPDO
 * @running: valid, soundly mapped and operational. @id, @fields and @nr_fields to @mpdo need this.
 */
struct co_pdo {
	struct co_listener listener;
	struct co_timer timer;
	const struct co_entry *cob_id;
	const struct co_entry *type_entry;
	const struct co_entry *period;
	const struct co_entry *mapping;
	struct co_field *fields;
	canid_t id;
	u16 number;
	u8 room;
	u8 nr_fields;
	u8 len;
	u8 type;
	u8 mpdo;
	bool transmit;
	bool running;
};

/**
 * struct co_rpdo - a received PDO
 * @pdo: the common part
 * @link: in &co_pdos.held while @held waits for a SYNC
 * @held: the latest frame
 * @overdue: has missed its deadline
 * @too_short: a frame was shorter than the mapping, and no good one has followed
 * @too_long: the same for a longer frame
 */
struct co_rpdo {
	struct co_pdo pdo;
	struct list_head link;
	u64 held;
	bool overdue;
	struct co_error too_short;
	struct co_error too_long;
};

/**
 * struct co_tpdo - a transmitted PDO
 * @pdo: the common part
 * @slot: its frame
 * @link: in &co_pdos.marked
 * @turn: in &co_pdos.turns; the key is the SYNC at which it is due, then its number
 * @inhibit: sub 3 of the communication record
 * @start: sub 6
 * @inhibit_end: no event is sent before then; CO_NEVER until the last frame is on the wire
 * @timer_due: expiry of the event timer
 * @sample: what type 252 took at the last SYNC, if @sampled
 * @sampled: @sample holds a value
 * @pending: an event waits
 * @periodic: the frame on its way is the event timer's, which keeps its rhythm
 * @counting: the SYNC start value has been seen
 */
struct co_tpdo {
	struct co_pdo pdo;
	struct co_slot slot;
	struct list_head link;
	struct co_heap_item turn;
	const struct co_entry *inhibit;
	const struct co_entry *start;
	u64 inhibit_end;
	u64 timer_due;
	u64 sample;
	bool sampled;
	bool pending;
	bool periodic;
	bool counting;
};

/**
 * struct co_pdos - the PDOs of a node
 * @marked: TPDOs with an event, which co_flush() acts on once a whole change is made
 * @turns: synchronous TPDOs that a coming SYNC concerns
 * @syncs: SYNCs so far
 * @held: RPDOs that wait for a SYNC
 * @rx: the RPDOs, in ascending order
 * @tx: the TPDOs, in ascending order
 * @nr_rx: elements of @rx
 * @nr_tx: elements of @tx
 * @nr_overdue: RPDOs that have missed their deadline
 * @deadline: active while there are any
 */
struct co_pdos {
	struct list_head marked;
	struct co_heap turns;
	u64 syncs;
	struct list_head held;
	struct co_rpdo *rx;
	struct co_tpdo *tx;
	u32 nr_rx;
	u32 nr_tx;
	u32 nr_overdue;
	struct co_error deadline;
};

/**
 * struct co_mpdo - multiplexed PDOs
 * @producer: the running SAM TPDO; a node has at most one
 * @scanned: a bit for each entry that the scanner list names; NULL without such a list
 * @pending: those of them that are to be sent
 * @next: where the search of @pending goes on, so that every entry gets its turn
 * @no_target: the last DAM frame for us named no entry that it can write
 */
struct co_mpdo {
	struct co_tpdo *producer;
	unsigned long *scanned;
	unsigned long *pending;
	u32 next;
	struct co_error no_target;
};

/* pdo.c */
extern const struct co_hook co_pdo_hook;

int co_pdo_create(struct co_node *node);
void co_pdo_enter(struct co_node *node, u8 old);
bool co_pdo_prepare(struct co_node *node, struct co_pdo *pdo);

/* mapping.c */
u32 co_mapping_check(struct co_node *node, const struct co_pdo *pdo, const struct co_entry *e,
		     u32 value);
bool co_mapping_resolve(struct co_node *node, struct co_pdo *pdo);
bool co_mappable(const struct co_entry *e, bool transmit);

/* rpdo.c */
void co_rpdo_init(struct co_node *node, struct co_rpdo *r);
void co_rpdo_start(struct co_node *node, struct co_rpdo *r);
void co_rpdo_stop(struct co_node *node, struct co_rpdo *r);
void co_rpdo_written(struct co_node *node, struct co_rpdo *r, const struct co_entry *e, u32 old);
void co_rpdo_sync(struct co_node *node);

/* tpdo.c */
void co_tpdo_init(struct co_node *node, struct co_tpdo *t);
void co_tpdo_start(struct co_node *node, struct co_tpdo *t);
void co_tpdo_stop(struct co_node *node, struct co_tpdo *t);
void co_tpdo_written(struct co_node *node, struct co_tpdo *t, const struct co_entry *e, u32 old);
void co_tpdo_sync(struct co_node *node, u8 counter);
void co_tpdo_mark(struct co_node *node, struct co_tpdo *t);
void co_tpdo_flush(struct co_node *node);
int co_tpdo_request(struct co_node *node, const struct canopen_tpdo *request);

/* mpdo.c */
extern const struct co_hook co_scanner_hook;

int co_mpdo_create(struct co_node *node);
void co_mpdo_enter(struct co_node *node, u8 old);
void co_mpdo_touch(struct co_node *node, const struct co_entry *e);
void co_mpdo_touch_all(struct co_node *node);
bool co_mpdo_next_sam(struct co_node *node, u8 *data);
void co_mpdo_make_dam(const struct canopen_tpdo *request, u32 value, u8 *data);
void co_mpdo_receive(struct co_node *node, const struct co_pdo *pdo, const u8 *data);

#endif /* _CO_PDO_H */
