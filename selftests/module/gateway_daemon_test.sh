#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The gateway's settings, stored state and crashes, through kcanopend.

# shellcheck source=selftests/module/gateway.sh
source "$(dirname "$0")/gateway.sh"

# modbus REGISTER [VALUE]: reads or writes 32 bits.
modbus() {
	registers 4:int "$@"
}

reads() {
	prints "$2" modbus "$1"
}

test_control_mode_outlives_a_restart() {
	make_vcan
	gateway --state "$tmp/state"
	wait_for reads 819 0
	modbus 819 $((0x00020001))
	stop "$daemon"
	gateway --state "$tmp/state" --control-mode 2
	wait_for reads 819 $((0x00020001))
}

test_a_crash_does_not_repeat_the_control_word() {
	make_vcan
	capture
	gateway --control-mode 2
	wait_for reads 0 0
	modbus 0 $((0x8109))
	wait_for reads 0 $((0x8109))
	kill -KILL "$daemon"
	wait "$daemon" || true
	gateway --control-mode 2
	wait_for reads 0 $((0x8109))
	modbus 0 $((0x8109))
	modbus 0 $((0x0109))
	expect_frame 000#0109
	assert_eq "$(grep -c 000#8109 "$tmp/frames")" 1
}

test_read_only_and_the_allow_list_reach_the_listener() {
	make_vcan
	gateway --read-only
	wait_for reads 0 0
	assert_fails "Illegal function" modbus 0 $((0x81ff))
	stop "$daemon"

	gateway --allow 192.0.2.0/24 2>"$tmp/log"
	wait_for grep -q "Modbus TCP on" "$tmp/log"
	assert_fails "reset by peer" modbus 0
	wait_for grep -q "not on the allow-list" "$tmp/log"
}

test_a_bad_setting_or_a_taken_port_is_named() {
	local run=(kcanopend "" --id 2 --profile gateway)

	make_vcan
	run[1]=$CANIF
	assert_fails "not an IP address" "${run[@]}" --modbus plc:502
	assert_fails "needs an IPv4 address" "${run[@]}" --enip ::1
	assert_fails "must be 0, 1 or 2" "${run[@]}" --control-mode 3
	capture
	gateway
	expect_frame 701#00
	assert_fails "Address already in use" "${run[@]}" --modbus "$HOST:1502"
	assert_eq "$(grep -c 702#00 "$tmp/frames" || true)" 0
}

run_tests "$@"
