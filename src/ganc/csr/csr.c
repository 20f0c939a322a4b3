/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* GA-CSR (TS 44.318 7), joined to the A interface. This file has what happens outside a connection: its
 * establishment (7.1), paging (7.3), and what GA-RC asks.
 *
 * A connection has a state machine for each side, so that either can die and the other still cleans up: struct
 * csr_conn (conn.c) towards the handset, and struct cn_conn towards the MSC. The latter is opened with the first
 * layer 3 message. Each waiting state has a timer.
 *
 * A handset's message comes from GA-RC to rx() below, and the MSC's comes to transfer.c. Both become events of
 * conn.c, which calls the procedure: transfer.c for layer 3, cipher.c, or channel.c with codec.c for an assignment.
 * RR messages from a handset never reach the MSC, and nor do others' identities. The ciphering MAC ties the MSC's key
 * to the registered IMSI.
 *
 * A handover from GAN (handover_out.c) runs beside the other procedures, so that any failure leaves the call as it
 * was. For one to GAN (handover_in.c), the MSC's connection waits until a handset shows its command.
 *
 * A csr_conn is freed with its FSM instance: after RELEASE COMPLETE, after a timeout, or with the registration. It
 * owns the call's media. It only lets go of its cn_conn, which finishes the release by itself. */
#include <osmocom/core/stats.h>

#include <ganc/lcs/emergency.h>
#include <ganc/rc/identity.h>

#include "conn.h"

#define MAX_LOGGED_LEN 12

struct osmo_tdef csr_timers[] = {
	{ .T = CSR_T_ASSIGNMENT, .default_val = 5, .min_val = 1, .desc = "Wait for GA-CSR ACTIVATE CHANNEL ACK" },
	{ .T = CSR_T_FIRST_MESSAGE, .default_val = 10, .min_val = 1, .desc = "Wait for a connection's first message" },
	{ .T = CSR_T_CIPHER, .default_val = 5, .min_val = 1, .desc = "Wait for GA-CSR CIPHERING MODE COMPLETE" },
	{ .T = CSR_T_RELEASE, .default_val = 5, .min_val = 1, .desc = "Wait for GA-CSR RELEASE COMPLETE" },
	{ 0 },
};

static const struct rate_ctr_desc counter_descs[] = {
	[CSR_CTR_CONN_ACCEPTED] = { "conn:accepted", "Connection requests accepted" },
	[CSR_CTR_CONN_REJECTED] = { "conn:rejected", "Connection requests rejected: no MSC, or no room" },
	[CSR_CTR_CONN_WRONG_IMSI] = { "conn:wrong_imsi",
				      "Connections whose subscriber is not the one that registered" },
	[CSR_CTR_CLEAR_BY_MS] = { "clear:by_ms", "Connections cleared at the handset's request" },
	[CSR_CTR_CLEAR_BY_MSC] = { "clear:by_msc", "Connections cleared by the MSC" },
	[CSR_CTR_CLEAR_BY_US] = { "clear:failure", "Connections cleared because something failed or was lost" },
	[CSR_CTR_PAGING_SENT] = { "paging:sent", "Pagings passed on" },
	[CSR_CTR_PAGING_UNKNOWN] = { "paging:unknown", "Pagings for subscribers who are not registered here" },
	[CSR_CTR_PAGING_RESPONSE] = { "paging:response", "Paging responses" },
	[CSR_CTR_CIPHER_COMPLETE] = { "cipher:complete", "Ciphering procedures completed" },
	[CSR_CTR_CIPHER_BAD_MAC] = { "cipher:bad_mac", "Ciphering procedures with a wrong MAC" },
	[CSR_CTR_CIPHER_REJECTED] = { "cipher:rejected", "Cipher Mode Commands that could not be followed" },
	[CSR_CTR_ASSIGNMENT_COMPLETE] = { "assignment:complete", "Assignments completed" },
	[CSR_CTR_ASSIGNMENT_FAILED] = { "assignment:failed", "Assignments that failed" },
	[CSR_CTR_L3_UPLINK] = { "l3:uplink", "Layer 3 messages passed to the MSC" },
	[CSR_CTR_L3_DOWNLINK] = { "l3:downlink", "Layer 3 messages passed to handsets" },
	[CSR_CTR_L3_REFUSED] = { "l3:refused", "Layer 3 messages from handsets that A cannot or must not carry" },
	[CSR_CTR_A_MALFORMED] = { "a:malformed", "Malformed messages from the MSC" },
	[CSR_CTR_A_UNEXPECTED] = { "a:unexpected",
				   "Messages from the MSC that are unsupported or do not fit the state" },
	[CSR_CTR_A_CONFUSION] = { "a:confusion", "Confusions: the MSC found fault with us" },
};

