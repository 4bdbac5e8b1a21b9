#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Installs the product into a new Debian, boots that, and runs checks.sh there. The guest
# sees no file of this machine. Compiling happens before the boot, in a chroot, for speed.
# test-needs: timeout=7200

# shellcheck source=../common/lib.sh
source "$(dirname "$0")/../common/lib.sh"
# shellcheck source=page.sh
source "$TOP/selftests/install/page.sh"

unset MAKEFLAGS MAKELEVEL KCANOPEN_BUILD

# inside COMMAND-LINE: with mounts and processes of its own.
inside() {
	unshare --mount --pid --fork --mount-proc="$root/proc" chroot "$root" \
		env -u TMPDIR PATH=/usr/local/bin:/usr/sbin:/usr/bin LANG=C.UTF-8 \
		DEBIAN_FRONTEND=noninteractive bash -ec "$1"
}

# The guest's kernel and headers, as their packages lay them out. With only the modules that
# CAN needs, depmod takes seconds under emulation and not minutes.
add_kernel() {
	local kernel modules program

	kernel=$(selftests/guest/fetch "$kernel_name")
	release=$(<"$kernel/release")
	modules=$root/usr/lib/modules/$release
	cp -L "$kernel/vmlinuz" "$root/boot/vmlinuz-$release"
	cp -L "$kernel/kdir/.config" "$root/boot/config-$release"
	cp -a "$kernel"/root/usr/src/* "$root/usr/src"
	cp -a "$kernel"/root/usr/lib/linux-kbuild-* "$root/usr/lib"
	sed -i "s|$kernel/root||" "$root/usr/src/linux-headers-$release/Makefile"
	# This system has the kernel's compiler and C library, which the cache may have stood in for.
	sed -i '/^override CC /d' "$root/usr/src/linux-headers-$release/.kernelvariables"
	while read -r program; do
		mv "$program" "${program%.elf}"
	done < <(find "$root"/usr/lib/linux-kbuild-* -name '*.elf')
	mkdir -p "$modules"
	(cd "$kernel/modules" && cp -a --parents modules.* kernel/{lib,net/can,drivers/net/can} "$modules")
	ln -s "/usr/src/linux-headers-$release" "$modules/build"
	inside "depmod $release"
}

# new_system VERSION: with a clone of the last commit in /srv/source.git.
new_system() {
	local debian

	debian=$(selftests/guest/fetch "debian-$1")
	root=$tmp/root
	cp -a "$debian/root" "$root"
	cp /etc/{hosts,resolv.conf} "$root/etc"
	echo 'APT { Get::Assume-Yes true; Install-Recommends false; };' >"$root/etc/apt/apt.conf"
	git clone -q --bare --no-local . "$root/srv/source.git"
}

# new_gateway VERSION KERNEL
new_gateway() {
	kernel_name=$2
	new_system "$1"
	add_kernel
	mkdir "$root/opt/checks"
	cp -rL --parents README.md Documentation/install.rst selftests/{common,install} "$root/opt/checks"
	mkdir "$root/opt/checks/build"
	cp -rH "$BUILD/ktools" "$root/opt/checks/build"
	make -s test-drivers BUILD="$BUILD" KDIR="$(selftests/guest/fetch "$2")/kdir"
	find "$BUILD/drivers/$release" -name gpiotest.ko -exec cp -t "$root/opt/checks/build" {} +
}

clone='git clone -q file:///srv/source.git /root/source && cd /root/source'

# follow_section TITLE: in a clone. The chroot's kernel is the one of add_kernel.
follow_section() {
	local commands

	commands=$(commands_under "$1" | sed 's/ linux-headers-[$](uname -r)//')
	inside "$clone
		export KDIR=/lib/modules/$release/build MAKEFLAGS='-s -j$(nproc)'
		sudo() { \"\$@\"; }
		apt-get -qq update
		$commands
		rm -r /root/source"
}

# check PREFIX REMOVING-COMMAND-LINE
check() {
	selftests/guest/run --kernel "$kernel_name" --root "$root" --sja1000 --timeout 2400 \
		env -u KCANOPEN_BUILD PREFIX="$1" REMOVE="$2" bash /opt/checks/selftests/install/checks.sh
}

# packages_work VERSION KERNEL
packages_work() {
	new_gateway "$@"
	follow_section 'From Debian packages'
	check /usr 'dpkg --purge kcanopen kcanopen-dkms libkcanopen-dev libkcanopen0'
}

test_the_packages_work_on_debian_12() {
	packages_work 12 6.1
}

test_the_packages_work_on_debian_13_with_the_newest_kernel() {
	packages_work 13 latest
}

test_a_clone_installs_and_works_on_debian_12() {
	new_gateway 12 6.1
	follow_section 'From source'
	check /usr/local "$clone && make uninstall && rm -r /root/source"
}

test_the_demo_and_the_tests_pass_in_a_bare_debian_13() {
	new_system 13
	# A machine behind a proxy has certificates of its own, and npm needs them.
	[[ ! -d /usr/local/share/ca-certificates ]] ||
		cp -r /usr/local/share/ca-certificates "$root/usr/local/share"
	inside "mount -t devpts devpts /dev/pts && mount -t sysfs sysfs /sys
		unset EDS_CORPUS CAPTURES SLOW
		$clone
		make demo
		make -s test" | tee "$tmp/story"
	grep -q 'Try it yourself' "$tmp/story"
	grep -q ' passed, 0 failed$' "$tmp/story"
}

run_tests "$@"
