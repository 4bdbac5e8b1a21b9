/* SPDX-License-Identifier: ((GPL-2.0 WITH Linux-syscall-note) OR BSD-3-Clause) */
/*
 * /dev/canopenN: the data interface of a CANopen node.
 *
 * Every struct has one layout for 32-bit and 64-bit programs. Reserved fields
 * and unknown flags must be zero (EINVAL). A descriptor opened read-only can
 * only observe (EBADF). Calls marked "owner" need CANOPEN_IOC_ATTACH first
 * (EPERM). Once the node is deleted, every call fails with ENODEV.
 */
#ifndef _UAPI_LINUX_CANOPEN_H
#define _UAPI_LINUX_CANOPEN_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define CANOPEN_MAX_NODES	    1024
#define CANOPEN_MAX_BUS_NODES	    127
#define CANOPEN_MAX_ENTRIES	    65536
#define CANOPEN_MAX_MEMORY	    (16 << 20) /* bytes a dictionary */
#define CANOPEN_MAX_PDOS	    512	       /* each way */
#define CANOPEN_MAX_BATCH	    1024       /* values a call */
#define CANOPEN_MAX_ERRORS	    32	       /* raised by applications */
#define CANOPEN_MAX_SUBSCRIBERS	    64	       /* and the owner */
#define CANOPEN_MAX_QUEUE	    16384      /* events a subscriber */
#define CANOPEN_MAX_TRANSFERS	    128	       /* SDO client, a node */
#define CANOPEN_MAX_TRANSFER_MEMORY (16 << 20) /* all of them together */
#define CANOPEN_CHUNK		    1024       /* data bytes a request */

#define CANOPEN_ID_UNCONFIGURED 255

/* Data types, numbered as in CiA 301. */
enum canopen_type {
	CANOPEN_TYPE_BOOLEAN = 0x01,
	CANOPEN_TYPE_I8 = 0x02,
	CANOPEN_TYPE_I16 = 0x03,
	CANOPEN_TYPE_I32 = 0x04,
	CANOPEN_TYPE_U8 = 0x05,
	CANOPEN_TYPE_U16 = 0x06,
	CANOPEN_TYPE_U32 = 0x07,
	CANOPEN_TYPE_REAL32 = 0x08,
	CANOPEN_TYPE_VISIBLE_STRING = 0x09,
	CANOPEN_TYPE_OCTET_STRING = 0x0a,
	CANOPEN_TYPE_UNICODE_STRING = 0x0b,
	CANOPEN_TYPE_TIME_OF_DAY = 0x0c,
	CANOPEN_TYPE_TIME_DIFFERENCE = 0x0d,
	CANOPEN_TYPE_DOMAIN = 0x0f,
	CANOPEN_TYPE_I24 = 0x10,
	CANOPEN_TYPE_REAL64 = 0x11,
	CANOPEN_TYPE_I40 = 0x12,
	CANOPEN_TYPE_I48 = 0x13,
	CANOPEN_TYPE_I56 = 0x14,
	CANOPEN_TYPE_I64 = 0x15,
	CANOPEN_TYPE_U24 = 0x16,
	CANOPEN_TYPE_U40 = 0x18,
	CANOPEN_TYPE_U48 = 0x19,
	CANOPEN_TYPE_U56 = 0x1a,
	CANOPEN_TYPE_U64 = 0x1b,
};

/* NMT states, numbered as in a heartbeat. */
enum canopen_state {
	CANOPEN_STATE_INITIALISING = 0x00,
	CANOPEN_STATE_STOPPED = 0x04,
	CANOPEN_STATE_OPERATIONAL = 0x05,
	CANOPEN_STATE_PRE_OPERATIONAL = 0x7f,
};

enum canopen_nmt_command {
	CANOPEN_NMT_START = 0x01,
	CANOPEN_NMT_STOP = 0x02,
	CANOPEN_NMT_PRE_OPERATIONAL = 0x80,
	CANOPEN_NMT_RESET_NODE = 0x81,
	CANOPEN_NMT_RESET_COMMUNICATION = 0x82,
};

