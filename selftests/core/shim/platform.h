/* SPDX-License-Identifier: GPL-2.0-only */
/* In place of kernel/platform.h: what the core uses of Linux, in plain C. */
#ifndef _CO_PLATFORM_H
#define _CO_PLATFORM_H

#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <linux/can.h>
#include <linux/can/error.h>
#include <linux/canopen.h>
#include <linux/canopen_netlink.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;

#define U8_MAX	UINT8_MAX
#define U16_MAX UINT16_MAX
#define U32_MAX UINT32_MAX
#define U64_MAX ULLONG_MAX

#define NSEC_PER_USEC 1000L
#define NSEC_PER_MSEC 1000000L
#define NSEC_PER_SEC  1000000000L

#define GOLDEN_RATIO_32 0x61c88647

#define noinline __attribute__((__noinline__))

#define likely(x)	   (x)
#define unlikely(x)	   (x)
#define noinline	   __attribute__((__noinline__))
#define READ_ONCE(x)	   (x)
#define WRITE_ONCE(x, val) ((x) = (val))
/* The tests have one thread. */
#define smp_wmb() ((void)0)

/* kselftest has it too. */
#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))
#endif

#define DIV_ROUND_UP(n, d)		(((n) + (d)-1) / (d))
#define ALIGN(n, to)			(DIV_ROUND_UP(n, to) * (to))
#define container_of(ptr, type, member) ((type *)((char *)(ptr)-offsetof(type, member)))
#define div_u64(n, d)			((u64)(n) / (u32)(d))
#define div64_u64(n, d)			((u64)(n) / (u64)(d))

/* The core gives these no argument that has a side effect. */
/* Each argument is evaluated once, as in the kernel. */
#define min(a, b)                              \
	({                                     \
		__auto_type min_a = (a) + 0;   \
		__auto_type min_b = (b) + 0;   \
		min_a < min_b ? min_a : min_b; \
	})
#define max(a, b)                              \
	({                                     \
		__auto_type max_a = (a) + 0;   \
		__auto_type max_b = (b) + 0;   \
		max_a > max_b ? max_a : max_b; \
	})
#define min_t(type, a, b)	    min((type)(a), (type)(b))
#define clamp_t(type, n, low, high) min_t(type, max((type)(n), (type)(low)), high)

#define swap(a, b)                      \
	do {                            \
		typeof(a) first_ = (a); \
                                        \
		(a) = (b);              \
		(b) = first_;           \
	} while (0)

#include "bits.h"
#include "list.h"

#endif /* _CO_PLATFORM_H */
