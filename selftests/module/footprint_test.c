// SPDX-License-Identifier: GPL-2.0-only
/*
 * The kernel memory that a device takes. The locks of a debug kernel are larger.
 * test-needs: stock
 */
#include "burkert.h"

TEST_F(burkert, it_takes_at_most_56_kib_of_kernel_memory)
{
	uint64_t bytes = fixture_counter(kco_device_node(device), CANOPEN_COUNTER_MEMORY);

	EXPECT_LT(0, bytes);
	EXPECT_GE(56 << 10, bytes);
}

TEST_HARNESS_MAIN
