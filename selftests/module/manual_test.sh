#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The commands of README.md and of the manual, but for the gateway's pages.
# test-needs: sja1000 stock timeout=900

source "$(dirname "$0")/manual.sh"

mapfile -t pages < <(manual_pages | xargs grep -LE 'profile[ =]+gateway')
run_pages README.md "${pages[@]}"
