/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Messages from the MSC (TS 48.008), and the choice of an AMR configuration. */
#include <ganc/media/media.h>

#include "../../src/ganc/csr/codec.h"

#include "check.h"

#define IMSI "08 08 09 10 10 00 00 00 00 10"
#define ASSIGNMENT "00 15 01 | 0b 04 01 08 a1 01 | 7c 06 7f 00 00 01 0f a2 | 7d 04 83 02 10 80"
#define PAGING "00 16 52 |" IMSI "| 09 04 12 34 56 78 | 1a 01 06 | 24 01"
#define CIPHER_COMMAND "00 0e 53 | 0a 09 0a 01 02 03 04 05 06 07 08 | 23 01"

static struct bssap_msg msg;

static bool decodes(const char *hex)
{
	static struct bytes bytes;

	bytes = unhex(hex);
	return bssap_decode(&msg, bytes.data, bytes.len);
}

static void test_messages(void)
{
	CHECK(decodes(PAGING) && msg.paging.tmsi == 0x12345678 && msg.paging.channel_needed == 1);
	CHECK_STR(msg.paging.imsi, "001010000000001");
	CHECK(decodes("00 0b 52 |" IMSI) && msg.paging.tmsi == GSM_RESERVED_TMSI);
	CHECK(!decodes("00 07 52 | 09 04 12 34 56 78"));

	CHECK(decodes(CIPHER_COMMAND) && msg.cipher.permitted == 0x0a && msg.cipher.wants_imeisv);
	CHECK_HEX(msg.cipher.kc, sizeof(msg.cipher.kc), "01 02 03 04 05 06 07 08");
	CHECK(!decodes("00 06 53 | 0a 03 02 01 02"));

	CHECK(decodes("01 03 02 09 04") && msg.is_dtap);
	CHECK_HEX(msg.layer3.data, msg.layer3.len, "09 04");
	CHECK(!decodes("01 00 03 09 04") && !decodes("02 01 30") && !decodes("00 00 30"));
}

/* The modes for Up, or 0. */
static uint16_t modes_chosen_from(uint16_t configurations)
{
	struct csr_codec codec;

	msg.assignment.codecs.codec[0].cfg = configurations;
	msg.assignment.codecs.len = 1;
	return csr_codec_choose(&codec, &msg.assignment, NULL) ? 0 : codec.up.modes;
}

/* TS 28.062 table 7.11.3.1.3-2 */
static void test_amr_choice(void)
{
	CHECK(decodes(ASSIGNMENT) && io_addr_port(&msg.assignment.rtp) == 4002);
	CHECK(msg.assignment.codecs.codec[0].cfg == (1 << 1 | 1 << 12));
	CHECK(modes_chosen_from(1 << 1 | 1 << 12) == 0x95 && modes_chosen_from(1 << 0 | 1 << 12) == 0x4d);
	CHECK(modes_chosen_from(1 << 0) == 0x01 && modes_chosen_from(1 << 7) == 0x80 && !modes_chosen_from(1 << 11));
}

static void test_mutations(const char *hex, uint64_t random)
{
	for (int round = 0; round < 50000; round++) {
		struct bytes bytes = unhex(hex);
		size_t len = next_random(&random) % 2 ? bytes.len : 3 + next_random(&random) % (bytes.len - 2);
		struct csr_codec codec;
		uint8_t *exact;

		do
			bytes.data[next_random(&random) % len] = next_random(&random);
		while (next_random(&random) % 2);
		bytes.data[1] = len - 2;
		exact = memcpy(malloc(len), bytes.data, len);
		if (bssap_decode(&msg, exact, len) && msg.type == BSS_MAP_MSG_ASSIGMENT_RQST &&
		    !csr_codec_choose(&codec, &msg.assignment, NULL))
			CHECK(media_is_amr(codec.up.codec) == !!codec.up.modes);
		free(exact);
	}
}

int main(void)
{
	test_messages();
	test_amr_choice();
	test_mutations(ASSIGNMENT, 1);
	test_mutations(PAGING, 2);
	test_mutations(CIPHER_COMMAND, 3);
	return 0;
}
