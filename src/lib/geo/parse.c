/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Turns the records below a header into rows. Whatever could be read in two ways is a fault. */
#include <stdlib.h>

#include <ganc/gan/text.h>

#include "header.h"
#include "internal.h"
#include "value.h"

#define MAX_QUOTED_LEN 48
#define MAX_PLMN_CODE 999
#define MCC_DIGITS 3
#define WEAKEST_LEVEL (-200)

/* For a row that gives none: the reach of Wi-Fi, or that of the largest GSM cell. */
static const uint32_t default_radius_m[GEO_KINDS] = { 100, 35000, 35000 };

struct parser {
	struct geo_header header;
	struct csv_reader reader;
	struct csv_record record;
	struct geo_faults *faults;
	char value[GEO_COLUMNS][CSV_VALUE_SIZE];
	char decimal_mark;
};

static struct csv_text field_of(const struct parser *parser, enum geo_column column)
{
	unsigned int index = parser->header.index[column];
	bool is_there = geo_header_has(&parser->header, column) && index < parser->record.count;

	return is_there ? parser->record.field[index] : (struct csv_text){ "", 0 };
}

/* Takes the result of a value's parser, and returns whether it is good. */
static bool judge(struct parser *parser, enum geo_column column, const char *fault)
{
	const struct csv_text field = field_of(parser, column);
	char quoted[GAN_ESCAPED_SIZE(MAX_QUOTED_LEN)];

	if (!fault)
		return true;
	if (!*parser->value[column])
		return geo_fail(parser->faults, parser->record.line, "%s is empty", geo_column_name(column));
	gan_escape(quoted, sizeof(quoted),
		   (struct gan_octets){ (const uint8_t *)field.data, OSMO_MIN(field.len, MAX_QUOTED_LEN) });
	return geo_fail(parser->faults, parser->record.line, "%s \"%s\" %s", geo_column_name(column), quoted, fault);
}

static bool take_whole(struct parser *parser, enum geo_column column, uint32_t *number, uint32_t max)
{
	return judge(parser, column, geo_parse_whole(number, parser->value[column], max, parser->decimal_mark));
}

static bool take_addresses(struct parser *parser, struct geo_row *row)
{
	char(*value)[CSV_VALUE_SIZE] = parser->value;
	bool has_ends = *value[GEO_FIRST] || *value[GEO_LAST] || !geo_header_has(&parser->header, GEO_NETWORK);
	enum geo_column column = has_ends ? GEO_LAST : GEO_NETWORK;

	if (has_ends && *value[GEO_NETWORK])
		return judge(parser, GEO_NETWORK, "stands beside a first or last address; keep one of them");
	if (has_ends && !(judge(parser, GEO_FIRST, geo_parse_ip(&row->first, value[GEO_FIRST])) &&
			  judge(parser, GEO_LAST, geo_parse_ip(&row->last, value[GEO_LAST]))))
		return false;
	if (!has_ends && !judge(parser, GEO_NETWORK, geo_parse_network(&row->first, &row->last, value[GEO_NETWORK])))
		return false;
	if (geo_key_is_ipv4(&row->first) != geo_key_is_ipv4(&row->last))
		return judge(parser, column, "makes a range from IPv4 to IPv6");
	return geo_key_cmp(&row->first, &row->last) <= 0 || judge(parser, column, "ends the range before it starts");
}

/* Without a cell identity, a row is for the whole area. */
static bool take_cells(struct parser *parser, struct geo_row *row)
{
	struct geo_cell cell = { .is_tracking_area = *parser->value[GEO_TAC] };
	bool is_one_cell = *parser->value[GEO_CI];

	if (cell.is_tracking_area && (is_one_cell || *parser->value[GEO_LAC]))
		return judge(parser, GEO_TAC, "stands for a whole tracking area; leave lac and ci empty");
	if (!take_whole(parser, GEO_MCC, &cell.mcc, MAX_PLMN_CODE) ||
	    !take_whole(parser, GEO_MNC, &cell.mnc, MAX_PLMN_CODE) ||
	    !take_whole(parser, cell.is_tracking_area ? GEO_TAC : GEO_LAC, &cell.area, UINT16_MAX) ||
	    (is_one_cell && !take_whole(parser, GEO_CI, &cell.ci, GEO_LAST_CI)))
		return false;
	row->first = geo_key_of_cell(&cell);
	cell.ci = is_one_cell ? cell.ci : GEO_LAST_CI;
	row->last = geo_key_of_cell(&cell);
	return true;
}

