/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Comparing what a device answers with a value. It is inline, so that the tools use it too. */
#ifndef KCI_SETUP_COMPARE_H
#define KCI_SETUP_COMPARE_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "cia301.h"

/* Whether a write to this object is an order, so that a read gives something else. */
static inline bool kci_is_command_object(uint16_t index)
{
	return index == CO_OD_ERROR_HISTORY || index == CO_OD_STORE || index == CO_OD_RESTORE ||
	       index == CO_OD_PROGRAM_DATA || index == CO_OD_PROGRAM_CONTROL;
}

/*
 * Whether a reply holds a value. It may be longer: a server need not say how many of an
 * expedited reply's four bytes count, and may pad a string with NULs.
 */
static inline bool kci_reply_holds(const void *reply, size_t reply_size, const void *value,
				   size_t size)
{
	const uint8_t *bytes = reply;
	uint8_t padding = 0;

	if (reply_size < size || (size && memcmp(reply, value, size)))
		return false;
	/* Some servers extend the sign of a short number. */
	if (size && size < reply_size && reply_size == sizeof(uint32_t) &&
	    (int8_t)bytes[size - 1] < 0 && bytes[size] == UINT8_MAX)
		padding = UINT8_MAX;
	while (size < reply_size)
		if (bytes[size++] != padding)
			return false;
	return true;
}

#endif /* KCI_SETUP_COMPARE_H */
