/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The contents of DISCOVERY REQUEST, REGISTER REQUEST and DEREGISTER (TS 44.318 5.3, 6.2.1, 6.4.1). */
#include <stdlib.h>

#include <osmocom/core/bits.h>

#include "../ms.h"

/* 11.2.17 */
enum { RR_STATE_IDLE, RR_STATE_DEDICATED };

#define LOCALLY_ADMINISTERED 0x02

/* UEA0 to UEA2, UIA1 and UIA2 */
static const struct gan_3g_security security = { .uea_0_to_7 = 0x07, .uia_1_to_8 = 0x03 };

static enum gan_release release_of(const struct ms *ms)
{
	return ms->release ?: GAN_RELEASE_8;
}

/* PS handover came with Release 7, and the modes with Release 8. */
static struct gan_classmark classmark(const struct ms *ms)
{
	return (struct gan_classmark){
		.geran_capable = true,
		.utran_capable = ms_in_iu_mode(ms),
		.access_type = GAN_ACCESS_WLAN,
		.ps_handover = !ms_in_iu_mode(ms) && release_of(ms) >= GAN_RELEASE_7,
		.bandwidth_efficient = release_of(ms) >= GAN_RELEASE_8,
		.modes = release_of(ms) >= GAN_RELEASE_8 ? ms->mode : GAN_MODE_UNSPECIFIED,
		.rtp_redundancy = ms->call.speech.offers_redundancy,
	};
}

static struct gan_last_attempt last_attempt(const struct ms_registration *rc)
{
	struct gan_last_attempt last = { 0 };

	if (!gan_host_parse(&last.ganc, rc->last.ganc) || !gan_host_parse(&last.segw, rc->last.segw))
		return (struct gan_last_attempt){ 0 };
	last.cause = rc->last_cause;
	last.cause_present = rc->last_cause_present;
	last.redirections = rc->redirections;
	last.redirections_present = true;
	return last;
}

void ms_send_discovery_request(struct ms *ms)
{
	struct gan_msg msg = {
		GAN_RC_DISCOVERY_REQUEST,
		.discovery_request = {
			.identity = ms_sim_identity(&ms->sim),
			.release = release_of(ms),
			.classmark = classmark(ms),
			.where = ms->rc.where,
			.last = last_attempt(&ms->rc),
		},
	};

	ms_up_send(ms, &msg);
}

void ms_send_register_request(struct ms *ms, struct io_stream *stream, bool to_default)
{
	const struct ms_registration *rc = &ms->rc;
	bool plmns_failed = to_default && rc->plmns.count;
	struct gan_msg msg = {
		GAN_RC_REGISTER_REQUEST,
		.register_request = {
			.identity = ms_sim_identity(&ms->sim),
			.release = release_of(ms),
			.classmark = classmark(ms),
			GAN_SET_IF(ms_in_iu_mode(ms), security, security),
			.ms_identity.address = { LOCALLY_ADMINISTERED },
			.rr_state = ms->handover.stream ? RR_STATE_DEDICATED : RR_STATE_IDLE,
			.where = rc->where,
			.last = plmns_failed ? (struct gan_last_attempt){ 0 } : last_attempt(rc),
			GAN_SET_IF(to_default, plmn_selection, rc->manual_selection),
			GAN_SET_IF(plmns_failed, failed_plmns, rc->plmns),
			GAN_SET_IF(ms->broadcast.wanted, wants_broadcast, true),
		},
	};

	osmo_store64be_ext(strtoull(ms->sim.imsi, NULL, 10), msg.register_request.ms_identity.address + 1,
			   GAN_IEEE_ADDR_LEN - 1);
	ms_up_send_on(ms, stream, &msg);
}

void ms_send_deregister(struct ms *ms, struct io_stream *stream)
{
	const struct gan_msg msg = { GAN_RC_DEREGISTER, .refusal = { GAN_SET(cause, GAN_CAUSE_UNSPECIFIED) } };

	ms_up_send_on(ms, stream, &msg);
}
