#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# What can be checked of the manual without running it, and the program that runs it.

# shellcheck source=../common/lib.sh
source "$(dirname "$0")/../common/lib.sh"

PAGES=(README.md Documentation/*.rst)

test_every_make_target_in_the_manual_exists() {
	local target targets

	targets=$(grep -ohP '^ *(\$ )?(sudo )?make \K[a-z-]+|`make \K[a-z-]+' "${PAGES[@]}" | sort -u)
	assert_match "$targets" demo
	for target in $targets; do
		grep -qE "^## make $target( |\$)" Makefile selftests/*.mk userspace/packaging/*.mk ||
			fail "no such target: $target"
	done
}

test_no_command_stands_in_a_block_that_no_test_runs() {
	assert_eq "$(awk '
		FNR == 1 || /^[^ ]/ { literal = /::$/ && !/^\.\. / }
		literal && /^ +(\$ |sudo |canopenctl [a-z]|kcanopend [-a-z]|can(send|dump) |mbpoll |ip l)/ {
			print FILENAME ":" FNR
		}' Documentation/*.rst)" ""
}

test_every_link_leads_to_a_file_and_the_readme_leads_to_every_page() {
	local link page

	for link in $(grep -ohP '\]\(\K[^)#]+' README.md) \
		$(grep -ohP '<\K[^>#:]+(?=(#.*)?>`_)' Documentation/*.rst | sed 's|^|Documentation/|'); do
		[[ -e $link ]] || fail "a link leads to $link"
	done
	for page in Documentation/*.rst; do
		grep -qF "($page)" README.md || fail "README.md does not list $page"
	done
}

test_no_placeholder_is_left() {
	assert_eq "$(grep -nE '@[A-Z_]+@|^TABLE$|xx\.x' "${PAGES[@]}")" ""
}

test_every_key_that_we_add_to_an_eds_is_documented() {
	local key keys

	keys=$(grep -ohP 'EDS_EXTENSION "\K\w+' lib/eds/*.c)
	assert_match "$keys" Flags
	for key in $keys; do
		grep -qF ";kcanopen.$key=" Documentation/eds.rst || fail "eds.rst lacks the key $key"
	done
}

# A heading may lead straight to a lower one.
test_no_section_is_empty() {
	assert_eq "$(awk '
		FNR == 1 { open = "" }
		/^(=+|-+|~+)$/ && length() >= length(last) && last != "" {
			if (lines == 1 && (open == "-" || open == substr($0, 1, 1)))
				print FILENAME ":" at
			open = FNR > 5 ? substr($0, 1, 1) : ""
			at = FNR - 1
			lines = -1
		}
		NF { lines++ }
		{ last = $0 }' Documentation/*.rst)" ""
}

# follows <PAGE: reStructuredText
follows() {
	cat >"$tmp/page.rst"
	(cd "$tmp" && KCANOPEN_PATIENCE=0 "$TOP/selftests/common/follow" page.rst >&2)
}

test_a_page_is_held_to_its_files_commands_and_output() {
	local block=$'.. code-block:: console\n\n    $ '

	follows <<-'END'
		.. code-block:: ini
		   :name: a.conf

		   [a]

		       b  =  1

		Text
		    .. code-block:: console

		        $ cat \
		            a.conf
		        [a]
		        b ... 1
	END
	assert_eq "$(<"$tmp/a.conf")" $'[a]\n\n    b  =  1'
	assert_fails expected follows <<<"${block}false"
	assert_fails expected follows <<<"${block}echo a b"$'\n    b ... a'
	assert_fails 'shows no command' follows <<<'Text'
}

run_tests "$@"
