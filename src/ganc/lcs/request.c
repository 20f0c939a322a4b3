/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/core/talloc.h>

#include <ganc/lcs/emergency.h>

#include "internal.h"

struct lcs_request *lcs_request_of(struct rc_ms *ms, enum ranap_domain domain, struct cn_conn *core)
{
	struct lcs_request *request = ms->location_requests[domain];

	if (request)
		return request;
	request = talloc(lcs_ctx, struct lcs_request);
	OSMO_ASSERT(request);
	*request = (struct lcs_request){ .ms = ms, .core = core };
	return ms->location_requests[domain] = request;
}

void lcs_connection_ended(struct rc_ms *ms, enum ranap_domain domain)
{
	if (ms->location_requests[domain] && lcs_smlc_cancel(ms->location_requests[domain]))
		LCS_COUNT(ABORTED);
	TALLOC_FREE(ms->location_requests[domain]);
	if (domain == RANAP_CS)
		lcs_emergency_end(ms);
}

static void answer_ourselves(struct lcs_request *request, enum lcs_cause cause)
{
	const struct lcs_fix fix = lcs_fix_of(request->ms);
	struct lcs_result result = { .cause = cause };
	uint8_t shape[GAN_SHAPE_MAX_LEN];

	if (fix.source != LCS_NOWHERE)
		result.shape = (struct gan_octets){ shape, gan_position_encode(shape, fix.position) };
	rate_ctr_inc2(lcs_counters, result.shape.data ? LCS_CTR_OWN_ANSWER : LCS_CTR_UNKNOWN);
	LOGMS(request->ms, DLCS, LOGL_INFO, "the core is told its position: %s", lcs_fix_str(fix));
	cn_conn_send(request->core, request->encode(&result));
}

void lcs_request_locate(struct lcs_request *request, struct bssmap_le_perform_loc_req *details)
{
	bool wants_smlc = cn_link_is_configured(LCS_LINK_KIND) &&
			  !(lcs_config.smlc_only_if_unknown && lcs_is_located(request->ms));

	if (lcs_smlc_cancel(request))
		LCS_COUNT(ABORTED);
	if (!wants_smlc)
		answer_ourselves(request, LCS_CAUSE_POS_METH_FAILURE);
	else if (!lcs_smlc_ask(request, details))
		lcs_request_smlc_done(request, &(struct lcs_result){ .cause = LCS_CAUSE_SYSTEM_FAILURE });
}

/* All that the SMLC has is a cell, and a timing advance that we made up. A radius of 0 is one that is not known. */
static bool we_know_better(const struct rc_ms *ms, struct gan_octets shape)
{
	const struct lcs_fix ours = lcs_fix_of(ms);
	struct gan_position theirs;

	return ours.source != LCS_NOWHERE && gan_position_decode(&theirs, shape) &&
	       ours.position.radius_m < theirs.radius_m;
}

/* Whatever we know is better than a failure. */
void lcs_request_smlc_done(struct lcs_request *request, const struct lcs_result *result)
{
	if (result->shape.data && !lcs_config.smlc_has_last_word && we_know_better(request->ms, result->shape)) {
		answer_ourselves(request, 0);
		return;
	}
	if (result->shape.data) {
		LCS_COUNT(SMLC_ANSWER);
		cn_conn_send(request->core, request->encode(result));
		return;
	}
	LCS_COUNT(SMLC_FAILED);
	LOGMS(request->ms, DLCS, LOGL_NOTICE, "no position from the SMLC: LCS cause %u", result->cause);
	answer_ourselves(request, result->cause);
}
