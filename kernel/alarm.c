// SPDX-License-Identifier: GPL-2.0-only
/*
 * A master decides how short a node's periods are, and may do so for a thousand nodes. So that they
 * cannot take a CPU over, alarms have a budget: each ring books a multiple of its own duration,
 * and none is set for a time that is booked already. Ordinary loads never use up the allowance.
 */
#include <linux/percpu.h>

#include "alarm.h"
#include "core/bus/timer.h"

/* A ring causes more work than its own: the interrupt, and the echoes of its frames. */
#define CANOPEN_RING_WEIGHT 8
/* A ring that takes longer has been preempted. */
#define CANOPEN_RING_MAX  (250 * NSEC_PER_USEC)
#define CANOPEN_ALLOWANCE (5 * NSEC_PER_MSEC)

static DEFINE_PER_CPU(u64, canopen_booked_until);

/* Returns the earliest time for the next ring. */
static u64 canopen_alarm_book(u64 start, u64 end)
{
	u64 until = max(this_cpu_read(canopen_booked_until), start) +
		    CANOPEN_RING_WEIGHT * min_t(u64, end - start, CANOPEN_RING_MAX);

	this_cpu_write(canopen_booked_until, until);
	return until - min_t(u64, until, CANOPEN_ALLOWANCE);
}

void canopen_alarm_set(struct canopen_alarm *alarm, u64 due)
{
	lockdep_assert_held(alarm->lock);
	hrtimer_start(&alarm->timer, ns_to_ktime(due), HRTIMER_MODE_ABS_SOFT);
}

/* Not HRTIMER_RESTART: another CPU may start the timer as soon as we unlock. */
static enum hrtimer_restart canopen_alarm_expired(struct hrtimer *timer)
{
	struct canopen_alarm *alarm = container_of(timer, struct canopen_alarm, timer);
	u64 now, due, earliest;

	spin_lock(alarm->lock);
	now = ktime_get_ns();
	due = alarm->ring(alarm, now);
	earliest = canopen_alarm_book(now, ktime_get_ns());
	if (due != CO_NEVER)
		canopen_alarm_set(alarm, max(due, earliest));
	spin_unlock(alarm->lock);
	return HRTIMER_NORESTART;
}

void canopen_alarm_init(struct canopen_alarm *alarm, spinlock_t *lock,
			u64 (*ring)(struct canopen_alarm *alarm, u64 now))
{
	hrtimer_setup(&alarm->timer, canopen_alarm_expired, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
	alarm->lock = lock;
	alarm->ring = ring;
}
