/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/core/stats.h>

#include <ganc/rc/handover/handover.h>

struct rc_handover_config rc_handover_config = {
	.to_gan = true, .from_gan = true, .allows_unlisted = true, .packet_loss_percent = 10
};

struct osmo_tdef rc_handover_timers[] = {
	{ .T = RC_T_PREPARATION, .default_val = 5, .min_val = 1, .desc = "From GAN: wait for the core's command" },
	{ .T = RC_T_OUT_COMPLETE, .default_val = 10, .min_val = 1, .desc = "From GAN: wait for the core to release" },
	{ .T = RC_T_ACCESS, .default_val = 10, .min_val = 1, .desc = "To GAN: wait for the handset to come" },
	{ .T = RC_T_IN_COMPLETE,
	  .default_val = 5,
	  .min_val = 1,
	  .desc = "To GAN: wait for the handset's channels, and for the other domain's request" },
	{ 0 },
};

static const struct rate_ctr_desc counter_descs[] = {
	[RC_IN_ATTEMPT] = { "in:attempts", "Requests for a handover to GAN" },
	[RC_IN_COMPLETE] = { "in:complete", "Handovers to GAN that succeeded" },
	[RC_IN_NOT_REGISTERED] = { "in:not_registered", "Requests for a handset that is not here in that mode" },
	[RC_IN_REFUSED] = { "in:refused", "Requests that were malformed, forbidden, or could not be served" },
	[RC_IN_TIMEOUT] = { "in:timeout", "Handsets that did not come, or did not complete" },
	[RC_IN_HANDSET_FAILED] = { "in:handset_failed", "Handsets that gave up, or vanished" },
	[RC_IN_CLEARED] = { "in:cleared", "Handovers to GAN that the core called off" },
	[RC_OUT_ATTEMPT] = { "out:attempts", "Handsets that asked for a handover from GAN" },
	[RC_OUT_COMPLETE] = { "out:complete", "Handovers from GAN that succeeded" },
	[RC_OUT_NO_TARGET] = { "out:no_target", "Requests with no cell that is allowed and can be asked for" },
	[RC_OUT_REJECTED] = { "out:rejected", "Requests that the core or the target turned down" },
	[RC_OUT_UNANSWERED] = { "out:unanswered", "Requests that the core did not answer" },
	[RC_OUT_HANDSET_FAILED] = { "out:handset_failed", "Handsets that came back from the target" },
	[RC_OUT_TIMEOUT] = { "out:timeout", "Handsets that neither arrived at the target nor came back" },
	[RC_OUT_HANDSET_LEFT] = { "out:handset_left", "Handsets that had their command, and left before the result" },
	[RC_OUT_CLEARED] = { "out:cleared", "Connections that ended otherwise during a handover from GAN" },
	[RC_IN_WRONG_ACCESS] = { "wrong_access", "Handsets that came with a command that was not given to them" },
};

/* By GAN mode */
static struct rate_ctr_group *counters[GAN_MODE_BOTH];

void rc_handover_note(enum gan_mode mode, enum rc_handover_event event, const char *imsi, const char *why)
{
	rate_ctr_inc2(counters[mode], event);
	LOG_LIMITED(DRC, why ? LOGL_NOTICE : LOGL_INFO, "%s: handover %s%s%s", *imsi ? imsi : "unknown IMSI",
		    counter_descs[event].name, why ? ": " : "", why ?: "");
}

void rc_handover_init(void)
{
	static const struct rate_ctr_group_desc groups[] = {
		[GAN_MODE_A_GB] = { "handover", "CS handover in A/Gb mode", OSMO_STATS_CLASS_GLOBAL,
				    ARRAY_SIZE(counter_descs), counter_descs },
		[GAN_MODE_IU] = { "relocation", "Handover in Iu mode", OSMO_STATS_CLASS_GLOBAL,
				  ARRAY_SIZE(counter_descs), counter_descs },
	};

	for (int mode = GAN_MODE_A_GB; mode <= GAN_MODE_IU; mode++) {
		counters[mode] = rate_ctr_group_alloc(rc_ctx, &groups[mode], 0);
		OSMO_ASSERT(counters[mode]);
	}
	osmo_tdefs_reset(rc_handover_timers);
}