struct rate_ctr_group *csr_counters;
struct csr_hooks csr_hooks;

void csr_send_release(struct rc_ms *ms)
{
	rc_ms_send(ms, &(struct gan_msg){ GAN_CSR_RELEASE, .release.rr_cause = GSM48_RR_CAUSE_ABNORMAL_UNSPEC });
}

static void abandon_conn(struct rc_ms *ms)
{
	if (csr_conn_of(ms))
		csr_conn_abandon(csr_conn_of(ms));
}

/* 7.1.2 */
static void rx_request(struct rc_ms *ms, uint8_t establishment_cause)
{
	const char *why = lcs_connection_objection(ms, cn_link_any(CSR_LINK_KIND),
						   establishment_cause == GAN_ESTABLISH_EMERGENCY);

	if (why) {
		CSR_COUNT(CONN_REJECTED);
		LOGMS(ms, DCSR, LOGL_NOTICE, "rejecting a connection: %s", why);
		rc_ms_send(ms, &(struct gan_msg){ GAN_CSR_REQUEST_REJECT, .rr_cause = GSM48_RR_CAUSE_ABNORMAL_UNSPEC });
		csr_hooks.resume_gprs(ms);
		return;
	}
	CSR_COUNT(CONN_ACCEPTED);
	csr_conn_create(ms, establishment_cause);
	rc_ms_send(ms, &(struct gan_msg){ GAN_CSR_REQUEST_ACCEPT });
}

static bool rx(struct rc_ms *ms, const struct gan_msg *msg)
{
	if (msg->type == GAN_CSR_GPRS_SUSPENSION) {
		csr_hooks.suspend_gprs(ms, &msg->suspension);
		return true;
	}
	/* Only a handset without a connection here sends these three, so whatever we still hold for it is stale. */
	if (msg->type == GAN_CSR_HANDOVER_ACCESS) {
		abandon_conn(ms);
		csr_rx_handover_access(ms, msg->transfer.l3);
		return true;
	}
	if (msg->type == GAN_CSR_REQUEST) {
		abandon_conn(ms);
		rx_request(ms, msg->establishment_cause);
		return true;
	}
	if (msg->type == GAN_CSR_PAGING_RESPONSE) {
		const struct gan_csr_paging_response *response = &msg->paging_response;

		abandon_conn(ms);
		csr_conn_create(ms, response->establishment_cause_present ? response->establishment_cause :
									    GAN_ESTABLISH_PAGED_ANY);
	}
	if (csr_conn_of(ms))
		return csr_conn_rx_up(csr_conn_of(ms), msg);
	if (msg->type == GAN_CSR_CLEAR_REQUEST)
		csr_send_release(ms);
	return msg->type == GAN_CSR_CLEAR_REQUEST || msg->type == GAN_CSR_RELEASE_COMPLETE;
}

static bool busy(const struct rc_ms *ms)
{
	return csr_conn_of(ms);
}

/* 6.6.2. A release of ours may have been lost with the connection, so it is repeated. One that is still to be sent
 * keeps its place behind the MSC's last messages. */
static void synchronize(struct rc_ms *ms, const struct gan_state *state)
{
	struct csr_conn *conn = csr_conn_of(ms);
	bool is_dedicated = state->csr == GAN_CSR_STATE_DEDICATED;
	bool is_released = !conn || conn->fi->state == CSR_ST_WAIT_RELEASE_COMPLETE;

	if (conn && !is_dedicated) {
		csr_conn_send_held_paging(conn);
		csr_conn_abandon(conn);
	} else if (is_dedicated && is_released && !rc_ms_backlog_has(ms, GAN_CSR_RELEASE, 0)) {
		csr_send_release(ms);
	}
}

const struct rc_service csr_service = {
	.mode = GAN_MODE_A_GB,
	.rx = rx,
	.busy = busy,
	.synchronize = synchronize,
	.release = abandon_conn,
};

