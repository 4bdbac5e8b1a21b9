#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# What compiled programs rely on: the layout of uapi/, and the library's recorded ABI.

# shellcheck source=../common/lib.sh
source "$(dirname "$0")/../common/lib.sh"

library=$BUILD/lib/libkcanopen.so.0

# layout BITS HEADER...: every struct's offsets and sizes. i386 is the hardest case, since it
# aligns 64-bit numbers to four bytes. Padding, which could carry stale bytes, is an error.
layout() {
	printf '#include "%s"\n' "${@:2}" |
		gcc "-m$1" -x c -c -g -fno-eliminate-unused-debug-types -Wpadded -Werror -I. -Iuapi \
			-idirafter "/usr/include/$(gcc -print-multiarch)" -o "$tmp/layout.o" - &&
		pahole --prefix_filter canopen_ "$tmp/layout.o"
}

test_uapi_has_one_layout_for_32_and_64_bits() {
	layout 32 uapi/linux/*.h >"$tmp/32"
	layout 64 uapi/linux/*.h >"$tmp/64"
	assert_eq "$(grep -c '^struct' "$tmp/64")" "$(cat uapi/linux/*.h | grep -c '^struct.*{')"
	diff -u "$tmp/32" "$tmp/64"
}

test_a_pointer_or_a_hole_in_uapi_would_be_seen() {
	echo 'struct canopen_a { void *p; };' >"$tmp/pointer.h"
	[[ $(layout 32 "$tmp/pointer.h") != "$(layout 64 "$tmp/pointer.h")" ]]
	echo 'struct canopen_a { char c; int i; };' >"$tmp/hole.h"
	assert_fails padding layout 64 "$tmp/hole.h"
}

test_the_library_exports_just_what_its_headers_declare() {
	echo '#include <kcanopen.h>' | gcc -x c -fsyntax-only -Ilib/include -Iuapi -aux-info "$tmp/aux" -
	sed -n 's/.* extern [^(]*\b\(kco_[a-z0-9_]*\) (.*/\1/p' "$tmp/aux" | sort -u >"$tmp/declared"
	nm -D --defined-only "$library" | awk '$2 != "A" { print $3 }' >"$tmp/exported"
	assert_eq "$(grep -v @@KCANOPEN_ "$tmp/exported")" ""
	sed 's/@.*//' "$tmp/exported" | sort | diff -u "$tmp/declared" -
}

test_the_library_keeps_its_recorded_abi() {
	abidiff --no-added-syms --headers-dir2 lib/include --headers-dir2 uapi --drop-private-types \
		--exported-interfaces-only lib/libkcanopen.abi "$library"
}

run_tests "$@"
