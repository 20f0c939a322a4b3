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
	GEO_RADIO, /* these two only in public tables */
	GEO_LEVEL,
	GEO_COLUMNS
};

/* Public tables, which are known by their headers. Their rows are not the operator's to mend. */
enum geo_source { GEO_OWN, GEO_GEOLITE, GEO_CELL_EXPORT, GEO_WIGLE };

struct geo_header {
	enum geo_source source;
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

/* sources.c. Returns false unless the record is the header of a public table, or the first row of one that has none. */
bool geo_source_recognise(struct geo_header *header, enum geo_kind kind, const struct csv_record *record, bool *is_row);
