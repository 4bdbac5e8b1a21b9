# SPDX-License-Identifier: GPL-2.0-only
SUMMARY = "CANopen slave stack in the Linux kernel: the library and the tools"

require kcanopen-source.inc
inherit pkgconfig

DEPENDS = "libnl libmodbus json-c libinih expat"
DEPENDS:append:libc-musl = " bsd-headers"
RRECOMMENDS:${PN} = "kernel-module-canopen"

PACKAGECONFIG ??= "${@bb.utils.filter('DISTRO_FEATURES', 'systemd', d)}"
PACKAGECONFIG[systemd] = "SYSTEMD=1,SYSTEMD=0,systemd"
EXTRA_OEMAKE = "PREFIX=${prefix} LIBDIR=${libdir} RPATH= ${PACKAGECONFIG_CONFARGS}"

do_compile() {
    oe_runmake userspace
}

do_install() {
    oe_runmake install-userspace DESTDIR=${D}
}

FILES:${PN} += "${datadir} ${nonarch_libdir}/systemd ${nonarch_libdir}/sysusers.d ${nonarch_libdir}/udev"
