# SPDX-License-Identifier: GPL-2.0-only
#
# The targets that run things. Each installs the packages that it needs, and then calls
# make again, because this one has already looked for libraries that may have been missing.

## make demo [KERNEL=NAME]
##                     tell a short story in a guest
## make shell [KERNEL=NAME]
##                     the same guest, interactive
## make test [TESTS=FILES] [KERNEL=NAME] [ECHO=1] [SLOW=1] [JOBS=N] [V=1]
##                     run the tests, those of the module in a guest
##                     NAME: 5.10 6.1 6.12 6.12-rt latest armhf arm64 arm64-32 system
## make test-short [KERNEL=NAME]
##                     run those tests of the module that most depend on the platform
## make test-all       all tests, slow ones too, on every kernel; cross, install, coverage, fuzz
## make test-debug     run the module's tests on a kernel with KASAN, lockdep and more
## make test-direct    run the module's tests on this machine, which has canopen loaded
## make test-cross     build for armhf, arm64 and musl, and run the core's tests big-endian
## make test-install   install in Debian 12 and 13, and build in a kernel's tree (needs root)
## make guest-product  build what selftests/guest/run puts into a guest
## make abi            record the library's ABI, which "make test" then holds it to
## make coverage       measure the line coverage of kernel/core
## make fuzz [FUZZERS=NAMES] [FUZZ_TIME=SECONDS] [FUZZ_FLAGS=FLAGS]
## make bench [PEER='COMMAND'] [SECTIONS=NAMES] [KERNEL=NAME] [DIRECT=1]
##                     measure latency and cost
## make deps           install what "make" needs (Debian)

# $(call ask,COMMANDS): what they print, with guest/kernels.sh at hand.
ask = $(shell bash -c 'source selftests/guest/kernels.sh && $1')
ifndef KERNEL
KERNEL := $(call ask,echo $$default_kernel)
endif
# The architecture of the guest's programs, unless it is this machine's.
FOREIGN := $(if $(filter arm%,$(KERNEL)),$(call ask,describe_kernel $(KERNEL) && echo $$foreign))
OTHER_KERNELS := 5.10 6.1 6.12-rt latest armhf arm64 arm64-32
FUZZ_TIME ?= 600
FUZZERS ?= $(patsubst %_fuzz,%,$(notdir $(FUZZ_PROGRAMS)))
COVERAGE_MIN := 95

