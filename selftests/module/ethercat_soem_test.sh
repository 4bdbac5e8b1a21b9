#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# SOEM's own slaveinfo reads all of the EtherCAT slave, and tshark reads their frames.
# test-needs: guest slow timeout=600

# shellcheck source=../common/lib.sh
source "$(dirname "$0")/../common/lib.sh"

test_slaveinfo_finds_the_map_and_the_objects_and_no_frame_is_malformed() {
	local n lines=() info

	for ((n = 1; n <= 40; n++)); do
		lines+=(--input "9/2500:$(printf %X "$n"),u8")
	done
	make_vcan
	ip link add ec0 up type veth peer name ec1
	defer remove_link ec0
	ip link set ec1 up
	spawn dumpcap -i ec1 -f 'ether proto 0x88a4' -w "$tmp/frames.pcapng" 2>"$tmp/dumpcap"
	capturer=$!
	spawn kcanopend "$CANIF" --id 1 --profile gateway --ethercat ec0 --ethercat-vendor 0x1234 \
		--node 9 "${lines[@]}" --output 9/2540:1,u8 --output 9/2541:1,real32 2>"$tmp/log"
	wait_for grep -q 'started canopen' "$tmp/log"
	wait_for grep -q File: "$tmp/dumpcap"

	info=$(soem_slaveinfo ec1 -sdo && soem_slaveinfo ec1 -map)
	assert_match "$info" 'Output size: 96bits.*Input size: 352bits.*State: 4'
	assert_match "$info" 'Man: 00001234'
	assert_match "$info" '0x3c31 +"Object Route Function".*"Index/Subindex/NodeID"'
	assert_match "$info" '\[0x0008.0\] 0x7000:0x02 0x20 REAL32'
	assert_match "$info" '0x6001:0x08 0x08 UNSIGNED8'
	assert_eq "$(printf '%s\n' start 'cycle 1' 'write 3c31 1 4 20000709' 'read 3c31 1' |
		soem_master ec1 | sed 2d | xargs)" '8 0 20000709'

	stop "$capturer"
	tshark -n -r "$tmp/frames.pcapng" -T fields -e _ws.col.Info -e _ws.malformed \
		-e ecat_mailbox.coe.sdoidx >"$tmp/read" 2>/dev/null
	grep -q LRW "$tmp/read"
	grep -q 0x3c31 "$tmp/read"
	assert_eq "$(grep -i malformed "$tmp/read")" ""
}

run_tests "$@"
