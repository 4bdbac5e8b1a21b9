/* SPDX-License-Identifier: ((GPL-2.0 WITH Linux-syscall-note) OR BSD-3-Clause) */
/* Do not edit directly, auto-generated from: */
/*	Documentation/netlink/specs/canopen.yaml */
/* YNL-GEN uapi header */

#ifndef _UAPI_LINUX_CANOPEN_NETLINK_H
#define _UAPI_LINUX_CANOPEN_NETLINK_H

#define CANOPEN_FAMILY_NAME	"canopen"
#define CANOPEN_FAMILY_VERSION	1

/**
 * enum canopen_access - What the bus may do with an entry, as an EDS file says
 *   it.
 */
enum canopen_access {
	CANOPEN_ACCESS_RO,
	CANOPEN_ACCESS_WO,
	CANOPEN_ACCESS_RW,
	CANOPEN_ACCESS_RWR,
	CANOPEN_ACCESS_RWW,
	CANOPEN_ACCESS_CONST,
};

/**
 * enum canopen_entry_flags
 * @CANOPEN_ENTRY_MAPPABLE: A master may map the entry into a PDO.
 * @CANOPEN_ENTRY_DEFAULT_NODE_ID: The node-ID is added to the default.
 * @CANOPEN_ENTRY_LOW_NODE_ID: The node-ID is added to the lower limit.
 * @CANOPEN_ENTRY_HIGH_NODE_ID: The node-ID is added to the upper limit.
 * @CANOPEN_ENTRY_NO_DATA: Reads abort with 0x08000024 until a value is
 *   written.
 * @CANOPEN_ENTRY_KEEP: NMT resets leave the value alone, as befits a
 *   measurement.
 * @CANOPEN_ENTRY_NO_DEFAULT: The description gave no default. Only kept for
 *   dumps.
 * @CANOPEN_ENTRY_TRANSIENT: A command or an output, which is never saved. Only
 *   kept for dumps.
 */
enum canopen_entry_flags {
	CANOPEN_ENTRY_MAPPABLE = 1,
	CANOPEN_ENTRY_DEFAULT_NODE_ID = 2,
	CANOPEN_ENTRY_LOW_NODE_ID = 4,
	CANOPEN_ENTRY_HIGH_NODE_ID = 8,
	CANOPEN_ENTRY_NO_DATA = 16,
	CANOPEN_ENTRY_KEEP = 32,
	CANOPEN_ENTRY_NO_DEFAULT = 64,
	CANOPEN_ENTRY_TRANSIENT = 128,
};

/**
 * enum canopen_options
 * @CANOPEN_OPTION_START_AT_POWER_ON: Go operational after the first boot-up,
 *   but not after a reset.
 * @CANOPEN_OPTION_TIMER_IGNORES_INHIBIT: The event timer of a TPDO ignores its
 *   inhibit time.
 * @CANOPEN_OPTION_STRICT_BUS_ERRORS: Error-passive and link loss trigger
 *   0x1029, as bus-off does.
 * @CANOPEN_OPTION_NO_LSS: Ignore LSS.
 * @CANOPEN_OPTION_LSS_AUTO_STORE: Store a node-ID or bit rate as soon as LSS
 *   sets it.
 * @CANOPEN_OPTION_LSS_AUTO_RESET: Reset communication when LSS returns to
 *   waiting with a new ID.
 * @CANOPEN_OPTION_LSS_ID_RESETS_NODE: Reload the whole dictionary on adopting
 *   an ID that LSS set.
 * @CANOPEN_OPTION_START_BY_BIT_2: Go operational after every boot-up while bit
 *   2 of 0x1F80 is clear.
 * @CANOPEN_OPTION_PADDED_RPDOS: An RPDO that is longer than its mapping is no
 *   error.
 * @CANOPEN_OPTION_OWNER_LOSS_SILENCES: Send no heartbeat while the owner is
 *   lost.
 */