/* SDO abort codes. They also tell an application why a value was refused. */
#define CANOPEN_ABORT_TOGGLE	     0x05030000
#define CANOPEN_ABORT_TIMEOUT	     0x05040000
#define CANOPEN_ABORT_COMMAND	     0x05040001
#define CANOPEN_ABORT_BLOCK_SIZE     0x05040002
#define CANOPEN_ABORT_SEQUENCE	     0x05040003
#define CANOPEN_ABORT_CRC	     0x05040004
#define CANOPEN_ABORT_MEMORY	     0x05040005
#define CANOPEN_ABORT_ACCESS	     0x06010000
#define CANOPEN_ABORT_WRITE_ONLY     0x06010001
#define CANOPEN_ABORT_READ_ONLY	     0x06010002
#define CANOPEN_ABORT_NO_INDEX	     0x06020000
#define CANOPEN_ABORT_NOT_MAPPABLE   0x06040041
#define CANOPEN_ABORT_MAPPING_LENGTH 0x06040042
#define CANOPEN_ABORT_CLASH	     0x06040043
#define CANOPEN_ABORT_INTERNAL	     0x06040047
#define CANOPEN_ABORT_HARDWARE	     0x06060000
#define CANOPEN_ABORT_LENGTH	     0x06070010
#define CANOPEN_ABORT_TOO_LONG	     0x06070012
#define CANOPEN_ABORT_TOO_SHORT	     0x06070013
#define CANOPEN_ABORT_NO_SUB	     0x06090011
#define CANOPEN_ABORT_VALUE	     0x06090030
#define CANOPEN_ABORT_TOO_HIGH	     0x06090031
#define CANOPEN_ABORT_TOO_LOW	     0x06090032
#define CANOPEN_ABORT_RANGE	     0x06090036
#define CANOPEN_ABORT_NO_CONNECTION  0x060a0023
#define CANOPEN_ABORT_GENERAL	     0x08000000
#define CANOPEN_ABORT_APPLICATION    0x08000020
#define CANOPEN_ABORT_LOCAL_CONTROL  0x08000021
#define CANOPEN_ABORT_STATE	     0x08000022
#define CANOPEN_ABORT_NO_DICTIONARY  0x08000023
#define CANOPEN_ABORT_NO_DATA	     0x08000024

/* Bits of the error register, 0x1001. */
#define CANOPEN_REGISTER_GENERIC       0x01
#define CANOPEN_REGISTER_CURRENT       0x02
#define CANOPEN_REGISTER_VOLTAGE       0x04
#define CANOPEN_REGISTER_TEMPERATURE   0x08
#define CANOPEN_REGISTER_COMMUNICATION 0x10
#define CANOPEN_REGISTER_PROFILE       0x20
#define CANOPEN_REGISTER_VENDOR	       0x80

/* Status */

#define CANOPEN_STATUS_STARTED	       (1U << 0) /* node-start was given */
#define CANOPEN_STATUS_OWNED	       (1U << 1)
#define CANOPEN_STATUS_OWNER_LOST      (1U << 2)
#define CANOPEN_STATUS_LINK_UP	       (1U << 3)
#define CANOPEN_STATUS_ERROR_PASSIVE   (1U << 4)
#define CANOPEN_STATUS_BUS_OFF	       (1U << 5)
#define CANOPEN_STATUS_LSS_CONFIGURING (1U << 6)
/* NMT, SDO, guarding, an RPDO or a watched heartbeat has reached the node. */
#define CANOPEN_STATUS_ADDRESSED (1U << 7)
/* The controller is set to send nothing. */
#define CANOPEN_STATUS_LISTEN_ONLY (1U << 8)
/* The interface holds frames and has long sent none, as with the cable pulled. */
#define CANOPEN_STATUS_BLOCKED (1U << 9)
/* The node holds GPIO outputs; a chip of its lines has gone; a fault has set the safe levels. */
#define CANOPEN_STATUS_OUTPUT_LINES (1U << 16)
#define CANOPEN_STATUS_LINE_LOST    (1U << 17)
#define CANOPEN_STATUS_FAIL_SAFE    (1U << 18)

/**
 * struct canopen_status - CANOPEN_IOC_STATUS
 * @number: N of /dev/canopenN
 * @ifindex: the interface, in the node's network namespace
 * @flags: CANOPEN_STATUS_*
 * @state: enum canopen_state
 * @node_id: the active node-ID
 * @pending_id: the one that the next communication reset adopts
 * @error_register: 0x1001
 * @reserved: zero
 */
