/* SPDX-License-Identifier: GPL-2.0-only */
/* kselftest's harness, without its limit of 30 s a case, which an emulated guest can pass. */
#ifndef SELFTESTS_HARNESS_H
#define SELFTESTS_HARNESS_H

#include <kselftest_harness.h>

#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 600

#endif /* SELFTESTS_HARNESS_H */
