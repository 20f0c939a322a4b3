/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The tables that drive the codec.
 *
 * A message is a list of rows, one for each IE. An IE is a list of fields, as in its figure. Each field has a coding,
 * which reads, writes and prints one kind of value. Rows and fields find their values by offset. */
#pragma once

#include <ganc/gan/bits.h>
#include <ganc/gan/codec.h>

/* libosmo-gan does not export this. */
#pragma GCC visibility push(hidden)

struct gan_field;

struct gan_printer {
	FILE *out;
	int depth;
};

struct gan_coding {
	bool (*decode)(const struct gan_field *field, void *value, struct gan_reader *in);
	bool (*encode)(const struct gan_field *field, const void *value, struct gan_writer *out);
	/* Continues the line that holds the field's name, and ends it. NULL where there is nothing to show. */
	void (*print)(const struct gan_field *field, const void *value, struct gan_printer printer);
};

struct gan_field {
	const struct gan_coding *coding; /* NULL ends the list */
	const char *name;
	uint16_t offset;
	uint16_t size;
	bool (*applies)(const void *parent); /* NULL for always */
	bool starts_extension; /* an earlier release ends the IE here */

	/* Numbers */
	uint8_t bits;
	bool inverted;
	bool hex;
	bool named_only;
	uint32_t min;
	uint32_t max; /* 0 for whatever fits */
	const struct value_string *names;

	/* Lists: a count in the first octet of the value, and entries from `first` on */
	const struct gan_field *entry;
	bool counted; /* the count is on the wire; otherwise entries fill the IE */
	uint16_t first;
	uint16_t stride;
	uint16_t capacity;

	/* An IE that is made of IEs */
	enum gan_iei iei;
	const struct gan_row *rows;
};

/* Lengths are those of the value, without tag and length. */
struct gan_ie_def {
	const char *name;
	uint16_t min_len;
	uint16_t max_len; /* 0 for no limit */
	uint16_t size; /* of the typed value */
	const struct gan_field *fields;
	bool indivisible; /* 9.1 lets an IE be too long; the excess is dropped, unless that would corrupt the rest */
};

enum gan_presence {
	GAN_ROW_MANDATORY,
	GAN_ROW_CONDITIONAL,
	GAN_ROW_OPTIONAL,
};

#define GAN_NO_FLAG UINT16_MAX
#define GAN_ALWAYS GAN_IE_COUNT

struct gan_row {
	enum gan_iei iei; /* GAN_IE_NONE ends the list */
	enum gan_presence presence;
	uint16_t offset;
	uint16_t size;
	uint16_t flag_offset; /* of NAME_present, or GAN_NO_FLAG */
	uint16_t max_len; /* where this message allows less than the IE does */
	bool (*valid)(const void *value);
	bool forgiven; /* handsets leave this IE out where it is due, and the meaning is clear without it */

	/* A conditional IE is due when the IE `when` is there, and its value `holds`. It is neither due nor allowed
	 * beside any of `instead_of`. With neither given, the condition is one that the message does not show. */
	enum gan_iei when;
	bool (*holds)(const void *value);
	enum gan_iei instead_of[2];
	enum gan_iei unless; /* not due, though allowed, beside this one */
};

struct gan_msg_def {
	const char *name;
	enum gan_direction direction;
	const struct gan_row *rows;
	enum gan_transport transport;
	bool forgives_conditions; /* its conditional IEs only inform, so the handset is served without them */
};

#define GAN_MEMBER_SIZE(type, member) sizeof(((type *)0)->member)

/* Rows. GAN_ROW_BASE is the type that `member` belongs to. */
#define GAN_ROW(presence_, member, iei_, flag_offset_, ...) \
	{ .iei = GAN_IE_##iei_,                             \
	  .presence = (presence_),                          \
	  .offset = offsetof(GAN_ROW_BASE, member),         \
	  .size = GAN_MEMBER_SIZE(GAN_ROW_BASE, member),    \
	  .flag_offset = (flag_offset_),                    \
	  __VA_ARGS__ }
#define GAN_FLAG_OF(member) offsetof(GAN_ROW_BASE, member##_present)
#define MANDATORY(member, iei, ...) GAN_ROW(GAN_ROW_MANDATORY, member, iei, GAN_NO_FLAG, __VA_ARGS__)
/* For a member that another message has as optional, or that is forgiven. */
#define MANDATORY_FLAGGED(member, iei, ...) GAN_ROW(GAN_ROW_MANDATORY, member, iei, GAN_FLAG_OF(member), __VA_ARGS__)
#define CONDITIONAL(member, iei, ...) GAN_ROW(GAN_ROW_CONDITIONAL, member, iei, GAN_FLAG_OF(member), __VA_ARGS__)
#define OPTIONAL(member, iei, ...) GAN_ROW(GAN_ROW_OPTIONAL, member, iei, GAN_FLAG_OF(member), __VA_ARGS__)
#define WHEN(iei, predicate) .when = GAN_IE_##iei, .holds = (predicate)
#define WITH(iei) .when = GAN_IE_##iei
#define ROWS(...) ((const struct gan_row[]){ __VA_ARGS__, { 0 } })
#define NO_ROWS ((const struct gan_row[]){ { 0 } })

