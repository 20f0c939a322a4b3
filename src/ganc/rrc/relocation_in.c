/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Handover to GAN, from the time that the handset is known (8a.10). */
#include <string.h>

#include <ganc/gan/utran.h>
#include <ganc/io/hash.h>
#include <ganc/lcs/emergency.h>

#include "relocation.h"

/* A request that has no answer yet gets a failure. Otherwise the core is asked to release. */
void rrc_relocation_in_fail(struct rrc_relocation *relocation, enum rc_handover_event result, unsigned int cause,
			    const char *why)
{
	bool is_unanswered = relocation->step <= RRC_IN_WAIT_USER_PLANE;
	const struct rc_ms *ms = relocation->ms;
	enum gan_domain domains = rrc_relocation_end(relocation, result, why);

	rrc_for_each_domain(domain, domains) {
		if (is_unanswered)
			rrc_conn_refuse_relocation(rrc_conn_of(ms, domain), cause);
		rrc_conn_release(rrc_conn_of(ms, domain), cause, false);
	}
}

static void timer_expired(struct io_timer *timer)
{
	struct rrc_relocation *relocation = container_of(timer, struct rrc_relocation, timer);

	io_log_subscriber(relocation->ms->who.imsi);
	if (relocation->step == RRC_IN_WAIT_OTHER_DOMAIN)
		rrc_relocation_in_fail(relocation, RC_IN_TIMEOUT, RANAP_CAUSE_TRELOCALLOC_EXPIRY,
				       "no request in the other domain");
	else
		rrc_relocation_in_fail(relocation, RC_IN_TIMEOUT, RANAP_CAUSE_RADIO_PROCEDURE_FAILED,
				       "the handset is silent");
}

/* E.2: what the source used goes on, if the core permits it. */
bool rrc_relocation_in_security(struct rrc_security *security, const struct ranap_relocation_request *request,
				const struct gan_3g_security *able)
{
	static const struct gan_3g_security any = {
		.uea_0_to_7 = UINT8_MAX,
		.uea_8_to_15 = UINT8_MAX,
		.uia_1_to_8 = UINT8_MAX,
		.uia_9_to_16 = UINT8_MAX,
	};
	const struct ranap_container *source = &request->container;
	const struct ranap_security_command *permitted = &request->security;

	*security = (struct rrc_security){ .is_set = request->has_security || source->has_integrity };
	if (request->has_security && !rrc_choose_algorithms(security, permitted, able ?: &any))
		return false;
	if (source->has_integrity && (!request->has_security || memchr(permitted->integrity.entry, source->integrity,
								       permitted->integrity.count)))
		security->integrity = source->integrity;
	if (source->encryption && (!request->has_security || memchr(permitted->encryption.entry, source->encryption,
								    permitted->encryption.count)))
		security->encryption = source->encryption;
	if (!request->has_security) {
		memcpy(security->key, source->integrity_key, RANAP_KEY_LEN);
		memcpy(security->encryption_key, source->encryption_key, RANAP_KEY_LEN);
	}
	return true;
}

static struct rrc_conn *join(struct rc_ms *ms, struct cn_conn *cn, enum ranap_domain domain,
			     const struct ranap_relocation_request *request)
{
	struct rrc_conn *conn = rrc_conn_create(ms, domain);
	struct rrc_relocation *relocation = rrc_relocation_of(ms) ?: rrc_relocation_begin(ms, timer_expired);
	const struct ranap_container *source = &request->container;
	struct rrc_ms *both = ms->service[GAN_PD_RRC];

	rrc_conn_adopt(conn, cn);
	rrc_conn_state_chg(conn, RRC_ST_WAIT_RELOCATION_COMPLETE);
	conn->call_is_answered = true;
	if (domain == RANAP_CS && request->rabs.setup_count &&
	    rc_handover_is_emergency(request->rabs.setup[0].parameters.priority_level))
		lcs_emergency_handed_in(ms);
	relocation->domains |= RRC_DOMAIN_BIT(domain);
	relocation->is_from_geran = utran_source_is_geran((struct gan_octets){ source->rrc, source->rrc_len });
	rrc_forget_inherited(both);
	both->inherited = talloc_memdup(both, source, sizeof(*source));
	return conn;
}

