/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <ganc/gan/names.h>
#include <ganc/io/hash.h>
#include <ganc/rc/response.h>

#include "ms_state.h"
#include "policy/rejections.h"

#define EARLY_ZONE_NAME_MAX_LEN 32
#define IS_UTF8_CONTINUATION(octet) (((octet) & 0xc0) == 0x80)

#define LOG_DECISION(ms, level, what, decision)                                                       \
	LOGMS(ms, DRC, level, "%s from %s: %s (rule %s%s%s)", what, io_ip_str(&(ms)->who.source),     \
	      rc_action_str(&(decision)->action), (decision)->rule ? (decision)->rule->name : "none", \
	      (decision)->reason ? "; " : "", (decision)->reason ?: "")

/* The handset spreads its return too, but over no more than the value that it is told. */
static uint16_t spread_back_off_s(const struct rc_action *action, enum rc_timer timer)
{
	uint32_t least = action->back_off_s ?: rc_timer_s(timer);
	uint32_t spread = least + io_random_below(least * rc_config.back_off_spread_percent / 100 + 1);

	return OSMO_MIN(spread, UINT16_MAX);
}

/* 5.5.2, 6.2.3.3: it asks again on this connection, after up to twice the time. */
static void await_return(struct rc_ms *ms, uint16_t back_off_s)
{
	io_timer_start(&ms->timer, 2 * IO_MS_PER_S * back_off_s + rc_timer_ms(RC_T_UNREGISTERED));
}

static void note_rejection(struct rc_ms *ms, const char *procedure, const struct rc_decision *decision)
{
	rc_rejection_record(&ms->who, procedure, decision);
	LOG_DECISION(ms, LOGL_NOTICE, procedure, decision);
}

static void reject_discovery(struct rc_ms *ms, const struct rc_decision *decision)
{
	struct gan_msg msg = { GAN_RC_DISCOVERY_REJECT, .discovery_reject.cause = GAN_DISCOVERY_UNSPECIFIED };
	struct gan_rc_discovery_reject *reject = &msg.discovery_reject;

	if (decision->action.cause == GAN_CAUSE_IMSI_NOT_ALLOWED)
		reject->cause = GAN_DISCOVERY_IMSI_NOT_ALLOWED;
	if (decision->action.cause == GAN_CAUSE_CONGESTION)
		*reject = (struct gan_rc_discovery_reject){
			.cause = GAN_DISCOVERY_CONGESTION,
			GAN_SET(tu3902, spread_back_off_s(&decision->action, RC_TU3902)),
		};
	RC_COUNT(DISCOVERY_REJECTED);
	note_rejection(ms, "discovery", decision);
	rc_ms_send(ms, &msg);
	if (reject->tu3902_present)
		await_return(ms, reject->tu3902);
	else
		rc_ms_free(ms);
}

/* After an accept the handset closes the connection (5.5.1). One that registers on it instead is welcome. */
void rc_respond_to_discovery(struct rc_ms *ms, const struct rc_decision *decision)
{
	const struct rc_action *action = &decision->action;
	const struct rc_peer *peer = action->kind == RC_REDIRECT ? action->peers[0] : NULL;

	if (action->kind == RC_REJECT) {
		reject_discovery(ms, decision);
		return;
	}
	RC_COUNT(DISCOVERY_ACCEPTED);
	LOG_DECISION(ms, LOGL_INFO, "discovery", decision);
	rc_ms_send(ms,
		   &(struct gan_msg){ GAN_RC_DISCOVERY_ACCEPT, .discovery_accept = rc_peer_address(peer, &ms->local) });
}

static struct gan_rc_refusal refusal_of(const struct rc_ms *ms, const struct rc_action *action)
{
	bool by_location = action->cause == GAN_CAUSE_LOCATION_NOT_ALLOWED;

	return (struct gan_rc_refusal){
		GAN_SET(cause, action->cause),
		GAN_SET_IF(action->cause == GAN_CAUSE_CONGESTION, tu3907, spread_back_off_s(action, RC_TU3907)),
		GAN_SET_IF(by_location, black_list, action->black_list),
		GAN_SET_IF(by_location, lai, ms->who.place.macro.lai),
	};
}

static void reject_registration(struct rc_ms *ms, const struct rc_decision *decision)
{
	struct gan_msg msg = { GAN_RC_REGISTER_REJECT, .refusal = refusal_of(ms, &decision->action) };

	note_rejection(ms, "registration", decision);
	rc_ms_send(ms, &msg);
	if (msg.refusal.tu3907_present) {
		RC_COUNT(REGISTER_CONGESTED);
		await_return(ms, msg.refusal.tu3907);
	} else {
		RC_COUNT(REGISTER_REJECTED);
		rc_ms_free(ms);
	}
}

/* What its classmark offers, a handset can read, whichever release it names. */
static bool reads_release(const struct rc_applicant *who, enum gan_release release)
{
	return who->release >= release || who->classmark.modes != GAN_MODE_UNSPECIFIED ||
	       who->classmark.bandwidth_efficient || (release == GAN_RELEASE_7 && who->classmark.ps_handover);
}

/* The early releases have room for less of a name. It is cut before a letter of UTF-8. */
static void fit_zone(struct gan_service_zone *zone, const struct rc_applicant *who)
{
	if (zone->name.len <= EARLY_ZONE_NAME_MAX_LEN || reads_release(who, GAN_RELEASE_8))
		return;
	zone->name.len = EARLY_ZONE_NAME_MAX_LEN;
	while (zone->name.len > 1 && IS_UTF8_CONTINUATION(zone->name.data[zone->name.len]))
		zone->name.len--;
}

