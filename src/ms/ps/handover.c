/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* PS handover in A/Gb mode, from GAN and to it (TS 44.318 8.13, 8.14). */
#include <string.h>

#include <ganc/gan/names.h>

#include "../ms.h"

#define UTRAN_PREFIX "utran "
#define MAX_UTRAN_CELL 0xfffffff
#define GOOD_LEVEL 40

/* TS 44.060 11.2.0.1 */
#define PS_HANDOVER_COMMAND 0x15

static bool parse_cell(struct gan_handover_candidates *candidates, const char *cell)
{
	bool is_utran = osmo_str_startswith(cell, UTRAN_PREFIX);
	struct osmo_location_area_id lai = { 0 };
	int identity;

	if (!ms_parse_cell(&lai, &identity, is_utran ? MAX_UTRAN_CELL : UINT16_MAX,
			   is_utran ? cell + strlen(UTRAN_PREFIX) : cell))
		return false;
	*candidates = ms_only_candidate(is_utran, &lai, identity, GOOD_LEVEL);
	return true;
}

static bool has_coverage(const struct ms *ms)
{
	return ms->rc.where.geran_cell_present;
}

/* 8.14.6: it stays. */
static void timer_expired(struct io_timer *timer)
{
	ms_report(container_of(timer, struct ms, packet_handover.timer), MS_EV_FAILED, "PS handover: TU4004 expired");
}

static void await_command(struct ms_packet_handover *handover)
{
	handover->timer.expired = timer_expired;
	io_timer_start(&handover->timer, handover->tu4004 * IO_MS_PER_S);
}

static const char *objection(const struct ms *ms)
{
	if (ms->rc.state != MS_RC_REGISTERED || ms_in_iu_mode(ms) || !ms->packet_handover.tu4004)
		return "no GANC offers it";
	return ms->gmm.state == MS_GMM_ATTACHED ? NULL : "not attached";
}

/* 8.14.1 */
void ms_packet_handover_out(struct ms *ms, const char *cell)
{
	const struct osmo_cell_global_id macro = { ms->rc.where.lai, ms->rc.where.geran_cell };
	struct gan_msg msg = { GAN_PSR_HANDOVER_INFORMATION, .tlli = ms->llc.tlli };
	const char *why = objection(ms);

	if (!why && ms->packet_handover.is_away)
		why = "it is on the macro network already";
	if (!why && !has_coverage(ms))
		why = "there is no macro cell";
	if (!why && !parse_cell(&msg.candidates, *cell ? cell : osmo_cgi_name(&macro)))
		why = "that is no cell; see osmo-gan-ms --help";
	if (why) {
		ms_report(ms, MS_EV_FAILED, "PS handover: %s", why);
		return;
	}
	await_command(&ms->packet_handover);
	ms_up_send(ms, &msg);
}

void ms_packet_rove_out(struct ms *ms)
{
	ms->packet_handover.is_away = true;
	io_timer_stop(&ms->packet_handover.timer);
	ms_transport_lost(ms);
	ms_report(ms, MS_EV_NOTE, "packet data is on the macro network");
}

/* 8.14.6 */
static enum gan_psr_cause check_command(const struct ms *ms, const struct gan_psr_handover_command *command)
{
	bool has_si = command->si_present ? command->si.si3.len && command->si.si13.len :
					    command->psi.psi1.len && command->psi.psi2.len && command->psi.psi14.len;

	if (command->geran_command_present &&
	    (!command->geran_command.len || *command->geran_command.data >> 2 != PS_HANDOVER_COMMAND))
		return GAN_PSR_CAUSE_HANDOVER_BAD_COMMAND;
	if (command->geran_command_present && !has_si)
		return GAN_PSR_CAUSE_HANDOVER_NO_SYSTEM_INFO;
	return has_coverage(ms) ? GAN_PSR_CAUSE_SUCCESS : GAN_PSR_CAUSE_HANDOVER_NO_ACCESS;
}

/* 8.14.4, 8.14.5: it stays registered. */
static void rx_command(struct ms *ms, const struct gan_psr_handover_command *command)
{
	enum gan_psr_cause cause = check_command(ms, command);

	io_timer_stop(&ms->packet_handover.timer);
	if (cause != GAN_PSR_CAUSE_SUCCESS) {
		ms_up_send(ms, &(struct gan_msg){ GAN_PSR_HANDOVER_FAILURE, .tlli = ms->llc.tlli, .psr_cause = cause });
		ms_report(ms, MS_EV_FAILED, "%s", ms_cause_str("PS handover", gan_psr_cause_names, cause));
		return;
	}
	ms_packet_rove_out(ms);
	ms_report(ms, MS_EV_PS_HANDOVER, "to %s", command->geran_command_present ? "GERAN" : "UTRAN");
}

/* 8.13.2, 8.13.3 */
void ms_packet_handover_in(struct ms *ms)
{
	const char *why = objection(ms);

	if (!why && !ms->packet_handover.is_away)
		why = "it is on GAN already";
	if (!why && ms->transport.state != MS_CHANNEL_ACTIVE)
		why = "the GANC has prepared no transport channel";
	if (why) {
		ms_report(ms, MS_EV_FAILED, "PS handover: %s", why);
		return;
	}
	ms->packet_handover.is_away = false;
	ms_up_send(ms, &(struct gan_msg){ GAN_PSR_HANDOVER_COMPLETE, .tlli = ms->llc.tlli });
	ms_report(ms, MS_EV_PS_HANDOVER, "to GAN");
	ms_gmm_cell_changed(ms);
}

void ms_packet_handover_registered(struct ms *ms, const struct gan_rc_register_accept *accept)
{
	io_timer_stop(&ms->packet_handover.timer);
	ms->packet_handover = (struct ms_packet_handover){ .tu4004 = accept->tu4004_present ? accept->tu4004 : 0 };
}

bool ms_packet_handover_rx(struct ms *ms, const struct gan_msg *msg)
{
	struct ms_packet_handover *handover = &ms->packet_handover;
	bool is_waiting = io_timer_running(&handover->timer);

	switch (msg->type) {
	case GAN_PSR_UL_QUALITY:
		ms_report_uplink_quality(ms, msg->ul_quality);
		if (msg->ul_quality && !is_waiting)
			ms_packet_handover_out(ms, "");
		return true;
	case GAN_PSR_HANDOVER_CONTINUE:
		/* 8.14.3 */
		if (is_waiting)
			await_command(handover);
		return true;
	case GAN_PSR_HANDOVER_COMMAND:
		if (!handover->is_away)
			rx_command(ms, &msg->psr_handover);
		return !handover->is_away;
	default:
		return false;
	}
}
