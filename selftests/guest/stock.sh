# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154 # describe_kernel sets suite, arch and flavour
#
# Makes a distribution's kernel ready for the guest, in the current folder: vmlinuz, release,
# modules/, and a kdir/ that knows its own compiler.

# kernel_packages PACKAGE...: these, and the parts of the kernel that they lead to.
kernel_packages() {
	local package parts

	for package; do
		[[ $package != *unsigned* ]] || continue
		echo "$package"
		parts=$(depends "$package" '^linux-(image|binary|modules|headers|kbuild|base-[0-9])')
		# shellcheck disable=SC2086 # a word a package
		kernel_packages $parts
	done
}

# link_kernel RELEASE HEADERS: from root/.
link_kernel() {
	local image

	echo "$1" >release
	ln -s "$2" kdir
	ln -s "root/lib/modules/$1" modules
	for image in "root/boot/vmlinuz-$1" "root/lib/modules/$1/vmlinuz"; do
		[[ ! -r $image ]] || ln -sf "$image" vmlinuz
	done
	[[ -e vmlinuz ]] || die "cannot read the kernel: /boot/vmlinuz-$1 or /lib/modules/$1/vmlinuz"
}

# unpack_kernel FLAVOUR: all but Debian's build tools, whose package it names in $kbuild.
unpack_kernel() {
	local packages release headers

	packages=$(kernel_packages "linux-headers-$1" "linux-image-$1" | sort -u)
	kbuild=$(sed -n /kbuild/p <<<"$packages")
	# shellcheck disable=SC2046 # a word a package
	unpack root $(grep -v kbuild <<<"$packages")
	release=$(ls root/lib/modules)
	headers=root/usr/src/linux-headers-$release
	sed -i --follow-symlinks "s|/usr/src/|$PWD/root/usr/src/|" "$headers/Makefile"
	# Without the kernel's own debug information, BTF would only cost a warning.
	sed -i '/CONFIG_DEBUG_INFO_BTF_MODULES=/d' "$headers/include/config/auto.conf"
	depmod -b root "$release"
	link_kernel "$release" "$headers"
}

# run_on_own_libraries FOLDER...: the programs there are too new for this machine's C library.
run_on_own_libraries() {
	local libraries loader program

	libraries=$PWD/compiler/usr/lib/$(triplet "$host_arch")
	loader=$(echo "$libraries"/ld-linux-*)
	while read -r program; do
		[[ $(head -c 4 "$program" | tr -d '\0') == $'\x7fELF' ]] || continue
		mv "$program" "$program.elf"
		cat >"$program" <<-END
			#!/bin/sh
			exec "$loader" --library-path "$libraries" --argv0 "\$0" "$PWD/$program.elf" "\$@"
		END
		chmod +x "$program"
	done < <(find "$@" -type f -executable ! -name '*.so*' ! -name '*.elf')
}

# The kernel of another release needs that release's compiler.
unpack_compiler() {
	local gcc libraries

	gcc=$(grep -om 1 'gcc-[0-9]\+' kdir/.config)
	libraries=$(depends "$kbuild" '^lib')
	# shellcheck disable=SC2086 # a word a package
	unpack_with_dependencies compiler "$gcc" $libraries
	[[ $suite != *-backports ]] ||
		run_on_own_libraries compiler/usr/{bin,libexec/gcc} root/usr/lib/linux-kbuild-*
	cat >>kdir/.kernelvariables <<-END
		override CC = $PWD/compiler/usr/bin/$gcc
		override PAHOLE_VERSION = \$(CONFIG_PAHOLE_VERSION)
	END
}

make_stock() {
	local kbuild

	use_archive "$suite" "$arch"
	unpack_kernel "$flavour"
	use_archive "$suite" "$host_arch"
	unpack root "$kbuild"
	[[ $arch == "$host_arch" ]] ||
		echo "override CROSS_COMPILE = $(triplet "$arch")-" >>kdir/.kernelvariables
	[[ ${suite%-backports} == "$host_suite" ]] || unpack_compiler
}

# The running kernel, or else the newest that has its headers: a container runs another's.
system_release() {
	local release

	for release in "$(uname -r)" $(find /lib/modules/ -maxdepth 1 -printf '%P\n' | sort -rV); do
		[[ ! -e /lib/modules/$release/build/Makefile ]] || break
		release=''
	done 2>/dev/null
	[[ $release ]] || die "no kernel here has its headers: install /lib/modules/$(uname -r)/build"
	echo "$release"
}

make_system() {
	local kbuild release

	# Ubuntu lets only root read an installed kernel, and may leave out the CAN drivers.
	if [[ $host_system == ubuntu ]]; then
		unpack_kernel generic
		return
	fi
	release=$(system_release)
	ln -s / root
	link_kernel "$release" "/lib/modules/$release/build"
}
