/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* LLC frames (TS 44.064). TCP and GA-PSR's sequence numbers let no frame through twice, so N(U) is not checked. */
#include <osmocom/core/bits.h>

#include <ganc/gan/llc.h>

#include "../ms.h"

#define MAX_FRAME_LEN (GAN_LLC_UI_HEADER_LEN + MS_LLC_MAX_INFO_LEN + GAN_LLC_FCS_LEN)
#define DEFAULT_INFO_LEN 500
#define MIN_INFO_LEN 140
#define XID_SHORT_MAX_LEN 3

/* 6.2.2: set in the SGSN's commands, and in the handset's responses. */
#define ADDRESS_CR 0x40

/* 6.3: the first three bits of the control field */
enum { FORMAT_UI = 6, FORMAT_U = 7 };

/* 6.4 */
enum { U_DM = 0x1, U_DISC = 0x4, U_SABM = 0x7, U_XID = 0xb };

/* 6.4.1.6 */
enum { XID_VERSION = 0, XID_N201_U = 5, XID_LAYER3 = 11, XID_RESET = 12 };

static void send_frame(struct ms *ms, uint8_t sapi, struct gan_writer *out)
{
	uint8_t fcs[GAN_LLC_FCS_LEN];

	osmo_store32le_ext(gan_llc_fcs((struct gan_octets){ out->data, gan_octets_written(out) }), fcs,
			   GAN_LLC_FCS_LEN);
	gan_write_octets(out, fcs, GAN_LLC_FCS_LEN);
	if (out->failed)
		return;
	if (ms_sapi_is_for_user_data(sapi))
		ms_transport_send_data(ms, (struct gan_octets){ out->data, gan_octets_written(out) });
	else
		ms_transport_send_signalling(ms, (struct gan_octets){ out->data, gan_octets_written(out) });
	ms_gmm_frame_sent(ms);
}

/* 8.4.1 */
void ms_llc_send(struct ms *ms, uint8_t sapi, struct gan_octets info)
{
	uint8_t frame[MAX_FRAME_LEN];
	struct gan_writer out = { .data = frame, .size = sizeof(frame) };

	gan_write_bits(&out, 8, sapi);
	gan_write_bits(&out, 5, FORMAT_UI << 2);
	gan_write_bits(&out, 9, ms->llc.entity[sapi].next_number++);
	gan_write_bits(&out, 2, 1); /* not ciphered, and protected */
	gan_write_octets(&out, info.data, info.len);
	send_frame(ms, sapi, &out);
}

/* 8.5.3.1 */
static void reset(struct ms *ms)
{
	for (int sapi = 0; sapi < MS_SAPI_COUNT; sapi++)
		ms->llc.entity[sapi] = (struct ms_llc_entity){ .max_info_len = DEFAULT_INFO_LEN };
	ms->sndcp.next_number = ms->sndcp.segments = 0;
	ms_transport_discard_queue(ms);
}

void ms_llc_assign(struct ms *ms, uint32_t tlli)
{
	ms->llc.tlli = tlli;
	ms->llc.old_tlli_present = false;
	reset(ms);
}

void ms_llc_change_tlli(struct ms *ms, uint32_t tlli)
{
	if (tlli == ms->llc.tlli)
		return;
	ms->llc.old_tlli = ms->llc.tlli;
	ms->llc.old_tlli_present = true;
	ms->llc.tlli = tlli;
}

bool ms_llc_is_own_tlli(const struct ms *ms, uint32_t tlli)
{
	return tlli == ms->llc.tlli || (ms->llc.old_tlli_present && tlli == ms->llc.old_tlli);
}

static void write_xid_parameter(struct gan_writer *out, uint8_t type, const uint8_t *value, size_t len)
{
	bool is_long = len > XID_SHORT_MAX_LEN;

	gan_write_bits(out, 1, is_long);
	gan_write_bits(out, 5, type);
	gan_write_bits(out, is_long ? 8 : 2, len);
	gan_write_bits(out, is_long ? 2 : 0, 0);
	gan_write_octets(out, value, len);
}

