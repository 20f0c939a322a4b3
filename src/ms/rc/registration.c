/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Discovery and registration (TS 44.318 5, 6), as one state machine. First comes which GANC to ask next and when, and
 * then what each answer does.
 *
 * The handset has no IPsec of its own. It only notes when a tunnel would be set up, and when one would be kept. */
#include <errno.h>
#include <string.h>

#include <ganc/gan/names.h>
#include <ganc/io/hash.h>

#include "../ms.h"

/* 12.2.3: both Up Register Max Retries and Up Connect Attempt Count */
#define MAX_ATTEMPTS 3
/* 12.1.1: TU3903 doubles from 1 minute to 32 */
#define MAX_DOUBLINGS 5
/* For enter(): the timer does not run, or expires on its next tick. */
enum { NO_TIMEOUT = 0, AT_ONCE = 1 };

static void lower_layer_failure(struct ms *ms, const char *why);

static void enter(struct ms *ms, enum ms_rc_state state, uint64_t timeout_ms)
{
	bool was_registered = ms->rc.state == MS_RC_REGISTERED;

	ms->rc.state = state;
	if (timeout_ms != NO_TIMEOUT)
		io_timer_start(&ms->rc.timer, timeout_ms);
	else
		io_timer_stop(&ms->rc.timer);
	if (was_registered && state != MS_RC_REGISTERED) {
		ms_handover_lost(ms);
		ms_transport_lost(ms);
		ms_iu_lost(ms);
		ms_connection_lost(ms);
	}
}

static void release_tunnel(struct ms *ms)
{
	ms_up_close(ms);
	ms->rc.segw_in_use[0] = '\0';
}

static bool is_default(const struct ms_registration *rc)
{
	const struct ms_ganc *known = &rc->store.default_ganc;

	return !rc->selecting && known->port == rc->target.port && !strcmp(known->ganc, rc->target.ganc);
}

/* Keeps a connection that is there. Returns false if that failed at once. */
static bool reach_target(struct ms *ms, const char *role)
{
	struct ms_registration *rc = &ms->rc;
	const char *problem;

	if (rc->stream)
		return true;
	ms_report(ms, MS_EV_NOTE, "connecting to the %s %s, %s tunnel", role, ms_ganc_str(&rc->target),
		  strcmp(rc->segw_in_use, rc->target.segw) ? "in a new" : "in the same");
	OSMO_STRLCPY_ARRAY(rc->segw_in_use, rc->target.segw);
	problem = ms_up_connect(ms, &rc->target);
	if (problem)
		lower_layer_failure(ms, problem);
	return !problem;
}

/* 5.3 */
static void discover(struct ms *ms)
{
	ms->rc.target = ms->rc.provisioning;
	enter(ms, MS_RC_DISCOVERING, ms->rc.timer_ms[MS_TU3901]);
	if (reach_target(ms, "provisioning"))
		ms_send_discovery_request(ms);
}

static void request_registration(struct ms *ms)
{
	ms->rc.attempts++;
	enter(ms, MS_RC_REGISTERING, ms->rc.timer_ms[MS_TU3904]);
	if (reach_target(ms, is_default(&ms->rc) ? "default" : "serving"))
		ms_send_register_request(ms, ms->rc.stream, is_default(&ms->rc));
}

static void register_with(struct ms *ms, struct ms_ganc ganc)
{
	ms->rc.attempts = 0;
	ms_up_close(ms);
	ms->rc.target = ganc;
	request_registration(ms);
}

/* 6.2.1 */
static void start_registration(struct ms *ms)
{
	struct ms_registration *rc = &ms->rc;
	const struct ms_ganc *serving = rc->manual_selection ? NULL : ms_store_serving(&rc->store, &rc->where);
	const char *objection = ms_store_objection(&rc->store, &rc->where);

	rc->selecting = false;
	if (objection) {
		enter(ms, MS_RC_DEREGISTERED, NO_TIMEOUT);
		ms_report(ms, MS_EV_NO_SERVICE, "%s", objection);
	} else if (rc->discovery_only || !(serving || rc->store.default_ganc.ganc[0])) {
		discover(ms);
	} else {
		register_with(ms, serving ? *serving : rc->store.default_ganc);
	}
}

