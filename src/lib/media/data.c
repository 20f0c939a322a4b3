/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Bits are held one to an octet here. */
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/bits.h>
#include <osmocom/core/utils.h>
#include <osmocom/gsm/protocol/gsm_04_08.h>

#include <ganc/media/data.h>

/* ITU-T V.110 table 2: ten octets, of which the first is zero and the others begin with a one. */
#define V110_BITS 80
#define V110_E_OCTET 5
#define V110_QUARTERS 4

/* TS 48.020 11.1: 16 zeros, a one, C1 to C5, M1, M2, and eight subframes, each behind its Z bit. */
#define TRAU_BITS 320
#define TRAU_ZEROS 16
#define TRAU_M 22
#define TRAU_Z(subframe) (24 + (subframe) * (1 + SUBFRAME_BITS))
#define TRAU_SUBFRAMES 8
#define SUBFRAME_BITS 36
/* The one, and the C bits of data at 14.4 kbit/s */
#define TRAU_HEAD 0x2e
/* A.2 */
#define SIGNATURE_14K5 0x0c
#define SIGNATURE_BITS 6

#define MAX_BLOCK_BITS 296

struct adapter {
	const struct media_data_rate *rate;
	bool is_transparent;
	bool towards_core;
	uint8_t quarter; /* of the RLP frame, next */
	ubit_t line[2 * TRAU_BITS]; /* what has come from the core and is not yet a frame */
	size_t line_len;
	ubit_t block[3 * MAX_BLOCK_BITS];
	size_t block_len;
};

const struct media_data_rate *media_data_rate(uint8_t service)
{
	static const struct {
		uint8_t service;
		struct media_data_rate rate;
	} rates[] = {
		{ 0x18, { GSM48_CMODE_DATA_14k5, MAX_BLOCK_BITS } },
		{ 0x10, { GSM48_CMODE_DATA_12k0, 240, 3 } },
		{ 0x11, { GSM48_CMODE_DATA_6k0, 120, 3 } },
		{ 0x12, { GSM48_CMODE_DATA_3k6, 72, 6 } },
		{ 0x13, { GSM48_CMODE_DATA_3k6, 72, 2 } },
		{ 0x14, { GSM48_CMODE_DATA_3k6, 72, 4 } },
		{ 0x15, { GSM48_CMODE_DATA_3k6, 72, 2 } },
		{ MEDIA_DATA_NON_TRANSPARENT | 0x18, { GSM48_CMODE_DATA_14k5, MAX_BLOCK_BITS } },
		{ MEDIA_DATA_NON_TRANSPARENT | 0x00, { GSM48_CMODE_DATA_12k0, 240 } },
		{ MEDIA_DATA_NON_TRANSPARENT | 0x10, { GSM48_CMODE_DATA_12k0, 240 } },
		{ MEDIA_DATA_NON_TRANSPARENT | 0x11, { GSM48_CMODE_DATA_6k0, 120 } },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rates); i++) {
		if (rates[i].service == service)
			return &rates[i].rate;
	}
	return NULL;
}

static bool uses_trau(const struct adapter *adapter)
{
	return adapter->rate->channel_mode == GSM48_CMODE_DATA_14k5;
}

/* RA2: 16 kbit/s take the first two bits of each octet, and 8 kbit/s the first. */
static size_t line_bits_per_octet(const struct adapter *adapter)
{
	return adapter->rate->bits >= 240 ? 2 : 1;
}

static void put_number(ubit_t *bits, unsigned int count, unsigned int number)
{
	while (count--)
		*bits++ = number >> count & 1;
}

static unsigned int number_in(const ubit_t *bits, unsigned int count)
{
	unsigned int number = 0;

	while (count--)
		number = number << 1 | *bits++;
	return number;
}

/* RA1': where a bit of a V.110 frame lies in the radio's frame of 60 or 36 bits; negative if it is left out.
 * At 3.6 kbit/s the V.110 frame has each data bit twice. */