struct canopen_status {
	__u32 number;
	__u32 ifindex;
	__u32 flags;
	__u8 state;
	__u8 node_id;
	__u8 pending_id;
	__u8 error_register;
	__u32 reserved[4];
};

/* Values */

/* @data points to bytes in bus order. Strings and domains need this. */
#define CANOPEN_VALUE_BYTES (1U << 0)
/* Set: an event for the TPDOs that map the entry, even if nothing changed. */
#define CANOPEN_VALUE_EVENT (1U << 1)
/* Set: no event for them, even if the value changed. */
#define CANOPEN_VALUE_QUIET (1U << 2)
/*
 * The value that a reset loads, in place of the live one. Get gives the default
 * if none is stored. Set (owner) checks the length only.
 */
#define CANOPEN_VALUE_STORED (1U << 3)
/* Set (owner): drop the stored value; @data and @size are ignored. */
#define CANOPEN_VALUE_FORGET (1U << 4)
/*
 * A number without the node-ID, fit for a file. Get: if the value follows the
 * node-ID, subtract it; else clear this flag. Set, with STORED: add the node-ID
 * at each reset.
 */
#define CANOPEN_VALUE_NODE_ID (1U << 5)
/*
 * Set: reads abort with CANOPEN_ABORT_NO_DATA until the next value. A TPDO carries
 * NaN or 0 for the entry, and is not sent if none of its entries has a value.
 */
#define CANOPEN_VALUE_NO_DATA (1U << 6)
/*
 * Set (owner): leave the live value, and give the entry its one fallback: a number,
 * or with NO_DATA the lack of one. FORGET drops it, and so does detaching. The kernel
 * loads it whenever outputs go to their safe levels (see canopen_lines.h), or when
 * the owner is lost. Strings, domains and entries that a service acts on are refused.
 */
#define CANOPEN_VALUE_ON_FAIL_SAFE  (1U << 7)
#define CANOPEN_VALUE_ON_OWNER_LOSS (1U << 8)

/**
 * struct canopen_value - one element of a batch
 * @index: object
 * @sub: sub-index
 * @type: enum canopen_type. Get fills it in if the entry exists. Set refuses
 *	  another type than the entry's with CANOPEN_ABORT_LENGTH, unless this is 0.
 * @flags: CANOPEN_VALUE_*
 * @size: with CANOPEN_VALUE_BYTES, the bytes at @data. Get replaces it by the
 *	  value's length, also when it refuses with CANOPEN_ABORT_TOO_LONG.
 * @abort: out: why this element was refused, or 0
 * @data: the bits of a number, zero-extended, or a pointer
 */
struct canopen_value {
	__u16 index;
	__u8 sub;
	__u8 type;
	__u32 flags;
	__u32 size;
	__u32 abort;
	__aligned_u64 data;
};

/**
 * struct canopen_batch - CANOPEN_IOC_GET, CANOPEN_IOC_SET
 * @values: pointer to struct canopen_value[@count]
 * @count: 1 to CANOPEN_MAX_BATCH. Strings and domains may add up to twice the
 *	   node's memory, and at most CANOPEN_MAX_MEMORY (E2BIG).
 * @reserved: zero
 *
 * No PDO sees or makes half a batch. If an element is refused, the call fails
 * with EREMOTEIO and that element's @abort says why. Get still fills in all the
 * others. Set changes nothing, with one exception: the rules of communication
 * parameters depend on earlier writes, so they are checked in order, and the
 * elements before one that breaks such a rule stay written.
 *
 * Applications ignore the bus's access rights, but only the owner changes a
 * constant of a started node. A claimed entry is refused to all but the owner
 * with CANOPEN_ABORT_LOCAL_CONTROL; others reach it by CANOPEN_SDO_LOCAL.
 */
struct canopen_batch {
	__aligned_u64 values;
	__u32 count;
	__u32 reserved;
};

/* The view: a node's numbers in read-only memory */

#define CANOPEN_VIEW_VERSION 1

#define CANOPEN_VIEW_KEY(index, sub) ((__u32)(index) << 8 | (sub))

