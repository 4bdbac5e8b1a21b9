# SPDX-License-Identifier: GPL-2.0-only

obj-m := canopen.o

canopen-core := app batch block build bus channel client cobid consumer dict emcy error \
	heartbeat link lss mapping memory mpdo nmt node owner pdo reload request rpdo server \
	server_block store stream sync time timer tpdo transfer tx value

canopen-linux := alarm alloc call device event file iface module netlink netlink_dict \
	netlink_info sdo values

canopen-y := $(canopen-linux:%=kernel/%.o) $(canopen-core:%=kernel/core/%.o)

# Ahead of the kernel's own headers, among which an installed copy of ours may be.
LINUXINCLUDE := -I$(src)/uapi $(LINUXINCLUDE)
ccflags-y := -I$(src)/kernel
