// SPDX-License-Identifier: GPL-2.0-only
/*
 * A serial console takes milliseconds for a line, and most news comes up under an interface's lock.
 * So a work item does the printing.
 */
#include <linux/kfifo.h>
#include <linux/workqueue.h>

#include "device.h"
#include "log.h"

#define CANOPEN_LOG_INTERVAL (60 * HZ)
#define CANOPEN_LOG_BACKLOG  32

struct canopen_log_line {
	char text[128];
};

static DEFINE_KFIFO(canopen_log_backlog, struct canopen_log_line, CANOPEN_LOG_BACKLOG);
static DEFINE_SPINLOCK(canopen_log_lock);

static void canopen_log_print(struct work_struct *work)
{
	struct canopen_log_line line;

	while (kfifo_out_spinlocked(&canopen_log_backlog, &line, 1, &canopen_log_lock))
		pr_notice(KBUILD_MODNAME ": %s\n", line.text);
}

static DECLARE_WORK(canopen_log_work, canopen_log_print);

/* Without the flag, __ratelimit() itself would print how many lines it has suppressed. */
void canopen_log_limit_init(struct ratelimit_state *limit, int lines)
{
	ratelimit_state_init(limit, CANOPEN_LOG_INTERVAL, lines);
	ratelimit_set_flags(limit, RATELIMIT_MSG_ON_RELEASE);
}

void canopen_log(struct ratelimit_state *limit, const char *format, ...)
{
	struct canopen_log_line line = {};
	va_list args;

	if (!__ratelimit(limit))
		return;
	va_start(args, format);
	vsnprintf(line.text, sizeof(line.text), format, args);
	va_end(args);
	kfifo_in_spinlocked(&canopen_log_backlog, &line, 1, &canopen_log_lock);
	schedule_work(&canopen_log_work);
}

void canopen_log_exit(void)
{
	flush_work(&canopen_log_work);
}

static const char *canopen_bus_condition(const struct co_bus *bus)
{
	if (bus->off)
		return "bus-off: check the wiring and the bit rate, and set restart-ms";
	if (bus->listen_only)
		return "the controller is listen-only, so no node can send";
	if (bus->tx.blocked)
		return "no frame leaves: check the cable, and that another device is on the bus";
	if (bus->passive)
		return "error-passive: check the termination and the bit rate";
	return NULL;
}

/* Whether the link is up is the administrator's own doing, or has been logged by the driver. */
void co_port_bus_changed(struct co_bus *bus)
{
	struct canopen_iface *iface = to_canopen_iface(bus);
	const char *condition = canopen_bus_condition(bus);

	lockdep_assert_held(&iface->lock);
	if (iface->detached || !(bus->link_up || bus->off) || condition == iface->logged)
		return;
	iface->logged = condition;
	canopen_log(&iface->log_limit, "%s: %s", netdev_name(iface->netdev),
		    condition ?: "the bus works again");
}

/* The bus's errors have one line for all its nodes, and an application logs its own. */
void co_port_error(struct co_node *node, const struct co_error *error)
{
	struct canopen_dev *dev = to_canopen_dev(node);
	struct ratelimit_state *limit = &dev->iface->log_limit;

	lockdep_assert_held(&dev->iface->lock);
	if (error == &node->owner.lost)
		canopen_log(limit, "canopen%u: its application has died or hangs", dev->number);
	else if (error == &node->heartbeat.lost)
		canopen_log(limit, "canopen%u: the master has stopped guarding it", dev->number);
	else if (error == &node->link.suspended)
		canopen_log(limit, "canopen%u: suspending is a communication error", dev->number);
	else if (error->cause >= CANOPEN_CAUSE_KERNEL && error->code == CO_EMCY_HEARTBEAT)
		canopen_log(limit, "canopen%u: the heartbeat of node %u has stopped", dev->number,
			    error->info[0]);
}
