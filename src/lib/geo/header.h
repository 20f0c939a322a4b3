/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Finds a table's header, and with it the separator and the meaning of each column. */
#pragma once

#include <ganc/geo/table.h>

enum geo_column {
	GEO_LATITUDE,
	GEO_LONGITUDE,
	GEO_RADIUS,
	GEO_MAC,
	GEO_NETWORK,
	GEO_FIRST,
	GEO_LAST,
	GEO_MCC,
	GEO_MNC,
	GEO_LAC,
	GEO_TAC,
	GEO_CI,
	GEO_COLUMNS
};

struct geo_header {
	enum geo_kind kind;
	unsigned int width;
	unsigned int present; /* a bit for each column */
	unsigned int index[GEO_COLUMNS];
	unsigned int radius_unit_m;
};

static inline bool geo_header_has(const struct geo_header *header, enum geo_column column)
{
	return header->present & 1U << column;
}

const char *geo_column_name(enum geo_column column);

/* Leaves the reader at the first row. */
bool geo_header_find(struct geo_header *header, enum geo_kind kind, struct csv_reader *reader,
		     struct geo_faults *faults);

/* As in files that were joined, or printed in pages. */
bool geo_header_is_repeated(const struct geo_header *header, const struct csv_record *record);
