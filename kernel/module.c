// SPDX-License-Identifier: GPL-2.0-only
/* canopen.ko: CANopen devices (CiA 301 and CiA 305) on SocketCAN interfaces. */
#include <linux/module.h>
#include <linux/rcupdate.h>
#include <net/genetlink.h>

#include "chardev/file.h"
#include "log.h"
#include "netlink/family.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

static int __init canopen_init(void)
{
	int err;

	err = canopen_alarms_init();
	if (err)
		return err;
	err = canopen_io_init();
	if (err)
		goto out_alarms;
	err = canopen_file_init();
	if (err)
		goto out_io;
	err = canopen_dev_init();
	if (err)
		goto out_file;
	err = genl_register_family(&canopen_nl_family);
	if (err)
		goto out_dev;
	return 0;

out_dev:
	canopen_dev_exit();
out_file:
	canopen_file_exit();
out_io:
	canopen_io_exit();
out_alarms:
	canopen_alarms_exit();
	return err;
}

/* The nodes go before the family, which announces their deletion. */
static void __exit canopen_exit(void)
{
	canopen_dev_exit();
	genl_unregister_family(&canopen_nl_family);
	canopen_file_exit();
	canopen_io_exit();
	/* For receive callbacks that are still running. */
	synchronize_rcu();
	canopen_alarms_exit();
	canopen_log_exit();
}

module_init(canopen_init);
module_exit(canopen_exit);

MODULE_DESCRIPTION("CANopen slave stack");
MODULE_AUTHOR("The kcanopen authors");
MODULE_LICENSE("GPL");
MODULE_ALIAS_GENL_FAMILY(CANOPEN_FAMILY_NAME);
