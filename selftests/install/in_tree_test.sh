#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The module in a kernel's own tree, added as controllers.rst says.
# test-needs: timeout=1800

# shellcheck source=../common/lib.sh
source "$(dirname "$0")/../common/lib.sh"

unset MAKEFLAGS MAKELEVEL

test_kconfig_offers_the_module_and_a_minimal_kernel_compiles_it() {
	local source tree=$tmp/linux file line

	source=$(selftests/guest/fetch source)
	# Links to all of the source, which stays as it is.
	cp -rs "$source" "$tree"
	mkdir "$tree/net/can/canopen"
	cp -r Kbuild kernel uapi "$tree/net/can/canopen"
	while read -r file line; do
		sed -i "\$a $line" "$tree/${file%:}"
	done < <(grep -E '^ +net/can/(Kconfig|Makefile):' Documentation/controllers.rst)

	cd "$tree" || return
	printf 'CONFIG_%s=y\n' NET NETDEVICES CAN CAN_DEV CAN_CANOPEN |
		cat kernel/configs/tiny.config - >wanted
	make -s allnoconfig KCONFIG_ALLCONFIG=wanted
	grep -qx CONFIG_CAN_CANOPEN=y .config
	make -s -j"$(nproc)" KCFLAGS=-Werror net/can/canopen/
	assert_match "$(nm net/can/canopen/built-in.a)" __initcall.*canopen_init
}

run_tests "$@"