/**
 * struct canopen_view_open - CANOPEN_IOC_VIEW
 * @version: in: the layout that the caller knows, CANOPEN_VIEW_VERSION
 * @size: out: bytes of the &struct canopen_view
 * @reserved: zero
 *
 * Returns a new descriptor, with FD_CLOEXEC. Map it from offset 0 with PROT_READ
 * and MAP_SHARED; it may then be closed. EOPNOTSUPP for another @version, or
 * on a CPU whose caches may alias. A module that has no view gives ENOTTY.
 */
struct canopen_view_open {
	__u32 version;
	__u32 size;
	__u32 reserved[2];
};

/**
 * struct canopen_view_value - one entry in the view
 * @key: CANOPEN_VIEW_KEY(); never changes
 * @type: enum canopen_type; never changes
 * @size: bytes of the number. 0 means "ask CANOPEN_IOC_GET": the entry is a
 *	  string or domain, has no data, or its reads are claimed.
 * @reserved: zero
 * @data: the bits of the number, zero-extended, in the CPU's byte order
 */
struct canopen_view_value {
	__u32 key;
	__u8 type;
	__u8 size;
	__u16 reserved;
	__aligned_u64 data;
};

/**
 * struct canopen_view - what the mapping holds
 * @version: as asked for
 * @count: of @values; never changes
 * @seq: odd during a change, and for ever once the node is deleted
 * @reserved: zero
 * @values: every entry, in ascending order of their keys
 *
 * Load @seq with acquire semantics, read any number of values, pass an acquire
 * fence, and load @seq again. If both loads gave the same even number, the values
 * are of one instant, with no half of a batch or RPDO. If not, use
 * CANOPEN_IOC_GET. Do not spin: the writer may be a task that the reader has
 * preempted.
 */
struct canopen_view {
	__u32 version;
	__u32 count;
	__u32 seq;
	__u32 reserved;
	struct canopen_view_value values[];
};

/* Events */

enum canopen_event_type {
	/* @code: the new enum canopen_state, @data[0]: the old one, @node_id */
	CANOPEN_EVENT_STATE = 1,
	/* Values were reloaded. @code: the enum canopen_nmt_command, @node_id */
	CANOPEN_EVENT_RESET,
	/*
	 * @index:@sub was written by @source. @size: the length, @data: the first
	 * 8 bytes in bus order, @code: the number of an RPDO, from 1. Each mapped
	 * entry of an RPDO has an event, and the last has CANOPEN_EVENT_LAST.
	 * A descriptor is not told of its own sets.
	 */
	CANOPEN_EVENT_WRITE,
	/* A TPDO left. @code: its number, from 1, @id: CAN-ID, @size, @data */
	CANOPEN_EVENT_TPDO,
	/* @code: the counter, or 0 */
	CANOPEN_EVENT_SYNC,
	/* @code: milliseconds since midnight, @id: days since 1984-01-01 */
	CANOPEN_EVENT_TIME,
	/*
	 * An error of this node appeared, or went with CANOPEN_EVENT_CLEARED.
	 * @code: EMCY code, @id: cause, @data: the frame's layout with that code
	 */
	CANOPEN_EVENT_ERROR,
	/* From 0x1028. @node_id: the sender, @code: EMCY code, @data: the frame */
	CANOPEN_EVENT_EMCY,
	/*
	 * From 0x1016: @node_id was first heard, booted or changed state. @code:
	 * the state, or CANOPEN_PEER_LOST. @sub: the consumer. The boot-up of a
	 * node that no consumer watches comes too, with @sub 0.
	 */
	CANOPEN_EVENT_HEARTBEAT,
	/* Life guarding expired, or resumed with CANOPEN_EVENT_CLEARED. */
	CANOPEN_EVENT_GUARDING,
	/* The link or controller changed. @code: CANOPEN_STATUS_* */
	CANOPEN_EVENT_BUS,
	/* An owner came, left or was lost. @code: CANOPEN_STATUS_* */
	CANOPEN_EVENT_OWNER,
	/*
	 * The LSS slave took a command. @code: CANOPEN_STATUS_*, @node_id: pending
	 * node-ID, @sub: pending bit rate, @data: the command's frame
	 */
	CANOPEN_EVENT_LSS,
	/* @data: a frame on 0x7E4, heard after a CANOPEN_IOC_LSS */
	CANOPEN_EVENT_LSS_REPLY,
	/*
	 * The output lines of @index:@sub have new levels or a new cause. @data: the
	 * bits of those that are on, in bus order, @code: enum canopen_outputs_cause
	 */
	CANOPEN_EVENT_OUTPUTS,

