#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The daemon under the init of BusyBox, with the inittab that is shipped.
# test-needs: guest

source "$(dirname "$0")/kcanopend.sh"

# Runs in namespaces of its own, where init is process 1 and its files are the test's.
become_init() {
	mount -t tmpfs tmpfs /etc
	mkdir /etc/kcanopen
	cp userspace/packaging/inittab /etc
	cp "$1/kcanopend.conf" /etc/kcanopen
	mount --bind "$1" /var/log
	# init sets a PATH of its own.
	ln -sf "$(command -v kcanopend)" /usr/sbin
	exec /run/guest/busybox init
}

test_init_starts_the_daemon_restarts_it_after_a_crash_and_ends_it_at_a_reboot() {
	local parent init

	make_vcan
	capture
	printf '%s\n' "interface = $CANIF" '[flow]' 'profile = burkert' 'id = 9' >"$tmp/kcanopend.conf"
	defer rm -f /usr/sbin/kcanopend
	unshare --mount --pid --kill-child --mount-proc bash -ec \
		"$(declare -f become_init); become_init ${tmp@Q}" &
	parent=$!
	defer kill -KILL "$parent"
	expect_frame 709#00
	init=$(pgrep -P "$parent")

	kill -KILL "$(pgrep -P "$init")"
	expect_frame 089#0061010000000000
	expect_frame 089#0000000000000000
	wait_for grep -q 'took over' "$tmp/kcanopend"
	assert_eq "$(count_frames 709#00)" 1

	kill -TERM "$init"
	wait "$parent" || true
	assert_eq "$(canopenctl list --json)" '[]'
}

run_tests "$@"
