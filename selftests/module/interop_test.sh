#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Other people's readings of CANopen: a master drives a node, and a dissector reads its frames.
# test-needs: stock timeout=600

source "$(dirname "$0")/canopenctl.sh"

# dissect TSHARK-OPTION...
dissect() {
	tshark -n -r "$tmp/frames" -d can.subdissector,canopen "$@" 2>"$tmp/tshark" ||
		fail "$(<"$tmp/tshark")"
}

test_npms_canopen_drives_a_node_and_tshark_finds_nothing_malformed() {
	local steps rows service

	make_vcan
	capture
	EDS=$TOP/selftests/data/reference.eds add_node 9
	steps=$(NODE_PATH=$BUILD/npm/node_modules node "$TOP/selftests/module/master.js" "$CANIF") ||
		fail "$steps"$'\n'"$(tail -n 20 "$tmp/frames")"
	assert_eq "$(xargs <<<"$steps")" "expedited segmented block nmt pdo emcy lss"

	# What that master does not ask for.
	cansend "$CANIF" 70A#R
	expect_frame 70A#7F
	cansend "$CANIF" 60A#2F19100003000000
	cansend "$CANIF" 60A#2306100010270000
	cansend "$CANIF" 60A#2305100080000040
	expect_frame 080#03
	canopenctl del "$NODE"

	# The dissector leaves remote frames alone.
	rows=$(dissect -Y "can.flags.rtr == 0" -T fields -e _ws.col.Protocol -e _ws.malformed -e _ws.col.Info -e can.id)
	assert_eq "$(cut -f 1,2 <<<"$rows" | sort -u)" $'CANopen\t'
	for service in NMT 'NMT Error Control' SYNC EMCY 'PDO1 .tx.' 'Default-SDO .tx.' 'LSS .Slave.'; do
		assert_match "$rows" $'\t'"$service"
	done
}

run_tests "$@"
