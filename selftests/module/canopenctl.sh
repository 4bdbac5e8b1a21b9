# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
#
# What the tests of canopenctl share.

source "$(dirname "${BASH_SOURCE[0]}")/../common/lib.sh"

EDS=$TOP/selftests/data/canopenctl.eds
# For replies that will come, however slow the machine.
SLOW_MS=$((PATIENCE * 1000))

# add_node ID [OPTION]...: a node on $CANIF, named in $NODE. It goes with the interface.
add_node() {
	NODE=$(canopenctl add "$CANIF" --eds "$EDS" --sdo-timeout "$SLOW_MS" \
		--request-timeout "$SLOW_MS" --id "$@")
}

# make_far_bus [SDO-TIMEOUT]: a bus with two ends. To a bare node on $NEAR, nodes on $CANIF are
# other devices. A case that asks for an absent node waits for the whole timeout.
make_far_bus() {
	NEAR=near$BASHPID
	CANIF=far$BASHPID
	ip link add "$NEAR" type vxcan peer name "$CANIF"
	defer remove_link "$NEAR"
	ip link set "$NEAR" up
	ip link set "$CANIF" up
	canopenctl add "$NEAR" --id 127 --bare --sdo-timeout "${1:-$SLOW_MS}" >/dev/null
}

# refuses EXTENDED-REGEX COMMAND...: it fails, with one line on stderr and nothing on stdout.
refuses() {
	local said

	! said=$("${@:2}" 2>&1 >"$tmp/stdout") || fail "line ${BASH_LINENO[0]}: '${*:2}' succeeded"
	[[ $said =~ ^canopenctl:\ .*$1 && $said != *$'\n'* && ! -s $tmp/stdout ]] ||
		fail "line ${BASH_LINENO[0]}: expected one line with /$1/, got '$said'"
}

# has_line TEXT EXTENDED-REGEX...: each matches a whole line, in which blanks count as one.
has_line() {
	local text=$'\n'$1$'\n' pattern

	while [[ $text == *'  '* ]]; do
		text=${text//  / }
	done
	for pattern in "${@:2}"; do
		[[ $text =~ $'\n'\ ?$pattern$'\n' ]] ||
			fail "line ${BASH_LINENO[0]}: no line /$pattern/ in:$text"
	done
}

# listen FILE COMMAND...: starts monitor or watch, and waits for its first line.
listen() {
	spawn "${@:2}" >"$1"
	wait_for test -s "$1"
}

# gives VALUE COMMAND...: for wait_for.
gives() {
	[[ $("${@:2}") == "$1" ]]
}
