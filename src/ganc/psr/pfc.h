/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Packet flow contexts (TS 48.018 8a.1 to 8a.3). We have no radio to share out, so any QoS is granted as it is asked
 * for. The contexts matter for PS handover, which moves them, and ends when the SGSN deletes them. */
#pragma once

#include <ganc/cn/gb/gb.h>
#include <ganc/cn/gb/handover.h>

struct psr_ms;

struct psr_pfc {
	struct psr_ms *handset; /* NULL if the slot is free */
	struct io_timer timer; /* T6 while we ask for it, and then its packet flow timer */
	struct gb_pfc_terms terms;
	uint8_t pfi;
	uint8_t requests;
	bool is_created;
};

/* It exists once a handset has had a context. */
struct psr_pfcs {
	const struct gb_link *link;
	unsigned int resets; /* of that link, when they were made */
	struct psr_pfc slot[GB_MAX_PFCS];
	struct gb_octets radio_capability;
	struct gb_octets inter_rat_info;
};

/* Those that the handset has at its SGSN. */
struct gb_pfis psr_pfcs_of(struct psr_ms *handset);

unsigned int psr_pfcs_guaranteed_uplink_kbps(struct psr_ms *handset, uint8_t pfi); /* or GB_ALL_FLOWS */

/* Returns false if there is no room. */
bool psr_pfc_create(struct psr_ms *handset, uint8_t pfi, struct gb_pfc_terms terms);
void psr_pfcs_free(struct psr_ms *handset);

/* Keeps what a PDU says about the handset's radios, if it has contexts. */
void psr_pfcs_learn(struct psr_ms *handset, const struct gb_pdu *pdu);

/* The handset has sent a frame of that flow. */
void psr_pfc_note_use(struct psr_ms *handset, uint8_t pfi);

void psr_rx_create_pfc(struct gb_bvc *bvc, const struct gb_pdu *pdu);
void psr_rx_delete_pfc(struct gb_bvc *bvc, const struct gb_pdu *pdu);