static void remember_attempt(struct ms_registration *rc, bool failed, uint8_t cause)
{
	rc->last = rc->target;
	rc->last_cause = cause;
	rc->last_cause_present = failed;
}

static void count_redirection(struct ms_registration *rc)
{
	rc->redirections += rc->redirections < UINT8_MAX;
}

static void try_next_plmn(struct ms *ms)
{
	struct ms_registration *rc = &ms->rc;
	const struct gan_plmn_entry *entry = &rc->plmns.entry[rc->next_plmn];

	release_tunnel(ms);
	rc->selecting = rc->next_plmn++ < rc->plmns.count;
	register_with(ms,
		      rc->selecting ? ms_ganc_of(&entry->ganc, &entry->segw, GAN_TCP_PORT) : rc->store.default_ganc);
}

/* 6.2.4.5. The next attempt comes from the timer, so that GANCs which refuse in a circle cannot make us spin. */
static void registration_failure(struct ms *ms)
{
	struct ms_registration *rc = &ms->rc;

	release_tunnel(ms);
	if (!rc->selecting) {
		if (is_default(rc))
			ms_store_set_default(&rc->store, NULL);
		else
			ms_store_set_serving(&rc->store, &rc->where, NULL);
		count_redirection(rc);
	}
	rc->attempts = 0;
	enter(ms, MS_RC_RETRY_PAUSE, AT_ONCE);
}

/* 6.2.4.1, 6.2.4.2 */
static void retry_later(struct ms *ms)
{
	if (ms->rc.attempts >= MAX_ATTEMPTS) {
		registration_failure(ms);
		return;
	}
	release_tunnel(ms);
	enter(ms, MS_RC_RETRY_PAUSE, ms->rc.timer_ms[MS_TU3905]);
}

/* 5.6.2, 6.2.4.2, 9.5 */
static void lower_layer_failure(struct ms *ms, const char *why)
{
	struct ms_registration *rc = &ms->rc;

	ms_report(ms, MS_EV_REFUSED, "%s port %u: %s", rc->target.ganc, rc->target.port, why);
	if (rc->state == MS_RC_DISCOVERING) {
		release_tunnel(ms);
		rc->discovery_failures += rc->discovery_failures < MAX_DOUBLINGS;
		enter(ms, MS_RC_DISCOVERY_PAUSE, (uint64_t)rc->timer_ms[MS_TU3903] << rc->discovery_failures);
		return;
	}
	remember_attempt(rc, true, GAN_CAUSE_TCP_FAILED);
	retry_later(ms);
}

static void resume_after_pause(struct ms *ms)
{
	struct ms_registration *rc = &ms->rc;

	if (rc->attempts && rc->attempts < MAX_ATTEMPTS)
		request_registration(ms);
	else if (rc->selecting)
		try_next_plmn(ms);
	else
		start_registration(ms);
}

static void timer_expired(struct io_timer *timer)
{
	struct ms *ms = container_of(timer, struct ms, rc.timer);

	switch (ms->rc.state) {
	case MS_RC_DISCOVERY_PAUSE:
		discover(ms);
		break;
	case MS_RC_BACKING_OFF:
		/* 6.2.4.4 */
		if (ms->rc.attempts >= MAX_ATTEMPTS)
			registration_failure(ms);
		else
			request_registration(ms);
		break;
	case MS_RC_RETRY_PAUSE:
		resume_after_pause(ms);
		break;
	case MS_RC_REGISTERED:
		/* 6.5 */
		ms->rc.synchronizing = false;
		ms_up_send(ms, &(struct gan_msg){ GAN_RC_KEEP_ALIVE });
		io_timer_start(timer, ms->rc.info.tu3906 * IO_MS_PER_S);
		break;
	default:
		lower_layer_failure(ms, "no answer");
	}
}

/* 5.5.2, 6.2.3.3: between that time and twice as long. */
static uint64_t back_off_ms(uint16_t seconds)
{
	return seconds * IO_MS_PER_S + io_random_below(seconds * IO_MS_PER_S + 1) + 1;
}