enum canopen_options {
	CANOPEN_OPTION_START_AT_POWER_ON = 1,
	CANOPEN_OPTION_TIMER_IGNORES_INHIBIT = 2,
	CANOPEN_OPTION_STRICT_BUS_ERRORS = 4,
	CANOPEN_OPTION_NO_LSS = 8,
	CANOPEN_OPTION_LSS_AUTO_STORE = 16,
	CANOPEN_OPTION_LSS_AUTO_RESET = 32,
	CANOPEN_OPTION_LSS_ID_RESETS_NODE = 64,
	CANOPEN_OPTION_START_BY_BIT_2 = 128,
	CANOPEN_OPTION_PADDED_RPDOS = 256,
	CANOPEN_OPTION_OWNER_LOSS_SILENCES = 512,
};

/**
 * enum canopen_reaction - Where a node goes after an error, numbered as in
 *   0x1029.
 */
enum canopen_reaction {
	CANOPEN_REACTION_PRE_OPERATIONAL,
	CANOPEN_REACTION_STAY,
	CANOPEN_REACTION_STOP,
};

/**
 * enum canopen_counter
 * @CANOPEN_COUNTER_RX_FRAMES: Frames that a service of the node received.
 * @CANOPEN_COUNTER_TX_FRAMES: Frames that the interface accepted.
 * @CANOPEN_COUNTER_TX_DEFERRED: Frames that had to wait for the interface.
 * @CANOPEN_COUNTER_TX_REPLACED: Waiting frames that a newer one replaced.
 * @CANOPEN_COUNTER_TX_EXPIRED: Frames dropped for the SYNC window or a
 *   blockage.
 * @CANOPEN_COUNTER_RPDO_DROPPED: RPDOs that were short, late or outside an
 *   entry's limits.
 * @CANOPEN_COUNTER_SDO_ABORTS: Aborts that the SDO servers sent.
 * @CANOPEN_COUNTER_EMCY_DROPPED: EMCY frames that fell out of the full queue.
 * @CANOPEN_COUNTER_EVENTS_DROPPED: Events that slow readers lost.
 * @CANOPEN_COUNTER_TIMER_RUNS: Wake-ups of the node's timer.
 * @CANOPEN_COUNTER_REPLY_MAX_NS: Longest time from taking up a frame to having
 *   handled it.
 * @CANOPEN_COUNTER_TIMER_LATE_MAX_NS: Longest time by which the timer was
 *   late.
 * @CANOPEN_COUNTER_TX_WAIT_MAX_NS: Longest time that a frame waited for the
 *   interface.
 * @CANOPEN_COUNTER_MEMORY: Bytes of kernel memory that the node holds.
 * @CANOPEN_COUNTER_TX_LOST: Accepted frames whose echo never came.
 * @CANOPEN_COUNTER_PERIODS_SKIPPED: Periods of heartbeats, SYNC and TPDOs that
 *   a late timer missed.
 */
enum canopen_counter {
	CANOPEN_COUNTER_RX_FRAMES,
	CANOPEN_COUNTER_TX_FRAMES,
	CANOPEN_COUNTER_TX_DEFERRED,
	CANOPEN_COUNTER_TX_REPLACED,
	CANOPEN_COUNTER_TX_EXPIRED,
	CANOPEN_COUNTER_RPDO_DROPPED,
	CANOPEN_COUNTER_SDO_ABORTS,
	CANOPEN_COUNTER_EMCY_DROPPED,
	CANOPEN_COUNTER_EVENTS_DROPPED,
	CANOPEN_COUNTER_TIMER_RUNS,
	CANOPEN_COUNTER_REPLY_MAX_NS,
	CANOPEN_COUNTER_TIMER_LATE_MAX_NS,
	CANOPEN_COUNTER_TX_WAIT_MAX_NS,
	CANOPEN_COUNTER_MEMORY,
	CANOPEN_COUNTER_TX_LOST,
	CANOPEN_COUNTER_PERIODS_SKIPPED,
};

