# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The commands of install.rst that build the product, which common/follow leaves out.

# commands_under TITLE: prints the blocks of commands in that section.
commands_under() {
	awk -v title="$1" '
		/^=+$/ { section = previous }
		/^[^ ]/ { block = $0 == ".. code-block:: sh" && section == title }
		block && sub(/^    /, "") { print; found = 1 }
		{ previous = $0 }
		END { exit !found }' "$TOP/Documentation/install.rst"
}
