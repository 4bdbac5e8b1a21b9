#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# canopenctl's commands for other devices.
#
# A node of the kernel answers within the call that asks it, so short timeouts are safe here.

source "$(dirname "$0")/canopenctl.sh"

# add_serial ID SERIAL: a node with that serial number.
add_serial() {
	sed "s/^DefaultValue=0x44/DefaultValue=$2/" "$EDS" >"$tmp/$2.eds"
	EDS=$tmp/$2.eds add_node "$1"
}

# start_daemon: a device that can store, with no node-ID of its own.
start_daemon() {
	spawn kcanopend "$CANIF" --id 255 --eds "$EDS" --state "$tmp/state"
	daemon=$!
	wait_for is_attached
}

is_attached() {
	[[ $(canopenctl list) =~ ${CANIF}[^$'\n']*attached ]]
}

test_sdo_takes_types_from_the_standard_an_option_or_a_file() {
	make_far_bus
	add_node 9
	capture
	canopenctl sdo write "$NEAR" 9 100C 1 2>"$tmp/said" || true
	expect_frame 609#2B0C100001000000
	assert_match "$(<"$tmp/said")" 'node 9: cannot write 100C:0 Guard time: .*0x06020000'
	canopenctl sdo write "$NEAR" 9 2002 -77 --type i16
	expect_frame 609#2B022000B3FF0000
	assert_eq "$(canopenctl sdo read "$NEAR" 9 Trim --eds "$EDS")" -77
	assert_eq "$(canopenctl sdo read "$NEAR" 9 1008)" 'Test valve'
	assert_eq "$(canopenctl sdo read "$NEAR" 9 2500:1 --type r32 --json)" '{"entry":"2500:1",'\
'"index":9472,"sub":1,"name":null,"type":"REAL32","value":0.25,"data":"0000803E"}'
}

test_sdo_never_guesses_a_type() {
	make_far_bus
	add_node 9
	assert_eq "$(canopenctl sdo read "$NEAR" 9 2002)" 0xFFFB
	assert_eq "$(canopenctl sdo read "$NEAR" 9 2001)" spare
	assert_eq "$(canopenctl sdo read "$NEAR" 9 2004)" 00A1FF
	refuses 'type of 2002:0.*--type or --eds' canopenctl sdo write "$NEAR" 9 2002 1
	refuses 'names need --eds' canopenctl sdo read "$NEAR" 9 Trim
	refuses 'has 2 bytes.*UNSIGNED32 has 4' canopenctl sdo read "$NEAR" 9 2002 --type u32
	refuses 'has 4 bytes.*UNSIGNED8 has 1' canopenctl sdo read "$NEAR" 9 1800:1 --type u8
	# An expedited reply may be padded, so zeros do not count.
	assert_eq "$(canopenctl sdo read "$NEAR" 9 1005 --type u8)" 128
}

test_sdo_knows_the_nodes_of_this_machine_and_reaches_its_own() {
	make_vcan
	refuses "add $CANIF --id 127 --bare" canopenctl sdo read "$CANIF" 9 1000
	add_node 9
	canopenctl sdo write "$CANIF" 9 Trim 3
	refuses 'Flow.*0x06010002' canopenctl sdo write "$NODE" 9 Flow 3
	canopenctl add "$CANIF" --id 127 --bare
	capture
	assert_eq "$(canopenctl sdo read "$CANIF" 9 Trim)" 3
	expect_frame 589#4B02200003000000
	refuses 'node 8: .*0x05040000.*scan' canopenctl sdo read "$CANIF" 8 1000 --timeout 1
}

test_sdo_moves_files_with_progress_and_a_failure_keeps_the_old_file() {
	make_far_bus
	add_node 9 --capacity Blob=70000
	head -c 70000 /dev/urandom >"$tmp/out"
	canopenctl sdo write "$NEAR" 9 2000 --file "$tmp/out" --block --progress 2>"$tmp/said"
	has_line "$(<"$tmp/said")" '70000 of 70000 bytes \(100%\)'
	assert_eq "$(canopenctl sdo read "$NEAR" 9 2000 --file "$tmp/in" 2>&1)" ''
	cmp "$tmp/in" "$tmp/out"
	refuses 0x06020000 canopenctl sdo read "$NEAR" 9 2FFF --file "$tmp/in"
	cmp "$tmp/in" "$tmp/out"
	assert_eq "$(canopenctl sdo read "$NEAR" 9 2000 --block | wc -c)" 140001
	refuses 'No space left' canopenctl sdo read "$NEAR" 9 1008 --file /dev/full
}

