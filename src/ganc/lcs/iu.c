/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Location Reporting on Iu (TS 25.413 8.19, 8.20). */
#include "internal.h"

static struct msgb *geographical_report(const struct lcs_result *result)
{
	const struct ranap_report_type type = { .event = RANAP_REPORT_DIRECT, .is_geographical = true };
	uint8_t shape[GAN_SHAPE_MAX_LEN];
	struct gan_position position;
	size_t len;

	if (!gan_position_decode(&position, result->shape))
		return ranap_location_failure(type, RANAP_CAUSE_INFORMATION_NOT_AVAILABLE);
	len = gan_position_encode(shape, position);
	return ranap_geographical_report(type, shape, len);
}

/* A GAN cell is a service area. */
struct ranap_location lcs_service_area(const struct rc_ms *ms)
{
	return (struct ranap_location){ .lac = ms->cell->lac, .rac = ms->cell->control.rac, .sac = ms->cell->ci };
}

static void report_changed_area(struct lcs_request *request)
{
	request->reported_area = lcs_service_area(request->ms);
	request->reported_area_present = true;
	cn_conn_send(request->core,
		     ranap_area_report((struct ranap_report_type){ .event = RANAP_REPORT_CHANGE_OF_AREA },
				       &request->reported_area));
}

void lcs_rx_reporting_control(struct rc_ms *ms, enum ranap_domain domain, struct cn_conn *core,
			      struct ranap_report_type type)
{
	struct lcs_request *request = lcs_request_of(ms, domain, core);
	const struct ranap_location area = lcs_service_area(ms);

	if (type.event == RANAP_REPORT_DIRECT && type.is_geographical) {
		request->encode = geographical_report;
		lcs_request_locate(request,
				   &(struct bssmap_le_perform_loc_req){
					   .lcs_client_type_present = true,
					   .lcs_client_type = ms->emergency.is_calling ?
								      BSSMAP_LE_LCS_CTYPE_EMERG_SVC_UNSPECIFIED :
								      BSSMAP_LE_LCS_CTYPE_VALUE_ADDED_UNSPECIFIED,
				   });
	} else if (type.event == RANAP_REPORT_DIRECT) {
		cn_conn_send(core, ranap_area_report(type, &area));
	} else if (type.event == RANAP_REPORT_CHANGE_OF_AREA && !type.is_geographical) {
		report_changed_area(request);
	} else if (type.event == RANAP_REPORT_STOP_CHANGE_OF_AREA) {
		request->reported_area_present = false;
	} else if (type.event == RANAP_REPORT_STOP_DIRECT) {
		if (lcs_smlc_cancel(request))
			LCS_COUNT(ABORTED);
	} else if (type.event != RANAP_REPORT_STOP_PERIODIC) {
		LCS_COUNT(REFUSED);
		cn_conn_send(core, ranap_location_failure(type, RANAP_CAUSE_REQUEST_TYPE_NOT_SUPPORTED));
	}
}

void lcs_handset_changed(struct rc_ms *ms)
{
	for (enum ranap_domain domain = 0; domain < RANAP_DOMAINS; domain++) {
		struct lcs_request *request = ms->location_requests[domain];

		if (request && request->reported_area_present &&
		    (request->reported_area.lac != ms->cell->lac || request->reported_area.sac != ms->cell->ci))
			report_changed_area(request);
	}
}