/* 7.3.1. We know where the handset is, so the cells that the core names do not matter. */
static void page(struct cn_member *msc, const char *imsi, uint32_t tmsi, uint8_t channel_needed)
{
	struct gan_csr_paging_request request = { .channel_needed = channel_needed };
	struct rc_ms *ms = rc_ms_find(imsi);

	rc_identity_learn(RC_TMSI, tmsi, imsi);
	if (!ms || ms->mode != GAN_MODE_A_GB) {
		CSR_COUNT(PAGING_UNKNOWN);
		return;
	}
	io_log_subscriber(imsi);
	request.identity = rc_ms_paging_identity(ms, tmsi);
	if (msc)
		cn_pool_note_paging(msc, imsi);
	CSR_COUNT(PAGING_SENT);
	if (!csr_conn_of(ms) || !csr_conn_hold_paging(csr_conn_of(ms), &request))
		rc_ms_send(ms, &(struct gan_msg){ GAN_CSR_PAGING_REQUEST, .paging_request = request });
}

void csr_page_over_gs(uint16_t cn_id, const char *imsi, uint32_t tmsi, uint8_t channel_needed)
{
	page(cn_pool_member_with_id(CSR_LINK_KIND, cn_id), imsi, tmsi, channel_needed);
}

struct msgb *csr_refuse_a(const struct cn_link *link, const struct bssap_msg *msg, const uint8_t *data, size_t len)
{
	struct msgb *answer;

	if (msg->type == BSS_MAP_MSG_CONFUSION) {
		CSR_COUNT(A_CONFUSION);
		LOG_LIMITED(DCSR, LOGL_NOTICE, "msc %u finds fault with a message of ours: %s; its CONFUSION is %s",
			    link->nr, gsm0808_cause_name(msg->cause),
			    osmo_hexdump_nospc(data, OSMO_MIN(len, MAX_LOGGED_LEN)));
		return NULL;
	}
	answer = bssmap_answer_to_unserved(bssmap_contents_of(data, len));
	CSR_COUNT(A_UNEXPECTED);
	LOG_LIMITED(DCSR, LOGL_NOTICE, "msc %u: %s %s", link->nr, answer ? "declining" : "ignoring",
		    msg->is_dtap ? "DTAP" : gsm0808_bssmap_name(msg->type));
	return answer;
}

/* TS 48.008 3.1.4.3.2. Calls that we do not know are acknowledged too. */
static void rx_reset_ip_resource(struct cn_link *link, const struct bssap_msg *msg)
{
	struct cn_id_range calls[BSSAP_MAX_LEN / BSSMAP_CALL_ID_LEN];

	for (size_t i = 0; i < msg->call_ids.count; i++)
		calls[i].first = calls[i].last = osmo_load32le(msg->call_ids.data + i * BSSMAP_CALL_ID_LEN);
	cn_conns_reset(link, calls, msg->call_ids.count, false);
	cn_link_send(link, bssmap_reset_ip_resource_ack(msg));
}

static void rx_unitdata(struct cn_link *link, const uint8_t *data, size_t len)
{
	struct bssap_msg msg;
	struct msgb *answer;

	if (!bssap_decode(&msg, data, len) || msg.is_dtap) {
		CSR_COUNT(A_MALFORMED);
		LOG_LIMITED(DCSR, LOGL_NOTICE, "msc %u: ignoring a malformed connectionless message", link->nr);
	} else if (msg.type == BSS_MAP_MSG_PAGING) {
		if (cn_link_is_up(link))
			page(&link->member, msg.paging.imsi, msg.paging.tmsi, msg.paging.channel_needed);
	} else if (msg.type == BSS_MAP_MSG_RESET_IP_RSRC) {
		rx_reset_ip_resource(link, &msg);
	} else if (msg.type == BSS_MAP_MSG_OVERLOAD) {
		cn_member_rx_overload(&link->member, 1);
	} else if ((answer = csr_refuse_a(link, &msg, data, len))) {
		cn_link_send(link, answer);
	}
}

struct cn_link *csr_link_create(unsigned int nr)
{
	struct cn_link *link = cn_link_create(CSR_LINK_KIND, nr, &bssap_protocol);

	link->rx_unitdata = rx_unitdata;
	link->rx_connection = csr_rx_connection;
	return link;
}

void csr_init(void *ctx, const struct csr_hooks *hooks)
{
	static const struct rate_ctr_group_desc counter_group = {
		.group_name_prefix = "csr",
		.group_description = "Circuit switched connections",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_ctr = ARRAY_SIZE(counter_descs),
		.ctr_desc = counter_descs,
	};
	void *csr_ctx = talloc_named_const(ctx, 0, "csr");

	csr_hooks = *hooks;
	csr_counters = rate_ctr_group_alloc(csr_ctx, &counter_group, 0);
	OSMO_ASSERT(csr_counters);
	osmo_tdefs_reset(csr_timers);
	csr_conn_init(csr_ctx);
}
