/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Clause numbers here are those of TS 24.008.
 *
 * Where a message may have an IMSI, it gets the registered one in place of a TMSI that is not known to be the
 * handset's. Where it may not, an unknown P-TMSI must pass, or a handset that roves in would lose its contexts. A
 * message that names another subscriber is dropped, unless it is for an emergency. */
#include <limits.h>
#include <string.h>

#include <osmocom/core/bit16gen.h>
#include <osmocom/core/bit32gen.h>
#include <osmocom/gsm/protocol/gsm_04_08_gprs.h>

#include <ganc/gan/l3.h>
#include <ganc/rc/identity.h>

#define LAI_LEN 5
#define RAI_LEN 6
#define TMSI_IDENTITY_LEN 5
/* The other two bits are a sequence number, in the protocols that have one. */
#define SEQUENCED_TYPE_MASK 0x3f
/* TS 44.068 9.3, TS 44.069 9.3 */
#define GROUP_CALL_IMMEDIATE_SETUP 0x31
#define GROUP_CALL_IMMEDIATE_SETUP_2 0x3b
/* TS 23.003 4.1 */
#define DELETED_LAC 0xfffe
/* 10.5.5.2 */
#define ATTACH_TYPE_MASK 7
#define EMERGENCY_ATTACH 4
#define IE_ADDITIONAL_IDENTITY 0x1a
#define IE_ADDITIONAL_AREA 0x1b

#define KIND(protocol, type) (GSM48_PDISC_##protocol << 8 | (type))
#define LOCATION_UPDATE KIND(MM, GSM48_MT_MM_LOC_UPD_REQUEST)
#define ATTACH KIND(MM_GPRS, GSM48_MT_GMM_ATTACH_REQ)
#define AREA_UPDATE KIND(MM_GPRS, GSM48_MT_GMM_RA_UPD_REQ)

/* An offset beyond any message: it has no such part. */
#define NOWHERE ((size_t)UINT16_MAX)
/* An offset for a message that a node could read otherwise than we do. */
#define AMBIGUOUS (NOWHERE + 1)

enum sender { SENDER_IS_TRUE, SENDER_IS_UNKNOWN, SENDER_IS_FALSE };

static unsigned int kind_of(struct gan_octets l3)
{
	uint8_t protocol = l3.len < GAN_L3_HEADER_LEN ? GSM48_PDISC_TEST : l3.data[0] & GSM48_PDISC_MASK;

	if (protocol == GSM48_PDISC_TEST)
		return UINT_MAX;
	return protocol << 8 | (protocol == GSM48_PDISC_MM_GPRS ? l3.data[1] : l3.data[1] & SEQUENCED_TYPE_MASK);
}

static size_t past_lv(struct gan_octets l3, size_t at)
{
	return at < l3.len ? at + 1 + l3.data[at] : NOWHERE;
}

/* TS 24.007 11.2.4: an IE's format follows from its IEI, apart from a few of GMM's. */
static size_t past_gmm_ie(struct gan_octets l3, size_t at)
{
	if (l3.data[at] & 0x80)
		return at + 1;
	if (l3.data[at] == GSM48_IE_GMM_TIMER_READY)
		return at + 2;
	return l3.data[at] == GSM48_IE_GMM_PTMSI_SIG ? at + 4 : past_lv(l3, at + 1);
}

/* Some nodes take the identity from a fixed offset, whatever length the classmark claims. */
static size_t past_classmark2(struct gan_octets l3)
{
	const size_t at = GAN_L3_HEADER_LEN + 1;

	return at + 1 + GAN_CLASSMARK2_LEN < l3.len && l3.data[at] != GAN_CLASSMARK2_LEN ? AMBIGUOUS : past_lv(l3, at);
}

