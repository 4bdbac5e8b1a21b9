/* SPDX-License-Identifier: GPL-2.0-only */
/* A node's GPIO lines and LEDs, as the rest of the module sees them. */
#ifndef _CANOPEN_IO_H
#define _CANOPEN_IO_H

#include <linux/canopen_lines.h>
#include <linux/kthread.h>

#include "platform.h"

struct canopen_call;
struct canopen_dev;
struct canopen_leds;

/**
 * struct canopen_io - a node's share
 * @worker: serves the lines whose chips sleep; NULL without pins. canopen_pins_lock.
 * @work: for @worker
 * @pending: the lines, by number, that @work has to read or write; atomic
 * @ended: the node takes no more lines; canopen_pins_lock
 * @leds: the triggers, or NULL; RTNL
 */
struct canopen_io {
	struct kthread_worker *worker;
	struct kthread_work work;
	DECLARE_BITMAP(pending, CANOPEN_MAX_LINES);
	bool ended;
	struct canopen_leds *leds;
};

/* bind.c */
int canopen_bind_lines(struct canopen_call *call);
int canopen_get_lines(struct canopen_call *call);

/* lines.c */
void canopen_lines_end(struct canopen_dev *dev, bool park);

/* system.c */
int canopen_io_init(void);
void canopen_io_exit(void);

/* leds.c */
#ifdef CONFIG_LEDS_TRIGGERS
void canopen_leds_register(struct canopen_dev *dev);
void canopen_leds_unregister(struct canopen_dev *dev);
void canopen_leds_sync(void);
int canopen_leds_init(void);
void canopen_leds_exit(void);
#else
static inline void canopen_leds_sync(void)
{
}

static inline int canopen_leds_init(void)
{
	return 0;
}

static inline void canopen_leds_exit(void)
{
}

static inline void canopen_leds_register(struct canopen_dev *dev)
{
}

static inline void canopen_leds_unregister(struct canopen_dev *dev)
{
}
#endif

#endif /* _CANOPEN_IO_H */
