# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# What the gateway's shell tests share.

# shellcheck source=selftests/common/lib.sh
source "$(dirname "$0")/../common/lib.sh"

HOST=127.$(($$ >> 14)).$(($$ >> 6 & 255)).$(($$ << 2 & 255))
SCANNER_HOST=${HOST%.*}.$((($$ << 2 & 255) + 1))

# gateway FLAG...: starts one, with its id in $daemon.
gateway() {
	spawn kcanopend "$CANIF" --id 1 --profile gateway --modbus "$HOST:1502" "$@"
	# shellcheck disable=SC2034 # for the tests
	daemon=$!
}

# registers TYPE REGISTER [VALUE]: reads or writes, with a type of mbpoll.
registers() {
	mbpoll -1 -0 -B -o 10 -p 1502 -t "$1" -r "$2" "$HOST" "${@:3}" | sed -n 's/^\[.*\]:\s*//p'
}

# prints TEXT COMMAND...
prints() {
	[[ $("${@:2}" 2>/dev/null) == "$1" ]]
}

# plc VALUE: a Modbus controller that writes the first output again and again, with its id in $plc.
plc() {
	spawn bash -c "while :; do mbpoll -1 -0 -B -o 10 -p 1502 -t 4:float -r 2 $HOST $1; sleep 0.2; done" \
		>/dev/null 2>&1
	plc=$!
}

# scan COMMAND: asks gateway_scanner.js, and prints its answer.
scan() {
	local answer

	echo "$1" >&"${scanner[1]}"
	read -r -t "$PATIENCE" -u "${scanner[0]}" answer
	echo "$answer"
}

scanner_has() {
	scan '["input"]' >"$tmp/answer"
	grep -q "\"$1\"" "$tmp/answer"
}

# drive_valve EDS FLOW SET-POINT: other people's clients move a valve over both fieldbuses, and die.
drive_valve() {
	local node scanner_id

	make_vcan
	node=$(canopenctl add "$CANIF" --id 5 --eds "$1" --quiet)
	canopenctl set "$node" "$2" 12.5
	gateway --enip "$HOST" --node "5,$1" --input "5/$2" --input 5/state --output "5/$3=0"
	wait_for prints 5 registers 3 4
	assert_eq "$(registers 3:float 2)" 12.5

	plc 42
	wait_for prints 42 canopenctl get "$node" "$3"
	kill -KILL "$plc"
	wait_for prints 0 canopenctl get "$node" "$3"

	coproc scanner { exec node "$(dirname "$0")/gateway_scanner.js" "$HOST" "$SCANNER_HOST"; }
	scanner_id=$!
	defer stop "$scanner_id"
	scan '["open", 151, 150, 100, 8, 9]' >/dev/null
	wait_for scanner_has '..0500000000484105'
	scan '["output", "000000000000a841"]' >/dev/null
	wait_for prints 21 canopenctl get "$node" "$3"
	kill -KILL "$scanner_id"
	wait_for prints 0 canopenctl get "$node" "$3"
}