static int radio_place(const struct adapter *adapter, int bit)
{
	int octet = bit / 8, column = bit % 8 - 1, data_bits = adapter->rate->bits == 72 ? 3 : 6;

	if (!octet || column < (octet == V110_E_OCTET ? 3 : 0))
		return -1;
	if (octet == V110_E_OCTET)
		return 4 * (data_bits + 1) + column - 3;
	return (octet < V110_E_OCTET ? (octet - 1) * (data_bits + 1) : (octet - 2) * (data_bits + 1) + 4) +
	       column * data_bits / 6;
}

static size_t radio_frame_bits(const struct adapter *adapter)
{
	return adapter->rate->bits / (2 * line_bits_per_octet(adapter));
}

/* TS 48.020 15.1: without transparency, E2 and E3 count the quarters of an RLP frame. */
static void make_v110(struct adapter *adapter, const ubit_t *radio, ubit_t *frame)
{
	for (int bit = 0; bit < V110_BITS; bit++)
		frame[bit] = radio_place(adapter, bit) < 0 ? bit >= 8 : radio[radio_place(adapter, bit)];
	put_number(frame + 8UL * V110_E_OCTET + 1, 3,
		   adapter->is_transparent ? adapter->rate->e_bits : adapter->quarter++ % V110_QUARTERS);
}

static bool take_v110(struct adapter *adapter, const ubit_t *frame)
{
	size_t frames_per_block = 2 * line_bits_per_octet(adapter), len = radio_frame_bits(adapter);
	size_t place = number_in(frame + 8UL * V110_E_OCTET + 2, 2) % frames_per_block;

	for (int bit = 0; bit < V110_BITS; bit += bit < 8 ? 1 : 8) {
		if (frame[bit] != (bit >= 8))
			return false;
	}
	/* A block starts with the first quarter, so one that is out of step is begun again. */
	if (!adapter->is_transparent && place != adapter->block_len / len % frames_per_block) {
		adapter->block_len -= adapter->block_len % adapter->rate->bits;
		if (place)
			return true;
	}
	for (int bit = 0; bit < V110_BITS; bit++) {
		if (radio_place(adapter, bit) >= 0)
			adapter->block[adapter->block_len + radio_place(adapter, bit)] = frame[bit];
	}
	adapter->block_len += len;
	return true;
}

/* TS 48.020 11.1.1: eight zeros must not pass for framing. Each such run gives way to an octet that says where it was,
 * and that stands before the data which led up to it. Returns the Z bit. */
static ubit_t hide_zeros(const ubit_t *in, ubit_t *out)
{
	ubit_t *pointer = NULL;
	int from = 0;

	for (int at = 0; at + 8 <= SUBFRAME_BITS; at++) {
		if (number_in(in + at, 8))
			continue;
		if (pointer)
			pointer[1] = 0;
		pointer = out + from;
		put_number(pointer, 8, 0xc1 | (at + 1) << 1);
		memcpy(pointer + 8, in + from, at - from);
		from = at + 8;
		at += 7;
	}
	memcpy(out + from, in + from, SUBFRAME_BITS - from);
	return !pointer;
}

static void restore_zeros(const ubit_t *in, ubit_t *out, bool is_plain)
{
	int from = 0;

	while (!is_plain && from + 8 <= SUBFRAME_BITS) {
		int at = (int)number_in(in + from + 2, 5) - 1;

		if (at < from || at + 8 > SUBFRAME_BITS)
			break;
		is_plain = in[from + 1];
		memcpy(out + from, in + from + 8, at - from);
		memset(out + at, 0, 8);
		from = at + 8;
	}
	memcpy(out + from, in + from, SUBFRAME_BITS - from);
}

static void make_trau(const ubit_t *block, ubit_t *frame)
{
	const ubit_t *data = block + SIGNATURE_BITS + 2;

	memset(frame, 0, TRAU_ZEROS);
	put_number(frame + TRAU_ZEROS, TRAU_M - TRAU_ZEROS, TRAU_HEAD);
	memcpy(frame + TRAU_M, block + SIGNATURE_BITS, 2);
	for (size_t i = 0; i < TRAU_SUBFRAMES; i++)
		frame[TRAU_Z(i)] = hide_zeros(data + i * SUBFRAME_BITS, frame + TRAU_Z(i) + 1);
}

