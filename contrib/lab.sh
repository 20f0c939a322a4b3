#!/bin/bash
# SPDX-License-Identifier: AGPL-3.0-or-later
# lab.sh [--segw] [COMMAND...]
# Starts osmo-ganc and a stock Osmocom core in a private network namespace, runs COMMAND there (default: a shell),
# stops everything, and returns COMMAND's status. osmo-gan-ms is on its PATH, and LAB_LOGS names the logs' folder.
# doc/lab.md describes the network.
#   --segw           put the security gateway before osmo-ganc, and run COMMAND outside it, with LAB_SEGW (its
#                    address), LAB_SEGW_NAME, LAB_SEGW_CA (a PEM file) and LAB_GANC (the address inside the tunnel)
#   LAB_DIR=FOLDER   keep the logs and the configuration there
#   LAB_SCTP=shim    use the stand-in even where the kernel has SCTP
set -eu
# shellcheck source=contrib/lib.sh
. "$(dirname "$(readlink -f "$0")")/lib.sh"

START_SECONDS=60
pids=()

stop() {
	local status=$?

	# SIGKILL, because osmo-msc can outlive SIGTERM.
	{ kill -KILL "${pids[@]}"; wait; } 2>/dev/null || true
	if [ -n "$temporary" ] && [ -n "$is_up" ]; then
		rm -rf "$LAB_DIR"
	elif [ -z "$is_up" ]; then
		say "The logs are in $LAB_DIR"
	fi
	exit $status
}

# spawn NAME COMMAND...: runs COMMAND in the background, with a log of that name. It dies with this script.
spawn() {
	(cd "$LAB_DIR" && LD_PRELOAD=$LAB_PRELOAD exec setsid setpriv --pdeathsig KILL "${@:2}") \
		>"$LAB_DIR/$1.log" 2>&1 </dev/null &
	pids+=($!)
}

# runs_and NAME COMMAND...: COMMAND's status, provided that the last process to be spawned, NAME, is still there.
runs_and() {
	kill -0 "${pids[-1]}" 2>/dev/null || die "$1 has exited: $(tail -n 5 "$LAB_DIR/$1.log")"
	"${@:2}"
}

listens() {
	[ -n "$(ss -Hltn "sport = $1")" ]
}

