/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <ganc/media/data.h>
#include <ganc/media/media.h>

#include "codec.h"

/* TS 44.018 10.5.2.6 */
#define MODE_SPEECH_V5 0x82
#define MODE_DATA_64K 0x10
/* TS 48.008 3.2.2.11, 3.2.2.33 */
#define SERVICE_64K 0x1f
#define CHOSEN_64K 0x2a /* two full rate channels of 32.0 kbit/s */
/* TS 48.103 5.4.2.2 */
enum { PAYLOAD_PCMU = 0, PAYLOAD_GSM_FR = 3, PAYLOAD_PCMA = 8, PAYLOAD_GSM_EFR = 110, PAYLOAD_DATA = 120 };

enum amr_mode {
	AMR_4_75 = 1 << 0,
	AMR_5_90 = 1 << 2,
	AMR_6_70 = 1 << 3,
	AMR_7_40 = 1 << 4,
	AMR_7_95 = 1 << 5,
	AMR_10_2 = 1 << 6,
	AMR_12_2 = 1 << 7,
};

/* TS 28.062 table 7.11.3.1.3-2, by their highest rate, and then by their room to adapt. Configurations 11, 13 and 15
 * allow a change of the set, which we do not make. */
static const struct amr_configuration {
	uint8_t nr;
	uint8_t modes;
} amr_configurations[] = {
	{ 1, AMR_4_75 | AMR_5_90 | AMR_7_40 | AMR_12_2 },
	{ 14, AMR_4_75 | AMR_5_90 | AMR_7_95 | AMR_12_2 },
	{ 7, AMR_12_2 },
	{ 12, AMR_4_75 | AMR_5_90 | AMR_6_70 | AMR_10_2 },
	{ 6, AMR_10_2 },
	{ 5, AMR_7_95 },
	{ 10, AMR_4_75 | AMR_5_90 | AMR_6_70 | AMR_7_40 },
	{ 4, AMR_7_40 },
	{ 9, AMR_4_75 | AMR_5_90 | AMR_6_70 },
	{ 3, AMR_6_70 },
	{ 8, AMR_4_75 | AMR_5_90 },
	{ 2, AMR_5_90 },
	{ 0, AMR_4_75 },
};

/* TS 26.103 5.7: the one configuration of AMR-WB at full rate, 6.60 to 12.65 kbit/s. */
#define AMR_WB_MODES 0x7

struct gsm0808_speech_codec_list csr_supported_codecs(void)
{
	bool transcodes = media_config.max_transcoded_calls, pcm = transcodes && media_config.offers_g711;
	struct gsm0808_speech_codec_list list = {
		{ { .fi = true, .pi = pcm, .type = GSM0808_SCT_FR3, .cfg = GSM0808_SC_CFG_DEFAULT_FR_AMR } }, 1
	};

	if (media_config.offers_amr_wb)
		list.codec[list.len++] = (struct gsm0808_speech_codec){
			.fi = true,
			.pi = pcm,
			.type = GSM0808_SCT_FR5,
			.cfg = GSM0808_SC_CFG_DEFAULT_FR_AMR_WB,
		};
	if (transcodes && media_config.offers_gsm_fr)
		list.codec[list.len++] = (struct gsm0808_speech_codec){
			.fi = true,
			.pi = pcm,
			.type = GSM0808_SCT_FR1,
		};
	if (media_config.offers_gsm_efr)
		list.codec[list.len++] = (struct gsm0808_speech_codec){ .fi = true, .type = GSM0808_SCT_FR2 };
	return list;
}

static bool permits(const struct bssmap_channel_type *type, uint8_t speech_version)
{
	return memchr(type->speech_versions, speech_version, type->speech_version_count);
}

