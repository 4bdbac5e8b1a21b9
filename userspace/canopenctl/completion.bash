# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Bash completion for canopenctl. Commands, their words and their options are read from --help.

# The functions below share $tool, $cur and $command with _canopenctl.

# Offers the lines of its input that fit. They may come from a file, so they are never expanded.
_canopenctl_offer() {
	local line

	while IFS= read -r line; do
		[[ $line != "$cur"* ]] || COMPREPLY+=("$line")
	done
}

_canopenctl_words() {
	_canopenctl_offer < <(printf '%s\n' "$@")
}

_canopenctl_files() {
	compopt -o filenames 2>/dev/null
	_canopenctl_offer < <(compgen -f -- "$cur")
}

_canopenctl_nodes() {
	_canopenctl_offer < <("$tool" list 2>/dev/null | awk 'NR > 1 { print $1 }')
}

_canopenctl_interfaces() {
	local -r arphrd_can=280

	_canopenctl_offer < <(grep -lsx "$arphrd_can" /sys/class/net/*/type | cut -d/ -f5)
}

# An export asks nothing of the node's owner, as a dump would.
_canopenctl_entries() {
	_canopenctl_offer < <("$tool" export "$1" 2>/dev/null |
		sed -nE 's/^\[([0-9A-F]{4})\].*/\1/p; s/^\[([0-9A-F]{4})sub([0-9A-F]+)\].*/\1:\2/p')
}

_canopenctl_rates() {
	_canopenctl_words 10k 20k 50k 125k 250k 500k 800k 1M
}

# _canopenctl_placeholder WORD NODE: what may stand where the usage has WORD.
_canopenctl_placeholder() {
	case $1 in
	NODE | NODE...) _canopenctl_nodes ;;
	IFACE) _canopenctl_interfaces ;;
	VIA) _canopenctl_nodes && _canopenctl_interfaces ;;
	FILE) _canopenctl_files ;;
	FILE\|NODE) _canopenctl_nodes && _canopenctl_files ;;
	ENTRY) [[ $command == sdo* ]] || _canopenctl_entries "$2" ;;
	PDO) _canopenctl_words {r,t}pdo{1..4} ;;
	DEVICE) _canopenctl_words unconfigured all ;;
	RATE | RATE,...) _canopenctl_rates ;;
	TYPE) _canopenctl_words bool {i,u}{8,16,24,32,40,48,56,64} r32 r64 string bytes ;;
	REACTION) _canopenctl_words pre-operational stay stop ;;
	*\|all*) _canopenctl_words all ;;
	esac
}

# Prints the help of $command, or the overview.
_canopenctl_help() {
	# shellcheck disable=SC2086 # one word or two, from the overview
	"$tool" $command --help 2>/dev/null
}

# Prints what the option $1 takes, if anything.
_canopenctl_argument() {
	_canopenctl_help | awk -v name="$1" '$1 == name && /^  --[^ ]+ [A-Z]/ { print $2 }'
}

# Prints "NAME VERB" for each command; VERB is empty for most.
_canopenctl_commands() {
	"$tool" --help | awk '/^  [a-z]/ && $1 != "canopenctl" { print $1, $2 ~ /^[a-z]/ ? $2 : "" }'
}

_canopenctl_in_command() {
	local usage argument

	if [[ $cur == -* ]]; then
		_canopenctl_offer < <(_canopenctl_help | awk '/^  --/ { print $1 }')
		return
	fi
	read -ra usage < <(_canopenctl_help | sed -n "1s/^Usage: canopenctl $command //p")
	while (($#)); do
		if [[ $1 != --* ]]; then
			operands+=("$1")
		elif argument=$(_canopenctl_argument "$1") && [[ $argument ]]; then
			(($# > 1)) || { _canopenctl_placeholder "$argument"; return; }
			shift
		fi
		shift
	done
	[[ ${usage[0]} != *... ]] || operands=()
	_canopenctl_placeholder "${usage[${#operands[@]}]-}" "${operands[0]-}"
}

_canopenctl() {
	local tool=$1 line=${COMP_LINE:0:COMP_POINT} cur='' command='' words verbs operands=()

	# Bash splits words at colons, which addresses and identities have.
	read -ra words <<<"$line"
	if [[ $line != *[[:space:]] ]]; then
		cur=${words[-1]}
		unset 'words[-1]'
	fi
	COMPREPLY=()
	set -- "${words[@]:1}"
	[[ ${1-} != --json ]] || shift
	if ((!$#)); then
		_canopenctl_offer < <(_canopenctl_commands | awk '!seen[$1]++ { print $1 }')
		_canopenctl_words --help --version
		return
	fi
	verbs=$(_canopenctl_commands | awk -v name="$1" '$1 == name { print $2 "." }')
	if [[ $verbs == . ]]; then
		command=$1
		_canopenctl_in_command "${@:2}"
	elif [[ $verbs && $# == 1 ]]; then
		_canopenctl_offer <<<"${verbs//./}"
	elif [[ $verbs ]] && grep -qxF -- "$2." <<<"$verbs"; then
		command="$1 $2"
		_canopenctl_in_command "${@:3}"
	fi
	[[ $cur != *:* || $COMP_WORDBREAKS != *:* ]] || COMPREPLY=("${COMPREPLY[@]#"${cur%:*}:"}")
}

complete -F _canopenctl canopenctl
