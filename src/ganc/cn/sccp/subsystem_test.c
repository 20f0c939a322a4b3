/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include "sccp.h"
#include "stp.h"

#define MAX_UNANSWERED 3U
#define URGENT_PERIOD_MS 500

static void subsystem_test(struct io_timer *timer)
{
	struct cn_link *link = container_of(timer, struct cn_link, subsystem_test.timer);
	struct cn_subsystem_test *state = &link->subsystem_test;

	if (state->gets_answers && state->unanswered) {
		CN_COUNT(link, SUBSYSTEM_TEST_UNANSWERED);
		cn_stp_try_next(link);
		if (state->unanswered >= OSMO_MAX(MAX_UNANSWERED, cn_stp_count(link))) {
			cn_link_reset(link, "it no longer answers subsystem tests");
			return;
		}
	}
	state->unanswered++;
	io_timer_start(timer, state->urgent ? URGENT_PERIOD_MS :
					      osmo_tdef_get(cn_timers, CN_T_SUBSYSTEM_TEST, OSMO_TDEF_MS, -1));
	cn_sccp_send_subsystem_test(link);
}

void cn_subsystem_test_restart(struct cn_link *link)
{
	io_timer_stop(&link->subsystem_test.timer);
	link->subsystem_test = (struct cn_subsystem_test){ .timer.expired = subsystem_test };
	if (cn_link_is_up(link) && (cn_pool_has_choice(link->member.pool) || cn_stp_count(link) > 1))
		io_timer_start(&link->subsystem_test.timer, 0);
}

void cn_subsystem_test_rx_answer(struct cn_link *link)
{
	link->subsystem_test.gets_answers = true;
	link->subsystem_test.urgent = false;
	link->subsystem_test.unanswered = 0;
}

bool cn_subsystem_test_verify(struct cn_link *link)
{
	if (!link->subsystem_test.gets_answers || cn_stp_count(link) < 2)
		return false;
	if (!link->subsystem_test.urgent) {
		link->subsystem_test.urgent = true;
		link->subsystem_test.unanswered = 0;
		io_timer_start(&link->subsystem_test.timer, 0);
	}
	return true;
}
