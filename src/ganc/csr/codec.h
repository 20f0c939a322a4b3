/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What a traffic channel carries on Up and on A (TS 48.008 3.1.1, 3.2.2.103). */
#pragma once

#include <ganc/cn/a/bssap.h>
#include <ganc/media/format.h>

struct csr_codec {
	struct media_format up; /* the codec and its modes only */
	struct media_format core;
	uint8_t channel_mode;
	uint8_t speech_version; /* 0 for data */
	struct gsm0808_speech_codec on_a;
};

struct gsm0808_speech_codec_list csr_supported_codecs(void);

/* Returns the cause of the failure, or 0. `current` may be NULL, and is kept if the MSC still allows it. */
enum gsm0808_cause csr_codec_choose(struct csr_codec *codec, const struct bssmap_assignment *assignment,
				    const struct csr_codec *current);

/* For the Chosen Channel IE. */
uint8_t csr_chosen_channel(const struct csr_codec *codec);

/* For a handset that has refused AMR-WB. The core may go on with it. */
void csr_codec_rule_out_wideband(struct bssmap_assignment *assignment);
