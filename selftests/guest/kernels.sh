# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034 # the variables are for the scripts that source this
#
# What this machine is, and what the name of a guest's kernel stands for on it.

case $HOSTTYPE in
x86_64) host_arch=amd64 ;;
aarch64) host_arch=arm64 ;;
*) host_arch=$HOSTTYPE ;;
esac

# shellcheck source=/dev/null
read -r host_system host_suite < <(source /etc/os-release 2>/dev/null
	echo "${ID:-unknown} ${VERSION_CODENAME:-}")
case $host_system/$host_suite in
debian/bookworm | debian/trixie) default_kernel=6.12 ;;
*) default_kernel=system host_suite='' ;;
esac

kernel_names='5.10, 6.1, 6.12, 6.12-rt, latest, armhf, arm64, arm64-32, system or debug'

# describe_kernel NAME: fails if there is no such kernel. Sets these:
#   suite, flavour  where Debian has it
#   arch            its architecture, in Debian's words
#   foreign         the architecture of the guest's programs, unless that is this machine's
describe_kernel() {
	local series=''

	# Debian 12 has 6.12 beside its own kernel.
	[[ $host_suite != bookworm ]] || series=6.12-
	suite=$host_suite arch=$host_arch flavour=$host_arch foreign=''
	case $1 in
	5.10) suite=bullseye ;;
	6.1) suite=bookworm ;;
	6.12) flavour=$series$arch ;;
	6.12-rt) flavour=${series}rt-$arch ;;
	latest) suite=trixie-backports ;;
	armhf) arch=armhf flavour=${series}armmp foreign=armhf ;;
	arm64) arch=arm64 flavour=${series}arm64 foreign=arm64 ;;
	arm64-32) arch=arm64 flavour=${series}arm64 foreign=armhf ;;
	system | debug) ;;
	*) return 1 ;;
	esac
	[[ $foreign != "$host_arch" ]] || foreign=''
}

# triplet ARCHITECTURE
triplet() {
	case $1 in
	amd64) echo x86_64-linux-gnu ;;
	arm64) echo aarch64-linux-gnu ;;
	armhf) echo arm-linux-gnueabihf ;;
	esac
}
