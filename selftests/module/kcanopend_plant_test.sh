#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The daemon among neighbours that fail: interfaces, other nodes, the log, the configuration.
# test-needs: guest

source "$(dirname "$0")/kcanopend.sh"

# add_bus NAME: a vcan that may be renamed and deleted.
add_bus() {
	ip link add "$1" up type vcan
	defer remove_link "$1"
}

# rename_bus OLD NEW
rename_bus() {
	printf 'link set %s\n' "$1 down" "$1 name $2" "$2 up" | ip -batch -
	defer remove_link "$2"
}

reload() {
	kill -HUP "$daemon"
	logged 'reloaded' $((++reloads))
}

test_an_absent_interface_or_a_failed_start_touches_no_other_node() {
	local late=late$BASHPID

	make_vcan
	capture
	add_node 7
	cat >"$tmp/conf" <<-END
		profile = bs4592
		[late]
		interface = $late
		[blocked]
		interface = $CANIF
		id = 7
		[sound]
		interface = $CANIF
	END
	launch --config "$tmp/conf"
	logged "late: there is no interface $late yet"
	logged 'conf:4: .*node-ID is taken'
	logged 'sound: started'

	canopenctl del "$NODE"
	logged 'blocked: started'
	add_bus "$late"
	logged 'late: started'
	ip link delete "$late"
	logged "late: waiting for $late to come back"
	sdo 30 4000100000000000 4300100091010400
	assert_eq "$(count_frames 71E#00) $(grep -c 'is taken' "$tmp/log")" '1 1'
}

test_a_lone_node_that_cannot_start_ends_the_daemon() {
	assert_fails '^kcanopend: [^'$'\n'']*not a CAN interface$' kcanopend lo --profile bs4592
}

test_a_node_returns_pre_operational_with_what_it_had_stored() {
	make_vcan
	capture
	daemon "$CANIF" --profile bs4591 --master-timeout 0 --state "$tmp"
	sdo 30 2F00200007000000 6000200000000000
	save 30
	ip link delete "$CANIF"
	ip link add "$CANIF" up type vcan
	logged started 2
	assert_match "$(canopenctl list)" "$CANIF +30 +pre-operational"
	assert_eq "$(canopenctl get "$CANIF:30" 2000)" 7
}

test_a_node_follows_a_rename_and_never_moves_to_the_bus_that_took_the_name() {
	local old

	make_vcan
	old=$CANIF
	daemon "$old" --profile bs4592
	rename_bus "$old" "new$BASHPID"
	logged "$old is now called new$BASHPID"
	add_bus "$old"
	capture
	assert_match "$(canopenctl list)" "new$BASHPID +30"

	ip link delete "new$BASHPID"
	logged "$old is now another adapter"
	add_bus "new$BASHPID"
	logged "started .* on new$BASHPID"
	assert_eq "$(<"$tmp/frames")" ''
}

test_a_node_does_not_move_to_a_bus_that_was_there_beside_its_own() {
	make_vcan
	add_bus "other$BASHPID"
	daemon "$CANIF" --profile bs4592
	ip link delete "$CANIF"
	rename_bus "other$BASHPID" "$CANIF"
	logged "$CANIF is now another adapter"
	assert_eq "$(grep -c started "$tmp/log")" 1
}