	/*
	 * The rest go to one descriptor, whatever its mask. They are never lost,
	 * and have @seq 0.
	 */

	/* Transfer @id of this descriptor ended. @code: abort or 0, @size */
	CANOPEN_EVENT_SDO_DONE = 32,

	/* Requests: the owner answers @id with CANOPEN_IOC_REPLY. */

	/* Give up to @size bytes of @index:@sub from @offset on. */
	CANOPEN_EVENT_READ_REQUEST,
	/*
	 * Take @size bytes of @index:@sub at @offset; CANOPEN_EVENT_LAST on the
	 * final ones. Past 8 bytes, fetch them with CANOPEN_IOC_REQUEST_DATA.
	 */
	CANOPEN_EVENT_WRITE_REQUEST,
	/* The streamed transfer of @index:@sub broke off with @code. No reply. */
	CANOPEN_EVENT_CANCEL,
	/* "save" was written to 0x1010:@sub. */
	CANOPEN_EVENT_STORE_REQUEST,
	/* "load" was written to 0x1011:@sub. */
	CANOPEN_EVENT_RESTORE_REQUEST,
	/* Store @node_id and the bit rate index @sub (or CANOPEN_BITRATE_NONE). */
	CANOPEN_EVENT_LSS_STORE_REQUEST,
	/* May the bit rate become index @sub? */
	CANOPEN_EVENT_BITRATE_CHECK_REQUEST,
	/* Switch to index @sub now. The node is silent until the reply. */
	CANOPEN_EVENT_BITRATE_SWITCH_REQUEST,
};

#define CANOPEN_EVENT_LAST    (1U << 0)
#define CANOPEN_EVENT_CLEARED (1U << 1)

#define CANOPEN_PEER_LOST    0x100
#define CANOPEN_BITRATE_NONE 0xff

enum canopen_source {
	CANOPEN_SOURCE_SDO = 1,
	CANOPEN_SOURCE_RPDO,
	CANOPEN_SOURCE_APPLICATION,
	CANOPEN_SOURCE_FALLBACK,
};

/**
 * struct canopen_event - what read() returns, any number at a time
 * @time_ns: CLOCK_MONOTONIC
 * @offset: position in a streamed value
 * @seq: counts this descriptor's events from 1, and skips 0 when it wraps. A
 *	 full queue drops its oldest event, which shows as a gap.
 * @type: enum canopen_event_type; ignore unknown ones
 * @flags: CANOPEN_EVENT_LAST, CANOPEN_EVENT_CLEARED
 * @index: the object concerned. @type says which members from here to @data are used.
 * @sub: a sub-index, or the index of a bit rate
 * @node_id: the node concerned
 * @code: a state, a status, or an error or abort code
 * @id: of a request or a transfer
 * @size: a length in bytes
 * @data: a short value, or a frame
 * @source: enum canopen_source
 * @reserved: zero
 */
struct canopen_event {
	__aligned_u64 time_ns;
	__aligned_u64 offset;
	__u32 seq;
	__u16 type;
	__u16 flags;
	__u16 index;
	__u8 sub;
	__u8 node_id;
	__u32 code;
	__u32 id;
	__u32 size;
	__u8 data[8];
	__u8 source;
	__u8 reserved[15];
};

/**
 * struct canopen_subscribe - CANOPEN_IOC_SUBSCRIBE
 * @mask: bit n selects event type n, if this kernel knows it; 0 ends the
 *	  subscription. &canopen_event.seq runs on from one to the next.
 * @depth: events that may wait, rounded up to a power of two; 0 means 256.
 *	   Changing the mask alone keeps the waiting events.
 * @reserved: zero
 */
struct canopen_subscribe {
	__u32 mask;
	__u32 depth;
	__u32 reserved[2];
};

#define CANOPEN_WAIT_FOR_EVER (~0ULL)

