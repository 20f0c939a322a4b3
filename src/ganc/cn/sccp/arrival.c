/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The way of a message from MTP to its link or its connection. libosmo-sigtran keeps the connections' states, and says
 * by a primitive whether a message counts. The addresses and the data are taken from the message itself. */
#include <string.h>

#include <osmocom/sigtran/sccp_helpers.h>

#include <ganc/io/log.h>

#include "internal.h"
#include "mtp.h"
#include "segments.h"
#include "ss7.h"

/* What the library is dealing with. Its timers bring primitives too, and then there is no message. */
static struct at_hand {
	const struct cn_arrival *arrival;
	struct cn_link *link; /* of a connectionless message or a connection request, if it is from a node of ours */
} at_hand;

/* A global title says more than a point code, which may be that of the STP that translates it. */
bool cn_link_leads_to(const struct cn_link *link, const struct osmo_sccp_addr *addr)
{
	uint32_t common = link->remote.presence & addr->presence;

	if (common & OSMO_SCCP_ADDR_T_GT)
		return !strcasecmp(link->remote.gt.digits, addr->gt.digits);
	return common & OSMO_SCCP_ADDR_T_PC && link->remote.pc == addr->pc;
}

/* A called global title need not name a subsystem. Then the caller's tells which of a node's links is meant. */
static struct cn_link *link_from(const struct osmo_ss7_instance *ss7, const struct sccp_message *message)
{
	struct cn_link *link, *found = NULL;

	llist_for_each_entry(link, &cn_links, entry) {
		if (link->ss7 != ss7 || (message->called.ssn && message->called.ssn != link->local.ssn))
			continue;
		if (cn_link_leads_to(link, &message->calling) && (!found || link->remote.ssn == message->calling.ssn))
			found = link;
	}
	return found;
}

/* ITU-T Q.714 2.7.5.1: where the calling address has no point code, the routing label's counts. */
static struct cn_link *resolve_addresses(struct cn_arrival *arrival)
{
	struct sccp_message *message = &arrival->message;
	struct cn_link *link;

	if (!(message->calling.presence & OSMO_SCCP_ADDR_T_PC)) {
		message->calling.presence |= OSMO_SCCP_ADDR_T_PC;
		message->calling.pc = arrival->label.opc;
	}
	link = link_from(osmo_sccp_get_ss7(arrival->stack), message);
	message->called.pc = arrival->label.dpc;
	if (link) {
		message->called.ssn = link->local.ssn;
		message->calling.ssn = message->calling.ssn ?: link->remote.ssn;
		link->service_octet = arrival->label.sio;
	}
	return link;
}

/* Q.714 3.4. The library would abort on this. */
static bool ends_by_inactivity_test(const struct cn_arrival *arrival)
{
	const struct sccp_message *test = &arrival->message;
	struct cn_conn *conn = cn_conn_find(NULL, test->destination_reference);

	if (test->protocol_class == SCCP_CLASS_2 || !conn || conn->link->ss7 != osmo_sccp_get_ss7(arrival->stack) ||
	    conn->remote_point_code != arrival->label.opc || conn->remote_reference != test->source_reference)
		return false;
	io_log_subscriber(conn->imsi);
	LOG_LIMITED(DCN, LOGL_NOTICE, "%s: %s %u has its connection in protocol class %u", conn->imsi, conn->link->kind,
		    conn->link->nr, test->protocol_class);
	cn_conn_drop(conn);
	return true;
}

void cn_rx_arrival(struct cn_arrival *arrival)
{
	const struct sccp_message *message = &arrival->message;
	const struct at_hand before = at_hand;
	bool has_addresses = sccp_is_unitdata(message) || message->type == SCCP_MSG_TYPE_CR;

	if (sccp_is_returned(message)) {
		cn_sccp_count(CN_SCCP_RETURNED);
		LOG_LIMITED(DCN, LOGL_NOTICE, "A message to %s has come back undelivered, with return cause %u",
			    osmo_sccp_addr_name(osmo_sccp_get_ss7(arrival->stack), &message->calling), message->cause);
		return;
	}
	if (message->type == SCCP_MSG_TYPE_IT && ends_by_inactivity_test(arrival))
		return;
	at_hand = (struct at_hand){ arrival, has_addresses ? resolve_addresses(arrival) : NULL };
	cn_mtp_pass_up(arrival);
	at_hand = before;
}

static void rx_point_code_state(const struct cn_sccp *sccp, const struct osmo_scu_pcstate_param *state)
{
	struct cn_link *link;

	llist_for_each_entry(link, &cn_links, entry) {
		if (link->sccp == sccp && link->remote.pc == state->affected_pc &&
		    state->sp_status != OSMO_SCCP_SP_S_CONGESTED)
			cn_link_rx_reachability(link, state->sp_status == OSMO_SCCP_SP_S_ACCESSIBLE);
	}
}

