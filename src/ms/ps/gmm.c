/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Attach, routing area updating, detach and paging (TS 24.008 4.7.3 to 4.7.5, 4.7.9), for GPRS alone. */
#include <string.h>

#include <osmocom/gsm/gsm_utils.h>

#include <ganc/io/hash.h>

#include "../ms.h"

/* T3310, T3321 and T3330 */
#define ANSWER_TIMEOUT_MS 15000
#define T3311_MS 15000
#define T3302_MS (IO_MS_PER_S * 60 * 12)
#define MAX_FAILURES 5
#define DEFAULT_READY_TIMER (GPRS_TMR_2SECONDS | 22)
#define POWER_OFF 0x08
#define TYPE_MASK 0x07
/* TS 23.003 2.6 */
#define RANDOM_TLLI 0x78000000
#define RANDOM_TLLI_COUNT 0x08000000

/* 10.5.5.12: Release 99, short messages on dedicated channels, and no ciphering. */
#define NETWORK_CAPABILITY 2, 0x45, 0x00
/* 10.5.5.6 */
#define NO_DRX 0x00, 0x00
/* 10.5.5.12a: E-GSM, power class 4, A5/1 and A5/3, GPRS multislot class 10, Release 99. */
#define RADIO_CAPABILITY 6, 0x14, 0x53, 0x42, 0x2a, 0x80, 0x40

static void enter(struct ms *ms, enum ms_gmm_state state)
{
	ms->gmm.state = state;
	ms_retry_stop(&ms->gmm.retry);
	io_timer_stop(&ms->gmm.pause);
	io_timer_stop(&ms->gmm.periodic);
}

static void become_detached(struct ms *ms, const char *why)
{
	enter(ms, MS_GMM_DETACHED);
	ms_transport_discard_queue(ms);
	ms_session_lost(ms, why);
}

static bool has_moved(const struct ms *ms)
{
	return osmo_lai_cmp(&ms->gmm.rai.lai, &ms->rc.info.lai) || ms->gmm.rai.rac != ms->rc.info.control.rac;
}

/* 4.7.3.1.1. With no ciphering there is no key to keep. */
static void request_attach(struct ms *ms)
{
	const struct osmo_mobile_identity identity = ms_gmm_identity(ms);
	struct ms_l3 l3 = MS_L3(GSM48_PDISC_MM_GPRS, GSM48_MT_GMM_ATTACH_REQ, NETWORK_CAPABILITY,
				MS_NO_KEY << 4 | GPRS_ATT_T_ATTACH, NO_DRX);
	uint32_t tlli = identity.type == GSM_MI_TYPE_TMSI ? gprs_tmsi2tlli(identity.tmsi, TLLI_FOREIGN) :
							    RANDOM_TLLI | io_random_below(RANDOM_TLLI_COUNT);

	ms_l3_put_identity(&l3, &identity);
	ms_gmm_put_old_rai(ms, &l3);
	MS_L3_PUT(&l3, RADIO_CAPABILITY);
	ms_gmm_put_signature(ms, &l3);
	/* Under a TLLI that it knows, the SGSN would take frames that count from 0 again for duplicates. */
	if (tlli != ms->llc.tlli)
		ms_llc_assign(ms, tlli);
	ms->gmm.ready_timer = DEFAULT_READY_TIMER;
	enter(ms, MS_GMM_ATTACHING);
	ms_retry_start(&ms->gmm.retry, &l3, ANSWER_TIMEOUT_MS);
}

/* 4.7.5.1.1 */
static void request_update(struct ms *ms, uint8_t type)
{
	struct ms_l3 l3 = MS_L3(GSM48_PDISC_MM_GPRS, GSM48_MT_GMM_RA_UPD_REQ, MS_NO_KEY << 4 | type);

	ms_gmm_put_old_rai(ms, &l3);
	MS_L3_PUT(&l3, RADIO_CAPABILITY);
	ms_gmm_put_signature(ms, &l3);
	if (!ms->session.hides_status)
		MS_L3_PUT(&l3, GSM48_IE_GMM_PDP_CTX_STATUS, 2, (ms->session.state != PDP_S_INACTIVE) << MS_NSAPI, 0);
	if (has_moved(ms))
		ms_llc_change_tlli(ms, gprs_tmsi2tlli(ms->gmm.ptmsi, TLLI_FOREIGN));
	enter(ms, MS_GMM_UPDATING);
	ms_retry_start(&ms->gmm.retry, &l3, ANSWER_TIMEOUT_MS);
}

