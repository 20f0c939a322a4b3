/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The GA-RC messages of TS 44.318 10.1. */
#include <ganc/gan/schema.h>

#define GAN_ROW_BASE struct gan_msg

static bool is_congestion(const void *cause)
{
	_Static_assert((int)GAN_CAUSE_CONGESTION == (int)GAN_DISCOVERY_CONGESTION, "one test serves both causes");
	return *(const uint8_t *)cause == GAN_CAUSE_CONGESTION;
}

static bool is_location_not_allowed(const void *cause)
{
	return *(const uint8_t *)cause == GAN_CAUSE_LOCATION_NOT_ALLOWED;
}

static bool supports_iu(const void *classmark)
{
	return ((const struct gan_classmark *)classmark)->modes & GAN_MODE_IU;
}

static bool offers_ps_handover(const void *control)
{
	return ((const struct gan_control_channel *)control)->ps_handover;
}

static bool offers_gprs(const void *control)
{
	return ((const struct gan_control_channel *)control)->gprs;
}

/* clang-format off */
#define IMSI_ROW(member) MANDATORY(member, MOBILE_IDENTITY, .max_len = 8, .valid = gan_is_imsi)

/* The SEGW and the GANC, each by address or by name. They are due when `due` says, and never beside `rival`. */
#define HOST_ROWS(hosts, due, rival) \
	CONDITIONAL(hosts.segw.ip, SEGW_IP, .when = (due), .instead_of = { GAN_IE_SEGW_FQDN, rival }), \
	CONDITIONAL(hosts.segw.fqdn, SEGW_FQDN, .when = (due), .instead_of = { GAN_IE_SEGW_IP, rival }), \
	CONDITIONAL(hosts.ganc.ip, GANC_IP, .when = (due), .instead_of = { GAN_IE_GANC_FQDN, rival }), \
	CONDITIONAL(hosts.ganc.fqdn, GANC_FQDN, .when = (due), .instead_of = { GAN_IE_GANC_IP, rival })

#define LAST_ATTEMPT_ROWS(last) \
	CONDITIONAL(last.cause, REGISTER_CAUSE), \
	CONDITIONAL(last.redirections, REDIRECTION_COUNTER, WITH(REGISTER_CAUSE)), \
	HOST_ROWS(last, GAN_IE_REGISTER_CAUSE, GAN_IE_NONE)

#define GERAN_ROWS(where) \
	CONDITIONAL(where.geran_cell, CELL_IDENTITY, \
		    .instead_of = { GAN_IE_3G_CELL_IDENTITY, GAN_IE_EUTRAN_CELL_IDENTITY }), \
	CONDITIONAL(where.lai, LAI), \
	CONDITIONAL(where.rac, RAC)

#define EUTRAN_ROWS(where) \
	OPTIONAL(where.tai, TAI), \
	OPTIONAL(where.eutran_camping, EUTRAN_CAMPING), \
	CONDITIONAL(where.eutran_cell, EUTRAN_CELL_IDENTITY, WITH(EUTRAN_CAMPING), \
		    .instead_of = { GAN_IE_3G_CELL_IDENTITY })

