// SPDX-License-Identifier: GPL-2.0-only
/*
 * On a stock kernel, an alarm is a soft hrtimer and rings on the way out of its interrupt. With
 * PREEMPT_RT or threadirqs, soft timers wait for a thread that any real-time task can keep from
 * running. There, a hard timer wakes a thread of our own.
 *
 * A master decides how short a node's periods are, and may do so for a thousand nodes. So that they
 * cannot take a CPU over, alarms have a budget: each ring books twice its duration or more, and
 * none is set for a time that is booked already. Ordinary loads never use up the allowance.
 */
#include <linux/module.h>
#include <linux/percpu.h>
#include <linux/sched.h>
#include <uapi/linux/sched/types.h>

#include "alarm.h"
#include "core/bus/timer.h"
#include "log.h"

/* For what a ring causes besides: the interrupt, and the echoes of its frames. */
#define CANOPEN_OVERHEAD_MAX (50 * NSEC_PER_USEC)
/* A ring that takes longer has been preempted. */
#define CANOPEN_RING_MAX  (4 * NSEC_PER_MSEC)
#define CANOPEN_ALLOWANCE (20 * NSEC_PER_MSEC)

#define CANOPEN_PROBE_TIME (100 * NSEC_PER_USEC)

static DEFINE_PER_CPU(u64, canopen_cpu_booked_until);
static u64 canopen_thread_booked_until;

/* NULL where soft timers will do. Changed only while there is no alarm, under the params' lock. */
static struct kthread_worker *canopen_worker;
static enum hrtimer_mode canopen_alarm_mode __ro_after_init = HRTIMER_MODE_ABS_SOFT;

static struct ratelimit_state canopen_overload_limit;

/* That of interrupt threads, among which is the controller's. */
static unsigned int timer_priority = MAX_RT_PRIO / 2;

static int canopen_apply_priority(void)
{
	struct sched_attr attr = { .sched_policy = SCHED_FIFO, .sched_priority = timer_priority };

	return canopen_worker ? sched_setattr_nocheck(canopen_worker->task, &attr) : 0;
}

static int canopen_set_priority(const char *text, const struct kernel_param *param)
{
	int err = param_set_uint_minmax(text, param, 1, MAX_RT_PRIO - 1);

	if (err)
		return err;
	return canopen_apply_priority();
}

static const struct kernel_param_ops canopen_priority_ops = {
	.set = canopen_set_priority,
	.get = param_get_uint,
};
module_param_cb(timer_priority, &canopen_priority_ops, &timer_priority, 0644);
MODULE_PARM_DESC(
	timer_priority,
	"SCHED_FIFO priority of the timers with PREEMPT_RT or threadirqs (1 to 99, default 50)");

/* Returns the time at which the booked work ended. */
static u64 canopen_alarm_book(u64 *booked_until, u64 start)
{
	u64 end = ktime_get_ns();
	u64 twice = 2 * min_t(u64, end - start, CANOPEN_RING_MAX);

	*booked_until = max(*booked_until, start) + twice + min_t(u64, twice, CANOPEN_OVERHEAD_MAX);
	return end;
}

void canopen_alarm_set(struct canopen_alarm *alarm, u64 due)
{
	lockdep_assert_held(alarm->lock);
	hrtimer_start(&alarm->timer, ns_to_ktime(due), canopen_alarm_mode);
}

/* Returns when it was done. */
static u64 canopen_alarm_ring(struct canopen_alarm *alarm, u64 *booked_until)
{
	u64 start = ktime_get_ns();
	u64 due = alarm->ring(alarm, start);
	u64 end = canopen_alarm_book(booked_until, start);

	if (due == CO_NEVER)
		return end;
	if (*booked_until > max(due, end) + CANOPEN_ALLOWANCE) {
		due = *booked_until - CANOPEN_ALLOWANCE;
		canopen_log(
			&canopen_overload_limit,
			"timers are held back, as they would take half a CPU: lengthen the periods");
	}
	canopen_alarm_set(alarm, due);
	return end;
}

