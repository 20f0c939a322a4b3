#!/bin/bash
# SPDX-License-Identifier: AGPL-3.0-or-later
# install-deps.sh [build|package|lab|segw|demo|check|coverage|kernel|fuzz|bench|root]
# Installs the Debian packages that are missing for that job and those before it; by default, for check.
# demo needs no segw, no job needs package, coverage, kernel or fuzz, and root (for in-debian.sh) needs no other.
# No service that they bring is left enabled or running. Without apt, it names what is missing.
set -eu
# shellcheck source=contrib/lib.sh
. "$(dirname "$(readlink -f "$0")")/lib.sh"

# The job, the package, and how to tell without dpkg that it is there: a program, file, header, pkg-config or Python module.
needs='
root debootstrap program debootstrap
root rsync program rsync
build gcc program gcc
build libc6-dev program gcc
build make program make
build autoconf program autoreconf
build automake program automake
build libtool program libtoolize
build pkgconf program pkg-config
build libosmocore-dev library libosmovty
build libosmo-netif-dev library libosmo-netif
build libosmo-sigtran-dev library libosmo-sigtran
build libosmo-sccp-dev library libosmo-sccp
build libosmo-ranap-dev library libosmo-ranap
build libosmo-gsup-client-dev library libosmo-gsup-client
build osmo-libasn1c-dev library libasn1c
build libsctp-dev library libsctp
build libtalloc-dev library talloc
build libssl-dev library libcrypto
build libopencore-amrnb-dev library opencore-amrnb
build libopencore-amrwb-dev library opencore-amrwb
build libvo-amrwbenc-dev library vo-amrwbenc
build libgsm1-dev header gsm.h
build libspandsp-dev library spandsp
build libortp-dev library ortp
build libsndfile1-dev library sndfile
build libspeexdsp-dev library speexdsp
package build-essential program dpkg-buildpackage
package debhelper program dh
lab osmo-stp program osmo-stp
lab osmo-hlr program osmo-hlr
lab osmo-mgw program osmo-mgw
lab osmo-msc program osmo-msc
lab osmo-sgsn program osmo-sgsn
lab osmo-ggsn program osmo-ggsn
check osmo-bsc program osmo-bsc
check osmo-bts program osmo-bts-virtual
lab sqlite3 program sqlite3
lab iproute2 program ss
lab util-linux program setpriv
segw strongswan-charon program /usr/lib/ipsec/charon
segw strongswan-swanctl program swanctl
segw libcharon-extra-plugins file /usr/lib/ipsec/plugins/libstrongswan-eap-radius.so
segw libstrongswan-standard-plugins file /usr/lib/ipsec/plugins/libstrongswan-openssl.so
segw libstrongswan-extra-plugins file /usr/lib/ipsec/plugins/libstrongswan-xcbc.so
segw nftables program nft
segw dnsmasq-base program dnsmasq
segw openssl program openssl
segw python3-cryptography python cryptography
demo tshark program tshark
demo espeak-ng program espeak-ng
demo python3 program python3
check python3-pytest python pytest
check python3-pytest-xdist python xdist
check hostapd program hostapd
check eapoltest program eapol_test
check flake8 python flake8
check mypy python mypy
check shellcheck program shellcheck
check clang-format-19 program clang-format-19
check clang-tidy-19 program clang-tidy-19
check help2man program help2man
check collectd-core program collectd
check libmicrohttpd-dev library libmicrohttpd
check libprotobuf-c1 program collectd
check prometheus program prometheus
check libfaketime file /usr/share/doc/libfaketime
check strace program strace
check sox program sox
check libsox-fmt-base program sox
coverage gcovr program gcovr
kernel qemu-system-x86 program qemu-system-x86_64
fuzz clang-19 program clang-19
fuzz libclang-rt-19-dev file /usr/lib/llvm-19/lib/clang
bench rtpengine-daemon program rtpengine
'

has_apt() {
	command -v apt-get >/dev/null && command -v dpkg-query >/dev/null
}

installed_packages() {
	dpkg-query -W -f '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p' | sort -u
}

is_there() {
	case $1 in
	program) command -v "$2" ;;
	file) [ -e "$2" ] ;;
	library) pkg-config --exists "$2" ;;
	header) cc -E -include "$2" - </dev/null ;;
	python) /usr/bin/python3 -c "import $2" ;;
	esac >/dev/null 2>&1
}

missing_for() {
	local job package kind name reached='' installed=''

	! has_apt || installed=$(installed_packages)
	while read -r job package kind name; do
		[ -z "$reached" ] || [ "$job" = "$1" ] || break
		[ "$job" != "$1" ] || reached=yes
		if [ -z "$job" ] || [ "$job $1" = 'segw demo' ] || [[ $job =~ root|package|coverage|kernel|fuzz && $job != "$1" ]]; then
			continue
		elif has_apt; then
			grep -qxF "$package" <<<"$installed" || echo "$package"
		else
			is_there "$kind" "$name" || echo "$package"
		fi
	done <<<"$needs"
}

# A package enables its services whatever policy-rc.d says; that only keeps them from starting.
disable_services_of() {
	local file

	xargs -r dpkg -L | grep -E '^(/usr)?/lib/systemd/system/[^/]+\.(service|socket|timer)$|^/etc/init\.d/.' |
		while read -r file; do
			if [[ $file == /etc/init.d/* ]]; then
				update-rc.d "${file##*/}" disable || true
			else
				[ ! -d /run/systemd/system ] || systemctl stop "${file##*/}" || true
				find /etc/systemd/system -type l -lname "*/${file##*/}" -delete
			fi
		done
}

install_as_root() {
	local before status=0

	before=$(installed_packages)
	if [ ! -e /usr/sbin/policy-rc.d ]; then
		trap 'rm -f /usr/sbin/policy-rc.d' EXIT
		printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
		chmod +x /usr/sbin/policy-rc.d
	fi
	apt-get -q update || say "apt-get update failed; trying with the lists that are there"
	DEBIAN_FRONTEND=noninteractive apt-get -qy -o DPkg::Lock::Timeout=600 install --no-install-recommends "$@" || status=$?
	comm -13 <(echo "$before") <(installed_packages) | disable_services_of
	return $status
}

case ${1:-check} in
build | package | lab | segw | demo | check | coverage | kernel | fuzz | bench | root) ;;
--as-root) shift && install_as_root "$@"; exit ;;
-h | --help) usage; exit ;;
*) usage >&2; exit 2 ;;
esac

mapfile -t missing < <(missing_for "${1:-check}")
((${#missing[@]})) || exit 0
has_apt || die "there is no apt here. Install what Debian calls: ${missing[*]}"

as_root=()
if ((EUID)); then
	command -v sudo >/dev/null || die "run this as root, or install: ${missing[*]}"
	say "Installing packages needs sudo."
	sudo true
	as_root=(sudo)
fi
log=$(mktemp)
trap 'rm -f "$log"' EXIT
step "Installing ${missing[*]}" "$log" "${as_root[@]}" "$top/contrib/install-deps.sh" --as-root "${missing[@]}"
