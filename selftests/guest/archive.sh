# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154 # host_suite is from kernels.sh
#
# Downloads Debian's packages of any release and architecture into the current folder, and unpacks
# them. The machine's own apt is only asked for its mirror.

apt=(-qq -o "APT::Sandbox::User=$(id -un)")

# Most of the time of depmod would go to drivers that no guest loads.
unwanted=(--exclude={'*/kernel/sound','./usr/share/doc','./usr/share/locale'}
	--exclude='*/kernel/drivers/'{gpu,infiniband,media,scsi,staging,net/{ethernet,wireless}})

# mirror LABEL SUITE: where this machine gets that archive. Only fetched lists have a label.
mirror() {
	# shellcheck disable=SC2016 # apt fills it in
	local query=(apt-get indextargets --format '$(REPO_URI)')

	{
		"${query[@]}" 'Origin: Debian' "Label: $1"
		"${query[@]}" --no-release-info "Release: $2" 'Component: main'
	} | sed -n 1p
}

# sources SUITE: prints a sources.list.
sources() {
	local base=${1%-backports} options=signed-by=/usr/share/keyrings/debian-archive-keyring.gpg
	local main=${KCANOPEN_MIRROR:-} security=''

	if [[ ! $main ]]; then
		main=$(mirror Debian "$host_suite")
		security=$(mirror Debian-Security "$host_suite-security")
	fi
	[[ $main ]] || die "apt's sources have no mirror of Debian: name one in KCANOPEN_MIRROR"
	# A release whose support has ended gets no new signatures.
	[[ $base != bullseye ]] || options+=" check-valid-until=no"
	echo "deb [$options] $main $base main"
	[[ ! $security ]] || echo "deb [$options] $security $base-security main"
	[[ $1 == "$base" ]] || echo "deb [$options] $main $1 main"
}

# use_archive SUITE ARCHITECTURE: gives apt fresh lists of its own, in apt/.
use_archive() {
	local state=$PWD/apt/$1-$2

	apt=(-qq -o "APT::Sandbox::User=$(id -un)" -o Debug::NoLocking=1 -o Acquire::Languages=none
		-o "APT::Architecture=$2" -o "APT::Architectures=$2" -o APT::Default-Release=
		-o "Dir::Etc::SourceList=$state/sources.list" -o "Dir::Etc::SourceParts=$state/none"
		-o "Dir::Etc::Preferences=$state/preferences" -o "Dir::Etc::PreferencesParts=$state/none"
		-o "Dir::Cache=$state" -o Dir::Cache::pkgcache=pkgcache.bin
		-o "Dir::State=$state" -o Dir::State::status=/dev/null)
	[[ ! -d $state ]] || return 0
	mkdir -p "$state"/{none,{lists,archives}/partial}
	sources "$1" >"$state/sources.list"
	printf 'Package: linux-*\nPin: release n=*-backports\nPin-Priority: 600\n' >"$state/preferences"
	apt-get "${apt[@]}" --error-on=any update ||
		die "cannot read the package lists of $1: KCANOPEN_MIRROR names another mirror"
}

# unpack_debs FOLDER FILE...: as on an installed system, /bin, /lib and /sbin lead into /usr.
unpack_debs() {
	local part deb

	for part in bin lib sbin; do
		mkdir -p "$1/usr/$part"
		ln -sfn "usr/$part" "$1/$part"
	done
	for deb in "${@:2}"; do
		dpkg-deb --fsys-tarfile "$deb" |
			tar -x -C "$1" --keep-directory-symlink --no-same-owner "${unwanted[@]}"
		rm "$deb"
	done
}

# unpack FOLDER PACKAGE...
unpack() {
	apt-get "${apt[@]}" download "${@:2}" || die "cannot download ${*:2}"
	unpack_debs "$1" ./*.deb
}

# unpack_with_dependencies FOLDER PACKAGE...: runs none of their scripts.
unpack_with_dependencies() {
	apt-get "${apt[@]}" -y --download-only --no-install-recommends install "${@:2}" >/dev/null ||
		die "cannot download ${*:2}"
	unpack_debs "$1" apt/*/archives/*.deb
}

# depends PACKAGE REGEX: those of its dependencies that match.
depends() {
	local all

	all=$(apt-cache "${apt[@]}" depends "$1" 2>/dev/null || true)
	[[ $all ]] || die "apt knows no $1: are the system's security updates among its sources?"
	awk -v wanted="$2" '$1 ~ /Depends:$/ && $2 ~ wanted { print $2 }' <<<"$all"
}
