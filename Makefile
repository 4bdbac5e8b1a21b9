# SPDX-License-Identifier: GPL-2.0-only
#
# Builds the module, the library and the programs. Everything it writes goes to $(BUILD).
# "make help" lists the targets and variables.

VERSION := 0.2.0
SOVERSION := 0

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:
.SECONDARY:

BUILD := build$(if $(CROSS_COMPILE),/$(notdir $(CROSS_COMPILE:-=)))
KDIR ?= /lib/modules/$(shell uname -r)/build

ifeq ($(origin CC),default)
CC := $(CROSS_COMPILE)gcc
endif
ifeq ($(origin AR),default)
AR := $(CROSS_COMPILE)ar
endif
PKG_CONFIG ?= $(if $(shell command -v $(CROSS_COMPILE)pkg-config),$(CROSS_COMPILE))pkg-config
CFLAGS ?= -O2 -g -D_FORTIFY_SOURCE=2 -fstack-protector-strong
# Lets the programs find the library beside them, in $(BUILD) and under any PREFIX.
RPATH ?= $$ORIGIN/../lib

# A newer compiler's new warning stops a developer, but never an installation or the demo.
WERROR ?= $(if $(filter-out all module userspace install% demo guest-product,$(MAKECMDGOALS)),1)

Q := $(if $(V),,@)
# $(call step,VERB): says what is being made, and makes room for it.
step = @$(if $(V),,printf '  %-7s %s\n' $1 $@;) mkdir -p $(@D)
# $(call find,FOLDERS,PATTERN)
find = $(sort $(if $(wildcard $1),$(shell find $(wildcard $1) -type f -name '$2')))
# $(call objects,VARIANT,SOURCES)
objects = $(patsubst %.c,$(BUILD)/obj/$1/%.o,$2)

.PHONY: all module userspace clean help FORCE
all: userspace module

# The library and the programs

PKGS := libnl-genl-3.0 libnl-route-3.0 json-c inih expat
# Each of these uses only those before it, which "make lint" checks.
LIB_FOLDERS := $(addprefix lib/,dict eds node storage device profiles)
GATEWAY ?= 1
ifeq ($(GATEWAY),1)
PKGS += libmodbus
LIB_FOLDERS += lib/gateway
FEATURES += -DHAVE_GATEWAY
endif
SYSTEMD ?= $(shell $(PKG_CONFIG) --exists libsystemd 2>/dev/null && echo 1)
ifeq ($(SYSTEMD),1)
PKGS += libsystemd
FEATURES += -DHAVE_LIBSYSTEMD
endif
PKG_CFLAGS := $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(PKGS) 2>/dev/null))
LIBS := -Wl,--as-needed $(shell $(PKG_CONFIG) --libs $(PKGS) 2>/dev/null) -lm -pthread

WARNINGS := -Wall -Wextra -Wno-unused-parameter -Wno-missing-field-initializers \
	-Wmissing-prototypes -Wstrict-prototypes -Wformat-security -Wundef -Wvla
DIALECT := -std=gnu11 -D_GNU_SOURCE= -D_FILE_OFFSET_BITS=64
USER_FLAGS := -Ilib/include -Ilib -Iuapi -DKCANOPEN_VERSION='"$(VERSION)"' $(FEATURES) $(PKG_CFLAGS)
# $(call source_flags,SOURCE): what a file needs whichever compiler or checker reads it.
source_flags = $(DIALECT) $(WARNINGS) $(if $(filter $(CORE_SIDE),$1),$(CORE_FLAGS),$(USER_FLAGS)) \
	$(if $(filter lib/%,$1),-fPIC -fvisibility=hidden) $(if $(filter selftests/%,$1),$(TEST_FLAGS))