static bool take_trau(struct adapter *adapter, const ubit_t *frame)
{
	ubit_t *block = adapter->block + adapter->block_len, *data = block + SIGNATURE_BITS + 2;

	if (number_in(frame, TRAU_ZEROS + 1) != 1)
		return false;
	put_number(block, SIGNATURE_BITS, SIGNATURE_14K5);
	memcpy(block + SIGNATURE_BITS, frame + TRAU_M, 2);
	for (size_t i = 0; i < TRAU_SUBFRAMES; i++)
		restore_zeros(frame + TRAU_Z(i) + 1, data + i * SUBFRAME_BITS, frame[TRAU_Z(i)]);
	adapter->block_len += MAX_BLOCK_BITS;
	return true;
}

/* A block that is missing becomes ones, in frames that keep the far end in step. */
static void towards_core(struct adapter *adapter, const struct media_frame *in, struct media_frame *out)
{
	size_t per_octet = line_bits_per_octet(adapter);
	ubit_t block[MAX_BLOCK_BITS], line[TRAU_BITS] = { 0 };

	memset(block, 1, sizeof(block));
	if (in->len)
		osmo_pbit2ubit(block, in->data, adapter->rate->bits);
	if (uses_trau(adapter))
		make_trau(block, line);
	for (size_t i = 0; !uses_trau(adapter) && i < 2 * per_octet; i++)
		make_v110(adapter, block + i * radio_frame_bits(adapter), line + i * V110_BITS);

	*out = (struct media_frame){ 0, true, MEDIA_MAX_FRAME_LEN };
	for (size_t i = 0; i < MEDIA_MAX_FRAME_LEN; i++)
		out->data[i] = number_in(line + i * per_octet, per_octet) << (8 - per_octet) | 0xff >> per_octet;
}

/* The core's frames may begin anywhere in a packet. */
static void towards_handset(struct adapter *adapter, const struct media_frame *in, struct media_frame *out)
{
	size_t per_octet = line_bits_per_octet(adapter), frame_bits = uses_trau(adapter) ? TRAU_BITS : V110_BITS;
	size_t at = 0, block_bits = adapter->rate->bits;

	if (!in->len)
		adapter->line_len = 0;
	for (size_t i = 0; i < in->len; i++, adapter->line_len += per_octet)
		put_number(adapter->line + adapter->line_len, per_octet, in->data[i] >> (8 - per_octet));
	while (at + frame_bits <= adapter->line_len)
		at += (uses_trau(adapter) ? take_trau : take_v110)(adapter, adapter->line + at) ? frame_bits : 1;
	adapter->line_len -= at;
	memmove(adapter->line, adapter->line + at, adapter->line_len);

	if (adapter->block_len < block_bits)
		return;
	*out = (struct media_frame){ 0, true, block_bits / 8 };
	osmo_ubit2pbit(out->data, adapter->block, block_bits);
	adapter->block_len -= block_bits;
	memmove(adapter->block, adapter->block + block_bits, adapter->block_len);
}

static bool converts(enum media_codec from, enum media_codec to)
{
	return from != to && from >= MEDIA_CLEAR_CHANNEL && to >= MEDIA_CLEAR_CHANNEL;
}

static void *open_adapter(const struct media_conversion *conversion)
{
	struct adapter *adapter = malloc(sizeof(*adapter));

	OSMO_ASSERT(adapter);
	*adapter = (struct adapter){ media_data_rate(conversion->data_service),
				     !(conversion->data_service & MEDIA_DATA_NON_TRANSPARENT),
				     conversion->from == MEDIA_DATA };
	return adapter;
}

static void convert(void *state, const struct media_frame *in, uint8_t mode, struct media_frame *out)
{
	struct adapter *adapter = state;

	(adapter->towards_core ? towards_core : towards_handset)(adapter, in, out);
}

const struct media_transcoder media_rate_adapter = {
	MEDIA_TRANSCODER_ABI, "rate adaptation", converts, open_adapter, convert, free,
};
