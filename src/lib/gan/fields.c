/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Walks the fields of an IE, and holds the codings that many IEs share. */
#include <inttypes.h>
#include <string.h>

#include <ganc/gan/schema.h>
#include <ganc/gan/text.h>

static bool applies(const struct gan_field *field, const void *parent)
{
	return !field->applies || field->applies(parent);
}

bool gan_fields_decode(const struct gan_field *fields, void *parent, struct gan_reader *in)
{
	for (const struct gan_field *field = fields; field->coding; field++) {
		if (field->starts_extension && !gan_octets_left(in))
			break;
		if (!applies(field, parent))
			continue;
		if (!field->coding->decode(field, (uint8_t *)parent + field->offset, in) || in->failed)
			return false;
	}
	return true;
}

bool gan_fields_encode(const struct gan_field *fields, const void *parent, struct gan_writer *out)
{
	for (const struct gan_field *field = fields; field->coding; field++) {
		if (applies(field, parent) &&
		    !field->coding->encode(field, (const uint8_t *)parent + field->offset, out))
			return false;
	}
	return true;
}

void gan_print_label(struct gan_printer printer, const char *label)
{
	fprintf(printer.out, "%*s", 2 * printer.depth, "");
	for (; *label; label++)
		fputc(*label == '_' ? ' ' : *label, printer.out);
	fputc(':', printer.out);
}

/* A field without a name is the whole value, and stays on the line of the IE's name. */
void gan_fields_print(const struct gan_field *fields, const void *parent, struct gan_printer printer)
{
	const struct gan_printer inner = { printer.out, printer.depth + 1 };
	bool line_open = true;

	for (const struct gan_field *field = fields; field->coding; field++) {
		const void *value = (const uint8_t *)parent + field->offset;

		if (!field->coding->print || !applies(field, parent))
			continue;
		if (field->name) {
			if (line_open)
				fputc('\n', printer.out);
			gan_print_label(inner, strrchr(field->name, '.') + 1);
		}
		field->coding->print(field, value, field->name ? inner : printer);
		line_open = false;
	}
}

static uint32_t load_number(const struct gan_field *field, const void *value)
{
	if (field->size == sizeof(uint8_t))
		return *(const uint8_t *)value;
	return field->size == sizeof(uint16_t) ? *(const uint16_t *)value : *(const uint32_t *)value;
}

static bool number_is_valid(const struct gan_field *field, uint32_t number)
{
	if (number < field->min || (field->max && number > field->max) || (uint64_t)number >> field->bits)
		return false;
	return !field->named_only || get_value_string_or_null(field->names, number);
}

static bool decode_number(const struct gan_field *field, void *value, struct gan_reader *in)
{
	uint32_t number = gan_read_bits(in, field->bits);

	if (field->size == sizeof(uint8_t))
		*(uint8_t *)value = number;
	else if (field->size == sizeof(uint16_t))
		*(uint16_t *)value = number;
	else
		*(uint32_t *)value = number;
	return number_is_valid(field, number);
}

static bool encode_number(const struct gan_field *field, const void *value, struct gan_writer *out)
{
	uint32_t number = load_number(field, value);

	gan_write_bits(out, field->bits, number);
	return number_is_valid(field, number);
}

static void print_number(const struct gan_field *field, const void *value, struct gan_printer printer)
{
	uint32_t number = load_number(field, value);
	const char *name = field->names ? get_value_string_or_null(field->names, number) : NULL;

	if (field->hex)
		fprintf(printer.out, " 0x%0*" PRIx32, (field->bits + 3) / 4, number);
	else
		fprintf(printer.out, " %" PRIu32, number);
	if (name)
		fprintf(printer.out, " (%s)", name);
	fputc('\n', printer.out);
}

const struct gan_coding gan_number = { .decode = decode_number, .encode = encode_number, .print = print_number };

static bool decode_flag(const struct gan_field *field, void *value, struct gan_reader *in)
{
	*(bool *)value = gan_read_bits(in, 1) != field->inverted;
	return true;
}

static bool encode_flag(const struct gan_field *field, const void *value, struct gan_writer *out)
{
	gan_write_bits(out, 1, *(const bool *)value != field->inverted);
	return true;
}

static void print_flag(const struct gan_field *field, const void *value, struct gan_printer printer)
{
	fputs(*(const bool *)value ? " yes\n" : " no\n", printer.out);
}

const struct gan_coding gan_flag = { .decode = decode_flag, .encode = encode_flag, .print = print_flag };

/* Zero when sent. When received they are ignored, unless the field allows only that value. */
static bool decode_spare(const struct gan_field *field, void *value, struct gan_reader *in)
{
	return !gan_read_bits(in, field->bits) || !field->named_only;
}

static bool encode_spare(const struct gan_field *field, const void *value, struct gan_writer *out)
{
	gan_write_bits(out, field->bits, 0);
	return true;
}

const struct gan_coding gan_spare = { .decode = decode_spare, .encode = encode_spare };

void gan_print_hex(FILE *out, struct gan_octets octets)
{
	for (size_t i = 0; i < octets.len; i++)
		fprintf(out, " %02x", octets.data[i]);
	fputc('\n', out);
}

