/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The little of GERAN's radio interface that PS handover passes through us. */
#pragma once

#include <ganc/cn/gb/pdu.h>
#include <ganc/gan/msg.h>

/* TS 44.060 12.43, 11.2.43 */
#define PSR_MAX_NAS_CONTAINER_LEN 127
#define PSR_MAX_COMMAND_LEN (PSR_MAX_NAS_CONTAINER_LEN + 16)
/* So that it fits into one Up message, with the system information */
#define PSR_MAX_RELAYED_COMMAND_LEN 1500
#define PSR_MAX_PSI2_LEN UINT8_MAX

/* The PS HANDOVER COMMAND that sends a handset to our cell, for that PS-HANDOVER-REQUEST. Returns its length. */
size_t psr_handover_command(uint8_t command[PSR_MAX_COMMAND_LEN], const struct gan_cell_description *cell,
			    const struct gb_pdu *request);

/* From the SI/PSI Container of TS 48.018 11.3.95b. Returns false if that is missing or malformed. */
bool psr_sort_system_info(struct gan_psr_handover_command *command, uint8_t psi2[PSR_MAX_PSI2_LEN],
			  struct gb_octets container);
