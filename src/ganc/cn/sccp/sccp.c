/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/core/stats.h>
#include <osmocom/core/talloc.h>
#include <osmocom/sccp/sccp_types.h>
#include <osmocom/sigtran/osmo_ss7.h>
#include <osmocom/sigtran/protocol/sccp_scmg.h>
#include <osmocom/sigtran/sccp_helpers.h>

#include <ganc/io/log.h>

#include "internal.h"
#include "sccp.h"
#include "scmg.h"
#include "segments.h"
#include "ss7.h"
#include "stp.h"

/* 0.23.3, where Osmocom's defaults have a BSC */
#define DEFAULT_LOCAL_PC (23 << 3 | 3)
#define DEFAULT_STP_HOST "127.0.0.1"

static const struct rate_ctr_desc counter_descs[] = {
	[CN_SCCP_MALFORMED] = { "rx:malformed", "Malformed SCCP messages" },
	[CN_SCCP_UNSUPPORTED] = { "rx:unsupported", "SCCP messages of class 3, or of an unknown type" },
	[CN_SCCP_UNKNOWN_NODE] = { "rx:unknown_node", "Messages from a node that is not configured" },
	[CN_SCCP_RETURNED] = { "rx:returned", "Messages of ours that the network could not deliver" },
	[CN_SCCP_REASSEMBLED] = { "rx:reassembled", "Messages that came in segments" },
	[CN_SCCP_REASSEMBLY_FAILED] = { "rx:reassembly_failed", "Segmented messages that were too long, or not whole" },
	[CN_SCCP_SEGMENTED] = { "tx:segmented", "Messages that were sent in segments" },
	[CN_SCCP_M3UA_MALFORMED] = { "m3ua:malformed", "M3UA messages with a malformed parameter" },
};

static struct rate_ctr_group *counters;

void cn_sccp_init(void)
{
	static const struct rate_ctr_group_desc group = {
		.group_name_prefix = "sccp",
		.group_description = "SCCP and M3UA, for all links",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_ctr = ARRAY_SIZE(counter_descs),
		.ctr_desc = counter_descs,
	};

	counters = rate_ctr_group_alloc(cn_ctx, &group, 0);
	OSMO_ASSERT(counters);
	cn_m3ua_messages_init();
}

void cn_sccp_count(enum cn_sccp_counter counter)
{
	rate_ctr_inc2(counters, counter);
}

static struct osmo_sccp_instance *start_stack(uint32_t instance)
{
	struct osmo_sccp_instance *stack;

	cn_m3ua_mend_activation();
	stack = osmo_sccp_simple_client_on_ss7_id(cn_ctx, instance, "osmo-ganc", DEFAULT_LOCAL_PC,
						  OSMO_SS7_ASP_PROT_M3UA, 0, NULL, 0, DEFAULT_STP_HOST);
	if (!stack || !cn_scmg_bind(stack, cn_rx_subsystem_state))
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
	sccp->user = osmo_sccp_user_bind(stack, link->kind, cn_rx_primitive, link->protocol->ssn);
	if (!sccp->user)
		return NULL;
	osmo_sccp_user_set_priv(sccp->user, sccp);
	return sccp;
}

/* The library would hand a message for our own point code straight back to us, past MTP. */
static bool can_be_reached(const struct cn_link *link)
{
	if (!(link->remote.presence & OSMO_SCCP_ADDR_T_PC))
		LOGP(DCN, LOGL_ERROR,
		     "%s %u will stay down: its 'remote-addr' needs the point code of the node, or of "
		     "the STP that translates its global title\n",
		     link->kind, link->nr);
	if (!osmo_ss7_pc_is_local(link->ss7, link->remote.pc))
		return true;
	LOGP(DCN, LOGL_FATAL, "%s %u has our own point code\n", link->kind, link->nr);
	return false;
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
		if (other != link && other->sccp == link->sccp && cn_link_leads_to(other, &link->remote)) {
			LOGP(DCN, LOGL_FATAL, "%s %u and %s %u need different 'remote-addr's\n", other->kind, other->nr,
			     link->kind, link->nr);
			return false;
		}
	}
	return can_be_reached(link);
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
	if (msgb_length(msg) <= CN_MAX_SEGMENT_LEN) {
		osmo_sccp_tx_unitdata_msg(link->sccp->user, &link->local, &link->remote, msg);
		return;
	}
	if (!link->config.segments || !cn_send_unitdata_segments(link, msgb_data(msg), msgb_length(msg))) {
		CN_COUNT(link, TX_DROPPED);
		LOG_LIMITED(DCN, LOGL_NOTICE, "%s %u: not sending a message of %u octets: too long for SCCP",
			    link->kind, link->nr, msgb_length(msg));
	}
	msgb_free(msg);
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
	cn_send_leading_segments(conn, msg);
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