/* The offset of the sender's identity, if that may be an IMSI. */
static size_t sender_at(struct gan_octets l3)
{
	switch (kind_of(l3)) {
	case KIND(MM, GSM48_MT_MM_ID_RESP):
	case KIND(MM_GPRS, GSM48_MT_GMM_ID_RESP):
		return GAN_L3_HEADER_LEN;
	case KIND(MM, GSM48_MT_MM_IMSI_DETACH_IND):
		return GAN_L3_HEADER_LEN + 1;
	case LOCATION_UPDATE:
		return GAN_L3_HEADER_LEN + 1 + LAI_LEN + 1;
	case KIND(MM, GSM48_MT_MM_CM_SERV_REQ):
	case KIND(MM, GSM48_MT_MM_CM_REEST_REQ):
	case KIND(RR, GSM48_MT_RR_PAG_RESP):
	case KIND(GROUP_CC, GROUP_CALL_IMMEDIATE_SETUP):
	case KIND(BCAST_CC, GROUP_CALL_IMMEDIATE_SETUP):
		return past_classmark2(l3);
	case KIND(GROUP_CC, GROUP_CALL_IMMEDIATE_SETUP_2):
	case KIND(BCAST_CC, GROUP_CALL_IMMEDIATE_SETUP_2):
		return AMBIGUOUS;
	case ATTACH:
		return OSMO_MIN(past_lv(l3, GAN_L3_HEADER_LEN) + 3, NOWHERE);
	default:
		return NOWHERE;
	}
}

static bool decode_identity(struct osmo_mobile_identity *identity, struct gan_octets l3, size_t at)
{
	return past_lv(l3, at) <= l3.len && l3.data[at] &&
	       !osmo_mobile_identity_decode(identity, l3.data + at + 1, l3.data[at], false);
}

/* `area_len` tells a location area from a routing area. */
static bool area_is_ours(struct gan_octets l3, size_t at, size_t area_len)
{
	struct osmo_location_area_id lai;
	const struct rc_cell *cell;

	if (at + area_len > l3.len)
		return false;
	gsm48_decode_lai2((const struct gsm48_loc_area_id *)(l3.data + at), &lai);
	if (osmo_plmn_cmp(&lai.plmn, &rc_config.plmn))
		return false;
	llist_for_each_entry(cell, &rc_cells, entry) {
		if (cell->lac == lai.lac && (area_len == LAI_LEN || cell->control.rac == l3.data[at + LAI_LEN]))
			return true;
	}
	return false;
}

enum rc_old_area rc_identity_old_area(struct gan_octets l3)
{
	unsigned int kind = kind_of(l3);
	size_t at = kind == ATTACH ? past_lv(l3, sender_at(l3)) : GAN_L3_HEADER_LEN + 1;

	if ((kind != ATTACH && kind != AREA_UPDATE) || at + RAI_LEN > l3.len)
		return RC_AREA_NOT_SAID;
	return area_is_ours(l3, at, RAI_LEN) ? RC_AREA_OURS : RC_AREA_OTHER;
}

/* Together with another area, the same value is somebody else's. */
static bool is_own_tmsi(const struct rc_ms *ms, struct gan_octets l3, size_t at, uint32_t tmsi)
{
	unsigned int kind = kind_of(l3);
	const char *owner = rc_identity_owner(kind >> 8 == GSM48_PDISC_MM_GPRS ? RC_P_TMSI : RC_TMSI, tmsi);
	size_t next = past_lv(l3, at);

	if (!owner || strcmp(owner, ms->who.imsi) != 0)
		return false;
	if (kind == LOCATION_UPDATE)
		return osmo_load16be(l3.data + at - 3) == DELETED_LAC ||
		       area_is_ours(l3, GAN_L3_HEADER_LEN + 1, LAI_LEN);
	if (kind == KIND(MM, GSM48_MT_MM_CM_REEST_REQ) && next < l3.len && l3.data[next] == GSM48_IE_LOCATION_AREA)
		return area_is_ours(l3, next + 1, LAI_LEN);
	return kind != ATTACH || rc_identity_old_area(l3) == RC_AREA_OURS;
}

static bool is_for_emergency(const struct rc_ms *ms, struct gan_octets l3, size_t at)
{
	if (kind_of(l3) == ATTACH)
		return (l3.data[at - 3] & ATTACH_TYPE_MASK) == EMERGENCY_ATTACH;
	return ms->emergency.is_calling || gan_l3_requests_emergency_service(l3);
}

/* An IMEI names no subscriber, and neither does "no identity". */
static enum sender judge_sender(const struct rc_ms *ms, struct gan_octets l3, size_t at)
{
	uint8_t type = at + 1 < l3.len && l3.data[at] ? l3.data[at + 1] & GSM_MI_TYPE_MASK : GSM_MI_TYPE_IMSI;
	struct osmo_mobile_identity identity;
	bool is_decoded = decode_identity(&identity, l3, at);

