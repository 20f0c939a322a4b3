/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/core/talloc.h>
#include <osmocom/sccp/sccp_types.h>
#include <osmocom/sigtran/osmo_ss7.h>
#include <osmocom/sigtran/protocol/sccp_scmg.h>
#include <osmocom/sigtran/sccp_helpers.h>

#include <ganc/io/log.h>

#include "internal.h"
#include "sccp.h"
#include "scmg.h"
#include "ss7.h"
#include "stp.h"

/* 0.23.3, where Osmocom's defaults have a BSC */
#define DEFAULT_LOCAL_PC (23 << 3 | 3)
#define DEFAULT_STP_HOST "127.0.0.1"

/* One subsystem on one SS7 instance; the links to several nodes may share it. */
struct cn_sccp {
	struct osmo_ss7_instance *ss7;
	struct osmo_sccp_user *user;
};

static bool is_address_of(const struct cn_link *link, const struct osmo_sccp_addr *addr)
{
	uint32_t common = link->remote.presence & addr->presence & (OSMO_SCCP_ADDR_T_PC | OSMO_SCCP_ADDR_T_GT);

	return common && !osmo_sccp_addr_cmp(&link->remote, addr, common);
}

static struct cn_link *link_from(const struct cn_sccp *sccp, const struct osmo_sccp_addr *remote)
{
	struct cn_link *link;

	llist_for_each_entry(link, &cn_links, entry) {
		if (link->sccp == sccp && is_address_of(link, remote))
			return link;
	}
	LOG_LIMITED(DCN, LOGL_NOTICE, "Ignoring a message from %s, which is not a configured node",
		    osmo_sccp_addr_name(sccp->ss7, remote));
	return NULL;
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

static void rx_subsystem_state(const struct osmo_sccp_instance *stack, uint32_t pc, uint8_t ssn, bool is_allowed)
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

static void rx_connection_request(const struct cn_sccp *sccp, const struct osmo_scu_connect_param *request)
{
	struct cn_link *link = link_from(sccp, &request->calling_addr);

	if (link && cn_conn_rx_request(link, request->conn_id))
		return;
	if (link)
		LOG_LIMITED(DCN, LOGL_NOTICE, "%s %u: refusing a connection: the link is down, full, or takes none",
			    link->kind, link->nr);
	osmo_sccp_tx_disconn(sccp->user, request->conn_id, &request->called_addr, SCCP_REFUSAL_END_USER_ORIGINATED);
}

static void deliver(const struct cn_sccp *sccp, uint32_t id, const struct msgb *msg)
{
	struct cn_conn *conn = cn_conn_find(sccp, id);

	if (conn && msg->l2h && msgb_l2len(msg))
		cn_conn_rx_data(conn, msgb_l2(msg), msgb_l2len(msg));
}

static int rx_primitive(struct osmo_prim_hdr *header, void *user)
{
	const struct osmo_scu_prim *prim = (struct osmo_scu_prim *)header;
	const struct cn_sccp *sccp = osmo_sccp_user_get_priv(user);
	struct cn_link *link;
	struct cn_conn *conn;

	switch (OSMO_PRIM_HDR(header)) {
	case OSMO_PRIM(OSMO_SCU_PRIM_N_UNITDATA, PRIM_OP_INDICATION):
		link = link_from(sccp, &prim->u.unitdata.calling_addr);
		if (link && header->msg->l2h)
			cn_link_rx_unitdata(link, msgb_l2(header->msg), msgb_l2len(header->msg));
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_CONNECT, PRIM_OP_INDICATION):
		rx_connection_request(sccp, &prim->u.connect);
		deliver(sccp, prim->u.connect.conn_id, header->msg);
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_CONNECT, PRIM_OP_CONFIRM):
		conn = cn_conn_find(sccp, prim->u.connect.conn_id);
		if (conn)
			cn_conn_rx_confirm(conn);
		deliver(sccp, prim->u.connect.conn_id, header->msg);
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_DATA, PRIM_OP_INDICATION):
		deliver(sccp, prim->u.data.conn_id, header->msg);
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_DISCONNECT, PRIM_OP_INDICATION):
		conn = cn_conn_find(sccp, prim->u.disconnect.conn_id);
		if (!conn)
			break;
		/* A refusal may carry the reason for the subscriber. */
		conn->sccp_alive = false;
		deliver(sccp, conn->id, header->msg);
		cn_conn_rx_disconnect(conn);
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

static struct osmo_sccp_instance *start_stack(uint32_t instance)
{
	struct osmo_sccp_instance *stack = osmo_sccp_simple_client_on_ss7_id(
		cn_ctx, instance, "osmo-ganc", DEFAULT_LOCAL_PC, OSMO_SS7_ASP_PROT_M3UA, 0, NULL, 0, DEFAULT_STP_HOST);

	if (!stack || !cn_scmg_bind(stack, rx_subsystem_state))
		return NULL;
	cn_stps_start(osmo_sccp_get_ss7(stack));
	return stack;
}

