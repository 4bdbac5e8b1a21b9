/* SPDX-License-Identifier: GPL-2.0-only */
/* Running the nodes of a plan. */
#ifndef KCANOPEND_DAEMON_H
#define KCANOPEND_DAEMON_H

#include "plan.h"

/* Run until SIGTERM, SIGINT or SIGHUP. Return: the exit status. */
int daemon_run(const struct plan *plan);

#endif /* KCANOPEND_DAEMON_H */
