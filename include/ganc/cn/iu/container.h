/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What a BSS tells the RNC that is to take over a handset. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define RANAP_MAX_INTER_RAT_INFO_LEN 255
#define RANAP_MAX_CONTAINER_LEN (RANAP_MAX_INTER_RAT_INFO_LEN + 16)

/* The Source RNC to Target RNC Transparent Container of TS 25.413 9.2.1.28, around the handset's INTER RAT HANDOVER
 * INFO. Returns its length. */
size_t ranap_container_from_geran(uint8_t container[RANAP_MAX_CONTAINER_LEN], uint32_t target_cell,
				  const uint8_t *inter_rat_info, size_t len);
