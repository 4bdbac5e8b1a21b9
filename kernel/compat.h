/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Every test of the kernel's version. The rest of the module is written for the newest kernel.
 *
 * 6.1 and 6.12 are tested. The versions given for other kernels come from their change logs, and
 * are untested. These later changes need nothing here: the CAN skb extension of 7.0, which
 * alloc_can_skb() hides, and devices that refuse classic frames, which fail can_send().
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

/* The argument of &class.devnode */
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

#endif /* _CANOPEN_COMPAT_H */
