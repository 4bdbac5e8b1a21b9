#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Installs the product into a new Debian 12, boots that, and runs checks.sh there. The guest
# sees no file of this machine. Compiling happens before the boot, in a chroot, for speed.
# test-needs: timeout=3000

# shellcheck source=../common/lib.sh
source "$(dirname "$0")/../common/lib.sh"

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
	local kernel modules

	kernel=$(selftests/guest/fetch 6.12)
	release=$(<"$kernel/release")
	modules=$root/usr/lib/modules/$release
	cp -a "$kernel/root/boot" "$root"
	cp -a "$kernel"/root/usr/src/* "$root/usr/src"
	cp -a "$kernel"/root/usr/lib/linux-kbuild-* "$root/usr/lib"
	sed -i "s|$kernel/root||" "$root/usr/src/linux-headers-$release/Makefile"
	mkdir -p "$modules"
	(cd "$kernel/modules" && cp -a --parents modules.* kernel/{lib,net/can,drivers/net/can} "$modules")
	ln -s "/usr/src/linux-headers-$release" "$modules/build"
	inside "depmod $release"
}

new_system() {
	local debian

	debian=$(selftests/guest/fetch debian)
	root=$tmp/root
	cp -a "$debian/root" "$root"
	cp /etc/{hosts,resolv.conf} "$root/etc"
	add_kernel
	mkdir "$root/opt/checks"
	cp -rL --parents README.md selftests/{common,install} "$root/opt/checks"
	mkdir "$root/opt/checks/build"
	cp -rH "$BUILD/ktools" "$root/opt/checks/build"
	make -s test-drivers BUILD="$BUILD" KDIR="$(selftests/guest/fetch 6.12)/kdir"
	find "$BUILD/drivers/$release" -name gpiotest.ko -exec cp -t "$root/opt/checks/build" {} +
}

# check PREFIX REMOVING-COMMAND-LINE
check() {
	selftests/guest/run --root "$root" --sja1000 --timeout 1200 \
		env -u KCANOPEN_BUILD PREFIX="$1" REMOVE="$2" bash /opt/checks/selftests/install/checks.sh
}

test_the_packages_work_in_a_clean_guest() {
	make deb BUILD="$BUILD"
	new_system
	cp "$BUILD"/deb/*.deb "$root/srv"
	inside 'apt-get -qq update
		apt-get -qq -y --no-install-recommends install /srv/*.deb
		rm /srv/*.deb'
	check /usr 'dpkg --purge kcanopen kcanopen-dkms libkcanopen-dev libkcanopen0'
}

test_a_clone_installs_and_works_in_a_clean_guest() {
	local clone='git clone -q file:///srv/source.git /root/source && cd /root/source'

	new_system
	git clone -q --bare --no-local . "$root/srv/source.git"
	inside "$clone
		make deps
		make -s -j$(nproc) install KDIR=/lib/modules/$release/build
		rm -r /root/source"
	check /usr/local "$clone && make uninstall && rm -r /root/source"
}

run_tests "$@"