	if (type == GSM_MI_TYPE_NONE || type == GSM_MI_TYPE_IMEI || type == GSM_MI_TYPE_IMEISV)
		return SENDER_IS_TRUE;
	if (is_decoded && type == GSM_MI_TYPE_TMSI) {
		if (is_own_tmsi(ms, l3, at, identity.tmsi))
			return SENDER_IS_TRUE;
		RC_COUNT(IDENTITY_UNKNOWN);
		LOGMS(ms, DRC, LOGL_INFO, "its IMSI takes the place of TMSI %08x", identity.tmsi);
		return SENDER_IS_UNKNOWN;
	}
	if (is_decoded && type == GSM_MI_TYPE_IMSI && !strcmp(identity.imsi, ms->who.imsi))
		return SENDER_IS_TRUE;
	RC_COUNT(IDENTITY_FALSE);
	LOGMS(ms, DRC, LOGL_NOTICE, "it gives %s as its own",
	      is_decoded ? osmo_mobile_identity_to_str_c(OTC_SELECT, &identity) : "a malformed identity");
	return SENDER_IS_FALSE;
}

static size_t append(uint8_t *buf, size_t len, struct gan_octets l3, size_t from, size_t to)
{
	to = OSMO_MIN(to, l3.len);
	if (from >= to)
		return len;
	memcpy(buf + len, l3.data + from, to - from);
	return len + to - from;
}

/* 9.4.1: with an IMSI, there is no signature of a P-TMSI. An additional P-TMSI would name somebody as the first does.
 */
static size_t append_rest_of_attach(uint8_t *buf, size_t len, struct gan_octets l3, size_t from, bool has_p_tmsi)
{
	size_t at = past_lv(l3, from + RAI_LEN);

	for (len = append(buf, len, l3, from, at); at < l3.len; at = past_gmm_ie(l3, at)) {
		uint8_t iei = l3.data[at];

		if (iei != IE_ADDITIONAL_IDENTITY && iei != IE_ADDITIONAL_AREA &&
		    (has_p_tmsi || iei != GSM48_IE_GMM_PTMSI_SIG))
			len = append(buf, len, l3, at, past_gmm_ie(l3, at));
	}
	return len;
}

static struct gan_octets with_true_sender(const struct rc_ms *ms, struct gan_octets l3, size_t at, bool replaces,
					  uint8_t *buf)
{
	const struct osmo_mobile_identity imsi = rc_ms_paging_identity(ms, GSM_RESERVED_TMSI);
	size_t rest = past_lv(l3, at);
	size_t len = append(buf, 0, l3, 0, replaces ? at : rest);

	if (replaces) {
		buf[at] = osmo_mobile_identity_encode_buf(buf + at + 1, GSM48_MI_SIZE - 1, &imsi, false);
		len += 1 + buf[at];
	}
	if (kind_of(l3) == ATTACH)
		return (struct gan_octets){ buf, append_rest_of_attach(buf, len, l3, rest, !replaces) };
	return (struct gan_octets){ buf, append(buf, len, l3, rest, l3.len) };
}

/* A node may take a P-TMSI from the IE whatever type that claims. */
static bool is_anothers(const struct rc_ms *ms, struct gan_octets l3, size_t at, bool is_of_our_area)
{
	struct osmo_mobile_identity identity;

	if (decode_identity(&identity, l3, at) && identity.type == GSM_MI_TYPE_IMSI &&
	    l3.data[at] > TMSI_IDENTITY_LEN && strcmp(identity.imsi, ms->who.imsi) != 0)
		return true;
	return is_of_our_area && at + TMSI_IDENTITY_LEN < l3.len &&
	       rc_identity_is_anothers(RC_P_TMSI, osmo_load32be(l3.data + at + 2), ms);
}

