# SPDX-License-Identifier: GPL-2.0-only
#
# Each check of each file leaves a stamp, so that a second run reads only what changed.

## make lint [FILES=PATHS]
##                     checkpatch, clang-format, clang-tidy, sparse, shellcheck, flake8 and more
## make format [FILES=PATHS]
## make netlink-header write uapi/linux/canopen_netlink.h from the YNL spec

ifneq ($(filter lint-files format-files netlink-header,$(MAKECMDGOALS)),)

LINT := $(BUILD)/lint
FILES ?= .
LINTED := $(wildcard $(shell git ls-files --cached --others --exclude-standard -- $(FILES)))
NETLINK_SPEC := Documentation/netlink/specs/canopen.yaml
NETLINK_HEADER := uapi/linux/canopen_netlink.h

C_FILES := $(filter-out $(NETLINK_HEADER),$(filter %.c %.h,$(LINTED)))
KERNEL_FILES := $(filter kernel/% uapi/% selftests/drivers/%,$(C_FILES))
# Outside kernel/core, the module compiles only against a kernel; sparse and W=1 read it there.
HOST_FILES := $(filter kernel/core/%.c lib/%.c userspace/%.c selftests/%.c, \
	$(filter-out selftests/drivers/% selftests/peers/%,$(C_FILES)))
