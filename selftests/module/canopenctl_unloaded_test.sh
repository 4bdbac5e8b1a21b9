#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# canopenctl on a system without the module.
# test-needs: guest

source "$(dirname "$0")/canopenctl.sh"

test_a_missing_module_is_named() {
	make_vcan
	rmmod canopen
	defer modprobe canopen
	# Or the first request would load it again.
	echo 'blacklist canopen' >/etc/modprobe.d/canopenctl-test.conf
	defer rm /etc/modprobe.d/canopenctl-test.conf
	refuses 'modprobe canopen' canopenctl add "$CANIF" --id 5 --eds "$EDS"
	refuses 'modprobe canopen' canopenctl list
	refuses 'canopen0' canopenctl get canopen0 1000
	canopenctl check "$EDS"
}

run_tests "$@"