static struct ms_ganc ganc_at(const struct gan_ganc_address *address)
{
	return ms_ganc_of(&address->ganc, &address->segw, address->port_present ? address->port : GAN_TCP_PORT);
}

/* 5.5.1 */
static void rx_discovery_accept(struct ms *ms, const struct gan_ganc_address *address)
{
	const struct ms_ganc ganc = ganc_at(address);

	ms->rc.discovery_failures = 0;
	ms_store_set_default(&ms->rc.store, &ganc);
	ms_report(ms, MS_EV_DISCOVERED, "%s", ms_ganc_str(&ganc));
	ms_up_close(ms);
	if (ms->rc.discovery_only)
		enter(ms, MS_RC_DEREGISTERED, NO_TIMEOUT);
	else
		register_with(ms, ganc);
}

/* 5.5.2 */
static void rx_discovery_reject(struct ms *ms, const struct gan_rc_discovery_reject *reject)
{
	const char *cause = get_value_string(gan_discovery_cause_names, reject->cause);

	ms->rc.discovery_failures = 0;
	if (reject->cause == GAN_DISCOVERY_CONGESTION) {
		ms_report(ms, MS_EV_REFUSED, "discovery rejected: %s, for %u s or more", cause, reject->tu3902);
		enter(ms, MS_RC_DISCOVERY_PAUSE, back_off_ms(reject->tu3902));
		return;
	}
	ms_report(ms, MS_EV_REFUSED, "discovery rejected: %s", cause);
	release_tunnel(ms);
	ms->rc.store.imsi_barred = true;
	start_registration(ms);
}

#define TAKE(member)                                         \
	do {                                                 \
		if (news->member##_present) {                \
			ms->rc.info.member = news->member;   \
			ms->rc.info.member##_present = true; \
		}                                            \
	} while (0)

static void take_system_info(struct ms *ms, enum ms_event event, const struct gan_system_info *news)
{
	const struct gan_system_info *info = &ms->rc.info;
	char zone[GAN_ESCAPED_SIZE(GAN_ZONE_NAME_MAX_LEN)];

	TAKE(cell_identity);
	TAKE(lai);
	TAKE(control);
	TAKE(tu3906);
	TAKE(tu4001);
	enter(ms, MS_RC_REGISTERED, info->tu3906 * IO_MS_PER_S);
	ms_report(ms, event, "cell %s-%u on %s, keep-alive every %u s%s%s", osmo_lai_name(&info->lai),
		  info->cell_identity, ms->rc.target.ganc, info->tu3906, news->zone_present ? ", zone " : "",
		  gan_escape(zone, sizeof(zone), news->zone.name));
	if (news->location_status_present)
		ms_report(ms, MS_EV_NOTE, "the network %s where the handset is",
			  news->location_status == GAN_LOCATION_KNOWN ? "knows" : "does not know");
	ms_gmm_cell_changed(ms);
}

void ms_registration_handed_over(struct ms *ms, const struct ms_ganc *ganc, const struct gan_system_info *info)
{
	ms->rc.target = *ganc;
	take_system_info(ms, MS_EV_UPDATED, info);
}

/* 6.2.3.1 */
static void rx_register_accept(struct ms *ms, const struct gan_rc_register_accept *accept)
{
	struct ms_registration *rc = &ms->rc;

	/* 6.2.4.6 */
	if ((accept->mode_present ? accept->mode : GAN_MODE_A_GB) != ms->mode) {
		ms_report(ms, MS_EV_REFUSED, "the GANC chose a mode that was not offered");
		ms_send_deregister(ms, ms->rc.stream);
		remember_attempt(rc, true, GAN_CAUSE_INVALID_GANC);
		registration_failure(ms);
		return;
	}
	if (is_default(rc) && accept->may_store_present)
		rc->store.may_store = accept->may_store;
	if (rc->store.may_store)
		ms_store_set_serving(&rc->store, &rc->where, &rc->target);
	rc->attempts = rc->redirections = rc->plmns.count = 0;
	rc->selecting = rc->synchronizing = false;
	rc->last = (struct ms_ganc){ 0 };
	ms_packet_handover_registered(ms, accept);
	take_system_info(ms, MS_EV_REGISTERED, &accept->info);
}

