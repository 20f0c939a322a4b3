#!/bin/bash
# SPDX-License-Identifier: AGPL-3.0-or-later
# in-debian.sh RELEASE JOB...
# Makes a bare root of a Debian release (12, 13, or a code name), and does the jobs there in a copy of this checkout.
#   demo       contrib/demo.sh
#   check      contrib/check.sh
#   segw       a USSD request through the gateway of the lab
#   packages   builds and installs the packages, and registers a handset with them
# Any other JOB is a shell command. It needs root or sudo, and takes the mirror and the proxy from this machine's apt.
#   DEBIAN_ROOT=FOLDER   keep the root there, and use it again
set -eu
# shellcheck source=contrib/lib.sh
. "$(dirname "$(readlink -f "$0")")/lib.sh"

CHECKOUT=/root/osmo-ganc

mirror() {
	# shellcheck disable=SC2016 # apt fills these in
	apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | grep -m 1 . ||
		die "apt knows no Debian mirror here; run apt-get update"
}

bootstrap() {
	local proxy=''

	eval "$(apt-config shell proxy Acquire::http::Proxy)"
	http_proxy=${proxy:-${http_proxy:-}} debootstrap --variant=minbase --include=ca-certificates "$release" "$root" "$1"
	apt-config dump | grep -E '^Acquire::(https?::|Check-)' >"$root/etc/apt/apt.conf.d/50host" || true
	# No init runs there to stop what a package would start.
	printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d"
	chmod +x "$root/usr/sbin/policy-rc.d"
	touch "$root/$release.ready"
}

# What a kept root has built stays, and so do the times of the sources.
copy_checkout() {
	mkdir -p "$root$CHECKOUT"
	# rsync does not know the exceptions of a .gitignore.
	sed -n 's/^!//p' "$top/.gitignore" | rsync -a --no-owner --no-group --delete --exclude=/.git --include-from=- \
		--exclude-from="$top/.gitignore" "$top/" "$root$CHECKOUT"
	cp --remove-destination /etc/resolv.conf /etc/hosts "$root/etc"
}

# A chroot would not do: the kernel lets no process in one create a user namespace.
enter_root() {
	mount --bind "$root" "$root"
	cd "$root"
	mount -t proc proc proc
	mount --rbind /sys sys
	mount --rbind /dev dev
	mount -t tmpfs run run
	pivot_root . mnt
	umount --lazy /mnt
	cd $CHECKOUT
	exec env -i HOME=/root TERM="${TERM:-dumb}" LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin contrib/in-debian.sh --jobs "$@"
}

register_with_the_installed_daemon() {
	ip link set lo up
	setpriv --reuid osmo-ganc --regid osmo-ganc --clear-groups osmo-ganc -c /etc/osmocom/osmo-ganc.cfg &
	trap 'kill $!' EXIT
	wait_for 30 osmo-gan-ms register
}

try_packages() {
	contrib/install-deps.sh package
	rm -f ../*.deb
	step 'Building the packages' ../packages.log dpkg-buildpackage --build=binary --no-sign --post-clean
	step 'Installing them' ../packages.log apt-get -qy install --reinstall --no-install-recommends iproute2 ../*.deb
	unshare --net contrib/in-debian.sh --register
}

do_jobs() {
	local job

	for job; do
		case $job in
		demo | check) "contrib/$job.sh" ;;
		segw) contrib/lab.sh --segw contrib/tunnel.sh osmo-gan-ms --ganc 10.44.0.1 ussd '*#100#' ;;
		packages) try_packages ;;
		*) bash -c "$job" ;;
		esac
	done
}

case ${1:-} in
-h | --help) usage; exit ;;
--enter) root=$2; shift 2; enter_root "$@" ;;
--jobs) shift; do_jobs "$@"; exit ;;
--register) register_with_the_installed_daemon; exit ;;
12) release=bookworm ;;
13) release=trixie ;;
*) release=${1:-} ;;
esac
[[ $# -gt 1 && $release =~ ^[a-z]+$ ]] || { usage >&2; exit 2; }
((EUID == 0)) || exec sudo DEBIAN_ROOT="${DEBIAN_ROOT:-}" "$0" "$@"
shift

"$top/contrib/install-deps.sh" root
if [ -n "${DEBIAN_ROOT:-}" ]; then
	root=$(realpath -m "$DEBIAN_ROOT")
else
	root=$(mktemp -d -p /var/tmp "ganc-$release.XXXXXX")
	chmod 755 "$root"
	trap 'rm -rf --one-file-system "$root"' EXIT
fi
if [ ! -e "$root/$release.ready" ]; then
	[ -z "$(ls -A "$root" 2>/dev/null)" ] || die "$root is neither empty nor a root of $release"
	mkdir -p "$root"
	from=$(mirror)
	step "Making a root of $release" "$root/bootstrap.log" bootstrap "$from"
fi
copy_checkout
unshare --mount --pid --fork --kill-child "$top/contrib/in-debian.sh" --enter "$root" "$@"