static bool take_range(struct parser *parser, struct geo_row *row)
{
	if (parser->header.kind == GEO_ADDRESSES)
		return take_addresses(parser, row);
	if (parser->header.kind == GEO_MACRO_CELLS)
		return take_cells(parser, row);
	if (!judge(parser, GEO_MAC, geo_parse_mac(&row->first, parser->value[GEO_MAC])))
		return false;
	row->last = row->first;
	return true;
}

static bool take_position(struct parser *parser, struct gan_position *position)
{
	char(*value)[CSV_VALUE_SIZE] = parser->value;

	if (!judge(parser, GEO_LATITUDE, geo_parse_degrees(&position->latitude_udeg, value[GEO_LATITUDE], "ns")) ||
	    !judge(parser, GEO_LONGITUDE, geo_parse_degrees(&position->longitude_udeg, value[GEO_LONGITUDE], "ew")))
		return false;
	if (!position->latitude_udeg && !position->longitude_udeg)
		return geo_fail(parser->faults, parser->record.line, "0, 0 stands for no position; delete the row");
	if (*value[GEO_RADIUS] && !judge(parser, GEO_RADIUS,
					 geo_parse_distance(&position->radius_m, value[GEO_RADIUS],
							    parser->header.radius_unit_m, parser->decimal_mark)))
		return false;
	position->radius_m = position->radius_m ?: default_radius_m[parser->header.kind];
	return true;
}

/* Between commas, "52,5,13,4" may be two coordinates, or those and two more columns. */
static bool may_have_split_decimals(const struct parser *parser)
{
	unsigned int first = OSMO_MIN(parser->header.index[GEO_LATITUDE], parser->header.index[GEO_LONGITUDE]);
	char value[CSV_VALUE_SIZE];

	if (parser->reader.separator != ',' || parser->decimal_mark || first + 4 > parser->record.count)
		return false;
	for (unsigned int i = 0; i < 4; i++) {
		csv_value(value, parser->record.field[first + i]);
		if (!*value || value[strspn(value, "+-0123456789")])
			return false;
	}
	return true;
}

/* Rewrites a public table's values as those of our own. Returns false if the row is not of the table's kind. A tracking
 * area is known only as a whole, so all its cells become rows for the same range. */
static bool translate(struct parser *parser)
{
	char(*value)[CSV_VALUE_SIZE] = parser->value;
	const char *radio = value[GEO_RADIO];
	char plmn[sizeof("001001")];

	if (parser->header.kind != GEO_MACRO_CELLS)
		return parser->header.source != GEO_WIGLE || !strcmp(radio, "wifi");
	if (parser->header.source == GEO_WIGLE) {
		if (sscanf(value[GEO_MAC], "%6[0-9]_%9[0-9]_%15[0-9]", plmn, value[GEO_LAC], value[GEO_CI]) != 3 ||
		    strlen(plmn) <= MCC_DIGITS)
			return false;
		osmo_strlcpy(value[GEO_MCC], plmn, MCC_DIGITS + 1);
		osmo_strlcpy(value[GEO_MNC], plmn + MCC_DIGITS, CSV_VALUE_SIZE);
	}
	if (strcmp(radio, "lte") != 0)
		return !strcmp(radio, "gsm") || !strcmp(radio, "umts") || !strcmp(radio, "wcdma");
	memcpy(value[GEO_TAC], value[GEO_LAC], CSV_VALUE_SIZE);
	*value[GEO_LAC] = *value[GEO_CI] = '\0';
	return parser->header.source != GEO_WIGLE;
}

/* Whatever is wrong with such a row, it is only left out. */
static bool take_public_row(struct parser *parser, struct geo_row *row)
{
	struct geo_faults *faults = parser->faults, unheard = { .count = GEO_MAX_FAULTS };
	bool is_taken;
	int level;

	for (enum geo_column column = 0; column < GEO_COLUMNS; column++)
		csv_value(parser->value[column], field_of(parser, column));
	parser->decimal_mark = '.';
	*row = (struct geo_row){ .line = parser->record.line };
	parser->faults = &unheard;
	is_taken = !parser->record.fault && translate(parser) && take_range(parser, row) &&
		   take_position(parser, &row->position);
	parser->faults = faults;
	if (parser->header.source == GEO_WIGLE) {
		/* Its accuracy is that of where the access point was heard. */
		row->position.radius_m = OSMO_MAX(row->position.radius_m, default_radius_m[parser->header.kind]);
		row->around = osmo_str_to_int(&level, parser->value[GEO_LEVEL], 10, WEAKEST_LEVEL, -1) ? WEAKEST_LEVEL :
													 level;
	}
	return is_taken;
}