static struct cn_sccp *bind_subsystem(struct cn_link *link, uint32_t instance)
{
	struct osmo_ss7_instance *ss7 = osmo_ss7_instance_find(instance);
	struct osmo_sccp_instance *stack = NULL;
	struct cn_link *other;
	struct cn_sccp *sccp;

	llist_for_each_entry(other, &cn_links, entry) {
		if (!other->sccp || other->sccp->ss7 != ss7)
			continue;
		if (other->protocol->ssn == link->protocol->ssn)
			return other->sccp;
		stack = cn_ss7_sccp(ss7);
	}
	stack = stack ?: start_stack(instance);
	if (!stack)
		return NULL;

	sccp = talloc(link, struct cn_sccp);
	OSMO_ASSERT(sccp);
	sccp->ss7 = osmo_sccp_get_ss7(stack);
	sccp->user = osmo_sccp_user_bind(stack, link->kind, rx_primitive, link->protocol->ssn);
	if (!sccp->user)
		return NULL;
	osmo_sccp_user_set_priv(sccp->user, sccp);
	return sccp;
}

bool cn_sccp_attach(struct cn_link *link)
{
	const struct cn_link_config *config = &link->config;
	struct osmo_ss7_instance *local = osmo_sccp_addr_by_name(&link->local, config->local_name ?: "");
	struct osmo_ss7_instance *remote = osmo_sccp_addr_by_name(&link->remote, config->remote_name ?: "");
	struct osmo_ss7_instance *ss7 = local ?: remote;
	const struct cn_link *other;

	if ((config->local_name && !local) || (config->remote_name && remote != ss7) || (config->remote_name && !ss7))
		return false;
	link->sccp = bind_subsystem(link, ss7 ? cn_ss7_id(ss7) : 0);
	if (!link->sccp)
		return false;

	link->ss7 = link->sccp->ss7;
	if (!local)
		osmo_sccp_make_addr_pc_ssn(&link->local, cn_ss7_point_code(link->sccp->ss7), link->protocol->ssn);
	if (!remote)
		osmo_sccp_make_addr_pc_ssn(&link->remote, link->protocol->default_remote_pc, link->protocol->ssn);
	osmo_sccp_addr_set_ssn(&link->local, link->protocol->ssn);
	osmo_sccp_addr_set_ssn(&link->remote, link->protocol->remote_ssn ?: link->protocol->ssn);
	link->local.ri = link->local.ri ?: OSMO_SCCP_RI_SSN_PC;
	link->remote.ri = link->remote.ri ?: OSMO_SCCP_RI_SSN_PC;
	llist_for_each_entry(other, &cn_links, entry) {
		if (other != link && other->sccp == link->sccp && is_address_of(other, &link->remote)) {
			LOGP(DCN, LOGL_FATAL, "%s %u and %s %u need different 'remote-addr's\n", other->kind, other->nr,
			     link->kind, link->nr);
			return false;
		}
	}
	return true;
}

/* ITU-T Q.713 5.3.1 */
void cn_sccp_send_subsystem_test(struct cn_link *link)
{
	const uint8_t test[] = { SCCP_SCMG_MSGT_SST, link->remote.ssn, link->remote.pc, link->remote.pc >> 8, 0 };
	struct osmo_sccp_addr local, remote;

	if (!(link->remote.presence & OSMO_SCCP_ADDR_T_PC))
		return;
	osmo_sccp_make_addr_pc_ssn(&local, link->local.pc ?: cn_ss7_point_code(link->sccp->ss7), SCCP_SSN_MANAGEMENT);
	osmo_sccp_make_addr_pc_ssn(&remote, link->remote.pc, SCCP_SSN_MANAGEMENT);
	osmo_sccp_tx_unitdata(link->sccp->user, &local, &remote, test, sizeof(test));
}

void cn_sccp_send_unitdata(struct cn_link *link, struct msgb *msg)
{
	osmo_sccp_tx_unitdata_msg(link->sccp->user, &link->local, &link->remote, msg);
}

void cn_sccp_connect(const struct cn_conn *conn, struct msgb *msg)
{
	struct cn_link *link = conn->link;

	osmo_sccp_tx_conn_req(link->sccp->user, conn->id, &link->local, &link->remote, msg ? msgb_data(msg) : NULL,
			      msg ? msgb_length(msg) : 0);
	if (msg)
		msgb_free(msg);
}

void cn_sccp_send(const struct cn_conn *conn, struct msgb *msg)
{
	osmo_sccp_tx_data_msg(conn->link->sccp->user, conn->id, msg);
}

void cn_sccp_confirm(const struct cn_conn *conn)
{
	osmo_sccp_tx_conn_resp(conn->link->sccp->user, conn->id, &conn->link->local, NULL, 0);
}

void cn_sccp_disconnect(const struct cn_conn *conn)
{
	osmo_sccp_tx_disconn(conn->link->sccp->user, conn->id, NULL, SCCP_RELEASE_CAUSE_END_USER_ORIGINATED);
}
