/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* SN-UNITDATA (TS 44.065 6.7, 7.2). GA-PSR keeps frames in order, so a gap means that the packet is lost. */
#include <string.h>

#include "../ms.h"

#define FIRST_HEADER_LEN 4
#define FLAG_FIRST 0x40
#define FLAG_UNITDATA 0x20
#define FLAG_MORE 0x10
#define NSAPI_MASK 0x0f

/* Clause 8 */
enum { XID_VERSION, XID_DATA_COMPRESSION, XID_HEADER_COMPRESSION };

void ms_sndcp_send(struct ms *ms, struct gan_octets packet)
{
	size_t max_len = ms->llc.entity[ms->session.sapi].max_info_len;
	struct gan_reader in = gan_reader_of(packet);

	if (ms->session.state != PDP_S_ACTIVE || packet.len > MS_MAX_PACKET_LEN ||
	    !ms_transport_has_room(ms, packet.len / (max_len - FIRST_HEADER_LEN) + 1))
		return;
	for (unsigned int segment = 0; gan_octets_left(&in); segment++) {
		uint8_t pdu[MS_LLC_MAX_INFO_LEN];
		struct gan_writer out = { .data = pdu, .size = max_len };
		struct gan_octets part;

		gan_write_bits(&out, 8, (segment ? 0 : FLAG_FIRST) | FLAG_UNITDATA | MS_NSAPI);
		if (!segment)
			gan_write_bits(&out, 8, 0); /* no compression */
		gan_write_bits(&out, 4, segment);
		gan_write_bits(&out, 12, ms->sndcp.next_number);
		part = gan_read_octets(&in, OSMO_MIN(gan_octets_left(&in), max_len - gan_octets_written(&out)));
		gan_write_octets(&out, part.data, part.len);
		if (gan_octets_left(&in))
			pdu[0] |= FLAG_MORE;
		ms_llc_send(ms, ms->session.sapi, (struct gan_octets){ pdu, gan_octets_written(&out) });
	}
	ms->sndcp.next_number++;
}

void ms_sndcp_rx(struct ms *ms, struct gan_reader in)
{
	struct ms_sndcp *sndcp = &ms->sndcp;
	uint8_t flags = gan_read_bits(&in, 8);
	bool is_compressed = flags & FLAG_FIRST && gan_read_bits(&in, 8);
	uint8_t segment = gan_read_bits(&in, 4);
	uint16_t number = gan_read_bits(&in, 12);
	struct gan_octets part = gan_read_octets(&in, gan_octets_left(&in));

	if (in.failed || !(flags & FLAG_UNITDATA) || (flags & NSAPI_MASK) != MS_NSAPI ||
	    ms->session.state != PDP_S_ACTIVE)
		return;
	if (flags & FLAG_FIRST) {
		sndcp->number = number;
		sndcp->len = sndcp->segments = 0;
	}
	if (is_compressed || !(flags & FLAG_FIRST || sndcp->segments) || segment != sndcp->segments ||
	    number != sndcp->number || part.len > sizeof(sndcp->packet) - sndcp->len) {
		sndcp->segments = 0;
		return;
	}
	memcpy(sndcp->packet + sndcp->len, part.data, part.len);
	sndcp->len += part.len;
	sndcp->segments++;
	if (flags & FLAG_MORE)
		return;
	sndcp->segments = 0;
	ms->on_packet(ms, (struct gan_octets){ sndcp->packet, sndcp->len });
}

/* 6.8.2: a compression entity is declined by giving it no NSAPI to serve. */
static void decline_compression(struct gan_writer *out, struct gan_reader in)
{
	while (gan_octets_left(&in)) {
		bool is_proposal = gan_read_bits(&in, 1);
		uint8_t entity = gan_read_bits(&in, 7);

		if (is_proposal)
			gan_read_bits(&in, 8); /* the algorithm */
		ms_l3_read_lv(&in);
		if (in.failed)
			return;
		gan_write_octets(out, (const uint8_t[]){ entity, 2, 0, 0 }, 4);
	}
}

void ms_sndcp_answer_xid(struct gan_writer *out, struct gan_reader in)
{
	while (gan_octets_left(&in)) {
		uint8_t type = gan_read_bits(&in, 8);
		struct gan_reader value = gan_reader_of(ms_l3_read_lv(&in));
		uint8_t octets[UINT8_MAX];
		struct gan_writer answer = { .data = octets, .size = sizeof(octets) };

		if (in.failed)
			return;
		if (type == XID_VERSION)
			gan_write_bits(&answer, 8, 0);
		else if (type == XID_DATA_COMPRESSION || type == XID_HEADER_COMPRESSION)
			decline_compression(&answer, value);
		else
			continue;
		gan_write_bits(out, 8, type);
		gan_write_bits(out, 8, gan_octets_written(&answer));
		gan_write_octets(out, octets, gan_octets_written(&answer));
	}
}
