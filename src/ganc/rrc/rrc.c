/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* GA-RRC (TS 44.318 8a), joined to IuCS and IuPS. This file has what happens outside a connection: its establishment
 * (8a.1), paging (8a.3), and Iu's connectionless messages.
 *
 * A handset has an independent connection to each domain. Each has a state machine for either side: struct rrc_conn
 * (conn.c) towards the handset, and struct cn_conn towards the core. A handset's message comes from GA-RC to rx()
 * below, and the core's comes to transfer.c. conn.c hands both to their procedure.
 *
 * A RAB Assignment can release, set up and modify several RABs (assignment.c). The core gets one response when the
 * handset has answered about all of them, and further requests wait their turn. What differs between the domains is
 * a struct rrc_bearer. A circuit RAB (speech.c) is a call of the relay, with IuUP towards the core. A packet RAB
 * (tunnel.c) has one TEID on Up and another on Iu, and takes packets only from the address at each end.
 *
 * One relocation (relocation*.c) spans both domains' connections, and runs beside their other procedures.
 *
 * An rrc_conn is freed with its FSM instance, and frees its RABs and its waiting assignments. The struct rrc_ms that
 * joins both domains goes with the last connection. A cn_conn is only let go of, and finishes the release by itself. */
#include <osmocom/core/stats.h>

#include <ganc/lcs/emergency.h>
#include <ganc/rc/identity.h>

#include "relocation.h"

const char *const rrc_link_kinds[RANAP_DOMAINS] = { [RANAP_CS] = "iucs", [RANAP_PS] = "iups" };

const struct value_string rrc_iuup_start_names[] = {
	{ RRC_IUUP_AT_RAB_SETUP, "rab-setup" },
	{ RRC_IUUP_AT_CONNECT, "connect" },
	{ RRC_IUUP_BEFORE_RESPONSE, "before-response" },
	{ 0 },
};

#define SECONDS(timer, seconds, text) { .T = (timer), .default_val = (seconds), .min_val = 1, .desc = (text) }

struct osmo_tdef rrc_timers[] = {
	SECONDS(RRC_T_FIRST_MESSAGE, 10, "Wait for a connection's first message"),
	SECONDS(RRC_T_SECURITY, 5, "Wait for GA-RRC SECURITY MODE COMPLETE"),
	SECONDS(RRC_T_RELEASE, 5, "Wait for GA-RRC RELEASE COMPLETE"),
	SECONDS(RRC_T_CHANNEL, 5, "Wait for the handset to activate, modify or deactivate channels"),
	SECONDS(RRC_T_RAB_RELEASE, 2, "Wait for the core to release a RAB that we asked it to"),
	{ .T = RRC_T_HEAD_START,
	  .default_val = 100,
	  .unit = OSMO_TDEF_MS,
	  .max_val = 2000,
	  .desc = "Head start of the SGSN over GA-RRC ACTIVATE CHANNEL COMPLETE and GA-RRC RELEASE" },
	{ 0 },
};

