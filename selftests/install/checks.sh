#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# A system's life with the product, in order, in the guest that install_test.sh boots.
# The product is under $PREFIX, and the command line $REMOVE removes it.

# shellcheck source=../common/lib.sh
source "$(dirname "$0")/../common/lib.sh"

CANIF=vcan0
config=/etc/kcanopen/kcanopend.conf

# as USER COMMAND...
as() {
	setpriv --reuid "$1" --regid "$1" --init-groups --reset-env "${@:2}"
}

# sdo REQUEST REPLY, with node 30.
sdo() {
	cansend "$CANIF" "61E#$1"
	expect_frame "59E#$2"
}

# service_has PROPERTY VALUE
service_has() {
	[[ $(systemctl show -P "$1" kcanopend) == "$2" ]]
}

# relays_are LEVELS: of K1 and K2 on the test chip.
relays_are() {
	[[ $(</sys/devices/platform/gpiotest.0/levels) == "$1"* ]]
}

node_is_served() {
	[[ $(canopenctl list) =~ \ up\ +attached ]]
}

open_the_valve() {
	wait_for node_is_served
	cansend "$CANIF" 000#011E
	cansend "$CANIF" 21E#01
	wait_for relays_are 10
}

test_a_netlink_request_loads_the_module() {
	[[ ! -d /sys/module/canopen ]]
	canopenctl list
	[[ -d /sys/module/canopen ]]
	rmmod canopen
}

test_a_bs4591_opens_on_command() {
	modprobe canopen
	capture
	spawn kcanopend "$CANIF" --id 30 --profile bs4591 --simulate
	expect_frame 71E#00
	sdo 4000100000000000 4300100091010700
	cansend "$CANIF" 000#011E
	cansend "$CANIF" 21E#01
	expect_frame 19E#FE
}

test_only_members_of_the_group_may_use_a_node() {
	local node

	useradd --create-home --groups canopen member
	useradd stranger
	node=$(canopenctl add "$CANIF" --id 5 --eds "$PREFIX"/share/kcanopen/profiles/bs4592.eds)
	defer canopenctl del "$node"
	udevadm settle
	assert_eq "$(stat -c '%U %G %a' "/dev/$node")" "root canopen 660"
	as member canopenctl set "$node" 1017 250
	assert_eq "$(as member canopenctl get "$node" 1017)" 250
	assert_fails 'group canopen' as stranger canopenctl set "$node" 1017 0
	assert_fails CAP_NET_ADMIN as member canopenctl del "$node"
}

test_a_member_can_follow_the_readme() {
	local node

	echo 'member ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/member
	cd ~member || return
	sed "s|/usr/local/|$PREFIX/|g" "$TOP/README.md" >README.md
	# The README makes it again.
	ip link delete vcan0
	as member "$TOP/selftests/common/follow" README.md
	for node in /sys/class/canopen/*; do
		[[ ! -e $node ]] || canopenctl del "${node##*/}"
	done
}

test_a_member_can_follow_the_page_on_installing() {
	defer rm -r "$config"
	defer systemctl disable --now kcanopend
	cd ~member || return
	# The README has left can0 up, and the rest of this page is for a machine that builds.
	ip link set can0 down
	ip link set can1 up type can bitrate 125000
	sed "s|/usr/local/|$PREFIX/|g; /^Cross-building/,\$d" "$TOP/Documentation/install.rst" >install.rst
	as member "$TOP/selftests/common/follow" install.rst
	wait_for node_is_served
}

