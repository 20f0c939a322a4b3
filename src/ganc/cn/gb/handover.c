/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/gsm/tlv.h>

#include <ganc/cn/gb/handover.h>

#define CONTAINER_HEADERS_LEN 32
#define SI_REQUESTED 1
#define INTER_RAT_INFO_REQUESTED 1

/* 11.3.44 */
static uint32_t gprs_timer_ms(uint8_t coded)
{
	static const uint32_t unit_ms[] = { 2000, 60000, 360000, 500, 60000, 60000, 60000 };

	return coded >> 5 < (int)ARRAY_SIZE(unit_ms) ? unit_ms[coded >> 5] * (coded & 0x1f) : GB_TIMER_NEVER;
}

/* TS 24.008 10.5.6.5, from its third octet. Only the conversational and streaming classes have a guarantee. */
static uint16_t guaranteed_uplink_kbps(struct gb_octets qos)
{
	enum { CLASS_AT = 3, RATE_AT = 9, CONVERSATIONAL = 1, STREAMING = 2, NO_RATE = 0xff };
	uint8_t rate = qos.len > RATE_AT ? qos.data[RATE_AT] : NO_RATE;

	if (rate == NO_RATE || (qos.data[CLASS_AT] >> 5 != CONVERSATIONAL && qos.data[CLASS_AT] >> 5 != STREAMING))
		return 0;
	if (rate < 64)
		return rate;
	return rate < 128 ? 64 + 8 * (rate - 64) : 576 + 64 * (rate - 128);
}

struct gb_pfc_terms gb_pfc_terms_of(uint8_t timer, struct gb_octets qos)
{
	return (struct gb_pfc_terms){
		.timer_ms = gprs_timer_ms(timer),
		.guaranteed_uplink_kbps = guaranteed_uplink_kbps(qos),
	};
}

/* Returns the value, which is empty if the next IE is not that one. */
static struct gb_octets take(struct gb_octets *rest, enum bssgp_iei_type wanted)
{
	const uint8_t *value;
	uint16_t len;
	uint8_t iei;
	int used = rest->len ? tlv_parse_one(&iei, &len, &value, &tvlv_att_def, rest->data, (int)rest->len) : 0;

	if (used <= 0 || iei != wanted || !len)
		return (struct gb_octets){ 0 };
	*rest = (struct gb_octets){ rest->data + used, rest->len - used };
	return (struct gb_octets){ value, len };
}

/* A bare PFI can look like the tag of an optional IE. But it is followed by the timer's tag, which is no length. */
static void skip_optional(struct gb_octets *rest, enum bssgp_iei_type iei)
{
	if (rest->len > 1 && rest->data[1] != BSSGP_IE_PACKET_FLOW_TIMER)
		take(rest, iei);
}

/* 11.3.82 */
bool gb_pfc_list_decode(struct gb_pfc_list *list, struct gb_octets coded)
{
	struct gb_octets rest = { coded.data + 1, coded.len - 1 };

	list->pfis.count = coded.data[0];
	if (list->pfis.count > GB_MAX_PFCS)
		return false;
	for (int i = 0; i < list->pfis.count; i++) {
		struct gb_octets timer, qos;

		if (!rest.len)
			return false;
		list->pfis.entry[i] = *rest.data++ & GB_PFI_MASK;
		rest.len--;
		timer = take(&rest, BSSGP_IE_PACKET_FLOW_TIMER);
		qos = take(&rest, BSSGP_IE_AGG_BSS_QOS_PROFILE);
		if (!timer.len || !qos.len)
			return false;
		list->terms[i] = gb_pfc_terms_of(*timer.data, qos);
		skip_optional(&rest, BSSGP_IE_PRIORITY);
		skip_optional(&rest, BSSGP_IE_PACKET_FLOW_TIMER);
	}
	return list->pfis.count;
}

static struct msgb *new_pfc_pdu(enum bssgp_pdu_type type, uint32_t tlli, uint8_t pfi, size_t more)
{
	struct msgb *msg = gb_pdu_about(type, tlli, more);

	gb_put_octet(msg, BSSGP_IE_PACKET_FLOW_ID, pfi);
	return msg;
}

static void put_octets(struct msgb *msg, enum bssgp_iei_type iei, struct gb_octets value)
{
	msgb_tvlv_put(msg, iei, value.len, value.data);
}

struct msgb *gb_pdu_download_pfc(uint32_t tlli, uint8_t pfi)
{
	return new_pfc_pdu(BSSGP_PDUT_DOWNLOAD_BSS_PFC, tlli, pfi, 0);
}

struct msgb *gb_pdu_create_pfc_ack(uint32_t tlli, uint8_t pfi, struct gb_octets qos)
{
	struct msgb *msg = new_pfc_pdu(BSSGP_PDUT_CREATE_BSS_PFC_ACK, tlli, pfi, qos.len);

	put_octets(msg, BSSGP_IE_AGG_BSS_QOS_PROFILE, qos);
	return msg;
}

struct msgb *gb_pdu_create_pfc_nack(uint32_t tlli, uint8_t pfi, enum gprs_bssgp_cause cause)
{
	struct msgb *msg = new_pfc_pdu(BSSGP_PDUT_CREATE_BSS_PFC_NACK, tlli, pfi, 0);

	gb_put_octet(msg, BSSGP_IE_CAUSE, cause);
	return msg;
}

struct msgb *gb_pdu_delete_pfc_ack(uint32_t tlli, uint8_t pfi)
{
	return new_pfc_pdu(BSSGP_PDUT_DELETE_BSS_PFC_ACK, tlli, pfi, 0);
}

