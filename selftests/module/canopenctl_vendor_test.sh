#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# canopenctl with a vendor's own file.
# test-needs: corpus

source "$(dirname "$0")/canopenctl.sh"

EDS=$EDS_CORPUS/burkert_3280.eds

test_the_burkert_3280_boots_and_moves_values() {
	make_vcan
	capture
	add_node 5 --quiet
	expect_frame 705#00
	has_line "$(canopenctl list)" "$NODE $CANIF 5 pre-operational up none none 428"
	cansend "$CANIF" 000#0105
	canopenctl set "$NODE" 2500:1 12.5
	expect_frame '185#00004841.*'
	cansend "$CANIF" 205#0000F04000000000
	wait_for gives 7.5 canopenctl get "$NODE" 2540:1
}

test_its_readable_entries_read_back_over_sdo_as_the_file_gives_them() {
	# shellcheck disable=SC2119 # the timeout is optional
	make_far_bus
	add_node 5 --quiet
	canopenctl dump "$NEAR" 5 --eds "$EDS" --json >"$tmp/dump"
	assert_eq "$(jq -c '[length, [.[] | select(.access != "wo" and .default != null) |
		select(.default | tostring | startswith("$NODEID") | not) |
		select(.value != .default) | .entry]]' "$tmp/dump")" '[428,[]]'
}

test_its_export_loads_back_to_the_same_dictionary() {
	make_vcan
	add_node 5 --quiet
	canopenctl export "$NODE" >"$tmp/out.eds"
	diff <(canopenctl dump --json "$tmp/out.eds") <(canopenctl dump --json "$EDS")
}

run_tests "$@"
