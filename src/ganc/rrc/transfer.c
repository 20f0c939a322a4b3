/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Opens the connection to the core, and carries layer 3 messages over it (8a.2). */
#include <ganc/gan/l3.h>
#include <ganc/lcs/emergency.h>
#include <ganc/lcs/request.h>
#include <ganc/rc/identity.h>

#include "rab.h"

static void rx_from_core(void *user, const uint8_t *data, size_t len)
{
	struct rrc_conn *conn = user;
	struct ranap_msg msg;
	bool decoded = ranap_decode(&msg, data, len);
	unsigned int cause;

	if (decoded && rrc_conn_rx_iu(conn, &msg))
		return;
	cause = rrc_refuse_iu(conn->cn->link, &msg, decoded);
	if (cause)
		rrc_conn_send_iu(conn, msg.type == RANAP_SECURITY_COMMAND ? ranap_security_reject(cause) :
									    ranap_error_indication(NULL, cause, &msg));
}

static void released_by_core(void *user, int cause)
{
	struct rrc_conn *conn = user;

	conn->cn = NULL;
	if (cause == CN_CAUSE_LOST) {
		rrc_conn_fail(conn, RANAP_CAUSE_UNSPECIFIED, "the core's side is gone");
		return;
	}
	RRC_COUNT(RELEASE_BY_CORE);
	LOGRRC(conn, LOGL_INFO, "the core releases, with cause %d", cause);
	/* Osmocom's nodes give a reason of the UTRAN's for a normal release. */
	rrc_conn_release(conn, cause,
			 cause == RANAP_CAUSE_NORMAL_RELEASE || cause == RANAP_CAUSE_UTRAN_REASON ||
				 cause == RANAP_CAUSE_USER_INACTIVITY || cause == RANAP_CAUSE_SUCCESSFUL_RELOCATION);
}

static const struct cn_conn_ops ops = { .rx = rx_from_core, .released = released_by_core };

void rrc_conn_adopt(struct rrc_conn *conn, struct cn_conn *cn)
{
	conn->cn = cn;
	cn_conn_set_user(cn, conn->ms->who.imsi, &ops, conn);
}

/* 11.2.88. The handset knows best whether its temporary identity is of this network. */
static struct cn_link *select_link(const struct rrc_conn *conn, struct gan_node_selector selector, struct gan_octets l3)
{
	struct cn_subscriber subscriber = cn_subscriber_of_l3(conn->ms->who.imsi, &rc_config.plmn, l3.data, l3.len);
	bool has_nri = selector.type == GAN_SELECT_BY_LOCAL_TMSI || selector.type == GAN_SELECT_BY_TMSI_OF_SAME_PLMN;

	subscriber.routing = has_nri ? selector.routing_parameter : CN_NO_ROUTING;
	subscriber.answers_paging |= selector.type == GAN_SELECT_BY_PAGED_IMSI;
	subscriber.is_emergency = conn->ms->emergency.is_calling;
	return cn_link_select(rrc_link_kinds[conn->domain], &subscriber);
}

/* 8a.2.2 */
static void open_to_core(struct rrc_conn *conn, struct gan_node_selector selector, struct gan_octets l3)
{
	const struct ranap_location location = lcs_service_area(conn->ms);
	struct cn_link *link = select_link(conn, selector, l3);

	if (link)
		conn->cn =
			cn_conn_open(link, conn->ms->who.imsi,
				     ranap_initial_message(conn->domain, &location, cn_conn_next_id(), l3.data, l3.len),
				     &ops, conn, conn->ms->emergency.is_calling);
	if (conn->cn)
		rrc_conn_state_chg(conn, RRC_ST_ACTIVE);
	else
		rrc_conn_fail(conn, RANAP_CAUSE_UNSPECIFIED, "no connection to the core can be opened");
}

static void watch_for_answer(struct rrc_conn *conn, struct gan_octets l3)
{
	if (conn->domain == RANAP_CS && gan_l3_is_call_control(l3, GSM48_MT_CC_CONNECT_ACK))
		rrc_call_answered(conn);
}

void rrc_rx_uplink_transfer(struct rrc_conn *conn, const struct gan_rrc_transfer *transfer)
{
	const struct ranap_location location = lcs_service_area(conn->ms);
	uint8_t screened[RC_MAX_SCREENED_LEN];
	struct gan_octets l3 = transfer->l3;
	const char *why;

	if (!rc_identity_screen(conn->ms, &l3, screened)) {
		RRC_COUNT(CONN_WRONG_IMSI);
		if (conn->domain == RANAP_PS || !conn->ms->emergency.is_calling)
			rrc_conn_fail(conn, RANAP_CAUSE_INTEGRITY_FAILURE, "it speaks in another's name");
		return;
	}
	why = gan_l3_objection(l3, conn->cn ? cn_link_max_msg_len(conn->cn->link) : CN_MAX_MSG_LEN, !conn->cn);
	if (why) {
		RRC_COUNT(L3_REFUSED);
		LOGRRC(conn, LOGL_NOTICE, "not passing on a layer 3 message of %zu octets: %s", l3.len, why);
		return;
	}
	why = conn->domain == RANAP_CS ? lcs_emergency_watch(conn->ms, l3) : NULL;
	if (why) {
		rrc_conn_fail(conn, RANAP_CAUSE_OPERATOR, why);
		return;
	}
	RRC_COUNT(L3_UPLINK);
	watch_for_answer(conn, l3);
	if (conn->cn)
		cn_conn_send_l3(conn->cn, ranap_direct_transfer(conn->domain, &location, l3.data, l3.len),
				gan_l3_is_call_control(l3, GSM48_MT_CC_CONNECT));
	else
		open_to_core(conn, transfer->node_selector, l3);
}

/* 8a.2.5 */
void rrc_rx_direct_transfer(struct rrc_conn *conn, struct gan_octets l3)
{
	RRC_COUNT(L3_DOWNLINK);
	rc_identity_watch_downlink(conn->ms, l3);
	if (conn->domain == RANAP_CS)
		lcs_emergency_watch_downlink(conn->ms, l3);
	watch_for_answer(conn, l3);
	rrc_send_up(conn->ms, conn->domain, &(struct gan_msg){ GAN_RRC_DL_TRANSFER, .rrc_transfer.l3 = l3 });
}
