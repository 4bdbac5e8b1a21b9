// SPDX-License-Identifier: LGPL-2.1-or-later
/* The library's version, which the Makefile sets. */
#include <kcanopen/error.h>

const char *kco_version(void)
{
	return KCANOPEN_VERSION;
}