static const struct rate_ctr_desc counter_descs[] = {
	[RRC_CTR_CONN_ACCEPTED] = { "conn:accepted", "Connection requests accepted" },
	[RRC_CTR_CONN_REJECTED] = { "conn:rejected", "Connection requests rejected: no core, or no room" },
	[RRC_CTR_CONN_WRONG_IMSI] = { "conn:wrong_imsi",
				      "Connections whose subscriber is not the one that registered" },
	[RRC_CTR_RELEASE_BY_MS] = { "release:by_ms", "Connections released at the handset's request" },
	[RRC_CTR_RELEASE_BY_CORE] = { "release:by_core", "Connections released by the core" },
	[RRC_CTR_RELEASE_BY_US] = { "release:failure", "Connections released because something failed or was lost" },
	[RRC_CTR_PAGING_SENT] = { "paging:sent", "Pagings passed on" },
	[RRC_CTR_PAGING_UNKNOWN] = { "paging:unknown",
				     "Pagings for subscribers who are not registered here in Iu mode" },
	[RRC_CTR_SECURITY_COMPLETE] = { "security:complete", "Security mode procedures completed" },
	[RRC_CTR_SECURITY_BAD_MAC] = { "security:bad_mac", "Security mode procedures with a wrong MAC" },
	[RRC_CTR_SECURITY_REJECTED] = { "security:rejected", "Security Mode Commands that could not be followed" },
	[RRC_CTR_RAB_READY] = { "rab:ready", "RABs set up or modified" },
	[RRC_CTR_RAB_FAILED] = { "rab:failed", "RABs that could not be set up, modified or released" },
	[RRC_CTR_RAB_RELEASE_REQUESTED] = { "rab:release_requested", "RABs that we asked the core to release" },
	[RRC_CTR_L3_UPLINK] = { "l3:uplink", "Layer 3 messages passed to the core" },
	[RRC_CTR_L3_DOWNLINK] = { "l3:downlink", "Layer 3 messages passed to handsets" },
	[RRC_CTR_L3_REFUSED] = { "l3:refused", "Layer 3 messages from handsets that Iu cannot or must not carry" },
	[RRC_CTR_IU_MALFORMED] = { "iu:malformed", "Malformed RANAP messages" },
	[RRC_CTR_IU_UNEXPECTED] = { "iu:unexpected", "RANAP messages that are unsupported or do not fit the state" },
	[RRC_CTR_IU_ERROR_INDICATION] = { "iu:error_indication", "Error Indications: the core found fault with us" },
	[RRC_CTR_UL_PACKETS] = { "ul:packets", "Packets passed to the core" },
	[RRC_CTR_UL_UNKNOWN_TEID] = { "ul:unknown_teid", "Packets from handsets for no channel" },
	[RRC_CTR_UL_WRONG_SOURCE] = { "ul:wrong_source",
				      "Packets from another address than their channel's handset's" },
	[RRC_CTR_UL_OVER_RATE] = { "ul:over_rate", "Packets beyond max-packet-rate" },
	[RRC_CTR_DL_PACKETS] = { "dl:packets", "Packets passed to handsets" },
	[RRC_CTR_DL_UNKNOWN_TEID] = { "dl:unknown_teid", "Packets from the core for no tunnel" },
	[RRC_CTR_DL_WRONG_SOURCE] = { "dl:wrong_source", "Packets from another address than their tunnel's peer's" },
	[RRC_CTR_GTP_MALFORMED] = { "gtp:malformed", "Datagrams that are not GTP-U, or of a type that we do not take" },
	[RRC_CTR_GTP_ERROR_INDICATION] = { "gtp:error_indication", "Tunnels that the core said it does not know" },
	[RRC_CTR_GTP_SOCKET_ERROR] = { "gtp:socket_error", "Datagrams that were too long or could not be sent" },
};

static const struct osmo_stat_item_desc stat_descs[] = {
	[RRC_STAT_CONNECTIONS] = { "connections", "GA-RRC connections, of which a handset has up to two", "", 0, 0 },
	[RRC_STAT_RABS] = { "rabs", "Radio access bearers", "", 0, 0 },
};

struct rrc_config rrc_config = { .max_packet_rate = 5000 };
struct rate_ctr_group *rrc_counters;
struct osmo_stat_item_group *rrc_stats;
void *rrc_ctx;

void rrc_send_up(struct rc_ms *ms, enum ranap_domain domain, struct gan_msg *msg)
{
	if (rrc_conn_of(ms, domain))
		rrc_end_head_start(rrc_conn_of(ms, domain));
	msg->domain = domain == RANAP_CS ? GAN_DOMAIN_CS : GAN_DOMAIN_PS;
	rc_ms_send(ms, msg);
}

void rrc_send_release(struct rc_ms *ms, enum ranap_domain domain)
{
	rrc_send_up(ms, domain, &(struct gan_msg){ GAN_RRC_RELEASE, .rrc_cause = RANAP_CAUSE_UNSPECIFIED });
}

static void abandon_conn(struct rc_ms *ms, enum ranap_domain domain)
{
	if (rrc_conn_of(ms, domain))
		rrc_conn_abandon(rrc_conn_of(ms, domain));
}