static void note(struct ranap_relocation_ack *ack, struct ranap_rab_outcome outcome)
{
	rate_ctr_inc2(rrc_counters, outcome.cause ? RRC_CTR_RAB_FAILED : RRC_CTR_RAB_READY);
	outcome.fate = outcome.cause ? RANAP_RAB_FAILED : RANAP_RAB_READY;
	ack->rabs.entry[ack->rabs.count++] = outcome;
}

static void open_rabs(struct rrc_conn *conn, const struct ranap_rab_request *rabs, struct ranap_relocation_ack *ack)
{
	const struct rrc_bearer *bearer = rrc_bearer_of(conn);

	for (const struct ranap_rab *wanted = rabs->setup; wanted < rabs->setup + rabs->setup_count; wanted++) {
		unsigned int cause = rrc_rab_find(conn, wanted->id) ? RANAP_CAUSE_INVALID_RAB_ID :
								      bearer->check(wanted);
		struct rrc_rab *rab = cause ? NULL : rrc_rab_create(conn, wanted);

		cause = cause ?: bearer->open(rab);
		if (cause && rab)
			rrc_rab_free(rab);
		if (cause)
			note(ack, (struct ranap_rab_outcome){ .id = wanted->id, .cause = cause });
	}
}

static void describe_rabs(const struct rrc_relocation *relocation, enum gan_msg_type type)
{
	struct gan_msg msg = { type, .domain = relocation->domains };
	struct rrc_rab *rab;

	/* An initialiser clears only the first member of a union. */
	msg.rrc_channels = (struct gan_rrc_channels){
		.circuit_present = relocation->domains & GAN_DOMAIN_CS,
		.packet_present = relocation->domains & GAN_DOMAIN_PS,
	};
	rrc_for_each_domain(domain, relocation->domains) {
		const struct rrc_conn *conn = rrc_conn_of(relocation->ms, domain);

		llist_for_each_entry(rab, &conn->rabs, entry)
			rrc_bearer_of(conn)->describe(rab, &rab->agreed, &msg);
	}
	rc_ms_send(relocation->ms, &msg);
}

/* TS 25.413 8.7.5: with two Iu instances, neither is answered before both have asked. A handset that is relocated to us
 * is not here, so whatever else we hold for it is stale. */
void rrc_relocation_in_by_imsi(struct rc_ms *ms, struct cn_conn *cn, enum ranap_domain domain,
			       const struct ranap_relocation_request *request)
{
	struct rrc_relocation *relocation = rrc_relocation_of(ms);
	bool is_second = relocation && relocation->step == RRC_IN_WAIT_OTHER_DOMAIN && !rrc_conn_of(ms, domain);
	struct ranap_relocation_ack *ack;
	struct rrc_conn *conn;

	if (!is_second) {
		rrc_abandon_conns(ms);
		rc_handover_note(GAN_MODE_IU, RC_IN_ATTEMPT, ms->who.imsi, NULL);
	}
	conn = join(ms, cn, domain, request);
	relocation = rrc_relocation_of(ms);
	if (!rrc_relocation_in_security(&conn->security, request, &ms->who.security)) {
		rrc_relocation_in_fail(relocation, RC_IN_REFUSED, RANAP_CAUSE_ALGORITHMS_NOT_SUPPORTED,
				       "no algorithm in common");
		return;
	}
	ack = &relocation->ack[domain];
	ack->has_security = request->has_security;
	ack->integrity = conn->security.integrity;
	ack->encryption = conn->security.encryption;
	open_rabs(conn, &request->rabs, ack);
	if (ack->rabs.count && llist_empty(&conn->rabs)) {
		rrc_relocation_in_fail(relocation, RC_IN_REFUSED, ack->rabs.entry[0].cause,
				       "none of its RABs can be served");
	} else if (!is_second && request->container.iu_instances == RANAP_DOMAINS) {
		rrc_relocation_enter(relocation, RRC_IN_WAIT_OTHER_DOMAIN);
	} else {
		rrc_relocation_enter(relocation, RRC_IN_WAIT_REQUEST_ACK);
		describe_rabs(relocation, GAN_RRC_RELOCATION_REQUEST);
	}
}

