/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What IuUP's frames and its control procedures need of each other, and the relay of them. */
#pragma once

#include <ganc/media/iuup.h>

/* iuup.c. Close takes NULL too. */
void media_iuup_close(struct media_iuup *iuup);
void media_iuup_from_core(struct media_iuup *iuup, const uint8_t *frame, size_t len, bool is_in_order);
void media_iuup_to_core(struct media_iuup *iuup, const struct media_frame *frame, uint32_t number);

static inline const struct media_format *iuup_format(const struct media_iuup *iuup)
{
	return &iuup->call->format[MEDIA_CORE];
}

static inline const char *iuup_peer_name(const struct media_iuup *iuup)
{
	return osmo_sockaddr_to_str(&iuup->call->leg[MEDIA_CORE]->peer);
}

/* Fills in the CRCs, unless it is an acknowledgement, which has none for its payload. RTP_HEADER_LEN octets before
 * `frame` are overwritten. */
void iuup_send(struct media_iuup *iuup, uint8_t *frame, size_t len, bool with_payload_crc);
bool iuup_payload_crc_is_right(const uint8_t *frame, size_t len);

/* iuup_control.c */
void iuup_rx_control(struct media_iuup *iuup, const uint8_t *frame, size_t len);
void iuup_limit_downlink(struct media_iuup *iuup, uint8_t mode);

/* The mode to ask the handset for in place of that one, so that the gateway has an RFCI for its frames. */
uint8_t iuup_usable_request(const struct media_iuup *iuup, uint8_t request);
