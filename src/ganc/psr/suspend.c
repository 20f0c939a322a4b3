/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Suspending GPRS for a circuit switched connection, and resuming it (8.10; TS 48.018 7.4, 7.5).
 * If either fails, the handset learns so when it is released, and resumes by a routing area update. */
#include "handover.h"

#define MAX_TRIES 3

void psr_suspension_end(struct psr_ms *handset)
{
	handset->suspension.state = PSR_NOT_SUSPENDED;
	io_timer_stop(&handset->suspension.timer);
	psr_channel_serve_queue(handset);
}

static void finish(struct psr_ms *handset, bool success)
{
	struct psr_suspension *suspension = &handset->suspension;
	bool resuming = suspension->state == PSR_RESUMING;

	if (!success)
		LOGPSR(handset, LOGL_NOTICE, "the SGSN did not %s GPRS", resuming ? "resume" : "suspend");
	if (resuming) {
		rate_ctr_inc2(psr_counters, success ? PSR_CTR_RESUME_DONE : PSR_CTR_RESUME_FAILED);
		/* First, because until its release the handset would refuse a channel. */
		psr_hooks.resumed(handset->ms, success);
		psr_suspension_end(handset);
	} else if (success) {
		PSR_COUNT(SUSPEND_DONE);
		suspension->state = PSR_SUSPENDED;
		io_timer_stop(&suspension->timer);
	} else {
		PSR_COUNT(SUSPEND_FAILED);
		psr_suspension_end(handset);
	}
}

static void try_again(struct io_timer *timer)
{
	struct psr_ms *handset = container_of(timer, struct psr_ms, suspension.timer);
	struct psr_suspension *suspension = &handset->suspension;
	bool resuming = suspension->state == PSR_RESUMING;

	io_log_subscriber(handset->ms->who.imsi);
	if (suspension->tries++ == MAX_TRIES) {
		finish(handset, false);
		return;
	}
	gb_send_signalling(suspension->link,
			   resuming ? gb_pdu_resume(suspension->tlli, &suspension->rai, suspension->reference) :
				      gb_pdu_suspend(suspension->tlli, &suspension->rai));
	io_timer_start(timer, gb_timer_ms(resuming ? GB_T_RESUME : GB_T_SUSPEND));
}

static void begin(struct psr_suspension *suspension, enum psr_suspension_state state)
{
	suspension->state = state;
	suspension->tries = 0;
	suspension->timer.expired = try_again;
	try_again(&suspension->timer);
}

void psr_suspend(struct rc_ms *ms, const struct gan_csr_gprs_suspension *request)
{
	struct psr_ms *handset = psr_is_started() ? psr_ms_claim(ms, request->tlli, (struct gan_octets){ 0 }) : NULL;
	struct gb_link *link;

	if (!handset)
		return;
	psr_handover_suspended(handset);
	link = psr_route_uplink(handset, request->tlli, false);
	if (!link) {
		PSR_COUNT(SUSPEND_FAILED);
		return;
	}
	handset->suspension.link = link;
	handset->suspension.tlli = request->tlli;
	handset->suspension.rai = gb_rai_of(&request->rai.lai, request->rai.rac);
	begin(&handset->suspension, PSR_SUSPENDING);
}

bool psr_resume(struct rc_ms *ms)
{
	struct psr_ms *handset = psr_ms_of(ms);

	if (!handset)
		return false;
	if (handset->suspension.state == PSR_SUSPENDED) {
		begin(&handset->suspension, PSR_RESUMING);
	} else if (handset->suspension.state == PSR_SUSPENDING) {
		/* Without the acknowledgement there is no reference to resume by. */
		PSR_COUNT(SUSPEND_FAILED);
		handset->suspension.state = PSR_NOT_SUSPENDED;
		io_timer_stop(&handset->suspension.timer);
	}
	return handset->suspension.state == PSR_RESUMING;
}

void psr_leave_suspended(struct rc_ms *ms)
{
	struct psr_ms *handset = psr_ms_of(ms);

	if (!handset || handset->suspension.state == PSR_NOT_SUSPENDED)
		return;
	handset->is_elsewhere = true;
	psr_queue_discard(handset);
	psr_suspension_end(handset);
}

bool psr_suspension_rx(const struct gb_link *link, const struct gb_pdu *pdu)
{
	bool is_about_suspend = pdu->type == BSSGP_PDUT_SUSPEND_ACK || pdu->type == BSSGP_PDUT_SUSPEND_NACK;
	struct psr_ms *handset = psr_ms_by_tlli(pdu->tlli);

	if (!handset || handset->suspension.link != link ||
	    handset->suspension.state != (is_about_suspend ? PSR_SUSPENDING : PSR_RESUMING))
		return false;
	io_log_subscriber(handset->ms->who.imsi);
	handset->suspension.reference = pdu->suspend_reference;
	finish(handset, pdu->type == BSSGP_PDUT_SUSPEND_ACK || pdu->type == BSSGP_PDUT_RESUME_ACK);
	return true;
}