/* 11.3.83, 11.3.95c */
static void put_pfis(struct msgb *msg, enum bssgp_iei_type iei, const struct gb_pfis *pfis)
{
	uint8_t *value = msgb_tvl_put(msg, iei, 1 + pfis->count);

	value[0] = pfis->count;
	memcpy(value + 1, pfis->entry, pfis->count);
}

static struct msgb *new_container(size_t values_len)
{
	struct msgb *container = msgb_alloc(CONTAINER_HEADERS_LEN + values_len, "BSSGP container");

	OSMO_ASSERT(container);
	return container;
}

static void put_container(struct msgb *msg, enum bssgp_iei_type iei, struct msgb *container)
{
	msgb_tvlv_put(msg, iei, msgb_length(container), msgb_data(container));
	msgb_free(container);
}

/* 11.3.79. A GAN handset ignores the three fields that address it (TS 44.318 8.14.4), and has no other way to learn
 * the target's system information. */
static struct msgb *source_container(const struct gb_handover_required *required)
{
	struct msgb *container = new_container(required->radio_capability.len + required->inter_rat_info.len);

	put_octets(container, BSSGP_IE_MS_RADIO_ACCESS_CAP, required->radio_capability);
	if (required->inter_rat_info.len)
		put_octets(container, BSSGP_IE_INTER_RAT_HO_INFO, required->inter_rat_info);
	gb_put_octet(container, BSSGP_IE_PAGE_MODE, 0);
	gb_put_octet(container, BSSGP_IE_CONTAINER_ID, 0);
	gb_put_octet(container, BSSGP_IE_GLOBAL_TFI, 0);
	gb_put_octet(container, BSSGP_IE_PS_HO_INDICATIONS, SI_REQUESTED);
	return container;
}

static struct msgb *new_pdu_of_source(enum bssgp_pdu_type type, uint32_t tlli, enum gprs_bssgp_cause cause,
				      const uint8_t *source, const struct gb_target *target, size_t more)
{
	struct msgb *msg = gb_pdu_about(type, tlli, more);

	gb_put_octet(msg, BSSGP_IE_CAUSE, cause);
	msgb_tvlv_put(msg, BSSGP_IE_CELL_ID, GB_CELL_ID_LEN, source);
	msgb_tvlv_put(msg, target->is_rnc ? BSSGP_IE_NC_ID : BSSGP_IE_CELL_ID, GB_CELL_ID_LEN, target->id);
	return msg;
}

struct msgb *gb_pdu_handover_required(const struct gb_handover_required *required)
{
	size_t more = CONTAINER_HEADERS_LEN + sizeof(required->pfis) + required->radio_capability.len +
		      required->inter_rat_info.len + required->rnc_container.len;
	struct msgb *msg = new_pdu_of_source(BSSGP_PDUT_PS_HO_REQUIRED, required->tlli, required->cause,
					     required->source, &required->target, more);

	if (required->target.is_rnc)
		put_octets(msg, BSSGP_IE_SRC_TO_TGT_TR_CONT, required->rnc_container);
	else
		put_container(msg, BSSGP_IE_SBSS_TO_TBSS_TR_CONT, source_container(required));
	put_pfis(msg, BSSGP_IE_ACTIVE_PFC_LIST, &required->pfis);
	return msg;
}

struct msgb *gb_pdu_handover_cancel(uint32_t tlli, enum gprs_bssgp_cause cause, const uint8_t source[GB_CELL_ID_LEN],
				    const struct gb_target *target)
{
	return new_pdu_of_source(BSSGP_PDUT_PS_HO_CANCEL, tlli, cause, source, target, 0);
}

struct msgb *gb_pdu_handover_request_ack(uint32_t tlli, const struct gb_pfis *pfis, struct gb_octets command)
{
	struct msgb *msg = gb_pdu_about(BSSGP_PDUT_PS_HO_REQUEST_ACK, tlli, command.len);
	struct msgb *container = new_container(command.len);

	put_pfis(msg, BSSGP_IE_LIST_OF_SETUP_PFC, pfis);
	put_octets(container, BSSGP_IE_PS_HO_COMMAND, command);
	put_container(msg, BSSGP_IE_TBSS_TO_SBSS_TR_CONT, container);
	return msg;
}

struct msgb *gb_pdu_handover_request_nack(uint32_t tlli, enum gprs_bssgp_cause cause)
{
	struct msgb *msg = gb_pdu_about(BSSGP_PDUT_PS_HO_REQUEST_NACK, tlli, 0);

	gb_put_octet(msg, BSSGP_IE_CAUSE, cause);
	return msg;
}

struct msgb *gb_pdu_handover_complete(uint32_t tlli, const char *imsi, bool wants_inter_rat_info)
{
	struct msgb *msg = gb_pdu_about(BSSGP_PDUT_PS_HO_COMPLETE, tlli, 0);
	struct osmo_mobile_identity identity = { .type = GSM_MI_TYPE_IMSI };
	int len;

	OSMO_STRLCPY_ARRAY(identity.imsi, imsi);
	len = osmo_mobile_identity_encoded_len(&identity, NULL);
	osmo_mobile_identity_encode_buf(msgb_tvl_put(msg, BSSGP_IE_IMSI, len), len, &identity, false);
	if (wants_inter_rat_info)
		gb_put_octet(msg, BSSGP_IE_REQ4IRAT_HO_INFO, INTER_RAT_INFO_REQUESTED);
	return msg;
}
