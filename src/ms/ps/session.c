/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Session management (TS 24.008 6.1.3). */
#include <arpa/inet.h>
#include <string.h>

#include "../ms.h"

#define T3380_MS 30000
#define T3390_MS 8000
#define SUBSCRIPTION_WAIT_MS 500
#define TRANSACTION 0
#define HEADER(type) TRANSACTION << 4 | GSM48_PDISC_SM_GPRS, type
#define REQUESTED_SAPI 3
/* 10.5.6.5: as subscribed, but with unacknowledged LLC. */
#define REQUESTED_QOS 11, GSM48_QOS_RC_LLC_UN_RLC_ACK_DATA_PROT, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0
/* 10.5.6.4 */
#define DYNAMIC_IPV4_ADDRESS 2, PDP_TYPE_ORG_IETF, PDP_TYPE_N_IETF_IPv4
#define LOWEST_RADIO_PRIORITY 4

static void enter(struct ms_session *session, enum gsm48_pdp_state state)
{
	session->state = state;
	ms_retry_stop(&session->retry);
}

/* 6.1.3.1.1 */
void ms_session_activate_if_wanted(struct ms *ms)
{
	struct ms_l3 l3 = MS_L3(HEADER(GSM48_MT_GSM_ACT_PDP_REQ), MS_NSAPI, REQUESTED_SAPI, REQUESTED_QOS,
				DYNAMIC_IPV4_ADDRESS, GSM48_IE_GSM_APN);
	struct ms_session *session = &ms->session;

	if (!session->wanted || session->state != PDP_S_INACTIVE || ms->gmm.state != MS_GMM_ATTACHED)
		return;
	ms_l3_put_lv(&l3, session->apn, session->apn_len);
	enter(session, PDP_S_ACTIVE_PENDING);
	ms_retry_start(&session->retry, &l3, T3380_MS);
}

void ms_activate(struct ms *ms)
{
	if (ms->session.wanted) {
		ms_report(ms, MS_EV_FAILED, "the PDP context is active, or on its way");
	} else if (ms_gmm_may_ask(ms)) {
		ms->session.wanted = true;
		if (ms->gmm.state == MS_GMM_DETACHED)
			ms_attach(ms);
		ms_session_activate_if_wanted(ms);
	}
}

/* 6.1.3.4.1 */
static void request_deactivation(struct ms_session *session, uint8_t cause)
{
	session->wanted = false;
	enter(session, PDP_S_INACTIVE_PENDING);
	ms_retry_start(&session->retry, &MS_L3(HEADER(GSM48_MT_GSM_DEACT_PDP_REQ), cause), T3390_MS);
}

void ms_deactivate(struct ms *ms)
{
	if (ms->session.state != PDP_S_ACTIVE)
		ms_report(ms, MS_EV_FAILED, "no PDP context is active");
	else if (ms_gmm_may_ask(ms))
		request_deactivation(&ms->session, GSM_CAUSE_DEACT_REGULAR);
}

void ms_session_lost(struct ms *ms, const char *why)
{
	if (ms->session.state == PDP_S_ACTIVE || ms->session.state == PDP_S_INACTIVE_PENDING)
		ms_report(ms, MS_EV_DEACTIVATED, "%s", why);
	enter(&ms->session, PDP_S_INACTIVE);
	ms_transport_discard_queue(ms);
}

static void fail_activation(struct ms *ms, const char *why)
{
	ms->session.wanted = false;
	enter(&ms->session, PDP_S_INACTIVE);
	ms_report(ms, MS_EV_FAILED, "PDP context activation: %s", why);
}

static void finish_deactivation(struct ms *ms, const char *why)
{
	ms_session_lost(ms, why);
	ms_session_activate_if_wanted(ms);
}

static void unanswered(struct ms *ms, const char *why)
{
	if (ms->session.state == PDP_S_ACTIVE_PENDING)
		fail_activation(ms, why);
	else
		finish_deactivation(ms, why);
}

/* As TS 44.060 12.7 has it, which counts priorities from 0. */
static struct gan_qos qos_of(struct gan_reader negotiated, uint8_t priority)
{
	uint8_t reliability = gan_read_bits(&negotiated, 8) & 0x7;

	return (struct gan_qos){
		.rlc_unacknowledged = reliability >= GSM48_QOS_RC_LLC_UN_RLC_UN_PROT_DATA,
		.radio_priority = (priority && priority < LOWEST_RADIO_PRIORITY ? priority : LOWEST_RADIO_PRIORITY) - 1,
		.peak_throughput_class = gan_read_bits(&negotiated, 4),
	};
}

