/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Tables of positions: which place an access point, an IP address or a cell is at.
 *
 * Every key becomes a number of one size (key.c), so that each row is a range of keys. The rows are sorted, and each
 * knows the narrowest row around it. A lookup is a binary search and a few steps outwards.
 *
 * A file takes this way: file.c reads it, csv.c finds its encoding and splits its records, header.c finds the
 * separator and the meaning of each column (sources.c those of public tables), parse.c and value.c turn each record
 * into a row, and this file sorts the rows and finds those that contradict each other. Faults are gathered with their
 * lines, and a file with any is refused whole.
 *
 * Tables are read in a thread of their own, so nothing here uses talloc, logs, or has a static buffer. Only file.c
 * does I/O. A table is the caller's, who frees it with geo_table_free(). */
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>

#include "internal.h"

#define METRES_PER_UDEG 0.111195

bool geo_fail(struct geo_faults *faults, unsigned int line, const char *format, ...)
{
	va_list args;

	if (faults->count++ >= GEO_MAX_FAULTS)
		return false;
	faults->entry[faults->count - 1].line = line;
	va_start(args, format);
	vsnprintf(faults->entry[faults->count - 1].text, GEO_FAULT_SIZE, format, args);
	va_end(args);
	return false;
}

const char *geo_fault_str(char *buf, size_t size, const char *path, const struct geo_fault *fault)
{
	if (fault->line)
		snprintf(buf, size, "%s:%u: %s", path, fault->line, fault->text);
	else
		snprintf(buf, size, "%s: %s", path, fault->text);
	return buf;
}

static int compare_ranges(const struct geo_row *a, const struct geo_row *b)
{
	return geo_key_cmp(&a->first, &b->first) ?: geo_key_cmp(&b->last, &a->last);
}

static int compare_rows(const void *a, const void *b)
{
	const struct geo_row *one = a, *other = b;

	return compare_ranges(one, other) ?: other->around - one->around ?: (int)one->line - (int)other->line;
}

/* The smallest circle around both, on a map that is flat over that distance. */
static void widen_circle(struct gan_position *circle, const struct gan_position *other)
{
	double north_udeg = other->latitude_udeg - circle->latitude_udeg;
	double east_udeg = remainder((double)other->longitude_udeg - circle->longitude_udeg, 360e6);
	double distance_m = METRES_PER_UDEG * hypot(north_udeg, east_udeg * cos(circle->latitude_udeg * M_PI / 180e6));
	double radius_m = (distance_m + circle->radius_m + other->radius_m) / 2, part;

	if (radius_m <= circle->radius_m)
		return;
	if (radius_m <= other->radius_m) {
		*circle = *other;
		return;
	}
	part = (radius_m - circle->radius_m) / distance_m;
	circle->latitude_udeg += (int32_t)lround(part * north_udeg);
	circle->longitude_udeg = (int32_t)lround(remainder(circle->longitude_udeg + part * east_udeg, 360e6));
	circle->radius_m = (uint32_t)ceil(radius_m);
}

/* Of a row that starts at or before the key and those around it, the first that reaches as far as the key. */
static int32_t widen(const struct geo_row *rows, int32_t index, const struct geo_key *key)
{
	while (index >= 0 && geo_key_cmp(&rows[index].last, key) < 0)
		index = rows[index].around;
	return index;
}

void geo_table_index(struct geo_table *table, enum geo_repeats repeats, struct geo_faults *faults)
{
	struct geo_row *rows = table->rows;
	int32_t kept = 0;

	if (table->count)
		qsort(rows, table->count, sizeof(*rows), compare_rows);
	for (size_t i = 0; i < table->count; i++) {
		struct geo_row row = rows[i];
		struct geo_row *outer;

		row.around = widen(rows, kept - 1, &row.first);
		outer = row.around < 0 ? NULL : &rows[row.around];
		if (outer && geo_key_cmp(&outer->last, &row.last) < 0)
			geo_fail(faults, row.line,
				 "it overlaps the range of line %u, and neither lies within the other", outer->line);
		else if (!outer || compare_ranges(outer, &row))
			rows[kept++] = row;
		else if (repeats == GEO_ARE_MERGED)
			widen_circle(&outer->position, &row.position);
		else if (repeats == GEO_MUST_AGREE &&
			 memcmp(&outer->position, &row.position, sizeof(row.position)) != 0)
			geo_fail(faults, row.line, "line %u gives it another position; keep one of them", outer->line);
	}
	table->count = kept;
}

const struct geo_row *geo_table_find(const struct geo_table *table, struct geo_key key)
{
	size_t low = 0, high = table ? table->count : 0;
	int32_t index;

	if (!high)
		return NULL;
	while (low < high) {
		size_t middle = (low + high) / 2;

		if (geo_key_cmp(&table->rows[middle].first, &key) <= 0)
			low = middle + 1;
		else
			high = middle;
	}
	index = widen(table->rows, (int32_t)low - 1, &key);
	return index < 0 ? NULL : &table->rows[index];
}

void geo_table_print(FILE *out, const struct geo_table *table)
{
	fprintf(out, "%s,latitude,longitude,radius\n", geo_range_headings[table->kind]);
	for (size_t i = 0; i < table->count; i++) {
		const struct geo_row *row = &table->rows[i];

		geo_range_print(out, table->kind, &row->first, &row->last);
		fprintf(out, ",%.6f,%.6f,%u\n", row->position.latitude_udeg / 1e6, row->position.longitude_udeg / 1e6,
			row->position.radius_m);
	}
}

void geo_table_free(struct geo_table *table)
{
	if (table)
		free(table->rows);
	free(table);
}
