/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The messages of the A interface (TS 48.006, TS 48.008), where libosmogsm stops. The procedures are GA-CSR's.
 *
 * On the way in, bssap_decode() tells DTAP from BSSMAP, has libosmogsm split the IEs, and fills a typed struct with
 * those that we act on. Parsing stops at an IE of a later release, and what came before it still counts. The struct
 * points into the octets that it came from.
 *
 * On the way out, most messages are libosmogsm's own. The others are put together between bssmap_begin() and
 * bssmap_finish(), here and in handover.c. Each is a msgb, which whoever sends it takes. unserved.c has the answers
 * to what needs a radio or a circuit.
 *
 * bssap_protocol gives links and connections the messages that they need by themselves: Reset and Clear. */
#include <string.h>

#include <osmocom/core/bits.h>

#include <ganc/cn/a/bssap.h>

#define BSSMAP_HEADER_LEN 2
#define EXTENSION_BIT 0x80
#define HEADROOM 16

static bool decode_imsi(char *imsi, const struct tlv_parsed *ies)
{
	const struct tlv_p_entry *ie = TLVP_GET(ies, GSM0808_IE_IMSI);
	struct osmo_mobile_identity identity;

	if (!ie || osmo_mobile_identity_decode(&identity, ie->val, ie->len, false) || identity.type != GSM_MI_TYPE_IMSI)
		return false;
	osmo_strlcpy(imsi, identity.imsi, sizeof(identity.imsi));
	return true;
}

static bool decode_paging(struct bssmap_paging *paging, const struct tlv_parsed *ies)
{
	const uint8_t *tmsi = TLVP_VAL_MINLEN(ies, GSM0808_IE_TMSI, sizeof(uint32_t));

	paging->tmsi = tmsi ? osmo_load32be(tmsi) : GSM_RESERVED_TMSI;
	paging->channel_needed = tlvp_val8(ies, GSM0808_IE_CHANNEL_NEEDED, 0) & 0x03;
	return decode_imsi(paging->imsi, ies);
}

static bool decode_cipher_command(struct bssmap_cipher_command *cipher, const struct tlv_parsed *ies)
{
	const struct tlv_p_entry *info = TLVP_GET(ies, GSM0808_IE_ENCRYPTION_INFORMATION);

	if (!info || (info->len != 1 && info->len != 1 + BSSAP_KC_LEN))
		return false;
	cipher->permitted = info->val[0];
	cipher->kc_present = info->len > 1;
	memcpy(cipher->kc, info->val + 1, info->len - 1);
	cipher->kc128_present = TLVP_PRESENT(ies, GSM0808_IE_KC_128);
	cipher->wants_imeisv = tlvp_val8(ies, GSM0808_IE_CIPHER_RESPONSE_MODE, 0) & 1;
	return true;
}

/* 3.2.2.11. libosmogsm follows the extension bits beyond the end of the IE, and its releases differ about data. */
static bool decode_channel_type(struct bssmap_channel_type *type, const struct tlv_p_entry *ie)
{
	if (ie->len < 3 || ie->len > 2 + sizeof(type->speech_versions))
		return false;
	type->kind = ie->val[0] & 0x0f;
	type->rate = ie->val[1] & 0x0f;
	type->data_service = ie->val[2] & ~EXTENSION_BIT;
	for (const uint8_t *octet = ie->val + 2; octet < ie->val + ie->len; octet++) {
		type->speech_versions[type->speech_version_count++] = *octet & ~EXTENSION_BIT;
		if (!(*octet & EXTENSION_BIT))
			break;
	}
	return true;
}

static bool decode_assignment(struct bssmap_assignment *assignment, const struct tlv_parsed *ies)
{
	const struct tlv_p_entry *type = TLVP_GET(ies, GSM0808_IE_CHANNEL_TYPE);
	const struct tlv_p_entry *rtp = TLVP_GET(ies, GSM0808_IE_AOIP_TRASP_ADDR);
	const struct tlv_p_entry *codecs = TLVP_GET(ies, GSM0808_IE_SPEECH_CODEC_LIST);
	const uint8_t *call_id = TLVP_VAL_MINLEN(ies, GSM0808_IE_CALL_ID, BSSMAP_CALL_ID_LEN);

	if (!type || !decode_channel_type(&assignment->channel_type, type))
		return false;
	assignment->has_call_id = call_id;
	assignment->call_id = call_id ? osmo_load32le(call_id) : 0;
	if (rtp && gsm0808_dec_aoip_trasp_addr(&assignment->rtp.u.sas, rtp->val, rtp->len) < 0)
		return false;
	/* It also gives up at a codec that it does not know. The channel type then decides alone. */
	if (codecs && gsm0808_dec_speech_codec_list(&assignment->codecs, codecs->val, codecs->len) < 0)
		assignment->codecs.len = 0;
	return true;
}

