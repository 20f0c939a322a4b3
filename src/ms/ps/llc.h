/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* LLC (TS 44.064) and SNDCP (TS 44.065) in the handset: unacknowledged, not ciphered and not compressed. */
#pragma once

#include <ganc/gan/bits.h>

#define MS_SAPI_COUNT 16
#define MS_SAPI_GMM 1
#define MS_LLC_MAX_INFO_LEN 1520
#define MS_MAX_PACKET_LEN 1520
/* That of the handset's one PDP context. */
#define MS_NSAPI 5

struct ms;

struct ms_llc {
	uint32_t tlli;
	GAN_OPTIONAL(uint32_t, old_tlli); /* until the network uses the new one */
	struct ms_llc_entity {
		uint16_t next_number; /* V(U) */
		uint16_t max_info_len; /* N201-U; SNDCP is the only user that could exceed it */
	} entity[MS_SAPI_COUNT];
};

struct ms_sndcp {
	uint16_t next_number;

	/* The packet that is being put together */
	uint16_t number;
	uint8_t segments; /* 0 if there is none */
	size_t len;
	uint8_t packet[MS_MAX_PACKET_LEN];
};

static inline bool ms_sapi_is_for_user_data(uint8_t sapi)
{
	return sapi == 3 || sapi == 5 || sapi == 9 || sapi == 11;
}

/* 8.3.1 starts afresh; 8.3.2 goes on under a new name. */
void ms_llc_assign(struct ms *ms, uint32_t tlli);
void ms_llc_change_tlli(struct ms *ms, uint32_t tlli);
void ms_llc_send(struct ms *ms, uint8_t sapi, struct gan_octets info);

/* Drops a packet that is too long, or finds the queue full. */
void ms_sndcp_send(struct ms *ms, struct gan_octets packet);

/* For the layers below. */
bool ms_llc_is_own_tlli(const struct ms *ms, uint32_t tlli);
void ms_llc_rx(struct ms *ms, uint32_t tlli, struct gan_octets frame);
void ms_sndcp_rx(struct ms *ms, struct gan_reader in);
void ms_sndcp_answer_xid(struct gan_writer *out, struct gan_reader in);
