#!/bin/bash
# SPDX-License-Identifier: AGPL-3.0-or-later
# check.sh [GROUP [PYTEST-OPTION...]]
# Runs the linters, the unit tests and the end-to-end tests, all under ASan and UBSan, or only one group:
#   lint unit rc csr psr rrc media handover segw pool broadcast location faults dist
set -eu
# shellcheck source=contrib/lib.sh
. "$(dirname "$(readlink -f "$0")")/lib.sh"

E2E_GROUPS=' rc csr psr rrc media handover segw pool broadcast location faults dist '
LINTERS=(format shell python types layers tidy)
passed=0 failed=0

# Beside the tests, in the time that those leave.
start_lint() {
	local linter

	for linter in "${LINTERS[@]}"; do
		nice -n 19 "$top/contrib/lint.sh" "$linter" >"$out/lint-$linter.log" 2>&1 || continue
		echo "$linter"
	done >"$out/lint.passed" </dev/null &
	linting=$!
}

finish_lint() {
	local linter

	step 'Linting' /dev/null tail --pid $linting -f /dev/null
	for linter in "${LINTERS[@]}"; do
		if grep -qx "$linter" "$out/lint.passed"; then
			passed=$((passed + 1))
		else
			say "Linting: $linter FAILED"
			grep -v 'warnings generated' "$out/lint-$linter.log" | tail -n 60 >&2
			failed=$((failed + 1))
		fi
	done
}

check_unit() {
	local status=0 failures

	step 'Unit tests' "$out/unit.log" make -C "$out" -j"$(nproc)" check || status=$?
	((!status)) || [ ! -e "$out/tests/testsuite.log" ] || tail -n 80 "$out/tests/testsuite.log" >&2
	passed=$((passed + $(grep -cE '^ *[0-9]+: .* ok$' "$out/unit.log" || true)))
	failures=$(grep -cE '^ *[0-9]+: .* FAILED' "$out/unit.log" || true)
	failed=$((failed + (failures ? failures : status != 0)))
}

# check_e2e FOLDER [PYTEST-OPTION...]
check_e2e() {
	local status=0 failures

	(run_e2e "$out" "$@") |
		tee "$out/e2e.log" | sed -u 's/^\(=* *\)\([0-9]* \(passed\|failed\|error\)\)/\1End to end: \2/'
	status=${PIPESTATUS[0]}
	passed=$((passed + $(tail -n 1 "$out/e2e.log" | grep -oP '\d+(?= passed)' || echo 0)))
	failures=$(($(tail -n 1 "$out/e2e.log" | grep -oP '\d+(?= (failed|error))' | paste -sd+)))
	failed=$((failed + (failures ? failures : status != 0)))
}

group=${1:-all}
((!$#)) || shift
case $group in
-h | --help) usage; exit ;;
all | lint | unit) ;;
*) [[ $E2E_GROUPS == *" $group "* ]] || { usage >&2; exit 2; } ;;
esac

"$top/contrib/install-deps.sh" check
out=$("$top/contrib/build.sh" sanitize)
case $group in
all)
	start_lint
	check_unit
	check_e2e "$top/tests/e2e"
	finish_lint
	;;
lint) start_lint && finish_lint ;;
unit) check_unit ;;
*) check_e2e "$top/tests/e2e/$group" "$@" ;;
esac
echo "$passed passed, $failed failed"
((!failed))
