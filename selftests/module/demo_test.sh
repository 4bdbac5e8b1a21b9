#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# What a newcomer sees first.
# test-needs: guest stock timeout=900

# shellcheck source=../common/lib.sh
source "$(dirname "$0")/../common/lib.sh"

test_the_demo_tells_its_whole_story() {
	make_vcan
	CANIF=$CANIF selftests/demo/run
}

run_tests "$@"