/* The format that one entry of the MSC's list names. Narrows the entry to the configuration chosen. */
static bool compressed_format(struct media_format *format, struct gsm0808_speech_codec *entry, uint16_t preferred)
{
	*format = (struct media_format){
		.codec = MEDIA_GSM_FR,
		.payload_type = PAYLOAD_GSM_FR,
		.frames_per_packet = 1,
	};
	if (entry->type == GSM0808_SCT_FR5) {
		*format = (struct media_format){
			.codec = MEDIA_AMR_WB,
			.payload_type = media_config.amr_wb_payload_type,
			.frames_per_packet = 1,
			.modes = AMR_WB_MODES,
		};
		entry->cfg &= GSM0808_SC_CFG_DEFAULT_FR_AMR_WB;
		return entry->cfg && media_config.offers_amr_wb;
	}
	if (entry->type == GSM0808_SCT_FR2) {
		*format = (struct media_format){
			.codec = MEDIA_AMR,
			.is_efr = true,
			.payload_type = PAYLOAD_GSM_EFR,
			.frames_per_packet = 1,
			.modes = AMR_12_2,
		};
		return media_config.offers_gsm_efr;
	}
	if (entry->type != GSM0808_SCT_FR3)
		return entry->type == GSM0808_SCT_FR1;
	if (entry->cfg & preferred)
		entry->cfg &= preferred;
	for (const struct amr_configuration *amr = amr_configurations;
	     amr < amr_configurations + ARRAY_SIZE(amr_configurations); amr++) {
		if (!(entry->cfg & 1 << amr->nr))
			continue;
		*format = (struct media_format){
			.codec = MEDIA_AMR,
			.payload_type = media_config.side[MEDIA_CORE].amr_payload_type,
			.frames_per_packet = 1,
			.modes = amr->modes,
		};
		entry->cfg = 1 << amr->nr;
		return true;
	}
	return false;
}

/* The Channel Type has the speech versions of the handset. Whatever it lacks of them, it has AMR (11.2.27). */
static bool speech_with(struct csr_codec *codec, struct gsm0808_speech_codec entry, bool as_pcm,
			const struct bssmap_channel_type *type, uint16_t preferred)
{
	bool has_wb = permits(type, GSM0808_PERM_FR5) && media_config.offers_amr_wb;
	struct media_format *core = &codec->core;

	*codec = (struct csr_codec){ .on_a = { .fi = !as_pcm, .pi = as_pcm, .type = entry.type, .cfg = entry.cfg } };
	if (!(as_pcm ? entry.pi && media_config.offers_g711 : entry.fi) ||
	    !compressed_format(core, &codec->on_a, preferred))
		return false;
	if (core->codec == MEDIA_GSM_FR && !as_pcm && !media_config.offers_gsm_fr)
		return false;

	if (has_wb && (core->codec == MEDIA_AMR_WB || !permits(type, GSM0808_PERM_FR3)))
		codec->up = (struct media_format){ .codec = MEDIA_AMR_WB, .modes = AMR_WB_MODES };
	else
		codec->up = (struct media_format){
			.codec = MEDIA_AMR,
			.modes = core->codec == MEDIA_AMR ? core->modes : amr_configurations[0].modes,
		};
	codec->channel_mode = codec->up.codec == MEDIA_AMR ? GSM48_CMODE_SPEECH_AMR : MODE_SPEECH_V5;
	codec->speech_version = codec->up.codec == MEDIA_AMR ? GSM0808_PERM_FR3 : GSM0808_PERM_FR5;
	if (core->codec == MEDIA_GSM_FR && permits(type, GSM0808_PERM_FR1))
		codec->speech_version = GSM0808_PERM_FR1;

	if (core->is_efr && permits(type, GSM0808_PERM_FR2))
		codec->speech_version = GSM0808_PERM_FR2;
	if (as_pcm)
		*core = media_config.mu_law ? (struct media_format){ .codec = MEDIA_PCMU,
								     .payload_type = PAYLOAD_PCMU,
								     .frames_per_packet = 1 } :
					      (struct media_format){ .codec = MEDIA_PCMA,
								     .payload_type = PAYLOAD_PCMA,
								     .frames_per_packet = 1 };
	core->bandwidth_efficient = core->modes && !core->is_efr && media_config.side[MEDIA_CORE].bandwidth_efficient;
	return true;
}

/* An MSC that gives no list takes what the Channel Type names. */
static struct gsm0808_speech_codec_list offered_codecs(const struct bssmap_assignment *assignment)
{
	const struct bssmap_channel_type *type = &assignment->channel_type;
	struct gsm0808_speech_codec_list list = assignment->codecs;

	for (unsigned int i = 0; !assignment->codecs.len && i < type->speech_version_count; i++)
		list.len += !gsm0808_speech_codec_from_chan_type(&list.codec[list.len], type->speech_versions[i]);
	return list;
}

static enum media_core_codec core_codec_of(const struct csr_codec *codec)
{
	if (codec->on_a.pi)
		return MEDIA_CORE_G711;
	if (codec->core.codec == MEDIA_AMR)
		return codec->core.is_efr ? MEDIA_CORE_GSM_EFR : MEDIA_CORE_AMR;
	return codec->core.codec == MEDIA_AMR_WB ? MEDIA_CORE_AMR_WB : MEDIA_CORE_GSM_FR;
}