/* 8a.1.2 */
static void rx_request(struct rc_ms *ms, enum ranap_domain domain, uint8_t establishment_cause)
{
	const char *why = lcs_connection_objection(ms, cn_link_any(rrc_link_kinds[domain]),
						   domain == RANAP_CS &&
							   establishment_cause == GAN_RRC_ESTABLISH_EMERGENCY);

	if (why) {
		RRC_COUNT(CONN_REJECTED);
		LOGMS(ms, DRRC, LOGL_NOTICE, "%s: rejecting a connection: %s", rrc_link_kinds[domain], why);
		rrc_send_up(ms, domain,
			    &(struct gan_msg){ GAN_RRC_REQUEST_REJECT, .rrc_cause = RANAP_CAUSE_NO_RESOURCE });
		return;
	}
	RRC_COUNT(CONN_ACCEPTED);
	rrc_conn_create(ms, domain);
	rrc_send_up(ms, domain, &(struct gan_msg){ GAN_RRC_REQUEST_ACCEPT });
}

static bool rx(struct rc_ms *ms, const struct gan_msg *msg)
{
	enum ranap_domain domain = msg->domain == GAN_DOMAIN_CS ? RANAP_CS : RANAP_PS;
	struct rrc_conn *conn = rrc_conn_of(ms, domain);

	if (rrc_relocation_rx_up(ms, msg))
		return true;
	if (msg->domain != GAN_DOMAIN_CS && msg->domain != GAN_DOMAIN_PS)
		return false;
	/* Only an idle handset sends these two, so whatever we still hold for it is stale. */
	if (msg->type == GAN_RRC_REQUEST) {
		abandon_conn(ms, domain);
		rx_request(ms, domain, msg->establishment_cause);
		return true;
	}
	/* 8a.3.2: the answer to paging needs no request. */
	if (msg->type == GAN_RRC_INITIAL_TRANSFER && !(conn && conn->fi->state == RRC_ST_WAIT_FIRST_MESSAGE)) {
		abandon_conn(ms, domain);
		conn = rrc_conn_create(ms, domain);
	}
	if (conn)
		return rrc_conn_rx_up(conn, msg);
	if (msg->type == GAN_RRC_RELEASE_REQUEST)
		rrc_send_release(ms, domain);
	return msg->type == GAN_RRC_RELEASE_REQUEST || msg->type == GAN_RRC_RELEASE_COMPLETE;
}

static bool busy(const struct rc_ms *ms)
{
	return ms->service[GAN_PD_RRC];
}

/* 6.6.2. A release of ours may have been lost with the connection, so it is repeated. One that is still to be sent
 * keeps its place behind the core's last messages. */
static void synchronize(struct rc_ms *ms, const struct gan_state *state)
{
	for (enum ranap_domain domain = 0; domain < RANAP_DOMAINS; domain++) {
		const struct rrc_conn *conn = rrc_conn_of(ms, domain);

		if (!(domain == RANAP_CS ? state->rrc_cs_connected : state->rrc_ps_connected))
			abandon_conn(ms, domain);
		else if ((!conn || conn->fi->state == RRC_ST_WAIT_RELEASE_COMPLETE) &&
			 !rc_ms_backlog_has(ms, GAN_RRC_RELEASE, RRC_DOMAIN_BIT(domain)))
			rrc_send_release(ms, domain);
	}
}

void rrc_abandon_conns(struct rc_ms *ms)
{
	abandon_conn(ms, RANAP_CS);
	abandon_conn(ms, RANAP_PS);
}

const struct rc_service rrc_service = {
	.mode = GAN_MODE_IU,
	.rx = rx,
	.busy = busy,
	.synchronize = synchronize,
	.release = rrc_abandon_conns,
	.rx_datagram = rrc_rx_pdu,
};

/* 8a.3.1. We know where the handset is, so the area that the core names does not matter. */
static void rx_paging(struct cn_link *link, enum ranap_domain domain, const struct ranap_msg *paging)
{
	struct gan_msg msg = { GAN_RRC_PAGING_REQUEST,
			       .rrc_paging = { GAN_SET_IF(paging->paging.has_cause, cause, paging->paging.cause) } };
	struct rc_ms *ms = rc_ms_find(paging->imsi);

	rc_identity_learn(domain == RANAP_CS ? RC_TMSI : RC_P_TMSI, paging->paging.tmsi, paging->imsi);
	if (!ms || ms->mode != GAN_MODE_IU) {
		RRC_COUNT(PAGING_UNKNOWN);
		return;
	}
	io_log_subscriber(paging->imsi);
	msg.rrc_paging.identity = rc_ms_paging_identity(ms, paging->paging.tmsi);
	cn_pool_note_paging(&link->member, paging->imsi);
	RRC_COUNT(PAGING_SENT);
	rrc_send_up(ms, domain, &msg);
}

