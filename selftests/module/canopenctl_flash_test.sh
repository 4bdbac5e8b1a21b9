#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2119
#
# canopenctl flash against kcanopend. Its check accepts an image that begins with a 1.

source "$(dirname "$0")/canopenctl.sh"

# start_device [COMMAND]...: node 9, with an old image. The command runs kcanopend.
start_device() {
	make_far_bus
	mkdir "$tmp/flash"
	echo old >"$tmp/flash/image"
	chmod 750 "$tmp/flash/image"
	# shellcheck disable=SC2016
	printf '#!/bin/sh\nread -r first <"$1" && [ "$first" = 1 ]\n' >"$tmp/check"
	chmod +x "$tmp/check"
	seq 20000 >"$tmp/good"
	spawn "$@" kcanopend "$CANIF" --id 9 --eds "$EDS" --program "$tmp/flash/image" \
		--program-check "$tmp/check" --program-limit 110000
	wait_for canopenctl sdo read "$NEAR" 9 1F51:1 --timeout 100
}

flash() {
	canopenctl flash "$NEAR" 9 --timeout "$SLOW_MS" --wait "$SLOW_MS" "$@"
}

holds_only_the_old_image() {
	[[ $(echo "$tmp"/flash/*) == "$tmp/flash/image $tmp/flash/image.lock" &&
		$(<"$tmp/flash/image") == old ]]
}

test_an_image_replaces_the_old_one_only_if_all_goes_well() {
	local id

	start_device
	canopenctl nmt start "$NEAR" 9
	seq 2 100 >"$tmp/bad"
	seq 21000 >"$tmp/long"
	refuses 'rejects the image: bad data or checksum' flash "$tmp/bad"
	refuses 'refuses the image: .*0x06070012.*bad address' flash "$tmp/long"
	wait_for holds_only_the_old_image

	id=$(gzip <"$tmp/good" | tail -c 8 | od -An -N4 -tu4 --endian=little | tr -d ' ')
	assert_eq "$(flash "$tmp/good" --eds "$EDS" --json --progress 2>"$tmp/said")" \
		'{"id":9,"program":1,"size":108894,"software_id":'"$id"',"started":true}'
	has_line "$(<"$tmp/said")" '108894 of 108894 bytes \(100%\)' 'starting the program'
	cmp "$tmp/good" "$tmp/flash/image"
	assert_eq "$(stat -c %a "$tmp/flash/image") $(<"$tmp/flash/image.old")" '750 old'

	echo 1 >"$tmp/short"
	refuses 'not 0x00000007; the program is left stopped' flash "$tmp/short" --software-id 7
	assert_eq "$(canopenctl sdo read "$NEAR" 9 1F51:1 --type u8)" 0
}

test_a_full_disk_keeps_the_old_image() {
	start_device prlimit --fsize=20000
	refuses 'writing failed' flash "$tmp/good"
	wait_for holds_only_the_old_image
}

test_a_device_takes_no_program_unless_it_is_configured_to() {
	make_far_bus
	add_node 9
	canopenctl nmt start "$NODE"
	refuses 'node 9 takes no program 1.*0x06020000' flash "$EDS"
	assert_match "$(canopenctl list)" "${NODE}[^"$'\n'"]* operational"
	refuses '/dev/null is empty' flash /dev/null
	assert_fails 'program-check' kcanopend "$CANIF" --id 5 --eds "$EDS" --program "$tmp/image"
}

run_tests
