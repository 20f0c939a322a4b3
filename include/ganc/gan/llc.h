/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The little that a GANC needs to know about the LLC frames that it carries (TS 44.064 5, 6). */
#pragma once

#include <ganc/gan/ie.h>

#define GAN_LLC_UI_HEADER_LEN 3
#define GAN_LLC_FCS_LEN 3

/* Of a frame without its FCS. A UI frame in unprotected mode has only its start covered. */
uint32_t gan_llc_fcs(struct gan_octets frame);
