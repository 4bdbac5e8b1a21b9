#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# canopenctl's commands for the nodes of this machine.

source "$(dirname "$0")/canopenctl.sh"

start_owner() {
	listen "$tmp/owner" canopenctl_owner_helper "$NODE"
}

test_a_node_boots_and_moves_values_until_it_is_deleted() {
	make_vcan
	capture
	add_node 5
	assert_match "$NODE" '^canopen[0-9]+$'
	expect_frame 705#00
	has_line "$(canopenctl list)" "$NODE $CANIF 5 pre-operational up none none 58"
	cansend "$CANIF" 000#0105
	expect_frame 185#0000803E000000
	canopenctl set "$NODE" 2500:1 12.5
	expect_frame 185#00004841000000
	cansend "$CANIF" 205#FF0000F0C0
	wait_for gives -7.5 canopenctl get "$NODE" 2540:1
	canopenctl del "$NODE"
	[[ $(canopenctl list) != *$CANIF* ]]
	refuses "$NODE" canopenctl get "$NODE" 1000
}

test_a_refused_add_is_one_line_and_leaves_no_node() {
	local before

	make_vcan
	add_node 5
	before=$(echo /dev/canopen*)
	# A file's warnings must not bury the cause.
	sed 's/^SubNumber=5/SubNumber=9/' "$EDS" >"$tmp/flawed.eds"
	refuses 'none.eds.*No such file' canopenctl add "$CANIF" --id 6 --eds "$tmp/none.eds"
	refuses 'on lo: not a CAN interface' canopenctl add lo --id 6 --eds "$tmp/flawed.eds"
	refuses 'nowhere0' canopenctl add nowhere0 --id 6 --eds "$EDS"
	refuses 'node-ID.*(taken|in use)' canopenctl add "$CANIF" --id 5 --eds "$tmp/flawed.eds"
	refuses 'CAP_NET_ADMIN' setpriv --bounding-set -net_admin \
		canopenctl add "$CANIF" --id 6 --eds "$EDS"
	refuses 'CAP_NET_ADMIN' setpriv --bounding-set -net_admin canopenctl del "$NODE"
	refuses 'canopen1023' canopenctl del "$NODE" canopen1023
	assert_eq "$(echo /dev/canopen*)" "$before"
}

test_add_passes_its_settings_and_capacities_on() {
	make_vcan
	NODE=$(canopenctl add "$CANIF" --id 0x10 --eds "$EDS" --capacity Label=6 \
		--capacity 2000=5000 --option no-lss,start-at-power-on --option strict-bus-errors \
		--bitrates 125k,1M --sdo-timeout 77 --request-timeout 88 --owner-loss stop \
		--owner-loss-emcy 00FF8102)
	has_line "$(canopenctl show "$NODE")" 'node-ID 16' 'state operational' \
		'options start-at-power-on,strict-bus-errors,no-lss' 'bitrates 125k,1M' \
		'sdo-timeout 77 ms' 'request-timeout 88 ms' 'owner-loss stop' \
		'owner-loss-emcy 00FF810200000000'
	canopenctl set "$NODE" Label sixsix
	refuses '0x06070012.*capacity' canopenctl set "$NODE" Label sevense
	head -c 5000 /dev/urandom >"$tmp/blob"
	canopenctl set "$NODE" Blob --file - <"$tmp/blob"
	canopenctl get "$NODE" Blob --file - | cmp - "$tmp/blob"
}

test_names_outlive_the_file() {
	make_vcan
	cp "$EDS" "$tmp/moved.eds"
	EDS=$tmp/moved.eds add_node 5
	rm "$tmp/moved.eds"
	assert_eq "$(canopenctl get "$NODE" sensors.flow)" 0.25
	refuses 'COB-ID' canopenctl get "$NODE" COB-ID
	refuses "no entry 'Flux'.*dump" canopenctl get "$NODE" Flux
}

test_each_kind_of_value_goes_in_and_comes_out() {
	make_vcan
	add_node 5
	canopenctl set "$NODE" Trim -100 Flow -.5 Open true Key C0FFEE -- Label $'--\e[1m\xff'
	has_line "$(canopenctl dump "$NODE")" '2002:0 Trim INTEGER16 rw -100' \
		'2500:1 Flow REAL32 ro yes -0.5' '2500:3 Open BOOLEAN ro yes (1|true)' \
		'2004:0 Key OCTET_STRING rw C0FFEE' '1800:1 COB-ID UNSIGNED32 rw 0x00000185' \
		'2001:0 Label VISIBLE_STRING rw --\\x1[bB]\[1m\\x[fF]{2}' \
		'2003:0 Total UNSIGNED64 rw 18446744073709551615'
	assert_eq "$(canopenctl get "$NODE" 0x2002:0 --hex)" 0xFF9C
	assert_eq "$(canopenctl get "$NODE" 2002 --json)" '{"entry":"2002:0","index":8194,"sub":0,'\
'"name":"Trim","type":"INTEGER16","value":-100,"data":"9CFF"}'
}

