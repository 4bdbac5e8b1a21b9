/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Every test of the kernel's version. The rest of the module is written for the newest kernel.
 *
 * Documentation/platforms.rst says which kernels are tested. Stable kernels and vendors take
 * functions from later ones, so a stand-in is a macro that follows the header of the real thing.
 * The CAN skb extension of 7.0 needs nothing here, as alloc_can_skb() hides it.
 */
#ifndef _CANOPEN_COMPAT_H
#define _CANOPEN_COMPAT_H

#include <linux/version.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(5, 10, 28)
#error "canopen needs Linux 5.10.28 or later"
#endif

/* This renames the member of &struct can_frame, so Kbuild puts this file first on old kernels. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(5, 11, 0)
#define can_dlc len
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 1, 0)
#include <linux/can/dev.h>
#include <linux/slab.h>

#define netdevice_tracker     char
#define netdev_hold(dev, ...) dev_hold(dev)
#define netdev_put(dev, ...)  dev_put(dev)

static inline bool canopen_is_can_skb(const struct sk_buff *skb)
{
	return skb->len == CAN_MTU && ((const struct can_frame *)skb->data)->len <= CAN_MAX_DLEN;
}

#define can_is_can_skb canopen_is_can_skb

/* The caches of kmalloc() have the powers of two, 96 and 192. */
static inline size_t canopen_kmalloc_size_roundup(size_t size)
{
	size = ALIGN(size, KMALLOC_MIN_SIZE);
	if (size > 64 && size <= 96)
		return 96;
	if (size > 128 && size <= 192)
		return 192;
	return size ? roundup_pow_of_two(size) : 0;
}

#define kmalloc_size_roundup canopen_kmalloc_size_roundup
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(5, 11, 0)
#define nla_strscpy nla_strlcpy
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(5, 14, 0)
#include <linux/kernel.h>
#include <linux/sched.h>

/* A module can give its thread only the middle priority. Another takes chrt(1). */
#define sched_setattr_nocheck(task, attr) \
	((attr)->sched_priority == MAX_RT_PRIO / 2 ? (sched_set_fifo(task), 0) : -EOPNOTSUPP)
#else
#include <linux/panic_notifier.h>
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 12, 0)
#include <asm/unaligned.h>
#else
#include <linux/unaligned.h>
#endif

/* The argument of &class.devnode and &class.dev_uevent */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 2, 0)
#define devnode_const
#else
#define devnode_const const
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 6, 0)
#define genl_info_dump genl_dumpit_info
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
#include <linux/hrtimer.h>

static inline void canopen_hrtimer_setup(struct hrtimer *timer,
					 enum hrtimer_restart (*function)(struct hrtimer *timer),
					 clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}

#define hrtimer_setup canopen_hrtimer_setup
#endif

/* Before 6.14 a new worker runs at once, and there is no other function. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 14, 0)
#define kthread_run_worker kthread_create_worker
#endif

/* Calls @match for each GPIO chip, until it returns true. Its data became const in 6.9. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 7, 0)
#define gpio_chip_search(data, match) gpiochip_find(data, match)
#else
#define gpio_chip_search(data, match)                                      \
	do {                                                               \
		struct gpio_device *found = gpio_device_find(data, match); \
		if (found)                                                 \
			gpio_device_put(found);                            \
	} while (0)
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 9, 0)
#define gpio_match_const
#else
#define gpio_match_const const
#endif

/*
 * Whether @object is the device of the GPIO chip @gc. Older kernels keep that private, but it has
 * at most an int before it. With another layout, no chip would be found.
 */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 7, 0)
#define gpio_chip_has_kobj(gc, object) \
	((unsigned long)(object) - (unsigned long)(gc)->gpiodev <= __alignof__(struct device))
#else
#define gpio_chip_has_kobj(gc, object) (&gpio_device_to_device((gc)->gpiodev)->kobj == (object))
#endif

/* The rest is for selftests/drivers. */

#if LINUX_VERSION_CODE < KERNEL_VERSION(5, 11, 0)
#include <linux/irq_work.h>

#undef IRQ_WORK_INIT_HARD
#define IRQ_WORK_INIT_HARD(function) \
	((struct irq_work){ .flags = ATOMIC_INIT(IRQ_WORK_HARD_IRQ), .func = (function) })
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(5, 12, 0)
#define can_put_echo_skb(skb, dev, index, ...) can_put_echo_skb(skb, dev, index)
#define can_get_echo_skb(dev, index, ...)      can_get_echo_skb(dev, index)
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(5, 13, 0)
#define can_free_echo_skb(dev, index, ...) can_free_echo_skb(dev, index)
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(5, 14, 0)
#include <linux/pwm.h>

static inline void canopen_pwmchip_remove(void *chip)
{
	pwmchip_remove(chip);
}

static inline int canopen_devm_pwmchip_add(struct device *dev, struct pwm_chip *chip)
{
	chip->base = -1;
	return pwmchip_add(chip) ?: devm_add_action_or_reset(dev, canopen_pwmchip_remove, chip);
}

#define devm_pwmchip_add canopen_devm_pwmchip_add
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 1, 0)
static inline bool canopen_can_dev_dropped_skb(struct net_device *dev, struct sk_buff *skb)
{
	const struct can_priv *priv = netdev_priv(dev);

	if (!(priv->ctrlmode & CAN_CTRLMODE_LISTENONLY))
		return can_dropped_invalid_skb(dev, skb);
	kfree_skb(skb);
	dev->stats.tx_dropped++;
	return true;
}

#define can_dev_dropped_skb canopen_can_dev_dropped_skb
#endif

#endif /* _CANOPEN_COMPAT_H */
