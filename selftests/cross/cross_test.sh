#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Other machines than this one: Debian's ARM kernels and libraries, and a big-endian CPU.
# test-needs: timeout=2400

# shellcheck source=../common/lib.sh
source "$(dirname "$0")/../common/lib.sh"

unset MAKEFLAGS MAKELEVEL

# builds_and_runs DEBIAN-ARCH KERNEL-ARCH TRIPLET EMULATOR READELF-MACHINE
builds_and_runs() {
	local dir out=$BUILD/$3

	dir=$(selftests/guest/fetch "$1")
	# Against the kernel's symbol list, a 64-bit division that it cannot serve fails the link.
	PKG_CONFIG_SYSROOT_DIR=$dir/root \
		PKG_CONFIG_LIBDIR=$dir/root/usr/lib/$3/pkgconfig:$dir/root/usr/share/pkgconfig \
		make -s -j"$(nproc)" install WERROR=1 BUILD="$out" DESTDIR="$tmp" ARCH="$2" \
		CROSS_COMPILE="$3-" KDIR="$dir/kdir" CPPFLAGS="--sysroot=$dir/root" \
		LDFLAGS="--sysroot=$dir/root -Wl,-rpath-link,$dir/root/lib/$3:$dir/root/usr/lib/$3"
	assert_match "$(readelf -h "$tmp"/lib/modules/*/updates/canopen.ko)" "Machine: +$5"
	assert_eq "$("$4" -L "$dir/root" "$tmp/usr/local/bin/canopenctl" dump "$eds")" \
		"$(canopenctl dump "$eds")"
}

eds=selftests/data/reference.eds

test_armhf_builds_and_reads_an_eds_as_this_machine_does() {
	builds_and_runs armhf arm arm-linux-gnueabihf qemu-arm ARM
}

test_arm64_builds_and_reads_an_eds_as_this_machine_does() {
	builds_and_runs arm64 arm64 aarch64-linux-gnu qemu-aarch64 AArch64
}

test_the_cores_tests_pass_on_32_bit_big_endian() {
	local out=$BUILD/powerpc-linux-gnu sources=(selftests/core/*_test.c)

	make -s -j"$(nproc)" test-programs TESTS=selftests/core BUILD="$out" \
		CROSS_COMPILE=powerpc-linux-gnu- SANITIZE= LDFLAGS=-static
	assert_match "$(readelf -h "$out/${sources[0]%.c}")" "ELF32.*big endian"
	KCANOPEN_BUILD=$out KCANOPEN_EMULATOR=qemu-ppc selftests/common/runner.py "${sources[@]}"
}

run_tests "$@"