static void attach_anew(struct ms *ms, const char *why)
{
	ms_report(ms, MS_EV_DETACHED, "%s; attaching again", why);
	become_detached(ms, why);
	request_attach(ms);
}

static const char *procedure_name(const struct ms *ms)
{
	if (ms->gmm.state == MS_GMM_ATTACHING)
		return "attach";
	return ms->gmm.state == MS_GMM_UPDATING ? "routing area update" : "GPRS";
}

void ms_gmm_give_up(struct ms *ms, const char *why)
{
	ms_report(ms, MS_EV_FAILED, "%s: %s", procedure_name(ms), why);
	ms_gmm_forget_identity(ms);
	ms->session.wanted = false;
	become_detached(ms, why);
}

/* 4.7.3.1.5, 4.7.5.1.5. The state stays, so that user data waits for the next attempt. */
static void try_later(struct ms *ms, const char *why)
{
	bool is_last = ++ms->gmm.failures >= MAX_FAILURES;

	ms_report(ms, MS_EV_FAILED, "%s: %s", procedure_name(ms), why);
	if (is_last && ms->gmm.state == MS_GMM_ATTACHING)
		ms_gmm_forget_identity(ms);
	ms_retry_stop(&ms->gmm.retry);
	io_timer_start(&ms->gmm.pause, is_last ? T3302_MS : T3311_MS);
}

static void pause_expired(struct io_timer *timer)
{
	struct ms *ms = container_of(timer, struct ms, gmm.pause);

	ms->gmm.failures %= MAX_FAILURES;
	if (ms->gmm.state == MS_GMM_ATTACHING)
		request_attach(ms);
	else
		request_update(ms, GPRS_UPD_T_RA);
}

static void finish_detach(struct ms *ms, const char *how)
{
	become_detached(ms, "detached");
	ms_report(ms, MS_EV_DETACHED, "%s", how);
}

static void unanswered(struct ms *ms, const char *why)
{
	if (ms->gmm.state == MS_GMM_DETACHING)
		finish_detach(ms, why);
	else
		try_later(ms, why);
}

bool ms_gmm_may_ask(struct ms *ms)
{
	if (ms->rc.state != MS_RC_REGISTERED)
		ms_report(ms, MS_EV_FAILED, "not registered");
	else if (!ms_cell_has_gprs(ms))
		ms_report(ms, MS_EV_FAILED, "the cell has no GPRS");
	else if (ms_gprs_is_suspended(ms))
		ms_report(ms, MS_EV_FAILED, "GPRS is suspended for a circuit switched connection");
	else if (ms->gmm.state == MS_GMM_DETACHING)
		ms_report(ms, MS_EV_FAILED, "a detach is under way");
	else
		return true;
	return false;
}

void ms_attach(struct ms *ms)
{
	if (ms_gmm_is_attached(&ms->gmm)) {
		ms_report(ms, MS_EV_FAILED, "already attached");
	} else if (ms_gmm_may_ask(ms)) {
		ms->gmm.failures = 0;
		request_attach(ms);
	}
}

void ms_update_routing_area(struct ms *ms)
{
	if (ms->gmm.state == MS_GMM_DETACHED || ms->gmm.state == MS_GMM_ATTACHING)
		ms_report(ms, MS_EV_FAILED, "not attached");
	else if (ms_gmm_may_ask(ms))
		request_update(ms, GPRS_UPD_T_RA);
}

/* 4.7.4.1.1 */
void ms_detach(struct ms *ms)
{
	if (ms->gmm.state == MS_GMM_DETACHED) {
		ms_report(ms, MS_EV_FAILED, "not attached");
	} else if (ms_gmm_may_ask(ms)) {
		ms->session.wanted = false;
		enter(ms, MS_GMM_DETACHING);
		ms_retry_start(&ms->gmm.retry, &MS_L3(GSM48_PDISC_MM_GPRS, GSM48_MT_GMM_DETACH_REQ, GPRS_DET_T_MO_GPRS),
			       ANSWER_TIMEOUT_MS);
	}
}

void ms_gmm_power_off(struct ms *ms)
{
	if (ms->gmm.state == MS_GMM_DETACHED)
		return;
	ms_gprs_send(ms, MS_L3(GSM48_PDISC_MM_GPRS, GSM48_MT_GMM_DETACH_REQ, POWER_OFF | GPRS_DET_T_MO_GPRS));
	ms->session.wanted = false;
	finish_detach(ms, "switched off");
}

