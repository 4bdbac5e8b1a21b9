#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Other machines than this one: Debian's ARM kernels and libraries, musl, and a big-endian CPU.
# test-needs: timeout=2400

# shellcheck source=../common/lib.sh
source "$(dirname "$0")/../common/lib.sh"
# shellcheck source=../install/page.sh
source "$TOP/selftests/install/page.sh"

unset MAKEFLAGS MAKELEVEL

eds=selftests/data/reference.eds

# builds_and_runs DEBIAN-ARCH KERNEL-ARCH TRIPLET EMULATOR READELF-MACHINE
builds_and_runs() {
	local commands kernel root

	kernel=$(selftests/guest/fetch "$1")
	root=$(selftests/guest/fetch "root-$1")/root
	commands=$(commands_under Cross-building | sed "s/=arm64/=$2/; s/aarch64-linux-gnu/$3/g")
	# Against the kernel's symbol list, a 64-bit division that it cannot serve fails the link.
	MAKEFLAGS="-s -j$(nproc) WERROR=1 BUILD=$BUILD/$3" HEADERS=$kernel/kdir ROOT=$root STAGE=$tmp \
		bash -ec "$commands"
	assert_match "$(readelf -h "$tmp"/lib/modules/*/updates/canopen.ko)" "Machine: +$5"
	assert_eq "$("$4" -L "$root" "$tmp/usr/local/bin/canopenctl" dump "$eds")" \
		"$(canopenctl dump "$eds")"
}

test_armhf_builds_and_reads_an_eds_as_this_machine_does() {
	builds_and_runs armhf arm arm-linux-gnueabihf qemu-arm ARM
}

test_arm64_builds_and_reads_an_eds_as_this_machine_does() {
	builds_and_runs arm64 arm64 aarch64-linux-gnu qemu-aarch64 AArch64
}

# Debian has the other libraries only for glibc, so the programs are linked and cannot be run.
test_the_library_and_the_tools_build_against_musl_without_systemd() {
	local out=$BUILD/musl native

	native=$(gcc -print-multiarch)
	mkdir -p "$out/include/sys"
	ln -sf /usr/include/{linux,asm-generic,"$native/asm",expat*.h,ini.h} "$out/include"
	ln -sf "/usr/include/$native/sys/queue.h" "$out/include/sys"
	make -s -j"$(nproc)" userspace WERROR=1 BUILD="$out" CC=musl-gcc SYSTEMD=0 CFLAGS=-O1 \
		CPPFLAGS="-isystem $out/include" \
		LDFLAGS="-L/usr/lib/${native/gnu/musl} -L/usr/lib/$native -Wl,--allow-shlib-undefined"
	assert_match "$(readelf -l "$out/bin/kcanopend")" ld-musl
	assert_eq "$(readelf -dV "$out"/bin/* "$out/lib/libkcanopen.so" | grep -E 'GLIBC|systemd')" ""
}

test_the_cores_tests_pass_on_32_bit_big_endian() {
	local out=$BUILD/powerpc-linux-gnu sources=(selftests/core/*_test.c)

	make -s -j"$(nproc)" test-programs TESTS=selftests/core BUILD="$out" \
		CROSS_COMPILE=powerpc-linux-gnu- SANITIZE= LDFLAGS=-static
	assert_match "$(readelf -h "$out/${sources[0]%.c}")" "ELF32.*big endian"
	KCANOPEN_BUILD=$out KCANOPEN_EMULATOR=qemu-ppc selftests/common/runner.py "${sources[@]}"
}

run_tests "$@"
