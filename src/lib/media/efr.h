/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* GSM EFR is the 12.2 mode of AMR, with the bits in another order (TS 26.101 table B.8, RFC 3551 4.5.9). Their silence
 * descriptors differ, so each side makes its own comfort noise, or none. */
#pragma once

#include <ganc/media/format.h>

bool media_efr_parse(struct media_payload *payload, const uint8_t *data, size_t len);
/* The frames must be of that mode. Returns the length. */
size_t media_efr_write(uint8_t *data, const struct media_frame *frames, unsigned int count);
