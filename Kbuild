# SPDX-License-Identifier: GPL-2.0-only

# In a kernel's tree, kernel/Kconfig decides.
ifdef KBUILD_EXTMOD
CONFIG_CAN_CANOPEN := m
endif
obj-$(CONFIG_CAN_CANOPEN) += canopen.o

canopen-y += $(addprefix kernel/, \
	alarm.o alloc.o controller.o device.o iface.o log.o module.o sysfs.o token.o)
canopen-y += $(addprefix kernel/chardev/, \
	event.o file.o ioctl.o ioctl_sdo.o ioctl_values.o view.o)
canopen-y += $(addprefix kernel/io/, \
	bind.o lines.o pin.o system.o)
canopen-$(CONFIG_GPIOLIB) += kernel/io/chip.o
canopen-$(CONFIG_LEDS_TRIGGERS) += kernel/io/leds.o
canopen-y += $(addprefix kernel/netlink/, \
	dict.o family.o info.o)
canopen-y += $(addprefix kernel/core/, \
	memory.o node.o)
canopen-y += $(addprefix kernel/core/dict/, \
	build.o cobid.o dict.o notes.o reload.o value.o view.o)
canopen-y += $(addprefix kernel/core/bus/, \
	bus.o flight.o link.o timer.o tx.o)
canopen-y += $(addprefix kernel/core/io/, \
	input.o led.o lines.o output.o safe.o wiring.o)
canopen-y += $(addprefix kernel/core/nmt/, \
	consumer.o emcy.o error.o heartbeat.o lss.o nmt.o reset.o)
canopen-y += $(addprefix kernel/core/pdo/, \
	mapping.o mpdo.o pdo.o rpdo.o sync.o timestamp.o tpdo.o)
canopen-y += $(addprefix kernel/core/sdo/, \
	block.o channel.o client.o server.o server_block.o short.o stream.o transfer.o)
canopen-y += $(addprefix kernel/core/app/, \
	app.o batch.o fallback.o owner.o request.o store.o)

# Older kernels give $(src) from the top of their source, which need not be where they build.
canopen-source := $(if $(wildcard $(src)/uapi),$(src),$(srctree)/$(src))

# Ahead of the kernel's own headers, among which an installed copy of ours may be.
LINUXINCLUDE := -I$(canopen-source)/uapi $(LINUXINCLUDE)
ccflags-y := -I$(canopen-source)/kernel

# Kernels before 5.18 are written in C89.
ifneq ($(filter -std=gnu89,$(KBUILD_CFLAGS)),)
ccflags-y += -std=gnu11 -Wno-declaration-after-statement -include $(canopen-source)/kernel/compat.h
endif