static bool take_row(struct parser *parser, struct geo_row *row)
{
	const struct csv_record *record = &parser->record;
	const char *mark;

	for (enum geo_column column = 0; column < GEO_COLUMNS; column++)
		csv_value(parser->value[column], field_of(parser, column));
	mark = strpbrk(parser->value[GEO_LATITUDE], ".,") ?: strpbrk(parser->value[GEO_LONGITUDE], ".,");
	parser->decimal_mark = *(mark ?: "");
	*row = (struct geo_row){ .line = record->line };

	if (!strpbrk(parser->value[GEO_LATITUDE], "123456789") && geo_header_is_repeated(&parser->header, record))
		return false;
	if (may_have_split_decimals(parser))
		return geo_fail(parser->faults, record->line,
				"its commas may be decimal marks; quote the numbers, or give them a decimal point");
	if (record->count > parser->header.width)
		return geo_fail(parser->faults, record->line,
				"it has %u fields, and the header has %u; quote those with a separator in them",
				record->count, parser->header.width);
	return take_range(parser, row) && take_position(parser, &row->position);
}

/* A spreadsheet's errors, such as #N/A and #REF!, are no comments. */
static bool is_comment(struct csv_text field)
{
	size_t capitals = 0;

	if (!field.len || *field.data != '#')
		return false;
	while (1 + capitals < field.len && strchr("ABCDEFGHIJKLMNOPQRSTUVWXYZ/0!?", field.data[1 + capitals]))
		capitals++;
	return !capitals || 1 + capitals < field.len;
}

static bool is_blank(const struct csv_record *record)
{
	char value[CSV_VALUE_SIZE] = "";

	for (unsigned int i = 0; i < record->count && !*value; i++)
		csv_value(value, record->field[i]);
	return !*value;
}

static bool make_room(struct geo_table *table, size_t *room)
{
	struct geo_row *rows;

	if (table->count < *room)
		return true;
	rows = reallocarray(table->rows, *room = 2 * *room + 64, sizeof(*rows));
	table->rows = rows ?: table->rows;
	return rows;
}

static void take_rows(struct parser *parser, struct geo_table *table)
{
	struct csv_record *record = &parser->record;
	size_t room = 0;

	while (csv_read_record(&parser->reader, record)) {
		if (record->fault && parser->header.source == GEO_OWN) {
			geo_fail(parser->faults, record->line, "%s", record->fault);
		} else if (!make_room(table, &room)) {
			geo_fail(parser->faults, record->line, "there is not enough memory");
			return;
		} else if (is_blank(record) || is_comment(record->field[0])) {
			continue;
		} else if (parser->header.source == GEO_OWN) {
			table->count += take_row(parser, &table->rows[table->count]);
		} else if (take_public_row(parser, &table->rows[table->count])) {
			table->count++;
		} else {
			table->skipped++;
		}
	}
}

struct geo_table *geo_table_parse(enum geo_kind kind, struct csv_text text, struct geo_faults *faults)
{
	static const enum geo_repeats repeats_in[] = {
		[GEO_CELL_EXPORT] = GEO_ARE_MERGED, [GEO_WIGLE] = GEO_STRONGEST_WINS
	};
	struct parser parser = { .reader = { .rest = text, .line = 1 }, .faults = faults };
	struct geo_table *table = calloc(1, sizeof(*table));
	char *copy = NULL;
	const char *fault = csv_decode(&parser.reader.rest, &copy);

	faults->count = 0;
	if (fault || !table) {
		geo_fail(faults, 0, "%s", fault ?: "there is not enough memory");
	} else if (geo_header_find(&parser.header, kind, &parser.reader, faults)) {
		table->kind = kind;
		take_rows(&parser, table);
		geo_table_index(table, repeats_in[parser.header.source], faults);
		/* An export that went wrong is likelier than the wish to forget every position. */
		if (!table->count && !faults->count)
			geo_fail(faults, 0, "there are no rows below the header");
	}
	free(copy);
	if (!faults->count)
		return table;
	geo_table_free(table);
	return NULL;
}
