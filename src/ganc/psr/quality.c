/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The uplink's quality, from the gaps in its sequence numbers (8.14.1, 11.2.33). */
#include "handover.h"

#define WINDOW 50

static const char *objection(const struct psr_ms *handset)
{
	if (!handset || handset->is_elsewhere)
		return "It has no packet data here";
	if (!psr_handover_is_possible(handset->ms, handset->route.link))
		return "The handset, its cell or its SGSN lacks PS handover";
	return handset->ms->who.place.macro.covered ? NULL : "It has reported no macro coverage";
}

static void indicate(struct psr_ms *handset, enum gan_ul_quality quality)
{
	handset->quality.is_bad = quality != GAN_QUALITY_GOOD;
	psr_handover_count(handset->quality.is_bad ? PSR_HANDOVER_QUALITY_BAD : PSR_HANDOVER_QUALITY_GOOD);
	rc_ms_send(handset->ms, &(struct gan_msg){ GAN_PSR_UL_QUALITY, .tlli = handset->tlli, .ul_quality = quality });
}

const char *psr_urge_handover(struct rc_ms *ms)
{
	const char *why = objection(psr_ms_of(ms));

	if (!why)
		indicate(psr_ms_of(ms), GAN_QUALITY_NETWORK_PROBLEM);
	return why;
}

/* We cannot tell the radio's losses from the Internet's. It is good again at half the limit, so that it cannot flap. */
void psr_quality_note(struct psr_ms *handset, unsigned int lost)
{
	struct psr_quality *quality = &handset->quality;
	unsigned int limit = rc_handover_config.packet_loss_percent, percent;

	quality->lost += lost;
	quality->expected += lost + 1;
	if (quality->expected < WINDOW)
		return;
	percent = 100 * quality->lost / quality->expected;
	quality->lost = quality->expected = 0;
	if (!limit || objection(handset))
		return;
	if (!quality->is_bad && percent >= limit)
		indicate(handset, GAN_QUALITY_UNDETERMINED_PROBLEM);
	else if (quality->is_bad && 2 * percent < limit)
		indicate(handset, GAN_QUALITY_GOOD);
}
