// SPDX-License-Identifier: GPL-2.0-only
/* Any bytes into the loader of device files. */
#include "eds_load.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	fuzz_load(data, size);
	return 0;
}
