#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The programs of userspace/examples do what they say.

# shellcheck source=selftests/common/lib.sh
source "$(dirname "$0")/../common/lib.sh"

add_node() {
	canopenctl add "$CANIF" --id "$1" --eds selftests/data/reference.eds
}

test_the_thermostat_heats_to_its_set_point_and_takes_its_node_over_after_a_kill() {
	make_vcan
	capture
	spawn thermostat "$CANIF" userspace/examples/thermostat.eds
	expect_frame 705#00
	cansend "$CANIF" 000#0105
	expect_frame '185#0000A04101' # 20 degrees, heater on
	cansend "$CANIF" 205#00009841
	expect_frame '185#0000984100' # 19 degrees, heater off
	kill -KILL $!
	expect_frame 085#0061010000000000
	spawn thermostat "$CANIF" userspace/examples/thermostat.eds
	expect_frame 085#0000000000000000
	assert_eq "$(grep -c 705#00 "$tmp/frames")" 1
}

test_the_thermostat_says_why_it_cannot_run() {
	assert_fails 'none.eds: No such file' thermostat lo none.eds
	assert_fails 'not a CAN interface' thermostat lo userspace/examples/thermostat.eds
}

test_the_actuator_stops_and_restarts_after_sigterm_and_after_a_kill() {
	make_vcan
	capture
	spawn actuator "$CANIF" "$tmp/state" >"$tmp/out"
	expect_frame 71E#00
	cansend "$CANIF" 61E#2F00200007000000
	expect_frame 59E#6000200000000000
	cansend "$CANIF" 61E#2310100173617665
	expect_frame 59E#6010100100000000
	cansend "$CANIF" 000#011E
	cansend "$CANIF" 21E#01
	expect_frame 19E#FE
	kill $!
	wait $!
	expect_frame '09E#0061.*'
	assert_eq "$(tail -n 1 "$tmp/out")" close

	spawn actuator "$CANIF" "$tmp/state" >"$tmp/out"
	wait_for test -s "$tmp/out"
	assert_eq "$(canopenctl get "$CANIF:30" 2000)" 7
	kill -KILL $!
	wait $! || true
	spawn actuator "$CANIF" "$tmp/state" >"$tmp/again"
	wait_for grep -qx close "$tmp/again"
	assert_eq "$(grep -c 71E#00 "$tmp/frames")" 2
}

test_observe_prints_writes() {
	make_vcan
	spawn observe "$(add_node 5)" >"$tmp/out"
	wait_for grep -q observing "$tmp/out"
	cansend "$CANIF" 605#2F032000AB000000
	wait_for grep -qx '2003:00 = 0xAB' "$tmp/out"
}

test_identity_reads_another_node() {
	make_vcan
	add_node 9
	assert_eq "$(identity "$(add_node 5)" 9)" "vendor 0x00000011
product 0x00000022
revision 0x00000033
serial 0x00000044"
}

test_download_streams_a_domain_into_a_file() {
	make_vcan
	capture
	echo "an older and longer image" >"$tmp/image"
	spawn download "$(add_node 5)" 2000 "$tmp/image" >"$tmp/out"
	wait_for grep -q waiting "$tmp/out"
	cansend "$CANIF" 605#230020006B636F21
	expect_frame 585#6000200000000000
	assert_eq "$(<"$tmp/image")" 'kco!'
}

run_tests "$@"
