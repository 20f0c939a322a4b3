/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <ctype.h>

#include "header.h"

#define SEPARATORS ",;\t|"
#define MAX_TITLE_LINES 1000
#define MAX_HEADER_LEN 16384

#define C(name) (1U << GEO_##name)
#define ANY_KIND ((1U << GEO_KINDS) - 1)
#define NAMES(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* A heading counts by its letters and digits alone. It is a name, and then perhaps one of the endings. */
static const struct {
	unsigned int kinds;
	const char *const *names;
} columns[GEO_COLUMNS] = {
	[GEO_LATITUDE] = { ANY_KIND, NAMES("latitude", "lat") },
	[GEO_LONGITUDE] = { ANY_KIND, NAMES("longitude", "lon", "long", "lng") },
	[GEO_RADIUS] = { ANY_KIND, NAMES("radius", "accuracy", "uncertainty", "accuracyradius") },
	[GEO_MAC] = { 1U << GEO_ACCESS_POINTS, NAMES("mac", "bssid", "apmac", "apid") },
	[GEO_NETWORK] = { 1U << GEO_ADDRESSES, NAMES("network", "subnet", "cidr", "prefix", "range", "iprange", "ip") },
	[GEO_FIRST] = { 1U << GEO_ADDRESSES, NAMES("first", "start", "from", "ipstart", "ipfrom") },
	[GEO_LAST] = { 1U << GEO_ADDRESSES, NAMES("last", "end", "to", "ipend", "ipto") },
	[GEO_MCC] = { 1U << GEO_MACRO_CELLS, NAMES("mcc") },
	[GEO_MNC] = { 1U << GEO_MACRO_CELLS, NAMES("mnc") },
	[GEO_LAC] = { 1U << GEO_MACRO_CELLS, NAMES("lac") },
	[GEO_TAC] = { 1U << GEO_MACRO_CELLS, NAMES("tac") },
	[GEO_CI] = { 1U << GEO_MACRO_CELLS, NAMES("ci", "cid", "cellid", "cellidentity") },
	[GEO_RADIO] = { 0, NAMES("radio") },
	[GEO_LEVEL] = { 0, NAMES("level") },
};

static const char *const *const endings = NAMES("", "address", "addr", "ip", "deg", "degrees", "wgs84");
static const char *const *const metres = NAMES("", "m", "inm", "metres", "meters");
static const char *const *const kilometres = NAMES("km", "inkm", "kilometres", "kilometers");

/* The columns that name a row; either set will do. */
static const struct {
	unsigned int sets[2];
	const char *words;
} keys[GEO_KINDS] = {
	[GEO_ACCESS_POINTS] = { { C(MAC), C(MAC) }, "mac" },
	[GEO_ADDRESSES] = { { C(NETWORK), C(FIRST) | C(LAST) }, "network (or first and last)" },
	[GEO_MACRO_CELLS] = { { C(MCC) | C(MNC) | C(LAC), C(MCC) | C(MNC) | C(TAC) }, "mcc, mnc, lac (or tac)" },
};

const char *geo_column_name(enum geo_column column)
{
	return columns[column].names[0];
}

static bool is_among(const char *text, const char *const *words)
{
	while (*words && strcmp(text, *words) != 0)
		words++;
	return *words;
}

static void squeeze(char heading[CSV_VALUE_SIZE], struct csv_text field)
{
	char *out = heading;

	csv_value(heading, field);
	for (const char *in = heading; *in; in++) {
		if (isalnum((uint8_t)*in))
			*out++ = *in;
	}
	*out = '\0';
}

/* Returns what follows the name, or NULL if the heading is not this column's. A radius may have any unit after it. */
static const char *match(enum geo_column column, const char *heading)
{
	const char *ending = NULL;

	for (const char *const *name = columns[column].names; *name; name++) {
		if (osmo_str_startswith(heading, *name) &&
		    (column == GEO_RADIUS || is_among(heading + strlen(*name), endings)))
			ending = heading + strlen(*name);
	}
	return ending;
}

/* Returns a column that is there twice, or GEO_COLUMNS. */
static enum geo_column interpret(struct geo_header *header, enum geo_kind kind, const struct csv_record *record)
{
	enum geo_column twice = GEO_COLUMNS;
	char heading[CSV_VALUE_SIZE];

	*header = (struct geo_header){ .kind = kind, .width = record->count, .radius_unit_m = 1 };
	for (unsigned int i = 0; i < record->count; i++) {
		squeeze(heading, record->field[i]);
		for (enum geo_column column = 0; column < GEO_COLUMNS; column++) {
			const char *ending = columns[column].kinds & 1U << kind ? match(column, heading) : NULL;

			if (!ending)
				continue;
			twice = geo_header_has(header, column) ? column : twice;
			header->present |= 1U << column;
			header->index[column] = i;
			if (column == GEO_RADIUS)
				header->radius_unit_m = is_among(ending, kilometres) ? 1000 : is_among(ending, metres);
		}
	}
	return twice;
}

static bool is_complete(const struct geo_header *header)
{
	const unsigned int *sets = keys[header->kind].sets;

	return geo_header_has(header, GEO_LATITUDE) && geo_header_has(header, GEO_LONGITUDE) &&
	       ((header->present & sets[0]) == sets[0] || (header->present & sets[1]) == sets[1]);
}

static bool check(const struct geo_header *header, enum geo_column twice, unsigned int line, struct geo_faults *faults)
{
	if (twice != GEO_COLUMNS)
		return geo_fail(faults, line, "two columns may be the %s; rename one", geo_column_name(twice));
	if (!header->radius_unit_m)
		return geo_fail(faults, line, "the heading of the radius must end in m, in km, or in nothing");
	return true;
}

bool geo_header_find(struct geo_header *header, enum geo_kind kind, struct csv_reader *reader,
		     struct geo_faults *faults)
{
	unsigned int likeliest_line = 1;
	struct csv_record record;
	int most_columns = 0;

	for (; reader->rest.len && reader->line <= MAX_TITLE_LINES; csv_skip_line(reader)) {
		for (const char *separator = SEPARATORS; *separator; separator++) {
			struct csv_reader trial = {
				.rest = { reader->rest.data, OSMO_MIN(reader->rest.len, MAX_HEADER_LEN) },
				.separator = *separator,
			};
			enum geo_column twice;
			bool is_row;

			if (!csv_read_record(&trial, &record) || record.fault)
				continue;
			if (geo_source_recognise(header, kind, &record, &is_row)) {
				reader->separator = *separator;
				return is_row || csv_read_record(reader, &record);
			}
			twice = interpret(header, kind, &record);
			if (is_complete(header)) {
				reader->separator = *separator;
				csv_read_record(reader, &record);
				return check(header, twice, record.line, faults);
			}
			if (__builtin_popcount(header->present) > most_columns) {
				most_columns = __builtin_popcount(header->present);
				likeliest_line = reader->line;
			}
		}
	}
	return geo_fail(
		faults, likeliest_line,
		"there must be a header with %s, latitude and longitude, between commas, semicolons, tabs or bars",
		keys[kind].words);
}

bool geo_header_is_repeated(const struct geo_header *header, const struct csv_record *record)
{
	struct geo_header again;

	interpret(&again, header->kind, record);
	return again.present == header->present && again.radius_unit_m == header->radius_unit_m &&
	       !memcmp(again.index, header->index, sizeof(again.index));
}
