/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What the files that read a table offer each other. */
#pragma once

#include <ganc/geo/table.h>

/* Sorts the rows, drops repeated ones, and finds those that contradict each other. Until then, a row's `around` is the
 * level at which it was heard. */
enum geo_repeats { GEO_MUST_AGREE, GEO_STRONGEST_WINS, GEO_ARE_MERGED };
void geo_table_index(struct geo_table *table, enum geo_repeats repeats, struct geo_faults *faults);
