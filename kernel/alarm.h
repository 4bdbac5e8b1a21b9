/* SPDX-License-Identifier: GPL-2.0-only */
/* The core's deadlines, as soft hrtimers on CLOCK_MONOTONIC. */
#ifndef _CANOPEN_ALARM_H
#define _CANOPEN_ALARM_H

#include <linux/hrtimer.h>
#include <linux/spinlock.h>

/**
 * struct canopen_alarm - a timer whose work runs under a lock
 * @timer: only ever started under @lock, so that the latest wish counts
 * @lock: the interface's
 * @ring: does the work, and returns the next deadline or CO_NEVER
 */
struct canopen_alarm {
	struct hrtimer timer;
	spinlock_t *lock;
	u64 (*ring)(struct canopen_alarm *alarm, u64 now);
};

void canopen_alarm_init(struct canopen_alarm *alarm, spinlock_t *lock,
			u64 (*ring)(struct canopen_alarm *alarm, u64 now));
void canopen_alarm_set(struct canopen_alarm *alarm, u64 due);

/* Without the lock, once nothing will set the alarm again. */
static inline void canopen_alarm_cancel(struct canopen_alarm *alarm)
{
	hrtimer_cancel(&alarm->timer);
}

#endif /* _CANOPEN_ALARM_H */
