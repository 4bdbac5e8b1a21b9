#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2119
#
# canopenctl download, upload, diff and pdo, against node 9 at the far end of a bus.

source "$(dirname "$0")/canopenctl.sh"

# on_9 COMMAND [WORD]...
on_9() {
	# shellcheck disable=SC2086 # a command may be two words
	canopenctl $1 "$NEAR" 9 "${@:2}"
}

# with_values SECTION=VALUE...: prints the EDS with those parameter values.
with_values() {
	local pair script=

	for pair; do
		script+="/^\[${pair%%=*}\]/a ParameterValue=${pair#*=}"$'\n'
	done
	sed "$script" "$EDS"
}

# Moves TPDO1's CAN-ID to TPDO2, which index order cannot do.
swapping_dcf() {
	# shellcheck disable=SC2016
	with_values '1800sub1=$NODEID+0x280' '1801sub1=$NODEID+0x180' 1801sub3=20 1A01sub0=1 \
		1A01sub1=0x25000210 2002=-7 >"$tmp/swap.dcf"
}

test_a_configuration_survives_upload_a_factory_reset_and_download() {
	make_far_bus
	spawn kcanopend "$CANIF" --id 9 --eds "$EDS" --state "$tmp/state"
	wait_for on_9 'sdo read' 1000 --timeout 100
	on_9 'pdo map' tpdo1 Temperature Flow --eds "$EDS" --inhibit 500 --cob-id 0x1A5
	on_9 'pdo map' tpdo2 2500:3/1 --transmission 3
	on_9 'pdo map' rpdo1 5/8
	on_9 'sdo write' Label ' "Pump; 2" ' --eds "$EDS"
	on_9 'sdo write' 1016:1 0x000500C8
	on_9 'sdo write' Set-point 50 --eds "$EDS"
	on_9 'sdo save' --timeout "$SLOW_MS"
	on_9 upload "$tmp/9.dcf" --eds "$EDS" 2>"$tmp/said"
	assert_eq "$(<"$tmp/said")" \
		'canopenctl: warning: 2540:1 Set-point is left out: it is a command or an output'

	on_9 'sdo restore' --timeout "$SLOW_MS"
	on_9 'nmt reset-node'
	wait_for gives 0 on_9 'sdo read' 1800:3 --timeout 100
	on_9 diff "$EDS"
	on_9 diff "$tmp/9.dcf" >"$tmp/diff" && fail "diff sees no difference"
	has_line "$(<"$tmp/diff")" 'ENTRY NAME FILE DEVICE' '1800:1 COB-ID 0x000001A5 0x00000189' \
		'1A00:0 Mapped objects 2 3' '1801:2 Transmission type 3 255'

	on_9 download "$tmp/9.dcf" --save --timeout "$SLOW_MS"
	on_9 'sdo write' Trim 1 --eds "$EDS"
	on_9 'nmt reset-node'
	wait_for gives -5 on_9 'sdo read' Trim --eds "$EDS" --timeout 100
	assert_eq "$(on_9 diff "$tmp/9.dcf" || echo differs)" ''
	assert_eq "$(on_9 'sdo read' 2001)" ' "Pump; 2" '
	capture
	on_9 'nmt start'
	expect_frame 1A5#00000000803E
}

test_an_upload_suits_a_spare_part_with_another_node_id() {
	make_far_bus
	add_node 9
	on_9 'pdo map' tpdo2 2500:2/16
	assert_match "$(on_9 upload "$tmp/9.dcf" --eds "$EDS" --json)" \
		'^\{"id":9,"file":".*","values":[0-9]+,"left_out":\[\{"entry":"2540:1",'
	sed 's/^DefaultValue=0x44/DefaultValue=0x45/' "$EDS" >"$tmp/spare.eds"
	EDS=$tmp/spare.eds add_node 10
	canopenctl download "$NEAR" 10 "$tmp/9.dcf" 2>"$tmp/said"
	assert_match "$(<"$tmp/said")" 'was made for node 9'
	assert_eq "$(canopenctl get "$NODE" 1801:1 --hex)" 0x0000028A
	on_9 upload "$tmp/all.dcf" --eds "$EDS" --all
	refuses 'serial number 0x00000045, and the file has 0x00000044.*--force' \
		canopenctl download "$NEAR" 10 <(sed /^NodeID/d "$tmp/all.dcf")
}