test_sighup_reloads_and_leaves_unchanged_nodes_alone() {
	make_vcan
	capture
	cp "$EDS" "$tmp/a.eds"
	printf '%s\n' "interface = $CANIF" '[same]' 'profile = bs4592' 'id = 1' 'serial = 1' \
		'[changed]' 'profile = bs4592' 'id = 2' '[gone]' 'profile = bs4592' 'id = 3' \
		'[file]' 'eds = a.eds' 'id = 4' >"$tmp/conf"
	launch --config "$tmp/conf"
	logged started 4

	echo 'colour = red' >>"$tmp/conf"
	reload
	logged "conf:15: there is no key 'colour'"

	printf '%s\n' "interface = $CANIF" '[new]' 'profile = bs4592' 'id = 2' '[same]' 'serial = 1' \
		'id = 1' 'profile = bs4592' '[changed]' 'profile = bs4592' 'id = 5' \
		'[file]' 'eds = a.eds' 'id = 4' >"$tmp/conf"
	touch "$tmp/a.eds"
	reload
	heard 702#00 2
	expect_frame 705#00
	expect_frame '083#0061.*'
	assert_eq "$(count_frames '70[14]#00') $(count_frames '08[14]#.*')" '2 0'
	assert_eq "$(canopenctl list | grep -c "$CANIF")" 4

	echo '; another file' >>"$tmp/a.eds"
	reload
	heard 704#00 2
	assert_eq "$(count_frames 701#00)" 1
}

test_a_hang_shows_on_the_bus_by_default_and_sigterm_does_too() {
	make_vcan
	capture
	daemon "$CANIF" --eds "$EDS" --id 5 --set 1017=60000
	cansend "$CANIF" 000#0105
	kill -STOP "$daemon"
	defer kill -CONT "$daemon"
	expect_frame 085#0061010000000000
	expect_frame 705#7F
	kill -CONT "$daemon"
	expect_frame 085#0000000000000000

	kill "$daemon"
	wait "$daemon"
	expect_frame 705#04
	assert_eq "$(tail -n 2 "$tmp/frames" | cut -d' ' -f3 | xargs)" '085#0061010000000000 705#04'
}

pinged_thrice() {
	(($(grep -o WATCHDOG=1 "$tmp/notes" | wc -l) >= 3))
}

test_the_unit_has_a_watchdog_and_the_daemon_feeds_it() {
	grep -qx 'WatchdogSec=[1-9][0-9]*' "$TOP/userspace/packaging/kcanopend.service.in"
	make_vcan
	spawn nc -klUu "$tmp/notify" >"$tmp/notes"
	wait_for test -S "$tmp/notify"
	NOTIFY_SOCKET=$tmp/notify WATCHDOG_USEC=400000 daemon "$CANIF" --eds "$EDS" --id 5
	wait_for pinged_thrice
	grep -q READY=1 "$tmp/notes"
}

test_a_log_that_nobody_reads_holds_nothing_up() {
	local pipe

	make_vcan
	capture
	mkfifo "$tmp/pipe"
	exec {pipe}<>"$tmp/pipe"
	! dd if=/dev/zero of="$tmp/pipe" bs=4096 oflag=nonblock status=none 2>/dev/null ||
		fail 'the pipe is not full'
	spawn kcanopend "$CANIF" --profile burkert --id 9 --state "$tmp" 2>&"$pipe"
	expect_frame 709#00
	sdo 9 2320210006000000 6020210000000000
	save 9
	kill $!
	wait $!
}

test_devices_have_a_version_and_serial_numbers_of_their_own() {
	local first

	make_vcan
	printf '%s\n' "interface = $CANIF" 'profile = burkert' '[a]' 'id = 1' '[b]' 'id = 2' \
		'[c]' 'id = 3' 'serial = 0' >"$tmp/conf"
	launch --config "$tmp/conf"
	logged started 3
	first=$(canopenctl get "$CANIF:1" 1018:4)
	((first && first != $(canopenctl get "$CANIF:2" 1018:4))) || fail "both have $first"
	assert_eq "$(canopenctl get "$CANIF:3" 1018:4)" 0
	assert_eq "$(canopenctl get "$CANIF:1" 2000:7)" "$first"
	assert_eq "kcanopend $(canopenctl get "$CANIF:1" 100A | cut -d' ' -f2)" "$(kcanopend --version)"

	stop "$daemon"
	daemon "$CANIF" --profile burkert --name a --id 4
	assert_eq "$(canopenctl get "$NODE" 1018:4)" "$first"
}

run_tests "$@"
