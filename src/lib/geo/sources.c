/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The public tables that load unchanged: GeoLite2, the cell exports of OpenCellID and Mozilla, and WiGLE. */
#include <string.h>

#include <osmocom/core/utils.h>

#include "header.h"

#define KIND(name) (1U << GEO_##name)
#define NO_COLUMN GEO_COLUMNS

/* Each is known by having all of its headings, in any order. */
static const struct source {
	enum geo_source source;
	unsigned int kinds;
	unsigned int radius_unit_m;
	struct heading {
		const char *text;
		enum geo_column column;
	} headings[10];
} sources[] = {
	{ GEO_GEOLITE,
	  KIND(ADDRESSES),
	  1000,
	  { { "network", GEO_NETWORK },
	    { "geoname_id", NO_COLUMN },
	    { "latitude", GEO_LATITUDE },
	    { "longitude", GEO_LONGITUDE },
	    { "accuracy_radius", GEO_RADIUS } } },
	{ GEO_CELL_EXPORT,
	  KIND(MACRO_CELLS),
	  1,
	  { { "radio", GEO_RADIO },
	    { "mcc", GEO_MCC },
	    { "net", GEO_MNC },
	    { "area", GEO_LAC },
	    { "cell", GEO_CI },
	    { "unit", NO_COLUMN },
	    { "lon", GEO_LONGITUDE },
	    { "lat", GEO_LATITUDE },
	    { "range", GEO_RADIUS } } },
	{ GEO_WIGLE,
	  KIND(ACCESS_POINTS) | KIND(MACRO_CELLS),
	  1,
	  { { "mac", GEO_MAC },
	    { "rssi", GEO_LEVEL },
	    { "currentlatitude", GEO_LATITUDE },
	    { "currentlongitude", GEO_LONGITUDE },
	    { "accuracymeters", GEO_RADIUS },
	    { "type", GEO_RADIO } } },
};

static bool reads(const struct csv_record *record, unsigned int index, const char *text)
{
	char value[CSV_VALUE_SIZE];

	csv_value(value, record->field[index]);
	return !strcmp(value, text);
}

/* A cell export without a header has its columns in the order above, and five more. */
static bool is_row_of_cells(const struct csv_record *record)
{
	static const char *const radios[] = { "gsm", "umts", "lte", "cdma", "nr" };

	for (size_t i = 0; record->count >= 13 && i < ARRAY_SIZE(radios); i++) {
		if (reads(record, 0, radios[i]))
			return true;
	}
	return false;
}

static bool take_headings(struct geo_header *header, const struct source *source, const struct csv_record *record,
			  bool is_row)
{
	for (const struct heading *heading = source->headings; heading->text; heading++) {
		unsigned int index = is_row ? heading - source->headings : 0;

		while (!is_row && index < record->count && !reads(record, index, heading->text))
			index++;
		if (index == record->count)
			return false;
		if (heading->column == NO_COLUMN)
			continue;
		header->present |= 1U << heading->column;
		header->index[heading->column] = index;
	}
	return true;
}

bool geo_source_recognise(struct geo_header *header, enum geo_kind kind, const struct csv_record *record, bool *is_row)
{
	for (const struct source *source = sources; source < sources + ARRAY_SIZE(sources); source++) {
		*header = (struct geo_header){
			.source = source->source,
			.kind = kind,
			.width = record->count,
			.radius_unit_m = source->radius_unit_m,
		};
		*is_row = source->source == GEO_CELL_EXPORT && is_row_of_cells(record);
		if (source->kinds & 1U << kind && take_headings(header, source, record, *is_row))
			return true;
	}
	return false;
}
