/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A table of positions. Its ranges may lie within each other, and the narrowest one counts.
 *
 * Tables are read in a thread of their own, so nothing in this layer uses talloc, logs, or has a static buffer. */
#pragma once

#include <ganc/gan/position.h>
#include <ganc/geo/csv.h>
#include <ganc/geo/key.h>

#define GEO_MAX_FILE_SIZE (512 << 20)
#define GEO_MAX_FAULTS 10
#define GEO_FAULT_SIZE 400

struct geo_row {
	struct geo_key first;
	struct geo_key last;
	struct gan_position position;
	uint32_t line;
	int32_t around; /* the index of the narrowest row that holds this one, or -1 */
};

struct geo_table {
	enum geo_kind kind;
	struct geo_row *rows; /* ascending, and of two with one start, the wider first */
	size_t count;
	size_t skipped; /* rows of a public source that have no position, or are of another kind */
};

struct geo_faults {
	unsigned int count; /* of which the first few are kept */
	struct geo_fault {
		unsigned int line; /* 0 for the file as a whole */
		char text[GEO_FAULT_SIZE];
	} entry[GEO_MAX_FAULTS];
};

/* These two return NULL if there is any fault. The first does no I/O. */
struct geo_table *geo_table_parse(enum geo_kind kind, struct csv_text text, struct geo_faults *faults);
struct geo_table *geo_table_read(enum geo_kind kind, const char *path, struct geo_faults *faults);

/* These two take NULL for an empty table. */
void geo_table_free(struct geo_table *table);
const struct geo_row *geo_table_find(const struct geo_table *table, struct geo_key key);

/* As CSV that reads the same again. */
void geo_table_print(FILE *out, const struct geo_table *table);

/* "PATH:LINE: TEXT". Returns `buf`. */
const char *geo_fault_str(char *buf, size_t size, const char *path, const struct geo_fault *fault);

/* Adds a fault, and returns false. */
__attribute__((format(printf, 3, 4))) bool geo_fail(struct geo_faults *faults, unsigned int line, const char *format,
						    ...);
