/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The Up codec. This file has the message headers of TS 44.318 11.1, and the rules of 9.2 and 9.3 for them.
 *
 * A message is a table with a row for each IE (messages_*.c), and an IE is a table with a row for each field
 * (ies.c). The same rows drive encoding, decoding and printing, into and out of the typed structs of msg.h. An
 * optional IE has a `_present` flag beside it.
 *
 * gan_decode() reads the header and finds the message's table. rows.c then walks the IEs, fields.c each IE's fields,
 * and codings.c reads each value. An error names the rule of clause 9 that was broken. Where the meaning is clear,
 * the message is still served: IEs may come in any order, and unknown ones are skipped. gan_encode() takes the same
 * way, and forgives nothing.
 *
 * The few UTRAN RRC messages of a handover are written bit by bit (utran_*.c). uper.c skips the parts of a handset's
 * capabilities by an outline of their ASN.1, so that they can be copied without being understood.
 *
 * Nothing here allocates, keeps state or does I/O. A decoded message points into the octets that it came from. */
#include <inttypes.h>
#include <string.h>

#include <osmocom/core/bit16gen.h>

#include <ganc/gan/schema.h>

#define LENGTH_INDICATOR_LEN 2
#define TCP_HEADER_LEN 4

const struct gan_msg_def *gan_msg_def(enum gan_msg_type type)
{
	static const struct gan_msg_def *const by_protocol[GAN_PD_COUNT] = {
		[GAN_PD_RC] = gan_rc_messages,
		[GAN_PD_CSR] = gan_csr_messages,
		[GAN_PD_PSR] = gan_psr_messages,
		[GAN_PD_RRC] = gan_rrc_messages,
	};
	const struct gan_msg_def *def;

	if (gan_protocol_of(type) >= GAN_PD_COUNT)
		return NULL;
	def = &by_protocol[gan_protocol_of(type)][type % GAN_TYPES_PER_PROTOCOL];
	return def->name ? def : NULL;
}

const char *gan_msg_name(enum gan_msg_type type)
{
	const struct gan_msg_def *def = gan_msg_def(type);

	return def ? def->name : "unknown message";
}

bool gan_msg_travels(enum gan_msg_type type, enum gan_direction direction)
{
	const struct gan_msg_def *def = gan_msg_def(type);

	return def && def->direction & direction;
}

static enum gan_msg_type type_of(unsigned int protocol, unsigned int octet)
{
	return (enum gan_msg_type)(protocol << 8 | octet);
}

static enum gan_fault decode_tcp_header(struct gan_msg *msg, struct gan_reader *in)
{
	size_t len = gan_read_bits(in, 16) + LENGTH_INDICATOR_LEN;
	unsigned int skip = gan_read_bits(in, 4);
	unsigned int protocol = gan_read_bits(in, 4);
	unsigned int octet = gan_read_bits(in, 8);

	if (len > GAN_MAX_MSG_LEN)
		return GAN_FAULT_TOO_LONG;
	if (in->failed || len < TCP_HEADER_LEN)
		return GAN_FAULT_TOO_SHORT;
	if (len != in->len)
		return len > in->len ? GAN_FAULT_TOO_SHORT : GAN_FAULT_WRONG_LENGTH;
	if (skip)
		return GAN_FAULT_SKIP_INDICATOR;
	if (protocol >= GAN_PD_COUNT)
		return GAN_FAULT_UNKNOWN_PROTOCOL;

	msg->uma_discriminator = protocol == GAN_PD_CSR && gan_msg_def(type_of(GAN_PD_RC, octet));
	msg->type = type_of(msg->uma_discriminator ? GAN_PD_RC : protocol, octet);
	if (protocol == GAN_PD_PSR)
		msg->tlli = gan_read_bits(in, 32);
	return in->failed ? GAN_FAULT_TOO_SHORT : GAN_FAULT_NONE;
}

static enum gan_fault decode_udp_header(struct gan_msg *msg, struct gan_reader *in)
{
	if (gan_rrc_pdu_recognised((struct gan_octets){ in->data, in->len })) {
		msg->type = GAN_RRC_PDU;
		return gan_rrc_pdu_decode(&msg->pdu, in);
	}
	msg->type = type_of(GAN_PD_PSR, gan_read_bits(in, 8));
	msg->tlli = gan_read_bits(in, 32);
	msg->sequence = gan_read_bits(in, 16);
	return in->failed ? GAN_FAULT_TOO_SHORT : GAN_FAULT_NONE;
}

bool gan_decode(struct gan_msg *msg, enum gan_transport transport, const uint8_t *data, size_t len,
		struct gan_error *error)
{
	struct gan_reader in = { .data = data, .len = len };
	const struct gan_msg_def *def;

	*msg = (struct gan_msg){ 0 };
	*error = (struct gan_error){ 0 };
	error->fault = transport == GAN_OVER_TCP ? decode_tcp_header(msg, &in) : decode_udp_header(msg, &in);
	if (error->fault)
		return false;

