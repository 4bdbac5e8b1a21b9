# SPDX-License-Identifier: GPL-2.0-only
SUMMARY = "CANopen slave stack in the Linux kernel: the module"

require kcanopen-source.inc
inherit module

EXTRA_OEMAKE += "KDIR=${STAGING_KERNEL_BUILDDIR} BUILD=build"
MAKE_TARGETS = "module"
MODULES_INSTALL_TARGET = "install-module DESTDIR=${D} MODULESDIR=${nonarch_base_libdir}/modules"
MODULES_MODULE_SYMVERS_LOCATION = "build/kernel/${KERNEL_VERSION}"