/* Not HRTIMER_RESTART: another CPU may start the timer as soon as we unlock. */
static enum hrtimer_restart canopen_alarm_soft(struct hrtimer *timer)
{
	struct canopen_alarm *alarm = container_of(timer, struct canopen_alarm, timer);

	spin_lock(alarm->lock);
	canopen_alarm_ring(alarm, this_cpu_ptr(&canopen_cpu_booked_until));
	spin_unlock(alarm->lock);
	return HRTIMER_NORESTART;
}

static enum hrtimer_restart canopen_alarm_hard(struct hrtimer *timer)
{
	kthread_queue_work(canopen_worker, &container_of(timer, struct canopen_alarm, timer)->work);
	return HRTIMER_NORESTART;
}

/* Unlocking runs the softirqs that the ring has raised, at this thread's priority. */
static void canopen_alarm_work(struct kthread_work *work)
{
	struct canopen_alarm *alarm = container_of(work, struct canopen_alarm, work);
	u64 end;

	spin_lock_bh(alarm->lock);
	end = canopen_alarm_ring(alarm, &canopen_thread_booked_until);
	spin_unlock_bh(alarm->lock);
	canopen_thread_booked_until += 2 * min_t(u64, ktime_get_ns() - end, CANOPEN_RING_MAX);
}

void canopen_alarm_init(struct canopen_alarm *alarm, spinlock_t *lock,
			u64 (*ring)(struct canopen_alarm *alarm, u64 now))
{
	hrtimer_setup(&alarm->timer, canopen_worker ? canopen_alarm_hard : canopen_alarm_soft,
		      CLOCK_MONOTONIC, canopen_alarm_mode);
	kthread_init_work(&alarm->work, canopen_alarm_work);
	alarm->lock = lock;
	alarm->ring = ring;
}

/* Without the lock, once nothing will set the alarm again, not even its ring. */
void canopen_alarm_cancel(struct canopen_alarm *alarm)
{
	might_sleep();
	hrtimer_cancel(&alarm->timer);
	kthread_cancel_work_sync(&alarm->work);
}

static enum hrtimer_restart __init canopen_probe_expired(struct hrtimer *timer)
{
	return HRTIMER_NORESTART;
}

/*
 * Modules cannot read force_irqthreads(). But while no other thread can run on this CPU, a soft
 * timer expires only if softirqs run on the way out of interrupts.
 */
static bool __init canopen_softirqs_are_threaded(void)
{
	static struct hrtimer soft __initdata, hard __initdata;
	bool threaded;

	if (IS_ENABLED(CONFIG_PREEMPT_RT))
		return true;
	hrtimer_setup(&soft, canopen_probe_expired, CLOCK_MONOTONIC, HRTIMER_MODE_REL_SOFT);
	hrtimer_setup(&hard, canopen_probe_expired, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
	preempt_disable();
	hrtimer_start(&soft, 0, HRTIMER_MODE_REL_PINNED_SOFT);
	hrtimer_start(&hard, ns_to_ktime(CANOPEN_PROBE_TIME), HRTIMER_MODE_REL_PINNED_HARD);
	while (hrtimer_active(&hard))
		cpu_relax();
	threaded = hrtimer_active(&soft);
	preempt_enable();
	hrtimer_cancel(&soft);
	return threaded;
}

void canopen_alarms_exit(void)
{
	kernel_param_lock(THIS_MODULE);
	if (canopen_worker)
		kthread_destroy_worker(canopen_worker);
	canopen_worker = NULL;
	kernel_param_unlock(THIS_MODULE);
}

int __init canopen_alarms_init(void)
{
	struct kthread_worker *worker;
	int err;

	canopen_log_limit_init(&canopen_overload_limit, CANOPEN_LOG_LASTING);
	if (!canopen_softirqs_are_threaded())
		return 0;
	worker = kthread_run_worker(0, "canopen-timers");
	if (IS_ERR(worker))
		return PTR_ERR(worker);
	canopen_alarm_mode = HRTIMER_MODE_ABS_HARD;
	kernel_param_lock(THIS_MODULE);
	canopen_worker = worker;
	err = canopen_apply_priority();
	kernel_param_unlock(THIS_MODULE);
	if (err)
		canopen_alarms_exit();
	return err;
}