/* 8a.10.5. It takes the call, which has its leg to the core. */
void rrc_relocation_in_by_access(struct rc_ms *ms, struct cn_conn *cn, const struct ranap_relocation_request *request,
				 struct media_call *call)
{
	struct rrc_conn *conn = join(ms, cn, RANAP_CS, request);
	struct rrc_relocation *relocation = rrc_relocation_of(ms);
	struct rrc_rab *rab = rrc_rab_create(conn, &request->rabs.setup[0]);

	rrc_relocation_in_security(&conn->security, request, NULL);
	rrc_relocation_enter(relocation, RRC_IN_WAIT_ACTIVATE_ACK);
	rab->speech.call = call;
	if (rrc_speech_bearer.open(rab))
		rrc_relocation_in_fail(relocation, RC_IN_REFUSED, RANAP_CAUSE_NO_RESOURCE, "there is no RTP port");
	else
		describe_rabs(relocation, GAN_RRC_ACTIVATE_CHANNEL);
}

/* Returns false if the domain had RABs, and has none left. */
static bool connect_rabs(struct rrc_conn *conn, const struct gan_rrc_channel_acks *acks,
			 struct ranap_relocation_ack *ack)
{
	const struct rrc_bearer *bearer = rrc_bearer_of(conn);
	struct rrc_rab *rab, *next;

	llist_for_each_entry_safe(rab, next, &conn->rabs, entry) {
		const struct ranap_rab wanted = rab->agreed;
		const struct rrc_channel_ack channel_ack = rrc_ack_about(acks, conn->domain, wanted.id);
		struct ranap_rab_outcome outcome = { .id = wanted.id };

		outcome.cause = channel_ack.given && !channel_ack.cause ? bearer->connect_handset(rab, &channel_ack) :
									  RANAP_CAUSE_RADIO_PROCEDURE_FAILED;
		outcome.cause = outcome.cause ?: bearer->connect_core(rab, &wanted, &outcome.transport);
		note(ack, outcome);
		if (outcome.cause)
			rrc_rab_free(rab);
	}
	return !ack->rabs.count || !llist_empty(&conn->rabs);
}

/* Both domains pass on the same command. Sending can end the relocation, so all is encoded first. */
static void acknowledge(struct rrc_relocation *relocation)
{
	const struct ranap_relocation_ack *first = NULL;
	struct msgb *answers[RANAP_DOMAINS] = { 0 };
	enum gan_domain domains = relocation->domains;
	const struct rc_ms *ms = relocation->ms;

	rrc_for_each_domain(domain, domains) {
		struct ranap_relocation_ack *ack = &relocation->ack[domain];

		if (first) {
			memcpy(ack->command, first->command, sizeof(ack->command));
			ack->command_len = first->command_len;
		} else {
			rrc_write_handover_command(ack, ms->cell, relocation->is_from_geran,
						   io_random_below(UINT32_MAX));
			first = ack;
		}
		answers[domain] = ranap_relocation_ack(ack);
		rrc_rabs_prepare_volume_report(rrc_conn_of(ms, domain));
	}
	rrc_for_each_domain(domain, domains)
		rrc_conn_send_iu(rrc_conn_of(ms, domain), answers[domain]);
}

