/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <ganc/gan/bits.h>

#define EXTENSION_BIT 0x80
#define MAX_SHORT_VALUE 0x7f
#define MAX_LONG_VALUE 0x7fff

uint32_t gan_read_bits(struct gan_reader *in, unsigned int count)
{
	uint32_t value = 0;

	if (in->bit + count > in->len * 8) {
		in->failed = true;
		return 0;
	}
	while (count) {
		unsigned int room = 8 - in->bit % 8;
		unsigned int taken = OSMO_MIN(room, count);

		value = value << taken | (in->data[in->bit / 8] >> (room - taken) & ((1U << taken) - 1));
		in->bit += taken;
		count -= taken;
	}
	return value;
}

void gan_write_bits(struct gan_writer *out, unsigned int count, uint32_t value)
{
	if (out->bit + count > out->size * 8) {
		out->failed = true;
		return;
	}
	while (count) {
		unsigned int room = 8 - out->bit % 8;
		unsigned int taken = OSMO_MIN(room, count);
		uint8_t *octet = &out->data[out->bit / 8];

		if (room == 8)
			*octet = 0;
		count -= taken;
		*octet |= (value >> count & ((1U << taken) - 1)) << (room - taken);
		out->bit += taken;
	}
}

struct gan_octets gan_read_octets(struct gan_reader *in, size_t len)
{
	size_t left = gan_octets_left(in);
	struct gan_octets octets = { in->data + in->len - left, len };

	if (len > left) {
		in->failed = true;
		return (struct gan_octets){ in->data, 0 };
	}
	in->bit = (in->len - left + len) * 8;
	return octets;
}

void gan_write_octets(struct gan_writer *out, const uint8_t *data, size_t len)
{
	size_t start = gan_octets_written(out);

	if (len > out->size - start) {
		out->failed = true;
		return;
	}
	if (len)
		memcpy(out->data + start, data, len);
	out->bit = (start + len) * 8;
}

uint16_t gan_read_extensible(struct gan_reader *in)
{
	uint16_t first = gan_read_bits(in, 8);

	return first & EXTENSION_BIT ? (first & MAX_SHORT_VALUE) << 8 | gan_read_bits(in, 8) : first;
}

void gan_write_extensible(struct gan_writer *out, uint16_t value)
{
	if (value > MAX_SHORT_VALUE)
		gan_write_bits(out, 16, EXTENSION_BIT << 8 | value);
	else
		gan_write_bits(out, 8, value);
}

size_t gan_begin_length(struct gan_writer *out)
{
	gan_write_bits(out, 8, 0);
	return gan_octets_written(out);
}

size_t gan_end_length(struct gan_writer *out, size_t start)
{
	size_t len = gan_octets_written(out) - start;
	size_t extra = len > MAX_SHORT_VALUE;

	if (out->failed || len > MAX_LONG_VALUE || start + len + extra > out->size) {
		out->failed = true;
		return 0;
	}
	if (extra)
		memmove(out->data + start + 1, out->data + start, len);
	out->bit = (start - 1) * 8;
	gan_write_extensible(out, len);
	out->bit += len * 8;
	return len;
}
