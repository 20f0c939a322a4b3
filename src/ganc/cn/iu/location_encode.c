/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Location Report (TS 25.413 9.1.30). */
#include <osmocom/core/bits.h>

#include "build.h"

#define POINT_LEN 7

static struct msgb *finish_location_report(RANAP_ProtocolIE_Container_t *ies, struct ranap_report_type type)
{
	RANAP_RequestType_t coded = { .event = type.event, .reportArea = type.is_geographical };

	ADD(ies, RequestType, ignore, RequestType, &coded);
	return FINISH(ies, INITIATING, LocationReport, ignore);
}

struct msgb *ranap_area_report(struct ranap_report_type type, const struct ranap_location *where)
{
	RANAP_AreaIdentity_t area = { .present = RANAP_AreaIdentity_PR_sAI, .choice.sAI = ranap_sai_of(where) };
	RANAP_ProtocolIE_Container_t ies = { 0 };

	ADD(&ies, AreaIdentity, ignore, AreaIdentity, &area);
	return finish_location_report(&ies, type);
}

/* 9.2.3.11 */
struct msgb *ranap_geographical_report(struct ranap_report_type type, const uint8_t *shape, size_t len)
{
	const RANAP_GeographicalCoordinates_t centre = {
		.latitudeSign = shape[1] >> 7,
		.latitude = osmo_load32be(shape) & 0x7fffff,
		.longitude = (int32_t)(osmo_load32be(shape + 3) << 8) / 256,
	};
	RANAP_AreaIdentity_t area = { .present = RANAP_AreaIdentity_PR_geographicalArea };
	RANAP_ProtocolIE_Container_t ies = { 0 };

	if (len > POINT_LEN)
		area.choice.geographicalArea = (RANAP_GeographicalArea_t){
			.present = RANAP_GeographicalArea_PR_pointWithUnCertainty,
			.choice.pointWithUnCertainty = { .geographicalCoordinates = centre,
							 .uncertaintyCode = shape[POINT_LEN] },
		};
	else
		area.choice.geographicalArea = (RANAP_GeographicalArea_t){
			.present = RANAP_GeographicalArea_PR_point,
			.choice.point = { .geographicalCoordinates = centre },
		};
	ADD(&ies, AreaIdentity, ignore, AreaIdentity, &area);
	return finish_location_report(&ies, type);
}

struct msgb *ranap_location_failure(struct ranap_report_type type, unsigned int cause)
{
	RANAP_ProtocolIE_Container_t ies = { 0 };

	ranap_add_cause(&ies, cause);
	return finish_location_report(&ies, type);
}
