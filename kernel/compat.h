/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Every test of the kernel's version. The rest of the module is written for the newest kernel.
 *
 * 6.1 and 6.12 are tested. The versions given for other kernels come from their change logs, and
 * are untested. The CAN skb extension of 7.0 needs nothing here, as alloc_can_skb() hides it.
 */
#ifndef _CANOPEN_COMPAT_H
#define _CANOPEN_COMPAT_H

#include <linux/version.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 1, 0)
#error "canopen needs Linux 6.1 or later"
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

/* Stable kernels may get the function, so the macro must not come before its declaration. */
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
                                                                           \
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

#endif /* _CANOPEN_COMPAT_H */