test_dump_reads_a_device_by_its_eds() {
	make_far_bus
	add_node 9
	refuses 'give --eds' canopenctl dump "$NEAR" 9
	has_line "$(canopenctl dump "$NEAR" 9 --eds "$EDS")" '2002:0 Trim INTEGER16 rw -5' \
		'1800:1 COB-ID UNSIGNED32 rw 0x00000189' '2005:0 Command UNSIGNED8 wo \(.*write.*\)'
}

test_nmt_sends_each_command() {
	local verb

	make_far_bus
	capture
	for verb in start stop pre-operational reset-node; do
		canopenctl nmt $verb "$NEAR" 9
	done
	canopenctl nmt reset-communication "$NEAR" all
	expect_frame 000#8200
	assert_eq "$(grep -o '000#.*' "$tmp/frames" | xargs)" \
		'000#0109 000#0209 000#8009 000#8109 000#8200'
}

test_scan_lists_identities_and_hears_a_stopped_device() {
	local found

	make_far_bus
	add_node 1
	add_serial 126 0x45
	add_node 7
	canopenctl nmt stop "$NODE"
	canopenctl set "$NODE" Heartbeat 1000
	add_node 255
	wait_for has_scanned '7 +stopped'
	has_line "$found" '1 - 0x00020191 0x11 0x22 0x33 0x44 - Test valve' \
		'126 - 0x00020191 0x11 0x22 0x33 0x45 - Test valve' '7 stopped( -){7}' \
		'127 pre-operational .* canopen[0-9]+ canopenctl' 'At least one device has no node-ID.*'
	assert_eq "$(wc -l <<<"$found")" 6
	assert_match "$(canopenctl scan "$NEAR" --timeout 50 --json)" '^\{"devices":\[\{"id":1,'\
'"state":null,"node":null,"name":"Test valve","device_type":131473,"identity":\{"vendor":17,'\
'"product":34,"revision":51,"serial":68\}\},.*\],"unconfigured":true\}$'
}

has_scanned() {
	found=$(canopenctl scan "$NEAR" --timeout 50)
	[[ $found =~ $1 ]]
}

test_watch_decodes_the_pdos_of_a_device_without_its_eds() {
	make_far_bus
	add_node 9
	canopenctl set "$NODE" Temperature -2 Open 1
	listen "$tmp/pdos" canopenctl watch "$NEAR" 9 --count 2 --json
	canopenctl nmt start "$NEAR" 9
	wait_for grep -q tpdo "$tmp/pdos"
	cansend "$NEAR" 209#R
	cansend "$NEAR" 209#000000C03F
	wait $!
	assert_eq "$(jq -sc 'map([.event, .pdo, .can_id, (.values[]? | .entry, .value)])' \
		"$tmp/pdos")" '[["listening",null,null],["tpdo",1,393,"2500:1",1048576000,'\
'"2500:3",1,"2500:2",65534],["rpdo",1,521,"2540:1",1069547520]]'
}

test_lss_tells_unconfigured_devices_apart() {
	make_far_bus 1000
	add_serial 255 0x80000001
	add_node 255
	assert_eq "$(canopenctl lss fastscan "$NEAR" --timeout 5 --vendor 0x11 --product 0x22 | xargs)" \
		'0x11:0x22:0x33:0x44 0x11:0x22:0x33:0x80000001'
	assert_eq "$(canopenctl lss fastscan "$NEAR" --timeout 5 --vendor 0x12 --json)" '[]'
	refuses 'several.*0x44 and .*0x80000001' \
		canopenctl lss set-id "$NEAR" unconfigured 9 --timeout 5
	refuses 'several devices' canopenctl lss set-id "$NEAR" all 9
	refuses 'no device answers' canopenctl lss set-id "$NEAR" 1:2:3:4 9
	assert_eq "$(canopenctl lss set-id "$NEAR" 17:34:51:68 9 --json)" '{"old_id":255,'\
'"stored":false,"identity":{"vendor":17,"product":34,"revision":51,"serial":68},"id":9}'
	has_line "$(canopenctl list)" "$NODE $CANIF 9 pre-operational .*" \
		"canopen[0-9]+ $CANIF none initialising .*"
}

