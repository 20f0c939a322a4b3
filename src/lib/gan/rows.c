/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Walks the rows of a message, or of an IE that is made of IEs, and applies TS 44.318 9.2, 9.4 and 9.6.
 *
 * IEs are taken in any order, because the order differs between releases; of a repeated one, the first counts. */
#include <string.h>

#include <ganc/gan/schema.h>

/* What is wrong with a message: the gravest fault that makes it unusable, and the gravest of the others. */
struct findings {
	struct gan_error fatal;
	struct gan_error forgiven;
};

/* A bit for each row, by its index. */
typedef uint32_t row_set;

static row_set bit_of(const struct gan_row *rows, const struct gan_row *row)
{
	return (row_set)1 << (row - rows);
}

static void note(struct gan_error *gravest, enum gan_fault fault, uint16_t iei)
{
	if (!gravest->fault || fault < gravest->fault)
		*gravest = (struct gan_error){ fault, iei };
}

static const struct gan_row *find_row(const struct gan_row *rows, uint16_t iei)
{
	for (const struct gan_row *row = rows; row->iei; row++) {
		if (row->iei == iei)
			return row;
	}
	return NULL;
}

static const void *value_of(const struct gan_row *row, const void *base)
{
	return (const uint8_t *)base + row->offset;
}

static bool is_flagged(const struct gan_row *row, const void *base)
{
	return row->flag_offset == GAN_NO_FLAG || *((const bool *)base + row->flag_offset);
}

static size_t max_len(const struct gan_row *row)
{
	size_t limit = row->max_len ? row->max_len : gan_ies[row->iei].max_len;

	return limit ? limit : SIZE_MAX;
}

/* The value of another IE of the same message, or NULL if that is absent. */
static const void *sibling(const struct gan_row *rows, row_set present, const void *base, enum gan_iei iei)
{
	const struct gan_row *row = iei ? find_row(rows, iei) : NULL;

	return row && present & bit_of(rows, row) ? value_of(row, base) : NULL;
}

static enum gan_fault check_presence(const struct gan_row *rows, const struct gan_row *row, row_set present,
				     const void *base)
{
	bool is_present = present & bit_of(rows, row);
	const void *trigger;

	if (row->presence != GAN_ROW_CONDITIONAL)
		return is_present || row->presence == GAN_ROW_OPTIONAL ? GAN_FAULT_NONE : GAN_FAULT_MANDATORY_MISSING;
	if (sibling(rows, present, base, row->instead_of[0]) || sibling(rows, present, base, row->instead_of[1]))
		return is_present ? GAN_FAULT_CONDITIONAL_UNEXPECTED : GAN_FAULT_NONE;
	if (is_present || sibling(rows, present, base, row->unless))
		return GAN_FAULT_NONE;
	trigger = sibling(rows, present, base, row->when);
	if (row->when == GAN_ALWAYS || (trigger && (!row->holds || row->holds(trigger))))
		return GAN_FAULT_CONDITIONAL_MISSING;
	return GAN_FAULT_NONE;
}

static enum gan_fault malformed(const struct gan_row *row)
{
	static const enum gan_fault by_presence[] = {
		[GAN_ROW_MANDATORY] = GAN_FAULT_MANDATORY_MALFORMED,
		[GAN_ROW_CONDITIONAL] = GAN_FAULT_CONDITIONAL_MALFORMED,
		[GAN_ROW_OPTIONAL] = GAN_FAULT_OPTIONAL_MALFORMED,
	};

	return by_presence[row->presence];
}

static bool decode_value(const struct gan_row *row, void *base, struct gan_octets octets)
{
	const struct gan_ie_def *ie = &gan_ies[row->iei];
	void *value = (uint8_t *)base + row->offset;
	struct gan_reader in = gan_reader_of(octets);

	if (!ie->indivisible)
		in.len = OSMO_MIN(in.len, max_len(row));
	if (in.len >= ie->min_len && gan_fields_decode(ie->fields, value, &in) && (!row->valid || row->valid(value)))
		return true;
	memset(value, 0, row->size);
	return false;
}

/* Fills in the values. Returns the rows that the message has, and in `present` those of them that are well-formed. */
static row_set decode_ies(const struct gan_row *rows, void *base, struct gan_reader *in, row_set *present,
			  struct findings *findings)
{
	row_set seen = 0;

