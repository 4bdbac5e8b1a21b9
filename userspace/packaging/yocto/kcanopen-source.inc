# SPDX-License-Identifier: GPL-2.0-only
#
# Untried: no Yocto build has read these recipes.

LICENSE = "GPL-2.0-only & LGPL-2.1-or-later"
LIC_FILES_CHKSUM = "file://COPYING;md5=d0f3602939aa1075e02b5f6370906f8c"

# Set KCANOPEN_REPOSITORY and KCANOPEN_COMMIT in your distribution's configuration.
SRC_URI = "${KCANOPEN_REPOSITORY}"
SRCREV = "${KCANOPEN_COMMIT}"
S = "${WORKDIR}/git"
