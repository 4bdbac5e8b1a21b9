#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The keys node, input and output, as kcanopend checks them and prints their map.

# shellcheck source=../common/lib.sh
source "$(dirname "$0")/../common/lib.sh"

PATH=$BUILD/bin:$PATH
VALVE=$TOP/userspace/examples/valve.eds

gateway() {
	kcanopend can0 --id 1 --profile gateway "$@"
}

# refused EXTENDED-REGEX FLAG...: beside node 5, which has a file, and node 6, which has none.
refused() {
	assert_fails "$1" gateway --node "5,$VALVE" --node 6 "${@:2}" --check
}

# map FILE FLAG...
map() {
	gateway --node "5,$1" --input 5/state --input 5/2000 --input 5/emcy --output 5/2001=0.5 \
		--output 5/2003 --print-map "${@:2}"
}

# inputs COUNT: the flags for so many inputs of 4 bytes.
inputs() {
	seq -f '--input=6/%g,u32' 2001 $((2000 + $1))
}

test_a_line_that_cannot_be_read_is_refused() {
	refused "'0' is not a node-ID" --node 0
	refused "'128' is not a node-ID" --input 128/state
	refused 'name a node and an entry' --input 2500:1
	refused 'name a node and an entry' --output 5/=0
	refused 'node 5 is named twice' --node 5
	refused "node 1: that is the gateway's own" --node 1
	refused 'node 7: .*none.eds' --node 7,none.eds
	refused "input 7/state: add 'node 7,FILE'" --input 7/state
	refused 'no file describes node 6' --input 6/2500:1
	refused 'no file describes node 6' --input 6/Flow,real32
}

test_an_entry_that_the_file_lacks_is_refused_by_name() {
	refused 'input 5/2500:1: .*valve.eds' --input 5/2500:1
	refused 'output 5/Pressure: .*valve.eds' --output 5/Pressure=0
	refused 'input 5/Flow: the file says REAL32' --input 5/Flow,u16
	refused 'input 5/1008: the image holds numbers' --input 5/1008
}

test_a_wrong_direction_is_refused_by_name() {
	refused 'output 5/Flow: wrong direction' --output 5/Flow
	refused 'input 5/Set-point: wrong direction' --input 5/Set-point
	refused 'output 5/state: it can only be an input' --output 5/state
	gateway --node "5,$VALVE" --input 5/Trim --output 5/Trim --check
}

test_a_value_that_is_named_twice_is_refused_however_it_is_spelt() {
	refused 'output 5/0x2001:0: it is named twice' --output 5/Set-point=0 --output 5/0x2001:0
	refused 'input 5/EMCY: it is named twice' --input 5/emcy --input 5/EMCY
}

test_a_safe_value_that_the_entry_cannot_take_is_refused() {
	refused 'output 5/Trim: the safe value' --output 5/Trim=40000
	refused 'output 5/Trim: the safe value' --output 5/Trim=shut
	refused 'output 5/Trim: the safe value' --output 5/Trim=
	{ cat "$VALVE" && echo LowLimit=-5; } >"$tmp/limits.eds"
	refused "safe value -6 is outside the file's limits" --node "7,$tmp/limits.eds" --output 7/Trim=-6
}

# shellcheck disable=SC2046 # each line of inputs is a flag
test_an_image_that_is_too_large_is_refused_with_its_fieldbus() {
	gateway --node 6 $(inputs 255) --modbus 127.0.0.1 --check
	refused 'input 6/2256:0 does not fit: the image holds 1024 bytes' $(inputs 256)
	refused 'the inputs take 404 bytes, and PROFIBUS.* carries' $(inputs 100) \
		--profibus /dev/ttyS9,3,19200
}

test_a_file_names_its_nodes_from_its_own_folder() {
	cp "$VALVE" "$tmp"
	printf '%s\n' '[plc]' 'interface = can0' 'profile = gateway' 'id = 1' 'input = 5/Flow' \
		'node = 5, valve.eds' >"$tmp/conf"
	assert_match "$(kcanopend --config "$tmp/conf" --print-map)" '5/2000:0 +Flow'
}

test_the_map_has_each_value_with_its_address() {
	assert_eq "$(map "$VALVE" --modbus 127.0.0.1 | tr -s ' ')" "$(
		cat <<-END
			direction offset size type source name safe modbus
			input 0 4 UNSIGNED32 status Status input 0-1
			input 4 1 UNSIGNED8 5/state Node 5 state input 2, low byte
			input 8 4 REAL32 5/2000:0 Flow input 4-5
			input 12 2 UNSIGNED16 5/emcy Node 5 EMCY input 6
			output 0 4 UNSIGNED32 control Control Word holding 0-1
			output 4 4 REAL32 5/2001:0 Set-point 0.5 holding 2-3
			output 8 2 INTEGER16 5/2003:0 Trim held holding 4
		END
	)"
}

test_without_a_fieldbus_the_map_has_them_all() {
	assert_match "$(map "$VALVE" --csv)" 'safe,modbus,enip,ethercat,profibus,profinet'
}

test_the_map_is_also_json() {
	map "$VALVE" --modbus 127.0.0.1 --json >"$tmp/map"
	assert_eq "$(jq -c '[.input_size, .output_size, (.inputs | length)]' "$tmp/map")" '[14,10,4]'
	assert_eq "$(jq -c '.outputs[1]' "$tmp/map")" \
		'{"offset":4,"size":4,"type":"REAL32","source":"5/2001:0","name":"Set-point","safe":"0.5","modbus":"holding 2-3"}'
	assert_eq "$(jq '.outputs[2].safe' "$tmp/map")" null
}

test_a_name_stays_text_in_every_form() {
	sed 's/^ParameterName=Flow/ParameterName==1+"a",\x1b[2J µ/' "$VALVE" >"$tmp/odd.eds"
	assert_match "$(map "$tmp/odd.eds")" '=1\+"a",\\x1[bB]\[2J µ'
	assert_match "$(map "$tmp/odd.eds" --json | jq -r '.inputs[2].name')" '^=1\+"a",\\x1[bB]\[2J µ$'
	assert_match "$(map "$tmp/odd.eds" --csv)" ",5/2000:0,\"'=1\\+\"\"a\"\",.x1[bB].2J µ\",,input 4-5"
}

run_tests "$@"
