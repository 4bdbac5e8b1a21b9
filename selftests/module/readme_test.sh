#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# What a newcomer sees first: the demo, and the commands and the program in README.md.
# test-needs: sja1000 stock timeout=900

# shellcheck source=../common/lib.sh
source "$(dirname "$0")/../common/lib.sh"

delete_nodes() {
	local node

	for node in /sys/class/canopen/*; do
		[[ ! -e $node ]] || canopenctl del "${node##*/}"
	done
}

test_the_demo_tells_its_whole_story() {
	make_vcan
	CANIF=$CANIF selftests/demo/run
}

test_every_make_target_in_the_readme_exists() {
	local target targets

	targets=$(grep -oP '^(\$ )?(sudo )?make \K[a-z-]+|`make \K[a-z-]+' README.md | sort -u)
	assert_match "$targets" demo
	for target in $targets; do
		grep -qE "^## make $target( |\$)" Makefile selftests/*.mk userspace/packaging/*.mk ||
			fail "no such target: $target"
	done
}

test_the_readmes_commands_and_example_work() {
	# The guest's files are a throw-away copy, and what is built stays as it is.
	make -s -o userspace install-userspace BUILD="$BUILD"
	ip link set can0 down
	defer ip link set can0 down
	defer delete_nodes
	ln -s "$TOP"/* "$tmp"
	cd "$tmp" || return
	"$TOP/selftests/common/readme" README.md
}

run_tests "$@"