static void redirect(struct rc_ms *ms, const struct rc_decision *decision)
{
	const struct rc_action *action = &decision->action;
	struct gan_msg msg = {
		GAN_RC_REGISTER_REDIRECT,
		.redirect = { GAN_SET_IF(ms->who.takes_us_for_default, may_store, rc_config.handsets_may_store) },
	};
	struct gan_plmn_list *list = &msg.redirect.plmns;

	if (action->kind == RC_REDIRECT) {
		msg.redirect.to = rc_peer_address(action->peers[0], NULL);
		action->peers[0]->redirects++;
	} else {
		msg.redirect.plmns_present = true;
		for (unsigned int i = 0; i < action->peer_count; i++)
			list->entry[list->count++] = rc_peer_plmn_entry(action->peers[i], NULL);
		if (!list->count)
			list->entry[list->count++] = rc_peer_plmn_entry(NULL, &ms->local);
		for (unsigned int i = 0; i < list->count; i++)
			fit_zone(&list->entry[i].zone, &ms->who);
	}
	RC_COUNT(REGISTER_REDIRECTED);
	LOG_DECISION(ms, LOGL_INFO, "registration", decision);
	rc_ms_send(ms, &msg);
	rc_ms_free(ms);
}

/* 11.2.44 */
static void tell_location_status(struct rc_ms *ms, struct gan_system_info *info, bool located)
{
	ms->told_located = located;
	info->location_status = located ? GAN_LOCATION_KNOWN : GAN_LOCATION_UNKNOWN;
	info->location_status_present = true;
}

/* 11.2.62 has no value for "no zone", and an update without one changes nothing (6.3.5). So a zone is withdrawn by one
 * with a blank for its name, and an icon that stands for no indicator. */
static struct gan_system_info system_info_for(struct rc_ms *ms, const struct rc_cell *cell, enum gan_mode mode)
{
	struct gan_system_info info = rc_cell_system_info(cell, mode);
	bool has_zone = info.zone_present;

	if (!has_zone && ms->told_zone) {
		info.zone = (typeof(info.zone)){ .name = { (const uint8_t *)" ", 1 } };
		info.zone_present = true;
	}
	fit_zone(&info.zone, &ms->who);
	ms->told_zone = has_zone;
	info.control.ps_handover &= reads_release(&ms->who, GAN_RELEASE_7);
	return info;
}

static void accept_registration(struct rc_ms *ms, const struct rc_decision *decision)
{
	const struct rc_cell *cell = decision->action.cell;
	const struct gan_handover_reporting *reporting = &cell->handover_reporting;
	bool has_ps_handover = cell->control.ps_handover && reads_release(&ms->who, GAN_RELEASE_7);
	bool limits_reports = (reporting->geran_forbidden || reporting->utran_forbidden) &&
			      reads_release(&ms->who, GAN_RELEASE_8);
	struct gan_msg msg = {
		GAN_RC_REGISTER_ACCEPT,
		.register_accept = {
			.info = system_info_for(ms, cell, decision->mode),
			GAN_SET_IF(ms->who.takes_us_for_default, may_store, rc_config.handsets_may_store),
			GAN_SET_IF(has_ps_handover, tu4004, rc_timer_s(RC_TU4004)),
			GAN_SET_IF(ms->who.classmark.modes != GAN_MODE_UNSPECIFIED, mode, decision->mode),
			GAN_SET_IF(limits_reports, handover_reporting, *reporting),
		},
	};

	RC_COUNT(REGISTER_ACCEPTED);
	LOG_DECISION(ms, LOGL_INFO, "registration", decision);
	rc_ms_set_cell(ms, decision->action.cell);
	rc_ms_register(ms, decision->mode);
	tell_location_status(ms, &msg.register_accept.info, rc_hooks.is_located(ms));
	rc_ms_send(ms, &msg);
}

void rc_respond_to_registration(struct rc_ms *ms, const struct rc_decision *decision)
{
	if (decision->action.kind == RC_ACCEPT)
		accept_registration(ms, decision);
	else if (decision->action.kind == RC_REJECT)
		reject_registration(ms, decision);
	else
		redirect(ms, decision);
}

void rc_send_away(struct rc_ms *ms, const struct rc_decision *decision)
{
	if (decision->action.kind != RC_REJECT) {
		redirect(ms, decision);
		return;
	}
	RC_COUNT(DEREGISTER_BY_US);
	note_rejection(ms, "deregistration", decision);
	rc_ms_send(ms, &(struct gan_msg){ GAN_RC_DEREGISTER, .refusal = refusal_of(ms, &decision->action) });
	rc_ms_free(ms);
}

void rc_deregister(struct rc_ms *ms, enum gan_register_cause cause, const char *reason)
{
	struct rc_decision decision = { 0 };

	rc_decision_reject(&decision, cause, reason);
	rc_decision_fit_cause(&decision, &ms->who);
	rc_send_away(ms, &decision);
}

void rc_refresh_system_info(struct rc_ms *ms)
{
	bool is_outdated = ms->told_fingerprint != rc_cell_fingerprint(ms->cell, ms->mode);
	bool located = rc_hooks.is_located(ms);
	struct gan_msg msg = { GAN_RC_UPDATE_DOWNLINK };

	rc_hooks.handset_changed(ms);
	if (!is_outdated && located == ms->told_located)
		return;
	if (is_outdated) {
		msg.update_downlink = system_info_for(ms, ms->cell, ms->mode);
		rc_ms_told_system_info(ms);
	}
	if (located != ms->told_located)
		tell_location_status(ms, &msg.update_downlink, located);
	RC_COUNT(UPDATE_DOWNLINK);
	rc_ms_send(ms, &msg);
}
