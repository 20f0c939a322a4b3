/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <ganc/gan/amr.h>

#define VERSION_NARROW 1
#define VERSION_WIDE 2

/* TS 44.018 10.5.2.21aa: the IE has a bit for only five modes of AMR-WB. */
static const uint8_t wide_mode_of_bit[] = { 0, 1, 2, 4, 8 };

static uint8_t bits_of(bool is_wide, uint16_t modes)
{
	uint8_t bits = 0;

	if (!is_wide)
		return modes;
	for (size_t bit = 0; bit < ARRAY_SIZE(wide_mode_of_bit); bit++)
		bits |= (modes >> wide_mode_of_bit[bit] & 1) << bit;
	return bits;
}

uint16_t gan_amr_modes_on_up(bool is_wide, uint16_t modes)
{
	uint16_t expressible = 0;

	for (size_t bit = 0; bit < ARRAY_SIZE(wide_mode_of_bit); bit++)
		expressible |= 1 << wide_mode_of_bit[bit];
	return is_wide ? modes & expressible : modes;
}

bool gan_amr_modes_fit(bool is_wide, uint16_t modes)
{
	return gan_amr_modes_on_up(is_wide, modes) == modes;
}

struct gan_multirate gan_multirate_of(bool is_wide, uint16_t modes, uint8_t start_mode,
				      const uint8_t thresholds[GAN_MAX_AMR_MODES - 1],
				      const uint8_t hystereses[GAN_MAX_AMR_MODES - 1])
{
	struct gan_multirate multirate = {
		.version = is_wide ? VERSION_WIDE : VERSION_NARROW,
		.start_mode_given = true,
		.start_mode = __builtin_popcount(modes & ((1 << start_mode) - 1)),
		.modes = bits_of(is_wide, modes),
	};

	for (size_t i = 0; i < ARRAY_SIZE(multirate.step); i++) {
		multirate.step[i].threshold = thresholds[i];
		multirate.step[i].hysteresis = hystereses[i];
	}
	return multirate;
}

bool gan_multirate_is_wide(const struct gan_multirate *multirate)
{
	return multirate->version == VERSION_WIDE;
}

uint16_t gan_multirate_modes(const struct gan_multirate *multirate)
{
	uint16_t modes = 0;

	if (!gan_multirate_is_wide(multirate))
		return multirate->modes;
	for (size_t bit = 0; bit < ARRAY_SIZE(wide_mode_of_bit); bit++)
		modes |= (multirate->modes >> bit & 1) << wide_mode_of_bit[bit];
	return modes;
}

struct gan_redundancy gan_redundancy_of(uint16_t modes, const uint8_t *repeats_by_mode, enum gan_mode gan_mode)
{
	struct gan_redundancy redundancy = { 0 };

	for (int mode = 0; modes >> mode && redundancy.count < GAN_MAX_AMR_MODES; mode++) {
		struct gan_redundancy_entry *entry = &redundancy.entry[redundancy.count];

		if (!(modes >> mode & 1))
			continue;
		*(gan_mode == GAN_MODE_IU ? &entry->iu_mode : &entry->a_gb_mode) = redundancy.count++;
		entry->redundant_frames = repeats_by_mode[mode];
	}
	return redundancy;
}