/* 10.5.7.3: units that it does not define count as minutes. */
static uint64_t timer_ms(uint8_t timer)
{
	uint8_t unit = timer & GPRS_TMR_UNIT_MASK;
	uint64_t seconds = unit == GPRS_TMR_2SECONDS ? 2 : unit == GPRS_TMR_6MINUTE ? 360 : 60;

	return seconds * (timer & GPRS_TMR_FACT_MASK) * IO_MS_PER_S;
}

static bool is_deactivated(uint8_t timer)
{
	return (timer & GPRS_TMR_UNIT_MASK) == GPRS_TMR_DEACTIVATED;
}

/* 4.7.2: each frame restarts the READY timer, and T3312 runs from its end. */
void ms_gmm_frame_sent(struct ms *ms)
{
	struct ms_gmm *gmm = &ms->gmm;

	if (gmm->state == MS_GMM_ATTACHED && !is_deactivated(gmm->ready_timer) && !is_deactivated(gmm->update_timer) &&
	    timer_ms(gmm->update_timer))
		io_timer_start(&gmm->periodic, timer_ms(gmm->ready_timer) + timer_ms(gmm->update_timer));
}

static void periodic_expired(struct io_timer *timer)
{
	request_update(container_of(timer, struct ms, gmm.periodic), GPRS_UPD_T_PERIODIC);
}

/* Any frame answers a paging, or tells the SGSN the cell (TS 23.060 6.9.1.1, 8.1.4). */
static void send_empty_frame(struct ms *ms)
{
	ms_gprs_send(ms, (struct ms_l3){ 0 });
}

/* 4.7.9.1: the network pages by IMSI when it has lost the P-TMSI. */
void ms_gmm_paged(struct ms *ms, const struct osmo_mobile_identity *identity)
{
	if (ms->gmm.state != MS_GMM_ATTACHED || ms_gprs_is_suspended(ms))
		return;
	if (identity->type == GSM_MI_TYPE_TMSI) {
		if (identity->tmsi == ms->gmm.ptmsi)
			send_empty_frame(ms);
	} else if (!strcmp(identity->imsi, ms->sim.imsi)) {
		ms_gmm_forget_identity(ms);
		attach_anew(ms, "paged by IMSI");
	}
}

static void send_what_waits(struct ms *ms)
{
	ms_retry_now(&ms->session.retry);
	ms_session_activate_if_wanted(ms);
	ms_transport_serve_queue(ms);
}

void ms_gmm_resume(struct ms *ms, bool network_has_resumed)
{
	if (ms_gmm_is_attached(&ms->gmm) && (!network_has_resumed || has_moved(ms)))
		request_update(ms, GPRS_UPD_T_RA);
	else
		ms_retry_now(&ms->gmm.retry);
	if (ms->gmm.state == MS_GMM_ATTACHED)
		send_what_waits(ms);
}

void ms_gmm_cell_changed(struct ms *ms)
{
	ms_gmm_resume(ms, true);
	if (ms->gmm.state == MS_GMM_ATTACHED)
		send_empty_frame(ms);
}

/* 4.7.3.1.3, 4.7.5.1.3. The network repeats it if our confirmation is lost. */
static void rx_accept(struct ms *ms, struct gan_reader in, bool is_attach)
{
	bool is_awaited = ms->gmm.state == (is_attach ? MS_GMM_ATTACHING : MS_GMM_UPDATING);
	struct gan_octets ready_timer, contexts;
	struct ms_gmm *gmm = &ms->gmm;
	bool has_new_ptmsi;

	if (!is_awaited && gmm->state != MS_GMM_ATTACHED)
		return;
	gan_read_bits(&in, 8); /* the result, and force to standby */
	gmm->update_timer = gan_read_bits(&in, 8);
	if (is_attach)
		gan_read_bits(&in, 8); /* radio priorities for services that the handset lacks */
	has_new_ptmsi = ms_gmm_take_identity(ms, &in);
	if (in.failed)
		return;
	ready_timer = ms_gmm_find_ie(in, GSM48_IE_GMM_TIMER_READY);
	if (ready_timer.len)
		gmm->ready_timer = ready_timer.data[0];
	gmm->failures = 0;
	enter(ms, MS_GMM_ATTACHED);
	if (has_new_ptmsi)
		ms_gprs_send(ms, MS_L3(GSM48_PDISC_MM_GPRS,
				       is_attach ? GSM48_MT_GMM_ATTACH_COMPL : GSM48_MT_GMM_RA_UPD_COMPL));
	else
		send_empty_frame(ms);
	if (!is_awaited)
		return;
	ms_report(ms, is_attach ? MS_EV_ATTACHED : MS_EV_ROUTING_AREA_UPDATED, "in %s-%u, with P-TMSI %08x",
		  osmo_lai_name(&gmm->rai.lai), gmm->rai.rac, gmm->ptmsi);
	contexts = ms_gmm_find_ie(in, GSM48_IE_GMM_PDP_CTX_STATUS);
	if (contexts.len && !(contexts.data[0] & 1 << MS_NSAPI))
		ms_session_lost(ms, "the network does not have the context");
	send_what_waits(ms);
}

