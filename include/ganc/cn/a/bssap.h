/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* BSSAP (TS 48.006, TS 48.008), where libosmogsm stops: the outer header, and messages from the MSC as typed values. */
#pragma once

#include <osmocom/core/socket.h>
#include <osmocom/gsm/gsm0808.h>
#include <osmocom/gsm/gsm48.h>

#include <ganc/cn/sccp/conn.h>

#define BSSAP_KC_LEN 8
#define BSSAP_DTAP_HEADER_LEN 3
/* The header has one octet for the length of the rest. */
#define BSSAP_MAX_LEN UINT8_MAX
#define BSSMAP_CALL_ID_LEN 4

extern const struct cn_protocol bssap_protocol;

/* TS 48.008 3.2.2.11 */
struct bssmap_channel_type {
	enum gsm0808_chan_indicator kind;
	uint8_t rate;
	uint8_t data_service;
	uint8_t speech_version_count;
	uint8_t speech_versions[9];
};

/* TS 48.008 3.2.1.1 */
struct bssmap_assignment {
	struct bssmap_channel_type channel_type;
	struct osmo_sockaddr rtp; /* none if the MSC gave none */
	struct gsm0808_speech_codec_list codecs;
	struct gsm0808_speech_codec used; /* by a call that is handed in; without `fi` or `pi` if that is not known */
	bool has_call_id;
	uint32_t call_id;
};

/* TS 48.008 3.2.1.30 */
struct bssmap_cipher_command {
	uint8_t permitted; /* bit N for A5/N */
	bool kc_present;
	uint8_t kc[BSSAP_KC_LEN];
	bool kc128_present;
	bool wants_imeisv;
};

/* TS 48.008 3.2.1.8 */
struct bssmap_handover_request {
	struct bssmap_assignment channel;
	struct bssmap_cipher_command cipher;
	struct osmo_gsm48_classmark classmark;
	uint8_t priority_level; /* 0 if it is not given */
	int serving_a5; /* negative if it is not given */
	char imsi[GSM23003_IMSI_MAX_DIGITS + 1]; /* may be empty */
};

/* TS 48.008 3.2.1.19 */
struct bssmap_paging {
	char imsi[GSM23003_IMSI_MAX_DIGITS + 1];
	uint32_t tmsi; /* GSM_RESERVED_TMSI for none */
	uint8_t channel_needed;
};

struct bssap_msg {
	bool is_dtap;
	uint8_t type; /* of BSSMAP; 0 if even that could not be read */
	union {
		struct {
			const uint8_t *data;
			size_t len;
		} layer3; /* of DTAP, or of a Handover Command */
		struct {
			const uint8_t *data;
			size_t count;
		} call_ids; /* of a Reset IP Resource */
		struct bssmap_handover_request handover_request;
		struct bssmap_assignment assignment;
		struct bssmap_cipher_command cipher;
		struct bssmap_paging paging;
		char common_id[GSM23003_IMSI_MAX_DIGITS + 1];
		int cause;
	};
};

/* A message of BSSMAP, or of BSSMAP-LE, which has the same header. */
struct bssmap_contents {
	int type; /* -1 if it is something else, or is not whole */
	const uint8_t *ies;
	size_t len;
};

struct bssmap_contents bssmap_contents_of(const uint8_t *data, size_t len);

/* A message in the making, with room for twice the longest. The second puts the header before it. */
struct msgb *bssmap_begin(uint8_t type);
struct msgb *bssmap_finish(struct msgb *msg);

/* Returns false if the message is malformed, or lacks an IE that we need. */
bool bssap_decode(struct bssap_msg *msg, const uint8_t *data, size_t len);

/* The layer 3 message must not be longer than BSSAP_MAX_LEN. */
struct msgb *bssap_dtap(uint8_t sapi, const uint8_t *l3, size_t len);
struct msgb *bssmap_complete_layer3(const struct osmo_cell_global_id *cell,
				    const struct gsm0808_speech_codec_list *codecs, const uint8_t *l3, size_t len);

/* `imeisv` may be NULL. */
struct msgb *bssmap_cipher_complete(uint8_t a5, const struct osmo_mobile_identity *imeisv);

/* TS 48.008 3.2.1.88 */
struct msgb *bssmap_reset_ip_resource_ack(const struct bssap_msg *request);

/* unserved.c, for a well-formed message that no procedure of ours takes. Returns the answer, or NULL if none is due. */
struct msgb *bssmap_answer_to_unserved(struct bssmap_contents contents);
