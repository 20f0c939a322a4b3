#!/bin/bash
# SPDX-License-Identifier: AGPL-3.0-or-later
# lint.sh [format|tidy|shell|python|types|layers]
# Runs one linter, or all of them, over all the code. "lint.sh reformat" applies clang-format instead.
set -eu
# shellcheck source=contrib/lib.sh
. "$(dirname "$(readlink -f "$0")")/lib.sh"
cd "$top"

files() {
	find src include tests contrib doc -name "$1" | sort
}

lint() {
	local -a flags
	local out

	case $1 in
	format) files '*.[ch]' | xargs clang-format-19 --dry-run --Werror ;;
	reformat) files '*.[ch]' | xargs clang-format-19 -i ;;
	tidy)
		out=$(contrib/build.sh sanitize)
		eval "flags=($(sed -nE 's/^(DEFS|(BASE|MEDIA|GANC|AAA|MS)_CFLAGS) = //p' "$out/Makefile"))"
		files '*.c' | xargs ls -S | xargs -P"$(nproc)" -I{} clang-tidy-19 --quiet {} -- \
			-std=gnu11 -D_GNU_SOURCE -Iinclude -include contrib/tidy.h "${flags[@]}"
		;;
	shell) files '*.sh' | xargs shellcheck -x .ci/run contrib/completion.bash ;;
	python) /usr/bin/python3 -m flake8 contrib tests ;;
	types) /usr/bin/python3 -m mypy --strict --cache-dir build/mypy contrib ;;
	layers) /usr/bin/python3 -B contrib/layers.py ;;
	*) usage >&2; exit 2 ;;
	esac
}

(($#)) || set -- format tidy shell python types layers
for linter; do
	lint "$linter"
done