const struct gan_msg_def gan_rc_messages[GAN_TYPES_PER_PROTOCOL] = {
	/* 10.1.2 */
	MESSAGE(GAN_RC_DISCOVERY_REQUEST, "GA-RC DISCOVERY REQUEST", GAN_UPLINK, ROWS(
		IMSI_ROW(discovery_request.identity),
		MANDATORY(discovery_request.release, RELEASE),
		MANDATORY(discovery_request.classmark, CLASSMARK),
		CONDITIONAL(discovery_request.where.ap, AP_IDENTITY),
		MANDATORY_FLAGGED(discovery_request.where.coverage, COVERAGE),
		GERAN_ROWS(discovery_request.where),
		LAST_ATTEMPT_ROWS(discovery_request.last),
		CONDITIONAL(discovery_request.where.utran_cell, 3G_CELL_IDENTITY),
		EUTRAN_ROWS(discovery_request.where)),
		.forgives_conditions = true),
	/* 10.1.3 */
	MESSAGE(GAN_RC_DISCOVERY_ACCEPT, "GA-RC DISCOVERY ACCEPT", GAN_DOWNLINK, ROWS(
		HOST_ROWS(discovery_accept, GAN_ALWAYS, GAN_IE_NONE),
		OPTIONAL(discovery_accept.port, GANC_PORT))),
	/* 10.1.4 */
	MESSAGE(GAN_RC_DISCOVERY_REJECT, "GA-RC DISCOVERY REJECT", GAN_DOWNLINK, ROWS(
		MANDATORY(discovery_reject.cause, DISCOVERY_CAUSE),
		CONDITIONAL(discovery_reject.tu3902, TU3902, WHEN(DISCOVERY_CAUSE, is_congestion)))),
	/* 10.1.5 */
	MESSAGE(GAN_RC_REGISTER_REQUEST, "GA-RC REGISTER REQUEST", GAN_UPLINK, ROWS(
		IMSI_ROW(register_request.identity),
		MANDATORY(register_request.release, RELEASE),
		MANDATORY(register_request.classmark, CLASSMARK),
		CONDITIONAL(register_request.where.ap, AP_IDENTITY),
		MANDATORY(register_request.ms_identity, MS_IDENTITY),
		MANDATORY(register_request.rr_state, RR_STATE),
		MANDATORY_FLAGGED(register_request.where.coverage, COVERAGE),
		GERAN_ROWS(register_request.where),
		OPTIONAL(register_request.where.geo_location, GEO_LOCATION),
		OPTIONAL(register_request.where.ap_location, AP_LOCATION),
		LAST_ATTEMPT_ROWS(register_request.last),
		CONDITIONAL(register_request.where.ap_name, AP_NAME),
		CONDITIONAL(register_request.plmn_selection, REGISTRATION_INDICATORS),
		CONDITIONAL(register_request.failed_plmns, PLMN_LIST),
		OPTIONAL(register_request.wants_broadcast, REQUIRED_SERVICES),
		CONDITIONAL(register_request.where.utran_cell, 3G_CELL_IDENTITY),
		OPTIONAL(register_request.where.uarfcn, UARFCN),
		CONDITIONAL(register_request.security, 3G_SECURITY, WHEN(CLASSMARK, supports_iu)),
		EUTRAN_ROWS(register_request.where)),
		.forgives_conditions = true),
	/* 10.1.6 */
	MESSAGE(GAN_RC_REGISTER_ACCEPT, "GA-RC REGISTER ACCEPT", GAN_DOWNLINK, ROWS(
		MANDATORY_FLAGGED(register_accept.info.cell_identity, CELL_IDENTITY),
		MANDATORY_FLAGGED(register_accept.info.lai, LAI),
		MANDATORY_FLAGGED(register_accept.info.control, CONTROL_CHANNEL),
		MANDATORY_FLAGGED(register_accept.info.tu3910, TU3910),
		MANDATORY_FLAGGED(register_accept.info.tu3906, TU3906),
		MANDATORY_FLAGGED(register_accept.info.band, BAND),
		MANDATORY_FLAGGED(register_accept.info.tu3920_100ms, TU3920),
		OPTIONAL(register_accept.info.cell_description, CELL_DESCRIPTION),
		CONDITIONAL(register_accept.info.tu4001, TU4001, WHEN(CONTROL_CHANNEL, offers_gprs)),
		CONDITIONAL(register_accept.info.tu4003, TU4003, WHEN(CONTROL_CHANNEL, offers_gprs)),
		OPTIONAL(register_accept.info.location_status, LOCATION_STATUS),
		OPTIONAL(register_accept.info.zone, SERVICE_ZONE),
		OPTIONAL(register_accept.may_store, SERVING_TABLE),
		CONDITIONAL(register_accept.tu4004, TU4004, WHEN(CONTROL_CHANNEL, offers_ps_handover)),
		OPTIONAL(register_accept.mode, MODE),
		OPTIONAL(register_accept.info.iu_cell_description, IU_CELL_DESCRIPTION),
		OPTIONAL(register_accept.handover_reporting, HANDOVER_REPORTING))),
	/* 10.1.7 */
	MESSAGE(GAN_RC_REGISTER_REDIRECT, "GA-RC REGISTER REDIRECT", GAN_DOWNLINK, ROWS(
		HOST_ROWS(redirect.to, GAN_ALWAYS, GAN_IE_PLMN_LIST),
		OPTIONAL(redirect.to.port, GANC_PORT),
		OPTIONAL(redirect.may_store, SERVING_TABLE),
		CONDITIONAL(redirect.plmns, PLMN_LIST, .instead_of = { GAN_IE_GANC_PORT }))),
	/* 10.1.8 */
	MESSAGE(GAN_RC_REGISTER_REJECT, "GA-RC REGISTER REJECT", GAN_DOWNLINK, ROWS(
		MANDATORY_FLAGGED(refusal.cause, REGISTER_CAUSE),
		CONDITIONAL(refusal.tu3907, TU3907, WHEN(REGISTER_CAUSE, is_congestion)),
		CONDITIONAL(refusal.black_list, BLACK_LIST, WHEN(REGISTER_CAUSE, is_location_not_allowed)),
		CONDITIONAL(refusal.lai, LAI, WHEN(REGISTER_CAUSE, is_location_not_allowed)))),
	/* 10.1.9 */
	MESSAGE(GAN_RC_DEREGISTER, "GA-RC DEREGISTER", GAN_EITHER_WAY, ROWS(
		MANDATORY_FLAGGED(refusal.cause, REGISTER_CAUSE, .forgiven = true),
		CONDITIONAL(refusal.black_list, BLACK_LIST, WHEN(REGISTER_CAUSE, is_location_not_allowed)),
		CONDITIONAL(refusal.lai, LAI, WHEN(REGISTER_CAUSE, is_location_not_allowed)),
		CONDITIONAL(refusal.tu3907, TU3907, WHEN(REGISTER_CAUSE, is_congestion))),
		.forgives_conditions = true),
	/* 10.1.10 */
	MESSAGE(GAN_RC_UPDATE_UPLINK, "GA-RC REGISTER UPDATE UPLINK", GAN_UPLINK, ROWS(
		OPTIONAL(update_uplink.where.ap, AP_IDENTITY),
		OPTIONAL(update_uplink.where.coverage, COVERAGE),
		GERAN_ROWS(update_uplink.where),
		OPTIONAL(update_uplink.where.geo_location, GEO_LOCATION),
		OPTIONAL(update_uplink.where.ap_location, AP_LOCATION),
		OPTIONAL(update_uplink.wants_broadcast, REQUIRED_SERVICES),
		CONDITIONAL(update_uplink.where.utran_cell, 3G_CELL_IDENTITY),
		CONDITIONAL(update_uplink.where.ap_name, AP_NAME),
		OPTIONAL(update_uplink.where.uarfcn, UARFCN),
		EUTRAN_ROWS(update_uplink.where)),
		.forgives_conditions = true),
	/* 10.1.11 */
	MESSAGE(GAN_RC_UPDATE_DOWNLINK, "GA-RC REGISTER UPDATE DOWNLINK", GAN_DOWNLINK, ROWS(
		OPTIONAL(update_downlink.cell_identity, CELL_IDENTITY),
		OPTIONAL(update_downlink.lai, LAI),
		OPTIONAL(update_downlink.control, CONTROL_CHANNEL),
		OPTIONAL(update_downlink.tu3910, TU3910),
		OPTIONAL(update_downlink.tu3906, TU3906),
		OPTIONAL(update_downlink.band, BAND),
		OPTIONAL(update_downlink.tu3920_100ms, TU3920),
		OPTIONAL(update_downlink.cell_description, CELL_DESCRIPTION),
		OPTIONAL(update_downlink.tu4001, TU4001),
		OPTIONAL(update_downlink.tu4003, TU4003),
		OPTIONAL(update_downlink.location_status, LOCATION_STATUS),
		OPTIONAL(update_downlink.zone, SERVICE_ZONE),
		OPTIONAL(update_downlink.iu_cell_description, IU_CELL_DESCRIPTION))),
	/* 10.1.14 */
	MESSAGE(GAN_RC_KEEP_ALIVE, "GA-RC KEEP ALIVE", GAN_UPLINK, NO_ROWS),
	/* 10.1.14a */
	MESSAGE(GAN_RC_CELL_BROADCAST, "GA-RC CELL BROADCAST INFO", GAN_DOWNLINK, ROWS(
		MANDATORY(broadcast, BROADCAST))),
	/* 10.1.39 */
	MESSAGE(GAN_RC_SYNCHRONIZATION, "GA-RC SYNCHRONIZATION INFORMATION", GAN_UPLINK, ROWS(
		IMSI_ROW(synchronization.identity),
		MANDATORY(synchronization.state, STATE))),
};
/* clang-format on */
