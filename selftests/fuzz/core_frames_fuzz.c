// SPDX-License-Identifier: GPL-2.0-only
/* Any sequence of frames, time and calls into the core. */
#include <stdlib.h>

#include "chaos.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct chaos in = { data, size };

	if (!chaos_play(&in, ""))
		abort();
	return 0;
}
