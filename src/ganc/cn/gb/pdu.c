/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/bits.h>
#include <osmocom/gsm/tlv.h>

#include <ganc/cn/gb/pdu.h>
#include <ganc/cn/pool.h>

#define IE(name) BSSGP_IE_##name
#define MAX_REQUIRED 4
/* The longest value that we may have to send back */
#define MAX_QOS_LEN 127
#define PLMN_LEN 3
#define NS_HEADROOM 8
/* Enough for any PDU here, apart from its LLC frame. */
#define HEADERS_LEN 40
#define MAX_OCTETS_AFFECTED 0xffffff
#define HIGHEST_THROUGHPUT_CLASS 9

/* 11.3.28 */
#define QOS_NOT_AN_ACK 0x20
#define QOS_DATA 0x10
#define QOS_RLC_UNITDATA 0x08

/* 11.3.13, 11.3.29 */
enum { FLUSH_DELETED, FLUSH_TRANSFERRED };
enum { RADIO_CONTACT_LOST };

/* The mandatory IEs that we act on, up to the first 0. A paging is served even if it has nothing but the IMSI. */
static const uint8_t required_ies[UINT8_MAX + 1][MAX_REQUIRED + 1] = {
	[BSSGP_PDUT_DL_UNITDATA] = { IE(PDU_LIFETIME), IE(LLC_PDU) },
	[BSSGP_PDUT_PAGING_PS] = { IE(IMSI) },
	[BSSGP_PDUT_PAGING_CS] = { IE(IMSI) },
	[BSSGP_PDUT_SUSPEND_ACK] = { IE(TLLI), IE(SUSPEND_REF_NR) },
	[BSSGP_PDUT_SUSPEND_NACK] = { IE(TLLI) },
	[BSSGP_PDUT_RESUME_ACK] = { IE(TLLI) },
	[BSSGP_PDUT_RESUME_NACK] = { IE(TLLI) },
	[BSSGP_PDUT_FLUSH_LL] = { IE(TLLI), IE(BVCI) },
	[BSSGP_PDUT_BVC_BLOCK] = { IE(BVCI), IE(CAUSE) },
	[BSSGP_PDUT_BVC_BLOCK_ACK] = { IE(BVCI) },
	[BSSGP_PDUT_BVC_UNBLOCK_ACK] = { IE(BVCI) },
	[BSSGP_PDUT_BVC_RESET] = { IE(BVCI), IE(CAUSE) },
	[BSSGP_PDUT_BVC_RESET_ACK] = { IE(BVCI) },
	[BSSGP_PDUT_STATUS] = { IE(CAUSE) },
	[BSSGP_PDUT_RA_CAPABILITY] = { IE(TLLI) },
	[BSSGP_PDUT_CREATE_BSS_PFC] = { IE(TLLI), IE(PACKET_FLOW_ID), IE(PACKET_FLOW_TIMER), IE(AGG_BSS_QOS_PROFILE) },
	[BSSGP_PDUT_DELETE_BSS_PFC] = { IE(TLLI), IE(PACKET_FLOW_ID) },
	[BSSGP_PDUT_PS_HO_REQUIRED_ACK] = { IE(TLLI), IE(LIST_OF_SETUP_PFC) },
	[BSSGP_PDUT_PS_HO_REQUIRED_NACK] = { IE(TLLI), IE(CAUSE) },
	[BSSGP_PDUT_PS_HO_REQUEST] = { IE(TLLI), IE(IMSI), IE(SBSS_TO_TBSS_TR_CONT), IE(PFC_TO_BE_SETUP_LIST) },
	[BSSGP_PDUT_PS_HO_COMPLETE_ACK] = { IE(TLLI) },
};

#define OCTET(member) { 1, .octet_at = offsetof(struct gb_pdu, member) }
#define OCTETS(member) { 1, .octets_at = offsetof(struct gb_pdu, member) }