test_a_refused_set_changes_nothing() {
	make_vcan
	add_node 5
	refuses 'Trim.*0x06090031' canopenctl set "$NODE" Flow 1 Trim 101
	refuses 'Trim.*40000' canopenctl set "$NODE" Flow 1 Trim 40000
	refuses 'Trim.*1x' canopenctl set "$NODE" Flow 1 Trim 1x
	assert_eq "$(canopenctl get "$NODE" Flow)" 0.25
}

test_several_values_leave_in_one_pdo_and_an_event_repeats_it() {
	make_vcan
	add_node 5
	capture
	canopenctl nmt start "$NODE"
	canopenctl set "$NODE" Flow 2 Temperature -2 Open 1
	canopenctl set "$NODE" Flow 2
	canopenctl set "$NODE" Flow 2 --event
	canopenctl set "$NODE" Flow 0
	expect_frame 185#00000000FDFF01
	assert_eq "$(grep -o '185#.*' "$tmp/frames" | xargs)" \
		'185#0000803E000000 185#00000040FDFF01 185#00000040FDFF01 185#00000000FDFF01'
}

test_the_owner_decides_on_what_it_has_claimed() {
	make_vcan
	add_node 5
	start_owner
	canopenctl set "$NODE" Gain 8
	refuses 'Gain.*0x06090030' canopenctl set "$NODE" Gain 7
	refuses 'claimed 2010:0 Gain.*alone' canopenctl set "$NODE" Trim 1 Gain 6
	assert_eq "$(canopenctl get "$NODE" Reads)" 1
	has_line "$(canopenctl dump "$NODE")" '2010:0 Gain UNSIGNED16 rw 8' \
		'2011:0 Reads UNSIGNED32 ro 2' '2000:0 Blob DOMAIN rw \(held by the owner\)'
	assert_eq "$(canopenctl get "$NODE" Blob | wc -c)" 200001
}

test_show_has_identity_pdos_errors_consumers_and_counters() {
	make_vcan
	add_node 5
	capture
	canopenctl set "$NODE" 1016:1 0x0009FFFF 1801:3 25 1801:5 100 1801:2 3
	cansend "$CANIF" 709#05
	canopenctl emcy raise "$NODE" 4200 --register 8 --info 0102 --cause 7
	expect_frame 085#0042090102000000
	has_line "$(canopenctl show "$NODE")" 'name Test valve' 'serial 0x44' \
		'RPDO1 0x205, type 255 \(at once\)' 'bits 0-7 unused' \
		'bits 8-39 2540:1 Set-point REAL32' 'bit 32 2500:3 Open BOOLEAN' \
		'TPDO2 0x285 \(off\), type 3 \(at every 3 SYNCs\), inhibit 2.5 ms, timer 100 ms' \
		'0x4200 temperature cause 7 register 0x0[89] info 0102000000' \
		'1016:1 node 9 within 65535 ms operational' 'tx-frames 2'
}

test_emcy_clears_one_error_or_all() {
	make_vcan
	add_node 5
	capture
	canopenctl emcy raise "$NODE" 0x3100 --register 4
	canopenctl emcy raise "$NODE" 5000 --cause 1
	refuses 'no error 0x5000 with cause 0' canopenctl emcy clear "$NODE" 5000
	canopenctl emcy clear "$NODE" 3100
	expect_frame 085#0000010000000000
	canopenctl emcy clear "$NODE" all
	expect_frame 085#0000000000000000
}

provoke_events() {
	local frame

	canopenctl set "$NODE" Label 'a long label' 1016:1 0x0009FFFF
	for frame in 605#2B022000FEFF0000 000#0105 205#000000C03F 080# 100#E8030000CD3C 709#04 \
		081#3081110900000000 7E5#0401000000000000 205#00 000#8205; do
		cansend "$CANIF" $frame
	done
}

