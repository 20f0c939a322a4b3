/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The little that the controller needs to know about the layer 3 messages that it carries (TS 24.007 11.2). */
#pragma once

#include <ganc/gan/ie.h>

#define GAN_L3_HEADER_LEN 2

bool gan_l3_is_call_control(struct gan_octets l3, uint8_t type);

/* A CM Service Request for an emergency call */
bool gan_l3_requests_emergency_service(struct gan_octets l3);
/* Why a handset's message may not go to the core, or NULL. */
const char *gan_l3_objection(struct gan_octets l3, size_t max_len, bool is_first);