/* Those without a length here are skipped, and those without a place are up to take_ie(). */
static const struct {
	uint8_t least_len;
	uint16_t octet_at;
	uint16_t octets_at;
} layouts[UINT8_MAX + 1] = {
	[IE(TLLI)] = { 4 },
	[IE(TMSI)] = { 4 },
	[IE(IMSI)] = { 3 },
	[IE(PDU_LIFETIME)] = { 2 },
	[IE(BVCI)] = { 2 },
	[IE(GLOBAL_CN_ID)] = { 5 },
	[IE(CHAN_NEEDED)] = { 1 },
	[IE(PACKET_FLOW_ID)] = { 1 },
	[IE(FEATURE_BITMAP)] = { 1 },
	[IE(EXT_FEATURE_BITMAP)] = { 1 },
	[IE(LLC_PDU)] = { 1 },
	[IE(CAUSE)] = OCTET(cause),
	[IE(TAG)] = OCTET(tag),
	[IE(SUSPEND_REF_NR)] = OCTET(suspend_reference),
	[IE(PACKET_FLOW_TIMER)] = OCTET(flow_timer),
	[IE(PAGE_MODE)] = OCTET(page_mode),
	[IE(CONTAINER_ID)] = OCTET(container_id),
	[IE(GLOBAL_TFI)] = OCTET(global_tfi),
	[IE(AGG_BSS_QOS_PROFILE)] = OCTETS(qos),
	[IE(MS_RADIO_ACCESS_CAP)] = OCTETS(radio_capability),
	[IE(INTER_RAT_HO_INFO)] = OCTETS(inter_rat_info),
	[IE(PFC_TO_BE_SETUP_LIST)] = OCTETS(pfcs_to_set_up),
	[IE(LIST_OF_SETUP_PFC)] = OCTETS(pfcs_set_up),
	[IE(SBSS_TO_TBSS_TR_CONT)] = OCTETS(container),
	[IE(TBSS_TO_SBSS_TR_CONT)] = OCTETS(container),
	[IE(NAS_CONT_FOR_PS_HO)] = OCTETS(nas_container),
	[IE(PS_HO_COMMAND)] = OCTETS(geran_command),
	[IE(TGT_TO_SRC_TR_CONT)] = OCTETS(utran_command),
	[IE(SI_PSI_CONTAINER)] = OCTETS(system_info),
};

static bool take_imsi(struct gb_pdu *pdu, const uint8_t *value, size_t len)
{
	struct osmo_mobile_identity identity;

	if (len > GSM48_MI_SIZE || osmo_mobile_identity_decode(&identity, value, len, false) ||
	    identity.type != GSM_MI_TYPE_IMSI)
		return false;
	OSMO_STRLCPY_ARRAY(pdu->imsi, identity.imsi);
	return true;
}

static bool take_ie(struct gb_pdu *pdu, enum bssgp_iei_type iei, const uint8_t *value, size_t len)
{
	/* 10.2.1: a DL-UNITDATA may come for its other IEs alone. */
	if ((len < layouts[iei].least_len && iei != BSSGP_IE_LLC_PDU) ||
	    (iei == BSSGP_IE_AGG_BSS_QOS_PROFILE && len > MAX_QOS_LEN))
		return false;
	switch (iei) {
	case BSSGP_IE_TLLI:
		*(pdu->type == BSSGP_PDUT_DL_UNITDATA ? &pdu->old_tlli : &pdu->tlli) = osmo_load32be(value);
		return true;
	case BSSGP_IE_TMSI:
		pdu->tmsi = osmo_load32be(value);
		return true;
	case BSSGP_IE_IMSI:
		return take_imsi(pdu, value, len);
	case BSSGP_IE_PDU_LIFETIME:
		pdu->lifetime_cs = osmo_load16be(value);
		return true;
	case BSSGP_IE_BVCI:
		*(gb_pdu_has(pdu, iei) ? &pdu->new_bvci : &pdu->bvci) = osmo_load16be(value);
		return true;
	case BSSGP_IE_GLOBAL_CN_ID:
		pdu->cn_id = osmo_load16be(value + PLMN_LEN);
		return true;
	case BSSGP_IE_CHAN_NEEDED:
		pdu->channel_needed = *value & 3;
		return true;
	case BSSGP_IE_PACKET_FLOW_ID:
		pdu->pfi = *value & GB_PFI_MASK;
		return true;
	case BSSGP_IE_FEATURE_BITMAP:
	case BSSGP_IE_EXT_FEATURE_BITMAP:
		pdu->features |= iei == BSSGP_IE_FEATURE_BITMAP ? *value : *value << 8;
		return true;
	case BSSGP_IE_LLC_PDU:
		pdu->llc = value;
		pdu->llc_len = len;
		return true;
	default:
		if (layouts[iei].octet_at)
			((uint8_t *)pdu)[layouts[iei].octet_at] = *value;
		else
			*(struct gb_octets *)((uint8_t *)pdu + layouts[iei].octets_at) = (struct gb_octets){ value,
													     len };
		return true;
	}
}

