/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <ganc/cn/a/handover.h>

#ifndef HAVE_GSM0808_ENC_SPEECH_CODEC2
#define gsm0808_enc_speech_codec2 gsm0808_enc_speech_codec
#endif

/* 3.2.2.27 */
#define LIST_OF_ONE_RNC 0x8
/* 3.2.3 */
#define FIELD_INTER_RAT_HANDOVER_INFO 0x07

static void put_targets(struct msgb *msg, const struct bssmap_handover_required *required)
{
	uint8_t *len = msgb_tl_put(msg, GSM0808_IE_CELL_IDENTIFIER_LIST);

	msgb_put_u8(msg, required->cell_count ? CELL_IDENT_WHOLE_GLOBAL : LIST_OF_ONE_RNC);
	for (unsigned int i = 0; i < OSMO_MAX(required->cell_count, 1); i++) {
		const struct osmo_cell_global_id *cell = &required->cells[i];

		gsm48_generate_lai2((void *)msgb_put(msg, sizeof(struct gsm48_loc_area_id)), &cell->lai);
		msgb_put_u16(msg, required->cell_count ? cell->cell_identity : required->rnc_id);
	}
	*len = msg->tail - len - 1;
}

static void put_information_for_bss(struct msgb *msg, const struct bssmap_handover_required *required)
{
	const uint8_t channel[] = { required->chosen_channel >> 4, required->chosen_channel & 0xf };
	uint8_t *len = msgb_tl_put(msg, GSM0808_IE_OLD_BSS_TO_NEW_BSS_INFORMATION);

	msgb_tlv_put(msg, GSM0808_FE_IE_CURRENT_CHANNEL_TYPE_2, sizeof(channel), channel);
	if (required->container_len)
		msgb_tlv_put(msg, FIELD_INTER_RAT_HANDOVER_INFO, required->container_len, required->container);
	*len = msg->tail - len - 1;
}

/* 3.2.2.49 has a code of its own for each mode of 3.2.2.33. */
static uint8_t current_channel(uint8_t chosen)
{
	static const uint8_t mode_of[16] = { [0x9] = 1, [0xe] = 6, [0xb] = 3, [0xc] = 4, [0xd] = 5, [0x2] = 0xf };

	return mode_of[chosen >> 4] << 4 | (chosen & 0xf);
}

static struct msgb *required_if_it_fits(const struct bssmap_handover_required *required)
{
	struct bssmap_handover_required recoded = *required;
	struct msgb *msg;

	if (required->container_len > BSSAP_MAX_LEN)
		return NULL;
	recoded.chosen_channel = current_channel(required->chosen_channel);
	msg = bssmap_begin(BSS_MAP_MSG_HANDOVER_REQUIRED);
	gsm0808_enc_cause(msg, required->cause);
	msgb_v_put(msg, GSM0808_IE_RESPONSE_RQST);
	put_targets(msg, required);
	msgb_tv_put(msg, GSM0808_IE_CURRENT_CHANNEL_TYPE_1, recoded.chosen_channel);
	if (required->speech_version)
		msgb_tv_put(msg, GSM0808_IE_SPEECH_VERSION, required->speech_version);
	if (required->cell_count)
		put_information_for_bss(msg, &recoded);
	else
		msgb_tlv_put(msg, GSM0808_IE_SOURCE_RNC_TO_TARGET_RNC_TRANSPARENT_UMTS, required->container_len,
			     required->container);
	if (required->codec)
		gsm0808_enc_speech_codec2(msg, required->codec);
	if (msgb_length(msg) <= BSSAP_MAX_LEN && msgb_length(bssmap_finish(msg)) <= required->max_len)
		return msg;
	msgb_free(msg);
	return NULL;
}

/* A BSS can ask the handset for the INTER RAT HANDOVER INFO itself, so that is left out if there is no room. */
struct msgb *bssmap_handover_required(const struct bssmap_handover_required *required)
{
	struct bssmap_handover_required shorter = *required;
	struct msgb *msg = required_if_it_fits(required);

	shorter.container_len = 0;
	return msg || !required->cell_count ? msg : required_if_it_fits(&shorter);
}

struct msgb *bssmap_handover_failure(enum gsm0808_cause cause, const uint8_t *rr_cause)
{
	struct msgb *msg = bssmap_begin(BSS_MAP_MSG_HANDOVER_FAILURE);

	gsm0808_enc_cause(msg, cause);
	if (rr_cause)
		msgb_tv_put(msg, GSM0808_IE_RR_CAUSE, *rr_cause);
	return bssmap_finish(msg);
}