scripts = $(if $(LINTED),$(shell awk 'FNR == 1 && /^\#!.*$1/ { print FILENAME } { nextfile }' $(LINTED)))
SHELL_FILES := $(sort $(filter %.sh %.bash %/bashrc,$(LINTED)) $(call scripts,sh$$))
PYTHON_FILES := $(sort $(filter %.py,$(LINTED)) $(call scripts,python))
# Files whose format has no comments, or whose bytes are the point.
UNTAGGED := LICENSES/% COPYING .gitignore selftests/data/% selftests/fuzz/%.dict %.json %.png \
	$(call find,$(wildcard selftests/fuzz/*.seeds),*) userspace/packaging/debian/% %.abi
HEADERS := $(call find,kernel/core lib uapi userspace selftests,*.h)

# Advice about the kernel's own helpers, which userspace does not have.
KERNEL_ONLY := PREFER_DEFINED_ATTRIBUTE_MACRO,PREFER_FALLTHROUGH,STRCPY,STRNCPY,STRLCPY,VOLATILE
KERNEL_ONLY := $(KERNEL_ONLY),SSCANF_TO_KSTRTO,NAKED_SSCANF,ARRAY_SIZE,CONST_STRUCT,ENOSYS,NEW_TYPEDEFS
# The library's messages are sentences, in which a function's name is a plain word.
KERNEL_ONLY := $(KERNEL_ONLY),EMBEDDED_FUNCTION_NAME
# What misreads the harness's macros and clang-format's layout of them, or the text of test input.
NOT_IN_TESTS := BRACES,COMPLEX_MACRO,MULTISTATEMENT_MACRO_USE_DO_WHILE,SPACING,CODE_INDENT
NOT_IN_TESTS := $(NOT_IN_TESTS),LEADING_SPACE,MISSING_SPACE,QUOTED_WHITESPACE_BEFORE_NEWLINE
CHECKPATCH = perl $(KTOOLS)/scripts/checkpatch.pl --no-tree --file --quiet --terse --show-types \
	--no-summary $(if $(filter $(KERNEL_FILES),$<),,--ignore $(KERNEL_ONLY)) \
	$(if $(filter selftests/%,$<),--ignore $(NOT_IN_TESTS))

# $(call check,NAME,FILES,COMMAND,OTHER INPUTS)
define check
lint-files: $(2:%=$(LINT)/%.$1)
$(LINT)/%.$1: % $4 selftests/lint.mk | $(KTOOLS)/.done
	@mkdir -p $$(@D)
	$(Q)$3
	@touch $$@
endef

$(eval $(call check,spdx,$(filter-out $(UNTAGGED),$(LINTED)), \
	head -n 3 $$< | grep -q SPDX-License-Identifier: || { echo "$$<: no SPDX line"; exit 1; }))
$(eval $(call check,format,$(C_FILES),clang-format --dry-run -Werror --ferror-limit=3 $$<,.clang-format))
$(eval $(call check,checkpatch,$(C_FILES),$$(CHECKPATCH) $$<,.checkpatch.conf))
$(eval $(call check,kernel-doc,$(filter kernel/% uapi/% lib/%,$(C_FILES)), \
	perl $(KTOOLS)/scripts/kernel-doc -none -Werror $$<))
$(eval $(call check,tidy,$(HOST_FILES), \
	clang-tidy --quiet $$< -- $$(call source_flags,$$<) >$$@.log 2>&1 || { cat $$@.log; exit 1; }, \
	.clang-tidy selftests/.clang-tidy $(HEADERS)))
$(eval $(call check,shellcheck,$(SHELL_FILES),shellcheck --format=gcc $$<,.shellcheckrc))
$(eval $(call check,flake8,$(PYTHON_FILES),/usr/bin/python3 -m flake8 $$<,.flake8))
$(eval $(call check,mandoc,$(filter Documentation/man/%,$(LINTED)),mandoc -Tlint -Wwarning $$<))
$(eval $(call check,docutils,$(filter %.rst,$(LINTED)), \
	/usr/bin/rst2pseudoxml --exit-status=2 --syntax-highlight=none $$< /dev/null))

lint-files: $(if $(filter-out uapi/%,$(KERNEL_FILES)),lint-module)
lint-files: $(if $(filter $(NETLINK_SPEC) $(NETLINK_HEADER),$(LINTED)),lint-netlink)

lint-files: $(if $(filter lib/% kernel/core/%,$(C_FILES)),lint-layers)
lint-files: $(if $(filter lib/include/%,$(C_FILES)),lint-man3)

lint-layers: $(call objects,plain,$(LIB_SRCS))
	$(Q)selftests/common/layers.py $(BUILD)/obj/plain $(LIB_FOLDERS)

lint-man3:
	@rm -rf $(LINT)/man3 && mkdir -p $(LINT)/man3
	$(Q)! awk -v folder=$(LINT)/man3 -f $(PACKAGING)/man3.awk $(PUBLIC_HEADERS) 2>&1 | grep .
	$(Q)mandoc -Tlint -Wwarning $(LINT)/man3/*.3

lint-module:
	+@$(MAKE) -s guest-module BUILD=$(LINT) W=1 C=1 CF=-Wsparse-error

lint-netlink: $(BUILD)/ynl/canopen_netlink.h
	@diff -u $(NETLINK_HEADER) $< || { echo "The spec has changed: make netlink-header"; exit 1; }

netlink-header: $(BUILD)/ynl/canopen_netlink.h
	cp $< $(NETLINK_HEADER)

format-files:
	$(if $(C_FILES),clang-format -i $(C_FILES))

# The generator looks for its schema above the spec, and for a file that marks a kernel tree.
$(BUILD)/ynl/canopen_netlink.h: $(NETLINK_SPEC) | $(KTOOLS)/.done
	@install -D -m 644 $< $(@D)/$<
	@cp $(KTOOLS)/Documentation/netlink/*.yaml $(@D)/Documentation/netlink
	@touch $(@D)/MAINTAINERS
	$(Q)/usr/bin/python3 -B $(KTOOLS)/tools/net/ynl/ynl-gen-c.py --mode uapi --header \
		--spec $(abspath $(@D))/$< >$@

endif

.PHONY: lint lint-files lint-layers lint-man3 lint-module lint-netlink
.PHONY: format format-files netlink-header

lint:
	@$(NEED) build lint
	+@$(AGAIN) -k --output-sync=line lint-files
	@echo "Lint found nothing."

format:
	@$(NEED) lint
	+@$(MAKE) -s format-files
