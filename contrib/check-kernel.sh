#!/bin/bash
# SPDX-License-Identifier: AGPL-3.0-or-later
# check-kernel.sh [PYTEST-ARGUMENT...]
# Runs end-to-end tests on Debian's kernel in a virtual machine, with real SCTP and ESP and without sanitizers.
# By default: those that use SCTP or ESP with the stock daemons. Paths count from tests/e2e/; logs go to build/kernel/.
set -eu
# shellcheck source=contrib/lib.sh
. "$(dirname "$(readlink -f "$0")")/lib.sh"

# Scripted MSCs and STPs speak only the stand-in for SCTP. A thousand connections take too long.
TESTS=(kernel segw/test_tunnels.py csr/test_stock_core.py rrc/test_stock_core.py faults/test_core_restarts.py
	pool/test_msc_pool.py pool/test_stps.py::test_each_msc_is_found_behind_its_own_stock_stp
	--deselect rrc/test_stock_core.py::test_a_thousand_connections_leave_nothing_behind)
out=$top/build/kernel

in_guest() {
	local status=0

	cd "$top/tests/e2e"
	PATH=$out/bin:$PATH LAB_SCTP=kernel GANC_PLAIN_TSHARK=1 /usr/bin/python3 -B -m pytest -v --basetemp /run/e2e "$@" || status=$?
	tar -C /run -c e2e 2>/dev/null | tar -C "$out" -x
	return $status
}

# tshark takes many seconds to start on an emulated CPU, so the guest leaves its questions in a folder for the host.
ask_for_tshark() {
	local job previous='' argument

	job=$(mktemp -d "$out/tshark/XXXXXX")
	for argument; do
		[ "$previous" != -r ] || { cp "$argument" "$job/pcap" && argument=pcap; }
		printf '%s\0' "$argument"
		previous=$argument
	done >"$job/draft"
	mv "$job/draft" "$job/arguments"
	wait_for 600 test -s "$job/status"
	cat "$job/out"
	cat "$job/err" >&2
	return "$(<"$job/status")"
}

answer_for_tshark() {
	local question status

	while sleep 0.1; do
		for question in "$out"/tshark/*/arguments; do
			[ -e "$question" ] || continue
			cd "${question%/*}"
			xargs -0 tshark <arguments >out 2>err && status=0 || status=$?
			rm -f arguments pcap
			echo $status >status
		done
	done
}

case ${1:-} in
-h | --help) usage; exit ;;
--in-guest) shift && in_guest "$@"; exit ;;
--tshark) shift && ask_for_tshark "$@"; exit ;;
esac

(($#)) || set -- "${TESTS[@]}"
"$top/contrib/install-deps.sh" kernel
GANC_BUILD=$("$top/contrib/build.sh")
export GANC_BUILD GANC_PATIENCE=120 VM_MEMORY=${VM_MEMORY:-2048}
rm -rf "$out"
mkdir -p "$out"/{bin,tshark}
printf '#!/bin/bash\nexec %q --tshark "$@"\n' "$top/contrib/check-kernel.sh" >"$out/bin/tshark"
chmod +x "$out/bin/tshark"
answer_for_tshark &
trap 'jobs -p | xargs -r kill' EXIT
cd "$top/build"
"$top/contrib/lab/vm.sh" "$top/contrib/check-kernel.sh" --in-guest "$@"