static bool decode_array(const struct gan_field *field, void *value, struct gan_reader *in)
{
	struct gan_octets octets = gan_read_octets(in, field->size);

	memcpy(value, octets.data, octets.len);
	return true;
}

static bool encode_array(const struct gan_field *field, const void *value, struct gan_writer *out)
{
	gan_write_octets(out, value, field->size);
	return true;
}

static void print_array(const struct gan_field *field, const void *value, struct gan_printer printer)
{
	gan_print_hex(printer.out, (struct gan_octets){ value, field->size });
}

const struct gan_coding gan_array = { .decode = decode_array, .encode = encode_array, .print = print_array };

static bool decode_rest(const struct gan_field *field, void *value, struct gan_reader *in)
{
	*(struct gan_octets *)value = gan_read_octets(in, gan_octets_left(in));
	return true;
}

static bool encode_rest(const struct gan_field *field, const void *value, struct gan_writer *out)
{
	const struct gan_octets *octets = value;

	gan_write_octets(out, octets->data, octets->len);
	return true;
}

static void print_octets(const struct gan_field *field, const void *value, struct gan_printer printer)
{
	gan_print_hex(printer.out, *(const struct gan_octets *)value);
}

static void print_text(const struct gan_field *field, const void *value, struct gan_printer printer)
{
	char text[GAN_ESCAPED_SIZE(GAN_MAX_MSG_LEN)];

	fprintf(printer.out, " \"%s\"\n", gan_escape(text, sizeof(text), *(const struct gan_octets *)value));
}

const struct gan_coding gan_rest = { .decode = decode_rest, .encode = encode_rest, .print = print_octets };
const struct gan_coding gan_rest_text = { .decode = decode_rest, .encode = encode_rest, .print = print_text };

static bool decode_counted(const struct gan_field *field, void *value, struct gan_reader *in)
{
	size_t len = gan_read_bits(in, 8);

	*(struct gan_octets *)value = gan_read_octets(in, len);
	return len <= field->max;
}

static bool encode_counted(const struct gan_field *field, const void *value, struct gan_writer *out)
{
	const struct gan_octets *octets = value;

	gan_write_bits(out, 8, octets->len);
	return octets->len <= field->max && encode_rest(field, value, out);
}

const struct gan_coding gan_counted = { .decode = decode_counted, .encode = encode_counted, .print = print_octets };
const struct gan_coding gan_counted_text = { .decode = decode_counted, .encode = encode_counted, .print = print_text };

static size_t entry_offset(const struct gan_field *list, unsigned int index)
{
	return list->first + (size_t)index * list->stride;
}

static bool decode_list(const struct gan_field *field, void *value, struct gan_reader *in)
{
	unsigned int announced = field->counted ? gan_read_bits(in, 8) : 0;
	uint8_t *count = value;

	for (*count = 0; field->counted ? *count < announced : gan_octets_left(in) > 0; ++*count) {
		if (*count == field->capacity ||
		    !gan_fields_decode(field->entry, (uint8_t *)value + entry_offset(field, *count), in))
			return false;
	}
	return true;
}

static bool encode_list(const struct gan_field *field, const void *value, struct gan_writer *out)
{
	unsigned int count = *(const uint8_t *)value;

	if (count > field->capacity)
		return false;
	if (field->counted)
		gan_write_bits(out, 8, count);
	for (unsigned int i = 0; i < count; i++) {
		if (!gan_fields_encode(field->entry, (const uint8_t *)value + entry_offset(field, i), out))
			return false;
	}
	return true;
}

static void print_list(const struct gan_field *field, const void *value, struct gan_printer printer)
{
	unsigned int count = *(const uint8_t *)value;

	fputc('\n', printer.out);
	printer.depth++;
	for (unsigned int i = 0; i < count; i++) {
		fprintf(printer.out, "%*s#%u:", 2 * printer.depth, "", i + 1);
		gan_fields_print(field->entry, (const uint8_t *)value + entry_offset(field, i), printer);
	}
}

const struct gan_coding gan_list = { .decode = decode_list, .encode = encode_list, .print = print_list };

static bool decode_nested_ie(const struct gan_field *field, void *value, struct gan_reader *in)
{
	uint16_t iei = gan_read_extensible(in);
	struct gan_reader contents = gan_reader_of(gan_read_octets(in, gan_read_extensible(in)));
	struct gan_error error = { 0 };

	return iei == field->iei && gan_rows_decode(field->rows, false, value, &contents, &error);
}

static bool encode_nested_ie(const struct gan_field *field, const void *value, struct gan_writer *out)
{
	struct gan_error error = { 0 };
	size_t start;

	gan_write_extensible(out, field->iei);
	start = gan_begin_length(out);
	if (!gan_rows_encode(field->rows, value, out, &error))
		return false;
	gan_end_length(out, start);
	return true;
}

static void print_nested_ie(const struct gan_field *field, const void *value, struct gan_printer printer)
{
	fprintf(printer.out, " %s\n", gan_ie_name(field->iei));
	printer.depth++;
	gan_rows_print(field->rows, value, printer);
}

const struct gan_coding gan_nested_ie = {
	.decode = decode_nested_ie,
	.encode = encode_nested_ie,
	.print = print_nested_ie,
};
