/* SPDX-License-Identifier: GPL-2.0-only */
/* The core's deadlines, as hrtimers on CLOCK_MONOTONIC. */
#ifndef _CANOPEN_ALARM_H
#define _CANOPEN_ALARM_H

#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/spinlock.h>

/**
 * struct canopen_alarm - a timer whose work runs under a lock, with bottom halves off
 * @timer: only ever started under @lock, so that the latest wish counts
 * @work: takes the ring to the timer thread, where there is one
 * @lock: the interface's
 * @ring: does the work, and returns the next deadline or CO_NEVER. It may be called too early.
 */
struct canopen_alarm {
	struct hrtimer timer;
	struct kthread_work work;
	spinlock_t *lock;
	u64 (*ring)(struct canopen_alarm *alarm, u64 now);
};

void canopen_alarm_init(struct canopen_alarm *alarm, spinlock_t *lock,
			u64 (*ring)(struct canopen_alarm *alarm, u64 now));
void canopen_alarm_set(struct canopen_alarm *alarm, u64 due);
void canopen_alarm_cancel(struct canopen_alarm *alarm);

int canopen_alarms_init(void);
void canopen_alarms_exit(void);

#endif /* _CANOPEN_ALARM_H */
