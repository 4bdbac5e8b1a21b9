/* SPDX-License-Identifier: GPL-2.0-only */
/* kselftest's harness, without its limit of 30 s a case: the runner limits each program. */
#ifndef SELFTESTS_HARNESS_H
#define SELFTESTS_HARNESS_H

#ifdef COVERAGE
#include <gcov.h>
#include <unistd.h>

/* A case ends with _exit(), which would lose its counts. */
#define _exit(status) (__gcov_dump(), _exit(status))
#endif

#include <kselftest_harness.h>

#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 100000000

/* ASSERT_TRUE() for a check that has already said where and why it failed. */
static inline void harness_require(struct __test_metadata *_metadata, bool passed)
{
	ASSERT_TRUE(passed);
}

#endif /* SELFTESTS_HARNESS_H */
