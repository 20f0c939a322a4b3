#!/bin/bash
# SPDX-License-Identifier: AGPL-3.0-or-later
# coverage.sh [PYTEST-OPTION...]
# Runs the unit tests and the end-to-end tests, and prints which of the controller's lines and branches they reach.
# build/coverage/report/index.html shows each file.
set -eu
# shellcheck source=contrib/lib.sh
. "$(dirname "$(readlink -f "$0")")/lib.sh"

[[ ${1:-} != @(-h|--help) ]] || { usage; exit; }
"$top/contrib/install-deps.sh" coverage
out=$("$top/contrib/build.sh" coverage)
find "$out" -name '*.gcda' -delete
status=0
step 'Unit tests' "$out/unit.log" make -C "$out" -j"$(nproc)" check || status=$?
# The long tests make builds of their own.
(run_e2e "$out" "$top/tests/e2e" -m 'not long' "$@") || status=$?

mkdir -p "$out/report"
cd "$out"
gcovr -j "$(nproc)" --root "$top" --object-directory "$out" --filter "$top/src/(ganc|lib)/" \
	--exclude-branches-by-pattern '.*\b(OSMO_ASSERT|LOG[A-Z_]*|hash_[a-z_]+|for_each_at)\(.*' \
	--gcov-ignore-parse-errors --branches --print-summary --html-details report/index.html --json report/all.json --txt - src
exit $status
