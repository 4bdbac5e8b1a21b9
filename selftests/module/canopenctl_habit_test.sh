#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# canopenctl with flawed files, odd devices, and the ways to name a node.

source "$(dirname "$0")/canopenctl.sh"

XDD=$TOP/selftests/data/pump.xdd

test_an_xdd_boots_with_its_own_node_id_and_values() {
	make_vcan
	capture
	canopenctl add "$CANIF" --eds "$XDD" --strict
	expect_frame 707#00
	cansend "$CANIF" 000#0107
	expect_frame 187#ECFF
	assert_eq "$(canopenctl get "$CANIF:7" 1017)" 500
}

test_add_and_show_name_a_dead_pdo_until_a_master_mends_it() {
	make_vcan
	sed 's/NODEID+0x180/NODEID+0x6C0/' "$XDD" >"$tmp/a.xdd"
	refuses '1800:1: .*restricts' canopenctl add "$CANIF" --id 32 --eds "$tmp/a.xdd" --strict
	has_line "$(canopenctl add "$CANIF" --id 32 --eds "$tmp/a.xdd" 2>&1)" \
		'.*warning: 1800:1: .* the PDO stays idle'
	has_line "$(canopenctl show "$CANIF:32")" 'TPDO1 0x6E0 \(off\), .*' 'Flaws:' \
		'1800:1 0x000006E0 is a CAN-ID that CiA 301 restricts; the PDO stays idle'
	canopenctl set "$CANIF:32" 1800:1 0x1A0
	[[ $(canopenctl show "$CANIF:32" --json) == *'"valid":true'*'"flaws":[]'* ]]
}

test_a_node_is_named_by_its_address_and_a_bare_number_draws_a_warning() {
	make_vcan
	add_node 2
	refuses "no node 3 on $CANIF" canopenctl del "$CANIF:3"
	assert_eq "$(canopenctl del "$CANIF:2" 2>&1)" ""
	add_node 2
	has_line "$(canopenctl del "${NODE#canopen}" 2>&1)" \
		"canopenctl: warning: .* means $NODE, which is $CANIF:2; .*"
	refuses "no node 2 on $CANIF" canopenctl show "$CANIF:2"
}

test_nmt_for_all_reaches_the_messenger_too_unless_it_is_bare() {
	make_vcan
	add_node 2
	add_node 3 --option no-lss
	canopenctl nmt stop "$CANIF" all
	has_line "$(canopenctl list)" "[a-z0-9]+ $CANIF 2 stopped .*" "[a-z0-9]+ $CANIF 3 stopped .*"
	canopenctl add "$CANIF" --id 127 --bare
	canopenctl nmt start "$CANIF" all
	has_line "$(canopenctl list)" "[a-z0-9]+ $CANIF 2 operational .*" \
		"[a-z0-9]+ $CANIF 3 operational .*" "[a-z0-9]+ $CANIF 127 pre-operational .*"
}

test_a_reply_filled_with_the_sign_is_read() {
	local reader

	make_vcan
	capture
	canopenctl add "$CANIF" --id 127 --bare --sdo-timeout "$SLOW_MS"
	canopenctl sdo read "$CANIF" 9 2000 --type i16 >"$tmp/value" &
	reader=$!
	expect_frame 609#4000200000000000
	cansend "$CANIF" 589#43002000FBFFFFFF
	wait "$reader"
	assert_eq "$(<"$tmp/value")" -5
}

run_tests "$@"
