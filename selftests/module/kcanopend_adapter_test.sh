#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Adapters that are unplugged and plugged in again: the emulated cards, unbound from their driver.
# test-needs: sja1000

source "$(dirname "$0")/kcanopend.sh"

DRIVER=$(realpath /sys/class/net/can0/device/driver)
FIRST=$(basename "$(realpath /sys/class/net/can0/device)")
SECOND=$(basename "$(realpath /sys/class/net/can1/device)")

unplug() {
	[[ ! -e $DRIVER/$1 ]] || echo "$1" >"$DRIVER/unbind"
}

plug() {
	echo "$1" >"$DRIVER/bind"
}

# Both cards are as after the boot, now and when the case ends.
new_cards() {
	replug_both
	defer replug_both
}

replug_both() {
	unplug "$FIRST"
	unplug "$SECOND"
	plug "$FIRST"
	plug "$SECOND"
}

# settings IFACE
settings() {
	wait_for has_settled "$1"
	ip -json -details link show "$1" | jq -c '.[0] | [.operstate, .txqlen,
		(.linkinfo.info_data | .ctrlmode, .restart_ms, .bittiming)]'
}

# Older kernels report the state of a link up to a second late.
has_settled() {
	local link

	link=$(ip link show "$1")
	[[ $link == *LOWER_UP*'state UP'* || $link != *[,\<]UP[,\>]* ]]
}

# has_settings IFACE EXTENDED-REGEX
has_settings() {
	wait_for has_settled "$1"
	assert_match "$(ip -details link show "$1")" "$2"
}

test_a_replugged_card_gets_its_own_settings_again() {
	local before

	new_cards
	ip link set can0 txqueuelen 77 up type can bitrate 125000 sample-point 0.75 restart-ms 250 \
		triple-sampling on
	before=$(settings can0)
	daemon can0 --profile bs4591
	unplug "$FIRST"
	logged 'waiting for can0 to come back'
	plug "$FIRST"
	logged started 2
	assert_eq "$(settings can0)" "$before"
}

test_a_node_goes_with_its_card_when_two_cards_swap_their_names() {
	new_cards
	printf '%s\n' 'interface = can0' 'bitrate = 125k' '[a]' 'profile = bs4592' >"$tmp/conf"
	daemon --config "$tmp/conf"
	unplug "$FIRST"
	unplug "$SECOND"
	plug "$SECOND"
	logged 'can0 is now another adapter'
	plug "$FIRST"
	logged 'started .* on can1'
	has_settings can1 'state UP.*restart-ms 100.*bitrate 125000'
	has_settings can0 'state DOWN'

	unplug "$FIRST"
	logged 'can0 is now another adapter' 2
	kill -HUP "$daemon"
	logged 'started .* on can0' 2
	has_settings can0 'state UP.*bitrate 125000'
}

test_a_factory_rate_is_the_last_resort() {
	new_cards
	unplug "$SECOND"
	printf '%s\n' 'profile = bs4592' '[a]' 'interface = can0' '[b]' 'interface = can0' 'id = 31' \
		'bitrate = 50k' '[late]' 'interface = can1' 'restart-ms = 0' >"$tmp/conf"
	launch --config "$tmp/conf"
	logged 'no interface can1 yet'
	has_settings can0 'state UP.*bitrate 50000'
	assert_eq "$(grep -c 'now runs at' "$tmp/log")" 1

	plug "$SECOND"
	logged 'can1 now runs at 250000'
	assert_match "$(<"$tmp/log")" 'waiting for can1 to come up.*can1 now runs'
	has_settings can1 'state UP.*restart-ms 0'
}

test_the_shipped_configuration_sets_restart_ms_on_a_link_that_is_up() {
	new_cards
	ip link set can0 up type can bitrate 125000
	daemon --config "$TOP/userspace/packaging/kcanopend.conf" --state "$tmp"
	has_settings can0 'state UP.*restart-ms 100.*bitrate 125000'
}

run_tests "$@"
