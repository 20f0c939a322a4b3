/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/core/utils.h>

#include <ganc/gan/llc.h>

#define FCS_MASK 0xffffff
/* 5.5, with the highest power in the lowest bit */
#define FCS_POLYNOMIAL 0xad85dd
/* N202: how much of the information the FCS covers in unprotected mode */
#define ALWAYS_PROTECTED_LEN 4
#define FORMAT_UI 6
#define PROTECTED_MODE 1

static uint32_t fcs_table[256];

__attribute__((constructor)) static void fill_fcs_table(void)
{
	for (uint32_t octet = 0; octet < ARRAY_SIZE(fcs_table); octet++) {
		uint32_t remainder = octet;

		for (int bit = 0; bit < 8; bit++)
			remainder = remainder >> 1 ^ (remainder & 1 ? FCS_POLYNOMIAL : 0);
		fcs_table[octet] = remainder;
	}
}

uint32_t gan_llc_fcs(struct gan_octets frame)
{
	uint32_t remainder = FCS_MASK;

	if (frame.len >= GAN_LLC_UI_HEADER_LEN && frame.data[1] >> 5 == FORMAT_UI && !(frame.data[2] & PROTECTED_MODE))
		frame.len = OSMO_MIN(frame.len, GAN_LLC_UI_HEADER_LEN + ALWAYS_PROTECTED_LEN);
	for (size_t i = 0; i < frame.len; i++)
		remainder = remainder >> 8 ^ fcs_table[(uint8_t)(remainder ^ frame.data[i])];
	return remainder ^ FCS_MASK;
}