test_a_dry_run_lists_the_writes_and_makes_none() {
	make_far_bus
	add_node 9
	swapping_dcf
	canopenctl nmt start "$NODE"
	assert_eq "$(on_9 download "$tmp/swap.dcf" --dry-run | awk '{ printf "%s=%s ", $1, $NF }')" \
		"ENTRY=VALUE 1800:1=0x80000189 1801:3=20 2002:0=-7 1A01:0=0 1A01:1=0x25000210 \
1A01:0=1 1800:1=0x00000289 1801:1=0x00000189 "
	assert_match "$(canopenctl list)" "${NODE}[^"$'\n'"]* operational"
	assert_eq "$(canopenctl get "$NODE" Trim)" -5

	assert_match "$(on_9 download "$tmp/swap.dcf" --json --progress 2>"$tmp/said")" \
		'"dry_run":false,"saved":false,"writes":\[\{"entry":"1800:1",.*"data":"89010080"'
	assert_match "$(<"$tmp/said")" '9 of 9 steps \(100%\)$'
	assert_match "$(canopenctl list)" "${NODE}[^"$'\n'"]* pre-operational"
	assert_match "$(on_9 diff "$tmp/swap.dcf" --json)" '"compared":6,"differences":\[\]'
}

test_download_names_what_is_wrong() {
	make_far_bus
	add_node 9
	with_values 1018sub2=0x23 2002=1 >"$tmp/other.dcf"
	with_values 2002=101 2010=3 | sed /^HighLimit=100/d >"$tmp/high.dcf"
	refuses 'node 9 has product code 0x00000022, and the file has 0x00000023' \
		on_9 download "$tmp/other.dcf"
	assert_eq "$(canopenctl get "$NODE" Trim)" -5
	has_line "$(on_9 diff "$tmp/other.dcf")" '1018:2 Product code 0x00000023 0x00000022' \
		'2002:0 Trim 1 -5'
	on_9 download "$tmp/other.dcf" --force
	assert_eq "$(canopenctl get "$NODE" Trim)" 1
	refuses "cannot write 2002:00 of node 9: .*0x06090031.*'Trim'" on_9 download "$tmp/high.dcf"
	refuses 'no parameter value' on_9 download "$EDS"
	refuses 'cannot read 1000:00 of node 8.*is it there' \
		canopenctl download "$NEAR" 8 "$tmp/high.dcf" --timeout 20
	refuses '--eds' on_9 upload "$tmp/9.dcf"
}

test_a_concise_dcf_is_checked_whole_and_then_written_in_order() {
	local -r records='\x02\0\0\0\x02\x20\0\x02\0\0\0\x01\0\x02\x20\0\x02\0\0\0\x02'

	make_far_bus
	add_node 9
	printf %b "$records" >"$tmp/cut.bin"
	printf %b "$records\0" >"$tmp/whole.bin"
	refuses 'cut.bin: the concise DCF is cut off in record 2 of 2' on_9 download "$tmp/cut.bin"
	assert_eq "$(canopenctl get "$NODE" Trim)" -5
	on_9 download "$tmp/whole.bin"
	assert_eq "$(canopenctl get "$NODE" Trim)" 2
	on_9 diff "$tmp/whole.bin"
}

test_pdo_map_puts_a_pdo_back_if_the_device_refuses() {
	make_far_bus
	add_node 9
	on_9 'pdo show' --json >"$tmp/before"
	refuses 'cannot write 1A00:02.*0x06040041.*tpdo1 is as it was' \
		on_9 'pdo map' tpdo1 2500:2/16 2002/16 --timer 5
	assert_eq "$(on_9 'pdo show' --json)" "$(<"$tmp/before")"
	refuses 'holds 64 bits, and with Open these are 72' \
		on_9 'pdo map' tpdo1 Flow Flow Open --eds "$EDS"
	refuses 'length of 2500:1 is not known' on_9 'pdo map' tpdo1 2500:1
	refuses 'node 9 has no tpdo3' on_9 'pdo map' tpdo3 2500:1/32
	on_9 'pdo map' rpdo1 --off
	on_9 'pdo map' tpdo2 --timer 7
	has_line "$(on_9 'pdo show')" 'RPDO1 0x209 \(off\), .*' 'TPDO2 0x289 \(off\), .*timer 7 ms'
}

run_tests
