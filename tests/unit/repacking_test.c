/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Both forms of AMR, and IuUP, against libosmo-netif's converters. Those take one frame of narrowband AMR. */
#include <osmocom/core/application.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/log.h>

#include "../../src/lib/media/iuup_internal.h"
#include "check.h"

/* It does not include what it needs. */
#include <osmocom/netif/amr.h>

#define IUUP_HEADER_LEN 4
#define FRAMES_OF_EACH_TYPE 50

static const struct media_format aligned = { MEDIA_AMR }, efficient = { MEDIA_AMR, .bandwidth_efficient = true };
static struct bytes to_core, to_handset;

static struct bytes written(const struct media_format *format, const struct media_frame *frame)
{
	struct bytes payload = { 0 };

	payload.len = media_payload_write(payload.data, format, MEDIA_NO_MODE_REQUEST, frame, 1);
	return payload;
}

void leg_send(struct media_leg *leg, const uint8_t *packet, size_t len) __asm__("__wrap_media_leg_send");
void leg_send(struct media_leg *leg, const uint8_t *packet, size_t len)
{
	to_core.len = len - RTP_HEADER_LEN;
	memcpy(to_core.data, packet + RTP_HEADER_LEN, to_core.len);
}

void put_now(struct media_sender *sender, const struct media_frame *frame) __asm__("__wrap_media_sender_put_now");
void put_now(struct media_sender *sender, const struct media_frame *frame)
{
	to_handset = written(&efficient, frame);
}

static void check_same(const uint8_t *ours, size_t len, const uint8_t *theirs, int their_len)
{
	CHECK(their_len > 0);
	CHECK_STR(hex_of(ours, len), hex_of(theirs, their_len));
}

/* RFC 4867 4.4, with arbitrary bits */
static struct bytes aligned_payload(uint8_t type)
{
	static uint64_t state = 1;
	struct bytes payload = { .data = { 0xf0, type << 3 | 4 }, .len = 2 + osmo_amr_bytes(type) };

	for (size_t i = 2; i < payload.len; i++)
		payload.data[i] = next_random(&state);
	payload.data[payload.len - 1] &= 0xff << -osmo_amr_bits(type) % 8;
	return payload;
}

static struct bytes repacked(const struct media_format *to, const struct media_format *from, const struct bytes *bytes)
{
	struct media_payload payload;

	CHECK(media_payload_parse(&payload, from, bytes->data, bytes->len) && payload.count == 1);
	return written(to, payload.frame);
}

static void test_both_forms(const struct bytes *given)
{
	struct bytes ours = repacked(&efficient, &aligned, given), theirs = *given;

	theirs.len = osmo_amr_oa_to_bwe(theirs.data, theirs.len);
	check_same(ours.data, ours.len, theirs.data, theirs.len);
	ours = repacked(&aligned, &efficient, &theirs);
	/* osmo_amr_bwe_to_oa() of version 1.2 loses the last bit of some modes. */
	check_same(ours.data, ours.len, given->data, given->len);
}

static void test_iuup(struct media_iuup *iuup, const struct bytes *given)
{
	struct bytes theirs = *given;
	struct media_payload payload;
	int len;

	CHECK(media_payload_parse(&payload, &aligned, given->data, given->len));
	media_iuup_to_core(iuup, payload.frame, 0);
	len = osmo_amr_bwe_to_iuup(theirs.data, osmo_amr_oa_to_bwe(theirs.data, theirs.len));
	check_same(to_core.data + IUUP_HEADER_LEN, to_core.len - IUUP_HEADER_LEN, theirs.data, len);

	media_iuup_from_core(iuup, to_core.data, to_core.len, true);
	len = osmo_amr_iuup_to_bwe(theirs.data, len, sizeof(theirs.data));
	/* It leaves the mode request and the table of contents to its caller. */
	theirs.data[0] |= 0xf0 | payload.frame->type >> 1;
	theirs.data[1] |= payload.frame->type << 7 | 0x40;
	check_same(to_handset.data, to_handset.len, theirs.data, len);
}

int main(void)
{
	static struct media_call call = { .format = { { MEDIA_AMR }, { MEDIA_AMR, .in_iuup = true } } };
	struct media_iuup iuup = { .call = &call, .state = IUUP_READY, .has_payload_crc = true };

	osmo_init_logging2(NULL, &io_log_info);
	media_init(OTC_GLOBAL);
	memset(iuup.type_of_rfci, IUUP_NO_TYPE, sizeof(iuup.type_of_rfci));
	for (uint8_t type = 0; type <= AMR_FT_SID; type++) {
		iuup.type_of_rfci[type] = type;
		for (int i = 0; i < FRAMES_OF_EACH_TYPE; i++) {
			const struct bytes given = aligned_payload(type);

			test_both_forms(&given);
			test_iuup(&iuup, &given);
		}
	}
	return 0;
}