test_monitor_decodes_events_as_text_and_as_json() {
	local t='[0-9]{2}:[0-9]{2}:[0-9]{2}\.[0-9]{6}'

	make_vcan
	add_node 5
	listen "$tmp/text" canopenctl monitor "$NODE"
	listen "$tmp/json" canopenctl monitor "$NODE" --json
	start_owner
	provoke_events
	wait_for grep -q ' reset ' "$tmp/text"
	wait_for grep -q '"reset"' "$tmp/json"
	has_line "$(<"$tmp/text")" "$t listening $NODE with node-ID 5 is pre-operational" \
		"$t owner attached" "$t write by sdo: 2002:0 Trim = -2" \
		"$t write by application: 2001:0 Label = a long l\.\.\. \(12 bytes\)" \
		"$t state operational, was pre-operational, node-ID 5" \
		"$t tpdo 1 0x185 \[0000803E000000\] 2500:1 Flow = 0.25, 2500:3 Open = [^,]*, .* = 0" \
		"$t rpdo 1 0x205 2540:1 Set-point = 1.5" "$t sync no counter" \
		"$t time 2026-08-13 00:00:01.000" "$t heartbeat node 9 stopped" \
		"$t emcy node 1 0x8130 heartbeat[^,]*, register 0x11, info 0900000000" \
		"$t lss \[0401000000000000\] configuration with pending node-ID 5" \
		"$t error raised 0x8210 PDO too short, register 0x11, info [0-9A-F]{10}" \
		"$t reset communication, node-ID 5"
	assert_eq "$(jq -sc 'map(.event) | unique' "$tmp/json")" '["emcy","error","heartbeat",'\
'"listening","lss","owner","reset","rpdo","state","sync","time","tpdo","write"]'
}

test_monitor_ends_at_its_count_or_duration_or_with_the_node() {
	make_vcan
	add_node 5
	listen "$tmp/events" canopenctl monitor "$NODE" --only rpdo --count 1
	provoke_events
	wait $!
	assert_match "$(<"$tmp/events")" $'^[^\n]*listening[^\n]*\n[^\n]* rpdo [^\n]*$'
	canopenctl monitor "$NODE" --duration 1
	assert_fails 'only 0 of 1 events' canopenctl monitor "$NODE" --count 1 --duration 1
	listen "$tmp/last" canopenctl monitor "$NODE" 2>"$tmp/said"
	canopenctl del "$NODE"
	! wait $! || fail "monitor saw nothing wrong"
	assert_match "$(<"$tmp/said")" 'deleted'
}

test_an_exported_eds_is_the_dictionary_that_the_node_was_made_from() {
	make_vcan
	add_node 5 --capacity Label=9
	canopenctl set "$NODE" Trim 7
	canopenctl export "$NODE" --file "$tmp/out.eds"
	canopenctl check --strict "$tmp/out.eds"
	canopenctl dump --json "$tmp/out.eds" |
		diff - <(canopenctl dump --json "$EDS" | sed '/"Label"/s/"capacity":255/"capacity":9/')
}

test_an_exported_dcf_makes_a_node_with_the_same_values_under_any_id() {
	local twin

	make_vcan
	add_node 5
	canopenctl set "$NODE" Trim 7 Flow 3.5 Label ' a;b ' Blob 0102 1801:1 0x80000333
	canopenctl export "$NODE" --dcf >"$tmp/out.dcf"
	make_vcan
	twin=$(canopenctl add "$CANIF" --strict --eds "$tmp/out.dcf")
	diff <(canopenctl dump "$NODE") <(canopenctl dump "$twin")
	twin=$(canopenctl add "$CANIF" --id 6 --eds "$tmp/out.dcf")
	has_line "$(canopenctl dump "$twin")" '1800:1 COB-ID UNSIGNED32 rw 0x00000186' \
		'1801:1 COB-ID UNSIGNED32 rw 0x80000333'
}

test_json_keeps_its_keys() {
	make_vcan
	canopenctl add "$CANIF" --id 5 --eds "$EDS" --json >"$tmp/json"
	NODE=$(grep -o 'canopen[0-9]*' "$tmp/json")
	canopenctl set "$NODE" 1016:1 0x0009FFFF
	canopenctl emcy raise "$NODE" 1000
	{
		canopenctl list --json
		canopenctl show "$NODE" --json
		canopenctl export "$NODE" --json
	} >>"$tmp/json"
	jq -r '[paths(type != "object" and type != "array") | map(strings) | join(".")] |
		unique | join(" ")' "$tmp/json" | fold -sw 100 | sed 's/ $//' |
		diff - <(grep -v '^#' "$TOP/selftests/data/canopenctl_keys.txt")
}

run_tests "$@"