/**
 * struct canopen_wait - CANOPEN_IOC_WAIT: ppoll() and read() in one call
 * @events: pointer to room for struct canopen_event[@count]
 * @timeout_ns: or CANOPEN_WAIT_FOR_EVER. With EINTR it becomes the time left.
 * @count: at least 1
 * @reserved: zero
 *
 * Returns how many events it has given, or 0 once the time is up. It ignores
 * O_NONBLOCK, and a signal's handler ends it with EINTR despite SA_RESTART.
 */
struct canopen_wait {
	__aligned_u64 events;
	__aligned_u64 timeout_ns;
	__u32 count;
	__u32 reserved;
};

/* The owner */

#define CANOPEN_OWNER_STORE	(1U << 0) /* serves 0x1010 and 0x1011 */
#define CANOPEN_OWNER_LSS_STORE (1U << 1)
#define CANOPEN_OWNER_BITRATE	(1U << 2)

/**
 * struct canopen_attach - CANOPEN_IOC_ATTACH
 * @flags: CANOPEN_OWNER_*, the requests that the owner answers
 * @watchdog_ms: longest time between two CANOPEN_IOC_FEED; 0 for none
 * @reserved: zero
 *
 * EBUSY if another descriptor owns the node. The owner may repeat the call to
 * change the settings. Closing without CANOPEN_IOC_DETACH is a loss, and keeps
 * the claims; detaching drops them.
 */
struct canopen_attach {
	__u32 flags;
	__u32 watchdog_ms;
	__u32 reserved[2];
};

#define CANOPEN_CLAIM_READ  (1U << 0)
#define CANOPEN_CLAIM_WRITE (1U << 1)

/**
 * struct canopen_claim - CANOPEN_IOC_CLAIM (owner)
 * @index: object
 * @sub: sub-index
 * @flags: CANOPEN_CLAIM_*; replaces the entry's earlier claims
 * @reserved: zero
 *
 * SDO access to a claimed entry waits for the owner; PDOs do not. A DOMAIN, or a
 * string with room for more than CANOPEN_CHUNK bytes, is streamed at any size
 * and not kept. Any other value is checked, arrives in one request, and is kept
 * once the owner accepts it. ENOENT if there is no such entry; EINVAL for one
 * that a service of the kernel acts on.
 */
struct canopen_claim {
	__u16 index;
	__u8 sub;
	__u8 flags;
	__u32 reserved;
};

#define CANOPEN_REPLY_MORE    (1U << 0) /* read: these are not the last bytes */
#define CANOPEN_REPLY_TOTAL   (1U << 1) /* read at offset 0: @total is known */
#define CANOPEN_REPLY_DISCARD (1U << 2) /* write: accept, but keep the old value */

/**
 * struct canopen_reply - CANOPEN_IOC_REPLY, CANOPEN_IOC_REQUEST_DATA (owner)
 * @data: pointer to the bytes of a read, or to room for those of a write
 * @size: how many; at least 1 with CANOPEN_REPLY_MORE
 * @id: the request. ESTALE if it was cancelled or its deadline has passed.
 * @abort: 0, or the abort code. For LSS, any code means failure.
 * @flags: CANOPEN_REPLY_*
 * @total: length of the whole value
 * @reserved: zero
 */
struct canopen_reply {
	__aligned_u64 data;
	__u32 size;
	__u32 id;
	__u32 abort;
	__u32 flags;
	__u32 total;
	__u32 reserved;
};

/**
 * struct canopen_address - CANOPEN_IOC_ADDRESS (owner)
 * @pending_id: node-ID for the next communication reset; 0 leaves it
 * @stored_id: node-ID for the next node reset; 0 leaves it
 * @reserved: zero
 */
struct canopen_address {
	__u8 pending_id;
	__u8 stored_id;
	__u8 reserved[6];
};

/* Services */

#define CANOPEN_EMCY_CLEAR (1U << 0)
/* With CLEAR: every error that applications raised. */
#define CANOPEN_EMCY_ALL (1U << 1)

/* Causes from here on are the kernel's. */
#define CANOPEN_CAUSE_KERNEL 0x10000