	while (gan_octets_left(in) && !in->failed) {
		uint16_t iei = gan_read_extensible(in);
		struct gan_octets octets = gan_read_octets(in, gan_read_extensible(in));
		const struct gan_row *row = find_row(rows, iei);
		row_set bit;

		if (!row) {
			note(&findings->forgiven, GAN_FAULT_UNKNOWN_IE, iei);
			continue;
		}
		bit = bit_of(rows, row);
		if (seen >= bit)
			note(&findings->forgiven, GAN_FAULT_OUT_OF_SEQUENCE, iei);
		if (!(seen & bit) && !in->failed && decode_value(row, base, octets))
			*present |= bit;
		seen |= bit;
	}
	return seen;
}

static bool is_fatal(const struct gan_row *row, bool forgives_conditions)
{
	if (row->forgiven)
		return false;
	return row->presence == GAN_ROW_MANDATORY || (row->presence == GAN_ROW_CONDITIONAL && !forgives_conditions);
}

bool gan_rows_decode(const struct gan_row *rows, bool forgives_conditions, void *base, struct gan_reader *in,
		     struct gan_error *error)
{
	size_t len = gan_octets_left(in), least_len = 0;
	struct findings findings = { 0 };
	row_set present = 0, seen;

	for (const struct gan_row *row = rows; row->iei; row++) {
		memset((uint8_t *)base + row->offset, 0, row->size);
		if (row->presence == GAN_ROW_MANDATORY && !row->forgiven)
			least_len += 2 + gan_ies[row->iei].min_len;
	}
	if (len < least_len)
		note(&findings.fatal, GAN_FAULT_TOO_SHORT, GAN_IE_NONE);

	seen = decode_ies(rows, base, in, &present, &findings);
	for (const struct gan_row *row = rows; row->iei; row++) {
		row_set bit = bit_of(rows, row);
		enum gan_fault fault = seen & ~present & bit ? malformed(row) :
							       check_presence(rows, row, present, base);

		if (row->flag_offset != GAN_NO_FLAG)
			*((bool *)base + row->flag_offset) = present & bit;
		if (fault)
			note(is_fatal(row, forgives_conditions) ? &findings.fatal : &findings.forgiven, fault,
			     row->iei);
	}
	*error = findings.fatal.fault ? findings.fatal : findings.forgiven;
	return !findings.fatal.fault;
}

static enum gan_fault encode_ie(const struct gan_row *row, const void *base, struct gan_writer *out)
{
	const struct gan_ie_def *ie = &gan_ies[row->iei];
	const void *value = value_of(row, base);
	size_t start, len;
	bool valid;

	gan_write_extensible(out, row->iei);
	start = gan_begin_length(out);
	valid = gan_fields_encode(ie->fields, value, out) && (!row->valid || row->valid(value));
	len = gan_end_length(out, start);
	if (out->failed)
		return GAN_FAULT_TOO_LONG;
	return valid && len >= ie->min_len && len <= max_len(row) ? GAN_FAULT_NONE : malformed(row);
}

bool gan_rows_encode(const struct gan_row *rows, const void *base, struct gan_writer *out, struct gan_error *error)
{
	row_set present = 0;

	for (const struct gan_row *row = rows; row->iei; row++) {
		if (is_flagged(row, base))
			present |= bit_of(rows, row);
	}
	for (const struct gan_row *row = rows; row->iei; row++) {
		enum gan_fault fault = check_presence(rows, row, present, base);

		if (!fault && present & bit_of(rows, row))
			fault = encode_ie(row, base, out);
		if (fault) {
			*error = (struct gan_error){ fault, row->iei };
			return false;
		}
	}
	return true;
}

void gan_rows_print(const struct gan_row *rows, const void *base, struct gan_printer printer)
{
	for (const struct gan_row *row = rows; row->iei; row++) {
		if (!is_flagged(row, base))
			continue;
		gan_print_label(printer, gan_ie_name(row->iei));
		gan_fields_print(gan_ies[row->iei].fields, value_of(row, base), printer);
	}
}

bool gan_is_imsi(const void *identity)
{
	return ((const struct osmo_mobile_identity *)identity)->type == GSM_MI_TYPE_IMSI;
}

bool gan_is_subscriber(const void *identity)
{
	return gan_is_imsi(identity) || ((const struct osmo_mobile_identity *)identity)->type == GSM_MI_TYPE_TMSI;
}
