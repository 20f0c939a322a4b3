/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What the files that read a table offer each other. */
#pragma once

#include <ganc/geo/table.h>

/* Sorts the rows, drops repeated ones, and finds those that contradict each other. */
void geo_table_index(struct geo_table *table, struct geo_faults *faults);
