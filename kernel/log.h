/* SPDX-License-Identifier: GPL-2.0-only */
/* What an operator must know, in the kernel's log. */
#ifndef _CANOPEN_LOG_H
#define _CANOPEN_LOG_H

#include <linux/ratelimit.h>

/* Lines a minute: for events, and for a condition that is noticed over and over while it lasts. */
#define CANOPEN_LOG_EVENTS  10
#define CANOPEN_LOG_LASTING 1

void canopen_log_limit_init(struct ratelimit_state *limit, int lines);
__printf(2, 3) void canopen_log(struct ratelimit_state *limit, const char *format, ...);
void canopen_log_exit(void);

#endif /* _CANOPEN_LOG_H */
