/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The BSSMAP messages of a handover (TS 48.008 3.1.5) that libosmogsm lacks, or gets wrong. */
#pragma once

#include <ganc/cn/a/bssap.h>

/* 3.2.1.9 */
struct bssmap_handover_required {
	enum gsm0808_cause cause;
	const struct osmo_cell_global_id *cells; /* of GERAN; or if there are none, the location area of the RNC */
	unsigned int cell_count;
	uint16_t rnc_id;
	uint8_t chosen_channel; /* 3.2.2.33 */
	uint8_t speech_version; /* 0 for none */
	const struct gsm0808_speech_codec *codec; /* NULL for none */
	const uint8_t *container; /* for an RNC; for a BSS, the handset's INTER RAT HANDOVER INFO, if any */
	size_t container_len;
	size_t max_len; /* of the message, as the link can carry it */
};

/* NULL if it is too long. */
struct msgb *bssmap_handover_required(const struct bssmap_handover_required *required);

/* 3.2.1.16. `rr_cause` may be NULL. */
struct msgb *bssmap_handover_failure(enum gsm0808_cause cause, const uint8_t *rr_cause);