	def = gan_msg_def(msg->type);
	if (!def || def->transport != transport) {
		error->fault = GAN_FAULT_UNKNOWN_TYPE;
		return false;
	}
	return gan_rows_decode(def->rows, def->forgives_conditions, msg, &in, error);
}

static void encode_header(const struct gan_msg_def *def, const struct gan_msg *msg, struct gan_writer *out)
{
	enum gan_protocol protocol = gan_protocol_of(msg->type);

	if (def->transport == GAN_OVER_TCP) {
		gan_write_bits(out, 16, 0);
		gan_write_bits(out, 8, protocol == GAN_PD_RC && msg->uma_discriminator ? GAN_PD_CSR : protocol);
	}
	gan_write_bits(out, 8, msg->type);
	if (protocol == GAN_PD_PSR)
		gan_write_bits(out, 32, msg->tlli);
	if (def->transport == GAN_OVER_UDP)
		gan_write_bits(out, 16, msg->sequence);
}

size_t gan_encode(uint8_t *buf, size_t size, const struct gan_msg *msg, struct gan_error *error)
{
	const struct gan_msg_def *def = gan_msg_def(msg->type);
	struct gan_writer out = { .data = buf, .size = size };

	*error = (struct gan_error){ def ? GAN_FAULT_NONE : GAN_FAULT_UNKNOWN_TYPE, GAN_IE_NONE };
	if (!def)
		return 0;
	if (def->transport == GAN_OVER_TCP)
		out.size = OSMO_MIN(size, GAN_MAX_MSG_LEN);

	if (msg->type == GAN_RRC_PDU)
		gan_rrc_pdu_encode(&msg->pdu, &out);
	else
		encode_header(def, msg, &out);
	if (out.failed) {
		error->fault = GAN_FAULT_TOO_LONG;
		return 0;
	}
	if (!gan_rows_encode(def->rows, msg, &out, error))
		return 0;

	if (def->transport == GAN_OVER_TCP)
		osmo_store16be(gan_octets_written(&out) - LENGTH_INDICATOR_LEN, buf);
	return gan_octets_written(&out);
}

void gan_print(FILE *out, const struct gan_msg *msg)
{
	const struct gan_msg_def *def = gan_msg_def(msg->type);

	fprintf(out, "%s\n", gan_msg_name(msg->type));
	if (!def)
		return;
	if (msg->uma_discriminator)
		fputs("  Protocol Discriminator: 1 (UMA, before 3GPP)\n", out);
	if (gan_protocol_of(msg->type) == GAN_PD_PSR) {
		fprintf(out, "  TLLI: 0x%08" PRIx32 "\n", msg->tlli);
		if (def->transport == GAN_OVER_UDP)
			fprintf(out, "  Sequence Number: %u\n", msg->sequence);
	}
	if (msg->type == GAN_RRC_PDU)
		gan_rrc_pdu_print(&msg->pdu, out);
	gan_rows_print(def->rows, msg, (struct gan_printer){ out, 1 });
}

const char *gan_error_str(const struct gan_error *error)
{
	static const char *const rules[] = {
		[GAN_FAULT_NONE] = "no error",
		[GAN_FAULT_TOO_SHORT] = "9.2: message too short",
		[GAN_FAULT_TOO_LONG] = "9.3: message too long",
		[GAN_FAULT_WRONG_LENGTH] = "9.3: more octets than the length indicator says",
		[GAN_FAULT_SKIP_INDICATOR] = "9.3: skip indicator is not 0",
		[GAN_FAULT_UNKNOWN_PROTOCOL] = "9.3: unknown protocol discriminator",
		[GAN_FAULT_UNKNOWN_TYPE] = "9.3: unknown message type",
		[GAN_FAULT_MANDATORY_MISSING] = "9.4: mandatory IE missing",
		[GAN_FAULT_MANDATORY_MALFORMED] = "9.4: mandatory IE malformed",
		[GAN_FAULT_CONDITIONAL_MISSING] = "9.4: conditional IE missing",
		[GAN_FAULT_CONDITIONAL_UNEXPECTED] = "9.4: conditional IE unexpected",
		[GAN_FAULT_CONDITIONAL_MALFORMED] = "9.4: conditional IE malformed",
		[GAN_FAULT_OPTIONAL_MALFORMED] = "9.4: optional IE malformed",
		[GAN_FAULT_UNKNOWN_IE] = "9.4: IE does not belong in the message",
		[GAN_FAULT_OUT_OF_SEQUENCE] = "9.6: IE out of sequence",
	};
	static __thread char text[128];

	if (!error->iei)
		return rules[error->fault];
	snprintf(text, sizeof(text), "%s: %u (%s)", rules[error->fault], error->iei, gan_ie_name(error->iei));
	return text;
}
