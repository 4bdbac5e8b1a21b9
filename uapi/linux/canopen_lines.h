/* SPDX-License-Identifier: ((GPL-2.0 WITH Linux-syscall-note) OR BSD-3-Clause) */
/*
 * /dev/canopenN: GPIO lines that the kernel holds for a node.
 *
 * A line is bound to one bit of an entry. An output goes to its safe level when
 * the master, the bus, the owner or a GPIO chip is lost, and the bit is
 * overwritten to match. Only a write to the entry after the next NMT start
 * releases it. The rules of canopen.h apply to these calls too.
 */
#ifndef _UAPI_LINUX_CANOPEN_LINES_H
#define _UAPI_LINUX_CANOPEN_LINES_H

#include <linux/canopen.h>

#define CANOPEN_MAX_LINES	 256 /* a node */
#define CANOPEN_MAX_DEAD_TIME_MS 5000
#define CANOPEN_LINE_NAME_SIZE	 64

#define CANOPEN_LINE_OUTPUT	 (1U << 0)
#define CANOPEN_LINE_ACTIVE_LOW	 (1U << 1) /* "on" is the low voltage */
#define CANOPEN_LINE_OPEN_DRAIN	 (1U << 2) /* output */
#define CANOPEN_LINE_OPEN_SOURCE (1U << 3) /* output */
#define CANOPEN_LINE_PULL_UP	 (1U << 4)
#define CANOPEN_LINE_PULL_DOWN	 (1U << 5)
/* Input: the bit is 0 while the line is on. */
#define CANOPEN_LINE_INVERTED (1U << 6)
/*
 * Obey those of CiA 401's parameters that the dictionary has. For a bit of
 * 0x6000: polarity (0x6002), filter (0x6003, which switches the debouncing) and
 * event masks (0x6005 to 0x6008). For a bit of 0x6200: polarity (0x6202) and
 * filter mask (0x6208). All lines of an entry must agree on this flag.
 */
#define CANOPEN_LINE_CIA401 (1U << 7)
/* Output: only a fault sets the safe level. Power-on, NMT stop and resets switch it off. */
#define CANOPEN_LINE_IDLE_OFF (1U << 8)
/* Output without a pin. The application follows it by CANOPEN_EVENT_OUTPUTS. */
#define CANOPEN_LINE_VIRTUAL (1U << 9)

enum canopen_safe {
	CANOPEN_SAFE_OFF,
	CANOPEN_SAFE_ON,
	CANOPEN_SAFE_HOLD,
	/* For a bit of 0x6200: as 0x6206 and 0x6207 say. Absent, they count as 0xFF and 0. */
	CANOPEN_SAFE_ERROR_MODE,
};

#define CANOPEN_LINE_IS_ON	(1U << 0)
#define CANOPEN_LINE_IS_WAITING (1U << 1) /* output: follows no command at present */
#define CANOPEN_LINE_IS_LOST	(1U << 2) /* its chip has gone */
#define CANOPEN_LINE_IS_POLLED	(1U << 3) /* input: it has no interrupt */
#define CANOPEN_LINE_IS_SLOW	(1U << 4) /* its chip sleeps, so a thread serves it */

/**
 * struct canopen_line - a line, and the bit that it is bound to
 * @name: what the user calls it, ending with NUL. The kernel only keeps this.
 * @chip_fd: /dev/gpiochipN, open for writing: the proof of the right to the
 *	     line. It may be closed afterwards. CANOPEN_IOC_GET_LINES gives -1.
 * @offset: of the line on its chip
 * @index: object. The entry is a BOOLEAN or an integer that no service acts on,
 *	   and its lines are all inputs or all outputs.
 * @sub: sub-index
 * @bit: from 0. A bit has one line.
 * @flags: CANOPEN_LINE_*
 * @safe: output: enum canopen_safe
 * @interlock: output: lines of one entry that share a number other than 0 are
 *	       never on together. If several are to be on, none is.
 * @dead_time_ms: with @interlock: how long the others stay off after this one
 * @debounce_ms: input: how long a new level must last; 0 for no filter
 * @poll_ms: input: the period if the line has no interrupt; 0 means 10
 * @state: out from CANOPEN_IOC_GET_LINES: CANOPEN_LINE_IS_*; ignored otherwise
 * @chip: out likewise: N of gpiochipN
 * @reserved: zero
 */