/* AMR is the same on A whatever the rate of the radio channel was. */
static bool goes_on_with(const struct csr_codec *codec, const struct gsm0808_speech_codec *used)
{
	uint8_t type = used->type == GSM0808_SCT_HR3 ? GSM0808_SCT_FR3 : used->type;

	return (used->fi && codec->on_a.fi && codec->on_a.type == type) || (!used->fi && used->pi && codec->on_a.pi);
}

/* The lowest is the best. A call that is handed in keeps its codec, since its far end does. Then comes the operator's
 * preference, then what needs no transcoder, and of that what can adapt its rate. */
static unsigned int rank_of(const struct csr_codec *codec, const struct bssmap_assignment *assignment)
{
	unsigned int place = 0;

	if (goes_on_with(codec, &assignment->used))
		return 0;
	while (place < media_config.preference_count && media_config.preference[place] != core_codec_of(codec))
		place++;
	return 1 + 4 * place + 2 * (codec->up.codec != codec->core.codec) + codec->core.is_efr;
}

/* Among equals, the MSC's order decides. */
static enum gsm0808_cause choose_speech(struct csr_codec *chosen, const struct bssmap_assignment *assignment,
					const struct csr_codec *current)
{
	const struct gsm0808_speech_codec_list offered = offered_codecs(assignment);
	uint16_t preferred = current && current->on_a.type == GSM0808_SCT_FR3 ? current->on_a.cfg : 0;
	bool found = false;

	if (assignment->used.type == GSM0808_SCT_FR3)
		preferred = assignment->used.cfg;
	for (unsigned int i = 0; i < 2 * offered.len; i++) {
		struct csr_codec codec;

		if (!speech_with(&codec, offered.codec[i / 2], i % 2, &assignment->channel_type, preferred))
			continue;
		if (!found || rank_of(&codec, assignment) < rank_of(chosen, assignment))
			*chosen = codec;
		found = true;
	}
	return found ? 0 : GSM0808_CAUSE_REQ_CODEC_TYPE_OR_CONFIG_NOT_SUPP;
}

void csr_codec_rule_out_wideband(struct bssmap_assignment *assignment)
{
	struct bssmap_channel_type *type = &assignment->channel_type;

	assignment->codecs = offered_codecs(assignment);
	for (unsigned int i = 0; i < type->speech_version_count; i++) {
		if (type->speech_versions[i] == GSM0808_PERM_FR5)
			type->speech_versions[i] = GSM0808_PERM_FR3;
	}
}

/* One full rate channel, or the 64 kbit/s that a radio would need several for. */
static enum gsm0808_cause choose_data(struct csr_codec *codec, const struct bssmap_channel_type *type)
{
	uint8_t service = type->data_service;
	const struct media_data_rate *rate = type->rate & GSM0808_DATA_FULL_BM ? media_data_rate(service) : NULL;

	if (!rate && service != SERVICE_64K)
		return GSM0808_CAUSE_RQSTED_TRANSCODING_RATE_ADAPTION_UNAVAILABLE;
	*codec = (struct csr_codec){
		.up = { .codec = rate ? MEDIA_DATA : MEDIA_CLEAR_CHANNEL, .data_service = service },
		.core = { .codec = MEDIA_CLEAR_CHANNEL, .payload_type = PAYLOAD_DATA, .frames_per_packet = 1 },
		.channel_mode = rate ? rate->channel_mode : MODE_DATA_64K,
		.on_a = { .pi = true, .type = GSM0808_SCT_CSD },
	};
	return 0;
}

enum gsm0808_cause csr_codec_choose(struct csr_codec *codec, const struct bssmap_assignment *assignment,
				    const struct csr_codec *current)
{
	if (!io_addr_is_set(&assignment->rtp))
		return GSM0808_CAUSE_REQ_A_IF_TYPE_NOT_SUPP;
	if (assignment->channel_type.kind == GSM0808_CHAN_DATA)
		return choose_data(codec, &assignment->channel_type);
	return choose_speech(codec, assignment, current);
}

uint8_t csr_chosen_channel(const struct csr_codec *codec)
{
	if (codec->channel_mode == MODE_DATA_64K)
		return CHOSEN_64K;
	return gsm0808_chosen_channel(GSM_LCHAN_TCH_F,
				      codec->speech_version ? GSM48_CMODE_SPEECH_AMR : codec->channel_mode);
}
