#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# kcanopend's flags and configuration file, which need no module.

# shellcheck source=../common/lib.sh
source "$(dirname "$0")/../common/lib.sh"

PATH=$BUILD/bin:$PATH
NODE='[a]\ninterface = can0\nprofile = bs4591\n'

# check PRINTF-TEXT [FLAG]...
check() {
	printf '%b' "$1" >"$tmp/conf"
	kcanopend --config "$tmp/conf" --check "${@:2}"
}

# refused LINE EXTENDED-REGEX PRINTF-TEXT
refused() {
	assert_fails "^kcanopend: $tmp/conf:$1: .*$2" check "$3"
}

test_the_example_is_good_with_and_without_its_comment_signs() {
	local example=$TOP/userspace/packaging/kcanopend.conf

	assert_eq "$(kcanopend --config "$example" --check --json | jq -r '.nodes[].profile')" bs4591
	cp "$TOP/userspace/examples/valve.eds" "$tmp"
	assert_eq "$(check "$(sed 's/^#\([a-z[]\)/\1/' "$example")" --json | jq -c '[.nodes[].id]')" \
		'["30","9","5"]'
}

test_an_error_names_file_line_and_cause() {
	refused 4 "there is no key 'colour'" "${NODE}colour = red"
	refused 4 "'128' is not a node-ID" "${NODE}id = 128"
	refused 5 'id is already given in line 4' "${NODE}id = 1\nid = 2"
	refused 4 'neither KEY = VALUE nor' "${NODE}simulate"
	refused 4 'is not six digits' "${NODE}dip = 12"
	refused 4 "none of this device's bit rates" "${NODE}bitrate = 800k"
	refused 4 "profile bs4591 has no key 'sensor'" "${NODE}sensor = Flow"
	refused 4 'does not end with its quote' "${NODE}name = \"a"
	refused 4 'cannot name a file' "${NODE}name = ../a"
	refused 4 'is not UTF-8' "${NODE}name = \\xe4"
	refused 4 "is called 'a' too" "$NODE$NODE"
	refused 8 'has ID 5 on can0 too' "${NODE}id = 5\n${NODE/a/b}id = 0x5"
	refused 1 'either a profile or an eds key' '[a]\ninterface = can0'
	refused 1 'no interface is given' '[a]\nprofile = bs4591'
	refused 3 'none.eds: No such file' '[a]\ninterface = can0\neds = none.eds'
	assert_fails 'there is no node' check '# nothing\n'
	assert_fails 'not a text file' check '\x7fELF\0\0\0'
	assert_fails 'cannot read /none' kcanopend --config /none
}

test_what_cannot_work_or_would_be_ignored_is_refused_by_name() {
	local other=${NODE/a/b} burkert='[a]\ninterface = can0\nprofile = burkert\n'

	refused 4 '\[a\] in line 1 has ID 30 on can0 too: give \[b\] an id' "$NODE$other"
	refused 9 '\[a\] runs can0 at 125000 bit/s and \[b\] at 250000' \
		"${NODE}bitrate = 125k\n${other}id = 31\nbitrate = 250k"
	refused 5 'at 125000 bit/s and \[b\] at 500000' "${NODE}bitrate = 125k\n${other}dip = 100001"
	refused 9 'restart-ms 0 and \[b\] 16' "${NODE}restart-ms = 0\n${other}id = 31\nrestart-ms = 0x10"
	refused 4 '2120 has no LED mode 9' "${burkert}set = 2120=9"
	refused 4 'has no colour' "${burkert}set = 2122=0x20000000"
	refused 4 '2001:1 shows the bit rate: use the key bitrate' "${burkert}set = 2001:1=4"
	refused 4 '2002:5 shows the node-ID: use the key id' "${burkert}set = 2002:5=4"
	check "${burkert}set = 2120=6"
	check "${NODE}bitrate = 125k\n${other/can0/can1}bitrate = 250k"
}

test_a_file_reads_the_same_however_it_was_saved() {
	local plain encoding

	plain=$(check "$NODE")
	assert_eq "$(check "\\xef\\xbb\\xbf${NODE//\\n/\\r\\n}")" "$plain"
	assert_eq "$(check "${NODE//\\n/\\r}")" "$plain"
	assert_eq "$(check ' [ a ] ; one\n\tInterface: can0 # two\nPROFILE="bs4591"')" "$plain"
	for encoding in UTF-16 UTF-16LE UTF-16BE; do
		printf '%b' "$NODE" | iconv -t "$encoding" >"$tmp/wide"
		assert_eq "$(kcanopend --config "$tmp/wide" --check)" "$plain"
	done
}

test_a_section_goes_before_a_flag_and_a_flag_before_a_shared_key() {
	assert_eq "$(check "watchdog = 100\nserial = 1\n${NODE}serial = 3" --watchdog 200 --serial 2 \
		--json | jq -c '.nodes[0] | [.watchdog, .serial]')" '["200","3"]'
}

test_each_profile_prints_a_flawless_eds() {
	local profile

	for profile in burkert bs4591 bs4592 gateway; do
		kcanopend --profile "$profile" --print-eds >"$tmp/eds"
		canopenctl check --strict "$tmp/eds"
	done
}

test_the_man_page_has_every_flag() {
	local flag

	for flag in $(kcanopend --help | grep -oP '^  --\K[a-z0-9-]+'); do
		grep -qE "[ -]$flag( |\$)" "$TOP/Documentation/man/kcanopend.8" || fail "$flag is missing"
	done
}

run_tests "$@"