NEED := selftests/common/need
GUEST := selftests/guest/run --kernel $(KERNEL)
RUNNER := selftests/common/runner.py $(if $(V),--verbose) $(JOBS:%=--jobs %)
AGAIN = $(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
GUEST_PACKAGES := build guest $(if $(FOREIGN),$(subst -32, armhf,$(KERNEL)))
# Foreign programs have a folder of their own. All modules are in the native one.
NATIVE_BUILD := $(if $(FOREIGN),$(BUILD:/$(FOREIGN)=),$(BUILD))
GUEST_BUILD := $(NATIVE_BUILD)$(FOREIGN:%=/%)
FOR_GUEST = $(if $(FOREIGN),selftests/guest/cross $(FOREIGN) $(AGAIN) BUILD=$(GUEST_BUILD),$(AGAIN))
export KCANOPEN_BUILD := $(abspath $(GUEST_BUILD))

# $(call tests_in,FOLDERS)
tests_in = $(sort $(wildcard $(foreach e,c sh py,$(1:%=%/*_test.$e))))
TESTS ?= $(if $(FOREIGN),,selftests/core selftests/host) selftests/module
SHORT_TESTS := $(addprefix selftests/module/,demo_test.sh $(addsuffix _test.c,access bitrate bus \
	lib_claim lib_event lib_node lib_sdo lib_value lines malformed saving unload view))
SELECTED := $(foreach t,$(TESTS:/=),$(if $(wildcard $t/.),$(call tests_in,$t),$t))
SELECTED_MODULE := $(filter selftests/module/%,$(SELECTED))

.PHONY: deps demo shell test test-all test-debug test-direct test-programs coverage fuzz bench
.PHONY: test-short test-cross test-install abi guest-module guest-product test-drivers npm-packages stage

deps:
	@$(NEED) build

guest-module:
	+@dir=$$($(FETCH) $(KERNEL)) && $(MAKE) module test-drivers KDIR="$$dir/kdir" \
		BUILD=$(NATIVE_BUILD)

test-drivers:
	$(call kbuild,$(BUILD)/drivers/$(KRELEASE),$(wildcard selftests/drivers/*) kernel/compat.h)

ifeq ($(BUILD),$(GUEST_BUILD))
guest-product: userspace guest-module
	@:
else
guest-product:
	+@$(FOR_GUEST) $@
endif

npm-packages:
	@mkdir -p $(BUILD)
	@dir=$$($(FETCH) npm) && ln -sfn "$$dir" $(BUILD)/npm

# The installed product, for the tests that follow the manual.
stage: userspace
	@rm -rf $(BUILD)/stage
	+@$(MAKE) -s -o userspace install-userspace DESTDIR=$(BUILD)/stage PREFIX=/usr/local >/dev/null

test-programs: $(if $(filter selftests/module/manual%,$(SELECTED)),stage)
test-programs: $(KTOOLS)/.done $(if $(filter %.sh %.py,$(SELECTED)),npm-packages) \
	$(call programs,$(filter %.c,$(SELECTED))) \
	$(if $(filter selftests/host/%,$(SELECTED)),userspace $(HOST_HELPERS)) \
	$(if $(SELECTED_MODULE),userspace $(MODULE_HELPERS))

demo:
	@$(NEED) $(GUEST_PACKAGES)
	+@$(FOR_GUEST) -s guest-product
	@$(GUEST) selftests/demo/run

shell:
	@$(NEED) $(GUEST_PACKAGES)
	+@$(FOR_GUEST) guest-product stage
	@$(GUEST) --sja1000 --interactive bash --rcfile selftests/demo/bashrc

test:
	$(if $(and $(FOREIGN),$(filter-out $(SELECTED_MODULE),$(SELECTED))), \
		$(error KERNEL=$(KERNEL) runs only the tests in selftests/module))
	@$(NEED) $(GUEST_PACKAGES) test
	+@$(FOR_GUEST) test-programs $(if $(SELECTED_MODULE),guest-product)
	@$(RUNNER) --kernel $(KERNEL) $(if $(ECHO),--echo) $(SELECTED)

test-short:
	+@$(MAKE) test TESTS="$(SHORT_TESTS)"

test-all:
	+@SLOW=1 selftests/common/steps test $(foreach k,$(OTHER_KERNELS), \
		'test TESTS=selftests/module KERNEL=$k') 'test TESTS=selftests/module ECHO=1' \
		test-debug test-cross test-install coverage 'fuzz FUZZ_TIME=60'

test-debug:
	@$(NEED) kernel
	+@$(MAKE) test KERNEL=debug TESTS="$(SELECTED_MODULE)"

test-direct:
	@$(NEED) build test
	+@$(AGAIN) test-programs TESTS="$(SELECTED_MODULE)"
	@$(RUNNER) $(SELECTED_MODULE)

test-cross test-install: test-%:
	@$(NEED) build guest $* $(if $(filter cross,$*),armhf arm64,kernel)
	+@$(AGAIN) -s $(KTOOLS)/.done userspace
	@$(RUNNER) $(call tests_in,selftests/$*)

abi:
	@$(NEED) build test
	+@$(AGAIN) $(LIB)
	abidw --headers-dir lib/include --headers-dir uapi --drop-private-types --drop-undefined-syms \
		--exported-interfaces-only --no-corpus-path --no-comp-dir-path --no-show-locs \
		--no-elf-needed --type-id-style hash --out-file lib/libkcanopen.abi $(LIB)

coverage:
	@$(NEED) build test coverage
	+@$(AGAIN) $(COVERAGE_TESTS)
	@find $(BUILD)/obj/coverage -name '*.gcda' -delete
	@KCANOPEN_BUILD=$(KCANOPEN_BUILD)/coverage $(RUNNER) $(call tests_in,selftests/core)
	@gcovr --filter kernel/core/ --fail-under-line $(COVERAGE_MIN) $(BUILD)/obj/coverage

fuzz:
	@$(NEED) build fuzz
	+@$(AGAIN) $(FUZZERS:%=$(BUILD)/selftests/fuzz/%_fuzz)
	+@$(AGAIN) -k $(FUZZERS:%=fuzz-%)

# What a fuzzer learns stays in its corpus folder for the next run, beside any input that failed.
fuzz-%: FORCE
	@mkdir -p $(BUILD)/fuzz/$*/corpus
	@echo "  FUZZ    $* for $(FUZZ_TIME) s"
	@$(BUILD)/selftests/fuzz/$*_fuzz -max_total_time=$(FUZZ_TIME) -timeout=25 $(FUZZ_FLAGS) \
		-artifact_prefix=$(BUILD)/fuzz/$*/ $(addprefix -dict=,$(wildcard selftests/fuzz/$*.dict)) \
		$(BUILD)/fuzz/$*/corpus $(wildcard selftests/fuzz/$*.seeds) >$(BUILD)/fuzz/$*/log 2>&1 || \
		{ tail -n 60 $(BUILD)/fuzz/$*/log; exit 1; }
	@echo "$*: $$(grep '^Done' $(BUILD)/fuzz/$*/log)"

bench:
	@$(NEED) $(GUEST_PACKAGES) bench
	+@$(FOR_GUEST) -s $(if $(DIRECT),userspace,guest-product) $(BENCHMARKS:$(BUILD)/%=$(GUEST_BUILD)/%)
	@KERNEL=$(KERNEL) selftests/bench/run
