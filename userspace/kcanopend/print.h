/* SPDX-License-Identifier: GPL-2.0-only */
/* The actions that print, and run nothing. Each returns the exit status. */
#ifndef KCANOPEND_PRINT_H
#define KCANOPEND_PRINT_H

#include "plan.h"

int print_settings(const struct plan *plan, bool json);
int print_eds(const struct plan *plan, bool hex_reals);

/* @name and @format are those of kco_device_print(). */
int print_document(const struct plan *plan, const char *name, unsigned int format);

/* Document @n of all that the profiles offer, or NULL. @profile: who offers it. */
const struct kco_key *printout_at(unsigned int n, const char **profile);

#endif /* KCANOPEND_PRINT_H */
