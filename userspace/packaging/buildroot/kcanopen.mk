# SPDX-License-Identifier: GPL-2.0-only
#
# Untried: no Buildroot build has read this recipe.

# A checkout beside this file, or the one that KCANOPEN_OVERRIDE_SRCDIR names in local.mk.
KCANOPEN_SITE = $(KCANOPEN_PKGDIR)/source
KCANOPEN_SITE_METHOD = local
KCANOPEN_LICENSE = GPL-2.0, LGPL-2.1+ (library)
KCANOPEN_LICENSE_FILES = COPYING
KCANOPEN_INSTALL_STAGING = YES
KCANOPEN_DEPENDENCIES = host-pkgconf expat inih json-c libmodbus libnl \
	$(if $(BR2_PACKAGE_SYSTEMD),systemd)
KCANOPEN_RUN_MAKE = $(TARGET_MAKE_ENV) $(MAKE) -C $(@D) $(TARGET_CONFIGURE_OPTS) PREFIX=/usr \
	RPATH= SYSTEMD=$(if $(BR2_PACKAGE_SYSTEMD),1,0)

define KCANOPEN_LINUX_CONFIG_FIXUPS
	$(call KCONFIG_ENABLE_OPT,CONFIG_NET)
	$(call KCONFIG_ENABLE_OPT,CONFIG_NETDEVICES)
	$(call KCONFIG_ENABLE_OPT,CONFIG_CAN)
	$(call KCONFIG_ENABLE_OPT,CONFIG_CAN_RAW)
	$(call KCONFIG_ENABLE_OPT,CONFIG_CAN_DEV)
	$(call KCONFIG_ENABLE_OPT,CONFIG_CAN_NETLINK)
endef

define KCANOPEN_BUILD_CMDS
	$(KCANOPEN_RUN_MAKE) userspace
endef

define KCANOPEN_INSTALL_STAGING_CMDS
	$(KCANOPEN_RUN_MAKE) install-userspace DESTDIR=$(STAGING_DIR)
endef

define KCANOPEN_INSTALL_TARGET_CMDS
	$(KCANOPEN_RUN_MAKE) install-userspace DESTDIR=$(TARGET_DIR)
endef

$(eval $(kernel-module))
$(eval $(generic-package))