# start NODE PORT [FILE...]: starts osmo-NODE with those files as its configuration, and waits for that TCP port.
start() {
	local node=$1 port=$2
	shift 2

	(($#)) || set -- "$top/contrib/lab/$node.cfg"
	cat "$@" >"$LAB_DIR/$node.cfg"
	spawn "$node" "osmo-$node" -c "$node.cfg"
	wait_for $START_SECONDS runs_and "$node" listens "$port" || die "osmo-$node did not start"
}

# show_links PORT: what the VTY on that port says to it. Newer releases drop what they have not sent when they exit.
show_links() {
	local vty answer

	exec {vty}<>"/dev/tcp/127.0.0.1/$1"
	printf 'show links\n' >&"$vty"
	read -r -d '>' -u "$vty" && read -r -d '>' -u "$vty" answer && echo "$answer"
	exec {vty}<&-
}

links_are_up() {
	[ "$(show_links 4290 | awk '/^[a-z]+ +[0-9]+ / { print $3 }' | sort -u)" = up ] &&
		[ "$(ss -Htn state established 'sport = 4222' | wc -l)" -ge $((${#segw[@]} ? 3 : 2)) ] &&
		{ ((!${#segw[@]})) || [ "$(show_links 4294 | grep -acw up)" = 2 ]; }
}

has_left_our_namespace() {
	[ "$(readlink "$outside")" != "$(readlink /proc/self/ns/net)" ]
}

# The gateway shares our namespace. That of COMMAND lasts as long as a process that sleeps in it.
start_gateway() {
	local gateway=("$top/contrib/lab/segw.sh" "$LAB_DIR/segw")

	export LAB_SEGW=192.0.2.1 LAB_SEGW_NAME=segw.gan.example LAB_GANC=10.44.0.1
	export LAB_SEGW_CA=$LAB_DIR/segw/swanctl/x509ca/ca.pem
	spawn outside unshare --net sleep infinity
	outside=/proc/$!/ns/net
	wait_for $START_SECONDS runs_and outside has_left_our_namespace
	"${gateway[@]}" prepare "$outside"
	spawn resolver "${gateway[@]}" resolver
	wait_for $START_SECONDS runs_and resolver listens 53 || die "dnsmasq did not start"
	spawn charon "${gateway[@]}" charon
	wait_for $START_SECONDS runs_and charon test -S "$LAB_DIR/segw/run/charon.vici" || die "charon did not start"
	"${gateway[@]}" swanctl --load-all >"$LAB_DIR/swanctl.log" 2>&1 || die "swanctl: $(tail "$LAB_DIR/swanctl.log")"
	start ganc 14001 "$top"/contrib/lab/{ganc,segw-ganc}.cfg
	start gan-aaa 4295 "$top/doc/examples/segw/osmo-gan-aaa.cfg"
	up="$LAB_GANC:14001 behind the gateway at $LAB_SEGW"
	enter=(nsenter --net="$outside")
	hint="$top/contrib/tunnel.sh osmo-gan-ms --ganc $LAB_GANC"
}

start_lab() {
	local started=$SECONDS sctp="the kernel's SCTP"

	ip link set lo up
	export LAB_PRELOAD=''
	if [ "${LAB_SCTP:-}" = shim ] || ! kernel_has_sctp; then
		cp "$LAB_BUILD/sctp_shim.so" "$LAB_DIR"
		LAB_PRELOAD=$LAB_DIR/sctp_shim.so
		sctp='the stand-in for SCTP'
	fi
	rm -f "$LAB_DIR"/{hlr,sms}.db*
	osmo-hlr-db-tool -l "$LAB_DIR/hlr.db" create >"$LAB_DIR/hlr.log" 2>&1
	sqlite3 "$LAB_DIR/hlr.db" <"$top/contrib/lab/subscribers.sql"

	start stp 4239
	start hlr 4222
	start mgw 4243
	if has_tun; then
		start ggsn 4260
	else
		say "There is no GGSN, and so no IP traffic, because this user may not open /dev/net/tun."
	fi
	start msc 4254
	start sgsn 4245
	if ((${#segw[@]})); then
		start_gateway
	else
		start ganc 14001
	fi
	wait_for $START_SECONDS links_are_up || die "the links did not come up"
	say "The lab is up after $((SECONDS - started)) s, on $sctp. Up: $up, logs: $LAB_DIR"
}

segw=() enter=() up='127.0.0.1:14001, VTY: 4290' hint=osmo-gan-ms
if [ "${1:-}" = --segw ]; then
	segw=(--segw)
	shift
fi

case ${1:-} in
-h | --help)
	usage
	exit
	;;
--in-namespace)
	shift
	;;
-*)
	usage >&2
	exit 2
	;;
*)
	"$top/contrib/install-deps.sh" lab
	((!${#segw[@]})) || "$top/contrib/install-deps.sh" segw
	LAB_BUILD=$("$top/contrib/build.sh")
	export LAB_BUILD
	exec_in_namespace "$top/contrib/lab.sh" "${segw[@]}" --in-namespace "$@"
	;;
esac

temporary='' is_up=''
if [ -z "${LAB_DIR:-}" ]; then
	LAB_DIR=$(mktemp -d -t ganc-lab.XXXXXX)
	temporary=yes
fi
mkdir -p "$LAB_DIR"
LAB_DIR=$(readlink -f "$LAB_DIR")
export LAB_DIR PATH=$LAB_BUILD/src/ganc:$LAB_BUILD/src/aaa:$LAB_BUILD/src/ms:$PATH
trap stop EXIT
start_lab
is_up=yes

if ((!$#)); then
	say "Try: $hint ussd '*#100#'. Leave with exit."
	set -- "${SHELL:-bash}"
fi
# A lab that COMMAND starts must not share this one's files.
env -u LAB_DIR LAB_LOGS="$LAB_DIR" "${enter[@]}" "$@"
