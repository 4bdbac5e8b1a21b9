#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The gateway before a node with the file of a real Bürkert Type 3280.
# test-needs: corpus

# shellcheck source=selftests/module/gateway.sh
source "$(dirname "$0")/gateway.sh"

test_foreign_clients_move_the_valve_and_it_closes_when_they_die() {
	drive_valve "$EDS_CORPUS/burkert_3280.eds" 2500:1 2540:1
}

run_tests "$@"
