/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <ganc/gan/names.h>
#include <ganc/io/listener.h>
#include <ganc/rc/orders.h>
#include <ganc/rc/response.h>
#include <ganc/rc/subscriber_rate.h>

#include "ms_state.h"
#include "registration.h"

#define SPARE_CONNECTIONS_DIVISOR 32
#define REGISTRATION_SHARE_DIVISOR 10

static void introduce(struct rc_ms *ms, const struct osmo_mobile_identity *identity)
{
	ms->who = (struct rc_applicant){ .source = ms->who.source };
	OSMO_STRLCPY_ARRAY(ms->who.imsi, identity->imsi);
	io_log_subscriber(ms->who.imsi);
}

static void count_hit(const struct rc_decision *decision)
{
	if (decision->rule)
		decision->rule->hits++;
}

static bool within_rc_rate(const struct rc_ms *ms)
{
	unsigned int per_second = rc_config.max_rc_rate;

	if (!per_second || io_rate_allows(rc_subscriber_rate(ms->who.imsi, RC_RATE_OF_RC_REQUESTS), per_second,
					  RC_BURST_S * per_second))
		return true;
	RC_COUNT(RX_OVER_RC_RATE);
	return false;
}

/* The binding comes first, so that a false name costs its owner nothing. */
static bool may_ask(const struct rc_ms *ms, struct rc_decision *refusal)
{
	if (!rc_hooks.admits(&ms->who, refusal))
		return false;
	if (within_rc_rate(ms))
		return true;
	rc_decision_reject(refusal, GAN_CAUSE_CONGESTION, "max-rc-rate is reached");
	return false;
}

/* 5.4 */
static void rx_discovery_request(struct rc_ms *ms, const struct gan_rc_discovery_request *request)
{
	struct rc_decision decision;

	introduce(ms, &request->identity);
	rc_place_update(&ms->who.place, &request->where);
	if (may_ask(ms, &decision))
		decision = rc_decide_discovery(&ms->who);
	count_hit(&decision);
	rc_respond_to_discovery(ms, &decision);
}

const char *rc_why_full(void)
{
	unsigned int handsets = rc_ms_count(RC_MS_REGISTERED) + rc_ms_count(RC_MS_AWAITING_SYNC);

	if (rc_config.max_handsets && handsets >= rc_config.max_handsets)
		return "max-handsets is reached";
	/* Some connections are kept for telling handsets so. */
	if (handsets >= io_stream_limit() - io_stream_limit() / SPARE_CONNECTIONS_DIVISOR)
		return "the limit on open files is near";
	return NULL;
}

/* Why we cannot take the handset just now, or NULL. */
static const char *congestion(const struct rc_ms *ms, enum gan_mode mode)
{
	static struct io_rate rate;
	unsigned int per_second = rc_config.max_registration_rate;
	unsigned int share = OSMO_MAX(per_second / REGISTRATION_SHARE_DIVISOR, 1);

	if (!rc_config.core_optional && !rc_hooks.core_reachable(mode))
		return "the core is unreachable";
	if (rc_why_full() && !rc_ms_find(ms->who.imsi))
		return rc_why_full();
	if (per_second && !io_rate_allows(rc_subscriber_rate(ms->who.imsi, RC_RATE_OF_REGISTRATIONS), share, share))
		return "it has had its share of max-registration-rate";
	if (per_second && !io_rate_allows(&rate, per_second, per_second))
		return "max-registration-rate is reached";
	return NULL;
}

/* Passing states of ours yield congestion, the one cause after which a handset keeps what it has stored. */
static void admit(struct rc_decision *decision, const struct rc_ms *ms, const struct gan_rc_register_request *request)
{
	const char *reason;

	rc_decision_avoid_failed_peer(decision, &ms->who, request);
	if (decision->action.kind == RC_ACCEPT && rc_drain->active)
		*decision = rc_drain_decision();
	if (rc_decision_loops(decision, request)) {
		RC_COUNT(REGISTER_LOOP);
		rc_decision_reject(decision, GAN_CAUSE_CONGESTION, "a redirect would loop");
	}
	reason = decision->action.kind == RC_ACCEPT ? congestion(ms, decision->mode) : NULL;
	if (reason)
		rc_decision_reject(decision, GAN_CAUSE_CONGESTION, reason);
}

static void replace_registration(struct rc_ms *old)
{
	RC_COUNT(REGISTER_REPLACED);
	LOGMS(old, DRC, LOGL_INFO, "the registration from %s is replaced", io_ip_str(&old->who.source));
	rc_ms_send(old, &(struct gan_msg){ GAN_RC_DEREGISTER, .refusal = { GAN_SET(cause, GAN_CAUSE_UNSPECIFIED) } });
	rc_ms_free(old);
}

