/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Resetting the signalling BVC (TS 48.018 8.4), which also settles the features that both sides have (8.4.1).
 * libosmogb cannot do it: in place of the extended feature bitmap, it sends the plain one again. */
#include <osmocom/gprs/gprs_bssgp.h>
#include <osmocom/gprs/gprs_bssgp2.h>

#include "internal.h"

#define OUR_FEATURES (GB_FEATURE_PFC | GB_FEATURE_PFC_FLOW_CONTROL | GB_FEATURE_PS_HANDOVER | GB_FEATURE_GIGABIT)

static void send_with_features(struct gb_link *link, struct msgb *msg)
{
	gb_put_octet(msg, BSSGP_IE_FEATURE_BITMAP, OUR_FEATURES & UINT8_MAX);
	gb_put_octet(msg, BSSGP_IE_EXT_FEATURE_BITMAP, OUR_FEATURES >> 8);
	gb_send_signalling(link, msg);
}

static void send_reset(struct io_timer *timer)
{
	io_timer_start(timer, gb_timer_ms(GB_T_RESET));
	send_with_features(container_of(timer, struct gb_link, reset_timer),
			   bssgp2_enc_bvc_reset(BVCI_SIGNALLING, BSSGP_CAUSE_CAPA_GREATER_0KPBS, NULL, 0, NULL, NULL));
}

void gb_signalling_start(struct gb_link *link)
{
	GB_COUNT(link, RESET_SENT);
	link->signalling = GB_RESETTING;
	link->reset_timer.expired = send_reset;
	send_reset(&link->reset_timer);
}

void gb_signalling_stop(struct gb_link *link)
{
	link->signalling = GB_NO_NS;
	io_timer_stop(&link->reset_timer);
}

/* 8.4.3: the SGSN's reset, if it crosses ours, also counts as the answer. */
bool gb_signalling_rx(struct gb_link *link, const struct gb_pdu *pdu)
{
	if (pdu->type == BSSGP_PDUT_BVC_RESET && link->signalling != GB_NO_NS) {
		GB_COUNT(link, RESET_RECEIVED);
		send_with_features(link, bssgp2_enc_bvc_reset_ack(BVCI_SIGNALLING, NULL, 0, NULL, NULL));
	} else if (pdu->type != BSSGP_PDUT_BVC_RESET_ACK || link->signalling != GB_RESETTING) {
		return false;
	}
	io_timer_stop(&link->reset_timer);
	link->signalling = GB_RESET_DONE;
	link->features = OUR_FEATURES & pdu->features;
	link->resets++;
	return true;
}