/* One IE at a time, because a struct tlv_parsed would be 4 kB to clear for each packet. */
static bool take_ies(struct gb_pdu *pdu, const uint8_t *data, size_t len)
{
	for (size_t at = 0; at < len;) {
		const uint8_t *value;
		uint16_t value_len;
		uint8_t iei;
		int used = tlv_parse_one(&iei, &value_len, &value, &tvlv_att_def, data + at, (int)(len - at));

		if (used <= 0)
			return false;
		at += used;
		/* The first of a tag counts: T10 follows the packet flow timer under its tag. A second BVCI is the new
		 * one. */
		if (!layouts[iei].least_len || (gb_pdu_has(pdu, iei) && iei != BSSGP_IE_BVCI))
			continue;
		if (take_ie(pdu, iei, value, value_len))
			pdu->ies[iei / 64] |= 1ULL << iei % 64;
		else if (memchr(required_ies[pdu->type], iei, MAX_REQUIRED))
			return false;
	}
	return true;
}

bool gb_pdu_decode(struct gb_pdu *pdu, const uint8_t *data, size_t len, enum gprs_bssgp_cause *cause)
{
	bool is_unitdata = len && data[0] == BSSGP_PDUT_DL_UNITDATA;
	size_t at = is_unitdata ? sizeof(struct bssgp_ud_hdr) : sizeof(struct bssgp_normal_hdr);

	*pdu = (struct gb_pdu){ .type = len ? data[0] : 0, .tmsi = GSM_RESERVED_TMSI, .cn_id = CN_NO_ID };
	*cause = BSSGP_CAUSE_INV_MAND_INF;
	if (len < at)
		return false;
	if (is_unitdata)
		pdu->tlli = osmo_load32be(data + 1);
	if (!take_ies(pdu, data + at, len - at) || !take_ies(pdu, pdu->container.data, pdu->container.len))
		return false;
	*cause = BSSGP_CAUSE_MISSING_MAND_IE;
	for (const uint8_t *iei = required_ies[pdu->type]; *iei; iei++) {
		if (!gb_pdu_has(pdu, *iei))
			return false;
	}
	return true;
}

static struct msgb *new_pdu(enum bssgp_pdu_type type, size_t llc_len)
{
	struct msgb *msg = msgb_alloc(NS_HEADROOM + HEADERS_LEN + llc_len, "BSSGP");

	OSMO_ASSERT(msg);
	msgb_reserve(msg, NS_HEADROOM);
	msgb_put_u8(msg, type);
	return msg;
}

struct msgb *gb_pdu_about(enum bssgp_pdu_type type, uint32_t tlli, size_t more)
{
	struct msgb *msg = new_pdu(type, more);

	msgb_tvlv_put_32be(msg, BSSGP_IE_TLLI, tlli);
	return msg;
}

void gb_put_octet(struct msgb *msg, enum bssgp_iei_type iei, uint8_t value)
{
	msgb_tvlv_put(msg, iei, 1, &value);
}

static void put_octets_affected(struct msgb *msg, size_t octets)
{
	uint8_t value[3];

	osmo_store32be_ext(OSMO_MIN(octets, MAX_OCTETS_AFFECTED), value, sizeof(value));
	msgb_tvlv_put(msg, BSSGP_IE_NUM_OCT_AFF, sizeof(value), value);
}

