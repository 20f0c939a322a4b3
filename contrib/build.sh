#!/bin/bash
# SPDX-License-Identifier: AGPL-3.0-or-later
# build.sh [sanitize|coverage]
# Builds in build/, if anything has changed. Or in a folder of that name there: with ASan and UBSan, or for gcov.
# Prints the folder.
set -eu
# shellcheck source=contrib/lib.sh
. "$(dirname "$(readlink -f "$0")")/lib.sh"

PRELOADS=("$top/contrib/lab/sctp_shim.c" "$top"/tests/e2e/harness/*.c)

case ${1:-} in
'') out=$top/build options=() ;;
sanitize) out=$top/build/sanitize options=(--enable-sanitize --enable-werror 'CFLAGS=-g -O1') ;;
coverage) out=$top/build/coverage options=('CFLAGS=-O0 --coverage') ;;
*) usage >&2; exit 2 ;;
esac

# make would take the objects of a build in the source tree for its own, so it then gets a view without them.
source_dir() {
	local view=$top/build/source

	if [ ! -e "$top/config.status" ]; then
		echo "$top"
		return
	fi
	mkdir -p "$view"
	tar -C "$top" -c --exclude={./build,./.git,./libtool,./contrib/wireshark/{tables,gan.lua},./contrib/*.pc} \
		--exclude=./tests/fuzz/{aaa,controller,rtp,table,up} \
		--exclude={./Makefile,./config.{status,log},.deps,.dirstamp,'*.o','*.a','*.lo','*.la',.libs} \
		--exclude={./src/ganc/osmo-ganc,./src/aaa/osmo-gan-aaa,./src/{ms/osmo-gan-ms,table/osmo-gan-table},'*_test',./tests/{atconfig,package.m4,testsuite}} . |
		tar -C "$view" -x
	echo "$view"
}

build() {
	local source library

	if [ "$top/configure.ac" -nt "$top/configure" ] || [ ! -e "$top/Makefile.in" ]; then
		autoreconf -fi "$top"
	fi
	source=$(realpath --relative-to "$out" "$(source_dir)")
	grep -qxF "srcdir = $source" Makefile 2>/dev/null || "$source/configure" "${options[@]}"
	make -j"$(nproc)"
	for library in "${PRELOADS[@]}"; do
		cc -O2 -D_GNU_SOURCE -shared -fPIC -o preload.new "$library"
		mv preload.new "$(basename "$library" .c).so"
	done
	touch built
}

is_current() {
	[ -e built ] && [ -x src/ganc/osmo-ganc ] && [ -x src/aaa/osmo-gan-aaa ] && [ -x src/ms/osmo-gan-ms ] &&
		[ -z "$(find "$top"/{src,include,configure.ac,Makefile.am,contrib/wireshark,tests/*/Makefile.am} "${PRELOADS[@]}" -type f -newer built -print -quit)" ]
}

mkdir -p "$out"
cd "$out"
exec 9>"$top/build/lock"
flock 9
if ! is_current; then
	"$top/contrib/install-deps.sh" build
	step "Building${1:+ ($1)}" build.log build
fi
echo "$out"