/* The list borrows from its message, so it is decoded again from a copy. */
static void rx_plmn_list(struct ms *ms, struct gan_octets raw)
{
	struct ms_registration *rc = &ms->rc;
	struct gan_error error;
	struct gan_msg kept;

	memcpy(rc->plmn_message, raw.data, raw.len);
	gan_decode(&kept, GAN_OVER_TCP, rc->plmn_message, raw.len, &error);
	rc->plmns = kept.redirect.plmns;
	rc->next_plmn = 0;
	for (const struct gan_plmn_entry *entry = rc->plmns.entry; entry < rc->plmns.entry + rc->plmns.count; entry++) {
		const struct ms_ganc ganc = ms_ganc_of(&entry->ganc, &entry->segw, GAN_TCP_PORT);

		ms_report(ms, MS_EV_NOTE, "PLMN %s: %s", osmo_plmn_name(&entry->plmn), ms_ganc_str(&ganc));
	}
	ms_report(ms, MS_EV_PLMNS, "%u on offer", rc->plmns.count);
	if (rc->manual_selection) {
		release_tunnel(ms);
		enter(ms, MS_RC_DEREGISTERED, NO_TIMEOUT);
	} else {
		try_next_plmn(ms);
	}
}

/* 6.2.3.2 */
static void rx_redirect(struct ms *ms, const struct gan_rc_register_redirect *redirect, struct gan_octets raw)
{
	struct ms_registration *rc = &ms->rc;
	struct ms_ganc ganc;

	if (is_default(rc) && redirect->may_store_present)
		rc->store.may_store = redirect->may_store;
	remember_attempt(rc, false, 0);
	count_redirection(rc);
	if (redirect->plmns_present) {
		rx_plmn_list(ms, raw);
		return;
	}
	ganc = ganc_at(&redirect->to);
	ms_report(ms, MS_EV_REDIRECTED, "%s", ms_ganc_str(&ganc));
	register_with(ms, ganc);
}

/* 6.2.3.3, 6.4.4 */
static void rx_refusal(struct ms *ms, const struct gan_rc_refusal *refusal, bool is_deregister)
{
	const char *what = is_deregister ? "deregistered" : "registration rejected";
	uint8_t cause = refusal->cause_present ? refusal->cause : GAN_CAUSE_UNSPECIFIED;
	struct ms_registration *rc = &ms->rc;

	if (refusal->tu3907_present)
		ms_report(ms, MS_EV_REFUSED, "%s: congestion, for %u s or more", what, refusal->tu3907);
	else
		ms_report(ms, MS_EV_REFUSED, "%s: %s", what, get_value_string(gan_register_cause_names, cause));
	remember_attempt(rc, true, cause);
	if (rc->selecting) {
		registration_failure(ms);
		return;
	}
	if (cause != GAN_CAUSE_CONGESTION || is_deregister)
		release_tunnel(ms);
	if (cause != GAN_CAUSE_CONGESTION && cause != GAN_CAUSE_GEO_LOCATION_NOT_KNOWN)
		ms_store_set_serving(&rc->store, &rc->where, NULL);

	if (cause == GAN_CAUSE_CONGESTION) {
		enter(ms, MS_RC_BACKING_OFF, back_off_ms(refusal->tu3907));
	} else if (ms_store_bar(&rc->store, &rc->where, refusal)) {
		rc->attempts = 0;
		enter(ms, MS_RC_RETRY_PAUSE,
		      ms_store_objection(&rc->store, &rc->where) ? AT_ONCE : rc->timer_ms[MS_TU3905]);
	} else if (is_deregister && cause != GAN_CAUSE_INVALID_GANC) {
		rc->attempts = 0;
		retry_later(ms);
	} else {
		registration_failure(ms);
	}
}