void cn_rx_subsystem_state(const struct osmo_sccp_instance *stack, uint32_t pc, uint8_t ssn, bool is_allowed)
{
	struct cn_link *link;

	llist_for_each_entry(link, &cn_links, entry) {
		if (!link->sccp || cn_ss7_sccp(link->sccp->ss7) != stack || link->remote.pc != pc ||
		    link->remote.ssn != ssn)
			continue;
		if (is_allowed)
			cn_subsystem_test_rx_answer(link);
		else if (cn_link_is_up(link))
			cn_link_reset(link, "its subsystem is prohibited");
	}
}

static bool is_from_a_known_node(const struct cn_sccp *sccp)
{
	if (at_hand.link)
		return true;
	cn_sccp_count(CN_SCCP_UNKNOWN_NODE);
	LOG_LIMITED(DCN, LOGL_NOTICE, "Ignoring a message from %s, which is not a configured node",
		    osmo_sccp_addr_name(sccp->ss7, &at_hand.arrival->message.calling));
	return false;
}

static void rx_unitdata(struct cn_link *link, const struct sccp_message *message)
{
	struct msgb *whole;

	if (message->segment.is_first && !message->segment.remaining) {
		cn_link_rx_unitdata(link, message->data, message->len);
	} else if ((whole = cn_reassemble_unitdata(link, message))) {
		cn_link_rx_unitdata(link, msgb_data(whole), msgb_length(whole));
		msgb_free(whole);
	}
}

static void rx_data(struct cn_conn *conn, const struct sccp_message *message)
{
	struct msgb *whole;

	if (!conn || !message->data)
		return;
	if (message->type != SCCP_MSG_TYPE_DT1 || (!message->has_more_data && !conn->partial.msg)) {
		cn_conn_rx_data(conn, message->data, message->len);
	} else if ((whole = cn_reassemble_data(conn, message))) {
		cn_conn_rx_data(conn, msgb_data(whole), msgb_length(whole));
		msgb_free(whole);
	}
}

static void rx_connection_request(const struct cn_sccp *sccp, const struct osmo_scu_connect_param *request)
{
	const struct sccp_message *message = &at_hand.arrival->message;
	struct cn_link *link = is_from_a_known_node(sccp) ? at_hand.link : NULL;
	struct cn_conn *conn = link ? cn_conn_rx_request(link, request->conn_id) : NULL;

	if (conn) {
		conn->remote_reference = message->source_reference;
		conn->remote_point_code = message->calling.pc;
		rx_data(conn, message);
		return;
	}
	if (link)
		LOG_LIMITED(DCN, LOGL_NOTICE, "%s %u: refusing a connection: the link is down, full, or takes none",
			    link->kind, link->nr);
	osmo_sccp_tx_disconn(sccp->user, request->conn_id, &request->called_addr, SCCP_REFUSAL_END_USER_ORIGINATED);
}

static void rx_confirm(const struct cn_sccp *sccp, uint32_t id)
{
	struct cn_conn *conn = cn_conn_find(sccp, id);

	if (!conn)
		return;
	conn->remote_reference = at_hand.arrival->message.source_reference;
	conn->remote_point_code = at_hand.arrival->label.opc;
	cn_conn_rx_confirm(conn);
	rx_data(cn_conn_find(sccp, id), &at_hand.arrival->message);
}

/* A refusal may carry the reason for the subscriber, and acting on that may end the connection. */
static void rx_disconnect(const struct cn_sccp *sccp, uint32_t id)
{
	const struct sccp_message *message = at_hand.arrival ? &at_hand.arrival->message : NULL;
	struct cn_conn *conn = cn_conn_find(sccp, id);

	if (!conn)
		return;
	conn->sccp_alive = false;
	if (message && (message->type == SCCP_MSG_TYPE_CREF || message->type == SCCP_MSG_TYPE_RLSD))
		rx_data(conn, message);
	conn = cn_conn_find(sccp, id);
	if (conn)
		cn_conn_rx_disconnect(conn);
}

int cn_rx_primitive(struct osmo_prim_hdr *header, void *user)
{
	const struct osmo_scu_prim *prim = (struct osmo_scu_prim *)header;
	const struct cn_sccp *sccp = osmo_sccp_user_get_priv(user);

	switch (OSMO_PRIM_HDR(header)) {
	case OSMO_PRIM(OSMO_SCU_PRIM_N_UNITDATA, PRIM_OP_INDICATION):
		if (is_from_a_known_node(sccp))
			rx_unitdata(at_hand.link, &at_hand.arrival->message);
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_CONNECT, PRIM_OP_INDICATION):
		rx_connection_request(sccp, &prim->u.connect);
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_CONNECT, PRIM_OP_CONFIRM):
		rx_confirm(sccp, prim->u.connect.conn_id);
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_DATA, PRIM_OP_INDICATION):
		rx_data(cn_conn_find(sccp, prim->u.data.conn_id), &at_hand.arrival->message);
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_DISCONNECT, PRIM_OP_INDICATION):
		rx_disconnect(sccp, prim->u.disconnect.conn_id);
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_PCSTATE, PRIM_OP_INDICATION):
		rx_point_code_state(sccp, &prim->u.pcstate);
		break;
	default:
		break;
	}
	msgb_free(header->msg);
	return 0;
}
