/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The BSSGP PDUs of TS 48.018 clause 10 that libosmogb either lacks, or has only for its older stack. */
#pragma once

#include <osmocom/core/msgb.h>
#include <osmocom/gprs/protocol/gsm_08_18.h>
#include <osmocom/gsm/gsm48.h>

#define GB_LIFETIME_INFINITE UINT16_MAX
#define GB_CELL_ID_LEN 8

#define GB_PFI_MASK 0x7f

/* 11.3.45, and above it 11.3.84 */
enum gb_feature {
	GB_FEATURE_PFC = BSSGP_FEAT_PFC,
	GB_FEATURE_PFC_FLOW_CONTROL = BSSGP_FEAT_PFC_FC,
	GB_FEATURE_PS_HANDOVER = BSSGP_XFEAT_PSHO << 8,
	GB_FEATURE_GIGABIT = BSSGP_XFEAT_GBIT << 8,
};

struct gb_octets {
	const uint8_t *data;
	size_t len; /* 0 for an absent IE */
};

/* A PDU from the SGSN, with the IEs of its transparent container. It points into the octets that it was
 * decoded from. */
struct gb_pdu {
	enum bssgp_pdu_type type;
	uint64_t ies[(UINT8_MAX + 1) / 64]; /* a bit for each IE below that it has */
	uint32_t tlli;
	uint32_t old_tlli; /* the TLLI IE of DL-UNITDATA */
	uint32_t tmsi; /* GSM_RESERVED_TMSI for none */
	char imsi[GSM23003_IMSI_MAX_DIGITS + 1]; /* empty for none */
	uint16_t lifetime_cs;
	uint16_t bvci;
	uint16_t new_bvci; /* of FLUSH-LL; 0 for none */
	uint16_t cn_id; /* of the MSC that pages; CN_NO_ID for none */
	uint8_t cause;
	uint8_t channel_needed;
	uint8_t suspend_reference;
	uint16_t features;
	uint8_t tag;
	uint8_t pfi;
	uint8_t flow_timer;
	uint8_t page_mode;
	uint8_t container_id;
	uint8_t global_tfi;
	struct gb_octets qos;
	struct gb_octets radio_capability;
	struct gb_octets inter_rat_info;
	struct gb_octets pfcs_to_set_up;
	struct gb_octets pfcs_set_up;
	struct gb_octets container;
	struct gb_octets nas_container;
	struct gb_octets geran_command;
	struct gb_octets utran_command;
	struct gb_octets system_info;
	const uint8_t *llc;
	size_t llc_len;
};

static inline bool gb_pdu_has(const struct gb_pdu *pdu, enum bssgp_iei_type iei)
{
	return pdu->ies[iei / 64] >> iei % 64 & 1;
}

static inline struct gprs_ra_id gb_rai_of(const struct osmo_location_area_id *lai, uint8_t rac)
{
	return (struct gprs_ra_id){ lai->plmn.mcc, lai->plmn.mnc, lai->plmn.mnc_3_digits, lai->lac, rac };
}

/* If it fails, `cause` is the one for STATUS. */
bool gb_pdu_decode(struct gb_pdu *pdu, const uint8_t *data, size_t len, enum gprs_bssgp_cause *cause);

/* A PDU that begins with that TLLI. It has room for a few short IEs, and for `more` octets. */
struct msgb *gb_pdu_about(enum bssgp_pdu_type type, uint32_t tlli, size_t more);
void gb_put_octet(struct msgb *msg, enum bssgp_iei_type iei, uint8_t value);

struct gb_uplink {
	uint32_t tlli;
	bool is_signalling;
	bool rlc_unacknowledged;
	uint8_t radio_priority; /* 0 is the highest; GB_PRIORITY_UNKNOWN */
	uint8_t peak_throughput_class; /* 0 for best effort */
	const uint8_t *pfi; /* NULL for none */
	const uint8_t *llc;
	size_t llc_len;
};

#define GB_PRIORITY_UNKNOWN 4

struct msgb *gb_pdu_uplink(const struct gb_uplink *uplink, const uint8_t cell_id[GB_CELL_ID_LEN]);
struct msgb *gb_pdu_contact_lost(uint32_t tlli);
struct msgb *gb_pdu_discarded(uint32_t tlli, uint16_t bvci, unsigned int frames, size_t octets);

/* The frames were deleted if `new_bvci` is 0, and otherwise transferred. */
struct msgb *gb_pdu_flush_ack(uint32_t tlli, uint16_t new_bvci, size_t octets);
struct msgb *gb_pdu_suspend(uint32_t tlli, const struct gprs_ra_id *rai);
struct msgb *gb_pdu_resume(uint32_t tlli, const struct gprs_ra_id *rai, uint8_t reference);