/* It tries each offset, since nodes differ in how they step over IEs that are out of place. */
static bool has_ie_of_another(const struct rc_ms *ms, struct gan_octets l3, bool is_of_our_area)
{
	for (size_t at = GAN_L3_HEADER_LEN + 1; at + 1 < l3.len; at++) {
		size_t next = past_lv(l3, at + 1);

		if (l3.data[at] == GSM48_IE_GMM_ALLOC_PTMSI && is_anothers(ms, l3, at + 1, is_of_our_area))
			return true;
		if (l3.data[at] == GSM48_IE_GMM_IMEISV && is_anothers(ms, l3, at + 1, false))
			return true;
		if (l3.data[at] == IE_ADDITIONAL_IDENTITY &&
		    is_anothers(ms, l3, at + 1, next + 2 + RAI_LEN > l3.len || area_is_ours(l3, next + 2, RAI_LEN)))
			return true;
	}
	return false;
}

static bool names_another(const struct rc_ms *ms, struct gan_octets l3)
{
	switch (kind_of(l3)) {
	case KIND(MM_GPRS, GSM48_MT_GMM_SERVICE_REQ):
		return is_anothers(ms, l3, GAN_L3_HEADER_LEN + 1, true);
	case ATTACH:
	case AREA_UPDATE:
	case KIND(MM_GPRS, GSM48_MT_GMM_DETACH_REQ):
	case KIND(MM_GPRS, GSM48_MT_GMM_AUTH_CIPH_RESP):
		return has_ie_of_another(ms, l3, rc_identity_old_area(l3) != RC_AREA_OTHER);
	default:
		return false;
	}
}

bool rc_identity_screen(const struct rc_ms *ms, struct gan_octets *l3, uint8_t buf[RC_MAX_SCREENED_LEN])
{
	size_t at = sender_at(*l3);

	if (!rc_config.checks_identities)
		return true;
	if (at < l3->len) {
		enum sender sender = judge_sender(ms, *l3, at);

		if (sender == SENDER_IS_FALSE && !is_for_emergency(ms, *l3, at))
			return false;
		*l3 = with_true_sender(ms, *l3, at, sender != SENDER_IS_TRUE, buf);
	}
	if (at != AMBIGUOUS && !names_another(ms, *l3))
		return true;
	RC_COUNT(IDENTITY_REFUSED);
	LOGMS(ms, DRC, LOGL_NOTICE, "not passing on layer 3 message %02x %02x: it %s another subscriber", l3->data[0],
	      l3->data[1], at == AMBIGUOUS ? "could name" : "names");
	return false;
}

static size_t gmm_ie_at(struct gan_octets l3, size_t at, uint8_t iei)
{
	while (at < l3.len && l3.data[at] != iei)
		at = past_gmm_ie(l3, at);
	return at + 1;
}

/* The offset of the temporary identity that the message gives to the handset. */
static size_t allocated_at(struct gan_octets l3)
{
	const size_t past_lai = GAN_L3_HEADER_LEN + LAI_LEN;

	switch (kind_of(l3)) {
	case KIND(MM, GSM48_MT_MM_LOC_UPD_ACCEPT):
		return past_lai < l3.len && l3.data[past_lai] == GSM48_IE_MOBILE_ID ? past_lai + 1 : NOWHERE;
	case KIND(MM, GSM48_MT_MM_TMSI_REALL_CMD):
		return past_lai;
	case KIND(MM_GPRS, GSM48_MT_GMM_ATTACH_ACK):
		return gmm_ie_at(l3, GAN_L3_HEADER_LEN + 3 + RAI_LEN, GSM48_IE_GMM_ALLOC_PTMSI);
	case KIND(MM_GPRS, GSM48_MT_GMM_RA_UPD_ACK):
		return gmm_ie_at(l3, GAN_L3_HEADER_LEN + 2 + RAI_LEN, GSM48_IE_GMM_ALLOC_PTMSI);
	case KIND(MM_GPRS, GSM48_MT_GMM_PTMSI_REALL_CMD):
		return GAN_L3_HEADER_LEN;
	default:
		return NOWHERE;
	}
}

void rc_identity_watch_downlink(const struct rc_ms *ms, struct gan_octets l3)
{
	struct osmo_mobile_identity identity;

	if (decode_identity(&identity, l3, allocated_at(l3)) && identity.type == GSM_MI_TYPE_TMSI)
		rc_identity_learn(kind_of(l3) >> 8 == GSM48_PDISC_MM ? RC_TMSI : RC_P_TMSI, identity.tmsi,
				  ms->who.imsi);
}
