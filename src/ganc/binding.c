/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <ganc/radius/peer.h>
#include <ganc/rc/response.h>
#include <ganc/segw/accounting.h>
#include <ganc/segw/tunnel.h>

#include "binding.h"

#define WATCH_PERIOD_MS 250
#define TEST_PERIOD_S 1

static struct rc_ms *registered_from(const char *imsi, const struct osmo_sockaddr *inner)
{
	struct rc_ms *ms = rc_ms_find(imsi);

	return ms && io_ip_equal(&ms->who.source, inner) ? ms : NULL;
}

static bool in_use(const char *imsi, const struct osmo_sockaddr *inner)
{
	return registered_from(imsi, inner);
}

static void revoked(const char *imsi, const struct osmo_sockaddr *inner, const char *reason)
{
	struct rc_ms *ms = registered_from(imsi, inner);

	if (ms)
		rc_deregister(ms, GAN_CAUSE_UNSPECIFIED, reason);
}

static bool is_in_doubt(const struct rc_ms *ms)
{
	const struct segw_tunnel *tunnel = segw_tunnel_find(&ms->who.source);

	return tunnel && (segw_source_is_silent(tunnel->source) || segw_tunnel_state(tunnel) != SEGW_TUNNEL_OPEN);
}

/* While we are cut off from the AAA server, only its TCP connection shows that a handset still has its address. Those
 * that are being sent speech or data must show it each second: see RADIUS_QUARANTINE_MS. */
static void watch_handsets_in_doubt(struct io_timer *timer)
{
	static bool is_any_tested;
	struct rc_ms *ms, *next;

	io_timer_start(timer, WATCH_PERIOD_MS);
	if (!is_any_tested && !segw_is_cut_off())
		return;
	is_any_tested = false;
	llist_for_each_entry_safe(ms, next, &rc_handsets, entry) {
		bool is_due = rc_ms_busy(ms) && is_in_doubt(ms);

		if (is_due && !ms->stream) {
			io_log_subscriber(ms->who.imsi);
			rc_deregister(ms, GAN_CAUSE_UNSPECIFIED, "its connection broke while its tunnel is in doubt");
			continue;
		}
		if (ms->stream && is_due != ms->is_tested)
			io_stream_keep_alive(ms->stream, is_due ? TEST_PERIOD_S : 0);
		ms->is_tested = is_due;
		is_any_tested |= is_due;
	}
}

void ganc_binding_init(void *ctx)
{
	static struct io_timer watch = { .expired = watch_handsets_in_doubt };

	io_timer_start(&watch, WATCH_PERIOD_MS);
	radius_init(ctx);
	segw_init(ctx,
		  &(struct segw_hooks){ .in_use = in_use, .revoked = revoked, .why_exposed = ganc_why_up_is_exposed });
}

/* 5.5.2, 6.2.3.3: after congestion, a handset keeps its tunnel and asks again. The other causes end its attempts. */
bool ganc_binding_admits(const struct rc_applicant *applicant, struct rc_decision *refusal)
{
	enum segw_ownership ownership = segw_check(applicant->imsi, &applicant->source);

	*refusal = (struct rc_decision){ 0 };
	if (ownership == SEGW_NOT_OWNER)
		rc_decision_reject(refusal, GAN_CAUSE_IMSI_NOT_ALLOWED, "the tunnel is another subscriber's");
	if (ownership == SEGW_NOT_KNOWN) {
		rc_decision_reject(refusal, GAN_CAUSE_CONGESTION, "no open tunnel is known for its address");
		refusal->action.back_off_s = segw_config.back_off_s;
	}
	return ownership == SEGW_OWNER;
}

const char *ganc_why_not_listen(const struct osmo_sockaddr *listener)
{
	if (io_ip_is_loopback(listener) || io_addr_is_set(&segw_config.listen) || segw_config.trusted_network)
		return NULL;
	return "Up beyond loopback would let anybody register as anybody. Under 'security-gateway', either set "
	       "'accounting listen', or declare a 'trusted-network'";
}

const char *ganc_why_up_is_exposed(void)
{
	const char *why = NULL;

	for (unsigned int i = 0; i < rc_config.listen_count && !why; i++)
		why = ganc_why_not_listen(&rc_config.listen[i]);
	return why;
}
