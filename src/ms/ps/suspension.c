/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Without DTM, packet data pauses for a circuit switched connection (TS 44.318 8.10, 7.5.4). */
#include "../ms.h"

/* TS 44.018 10.5.2.47 */
enum {
	FOR_OUTGOING_CALL = 0,
	FOR_LOCATION_UPDATE = 1,
	FOR_OUTGOING_SMS = 2,
	FOR_OTHER_SIGNALLING = 3,
	FOR_PAGING = 5,
};

bool ms_gprs_is_suspended(const struct ms *ms)
{
	return ms->conn.state == MS_CONN_DEDICATED && !ms->rc.info.control.dtm && !ms_in_iu_mode(ms);
}

bool ms_gprs_is_usable(const struct ms *ms)
{
	return ms->rc.state == MS_RC_REGISTERED && ms_cell_has_gprs(ms) && !ms_gprs_is_suspended(ms) &&
	       !ms->packet_handover.is_away;
}

static uint8_t own_cause(const struct ms_mobility *mm)
{
	if (mm->updating)
		return FOR_LOCATION_UPDATE;
	if (mm->service.type == GSM48_CMSERV_MO_CALL_PACKET || mm->service.type == GSM48_CMSERV_EMERGENCY)
		return FOR_OUTGOING_CALL;
	return mm->service.type == GSM48_CMSERV_SMS ? FOR_OUTGOING_SMS : FOR_OTHER_SIGNALLING;
}

void ms_gprs_suspend(struct ms *ms, bool paged)
{
	const struct gan_msg request = {
		GAN_CSR_GPRS_SUSPENSION,
		.suspension = { .tlli = ms->llc.tlli,
				.cause = paged ? FOR_PAGING : own_cause(&ms->mm),
				.rai = ms->gmm.rai },
	};

	if (!ms_gprs_is_suspended(ms) || !ms_gmm_is_attached(&ms->gmm))
		return;
	ms->gmm.suspension_requested = true;
	ms_up_send(ms, &request);
	ms_report(ms, MS_EV_NOTE, "GPRS is suspended");
}

void ms_gprs_resume(struct ms *ms, bool network_has_resumed)
{
	bool was_requested = ms->gmm.suspension_requested;

	ms->gmm.suspension_requested = false;
	if (was_requested)
		ms_report(ms, MS_EV_NOTE, "GPRS resumes%s", network_has_resumed ? "" : " by a routing area update");
	ms_gmm_resume(ms, network_has_resumed || !was_requested);
}
