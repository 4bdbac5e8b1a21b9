#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The process image and managed nodes on the module, through kcanopend and other people's clients.
# test-needs: guest

# shellcheck source=selftests/module/gateway.sh
source "$(dirname "$0")/gateway.sh"

EDS=$(dirname "$0")/../../userspace/examples/valve.eds

valve() {
	canopenctl add "$CANIF" --id "$1" --eds "${2:-$EDS}"
}

image() {
	gateway --node "5,$EDS" --input 5/Flow --input 5/state --input 5/emcy --input 5/Position \
		--output 5/Set-point=0 --output 5/Trim=-3 "$@"
}

shows() {
	canopenctl gateway "$CANIF:1" 2>&1 | grep -qE "$1"
}

test_foreign_clients_move_the_valve_and_it_closes_when_they_die() {
	drive_valve "$EDS" Flow Set-point
}

test_a_missing_or_wrong_node_is_named_and_its_replacement_comes_back() {
	local node

	make_vcan
	image
	wait_for shows '^5 +missing'
	assert_eq "$(registers 3:hex 0)" 0x0504
	sed 's/^DefaultValue=0x00010000/DefaultValue=0x00020000/' "$EDS" >"$tmp/other.eds"
	node=$(valve 5 "$tmp/other.eds")
	wait_for shows '^5 +wrong-device.*revision'
	assert_match "$(canopenctl list)" "$node .*pre-operational"

	canopenctl del "$node"
	node=$(valve 5)
	canopenctl set "$node" Position 77
	canopenctl emcy raise "$node" 4200
	wait_for shows '^input +5/2002:0 +Position +77'
	wait_for prints 0x0000 registers 3:hex 0
	assert_eq "$(canopenctl get "$node" Trim)" -3
	assert_match "$(canopenctl gateway "$CANIF:1" --json --watch --count 1)" '"emcy": ?16896'

	ip link set "$CANIF" down
	wait_for prints 0x0507 registers 3:hex 0
	assert_match "$(registers 3:float 2)" nan
	ip link set "$CANIF" up
	wait_for prints 0x0000 registers 3:hex 0
}

test_the_kernel_sends_the_safe_values_and_falls_silent_when_the_gateway_dies() {
	local node

	make_vcan
	node=$(valve 5)
	image --controller-timeout 60000
	wait_for prints 5 registers 3 4
	registers 4:float 2 42
	wait_for prints 42 canopenctl get "$node" Set-point
	capture
	kill -KILL "$daemon"
	expect_frame 205#00000000
	expect_frame '085#3081.*'

	image --controller-timeout 60000
	wait_for prints 5 registers 3 4
	assert_eq "$(canopenctl get "$node" Set-point)" 0
	registers 4:float 2 21
	wait_for prints 21 canopenctl get "$node" Set-point
	stop "$daemon"
	assert_eq "$(canopenctl get "$node" Set-point)" 0
}

test_the_plc_is_served_while_the_interface_is_gone_and_the_nodes_return_with_it() {
	make_vcan
	valve 5 >/dev/null
	image
	wait_for prints 5 registers 3 4
	ip link delete "$CANIF"
	wait_for prints 0x0507 registers 3:hex 0
	ip link add "$CANIF" up type vcan
	valve 5 >/dev/null
	wait_for prints 5 registers 3 4
}

test_the_plc_is_told_of_a_pulled_cable_and_its_command_does_not_come_back() {
	local node unplugged=/sys/module/cantest/parameters/unplugged

	modprobe cantest
	defer rmmod cantest
	ip link set tcan0 up
	ip link set tcan1 up
	node=$(CANIF=tcan1 valve 5)
	CANIF=tcan0 image --controller-timeout 600000
	wait_for prints 5 registers 3 4
	registers 4:float 2 42
	wait_for prints 42 canopenctl get "$node" Set-point
	echo 1 >$unplugged
	wait_for prints 0x0507 registers 3:hex 0
	echo 0 >$unplugged
	wait_for prints 0x0000 registers 3:hex 0
	assert_eq "$(canopenctl get "$node" Set-point)" 0
}

test_an_address_that_comes_later_is_served() {
	make_vcan
	spawn kcanopend "$CANIF" --id 1 --profile gateway --modbus 192.0.2.77:1502 --enip 192.0.2.77
	wait_for shows 'modbus +absent'
	ip address add 192.0.2.77/32 dev lo
	defer ip address delete 192.0.2.77/32 dev lo
	HOST=192.0.2.77 wait_for prints 0x0500 registers 3:hex 1
}

run_tests "$@"