/* 10.1.32, 10.2.13 and 10.3.21: at least one list of cells, each with its levels. */
#define CANDIDATE_ROWS(list)                                                                          \
	CONDITIONAL(list.geran_cells, GERAN_CELLS, .when = GAN_ALWAYS, .unless = GAN_IE_UTRAN_CELLS), \
		CONDITIONAL(list.geran_levels, GERAN_LEVELS, WITH(GERAN_CELLS), .forgiven = true),    \
		CONDITIONAL(list.utran_cells, UTRAN_CELLS),                                           \
		CONDITIONAL(list.utran_levels, UTRAN_LEVELS, WITH(UTRAN_CELLS), .forgiven = true)

/* A table of messages is indexed by the type's low octet. */
#define GAN_TYPES_PER_PROTOCOL 256
#define MESSAGE(type, name_, direction_, ...) \
	[(type) % GAN_TYPES_PER_PROTOCOL] = { .name = (name_), .direction = (direction_), .rows = __VA_ARGS__ }

extern const struct gan_msg_def gan_rc_messages[GAN_TYPES_PER_PROTOCOL];
extern const struct gan_msg_def gan_csr_messages[GAN_TYPES_PER_PROTOCOL];
extern const struct gan_msg_def gan_psr_messages[GAN_TYPES_PER_PROTOCOL];
extern const struct gan_msg_def gan_rrc_messages[GAN_TYPES_PER_PROTOCOL];
extern const struct gan_ie_def gan_ies[GAN_IE_COUNT];

/* NULL for a type that does not exist. */
const struct gan_msg_def *gan_msg_def(enum gan_msg_type type);

/* descriptions.c */
extern const struct gan_row gan_ctc_activation_rows[];
extern const struct gan_row gan_ctc_modification_rows[];
extern const struct gan_row gan_ctc_activation_ack_rows[];
extern const struct gan_row gan_ctc_modification_ack_rows[];
extern const struct gan_row gan_ptc_rows[];
extern const struct gan_row gan_ptc_activation_ack_rows[];
extern const struct gan_row gan_ptc_modification_ack_rows[];

/* rows.c */
bool gan_rows_decode(const struct gan_row *rows, bool forgives_conditions, void *base, struct gan_reader *in,
		     struct gan_error *error);
bool gan_rows_encode(const struct gan_row *rows, const void *base, struct gan_writer *out, struct gan_error *error);
void gan_rows_print(const struct gan_row *rows, const void *base, struct gan_printer printer);
bool gan_is_imsi(const void *identity);
bool gan_is_subscriber(const void *identity);

/* fields.c */
bool gan_fields_decode(const struct gan_field *fields, void *parent, struct gan_reader *in);
bool gan_fields_encode(const struct gan_field *fields, const void *parent, struct gan_writer *out);
void gan_fields_print(const struct gan_field *fields, const void *parent, struct gan_printer printer);
void gan_print_label(struct gan_printer printer, const char *label);
void gan_print_hex(FILE *out, struct gan_octets octets);
extern const struct gan_coding gan_number;
extern const struct gan_coding gan_flag;
extern const struct gan_coding gan_spare;
extern const struct gan_coding gan_array;
extern const struct gan_coding gan_rest;
extern const struct gan_coding gan_rest_text;
extern const struct gan_coding gan_counted;
extern const struct gan_coding gan_counted_text;
extern const struct gan_coding gan_list;
extern const struct gan_coding gan_nested_ie;

/* codings.c */
extern const struct gan_coding gan_identity;
extern const struct gan_coding gan_plmn;
extern const struct gan_coding gan_ip;
extern const struct gan_coding gan_cell_description;
extern const struct gan_coding gan_multirate_steps;
extern const struct gan_coding gan_plmn_entry;

/* rrc_pdu.c */
bool gan_rrc_pdu_recognised(struct gan_octets datagram);
enum gan_fault gan_rrc_pdu_decode(struct gan_rrc_pdu *pdu, struct gan_reader *in);
void gan_rrc_pdu_encode(const struct gan_rrc_pdu *pdu, struct gan_writer *out);
void gan_rrc_pdu_print(const struct gan_rrc_pdu *pdu, FILE *out);

#pragma GCC visibility pop
