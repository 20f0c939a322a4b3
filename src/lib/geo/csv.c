/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <ctype.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <ganc/gan/text.h>
#include <ganc/geo/csv.h>

#define TEXT(literal) { literal, sizeof(literal) - 1 }
#define DOS_END_OF_FILE 0x1a
#define SAMPLE_LEN 4096

static bool starts_with(struct csv_text text, struct csv_text prefix)
{
	return text.len >= prefix.len && !memcmp(text.data, prefix.data, prefix.len);
}

static void advance(struct csv_text *text, size_t len)
{
	text->data += len;
	text->len -= len;
}

/* By its byte-order mark, or else by where the zeros are that ASCII characters have in it. */
static const char *wide_encoding(struct csv_text text)
{
	static const struct {
		struct csv_text mark;
		const char *name;
	} marks[] = {
		{ TEXT("\xff\xfe\0\0"), "UTF-32LE" },
		{ TEXT("\0\0\xfe\xff"), "UTF-32BE" },
		{ TEXT("\xff\xfe"), "UTF-16LE" },
		{ TEXT("\xfe\xff"), "UTF-16BE" },
	};
	size_t len = OSMO_MIN(text.len, SAMPLE_LEN), zeros[4] = { 0 };

	for (size_t i = 0; i < ARRAY_SIZE(marks); i++) {
		if (starts_with(text, marks[i].mark))
			return marks[i].name;
	}
	for (size_t i = 0; i < len; i++)
		zeros[i % 4] += !text.data[i];
	if (zeros[1] > len / 8 && zeros[2] > len / 8)
		return zeros[3] > zeros[0] ? "UTF-32LE" : "UTF-32BE";
	if (zeros[1] > len / 8)
		return "UTF-16LE";
	return zeros[0] > len / 8 ? "UTF-16BE" : NULL;
}

const char *csv_decode(struct csv_text *text, char **copy)
{
	const char *encoding = wide_encoding(*text);

	*copy = NULL;
	if (starts_with(*text, (struct csv_text)TEXT("PK\3\4")) ||
	    starts_with(*text, (struct csv_text)TEXT("\xd0\xcf\x11\xe0")))
		return "this is a workbook; save it as CSV";
	if (encoding) {
		size_t size = text->len + text->len / 2 + 1;
		int len;

		*copy = malloc(size);
		if (!*copy)
			return "there is not enough memory";
		len = gan_recode("UTF-8", encoding, (struct gan_octets){ (const uint8_t *)text->data, text->len },
				 *copy, size);
		if (len < 0)
			return "it starts as UTF-16 or UTF-32, but is not valid as that; save it as UTF-8";
		*text = (struct csv_text){ *copy, len };
	}
	if (starts_with(*text, (struct csv_text)TEXT("\xef\xbb\xbf")))
		advance(text, 3);
	if (text->len && text->data[text->len - 1] == DOS_END_OF_FILE)
		text->len--;
	return memchr(text->data, '\0', text->len) ? "this is not a text file; save it as CSV" : NULL;
}

static bool at_line_end(const struct csv_reader *reader)
{
	return !reader->rest.len || *reader->rest.data == '\n' || *reader->rest.data == '\r';
}

static bool at_field_end(const struct csv_reader *reader)
{
	return at_line_end(reader) || *reader->rest.data == reader->separator;
}

static bool take(struct csv_reader *reader, char wanted)
{
	bool is_there = reader->rest.len && *reader->rest.data == wanted;

	advance(&reader->rest, is_there);
	return is_there;
}

static void skip_blanks(struct csv_reader *reader)
{
	while (!at_field_end(reader) && isblank((uint8_t)*reader->rest.data))
		advance(&reader->rest, 1);
}

void csv_skip_line(struct csv_reader *reader)
{
	while (!at_line_end(reader))
		advance(&reader->rest, 1);
	take(reader, '\r');
	take(reader, '\n');
	reader->line++;
}

/* From behind the opening quote. Returns whether the field ends with the closing one. */
static bool read_quoted(struct csv_reader *reader, struct csv_text *field)
{
	*field = (struct csv_text){ reader->rest.data, 0 };
	while (reader->rest.len) {
		field->len = reader->rest.data - field->data;
		if (at_line_end(reader)) {
			csv_skip_line(reader);
		} else if (!take(reader, '"')) {
			advance(&reader->rest, 1);
		} else if (!take(reader, '"')) {
			skip_blanks(reader);
			return at_field_end(reader);
		}
	}
	return false;
}

