// SPDX-License-Identifier: GPL-2.0-only
/* The scripts' own language: a typo must fail, or it would make a check that cannot. */
#include "harness.h"
#include "sim_script.h"

/* Plays @statement after a reset, and leaves what it complained of in @said. */
static bool passes(const char *statement, char *said, size_t size)
{
	FILE *real = stderr;
	bool passed;

	script_begin("");
	stderr = fmemopen(said, size, "w");
	passed = play(RESET_NODE) && script_play("some_test.c", 42, "%s", statement);
	fclose(stderr);
	stderr = real;
	return sim_end() && passed;
}

TEST(a_word_that_is_not_known_is_an_error_with_its_place)
{
	static const char *const pairs[][2] = {
		{ "event sync none", "event snyc none" },
		{ "event sync none", "event sync non" },
		{ "event reset code=81", "event reset cdoe=81" },
		{ "event reset code=81", "event reset code=8l" },
		{ "event reset flags=none", "event reset flags=0" },
		{ "request none", "request none index=1" },
		{ "counter sdo-aborts 0", "counter sdo-aborts" },
		{ "counter sdo-aborts 0", "counter sdo-abort 0" },
		{ "quiet 1s", "quiet 1" },
		{ "quiet 1s", "quiet 1min" },
		{ "quiet 1s", "qiuet 1s" },
		{ "link up", "link on" },
		{ "set 2003:00 1 quiet", "set 2003:00 1 4" },
		{ "get 2003:00 0", "get 2003:00" },
		{ "get 2003:00 0", "get 2003 0" },
		{ "get 2001:00 'unnamed'", "get 2001:00 'unnamed" },
		{ "r 2003:00 00", "r 2003:00 0000" },
		{ "r 2999:00 !06020000", "r 2999:00 !" },
		{ "> 080#", "> 080#; < 189#00" },
	};
	char said[400];

	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
		EXPECT_TRUE(passes(pairs[i][0], said, sizeof(said))) TH_LOG("%s", said);
		EXPECT_FALSE(passes(pairs[i][1], said, sizeof(said))) TH_LOG("%s", pairs[i][1]);
		EXPECT_NE(NULL, strstr(said, "some_test.c:42: failed: "));
	}
}

TEST_HARNESS_MAIN
