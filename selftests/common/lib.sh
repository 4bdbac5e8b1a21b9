# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# For tests in shell. A test defines functions called test_*, and ends with run_tests.
# Each runs in a subshell under "set -e", in the checkout, with an empty folder in $tmp.

TOP=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
BUILD=${KCANOPEN_BUILD:-$TOP/build}
# Seconds that a test waits for anything, on however slow a machine.
PATIENCE=${KCANOPEN_PATIENCE:-60}

# shellcheck source=/dev/null
source "$BUILD/ktools/tools/testing/selftests/kselftest/ktap_helpers.sh" || exit

# fail WHY: ends the case.
fail() {
	echo "$*" >&2
	exit 1
}

# defer COMMAND...: runs it when the case ends, last first. Outside a case: when all have.
defer() {
	deferred="${*@Q}; ${deferred:-}"
	trap 'set +e; trap - ERR; eval "$deferred"' EXIT
}

# assert_eq GOT EXPECTED
assert_eq() {
	[[ $1 == "$2" ]] || fail "line ${BASH_LINENO[0]}: expected '$2', got '$1'"
}

# assert_match TEXT EXTENDED-REGEX
assert_match() {
	[[ $1 =~ $2 ]] || fail "line ${BASH_LINENO[0]}: expected /$2/, got '$1'"
}

# assert_fails EXTENDED-REGEX COMMAND...: it must fail, and say so on stderr.
assert_fails() {
	local said

	! said=$("${@:2}" 2>&1 >/dev/null) || fail "line ${BASH_LINENO[0]}: '${*:2}' succeeded"
	[[ $said =~ $1 ]] || fail "line ${BASH_LINENO[0]}: expected /$1/, got '$said'"
}

# wait_for COMMAND...: repeats it until it succeeds.
wait_for() {
	local end=$((SECONDS + PATIENCE))

	until "$@"; do
		((SECONDS < end)) || fail "gave up waiting for: $*"
		sleep 0.1
	done
}

# stop PID: ends a process that spawn started.
stop() {
	kill "$1" 2>/dev/null || return 0
	wait "$1" 2>/dev/null || true
}

# spawn COMMAND...: runs it in the background until the case ends, with its id in $!.
spawn() {
	"$@" &
	defer stop $!
}

# make_vcan: a bus of the case's own, named in $CANIF.
make_vcan() {
	CANIF=vcan$BASHPID.$((++vcans))
	ip link add "$CANIF" up type vcan
	defer remove_link "$CANIF"
}

remove_link() {
	[[ ! -e /sys/class/net/$1 ]] || ip link delete "$1"
}

# capture: logs the frames on $CANIF to $tmp/frames, as candump -L does, from now on.
capture() {
	local before

	before=$(count_listeners)
	spawn candump -L "$CANIF" >"$tmp/frames"
	wait_for has_more_listeners "$before"
}

count_listeners() {
	awk -v dev="$CANIF" '$1 == dev && $NF == "raw" { n++ } END { print n + 0 }' \
		/proc/net/can/rcvlist_all
}

has_more_listeners() {
	(($(count_listeners) > $1))
}

# expect_frame EXTENDED-REGEX: waits until the capture holds such a frame, as in 705#00.
expect_frame() {
	(wait_for grep -qE " ($1)\$" "$tmp/frames") || fail "$(tail -n 20 "$tmp/frames")"
}

run_case() {
	deferred=
	set -eE -o pipefail
	trap 'echo "line $LINENO: failed: $BASH_COMMAND" >&2' ERR
	"$1"
}

# run_tests [FUNCTION]...: the named cases, or every test_* in the order of the file.
run_tests() {
	local cases=("$@") name title work status

	(($#)) || mapfile -t cases < <(sed -n 's/^\(test_[[:alnum:]_]*\) *().*/\1/p' "$0")
	work=$(mktemp -d)
	defer rm -rf "$work"
	ktap_print_header
	ktap_set_plan "${#cases[@]}"
	for name in "${cases[@]}"; do
		tmp=$work/$name
		title=${name#test_}
		mkdir "$tmp"
		# As a condition, the subshell would ignore "set -e".
		(run_case "$name") >"$tmp.log" 2>&1
		status=$?
		if ((status)); then
			sed 's/^/# /' "$tmp.log"
			ktap_test_fail "${title//_/ }"
		else
			ktap_test_pass "${title//_/ }"
		fi
	done
	ktap_finished
}