/**
 * struct canopen_emcy - CANOPEN_IOC_EMCY
 * @code: EMCY code, not 0
 * @cause: tells errors with one code apart
 * @flags: CANOPEN_EMCY_*
 * @error_register: CANOPEN_REGISTER_*; the generic bit is implied
 * @info: the five vendor bytes
 * @reserved: zero
 *
 * Raising an active error does nothing. Clearing one that is not active gives
 * ENOENT, and one error too many ENOSPC. Errors outlive NMT resets.
 */
struct canopen_emcy {
	__u16 code;
	__u16 cause;
	__u32 flags;
	__u8 error_register;
	__u8 info[5];
	__u16 reserved;
};

#define CANOPEN_NMT_LOCAL (1U << 0) /* for this node; @node_id is 0 */

/**
 * struct canopen_nmt - CANOPEN_IOC_NMT
 * @command: enum canopen_nmt_command
 * @node_id: 1 to 127, or 0 for all others
 * @flags: CANOPEN_NMT_LOCAL
 * @reserved: zero
 *
 * This call and those below that send fail with ENETDOWN while no frame can
 * leave, with ENOTCONN if the node's state forbids them, and with EAGAIN while
 * too many earlier frames wait.
 */
struct canopen_nmt {
	__u8 command;
	__u8 node_id;
	__u16 flags;
	__u32 reserved;
};

#define CANOPEN_TPDO_DAM (1U << 0)

/**
 * struct canopen_tpdo - CANOPEN_IOC_TPDO: an event for a TPDO
 * @number: from 1. ENOENT if there is none, ENOTCONN if it is not running,
 *	    ENODATA if it is destination-addressed and its entry has no value.
 * @flags: CANOPEN_TPDO_DAM, for a destination-addressed MPDO and only for one.
 *	   It sends the mapped value to @index:@sub of @node_id.
 * @index: object of the receiver
 * @sub: its sub-index
 * @node_id: the receiver, or 0 for all
 */
struct canopen_tpdo {
	__u16 number;
	__u16 flags;
	__u16 index;
	__u8 sub;
	__u8 node_id;
};

/**
 * struct canopen_time - CANOPEN_IOC_TIME; ENOTCONN unless 0x1012 says "produce"
 * @ms: since midnight
 * @days: since 1984-01-01
 * @reserved: zero
 */
struct canopen_time {
	__u32 ms;
	__u16 days;
	__u16 reserved;
};

/**
 * struct canopen_lss - CANOPEN_IOC_LSS: send a master's request on 0x7E5
 * @data: the frame
 */
struct canopen_lss {
	__u8 data[8];
};

/**
 * struct canopen_peer - CANOPEN_IOC_PEER: the last sign of life on 0x700 + ID
 * @node_id: in: 1 to 127. ENOENT if that node was never heard.
 * @state: out: enum canopen_state
 * @reserved: zero
 * @age_ms: out: how long ago
 * @period_ms: out: time between the last two, or 0
 * @reserved2: zero
 */
struct canopen_peer {
	__u8 node_id;
	__u8 state;
	__u16 reserved;
	__u32 age_ms;
	__u32 period_ms;
	__u32 reserved2;
};

#define CANOPEN_SDO_WRITE   (1U << 0)
#define CANOPEN_SDO_BLOCK   (1U << 1) /* falls back if the server lacks it */
#define CANOPEN_SDO_CHANNEL (1U << 2) /* @server is k of 0x1280 + k */
/* This node itself, with the bus's rules and claims but without frames. */
#define CANOPEN_SDO_LOCAL (1U << 3)

/**
 * struct canopen_sdo - one transfer of the SDO client
 * @data: pointer to the bytes to write (START), or to room for those read (RESULT)
 * @size: START: bytes to write, or the most to read; a longer value aborts with
 *	  CANOPEN_ABORT_TOO_LONG. RESULT: in, the room at @data;
 *	  out, the bytes moved so far.
 * @flags: CANOPEN_SDO_*
 * @index: object
 * @sub: sub-index
 * @server: node-ID, reached on its default channel
 * @timeout_ms: for each reply; 0 means the node's SDO timeout
 * @id: out from START; in for RESULT and CANCEL
 * @abort: out from RESULT: the abort code of either side, or 0
 * @total: out from RESULT: the announced length, or 0
 * @reserved: zero
 *
 * CANOPEN_IOC_SDO_START returns at once: EBUSY if the node already has a transfer
 * with that server, ENOSPC past a limit, ENOENT for a channel that is missing or
 * not valid. CANOPEN_IOC_SDO_RESULT fails with EINPROGRESS, after filling in
 * @size and @total, until CANOPEN_EVENT_SDO_DONE is due. From then on it gives
 * the outcome and, unless @data is 0, the value and frees the transfer: EMSGSIZE
 * if there is too little room. CANOPEN_IOC_SDO_CANCEL frees a transfer, and aborts
 * it if it is running, as close() does. Both give ENOENT for an unknown @id.
 */