static bool forbids_gprs(uint8_t cause)
{
	return cause == GMM_CAUSE_ILLEGAL_MS ||
	       (cause >= GMM_CAUSE_ILLEGAL_ME && cause <= GMM_CAUSE_GPRS_OTHER_NOTALLOWED) ||
	       (cause >= GMM_CAUSE_PLMN_NOTALLOWED && cause <= GMM_CAUSE_NO_SUIT_CELL_IN_LA);
}

/* 4.7.3.1.4, 4.7.5.1.4 */
static void rx_reject(struct ms *ms, uint8_t cause)
{
	bool is_forgotten = cause == GMM_CAUSE_MS_ID_NOT_DERIVED || cause == GMM_CAUSE_IMPL_DETACHED;

	if (cause == GMM_CAUSE_MS_ID_NOT_DERIVED)
		ms_gmm_forget_identity(ms);
	if (ms->gmm.state == MS_GMM_UPDATING && is_forgotten)
		attach_anew(ms, ms_cause_str("routing area update rejected", gsm48_gmm_cause_names, cause));
	else if (forbids_gprs(cause))
		ms_gmm_give_up(ms, ms_cause_str("rejected", gsm48_gmm_cause_names, cause));
	else
		try_later(ms, ms_cause_str("rejected", gsm48_gmm_cause_names, cause));
}

/* 4.7.4.2.2 */
static void rx_detach_request(struct ms *ms, struct gan_reader in)
{
	uint8_t type = gan_read_bits(&in, 8) & TYPE_MASK;
	struct gan_octets cause = ms_gmm_find_ie(in, GSM48_IE_GMM_CAUSE);
	const char *why = "by the network";

	/* 4.7.3.1.5 */
	if (in.failed || (ms->gmm.state == MS_GMM_ATTACHING && type != GPRS_DET_T_MT_REATT_NOTREQ))
		return;
	if (cause.len)
		why = ms_cause_str(why, gsm48_gmm_cause_names, cause.data[0]);
	ms_gprs_send(ms, MS_L3(GSM48_PDISC_MM_GPRS, GSM48_MT_GMM_DETACH_ACK));
	if (type == GPRS_DET_T_MT_IMSI) {
		ms->mm.lai_present = false;
	} else if (type == GPRS_DET_T_MT_REATT_REQ && ms->gmm.state != MS_GMM_DETACHING) {
		attach_anew(ms, why);
	} else {
		ms->session.wanted = false;
		finish_detach(ms, why);
	}
}

void ms_gmm_rx(struct ms *ms, uint8_t type, struct gan_reader in)
{
	switch (type) {
	case GSM48_MT_GMM_ATTACH_ACK:
	case GSM48_MT_GMM_RA_UPD_ACK:
		rx_accept(ms, in, type == GSM48_MT_GMM_ATTACH_ACK);
		break;
	case GSM48_MT_GMM_ATTACH_REJ:
	case GSM48_MT_GMM_RA_UPD_REJ:
		if (ms->gmm.state == (type == GSM48_MT_GMM_ATTACH_REJ ? MS_GMM_ATTACHING : MS_GMM_UPDATING))
			rx_reject(ms, gan_read_bits(&in, 8));
		break;
	case GSM48_MT_GMM_DETACH_REQ:
		rx_detach_request(ms, in);
		break;
	case GSM48_MT_GMM_DETACH_ACK:
		if (ms->gmm.state == MS_GMM_DETACHING)
			finish_detach(ms, "as requested");
		break;
	default:
		if (!ms_gmm_rx_common(ms, type, in))
			ms_gprs_send(ms,
				     MS_L3(GSM48_PDISC_MM_GPRS, GSM48_MT_GMM_STATUS, GMM_CAUSE_MSGT_NOTEXIST_NOTIMPL));
	}
}

void ms_gmm_init(struct ms *ms)
{
	ms->gmm = (struct ms_gmm){
		.retry = { .ms = ms, .unanswered = unanswered },
		.pause.expired = pause_expired,
		.ptmsi = GSM_RESERVED_TMSI,
		.periodic.expired = periodic_expired,
	};
	ms_llc_assign(ms, GSM_RESERVED_TMSI);
}
