/* SPDX-License-Identifier: GPL-2.0-only */
/* All that the core takes from Linux. The host tests have a file of this name, too. */
#ifndef _CO_PLATFORM_H
#define _CO_PLATFORM_H

#include <linux/atomic.h>
#include <linux/bitops.h>
#include <linux/can.h>
#include <linux/can/error.h>
#include <linux/canopen.h>
#include <linux/canopen_netlink.h>
#include <linux/errno.h>
#include <linux/hash.h>
#include <linux/kernel.h>
#include <linux/list.h>
#include <linux/math64.h>
#include <linux/string.h>
#include <linux/time64.h>

#include "compat.h"

#endif /* _CO_PLATFORM_H */