struct canopen_sdo {
	__aligned_u64 data;
	__u32 size;
	__u32 flags;
	__u16 index;
	__u8 sub;
	__u8 server;
	__u32 timeout_ms;
	__u32 id;
	__u32 abort;
	__u32 total;
	__u32 reserved;
};

#define CANOPEN_IOC_MAGIC 0xCF

#define CANOPEN_IOC_STATUS	 _IOR(CANOPEN_IOC_MAGIC, 0x80, struct canopen_status)
#define CANOPEN_IOC_GET		 _IOW(CANOPEN_IOC_MAGIC, 0x81, struct canopen_batch)
#define CANOPEN_IOC_SET		 _IOW(CANOPEN_IOC_MAGIC, 0x82, struct canopen_batch)
#define CANOPEN_IOC_SUBSCRIBE	 _IOW(CANOPEN_IOC_MAGIC, 0x83, struct canopen_subscribe)
#define CANOPEN_IOC_PEER	 _IOWR(CANOPEN_IOC_MAGIC, 0x84, struct canopen_peer)
#define CANOPEN_IOC_ATTACH	 _IOW(CANOPEN_IOC_MAGIC, 0x85, struct canopen_attach)
#define CANOPEN_IOC_DETACH	 _IO(CANOPEN_IOC_MAGIC, 0x86)
#define CANOPEN_IOC_FEED	 _IO(CANOPEN_IOC_MAGIC, 0x87)
#define CANOPEN_IOC_CLAIM	 _IOW(CANOPEN_IOC_MAGIC, 0x88, struct canopen_claim)
#define CANOPEN_IOC_REQUEST_DATA _IOW(CANOPEN_IOC_MAGIC, 0x89, struct canopen_reply)
#define CANOPEN_IOC_REPLY	 _IOW(CANOPEN_IOC_MAGIC, 0x8a, struct canopen_reply)
#define CANOPEN_IOC_ADDRESS	 _IOW(CANOPEN_IOC_MAGIC, 0x8b, struct canopen_address)
#define CANOPEN_IOC_EMCY	 _IOW(CANOPEN_IOC_MAGIC, 0x8c, struct canopen_emcy)
#define CANOPEN_IOC_NMT		 _IOW(CANOPEN_IOC_MAGIC, 0x8d, struct canopen_nmt)
#define CANOPEN_IOC_TPDO	 _IOW(CANOPEN_IOC_MAGIC, 0x8e, struct canopen_tpdo)
#define CANOPEN_IOC_TIME	 _IOW(CANOPEN_IOC_MAGIC, 0x8f, struct canopen_time)
#define CANOPEN_IOC_LSS		 _IOW(CANOPEN_IOC_MAGIC, 0x90, struct canopen_lss)
#define CANOPEN_IOC_SDO_START	 _IOWR(CANOPEN_IOC_MAGIC, 0x91, struct canopen_sdo)
#define CANOPEN_IOC_SDO_RESULT	 _IOWR(CANOPEN_IOC_MAGIC, 0x92, struct canopen_sdo)
#define CANOPEN_IOC_SDO_CANCEL	 _IOW(CANOPEN_IOC_MAGIC, 0x93, struct canopen_sdo)
/* 0x94 to 0x96 are in canopen_lines.h. */
#define CANOPEN_IOC_VIEW _IOWR(CANOPEN_IOC_MAGIC, 0x97, struct canopen_view_open)
#define CANOPEN_IOC_WAIT _IOWR(CANOPEN_IOC_MAGIC, 0x98, struct canopen_wait)

#endif /* _UAPI_LINUX_CANOPEN_H */