/* 3.2.2.104, or else the speech version of 3.2.2.51 */
static void decode_used_codec(struct gsm0808_speech_codec *used, const struct tlv_parsed *ies)
{
	const struct tlv_p_entry *codec = TLVP_GET(ies, GSM0808_IE_SPEECH_CODEC);
	const uint8_t *version = TLVP_VAL_MINLEN(ies, GSM0808_IE_SPEECH_VERSION, 1);

	if (codec && gsm0808_dec_speech_codec(used, codec->val, codec->len) > 0)
		return;
	if (!version || gsm0808_speech_codec_from_chan_type(used, *version & ~EXTENSION_BIT))
		*used = (struct gsm0808_speech_codec){ 0 };
}

static bool decode_handover_request(struct bssmap_handover_request *request, const struct tlv_parsed *ies)
{
	const struct tlv_p_entry *classmark2 = TLVP_GET(ies, GSM0808_IE_CLASSMARK_INFORMATION_T2);
	const struct tlv_p_entry *classmark3 = TLVP_GET(ies, GSM0808_IE_CLASSMARK_INFORMATION_T3);
	struct osmo_gsm48_classmark *classmark = &request->classmark;

	if (classmark2) {
		classmark->classmark2_len = OSMO_MIN(classmark2->len, sizeof(classmark->classmark2));
		memcpy(&classmark->classmark2, classmark2->val, classmark->classmark2_len);
	}
	if (classmark3) {
		classmark->classmark3_len = OSMO_MIN(classmark3->len, sizeof(classmark->classmark3));
		memcpy(classmark->classmark3, classmark3->val, classmark->classmark3_len);
	}
	decode_used_codec(&request->channel.used, ies);
	request->priority_level = tlvp_val8(ies, GSM0808_IE_PRIORITY, 0) >> 2 & 0xf;
	request->serving_a5 = tlvp_val8(ies, GSM0808_IE_CHOSEN_ENCR_ALG, 0) - GSM0808_ALG_ID_A5_0;
	return (!TLVP_PRESENT(ies, GSM0808_IE_IMSI) || decode_imsi(request->imsi, ies)) &&
	       decode_assignment(&request->channel, ies) && decode_cipher_command(&request->cipher, ies);
}

/* Returns the length that the header states, or 0 unless the message is of that kind and whole. */
static size_t stated_len(const uint8_t *data, size_t len, uint8_t discriminator, size_t header_len)
{
	if (len <= header_len || data[0] != discriminator || data[header_len - 1] > len - header_len)
		return 0;
	return data[header_len - 1];
}

struct bssmap_contents bssmap_contents_of(const uint8_t *data, size_t len)
{
	len = stated_len(data, len, BSSAP_MSG_BSS_MANAGEMENT, BSSMAP_HEADER_LEN);
	if (!len)
		return (struct bssmap_contents){ .type = -1 };
	return (struct bssmap_contents){
		.type = data[BSSMAP_HEADER_LEN],
		.ies = data + BSSMAP_HEADER_LEN + 1,
		.len = len - 1,
	};
}

static bool decode_bssmap(struct bssap_msg *msg, struct bssmap_contents contents)
{
	struct tlv_parsed ies;

	if (contents.type < 0)
		return false;
	/* Parsing stops at an IE of a later release. Those come last, and what came before still counts. */
	msg->type = contents.type;
	osmo_bssap_tlv_parse(&ies, contents.ies, (int)contents.len);

	switch (msg->type) {
	case BSS_MAP_MSG_PAGING:
		return decode_paging(&msg->paging, &ies);
	case BSS_MAP_MSG_CIPHER_MODE_CMD:
		return decode_cipher_command(&msg->cipher, &ies);
	case BSS_MAP_MSG_ASSIGMENT_RQST:
		return decode_assignment(&msg->assignment, &ies);
	case BSS_MAP_MSG_COMMON_ID:
		return decode_imsi(msg->common_id, &ies);
	case BSS_MAP_MSG_HANDOVER_RQST:
		return decode_handover_request(&msg->handover_request, &ies);
	case BSS_MAP_MSG_HANDOVER_CMD:
		msg->layer3.data = TLVP_VAL(&ies, GSM0808_IE_LAYER_3_INFORMATION);
		msg->layer3.len = TLVP_LEN(&ies, GSM0808_IE_LAYER_3_INFORMATION);
		return msg->layer3.len;
	case BSS_MAP_MSG_RESET_IP_RSRC:
		msg->call_ids.data = TLVP_VAL(&ies, GSM0808_IE_CALL_ID_LIST);
		msg->call_ids.count = TLVP_LEN(&ies, GSM0808_IE_CALL_ID_LIST) / BSSMAP_CALL_ID_LEN;
		return msg->call_ids.count;
	case BSS_MAP_MSG_CONFUSION:
	case BSS_MAP_MSG_HANDOVER_REQUIRED_REJECT:
	case BSS_MAP_MSG_CLEAR_CMD:
		msg->cause = tlvp_val8(&ies, GSM0808_IE_CAUSE, GSM0808_CAUSE_CALL_CONTROL);
		return true;
	default:
		return true;
	}
}

