#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# CiA 309-3, between a client on the loopback address and node 9.

source "$(dirname "$0")/canopenctl.sh"

# start_gateway [OPTION]...: the client is descriptor 3.
start_gateway() {
	port=$((20000 + BASHPID % 10000))
	ip link set lo up
	make_vcan
	add_node 9
	spawn kcanopend "$CANIF" --id 1 --profile gateway --cia309 "127.0.0.1:$port" "$@"
	wait_for connect
}

connect() {
	exec 3<>"/dev/tcp/127.0.0.1/$port"
}

# hears PATTERN: the next line, without its CR LF.
hears() {
	local line

	IFS= read -r -t "$PATIENCE" -u 3 line || fail "no line came for '$1'"
	# shellcheck disable=SC2053
	[[ $line == $1$'\r' ]] || fail "expected '$1', got '${line:0:200}'"
}

# asks REQUEST PATTERN
asks() {
	printf '[7] %s\n' "$1" >&3
	hears "\[7\] $2"
}

test_values_of_each_type_are_written_and_read() {
	start_gateway
	asks '9 read 0x1018 1 u32' 17
	asks '1 9 R 0x1018 1 X32 # comment' 0x00000011
	asks 'read 0x1000 0' 'ERROR:105 #*'
	asks 'set node 9' OK
	asks 'r 0x1000 0' '91 01 02 00'
	asks 'w 0x2002 0 i16 -010' OK
	asks 'r 0x2002 0 i16' -8
	asks 'r 0x2500 1 r32' 0.25
	asks 'r 0x2500 3 b' 0
	asks 'r 0x2003 0 u64' 18446744073709551615
	asks 'w 0x2001 0 vs "a ""b"" #c"' OK
	asks 'r 0x2001 0 vs' '"a ""b"" #c"'
	asks 'w 0x2001 0 hex 41 0D 0A' OK
	asks 'r 0x2001 0 vs' '"A\\x0D\\x0A"'
	asks 'w 0x2000 0 hex 01 2 456789 b0 0' OK
	asks 'r 0x2000 0 hex' '01 02 45 67 89 B0 00'
	asks 'w 0x2000 0 hex 123' 'ERROR:101 #*'
	asks 'r 0x2004 0 os' AKH/
	asks 'w 0x2000 0 td 2 1000' OK
	asks 'r 0x2000 0' 'E8 03 00 00 02 00'
	asks 'r 0x2000 0 t' '2 1000'
	asks 'set sdo_block 1' OK
	for size in 3000 3001 3002; do
		blob=$(head -c "$size" /dev/urandom | base64 -w0)
		asks "w 0x2000 0 d $blob" OK
		asks 'r 0x2000 0 d' "$blob"
	done
	assert_eq "$(canopenctl get "$NODE" Blob --file - | base64 -w0)" "$blob"
	asks '1 r 0x1018 0 u8' 4
}

# once REQUEST [OPTION]...: prints the reply to a connection of its own, as cocomm makes them.
once() {
	nc -N "${@:2}" 127.0.0.1 "$port" <<<"$1" | tr -d '\r'
}

test_a_connection_begins_with_the_last_settings_of_its_host() {
	start_gateway
	asks 'set node 1' OK
	assert_eq "$(once 'set node 9')" '[0] OK'
	assert_eq "$(once 'set sdo_block 1')" '[0] OK'
	capture
	assert_eq "$(once 'r 0x2010 0 u16')" '[0] 2'
	expect_frame '609#A4102000.*'
	asks 'r 0x2010 0 u16' 'ERROR:0x06020000 #*'
	[[ $(once 'r 0x2010 0 u16' -s 127.0.0.2) == '[0] ERROR:105 #'* ]]
}

reads_again() {
	(asks '9 r 0x2010 0 u16' 2)
}

test_each_mistake_has_its_code_and_the_next_line_is_served() {
	start_gateway
	asks frob 'ERROR:100 #*'
	asks '9 w 0x2010 0 u16 70000' 'ERROR:101 #*'
	asks '9 w 0x2001 0 vs two words' 'ERROR:101 #*'
	asks '9 w 0x2000 0 d A' 'ERROR:101 #*'
	asks '2 9 r 0x1000 0' 'ERROR:106 #*'
	asks '0 r 0x1000 0' 'ERROR:107 #*'
	asks '9 r 0x3000 0' 'ERROR:0x06020000 #*'
	asks '9 r 0x2002 0 u32' 'ERROR:0x06070010 #*'
	asks "9 w 0x2000 0 d $(head -c 300000 /dev/zero | tr '\0' A)" 'ERROR:101 #*too long*'
	printf '# comment\r\nset sdo_timeout 20\n[2] 8 r 0x1000 0\n[3] 9 r 0x2010 0 u16\r\n' >&3
	hears ''
	hears '\[0\] OK'
	hears '\[2\] ERROR:0x05040000 #*'
	hears '\[3\] 2'
	ip link set "$CANIF" down
	asks '9 r 0x2010 0 u16' 'ERROR:102 #*'
	asks '9 start' 'ERROR:102 #*'
	ip link set "$CANIF" up
	wait_for reads_again
}

