/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <ganc/cn/sccp.h>

#define MAX_UNANSWERED 3U
#define URGENT_PERIOD_MS 500

static void probe(struct io_timer *timer)
{
	struct cn_link *link = container_of(timer, struct cn_link, probe.timer);
	struct cn_probe *state = &link->probe;

	if (state->gets_answers && state->unanswered) {
		CN_COUNT(link, PROBE_UNANSWERED);
		cn_sccp_try_next_stp(link);
		if (state->unanswered >= OSMO_MAX(MAX_UNANSWERED, cn_sccp_stp_count(link))) {
			cn_link_reset(link, "it no longer answers subsystem tests");
			return;
		}
	}
	state->unanswered++;
	io_timer_start(timer,
		       state->urgent ? URGENT_PERIOD_MS : osmo_tdef_get(cn_timers, CN_T_PROBE, OSMO_TDEF_MS, -1));
	cn_sccp_send_subsystem_test(link);
}

void cn_probe_restart(struct cn_link *link)
{
	io_timer_stop(&link->probe.timer);
	link->probe = (struct cn_probe){ .timer.expired = probe };
	if (cn_link_is_up(link) && (cn_pool_has_choice(link->member.pool) || cn_sccp_stp_count(link) > 1))
		io_timer_start(&link->probe.timer, 0);
}

void cn_probe_rx_answer(struct cn_link *link)
{
	link->probe.gets_answers = true;
	link->probe.urgent = false;
	link->probe.unanswered = 0;
}

bool cn_probe_verify(struct cn_link *link)
{
	if (!link->probe.gets_answers || cn_sccp_stp_count(link) < 2)
		return false;
	if (!link->probe.urgent) {
		link->probe.urgent = true;
		link->probe.unanswered = 0;
		io_timer_start(&link->probe.timer, 0);
	}
	return true;
}
