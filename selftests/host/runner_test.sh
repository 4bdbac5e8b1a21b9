#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The runner and the helpers, on which every other verdict rests.

# shellcheck source=../common/lib.sh
source "$(dirname "$0")/../common/lib.sh"

# verdict EXPECTED [SUFFIX] <PROGRAM: the runner's last line and its exit status.
verdict() {
	local program=$tmp/a_test.${2:-sh} status=0

	cat >"$program"
	selftests/common/runner.py "$program" >"$tmp/output" || status=$?
	assert_eq "$(tail -n 1 "$tmp/output"): $status" "$1"
}

test_results_are_counted() {
	verdict "2 passed, 0 failed: 0" <<<'printf "1..2\nok 1 a\nok 2 b\n"'
	verdict "1 passed, 1 failed: 1" <<<'printf "1..2\nok 1 a\nnot ok 2 b\n"'
}

test_a_skip_is_no_pass() {
	verdict "1 passed, 1 failed: 1" <<<'printf "1..2\nok 1 a\nok 2 b # SKIP why\n"'
	verdict "0 passed, 1 failed: 1" <<<'echo "1..0 # SKIP all"'
}

test_a_missing_or_unmet_plan_fails() {
	verdict "1 passed, 1 failed: 1" <<<'echo "ok 1 a"'
	verdict "1 passed, 1 failed: 1" <<<'printf "1..2\nok 1 a\n"'
}

test_a_bad_exit_status_fails() {
	verdict "1 passed, 1 failed: 1" <<<'printf "1..1\nok 1 a"; exit 3'
}

test_a_crash_by_the_emulators_stale_breakpoint_gets_one_more_try() {
	local crash="echo '[ 1.0] Oops: int3: 0000 [#1] SMP'; kill -KILL \$(ps -o ppid= \$PPID)"

	verdict "0 passed, 1 failed: 1" <<<"echo >>$tmp/tries; $crash"
	assert_eq "$(wc -l <"$tmp/tries")" 2
}

test_a_hang_fails() {
	verdict "0 passed, 1 failed: 1" <<<$'# test-needs: timeout=1\nsleep 600'
	grep -q "ran out of time" "$tmp/output"
}

test_a_shell_case_ends_at_its_first_failure_and_cleans_up() {
	verdict "1 passed, 2 failed: 1" <<-END
		source selftests/common/lib.sh
		test_a() { defer touch "$tmp/cleaned"; false; touch "$tmp/went-on"; }
		test_b() { assert_eq 1 2; }
		test_c() { assert_fails 'No such' ls /nonexistent; }
		run_tests
	END
	[[ -e $tmp/cleaned && ! -e $tmp/went-on ]]
}

test_a_python_case_fails_by_assertion_subtest_or_skip() {
	verdict "1 passed, 3 failed: 1" py <<-END
		import unittest, ktap
		class T(unittest.TestCase):
		    def test_a(self): self.assertEqual(1, 2)
		    def test_b(self): self.skipTest("why")
		    def test_c(self): self.assertEqual(1, 1)
		    def test_d(self):
		        with self.subTest(): self.fail()
		ktap.main()
	END
}

run_tests "$@"
