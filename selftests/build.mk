# SPDX-License-Identifier: GPL-2.0-only
#
# How test programs are built. In each folder, a .c file that is not a program is
# support code for that folder's programs; selftests/common/ serves all but the core's.

FETCH := selftests/guest/fetch
# A link to the tools from the kernel's source.
KTOOLS := $(BUILD)/ktools
CLANG ?= clang
SANITIZE ?= -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

CORE_SIDE := kernel/core/% selftests/core/% selftests/fuzz/core%
CORE_FLAGS := -Iselftests/core/shim -Ikernel -Iuapi -Iselftests/core \
	-fno-strict-aliasing -Wno-sign-compare -Wno-pointer-sign -Wno-type-limits
TEST_FLAGS := -Iselftests/common -isystem $(KTOOLS)/tools/testing/selftests \
	-Wno-sign-compare -Wno-missing-prototypes

support = $(filter-out %_test.c %_helper.c %_fuzz.c,$(wildcard $(1:%=selftests/%/*.c)))
programs = $(patsubst %.c,$(BUILD)/%,$(wildcard $1))

CORE_SRCS := $(call find,kernel/core,*.c) $(call support,core) selftests/common/frame.c \
	selftests/common/script.c
CORE_TESTS := $(call programs,selftests/core/*_test.c)
COVERAGE_TESTS := $(CORE_TESTS:$(BUILD)/%=$(BUILD)/coverage/%)
HOST_TESTS := $(call programs,selftests/host/*_test.c)
MODULE_TESTS := $(call programs,selftests/module/*_test.c)
HOST_HELPERS := $(call programs,selftests/host/*_helper.c)
MODULE_HELPERS := $(call programs,selftests/module/*_helper.c)
BENCHMARKS := $(call programs,selftests/bench/*.c)
FUZZ_PROGRAMS := $(call programs,selftests/fuzz/*_fuzz.c)
CORE_FUZZERS := $(filter $(BUILD)/selftests/fuzz/core%,$(FUZZ_PROGRAMS))
LIB_FUZZERS := $(filter-out $(CORE_FUZZERS),$(FUZZ_PROGRAMS))

# Optimizing the harness's macros takes longer than running them.
cc_san = $(CC) $(if $(filter %_test.c,$<),-O0,-O1) -g $(SANITIZE)
cc_coverage = $(CC) -O0 -g --coverage -DCOVERAGE
cc_fuzz = $(CLANG) -O1 -g $(SANITIZE) -fsanitize=fuzzer-no-link
$(foreach v,san coverage fuzz,$(eval $(call variant,$v,$$(cc_$v))))

$(KTOOLS)/.done:
	@mkdir -p $(BUILD)
	@dir=$$($(FETCH) tools) && ln -sfn "$$dir" $(KTOOLS)

$(foreach v,plain san coverage fuzz,$(call objects,$v,$(call find,selftests,*.c))): | $(KTOOLS)/.done

# $(call archive,VARIANT,FOLDER): the library and the support code, of which a program takes
# what it uses.
define archive
$(BUILD)/obj/$1/$2.a: $(call objects,$1,$(LIB_SRCS) $(call support,common $2))
	$$(call step,AR)
	$(Q)rm -f $$@ && $(AR) qcs $$@ $$^
endef
$(eval $(call archive,san,host))
$(eval $(call archive,plain,module))
$(eval $(call archive,fuzz,fuzz))

# $(call link,COMPILER AND FLAGS,LIBRARIES)
define link
	$(call step,LD)
	$(Q)$1 $(LDFLAGS) -o $@ $^ $2
endef

$(CORE_TESTS): $(BUILD)/%: $(BUILD)/obj/san/%.o $(call objects,san,$(CORE_SRCS))
	$(call link,$(cc_san))

$(COVERAGE_TESTS): $(BUILD)/coverage/%: $(BUILD)/obj/coverage/%.o $(call objects,coverage,$(CORE_SRCS))
	$(call link,$(cc_coverage))

$(HOST_TESTS) $(HOST_HELPERS): $(BUILD)/%: $(BUILD)/obj/san/%.o $(BUILD)/obj/san/host.a
	$(call link,$(cc_san),$(LIBS))

$(MODULE_TESTS) $(MODULE_HELPERS) $(BENCHMARKS): $(BUILD)/%: $(BUILD)/obj/plain/%.o \
		$(BUILD)/obj/plain/module.a
	$(call link,$(CC) $(CFLAGS),$(LIBS))

$(CORE_FUZZERS): $(BUILD)/%: $(BUILD)/obj/fuzz/%.o $(call objects,fuzz,$(CORE_SRCS))
	$(call link,$(cc_fuzz) -fsanitize=fuzzer)

$(LIB_FUZZERS): $(BUILD)/%: $(BUILD)/obj/fuzz/%.o $(BUILD)/obj/fuzz/fuzz.a
	$(call link,$(cc_fuzz) -fsanitize=fuzzer,$(LIBS))
