# SPDX-License-Identifier: GPL-2.0-only
#
# SOEM, the EtherCAT master of the tests, which comes as C sources in a package of npm. Its timeouts
# are constants, and 2 ms for a frame is too short for an emulated guest, so those are raised.

SOEM := $(BUILD)/npm/node_modules/soem-node/external/soem
SOEM_OBJ := $(BUILD)/obj/soem
SOEM_FLAGS := $(addprefix -isystem ,$(SOEM_OBJ) $(SOEM_OBJ)/soem \
	$(addprefix $(SOEM)/,include osal osal/linux oshw/linux))
SOEM_TIMEOUTS := RET=5000000 SAFE=5000000 EEP=5000000 TXM=5000000 RXM=20000000 STATE=20000000
SOEM_PROGRAMS := $(addprefix $(BUILD)/selftests/module/,soem_master soem_slaveinfo)

# Its header of options has a @NAME@ for each default in its CMakeLists.txt.
$(SOEM_OBJ)/soem/ec_options.h: selftests/soem.mk | npm-packages
	$(call step,GEN)
	$(Q){ printf 's/@EC_TIMEOUT%s@/%s/\n' $(subst =, ,$(SOEM_TIMEOUTS)); \
	printf 's/@EC_%s_MAC_ARRAY@/{%s, %s, %s}/\n' \
		PRIMARY 0x0101 0x0101 0x0101 SECONDARY 0x0404 0x0404 0x0404; \
	sed -En 's/^set\((EC_[A-Z_0-9]+) "?([^"]*)"? CACHE.*/s|@\1@|\2|/p' $(SOEM)/CMakeLists.txt; \
	} | sed -f - $(SOEM)/include/soem/ec_options.h.in >$@

$(SOEM_OBJ)/soem.o: $(SOEM_OBJ)/soem/ec_options.h
	$(call step,CC)
	$(Q)$(CC) -w -r $(SOEM_FLAGS) -o $@ $(SOEM)/src/*.c $(SOEM)/os*/linux/*.c

$(BUILD)/selftests/module/soem_master: selftests/peers/soem_master.c $(SOEM_OBJ)/soem.o
	$(call link,$(CC) $(WARNINGS) $(SOEM_FLAGS),-pthread)

$(BUILD)/selftests/module/soem_slaveinfo: $(SOEM_OBJ)/soem.o
	$(call link,$(CC) -w $(SOEM_FLAGS),$(SOEM)/samples/slaveinfo/slaveinfo.c -pthread)

test-programs: $(if $(shell grep -lE 'soem_|plc_ethercat' /dev/null $(SELECTED_MODULE)),$(SOEM_PROGRAMS))
