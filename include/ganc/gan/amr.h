/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A set of AMR modes as the IEs of 11.2.55, 11.2.63 and 11.2.104 describe it. Outside the IEs, a mode is its frame
 * type, and a set has a bit for each mode. */
#pragma once

#include <ganc/gan/ie.h>

/* Whether the Multi-rate Configuration IE can name them all. */
bool gan_amr_modes_fit(bool is_wide, uint16_t modes);

/* The first threshold and hysteresis lie above the set's lowest mode. */
struct gan_multirate gan_multirate_of(bool is_wide, uint16_t modes, uint8_t start_mode,
				      const uint8_t thresholds[GAN_MAX_AMR_MODES - 1],
				      const uint8_t hystereses[GAN_MAX_AMR_MODES - 1]);
bool gan_multirate_is_wide(const struct gan_multirate *multirate);
uint16_t gan_multirate_modes(const struct gan_multirate *multirate);

struct gan_redundancy gan_redundancy_of(uint16_t modes, const uint8_t *repeats_by_mode, enum gan_mode gan_mode);
/* Those of them that it can name. */
uint16_t gan_amr_modes_on_up(bool is_wide, uint16_t modes);