enum {
	CANOPEN_A_NODE_PAD = 1,
	CANOPEN_A_NODE_NUMBER,
	CANOPEN_A_NODE_IFINDEX,
	CANOPEN_A_NODE_NODE_ID,
	CANOPEN_A_NODE_OPTIONS,
	CANOPEN_A_NODE_BITRATES,
	CANOPEN_A_NODE_SDO_TIMEOUT_MS,
	CANOPEN_A_NODE_REQUEST_TIMEOUT_MS,
	CANOPEN_A_NODE_OWNER_LOSS,
	CANOPEN_A_NODE_OWNER_LOSS_EMCY,
	CANOPEN_A_NODE_INFO,
	CANOPEN_A_NODE_ENTRY,
	CANOPEN_A_NODE_STATE,
	CANOPEN_A_NODE_PENDING_ID,
	CANOPEN_A_NODE_STATUS,
	CANOPEN_A_NODE_ERROR_REGISTER,
	CANOPEN_A_NODE_ENTRIES,
	CANOPEN_A_NODE_ERROR,
	CANOPEN_A_NODE_CONSUMER,
	CANOPEN_A_NODE_COUNTER,

	__CANOPEN_A_NODE_MAX,
	CANOPEN_A_NODE_MAX = (__CANOPEN_A_NODE_MAX - 1)
};

enum {
	CANOPEN_A_ENTRY_PAD = 1,
	CANOPEN_A_ENTRY_INDEX,
	CANOPEN_A_ENTRY_SUB,
	CANOPEN_A_ENTRY_TYPE,
	CANOPEN_A_ENTRY_ACCESS,
	CANOPEN_A_ENTRY_FLAGS,
	CANOPEN_A_ENTRY_DEFAULT,
	CANOPEN_A_ENTRY_LOW,
	CANOPEN_A_ENTRY_HIGH,
	CANOPEN_A_ENTRY_DATA,
	CANOPEN_A_ENTRY_OFFSET,
	CANOPEN_A_ENTRY_CAPACITY,
	CANOPEN_A_ENTRY_NAME,
	CANOPEN_A_ENTRY_OBJECT_NAME,
	CANOPEN_A_ENTRY_OBJECT_CODE,

	__CANOPEN_A_ENTRY_MAX,
	CANOPEN_A_ENTRY_MAX = (__CANOPEN_A_ENTRY_MAX - 1)
};

enum {
	CANOPEN_A_ERROR_CODE = 1,
	CANOPEN_A_ERROR_CAUSE,
	CANOPEN_A_ERROR_REGISTER,
	CANOPEN_A_ERROR_INFO,

	__CANOPEN_A_ERROR_MAX,
	CANOPEN_A_ERROR_MAX = (__CANOPEN_A_ERROR_MAX - 1)
};

enum {
	CANOPEN_A_CONSUMER_SUB = 1,
	CANOPEN_A_CONSUMER_NODE_ID,
	CANOPEN_A_CONSUMER_TIMEOUT_MS,
	CANOPEN_A_CONSUMER_STATE,
	CANOPEN_A_CONSUMER_LOST,

	__CANOPEN_A_CONSUMER_MAX,
	CANOPEN_A_CONSUMER_MAX = (__CANOPEN_A_CONSUMER_MAX - 1)
};

enum {
	CANOPEN_A_COUNTER_PAD = 1,
	CANOPEN_A_COUNTER_ID,
	CANOPEN_A_COUNTER_VALUE,

	__CANOPEN_A_COUNTER_MAX,
	CANOPEN_A_COUNTER_MAX = (__CANOPEN_A_COUNTER_MAX - 1)
};

enum {
	CANOPEN_CMD_NODE_NEW = 1,
	CANOPEN_CMD_NODE_START,
	CANOPEN_CMD_NODE_DEL,
	CANOPEN_CMD_NODE_GET,
	CANOPEN_CMD_ENTRY_GET,
	CANOPEN_CMD_NODE_START_NTF,
	CANOPEN_CMD_NODE_DEL_NTF,

	__CANOPEN_CMD_MAX,
	CANOPEN_CMD_MAX = (__CANOPEN_CMD_MAX - 1)
};

#define CANOPEN_MCGRP_MONITOR	"monitor"

#endif /* _UAPI_LINUX_CANOPEN_NETLINK_H */
