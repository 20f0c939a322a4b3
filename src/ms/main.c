/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* osmo-gan-ms: takes a handset through registration and location updating to its command, and out again. */
#include <signal.h>
#include <stdlib.h>
#include <sys/signalfd.h>

#include <osmocom/core/application.h>
#include <osmocom/core/select.h>

#include <ganc/io/log.h>

#include "program.h"

#define RELEASE_WAIT_MS 3000

static void give_up(struct io_timer *timer);

struct ms_program ms_program;
static struct io_timer watchdog = { .expired = give_up };
static bool watching;
static bool started;
static bool finishing;
static bool finished;
static int exit_status;

static void leave(struct ms *ms)
{
	ms_deregister(ms);
	finished = true;
}

/* Takes the next step, unless one is under way. */
static void wind_down(struct ms *ms)
{
	if (ms->conn.state == MS_CONN_DEDICATED)
		return;
	if (ms->gmm.state == MS_GMM_DETACHED || !ms_gprs_is_usable(ms))
		leave(ms);
	else if (ms->gmm.state == MS_GMM_ATTACHED && ms->session.state == PDP_S_ACTIVE)
		ms_deactivate(ms);
	else if (ms->gmm.state == MS_GMM_ATTACHING ||
		 (ms->gmm.state == MS_GMM_ATTACHED && ms->session.state != PDP_S_INACTIVE_PENDING))
		ms_detach(ms);
}

void ms_finish(struct ms *ms, int status)
{
	if (finishing)
		return;
	finishing = true;
	exit_status = status;
	io_timer_start(&watchdog, RELEASE_WAIT_MS);
	if (ms->call.state != MS_CALL_NONE && ms->call.state != MS_CALL_CLEARING)
		ms_hang_up(ms);
	wind_down(ms);
}

void ms_watchdog(bool on)
{
	watching = on;
	if (finishing)
		return;
	if (on && ms_program.timeout_ms)
		io_timer_start(&watchdog, ms_program.timeout_ms);
	else
		io_timer_stop(&watchdog);
}

static void give_up(struct io_timer *timer)
{
	if (finishing) {
		leave(&ms_program.handset);
		return;
	}
	fprintf(stderr, "failed: nothing happened for %g s\n", (double)ms_program.timeout_ms / IO_MS_PER_S);
	ms_finish(&ms_program.handset, EXIT_FAILURE);
}

/* From registration, by way of location updating if the command needs it, to the start of the command. */
static void advance(struct ms *ms, enum ms_event event)
{
	const struct ms_command *command = ms_program.command;
	bool has_cell_news = event == MS_EV_REGISTERED || event == MS_EV_UPDATED;

	if (ms->rc.state != MS_RC_REGISTERED || (!has_cell_news && event != MS_EV_LOCATED))
		return;
	if (command->needs_location && !ms_is_located(ms)) {
		if (has_cell_news && ms->conn.state == MS_CONN_IDLE)
			ms_update_location(ms);
	} else if (!started) {
		started = true;
		if (command->ready)
			command->ready(ms);
	}
}

static void on_event(struct ms *ms, enum ms_event event)
{
	if (finishing) {
		wind_down(ms);
	} else if (ms_event_is_failure(event) && !ms_program.persistent) {
		ms_finish(ms, EXIT_FAILURE);
	} else {
		ms_watchdog(watching);
		advance(ms, event);
		if (ms_program.command->on_event)
			ms_program.command->on_event(ms, event);
	}
}

static void interrupted(struct osmo_signalfd *signalfd, const struct signalfd_siginfo *info)
{
	ms_finish(&ms_program.handset, ms_program.command->interruption_fails ? EXIT_FAILURE : EXIT_SUCCESS);
}

static void catch_signals(void)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	OSMO_ASSERT(osmo_signalfd_setup(ms_program.ctx, signals, interrupted, NULL));
}

int main(int argc, char **argv)
{
	struct ms *ms = &ms_program.handset;

	ms_program.ctx = talloc_named_const(NULL, 0, "osmo-gan-ms");
	setlinebuf(stdout);
	setlinebuf(stderr);
	osmo_init_logging2(ms_program.ctx, &io_log_info);
	OSMO_ASSERT(io_init(ms_program.ctx) == 0 && io_timers_init() == 0);
	ms_init(ms);
	ms->on_event = on_event;
	ms->on_packet = ms_ping_rx;
	ms_parse_options(argc, argv);
	if (ms_program.command->run)
		return ms_program.command->run();

	catch_signals();
	ms_watchdog(true);
	if (ms_program.command->prepare)
		ms_program.command->prepare(ms);
	ms_power_on(ms);
	while (!finished || io_stream_count())
		osmo_select_main_ctx(0);
	return exit_status;
}