struct canopen_line {
	char name[CANOPEN_LINE_NAME_SIZE];
	__s32 chip_fd;
	__u32 offset;
	__u16 index;
	__u8 sub;
	__u8 bit;
	__u32 flags;
	__u8 safe;
	__u8 interlock;
	__u16 dead_time_ms;
	__u16 debounce_ms;
	__u16 poll_ms;
	__u32 state;
	__u32 chip;
	__u32 reserved[4];
};

/**
 * struct canopen_lines - CANOPEN_IOC_BIND_LINES (owner), CANOPEN_IOC_GET_LINES
 * @lines: pointer to struct canopen_line[@count]
 * @count: BIND: 1 to CANOPEN_MAX_LINES. GET: in, the room at @lines; out, how
 *	   many the node has, which may be more.
 * @failed: out from a BIND that fails: the element at fault, or @count
 * @reserved: zero
 *
 * A node gets all its lines in one call, before it is started. If the call
 * fails, no line has been driven. It may be repeated at any time with the same
 * lines in the same order, which takes back those whose chip had gone.
 *
 * ENOENT: no such entry. EDOM: the entry cannot have this line. EEXIST: the bit
 * has a line already. EBADF: @chip_fd is no GPIO chip open for writing. ENXIO: no
 * such offset. EBUSY: the line is taken. EALREADY: the node is started or has
 * other lines. EOPNOTSUPP: the kernel has no GPIO support, or would not be told
 * of the chip's removal.
 */
struct canopen_lines {
	__aligned_u64 lines;
	__u32 count;
	__u32 failed;
	__u32 reserved[2];
};

/* Why outputs have their levels: &canopen_event.code of CANOPEN_EVENT_OUTPUTS. */
enum canopen_outputs_cause {
	CANOPEN_OUTPUTS_COMMAND,
	CANOPEN_OUTPUTS_IDLE,	     /* power-on, NMT stop or a reset */
	CANOPEN_OUTPUTS_MASTER,	     /* a heartbeat or life guarding timed out */
	CANOPEN_OUTPUTS_DEADLINE,    /* an RPDO that carries outputs is overdue */
	CANOPEN_OUTPUTS_BUS,	     /* bus-off, a lost link, or another error of the bus */
	CANOPEN_OUTPUTS_OWNER,	     /* it died or hangs */
	CANOPEN_OUTPUTS_CHIP,	     /* a chip has gone */
	CANOPEN_OUTPUTS_APPLICATION, /* CANOPEN_IOC_FAIL_SAFE */
	CANOPEN_OUTPUTS_SHUTDOWN,    /* the node is deleted, or the system goes down */
};

/* The error that stands while a chip is gone: "device hardware", with this cause. */
#define CANOPEN_EMCY_LINE_LOST 0x5000
#define CANOPEN_CAUSE_LINES    (CANOPEN_CAUSE_KERNEL + 2)

#define CANOPEN_IOC_BIND_LINES _IOWR(CANOPEN_IOC_MAGIC, 0x94, struct canopen_lines)
#define CANOPEN_IOC_GET_LINES  _IOWR(CANOPEN_IOC_MAGIC, 0x95, struct canopen_lines)
/*
 * A fault that only the application sees: the outputs go to their safe levels,
 * and an operational node to pre-operational. Given before the start, it makes
 * the node begin that way, in spite of CANOPEN_OPTION_START_AT_POWER_ON.
 */
#define CANOPEN_IOC_FAIL_SAFE _IO(CANOPEN_IOC_MAGIC, 0x96)

#endif /* _UAPI_LINUX_CANOPEN_LINES_H */
