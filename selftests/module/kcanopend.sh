# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
#
# What the tests of kcanopend share.

source "$(dirname "${BASH_SOURCE[0]}")/canopenctl.sh"

# launch ARGUMENT...: starts a daemon, with its id in $daemon and its log in $tmp/log.
launch() {
	: >"$tmp/log"
	spawn kcanopend "$@" 2>>"$tmp/log"
	daemon=$!
}

# logged EXTENDED-REGEX [COUNT]: waits until so many lines of the log match.
logged() {
	(wait_for has_lines "$tmp/log" "$@") || fail "$(<"$tmp/log")"
}

# heard EXTENDED-REGEX COUNT: waits until the capture holds so many such frames.
heard() {
	(wait_for has_lines "$tmp/frames" " ($1)\$" "$2") || fail "$(tail -n 20 "$tmp/frames")"
}

has_lines() {
	(($(grep -cE "$2" "$1") >= ${3:-1}))
}

# daemon ARGUMENT...: launches one, and waits for its first node, which is named in $NODE.
daemon() {
	launch "$@"
	logged 'started|took over'
	NODE=$(grep -om1 'canopen[0-9][0-9]*' "$tmp/log")
}

# sdo ID REQUEST REPLY
sdo() {
	cansend "$CANIF" "$(printf %03X $((0x600 + $1)))#$2"
	expect_frame "$(printf %03X $((0x580 + $1)))#$3"
}

save() {
	sdo "$1" 2310100173617665 6010100100000000
}

count_frames() {
	grep -c " $1\$" "$tmp/frames" || true
}
