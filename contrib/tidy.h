/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* For clang-tidy. Each use of a hash table expands libosmocore's ilog2() several times, and each time into a 64-way
 * choice, which made a file with such a table take ten times as long to check. The value is the same. */
#include <stdint.h>

#include <osmocom/core/log2.h>

#undef ilog2
#define ilog2(n) (63 - __builtin_clzll(n))
