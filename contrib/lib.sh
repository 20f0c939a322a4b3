# SPDX-License-Identifier: AGPL-3.0-or-later
# shellcheck shell=bash
# What the scripts in this folder share. Their own messages go to stderr.

# shellcheck disable=SC2034 # for the scripts that source this
top=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
PATH=$PATH:/usr/sbin:/sbin

say() {
	echo "$*" >&2
}

die() {
	say "${0##*/}: $*"
	exit 1
}

# Prints the comment at the head of the running script.
usage() {
	sed -n '3,/^[^#]/s/^# \{0,1\}//p' "$0"
}

# step TITLE LOG COMMAND...: runs COMMAND with its output in LOG, and a dot every two seconds. Shows LOG if it fails.
step() {
	local title=$1 log=$2 started=$SECONDS ticks=0 pid
	shift 2
	printf '%s ' "$title" >&2
	"$@" >"$log" 2>&1 </dev/null &
	pid=$!
	while kill -0 $pid 2>/dev/null; do
		sleep 0.1
		((++ticks % 20)) || printf . >&2
	done
	if wait $pid; then
		say " done in $((SECONDS - started)) s"
	else
		say " FAILED"
		tail -n 60 "$log" >&2
		return 1
	fi
}

# wait_for SECONDS COMMAND...: repeats COMMAND until it succeeds.
wait_for() {
	local deadline=$((SECONDS + $1))
	shift
	until "$@"; do
		((SECONDS <= deadline)) || return 1
		sleep 0.05
	done
}

has_tun() {
	[ -r /dev/net/tun ] && [ -w /dev/net/tun ]
}

# Replaces this shell with COMMAND, in a new network namespace that it may administer. Files stay the user's own.
exec_in_namespace() {
	local caps=+net_admin,+net_bind_service,+net_raw,+sys_admin

	if ((EUID == 0)); then
		unshare --net true || die "this machine does not let root create a network namespace"
		exec unshare --net -- "$@"
	elif { has_tun || ! command -v sudo >/dev/null; } && unshare --user --map-root-user --net ip link set lo up 2>/dev/null; then
		exec unshare --user --map-root-user --net -- "$@"
	fi
	command -v sudo >/dev/null || die "a network namespace needs root, sudo, or unprivileged user namespaces"
	local -a environment
	mapfile -d '' environment < <(env -0)
	# The GGSN needs a TUN device, and gets a private one, because the machine's may be root's alone.
	exec sudo unshare --net --mount sh -c 'mount -t tmpfs tun /dev/net && mknod -m 666 /dev/net/tun c 10 200; exec "$@"' - \
		setpriv --reuid "$EUID" --regid "$(id -g)" --init-groups --inh-caps $caps --ambient-caps $caps \
		env "${environment[@]}" "$@"
}

# run_e2e BUILD PYTEST-ARGUMENT...: replaces this shell. The tests mostly wait, so there are more at once than cores.
run_e2e() {
	local workers=$(($(nproc) > 4 ? 12 : 2 * $(nproc) + 4))

	GANC_BUILD=$1 exec_in_namespace /usr/bin/python3 -B -m pytest -n $workers --basetemp "$1/e2e" "${@:2}"
}

kernel_has_sctp() {
	perl -e 'socket(my $sctp, 2, 1, 132) or exit 1'
}