bool ms_registration_rx(struct ms *ms, const struct gan_msg *msg, struct gan_octets raw)
{
	enum ms_rc_state state = ms->rc.state;

	if (msg->type == GAN_RC_DISCOVERY_ACCEPT && state == MS_RC_DISCOVERING)
		rx_discovery_accept(ms, &msg->discovery_accept);
	else if (msg->type == GAN_RC_DISCOVERY_REJECT && state == MS_RC_DISCOVERING)
		rx_discovery_reject(ms, &msg->discovery_reject);
	else if (msg->type == GAN_RC_REGISTER_ACCEPT && state == MS_RC_REGISTERING)
		rx_register_accept(ms, &msg->register_accept);
	else if (msg->type == GAN_RC_REGISTER_REJECT && state == MS_RC_REGISTERING)
		rx_refusal(ms, &msg->refusal, false);
	else if (msg->type == GAN_RC_REGISTER_REDIRECT && (state == MS_RC_REGISTERING || state == MS_RC_REGISTERED))
		rx_redirect(ms, &msg->redirect, raw);
	else if (msg->type == GAN_RC_DEREGISTER && state == MS_RC_REGISTERED)
		rx_refusal(ms, &msg->refusal, true);
	else if (msg->type == GAN_RC_UPDATE_DOWNLINK && state == MS_RC_REGISTERED)
		take_system_info(ms, MS_EV_UPDATED, &msg->update_downlink);
	else if (msg->type == GAN_RC_CELL_BROADCAST && state == MS_RC_REGISTERED)
		ms_broadcast_rx(ms, &msg->broadcast);
	else
		return false;
	return true;
}

/* 6.6.1 */
void ms_reconnect(struct ms *ms)
{
	bool is_connected = ms->conn.state == MS_CONN_DEDICATED;
	const struct gan_state state = {
		.rrc_ps_connected = ms->iu.state == MS_CONN_DEDICATED,
		.rrc_cs_connected = is_connected && ms_in_iu_mode(ms),
		.psr_active = ms_transport_is_active(ms),
		.csr = is_connected && !ms_in_iu_mode(ms),
	};
	const char *problem = ms_up_connect(ms, &ms->rc.target);

	ms->rc.synchronizing = true;
	if (problem) {
		lower_layer_failure(ms, problem);
		return;
	}
	ms_report(ms, MS_EV_NOTE, "synchronizing");
	ms_up_send(ms, &(struct gan_msg){ GAN_RC_SYNCHRONIZATION,
					  .synchronization = { ms_sim_identity(&ms->sim), state } });
}

void ms_registration_lost(struct ms *ms, int error)
{
	enum ms_rc_state state = ms->rc.state;

	if (state == MS_RC_REGISTERED && error == ECONNRESET && !ms->rc.synchronizing)
		ms_reconnect(ms);
	else if (state != MS_RC_BACKING_OFF && state != MS_RC_DISCOVERY_PAUSE)
		lower_layer_failure(ms, error ? strerror(error) : "it closed the connection");
}

/* 6.4.1 */
void ms_deregister(struct ms *ms)
{
	if (ms->rc.state == MS_RC_REGISTERED)
		ms_send_deregister(ms, ms->rc.stream);
	release_tunnel(ms);
	enter(ms, MS_RC_DEREGISTERED, NO_TIMEOUT);
}

void ms_power_on(struct ms *ms)
{
	struct ms_registration *rc = &ms->rc;

	ms_gmm_power_off(ms);
	ms_deregister(ms);
	ms_store_power_cycle(&rc->store);
	rc->attempts = rc->redirections = rc->discovery_failures = rc->plmns.count = 0;
	rc->last = (struct ms_ganc){ 0 };
	start_registration(ms);
}

/* 6.3.1 */
void ms_moved(struct ms *ms)
{
	if (ms->rc.state == MS_RC_REGISTERED)
		ms_up_send(ms, &(struct gan_msg){ GAN_RC_UPDATE_UPLINK, .update_uplink.where = ms->rc.where });
	else if (ms->rc.state == MS_RC_DEREGISTERED)
		start_registration(ms);
}

void ms_registration_init(struct ms *ms)
{
	ms->rc = (struct ms_registration){
		.timer.expired = timer_expired,
		.timer_ms = { [MS_TU3901] = 30000, [MS_TU3903] = 60000, [MS_TU3904] = 30000, [MS_TU3905] = 10000 },
	};
}
