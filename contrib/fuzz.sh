#!/bin/bash
# SPDX-License-Identifier: AGPL-3.0-or-later
# fuzz.sh TARGET [SECONDS] | seed [GROUP...] | keep TARGET
# Runs libFuzzer on a target, by default for 600 s: up rtp aaa table controller. It starts from tests/fuzz/corpus/, and
# from what earlier runs found. "seed" adds what the end-to-end tests send. "keep" writes the fewest inputs that cover
# the same code back to tests/fuzz/corpus/, where the unit tests replay them.
set -eu
# shellcheck source=contrib/lib.sh
. "$(dirname "$(readlink -f "$0")")/lib.sh"

out=$top/build/fuzz

configure_and_make() {
	local runtime

	runtime=$(clang-19 -print-file-name="libclang_rt.fuzzer_no_main-$(uname -m).a")
	[ -e "$top/configure" ] || autoreconf -fi "$top"
	[ -e Makefile ] || "$top/configure" --enable-sanitize CC=clang-19 CFLAGS='-g -O1 -fsanitize=fuzzer-no-link'
	make -j"$(nproc)" FUZZ_LIBS="-Wl,-u,LLVMFuzzerRunDriver $runtime -lstdc++" "tests/fuzz/$1"
}

prepare() {
	[ -e "$top/tests/fuzz/corpus/$1.hex" ] || { usage >&2; exit 2; }
	"$top/contrib/install-deps.sh" fuzz
	mkdir -p "$out/inputs/$1"
	cd "$out"
	step "Building the fuzz target $1" build.log configure_and_make "$1"
	cat "$top/tests/fuzz/corpus/$1"*.hex | perl -ne 'next if /^#/; chomp;
		open(my $file, ">", "inputs/'"$1"'/kept-$.") or die; print $file pack("H*", $_)'
}

case ${1:-} in
-h | --help) usage ;;
seed)
	shift
	(($#)) || set -- rc csr psr rrc media handover segw broadcast location
	for group; do
		FUZZ_SEEDS=$out/inputs PYTHONPATH=$top/tests/fuzz:$top/tests/e2e "$top/contrib/check.sh" "$group" -p record
	done
	;;
keep)
	prepare "${2:-}"
	rm -rf fewest && mkdir fewest
	"tests/fuzz/$2" -set_cover_merge=1 -use_counters=0 fewest "inputs/$2"
	perl -e 'local $/; print unpack("H*", $_), "\n" while <>' fewest/* | sort >"$top/tests/fuzz/corpus/$2.hex"
	;;
*)
	prepare "${1:-}"
	exec "tests/fuzz/$1" -max_total_time="${2:-600}" -timeout=20 -print_final_stats=1 -artifact_prefix="$out/$1-" "inputs/$1"
	;;
esac