test_the_service_runs_confined_and_keeps_what_is_stored() {
	defer journalctl --no-pager --unit kcanopend
	assert_eq "$(systemctl is-enabled kcanopend)" disabled
	systemd-analyze security --threshold 25 kcanopend >"$tmp/exposure" || fail "$(<"$tmp/exposure")"
	rmmod canopen
	install -D -m 644 "$PREFIX/share/kcanopen/examples/kcanopend.conf" "$config"
	CANIF=can1
	ip link set can1 down
	ip link set can1 up type can bitrate 125000
	ip link set can0 down
	ip link set can0 up type can bitrate 500000
	capture
	systemctl enable --now kcanopend
	expect_frame 71E#00
	assert_match "$(ip -details link show can0)" "bitrate 125000"
	assert_match "$(<"/proc/$(systemctl show -P MainPID kcanopend)/status")" $'Uid:\t[1-9]'

	sdo 2B171000E8030000 6017100000000000
	sdo 2310100173617665 6010100100000000
	systemctl restart kcanopend
	sdo 4017100000000000 4B171000E8030000
}

test_one_run_as_root_does_not_lock_the_service_out() {
	defer journalctl --no-pager --unit kcanopend --lines 20
	CANIF=can1
	systemctl stop kcanopend
	rm /var/lib/kcanopen/actuator.lock
	capture
	spawn kcanopend --config "$config"
	expect_frame 71E#00
	sdo 2B171000D0070000 6017100000000000
	sdo 2310100173617665 6010100100000000
	stop $!
	systemctl start kcanopend
	sdo 4017100000000000 4B171000D0070000
}

test_a_bad_configuration_is_not_reloaded_and_does_not_restart_for_ever() {
	defer journalctl --no-pager --unit kcanopend --lines 20
	echo 'colour = red' >>"$config"
	assert_fails 'failed' systemctl reload kcanopend
	node_is_served
	assert_fails 'failed' systemctl restart kcanopend
	wait_for service_has ActiveState failed
	service_has ExecMainStatus 2
	service_has NRestarts 0
}

test_a_valve_under_the_service_closes_after_a_kill_and_after_a_hang() {
	local led=/sys/class/leds/gpiotest:green

	defer journalctl --no-pager --unit kcanopend --lines 40
	insmod "$BUILD/gpiotest.ko"
	udevadm settle
	chgrp canopen "$led"/{brightness,trigger}
	chmod g+w "$led"/{brightness,trigger}
	printf '%s\n' "interface = $CANIF" '[valve]' 'profile = bs4591' 'master-timeout = 0' \
		'bind = relay-open=gpio:K1' 'bind = relay-close=gpio:K2' >"$config"
	systemctl start kcanopend
	open_the_valve

	printf '%s\n' '[lamp]' 'profile = bs4592' 'id = 31' 'bind = run-led=led:gpiotest:green' >>"$config"
	systemctl reload kcanopend
	wait_for service_has StatusText '2 running, 0 waiting for an interface, 0 failed'
	assert_match "$(<"$led/trigger")" '\[canopen'
	relays_are 10

	systemctl kill --signal KILL kcanopend
	wait_for relays_are 01
	wait_for service_has NRestarts 1
	wait_for service_has ActiveState active
	relays_are 01
	open_the_valve

	systemctl kill --signal STOP kcanopend
	wait_for relays_are 01
	wait_for service_has NRestarts 2
	wait_for service_has ActiveState active
	systemctl stop kcanopend
	relays_are 01
	systemctl start kcanopend
	wait_for node_is_served
}

test_removal_leaves_only_the_users_state() {
	local left

	userdel --remove member
	rm -rf /tmp/* /var/lib/apt/lists /var/cache/apt
	bash -ec "$REMOVE"
	assert_eq "$(systemctl is-active kcanopend)" inactive
	rmmod canopen
	assert_fails 'not found' modprobe canopen
	left=$(find /etc /usr /var -name 'linux-headers-*' -prune -o -iname '*canopen*' -prune -print)
	assert_eq "$(sort <<<"$left" | xargs)" "/etc/kcanopen /var/lib/kcanopen /var/lib/private/kcanopen"
	assert_eq "$(grep -l canopen /etc/group /etc/ld.so.cache /lib/modules/*/modules.{dep,alias})" ""
}

run_tests "$@"
