/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What both directions share. */
#include "relocation.h"

struct rrc_relocation *rrc_relocation_begin(struct rc_ms *ms, void (*expired)(struct io_timer *timer))
{
	struct rrc_ms *both = ms->service[GAN_PD_RRC];

	both->relocation = talloc_zero(both, struct rrc_relocation);
	OSMO_ASSERT(both->relocation);
	both->relocation->ms = ms;
	both->relocation->timer.expired = expired;
	return both->relocation;
}

void rrc_relocation_enter(struct rrc_relocation *relocation, enum rrc_relocation_step step)
{
	static const enum rc_handover_timer timer_of[] = {
		[RRC_IN_WAIT_OTHER_DOMAIN] = RC_T_IN_COMPLETE, [RRC_IN_WAIT_REQUEST_ACK] = RC_T_IN_COMPLETE,
		[RRC_IN_WAIT_ACTIVATE_ACK] = RC_T_IN_COMPLETE, [RRC_IN_WAIT_COMPLETE] = RC_T_ACCESS,
		[RRC_OUT_WAIT_COMMAND] = RC_T_PREPARATION,     [RRC_OUT_COMMANDED] = RC_T_OUT_COMPLETE,
		[RRC_IN_WAIT_USER_PLANE] = RC_T_IN_COMPLETE,
	};

	relocation->step = step;
	io_timer_start(&relocation->timer, rc_handover_timer_ms(timer_of[step]));
}

enum gan_domain rrc_relocation_end(struct rrc_relocation *relocation, enum rc_handover_event result, const char *why)
{
	struct rrc_ms *both = relocation->ms->service[GAN_PD_RRC];
	enum gan_domain domains = relocation->domains;

	rc_handover_note(GAN_MODE_IU, result, relocation->ms->who.imsi, why);
	io_timer_stop(&relocation->timer);
	TALLOC_FREE(both->relocation);
	return domains;
}

bool rrc_relocation_rx_up(struct rc_ms *ms, const struct gan_msg *msg)
{
	struct rrc_relocation *relocation = rrc_relocation_of(ms);

	if (msg->type == GAN_RRC_RELOCATION_ACCESS) {
		rrc_rx_relocation_access(ms, msg->relocation.rrc_message);
	} else if (msg->type == GAN_RRC_RELOCATION_INFORMATION) {
		/* A handset repeats itself while it waits, which changes nothing. */
		if (!relocation)
			rrc_rx_relocation_information(ms, msg->domain, &msg->relocation_information);
	} else if (msg->type == GAN_RRC_RELOCATION_FAILURE && relocation && relocation->step == RRC_OUT_COMMANDED) {
		/* 8a.11.6 */
		rrc_relocation_out_cancel(relocation, RC_OUT_HANDSET_FAILED, RANAP_CAUSE_RADIO_PROCEDURE_FAILED,
					  "it has come back");
	} else {
		return relocation && rrc_relocation_in_rx(relocation, msg);
	}
	return true;
}

/* 8a.11.4: a handset may leave as soon as it is in the target cell. A release request could then end the call. Each
 * domain is released by its own node, and the result is that of the last. */
static int end_departure(struct rrc_relocation *relocation, const struct rrc_conn *conn, int cause)
{
	if (relocation->domains)
		return CN_CAUSE_NONE;
	if (conn->cn)
		rrc_relocation_end(relocation, RC_OUT_HANDSET_LEFT, NULL);
	else if (cause == RANAP_CAUSE_SUCCESSFUL_RELOCATION)
		rrc_relocation_end(relocation, RC_OUT_COMPLETE, NULL);
	else
		rrc_relocation_end(relocation, RC_OUT_CLEARED, "the connection ends");
	return CN_CAUSE_NONE;
}

int rrc_relocation_abort(struct rrc_conn *conn, int cause)
{
	struct rrc_relocation *relocation = rrc_relocation_of(conn->ms);
	bool is_unanswered;

	if (!relocation || !(relocation->domains & RRC_DOMAIN_BIT(conn->domain)))
		return cause;
	relocation->domains &= ~RRC_DOMAIN_BIT(conn->domain);
	if (relocation->step == RRC_OUT_COMMANDED)
		return end_departure(relocation, conn, cause);
	if (relocation->step == RRC_OUT_WAIT_COMMAND) {
		rrc_relocation_out_cancel(relocation, RC_OUT_CLEARED, RANAP_CAUSE_RELOCATION_CANCELLED,
					  "the connection ends");
		return cause;
	}
	is_unanswered = relocation->step <= RRC_IN_WAIT_REQUEST_ACK;
	rrc_relocation_in_fail(relocation, conn->cn ? RC_IN_HANDSET_FAILED : RC_IN_CLEARED,
			       RANAP_CAUSE_FAILURE_IN_TARGET, "the connection ends");
	if (is_unanswered)
		rrc_conn_refuse_relocation(conn, RANAP_CAUSE_FAILURE_IN_TARGET);
	return cause;
}
