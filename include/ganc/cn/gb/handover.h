/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The BSSGP PDUs of packet flow contexts and of PS handover (TS 48.018 10.4.16 to 10.4.35). */
#pragma once

#include <ganc/cn/gb/pdu.h>

/* 11.3.82 */
#define GB_MAX_PFCS 11
/* TS 24.008 10.5.6.11: those below are predefined, and have no context. */
#define GB_FIRST_DYNAMIC_PFI 8
#define GB_TIMER_NEVER UINT32_MAX

struct gb_pfis {
	uint8_t count;
	uint8_t entry[GB_MAX_PFCS];
};

/* What we heed of a packet flow context. */
struct gb_pfc_terms {
	uint32_t timer_ms;
	uint16_t guaranteed_uplink_kbps;
};

struct gb_pfc_list {
	struct gb_pfis pfis;
	struct gb_pfc_terms terms[GB_MAX_PFCS];
};

/* A cell, or an RNC: both are a routing area and two octets. */
struct gb_target {
	bool is_rnc;
	uint8_t id[GB_CELL_ID_LEN];
};

struct gb_pfc_terms gb_pfc_terms_of(uint8_t timer, struct gb_octets qos);

/* Returns false if the list is malformed or empty. */
bool gb_pfc_list_decode(struct gb_pfc_list *list, struct gb_octets coded);

struct msgb *gb_pdu_download_pfc(uint32_t tlli, uint8_t pfi);
struct msgb *gb_pdu_create_pfc_ack(uint32_t tlli, uint8_t pfi, struct gb_octets qos);
struct msgb *gb_pdu_create_pfc_nack(uint32_t tlli, uint8_t pfi, enum gprs_bssgp_cause cause);
struct msgb *gb_pdu_delete_pfc_ack(uint32_t tlli, uint8_t pfi);

struct gb_handover_required {
	uint32_t tlli;
	enum gprs_bssgp_cause cause;
	const uint8_t *source;
	struct gb_target target;
	struct gb_pfis pfis;
	struct gb_octets radio_capability; /* for a cell */
	struct gb_octets inter_rat_info; /* for a cell; may be empty */
	struct gb_octets rnc_container; /* for an RNC */
};

struct msgb *gb_pdu_handover_required(const struct gb_handover_required *required);
struct msgb *gb_pdu_handover_cancel(uint32_t tlli, enum gprs_bssgp_cause cause, const uint8_t source[GB_CELL_ID_LEN],
				    const struct gb_target *target);
struct msgb *gb_pdu_handover_request_ack(uint32_t tlli, const struct gb_pfis *pfis, struct gb_octets command);
struct msgb *gb_pdu_handover_request_nack(uint32_t tlli, enum gprs_bssgp_cause cause);
struct msgb *gb_pdu_handover_complete(uint32_t tlli, const char *imsi, bool wants_inter_rat_info);
