#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The daemon's life: its end, a crash, a restart of the module, and a state that does not fit.
# test-needs: guest

source "$(dirname "$0")/kcanopend.sh"

test_a_file_runs_several_nodes_and_sigterm_tells_the_bus_and_deletes_them() {
	make_vcan
	capture
	cat >"$tmp/conf" <<-END
		interface = $CANIF
		[valve]
		profile = bs4591
		dip = 100100
		[flow]
		profile = burkert
		id = 9
		[plain]
		eds = $EDS
		id = 0x10
	END
	daemon --config "$tmp/conf"
	expect_frame 727#00
	expect_frame 709#00
	expect_frame 710#00
	kill "$daemon"
	wait "$daemon"
	assert_eq "$(canopenctl list --json)" '[]'
	expect_frame 0A7#0061810200000000
	expect_frame '089#0061.*'
	expect_frame 090#0061010000000000
}

test_a_crash_shows_on_the_bus_and_the_next_daemon_takes_over_without_a_boot_up() {
	make_vcan
	capture
	daemon "$CANIF" --profile burkert --id 9
	cansend "$CANIF" 000#0109
	sdo 9 2B171000C8000000 6017100000000000
	kill -9 "$daemon"
	expect_frame 089#0061010000000000
	daemon "$CANIF" --profile burkert --id 9
	assert_match "$(<"$tmp/log")" "took over $NODE"
	expect_frame 089#0000000000000000
	sdo 9 4001200A00000000 4F01200A7F000000
	sdo 9 4017100000000000 4B171000C8000000
	assert_eq "$(count_frames 709#00)" 1
}

test_what_was_stored_outlives_daemon_and_module() {
	make_vcan
	capture
	daemon "$CANIF" --profile burkert --id 9 --state "$tmp/state"
	canopenctl sdo write "$NODE" 9 2002:2 'Tank 3'
	sdo 9 2B171000E8030000 6017100000000000
	save 9
	sdo 9 2F0120020C000000 6001200200000000
	kill -9 "$daemon"
	wait_for rmmod canopen
	modprobe canopen
	daemon "$CANIF" --profile burkert --id 9 --state "$tmp/state"
	expect_frame 70C#00
	sdo 12 4017100000000000 4B171000E8030000
	sdo 12 4000180100000000 430018018C010000
	assert_eq "$(canopenctl get "$NODE" 2002:2)" 'Tank 3'
}

test_state_survives_a_changed_eds_and_node_id() {
	local eds=$TOP/selftests/data/reference.eds

	make_vcan
	capture
	daemon "$CANIF" --eds "$eds" --id 5 --state "$tmp/state"
	canopenctl set "$NODE" 2003 7
	canopenctl set "$NODE" 2001 kept
	save 5
	stop "$daemon"

	sed 's/^\[2003\]/[2013]/; s/=0x2003/=0x2013/' "$eds" >"$tmp/changed.eds"
	daemon "$CANIF" --eds "$tmp/changed.eds" --id 6 --state "$tmp/state"
	assert_match "$(<"$tmp/log")" 'stored value of 2003:0 is not used'
	assert_eq "$(canopenctl get "$NODE" 2001)" kept
	sdo 6 4000140100000000 4300140106020000
	save 6
	stop "$daemon"

	daemon "$CANIF" --eds "$eds" --id 5 --state "$tmp/state"
	assert_eq "$(canopenctl get "$NODE" 2003)" 7
}

test_a_damaged_file_is_set_aside_and_reported() {
	make_vcan
	capture
	echo rubbish >"$tmp/bs4592.state"
	daemon "$CANIF" --profile bs4592 --state "$tmp"
	assert_match "$(<"$tmp/log")" 'bs4592.state is damaged.*kept as bs4592.state.damaged-1'
	expect_frame 09E#00FF810100000000
	save 30
	expect_frame 09E#0000000000000000
	assert_eq "$(<"$tmp/bs4592.state.damaged-1")" rubbish
}

test_the_first_releases_state_file_still_opens() {
	make_vcan
	capture
	sed '/^#/d' "$TOP/selftests/data/burkert-format-1.state.hex" | basenc -d --base16 >"$tmp/burkert.state"
	daemon "$CANIF" --profile burkert --id 9 --state "$tmp"
	expect_frame 70C#00
	assert_eq "$(canopenctl get "$NODE" 2002:2)" 'Tank 3'
	assert_eq "$(canopenctl get "$NODE" 1017)" 1000
	assert_eq "$(canopenctl get "$NODE" 2004:7)" 24
	assert_eq "$(canopenctl get "$NODE" 2004:D)" 2
	sdo 12 4001200100000000 4F01200103000000
	sdo 12 4000180100000000 430018018C010000
	assert_match "$(canopenctl sdo read "$NODE" 12 2003:4 --type string)" 'Maintenance was triggered'
	! grep -E 'not used|damaged' "$tmp/log" || fail "not all of it was used"
}

test_without_a_plant_inputs_come_from_canopenctl() {
	make_vcan
	capture
	daemon "$CANIF" --profile bs4592
	canopenctl set "$NODE" 6401:1 200
	expect_frame 29E#C8
}

run_tests "$@"