/* TS 25.413 8.29.2.2. Connections that we do not know are acknowledged too, in parts if the link needs that. */
static void rx_reset_resource(struct cn_link *link, enum ranap_domain domain, const struct ranap_conn_ids *ids)
{
	size_t part = ids->count;

	cn_conns_reset(link, ids->entry, ids->count, true);
	for (size_t at = 0; at < ids->count;) {
		struct msgb *ack = ranap_reset_resource_ack(domain, ids->entry + at, OSMO_MIN(part, ids->count - at));

		if (msgb_length(ack) > cn_link_max_msg_len(link)) {
			msgb_free(ack);
			part /= 2;
		} else {
			cn_link_send(link, ack);
			at += part;
		}
	}
}

/* TS 25.413 clause 10 */
unsigned int rrc_refuse_iu(const struct cn_link *link, const struct ranap_msg *msg, bool decoded)
{
	if (msg->type == RANAP_ERROR_INDICATION) {
		RRC_COUNT(IU_ERROR_INDICATION);
		LOG_LIMITED(DRRC, LOGL_NOTICE, "%s %u: Error Indication with cause %u", link->kind, link->nr,
			    msg->cause);
		return 0;
	}
	rate_ctr_inc2(rrc_counters, decoded ? RRC_CTR_IU_UNEXPECTED : RRC_CTR_IU_MALFORMED);
	LOG_LIMITED(DRRC, LOGL_NOTICE, "%s %u: ignoring RANAP procedure %u, which is %s", link->kind, link->nr,
		    msg->procedure, decoded ? "unsupported or out of place" : "malformed");
	if (!decoded)
		return msg->cause;
	if (msg->may_be_ignored)
		return 0;
	return msg->is_only_notified ? RANAP_CAUSE_IGNORE_AND_NOTIFY : RANAP_CAUSE_ABSTRACT_SYNTAX;
}

static void rx_unitdata(struct cn_link *link, const uint8_t *data, size_t len)
{
	enum ranap_domain domain = ranap_domain_of(link->protocol);
	struct ranap_msg msg;
	bool decoded = ranap_decode(&msg, data, len);
	unsigned int cause;

	if (!cn_link_is_up(link) || (decoded && msg.type == RANAP_RESET_RESOURCE_ACK))
		return;
	if (decoded && msg.type == RANAP_PAGING)
		rx_paging(link, domain, &msg);
	else if (decoded && msg.type == RANAP_RESET_RESOURCE)
		rx_reset_resource(link, domain, &msg.conn_ids);
	else if (decoded && msg.type == RANAP_OVERLOAD)
		cn_member_rx_overload(&link->member, msg.overload_steps);
	else if ((cause = rrc_refuse_iu(link, &msg, decoded)))
		cn_link_send(link, ranap_error_indication(&domain, cause, &msg));
}

struct cn_link *rrc_link_create(enum ranap_domain domain, unsigned int nr)
{
	struct cn_link *link = cn_link_create(rrc_link_kinds[domain], nr, &ranap_protocols[domain]);

	link->rx_unitdata = rx_unitdata;
	link->rx_connection = rrc_rx_connection;
	return link;
}

void rrc_init(void *ctx)
{
	static const struct rate_ctr_group_desc counter_group = {
		.group_name_prefix = "rrc",
		.group_description = "Iu mode",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_ctr = ARRAY_SIZE(counter_descs),
		.ctr_desc = counter_descs,
	};
	static const struct osmo_stat_item_group_desc stat_group = {
		.group_name_prefix = "rrc",
		.group_description = "Iu mode",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_items = ARRAY_SIZE(stat_descs),
		.item_desc = stat_descs,
	};

	rrc_ctx = talloc_named_const(ctx, 0, "rrc");
	rrc_counters = rate_ctr_group_alloc(rrc_ctx, &counter_group, 0);
	rrc_stats = osmo_stat_item_group_alloc(rrc_ctx, &stat_group, 0);
	OSMO_ASSERT(rrc_counters && rrc_stats);
	/* An SGSN and a GGSN on the same machine have the two addresses before it. */
	io_addr_parse(&rrc_config.gtp_ip, "127.0.0.3", 0);
	osmo_tdefs_reset(rrc_timers);
	ranap_rnc.plmn = &rc_config.plmn;
	ranap_init(ctx);
	rrc_conn_init();
}
