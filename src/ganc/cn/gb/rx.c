/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Where each PDU from the SGSN goes, and STATUS for one that has no place. */
#include <osmocom/gprs/gprs_bssgp.h>
#include <osmocom/gprs/gprs_bssgp2.h>
#include <osmocom/gprs/gprs_msgb.h>

#include <ganc/io/log.h>

#include "internal.h"

/* Of a faulty PDU, its headers are enough. */
#define MAX_STATUS_LEN 128

/* A STATUS is never answered. One about a BVC means that the SGSN has another idea of its state than we do. */
static void rx_status(struct gb_link *link, const struct gb_pdu *pdu)
{
	struct gb_bvc *bvc = gb_bvc_find(link, pdu->bvci);

	GB_COUNT(link, RX_STATUS);
	LOGGB(link, LOGL_NOTICE, "STATUS from the SGSN: %s", bssgp_cause_str(pdu->cause));
	if (gb_bvc_is_up(bvc) && (pdu->cause == BSSGP_CAUSE_UNKNOWN_BVCI || pdu->cause == BSSGP_CAUSE_BVCI_BLOCKED))
		gb_bvc_reset(bvc, BSSGP_CAUSE_EQUIP_FAIL);
}

static void refuse(struct gb_link *link, struct msgb *msg, enum gprs_bssgp_cause cause, const uint16_t *bvci)
{
	LOGGB(link, LOGL_NOTICE, "refusing %s on BVC %u: %s",
	      msgb_bssgp_len(msg) ? bssgp_pdu_str(*msgb_bssgph(msg)) : "an empty PDU", msgb_bvci(msg),
	      bssgp_cause_str(cause));
	if (msgb_bssgp_len(msg) && *msgb_bssgph(msg) != BSSGP_PDUT_STATUS)
		gb_send_signalling(link, bssgp2_enc_status(cause, bvci, msg, MAX_STATUS_LEN));
}

static bool manages_a_bvc(enum bssgp_pdu_type type)
{
	return type == BSSGP_PDUT_BVC_RESET || type == BSSGP_PDUT_BVC_RESET_ACK || type == BSSGP_PDUT_BVC_BLOCK_ACK ||
	       type == BSSGP_PDUT_BVC_UNBLOCK_ACK;
}

/* 8.4.1: location services, RAN information management and MBMS, none of which we offer in our reset. */
static bool needs_another_feature(enum bssgp_pdu_type type)
{
	return (type >= BSSGP_PDUT_PERFORM_LOC_REQ && type <= BSSGP_PDUT_POSITION_RESPONSE) ||
	       (type >= BSSGP_PDUT_RAN_INFO && type <= BSSGP_PDUT_RAN_INFO_APP_ERROR) ||
	       (type >= BSSGP_PDUT_MBMS_START_REQ && type <= BSSGP_PDUT_MBMS_UPDATE_RESP) ||
	       type == BSSGP_PDUT_DL_MMBS_UNITDATA;
}

/* Returns false if the PDU was of no use. */
static bool dispatch(struct gb_link *link, const struct gb_pdu *pdu, struct msgb *msg)
{
	uint32_t where = BSSGP_PDUF_DL | (msgb_bvci(msg) == BVCI_SIGNALLING ? BSSGP_PDUF_SIG : BSSGP_PDUF_PTP);
	uint16_t bvci = manages_a_bvc(pdu->type) ? pdu->bvci : msgb_bvci(msg);
	struct gb_bvc *bvc = gb_bvc_find(link, bvci);

	if (needs_another_feature(pdu->type)) {
		refuse(link, msg, BSSGP_CAUSE_PDU_INCOMP_FEAT, NULL);
		return false;
	}
	if (pdu->type == BSSGP_PDUT_OVERLOAD && !bvci) {
		cn_member_rx_overload(&link->member, 1);
		return true;
	}
	if ((bssgp_pdu_type_flags(pdu->type) & where) != where) {
		refuse(link, msg, BSSGP_CAUSE_PROTO_ERR_UNSPEC, NULL);
		return false;
	}
	if (bvci != BVCI_SIGNALLING && !bvc) {
		refuse(link, msg, BSSGP_CAUSE_UNKNOWN_BVCI, &bvci);
		return false;
	}
	if (manages_a_bvc(pdu->type))
		return gb_bvc_rx(link, bvc, pdu);
	if (bvc && !gb_bvc_is_up(bvc)) {
		/* While it is being reset, the PDU has merely crossed that. */
		if (!bvc->wanted)
			refuse(link, msg, BSSGP_CAUSE_BVCI_BLOCKED, &bvci);
		return false;
	}
	if (pdu->type == BSSGP_PDUT_FLOW_CONTROL_BVC_ACK)
		gb_bvc_rx_flow_control_ack(bvc);
	else if (pdu->type == BSSGP_PDUT_FLOW_CONTROL_MS_ACK || pdu->type == BSSGP_PDUT_FLOW_CONTROL_PFC_ACK)
		gb_flow_rx_limit_ack(link, pdu);
	else
		return gb_hooks.rx(link, bvc, pdu);
	return true;
}

void gb_rx_unitdata(struct gb_link *link, uint16_t bvci, struct msgb *msg)
{
	enum gprs_bssgp_cause cause;
	struct gb_pdu pdu;

	msgb_bssgph(msg) = msgb_l3(msg);
	msgb_bvci(msg) = bvci;
	link->heard++;
	if (!gb_pdu_decode(&pdu, msgb_l3(msg), msgb_l3len(msg), &cause)) {
		GB_COUNT(link, RX_MALFORMED);
		refuse(link, msg, cause, NULL);
	} else if (pdu.type == BSSGP_PDUT_STATUS) {
		rx_status(link, &pdu);
	} else if (!dispatch(link, &pdu, msg)) {
		GB_COUNT(link, RX_UNEXPECTED);
		LOGGB(link, LOGL_INFO, "ignoring %s", bssgp_pdu_str(pdu.type));
	}
	io_log_subscriber(NULL);
}