static void rx_accept(struct ms *ms, struct gan_reader in)
{
	uint8_t sapi = gan_read_bits(&in, 8) % MS_SAPI_COUNT;
	struct gan_reader qos = gan_reader_of(ms_l3_read_lv(&in));
	uint8_t priority = gan_read_bits(&in, 8) & 0x7;
	struct gan_reader address = gan_reader_of(ms_l3_find(in, GSM48_IE_GSM_PDP_ADDR));
	bool is_ipv4 = (uint8_t)gan_read_bits(&address, 16) == PDP_TYPE_N_IETF_IPv4;
	struct ms_session *session = &ms->session;

	session->address.s_addr = htonl(gan_read_bits(&address, 32));
	if (in.failed || address.failed || !is_ipv4 || !ms_sapi_is_for_user_data(sapi)) {
		fail_activation(ms, "the network gives no IPv4 address, or no SAPI for user data");
		request_deactivation(session, GSM_CAUSE_SEM_INCORR_MSG);
		return;
	}
	session->sapi = sapi;
	session->qos = qos_of(qos, priority);
	ms->iu.channel.next_sequence = 0; /* TS 44.318 11.1.3b.2 */
	enter(session, PDP_S_ACTIVE);
	ms_report(ms, MS_EV_ACTIVATED, "address %s", inet_ntoa(session->address));
}

/* 6.1.3.1.3. osmo-sgsn accepts an attach before the HLR has sent the subscription, and with no radio to slow it down
 * the handset is the faster of the two. */
static void rx_reject(struct ms *ms, uint8_t cause)
{
	if (cause != GSM_CAUSE_REQ_SERV_OPT_NOTSUB || !ms_retry_after(&ms->session.retry, SUBSCRIPTION_WAIT_MS))
		fail_activation(ms, ms_cause_str("rejected", gsm48_gsm_cause_names, cause));
}

/* 6.1.3.4.2 */
static void rx_deactivation_request(struct ms *ms, uint8_t cause)
{
	const char *why = ms_cause_str("by the network", gsm48_gsm_cause_names, cause);

	ms_gprs_send(ms, MS_L3(HEADER(GSM48_MT_GSM_DEACT_PDP_ACK)));
	if (ms->session.state == PDP_S_ACTIVE_PENDING) {
		fail_activation(ms, why);
	} else if (ms->session.state != PDP_S_INACTIVE) {
		ms->session.wanted &= cause == GSM_CAUSE_REACT_RQD;
		finish_deactivation(ms, why);
	}
}

/* 8.3.2, 8.4 */
static void complain(struct ms *ms, uint8_t transaction, uint8_t cause)
{
	ms_gprs_send(
		ms, MS_L3((transaction ^ MS_THEIR_TRANSACTION) << 4 | GSM48_PDISC_SM_GPRS, GSM48_MT_GSM_STATUS, cause));
}

void ms_session_rx(struct ms *ms, uint8_t transaction, uint8_t type, struct gan_reader in)
{
	enum gsm48_pdp_state state = ms->session.state;

	if (type == GSM48_MT_GSM_STATUS)
		return;
	if (transaction != (MS_THEIR_TRANSACTION | TRANSACTION)) {
		complain(ms, transaction, GSM_CAUSE_INVALID_TRANS_ID);
		return;
	}
	switch (type) {
	case GSM48_MT_GSM_ACT_PDP_ACK:
		if (state == PDP_S_ACTIVE_PENDING)
			rx_accept(ms, in);
		break;
	case GSM48_MT_GSM_ACT_PDP_REJ:
		if (state == PDP_S_ACTIVE_PENDING)
			rx_reject(ms, gan_read_bits(&in, 8));
		break;
	case GSM48_MT_GSM_DEACT_PDP_REQ:
		rx_deactivation_request(ms, gan_read_bits(&in, 8));
		break;
	case GSM48_MT_GSM_DEACT_PDP_ACK:
		if (state == PDP_S_INACTIVE_PENDING)
			finish_deactivation(ms, "as requested");
		break;
	default:
		complain(ms, transaction, GSM_CAUSE_MSGT_NOTEXIST_NOTIMPL);
	}
}

void ms_session_init(struct ms *ms)
{
	ms->session = (struct ms_session){ .retry = { .ms = ms, .unanswered = unanswered }, .sapi = REQUESTED_SAPI };
}
