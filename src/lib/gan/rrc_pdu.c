/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* GA-RRC PDU (TS 44.318 10.4.1 and 11.1.3b), the one message without IEs: a G-PDU of GTP-U. */
#include <inttypes.h>

#include <ganc/gan/schema.h>

#define VERSION_AND_TYPE 0x30
#define VERSION_AND_TYPE_MASK 0xf0
#define HAS_EXTENSION 0x04
#define HAS_SEQUENCE 0x02
#define HAS_NPDU_NUMBER 0x01
#define OPTIONAL_PART_LEN 4
#define EXTENSION_UNIT 4
#define TYPE_OCTET (GAN_RRC_PDU % GAN_TYPES_PER_PROTOCOL)

/* No GA-PSR message type looks like this first octet. */
bool gan_rrc_pdu_recognised(struct gan_octets datagram)
{
	return datagram.len && (datagram.data[0] & VERSION_AND_TYPE_MASK) == VERSION_AND_TYPE;
}

/* An extension header starts with its length and ends with the type of the next one. */
static void skip_extensions(struct gan_reader *in, unsigned int next_type)
{
	while (next_type && !in->failed) {
		size_t len = (size_t)gan_read_bits(in, 8) * EXTENSION_UNIT;

		if (len)
			gan_read_octets(in, len - 2);
		else
			in->failed = true;
		next_type = gan_read_bits(in, 8);
	}
}

enum gan_fault gan_rrc_pdu_decode(struct gan_rrc_pdu *pdu, struct gan_reader *in)
{
	unsigned int flags = gan_read_bits(in, 8);
	unsigned int type = gan_read_bits(in, 8);
	size_t len = gan_read_bits(in, 16);

	pdu->teid = gan_read_bits(in, 32);
	if (in->failed || len > gan_octets_left(in))
		return GAN_FAULT_TOO_SHORT;
	if (len < gan_octets_left(in))
		return GAN_FAULT_WRONG_LENGTH;
	if (type != TYPE_OCTET)
		return GAN_FAULT_UNKNOWN_TYPE;

	if (flags & (HAS_EXTENSION | HAS_SEQUENCE | HAS_NPDU_NUMBER)) {
		uint16_t sequence = gan_read_bits(in, 16);
		unsigned int next_type = gan_read_bits(in, 16) & UINT8_MAX;

		pdu->sequence_present = flags & HAS_SEQUENCE;
		pdu->sequence = pdu->sequence_present ? sequence : 0;
		if (flags & HAS_EXTENSION)
			skip_extensions(in, next_type);
	}
	pdu->payload = gan_read_octets(in, gan_octets_left(in));
	return in->failed ? GAN_FAULT_TOO_SHORT : GAN_FAULT_NONE;
}

void gan_rrc_pdu_encode(const struct gan_rrc_pdu *pdu, struct gan_writer *out)
{
	size_t len = pdu->payload.len + (pdu->sequence_present ? OPTIONAL_PART_LEN : 0);

	out->failed |= len > UINT16_MAX;
	gan_write_bits(out, 8, VERSION_AND_TYPE | (pdu->sequence_present ? HAS_SEQUENCE : 0));
	gan_write_bits(out, 8, TYPE_OCTET);
	gan_write_bits(out, 16, len);
	gan_write_bits(out, 32, pdu->teid);
	if (pdu->sequence_present) {
		gan_write_bits(out, 16, pdu->sequence);
		gan_write_bits(out, 16, 0);
	}
	gan_write_octets(out, pdu->payload.data, pdu->payload.len);
}

void gan_rrc_pdu_print(const struct gan_rrc_pdu *pdu, FILE *out)
{
	fprintf(out, "  TEID: 0x%08" PRIx32 "\n", pdu->teid);
	if (pdu->sequence_present)
		fprintf(out, "  Sequence Number: %u\n", pdu->sequence);
	fputs("  User Data:", out);
	gan_print_hex(out, pdu->payload);
}
