# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# For the tests that follow the manual: an installed product, and a reader who is not root.
# These change the system, which in the guest is a throw-away copy.

source "$(dirname "${BASH_SOURCE[0]}")/../common/lib.sh"

READER=reader
READER_ID=4242
STAND_INS=/run/manual

# The pages that print a command. Setting a system up is the business of "make test-install".
manual_pages() {
	grep -l '^ *\.\. code-block:: console' Documentation/*.rst | grep -v /install.rst
}

prepare_system() {
	[[ ! -e $STAND_INS ]] || return 0
	cp -a "$BUILD"/stage/usr/local /usr
	# In place of ldconfig, which would read every library of the host.
	ln -sf /usr/local/lib/libkcanopen.so.0 /usr/lib
	mkdir -p "$STAND_INS"
	cp -r selftests/common/follow README.md Documentation/*.rst "$STAND_INS"
	echo "$READER:x:$READER_ID:$READER_ID::/:/bin/bash" >>/etc/passwd
	sed -i '/^canopen:/d' /etc/group
	printf '%s\n' "$READER:x:$READER_ID:" "canopen:x:$((READER_ID + 1)):" >>/etc/group
	# The real sudo would need the machine's own rules changed.
	install -m 4755 "$(command -v setpriv)" "$STAND_INS/become"
	cat >"$STAND_INS/sudo" <<-END
		#!/bin/sh
		PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin
		exec $STAND_INS/become --reuid 0 --regid 0 --clear-groups "\$@"
	END
	chmod -R a+rX "$STAND_INS"
	chmod 755 "$STAND_INS/sudo"
}

# set_members NAME: of the group canopen.
set_members() {
	sed -i "s/^\(canopen:x:[0-9]*:\).*/\1$1/" /etc/group
}

# restore LINKS MODULES: takes away what a page has added to those.
restore() {
	local path

	for path in /sys/class/canopen/*; do
		[[ ! -e $path ]] || canopenctl del "${path##*/}"
	done
	ip -all netns delete
	for path in /sys/class/net/*; do
		[[ $1 == *"$path "* || ! -e $path ]] || ip link delete "${path##*/}"
	done
	for path in /sys/module/*; do
		[[ $2 == *"$path "* || $(<"$path/taint") != *O* ]] || rmmod "${path##*/}"
	done
	ip -force -batch - <<-END
		link set can0 down
		link set can1 down
		link add vcan0 type vcan
		link set vcan0 up
	END
} 2>/dev/null

# follow_page PAGE: as a member of the group canopen; but README.md has to say how to join it.
follow_page() {
	local left

	prepare_system
	if [[ $1 == README.md ]]; then set_members ''; else set_members "$READER"; fi
	defer restore "$(echo /sys/class/net/*) " "$(echo /sys/module/*) "
	[[ $1 != README.md ]] || ip link delete vcan0
	mkdir "$STAND_INS/home"
	defer rm -r "$STAND_INS/home"
	chown "$READER" "$STAND_INS/home"
	cd "$STAND_INS/home" || return
	setpriv --reuid "$READER" --regid "$READER" --init-groups env HOME="$PWD" USER="$READER" \
		PATH="$STAND_INS:/usr/local/bin:/usr/bin:/bin" \
		"$STAND_INS/follow" "$STAND_INS/${1##*/}"
	left=$(ls /sys/class/canopen)
	[[ ! $left ]] || fail "the page leaves $left behind, in the way of the next one"
}

# run_pages PAGE...: a case for each. KCANOPEN_PAGES=REGEX narrows them.
run_pages() {
	local page name cases=()

	for page; do
		[[ $page =~ ${KCANOPEN_PAGES:-.} ]] || continue
		name=${page##*/}
		name=test_${name//[^[:alnum:]]/_}_works_as_printed
		eval "$name() { follow_page ${page@Q}; }"
		cases+=("$name")
	done
	run_tests "${cases[@]}"
}