static bool awaits_user_plane(const struct rrc_relocation *relocation)
{
	const struct rrc_rab *rab;

	rrc_for_each_domain(domain, relocation->domains) {
		llist_for_each_entry(rab, &rrc_conn_of(relocation->ms, domain)->rabs, entry) {
			if (rab->awaits_user_plane)
				return true;
		}
	}
	return false;
}

/* TS 25.413 8.7.2 */
static void acknowledge_when_ready(struct rrc_relocation *relocation)
{
	bool is_ready = !awaits_user_plane(relocation);

	rrc_relocation_enter(relocation, is_ready ? RRC_IN_WAIT_COMPLETE : RRC_IN_WAIT_USER_PLANE);
	if (is_ready)
		acknowledge(relocation);
}

void rrc_relocation_rx_user_plane(struct rrc_rab *rab, unsigned int cause)
{
	struct rrc_relocation *relocation = rrc_relocation_of(rab->conn->ms);

	if (cause)
		rrc_relocation_in_fail(relocation, RC_IN_REFUSED, cause, "its user plane cannot be initialised");
	else
		acknowledge_when_ready(relocation);
}

/* 8a.10.2, 8a.4.1.3 */
static void rx_channels(struct rrc_relocation *relocation, const struct gan_rrc_channel_acks *acks)
{
	bool is_unanswered = relocation->step == RRC_IN_WAIT_REQUEST_ACK;
	struct rrc_rab *rab;

	rrc_for_each_domain(domain, relocation->domains) {
		if (connect_rabs(rrc_conn_of(relocation->ms, domain), acks, &relocation->ack[domain]))
			continue;
		rrc_relocation_in_fail(relocation, RC_IN_HANDSET_FAILED, RANAP_CAUSE_RADIO_PROCEDURE_FAILED,
				       "no channel works");
		return;
	}
	if (is_unanswered) {
		acknowledge_when_ready(relocation);
		return;
	}
	/* The core has its answer already. */
	llist_for_each_entry(rab, &rrc_conn_of(relocation->ms, RANAP_CS)->rabs, entry)
		rab->awaits_user_plane = false;
	rrc_relocation_enter(relocation, RRC_IN_WAIT_COMPLETE);
	rrc_send_up(relocation->ms, RANAP_CS, &(struct gan_msg){ GAN_RRC_ACTIVATE_COMPLETE });
}

/* 8a.10.4 */
static void rx_complete(struct rrc_relocation *relocation)
{
	const struct rc_ms *ms = relocation->ms;
	enum gan_domain domains = rrc_relocation_end(relocation, RC_IN_COMPLETE, NULL);

	rrc_for_each_domain(domain, domains) {
		struct rrc_conn *conn = rrc_conn_of(ms, domain);
		const struct rrc_rab *rab;

		rrc_conn_state_chg(conn, RRC_ST_ACTIVE);
		llist_for_each_entry(rab, &conn->rabs, entry) {
			if (domain == RANAP_CS && rab->speech.call->iuup)
				media_iuup_exchange_limits(rab->speech.call->iuup);
		}
		rrc_conn_send_iu(conn, ranap_relocation_detect());
		rrc_conn_send_iu(conn, ranap_relocation_complete());
	}
}

bool rrc_relocation_in_rx(struct rrc_relocation *relocation, const struct gan_msg *msg)
{
	enum rrc_relocation_step step = relocation->step;

	if ((msg->type == GAN_RRC_RELOCATION_ACK && step == RRC_IN_WAIT_REQUEST_ACK) ||
	    (msg->type == GAN_RRC_ACTIVATE_ACK && step == RRC_IN_WAIT_ACTIVATE_ACK))
		rx_channels(relocation, &msg->rrc_acks);
	else if (msg->type == GAN_RRC_RELOCATION_COMPLETE && step == RRC_IN_WAIT_COMPLETE)
		rx_complete(relocation);
	else
		return false;
	return true;
}