is_dropped() {
	local status=0

	read -r -t "$PATIENCE" -u 3 2>/dev/null || status=$?
	assert_eq "$status" 1
}

# posts LINES: in one write. The shell would make one for each line, and die of SIGPIPE once the
# gateway has dropped it.
posts() {
	cat <<<"$1" >&3
}

test_what_a_browser_posts_is_not_obeyed() {
	start_gateway
	posts $'POST / HTTP/1.1\n9 w 0x2010 0 u16 5'
	is_dropped
	connect
	printf 'POST /%0300000d HTTP/1.1\r\n' 0 >&3
	hears '\[0\] ERROR:101 #*too long*'
	posts $'Host: localhost\r\n\r\n9 w 0x2010 0 u16 5'
	is_dropped
	assert_eq "$(canopenctl get "$NODE" Gain)" 2
}

test_nmt_and_lss_reach_the_bus() {
	start_gateway
	capture
	asks 'boot_up_indication Enable' OK
	asks '9 reset comm' OK
	hears '1 9 BOOT_UP'
	asks 'boot_up_indication Disable' OK
	asks '9 start' OK
	expect_frame 000#0109
	asks '9 stop' OK
	expect_frame 000#0209
	asks 'lss_switch_sel 0x11 0x22 0x33 0x44' OK
	asks lss_get_node 0x09
	asks lss_inquire_addr '0x00000011 0x00000022 0x00000033 0x00000044'
	asks 'lss_inquire_addr 0x5B' 0x00000022
	asks 'lss_conf_bitrate 0 5' 'ERROR:503 #*'
	asks 'lss_set_node 255' OK
	asks 'lss_switch_glob 0' OK
	asks '9 reset comm' OK
	asks 'set sdo_timeout 1' OK
	asks lss_get_node 'ERROR:103 #*'
	asks "set sdo_timeout $((SLOW_MS % 65536))" OK
	# A node of the kernel answers within the call that asks it.
	echo 'lss_allnodes 1 1 0' >&3
	read -r -t "$PATIENCE" -u 3 line
	assert_eq "$line" '# Node-ID 2 assigned to: 0x00000011 0x00000022 0x00000033 0x00000044'
	read -r -t "$PATIENCE" -u 3 line
	hears '\[0\] OK'
	asks '2 r 0x1018 4 u32' 68
}

test_the_rules_of_the_gateway_hold() {
	start_gateway --read-only --allow 127.0.0.1
	asks '9 r 0x2010 0 u16' 2
	for request in '9 w 0x2010 0 u16 5' '9 start' '0 reset node' 'lss_switch_glob 1'; do
		asks "$request" 'ERROR:102 #the gateway is read-only'
	done
	assert_eq "$(once '9 r 0x2010 0 u16' -s 127.0.0.1)" '[0] 2'
	assert_eq "$(once '9 r 0x2010 0 u16' -s 127.0.0.2)" ''
}

local_read() {
	[[ $(nc -NU "$tmp/socket" <<<'9 r 0x2010 0 u16') == $'[0] 2\r' ]]
}

test_a_unix_socket_replaces_only_that_of_a_dead_server() {
	local gateway

	make_vcan
	add_node 9
	gateway=(kcanopend "$CANIF" --profile gateway --allow 127.0.0.9 --cia309 "$tmp/socket")
	echo mine >"$tmp/socket"
	assert_fails 'cannot serve CiA 309-3 on .*in use' "${gateway[@]}" --id 1
	rm "$tmp/socket"
	spawn "${gateway[@]}" --id 1
	wait_for local_read
	assert_eq "$(stat -c %a "$tmp/socket")" 660
	nc -NU "$tmp/socket" <<<'set node 9'
	assert_eq "$(nc -NU "$tmp/socket" <<<'r 0x2010 0 u16')" $'[0] 2\r'
	assert_fails 'in use' "${gateway[@]}" --id 2
	kill -KILL $!
	wait $! || true
	spawn "${gateway[@]}" --id 1
	wait_for local_read
	stop $!
	[[ ! -e $tmp/socket ]]
}

run_tests "$@"