/* 6.2.2 */
static void rx_register_request(struct rc_ms *ms, const struct gan_rc_register_request *request)
{
	struct rc_decision decision;
	struct rc_ms *old;

	rc_ms_unregister(ms);
	introduce(ms, &request->identity);
	ms->who.release = request->release;
	ms->who.classmark = request->classmark;
	/* Every UMTS handset has UEA0, UEA1 and UIA1. */
	ms->who.security = request->security_present ? request->security :
						       (struct gan_3g_security){ .uea_0_to_7 = 3, .uia_1_to_8 = 1 };
	ms->who.takes_us_for_default = request->plmn_selection_present;
	ms->wants_broadcast = request->wants_broadcast;
	rc_place_update(&ms->who.place, &request->where);

	if (!may_ask(ms, &decision)) {
		rc_respond_to_registration(ms, &decision);
		return;
	}
	decision = rc_decide_registration(&ms->who, request->plmn_selection == GAN_SELECTION_MANUAL);
	count_hit(&decision);
	admit(&decision, ms, request);
	old = rc_ms_find(ms->who.imsi);
	/* A request that fails ends the old registration only if it comes from the same handset, and is no mere
	 * enquiry. */
	if (old && (decision.action.kind == RC_ACCEPT || (io_ip_equal(&old->who.source, &ms->who.source) &&
							  request->plmn_selection != GAN_SELECTION_MANUAL)))
		replace_registration(old);
	rc_respond_to_registration(ms, &decision);
}

/* 6.3.2. Beyond the rate nothing is lost: the decision waits its turn, and is made on the latest news. */
static void rx_update(struct rc_ms *ms, const struct gan_rc_update_uplink *update)
{
	RC_COUNT(UPDATE_UPLINK);
	rc_place_update(&ms->who.place, &update->where);
	if (update->wants_broadcast_present)
		ms->wants_broadcast = update->wants_broadcast;
	ms->orders.decide_again = true;
	if (within_rc_rate(ms))
		rc_attend(ms);
	else
		rc_ms_idle(ms);
}

/* 6.4.2 */
static void rx_deregister(struct rc_ms *ms, const struct gan_rc_refusal *deregister)
{
	RC_COUNT(DEREGISTER_BY_MS);
	LOGMS(ms, DRC, LOGL_INFO, "deregistered: %s",
	      deregister->cause_present ? get_value_string(gan_register_cause_names, deregister->cause) : "no cause");
	rc_ms_free(ms);
}

/* 6.6.2. After Unspecified, a handset registers anew (6.4.4). */
static void rx_synchronization(struct rc_ms *newcomer, const struct gan_rc_synchronization *sync)
{
	struct rc_ms *ms = rc_ms_find(sync->identity.imsi);
	struct rc_decision refusal;

	if (ms != newcomer) {
		rc_ms_unregister(newcomer);
		introduce(newcomer, &sync->identity);
	}
	if (!may_ask(newcomer, &refusal)) {
		RC_COUNT(SYNC_REFUSED);
		rc_deregister(newcomer,
			      refusal.action.cause == GAN_CAUSE_CONGESTION ? GAN_CAUSE_UNSPECIFIED :
									     refusal.action.cause,
			      refusal.reason);
		return;
	}
	if (!ms || !io_ip_equal(&ms->who.source, &newcomer->who.source)) {
		RC_COUNT(SYNC_REFUSED);
		rc_deregister(newcomer, GAN_CAUSE_UNSPECIFIED,
			      ms ? "synchronization from another address" : "synchronization without a registration");
		return;
	}
	RC_COUNT(SYNC_RESUMED);
	LOGMS(ms, DRC, LOGL_INFO, "synchronized");
	rc_ms_resume(ms, newcomer, &sync->state);
	rc_attend(ms);
}

bool rc_registration_rx(struct rc_ms *ms, const struct gan_msg *msg)
{
	bool registered = ms->state == RC_MS_REGISTERED;

	switch (msg->type) {
	case GAN_RC_DISCOVERY_REQUEST:
		if (!registered)
			rx_discovery_request(ms, &msg->discovery_request);
		return !registered;
	case GAN_RC_REGISTER_REQUEST:
		rx_register_request(ms, &msg->register_request);
		return true;
	case GAN_RC_UPDATE_UPLINK:
		if (registered)
			rx_update(ms, &msg->update_uplink);
		return registered;
	case GAN_RC_DEREGISTER:
		rx_deregister(ms, &msg->refusal);
		return true;
	case GAN_RC_KEEP_ALIVE:
		RC_COUNT(RX_KEEP_ALIVE);
		return registered;
	case GAN_RC_SYNCHRONIZATION:
		rx_synchronization(ms, &msg->synchronization);
		return true;
	default:
		return false;
	}
}