LIB_SRCS := $(wildcard lib/*.c) $(call find,$(LIB_FOLDERS),*.c)
SONAME := libkcanopen.so.$(SOVERSION)
LIB := $(if $(LIB_SRCS),$(BUILD)/lib/$(SONAME))
TOOLS := $(foreach t,canopenctl kcanopend,$(if $(wildcard userspace/$t/*.c),$(BUILD)/bin/$t))
EXAMPLES := $(patsubst userspace/examples/%.c,$(BUILD)/bin/%,$(wildcard userspace/examples/*.c))

userspace: $(LIB) $(TOOLS) $(EXAMPLES)

# $(call record,TEXT): rewrites the target, and so rebuilds what depends on it, when TEXT changes.
record = @mkdir -p $(@D); text='$(subst ',,$1)'; \
	[ "$$text" = "$$(cat $@ 2>/dev/null)" ] || printf '%s\n' "$$text" >$@

$(BUILD)/obj/flags: FORCE
	$(call record,$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) $(RPATH) $(WARNINGS) $(USER_FLAGS))

$(BUILD)/obj/libraries: $(BUILD)/obj/flags
	@$(PKG_CONFIG) --exists $(PKGS) || { echo "Cannot find all of: $(PKGS)." \
		"Install their development files ('make deps' does, on Debian)." >&2; exit 1; }
	@touch $@

# $(call variant,NAME,COMPILER AND FLAGS): one way of compiling any source file.
define variant
$(BUILD)/obj/$1/%.o: %.c $(BUILD)/obj/flags
	$$(call step,CC)
	$(Q)$2 $$(call source_flags,$$<) $(if $(WERROR),-Werror) -MMD -MP -c -o $$@ $$<
$(call objects,$1,$(LIB_SRCS)): | $(BUILD)/obj/libraries
# The compiler does not report what the assembler includes.
$(call objects,$1,$(EMBEDDERS)): $(call find,lib userspace selftests,*.eds)
endef

EMBEDDERS := $(shell grep -rlE --include='*.c' 'incbin|\.eds"' $(wildcard lib userspace selftests))
$(eval $(call variant,plain,$$(CC) $$(CPPFLAGS) $$(CFLAGS)))
-include $(call find,$(BUILD)/obj,*.d)

$(BUILD)/lib/$(SONAME): $(call objects,plain,$(LIB_SRCS)) lib/libkcanopen.map
	$(call step,LD)
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(SONAME),-z,defs \
		-Wl,--version-script,lib/libkcanopen.map -o $@ $(filter %.o,$^) $(LIBS)
	$(Q)ln -sf $(SONAME) $(@D)/libkcanopen.so

$(BUILD)/bin/canopenctl: $(call objects,plain,$(call find,userspace/canopenctl,*.c))
$(BUILD)/bin/kcanopend: $(call objects,plain,$(call find,userspace/kcanopend,*.c))
$(EXAMPLES): $(BUILD)/bin/%: $(BUILD)/obj/plain/userspace/examples/%.o
$(TOOLS) $(EXAMPLES): $(LIB)
	$(call step,LD)
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) $(if $(RPATH),-Xlinker -rpath='$(RPATH)') -o $@ \
		$(filter %.o,$^) $(LIB) $(LIBS)

# The module. Kbuild writes beside the sources, so it is given a tree of links to them.

KRELEASE = $(shell cut -s -d'"' -f2 $(KDIR)/include/generated/utsrelease.h 2>/dev/null)
MODULE_DIR = $(BUILD)/kernel/$(KRELEASE)

# $(call kbuild,FOLDER,SOURCES): the kernel chooses its own compiler and flags.
define kbuild
	@mkdir -p $1
	@find $1 -xtype l -delete
	@cp -rsf $(addprefix $(CURDIR)/,$2) $1
	+$(Q)env -u CFLAGS -u CPPFLAGS -u LDFLAGS $(MAKE) -C $(KDIR) M=$(abspath $1) \
		$(if $(WERROR),CFLAGS_MODULE=-Werror) modules
endef

module:
	@[ -n "$(KRELEASE)" ] || { echo "No kernel headers in $(KDIR): install" \
		"linux-headers-$$(uname -r), or name a kernel's build folder with KDIR=." >&2; exit 1; }
	$(call kbuild,$(MODULE_DIR),Kbuild kernel uapi)
	@ln -sf kernel/$(KRELEASE)/canopen.ko $(BUILD)/canopen.ko

clean:
	rm -rf $(BUILD)

help:
	@sed -n 's/^## \?//p' $(filter-out %.d,$(MAKEFILE_LIST))

## make [KDIR=DIR] [ARCH=A CROSS_COMPILE=PREFIX] [GATEWAY=0] [V=1]
##                     build everything; "module" and "userspace" build one half, and
##                     GATEWAY=0 leaves out the gateway and libmodbus
## make clean          remove the build folder

include $(wildcard userspace/packaging/*.mk)
include $(wildcard selftests/*.mk)