/* 8.5.3: a parameter that the response leaves out is accepted. */
static void answer_xid(struct ms *ms, uint8_t sapi, struct gan_writer *out, struct gan_reader in)
{
	while (gan_octets_left(&in)) {
		bool is_long = gan_read_bits(&in, 1);
		uint8_t type = gan_read_bits(&in, 5);
		struct gan_reader value = gan_reader_of(gan_read_octets(&in, gan_read_bits(&in, is_long ? 8 : 2)));
		uint8_t octets[UINT8_MAX];
		struct gan_writer answer = { .data = octets, .size = sizeof(octets) };

		if (in.failed) {
			out->failed = true;
			return;
		}
		if (type == XID_RESET) {
			reset(ms);
		} else if (type == XID_VERSION) {
			gan_write_bits(&answer, 8, 0);
		} else if (type == XID_N201_U) {
			uint16_t len = gan_read_bits(&value, 16);

			ms->llc.entity[sapi].max_info_len = OSMO_MIN(OSMO_MAX(len, MIN_INFO_LEN), MS_LLC_MAX_INFO_LEN);
			gan_write_bits(&answer, 16, ms->llc.entity[sapi].max_info_len);
		} else if (type == XID_LAYER3) {
			ms_sndcp_answer_xid(&answer, value);
		}
		if (answer.bit || type == XID_LAYER3)
			write_xid_parameter(out, type, octets, gan_octets_written(&answer));
	}
}

/* DM declines the acknowledged mode (8.5.4). */
static void rx_command(struct ms *ms, uint8_t sapi, struct gan_reader in)
{
	bool poll = gan_read_bits(&in, 1);
	uint8_t command = gan_read_bits(&in, 4);
	uint8_t frame[MAX_FRAME_LEN];
	struct gan_writer out = { .data = frame, .size = sizeof(frame) };

	if (command != U_XID && command != U_SABM && command != U_DISC)
		return;
	gan_write_bits(&out, 8, ADDRESS_CR | sapi);
	gan_write_bits(&out, 3, FORMAT_U);
	gan_write_bits(&out, 1, poll);
	gan_write_bits(&out, 4, command == U_XID ? U_XID : U_DM);
	if (command == U_XID)
		answer_xid(ms, sapi, &out, in);
	send_frame(ms, sapi, &out);
}

void ms_llc_rx(struct ms *ms, uint32_t tlli, struct gan_octets frame)
{
	struct gan_reader in = { .data = frame.data,
				 .len = frame.len > GAN_LLC_FCS_LEN ? frame.len - GAN_LLC_FCS_LEN : 0 };
	bool is_foreign_protocol = gan_read_bits(&in, 1);
	bool is_command = gan_read_bits(&in, 1);
	uint8_t sapi = gan_read_bits(&in, 6) % MS_SAPI_COUNT;
	uint8_t format = gan_read_bits(&in, 3);
	bool is_ciphered = false;

	if (format == FORMAT_UI) {
		gan_read_bits(&in, 2 + 9);
		is_ciphered = gan_read_bits(&in, 1);
		gan_read_bits(&in, 1);
	}
	/* 5.8 */
	if (in.failed || is_foreign_protocol || is_ciphered || !ms_llc_is_own_tlli(ms, tlli) ||
	    gan_llc_fcs((struct gan_octets){ frame.data, in.len }) !=
		    osmo_load32le_ext(frame.data + in.len, GAN_LLC_FCS_LEN))
		return;
	/* TS 24.008 4.7.1.5 */
	if (tlli == ms->llc.tlli)
		ms->llc.old_tlli_present = false;

	if (format == FORMAT_U && is_command)
		rx_command(ms, sapi, in);
	else if (format == FORMAT_UI && sapi == MS_SAPI_GMM)
		ms_gprs_rx(ms, in);
	else if (format == FORMAT_UI && ms_sapi_is_for_user_data(sapi))
		ms_sndcp_rx(ms, in);
}
