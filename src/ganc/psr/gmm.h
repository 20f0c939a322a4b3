/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The GMM messages that can be read in LLC frames: those that are not ciphered. */
#pragma once

#include <ganc/gan/llc.h>
#include <ganc/rc/identity.h>

#define PSR_MAX_SCREENED_LEN (GAN_LLC_UI_HEADER_LEN + RC_MAX_SCREENED_LEN + GAN_LLC_FCS_LEN)

/* Empty if the frame shows none. */
struct gan_octets psr_gmm_in(struct gan_octets llc);
/* As rc_identity_screen(), for a frame. */
bool psr_gmm_screen(const struct rc_ms *ms, struct gan_octets *llc, uint8_t buf[PSR_MAX_SCREENED_LEN]);
