/* SPDX-License-Identifier: GPL-2.0-only */
/* Running the nodes of a plan. */
#ifndef KCANOPEND_DAEMON_H
#define KCANOPEND_DAEMON_H

#include "plan.h"

/* Run what the command line and its file ask for, until a signal. Return: the exit status. */
int daemon_run(const struct plan *flags);

#endif /* KCANOPEND_DAEMON_H */