static struct csv_text read_field(struct csv_reader *reader, struct csv_record *record)
{
	struct csv_text field;

	skip_blanks(reader);
	if (take(reader, '"')) {
		if (!read_quoted(reader, &field))
			record->fault = "a field starts with a quote, and does not end with one";
		return field;
	}
	field.data = reader->rest.data;
	while (!at_field_end(reader))
		advance(&reader->rest, 1);
	field.len = reader->rest.data - field.data;
	return field;
}

bool csv_read_record(struct csv_reader *reader, struct csv_record *record)
{
	unsigned int index = 0;

	if (!reader->rest.len)
		return false;
	record->line = reader->line;
	record->fault = NULL;
	record->count = 0;
	do {
		struct csv_text field = read_field(reader, record);

		if (index < CSV_MAX_FIELDS)
			record->field[index++] = field;
		else if (field.len)
			record->fault = "there are more than " OSMO_STRINGIFY_VAL(CSV_MAX_FIELDS) " columns";
		if (field.len)
			record->count = index;
	} while (!record->fault && take(reader, reader->separator));
	csv_skip_line(reader);
	return true;
}

/* Takes a character, and returns its plain form; 0 if it is invisible. */
static char take_plain(struct csv_text *text)
{
	/* In UTF-8, and then in the Western code pages. The last octet of each stands for a range. */
	static const struct {
		struct csv_text start;
		uint8_t first, last;
		char plain;
	} forms[] = {
		{ TEXT("\xc2"), 0xa0, 0xa0, ' ' }, /* no-break space */
		{ TEXT("\xc2"), 0xb0, 0xb0, ' ' }, /* degree sign */
		{ TEXT("\xe2\x80"), 0x80, 0x8a, ' ' }, /* other spaces */
		{ TEXT("\xe2\x80"), 0x8b, 0x8f, 0 }, /* of no width */
		{ TEXT("\xe2\x80"), 0x90, 0x95, '-' }, /* dashes */
		{ TEXT("\xe2\x80"), 0x99, 0x99, '\'' },
		{ TEXT("\xe2\x80"), 0xaa, 0xae, 0 }, /* direction of writing */
		{ TEXT("\xe2\x80"), 0xaf, 0xaf, ' ' },
		{ TEXT("\xe2\x88"), 0x92, 0x92, '-' }, /* minus */
		{ TEXT("\xe3\x80"), 0x80, 0x80, ' ' },
		{ TEXT("\xef\xbb"), 0xbf, 0xbf, 0 }, /* byte-order mark, where files were joined */
		{ TEXT(""), 0xa0, 0xa0, ' ' },
		{ TEXT(""), 0xb0, 0xb0, ' ' },
		{ TEXT(""), 0x96, 0x96, '-' },
	};
	uint8_t first = *text->data;

	/* U+FF01 to U+FF3A, as East Asian keyboards type digits, marks and capitals. */
	if (text->len > 2 && starts_with(*text, (struct csv_text)TEXT("\xef\xbc")) && (uint8_t)text->data[2] > 0x80) {
		first = (uint8_t)text->data[2] - 0x80 + ' ';
		advance(text, 2);
	}
	for (size_t i = 0; first > 0x7f && i < ARRAY_SIZE(forms); i++) {
		size_t len = forms[i].start.len;

		if (text->len > len && starts_with(*text, forms[i].start) &&
		    (uint8_t)text->data[len] >= forms[i].first && (uint8_t)text->data[len] <= forms[i].last) {
			advance(text, len + 1);
			return forms[i].plain;
		}
	}
	advance(text, 1);
	return (char)(isspace(first) ? ' ' : tolower(first));
}

/* An apostrophe, or a formula such as ="0011", keeps a spreadsheet from taking a text for a number. */
void csv_value(char value[CSV_VALUE_SIZE], struct csv_text field)
{
	size_t len = 0;

	while (field.len && len < CSV_VALUE_SIZE - 2) {
		char plain = take_plain(&field);

		if (plain && (len || !strchr(" '=\"", plain)))
			value[len++] = plain;
	}
	while (len && strchr(" '\"", value[len - 1]))
		len--;
	if (field.len)
		value[len++] = '?';
	value[len] = '\0';
}