bool bssap_decode(struct bssap_msg *msg, const uint8_t *data, size_t len)
{
	size_t dtap_len = stated_len(data, len, BSSAP_MSG_DTAP, BSSAP_DTAP_HEADER_LEN);

	memset(msg, 0, sizeof(*msg));
	if (!dtap_len)
		return decode_bssmap(msg, bssmap_contents_of(data, len));
	msg->is_dtap = true;
	msg->layer3.data = data + BSSAP_DTAP_HEADER_LEN;
	msg->layer3.len = dtap_len;
	return true;
}

struct msgb *bssmap_begin(uint8_t type)
{
	struct msgb *msg = msgb_alloc_headroom(HEADROOM + 2 * BSSAP_MAX_LEN, HEADROOM, "BSSMAP");

	OSMO_ASSERT(msg);
	msgb_put_u8(msg, type);
	return msg;
}

struct msgb *bssmap_finish(struct msgb *msg)
{
	msg->l3h = msgb_tv_push(msg, BSSAP_MSG_BSS_MANAGEMENT, msgb_length(msg));
	return msg;
}

static struct msgb *layer3_msgb(const uint8_t *l3, size_t len)
{
	struct msgb *msg = msgb_alloc_headroom(HEADROOM + BSSAP_MAX_LEN, HEADROOM, "layer 3");

	OSMO_ASSERT(msg);
	msg->l3h = memcpy(msgb_put(msg, len), l3, len);
	return msg;
}

/* TS 48.006 9.3.2: the DLCI's low bits are the SAPI, and we name no radio channel in the others. */
struct msgb *bssap_dtap(uint8_t sapi, const uint8_t *l3, size_t len)
{
	struct msgb *msg = layer3_msgb(l3, len);

	gsm0808_prepend_dtap_header(msg, sapi);
	return msg;
}

struct msgb *bssmap_complete_layer3(const struct osmo_cell_global_id *cell,
				    const struct gsm0808_speech_codec_list *codecs, const uint8_t *l3, size_t len)
{
	struct msgb *contents = layer3_msgb(l3, len);
	struct msgb *msg = gsm0808_create_layer3_2(contents, cell, codecs);

	msgb_free(contents);
	return msg;
}

/* The MSC expects the IMEISV within the RR message that a handset on the radio would have sent. */
struct msgb *bssmap_cipher_complete(uint8_t a5, const struct osmo_mobile_identity *imeisv)
{
	uint8_t l3[4 + GSM48_MI_SIZE] = { GSM48_PDISC_RR, GSM48_MT_RR_CIPH_M_COMPL, GSM48_IE_MOBILE_ID };
	int identity_len = imeisv ? osmo_mobile_identity_encode_buf(l3 + 4, GSM48_MI_SIZE, imeisv, false) : 0;
	struct msgb *contents, *msg;

	l3[3] = identity_len;
	contents = layer3_msgb(l3, identity_len > 0 ? 4 + identity_len : 2);
	msg = gsm0808_create_cipher_complete(contents, GSM0808_ALG_ID_A5_0 + a5);
	msgb_free(contents);
	return msg;
}

struct msgb *bssmap_reset_ip_resource_ack(const struct bssap_msg *request)
{
	struct msgb *msg = bssmap_begin(BSS_MAP_MSG_RESET_IP_RSRC_ACK);

	msgb_tlv_put(msg, GSM0808_IE_CALL_ID_LIST, BSSMAP_CALL_ID_LEN * request->call_ids.count,
		     request->call_ids.data);
	return bssmap_finish(msg);
}

static enum cn_msg_kind classify(const uint8_t *data, size_t len, int *cause)
{
	struct bssap_msg msg;

	if (!bssap_decode(&msg, data, len) || msg.is_dtap)
		return CN_MSG_OTHER;
	switch (msg.type) {
	case BSS_MAP_MSG_RESET:
		return CN_MSG_RESET;
	case BSS_MAP_MSG_RESET_ACKNOWLEDGE:
		return CN_MSG_RESET_ACK;
	case BSS_MAP_MSG_CLEAR_CMD:
		*cause = msg.cause;
		return CN_MSG_RELEASE_COMMAND;
	default:
		return CN_MSG_OTHER;
	}
}

static struct msgb *clear_request(int cause)
{
	return gsm0808_create_clear_rqst(cause);
}

static struct msgb *reset(const struct cn_protocol *protocol)
{
	return gsm0808_create_reset();
}

static struct msgb *reset_ack(const struct cn_protocol *protocol)
{
	return gsm0808_create_reset_ack();
}

const struct cn_protocol bssap_protocol = {
	.ssn = OSMO_SCCP_SSN_BSSAP,
	.classify = classify,
	.default_remote_pc = CN_DEFAULT_MSC_PC,
	.reset = reset,
	.reset_ack = reset_ack,
	.release_request = clear_request,
	.release_complete = gsm0808_create_clear_complete,
};