/* In 100 bit/s. Class 1 is 1000 octets a second, and each class doubles that (TS 24.008 10.5.6.5). */
static uint16_t peak_bit_rate(uint8_t throughput_class)
{
	return throughput_class && throughput_class <= HIGHEST_THROUGHPUT_CLASS ? 80 << (throughput_class - 1) : 0;
}

struct msgb *gb_pdu_uplink(const struct gb_uplink *uplink, const uint8_t cell_id[GB_CELL_ID_LEN])
{
	struct msgb *msg = new_pdu(BSSGP_PDUT_UL_UNITDATA, uplink->llc_len);

	msgb_put_u32(msg, uplink->tlli);
	msgb_put_u16(msg, peak_bit_rate(uplink->peak_throughput_class));
	msgb_put_u8(msg, QOS_NOT_AN_ACK | (uplink->is_signalling ? 0 : QOS_DATA) |
				 (uplink->rlc_unacknowledged ? QOS_RLC_UNITDATA : 0) | uplink->radio_priority);
	msgb_tvlv_put(msg, BSSGP_IE_CELL_ID, GB_CELL_ID_LEN, cell_id);
	if (uplink->pfi)
		gb_put_octet(msg, BSSGP_IE_PACKET_FLOW_ID, *uplink->pfi);
	msgb_tvlv_put(msg, BSSGP_IE_LLC_PDU, uplink->llc_len, uplink->llc);
	return msg;
}

struct msgb *gb_pdu_contact_lost(uint32_t tlli)
{
	struct msgb *msg = gb_pdu_about(BSSGP_PDUT_RADIO_STATUS, tlli, 0);

	gb_put_octet(msg, BSSGP_IE_RADIO_CAUSE, RADIO_CONTACT_LOST);
	return msg;
}

struct msgb *gb_pdu_discarded(uint32_t tlli, uint16_t bvci, unsigned int frames, size_t octets)
{
	struct msgb *msg = gb_pdu_about(BSSGP_PDUT_LLC_DISCARD, tlli, 0);

	gb_put_octet(msg, BSSGP_IE_LLC_FRAMES_DISCARDED, OSMO_MIN(frames, UINT8_MAX));
	msgb_tvlv_put_16be(msg, BSSGP_IE_BVCI, bvci);
	put_octets_affected(msg, octets);
	return msg;
}

struct msgb *gb_pdu_flush_ack(uint32_t tlli, uint16_t new_bvci, size_t octets)
{
	struct msgb *msg = gb_pdu_about(BSSGP_PDUT_FLUSH_LL_ACK, tlli, 0);

	gb_put_octet(msg, BSSGP_IE_FLUSH_ACTION, new_bvci ? FLUSH_TRANSFERRED : FLUSH_DELETED);
	if (new_bvci)
		msgb_tvlv_put_16be(msg, BSSGP_IE_BVCI, new_bvci);
	put_octets_affected(msg, octets);
	return msg;
}

static struct msgb *new_pdu_in_area(enum bssgp_pdu_type type, uint32_t tlli, const struct gprs_ra_id *rai)
{
	struct msgb *msg = gb_pdu_about(type, tlli, 0);
	struct gsm48_ra_id coded;

	gsm48_encode_ra(&coded, rai);
	msgb_tvlv_put(msg, BSSGP_IE_ROUTEING_AREA, sizeof(coded), (const uint8_t *)&coded);
	return msg;
}

struct msgb *gb_pdu_suspend(uint32_t tlli, const struct gprs_ra_id *rai)
{
	return new_pdu_in_area(BSSGP_PDUT_SUSPEND, tlli, rai);
}

struct msgb *gb_pdu_resume(uint32_t tlli, const struct gprs_ra_id *rai, uint8_t reference)
{
	struct msgb *msg = new_pdu_in_area(BSSGP_PDUT_RESUME, tlli, rai);

	gb_put_octet(msg, BSSGP_IE_SUSPEND_REF_NR, reference);
	return msg;
}
