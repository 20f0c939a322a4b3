/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/codec/codec.h>

#include "efr.h"

#define SIGNATURE 0xc
#define SIGNATURE_BITS 4
#define SPEECH_BITS 244
#define FRAME_LEN 31
#define MAX_DAMAGED_BITS 15

static void copy_bit(uint8_t *to, unsigned int to_bit, const uint8_t *from, unsigned int from_bit)
{
	to[to_bit / 8] |= (from[from_bit / 8] << from_bit % 8 & 0x80) >> to_bit % 8;
}

/* TS 46.062 5.3, TS 46.081 6.1.1: it has 95 ones in a code word, of which up to 15 may be damaged. */
static bool is_silence_descriptor(const uint8_t *frame)
{
	static const struct {
		uint8_t first, last;
	} code_word[] = { { 45, 46 }, { 48, 68 }, { 94, 96 }, { 98, 118 }, { 148, 171 }, { 196, 209 }, { 212, 221 } };
	unsigned int zeros = 0;

	for (size_t i = 0; i < ARRAY_SIZE(code_word); i++) {
		for (int bit = SIGNATURE_BITS + code_word[i].first; bit <= SIGNATURE_BITS + code_word[i].last; bit++)
			zeros += !(frame[bit / 8] << bit % 8 & 0x80);
	}
	return zeros <= MAX_DAMAGED_BITS;
}

bool media_efr_parse(struct media_payload *payload, const uint8_t *data, size_t len)
{
	if (!len || len % FRAME_LEN || len / FRAME_LEN > MEDIA_MAX_FRAMES)
		return false;
	for (; len; len -= FRAME_LEN, data += FRAME_LEN) {
		struct media_frame *frame = &payload->frame[payload->count++];

		if (data[0] >> 4 != SIGNATURE)
			return false;
		*frame = (struct media_frame){ .type = MEDIA_NO_FRAME, .good = true };
		if (is_silence_descriptor(data))
			continue;
		frame->type = MEDIA_EFR_MODE;
		frame->len = FRAME_LEN;
		for (unsigned int bit = 0; bit < SPEECH_BITS; bit++)
			copy_bit(frame->data, bit, data, SIGNATURE_BITS + gsm690_12_2_bitorder[bit]);
	}
	return true;
}

size_t media_efr_write(uint8_t *data, const struct media_frame *frames, unsigned int count)
{
	memset(data, 0, (size_t)count * FRAME_LEN);
	for (unsigned int i = 0; i < count; i++, data += FRAME_LEN) {
		data[0] = SIGNATURE << 4;
		for (unsigned int bit = 0; bit < SPEECH_BITS; bit++)
			copy_bit(data, SIGNATURE_BITS + gsm690_12_2_bitorder[bit], frames[i].data, bit);
	}
	return (size_t)count * FRAME_LEN;
}