test_lss_refuses_a_taken_id_and_leaves_the_device_waiting() {
	make_far_bus 1000
	add_serial 8 0x45
	add_node 9
	refuses 'node-ID 8 is taken' canopenctl lss set-id "$NEAR" 9 8
	refuses 'node-ID 127 is taken' canopenctl lss set-id "$NEAR" 9 127
	refuses 'is set, but not stored' canopenctl lss set-id "$NEAR" 9 10 --store
	has_line "$(canopenctl show "$NODE")" 'node-ID 9 \(10 after a reset\)'
	[[ $(canopenctl show "$NODE") != *'in configuration'* ]]
	has_line "$(canopenctl lss set-id "$NEAR" 9 127 --force)" \
		"Most devices keep .* reset-communication $NEAR 9'."
	assert_eq "$(canopenctl lss inquire "$NEAR" 8)" '0x11:0x22:0x33:0x45 has node-ID 8'
	refuses 'does not hear its own LSS' canopenctl lss inquire "$NODE" 9
}

test_lss_activates_a_bit_rate_only_if_every_device_takes_it() {
	make_far_bus
	start_daemon
	capture
	canopenctl lss store "$NEAR" all
	expect_frame 7E4#1700000000000000
	add_serial 8 0x45
	refuses 'refuses 125k' canopenctl lss set-bitrate "$NEAR" all 125k --activate 1
	expect_frame 7E4#1300000000000000
	canopenctl lss set-bitrate "$NEAR" 17:34:51:68 250k --store --activate 300 --timeout "$SLOW_MS"
	expect_frame 7E5#152C010000000000
	assert_eq "$(grep -oE '7E5#1[35]....' "$tmp/frames" | xargs)" \
		'7E5#130004 7E5#130003 7E5#152C01'
}

test_a_new_device_is_found_named_set_up_saved_and_watched() {
	local identity

	make_far_bus 1000
	start_daemon
	identity=$(canopenctl lss fastscan "$NEAR" --timeout 5)
	assert_eq "$identity" 0x11:0x22:0x33:0x44
	assert_eq "$(canopenctl lss set-id "$NEAR" "$identity" 9 --store)" "$identity has node-ID 9"
	assert_eq "$(canopenctl sdo read "$NEAR" 9 1800:5)" 0
	canopenctl sdo write "$NEAR" 9 1800:5 50
	canopenctl sdo write "$NEAR" 9 Trim -42 --eds "$EDS"
	canopenctl sdo save "$NEAR" 9 --timeout "$SLOW_MS"

	stop "$daemon"
	start_daemon
	assert_eq "$(canopenctl sdo read "$NEAR" 9 Trim --eds "$EDS")" -42
	canopenctl nmt start "$NEAR" 9
	has_line "$(canopenctl watch "$NEAR" 9 --eds "$EDS" --count 3 --duration "$SLOW_MS")" \
		'[0-9:.]+ tpdo 1 0x189 \[0000803E000000\] 2500:1 Flow = 0.25, .*'

	canopenctl sdo restore "$NEAR" 9 --timeout "$SLOW_MS"
	canopenctl nmt reset-node "$NEAR" 9
	assert_eq "$(canopenctl sdo read "$NEAR" 9 Trim --eds "$EDS")" -5
}

test_save_without_storage_names_the_cure() {
	make_far_bus
	add_node 9
	refuses 'cannot save.*kcanopend --state' canopenctl sdo save "$NEAR" 9
}

run_tests "$@"
