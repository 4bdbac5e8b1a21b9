#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The commands of the manual's pages on the gateway.
# test-needs: sja1000 stock timeout=900

source "$(dirname "$0")/manual.sh"

mapfile -t pages < <(manual_pages | xargs grep -lE 'profile[ =]+gateway')
run_pages "${pages[@]}"
