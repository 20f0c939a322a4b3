/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/gsm/protocol/gsm_04_08.h>

#include <ganc/gan/ie.h>
#include <ganc/gan/names.h>

const struct value_string gan_release_names[] = {
	{ GAN_RELEASE_6, "3GPP Release 6" },
	{ GAN_RELEASE_7, "3GPP Release 7" },
	{ GAN_RELEASE_8, "3GPP Release 8" },
	{ 0 },
};

const struct value_string gan_coverage_names[] = {
	{ GAN_COVERAGE_NORMAL, "normal service" },
	{ GAN_COVERAGE_LIMITED, "limited service" },
	{ GAN_COVERAGE_NONE, "no coverage" },
	{ GAN_COVERAGE_UNKNOWN, "service unknown" },
	{ 0 },
};

const struct value_string gan_mode_names[] = {
	{ GAN_MODE_UNSPECIFIED, "unspecified" },
	{ GAN_MODE_A_GB, "a-gb" },
	{ GAN_MODE_IU, "iu" },
	{ GAN_MODE_BOTH, "both" },
	{ 0 },
};

const struct value_string gan_access_type_names[] = {
	{ GAN_ACCESS_NO_RADIO, "no radio" },
	{ GAN_ACCESS_BLUETOOTH, "Bluetooth" },
	{ GAN_ACCESS_WLAN, "WLAN" },
	{ GAN_ACCESS_UNSPECIFIED, "unspecified" },
	{ 0 },
};

const struct value_string gan_discovery_cause_names[] = {
	{ GAN_DISCOVERY_CONGESTION, "congestion" },
	{ GAN_DISCOVERY_UNSPECIFIED, "unspecified" },
	{ GAN_DISCOVERY_IMSI_NOT_ALLOWED, "imsi-not-allowed" },
	{ 0 },
};

const struct value_string gan_nmo_names[] = { { 0, "I" }, { 1, "II" }, { 2, "III" }, { 0 } };

const struct value_string gan_rr_state_names[] = {
	{ 0, "GSM idle" }, { 1, "GSM dedicated" }, { 2, "UTRAN idle" },
	{ 3, "CELL_DCH" }, { 4, "CELL_FACH" },	   { 5, "CELL_PCH" },
	{ 6, "URA_PCH" },  { 7, "unknown" },	   { 0 },
};

const struct value_string gan_band_names[] = {
	{ 0, "e-gsm" },	 { 1, "p-gsm" },   { 2, "gsm1800" }, { 3, "gsm450" }, { 4, "gsm480" },
	{ 5, "gsm850" }, { 6, "gsm1900" }, { 7, "gsm700" },  { 0 },
};

const struct value_string gan_csr_state_names[] = {
	{ GAN_CSR_STATE_IDLE, "idle" },
	{ GAN_CSR_STATE_DEDICATED, "dedicated" },
	{ GAN_CSR_STATE_ON_MACRO, "registered, but on the macro network" },
	{ 0 },
};

const struct value_string gan_register_cause_names[] = {
	{ GAN_CAUSE_CONGESTION, "congestion" },
	{ GAN_CAUSE_AP_NOT_ALLOWED, "ap-not-allowed" },
	{ GAN_CAUSE_LOCATION_NOT_ALLOWED, "location-not-allowed" },
	{ GAN_CAUSE_INVALID_GANC, "invalid-ganc" },
	{ GAN_CAUSE_GEO_LOCATION_NOT_KNOWN, "geo-location-not-known" },
	{ GAN_CAUSE_IMSI_NOT_ALLOWED, "imsi-not-allowed" },
	{ GAN_CAUSE_UNSPECIFIED, "unspecified" },
	{ GAN_CAUSE_SEGW_CERTIFICATE, "segw-certificate-invalid" },
	{ GAN_CAUSE_EAP_SIM_FAILED, "eap-sim-failed" },
	{ GAN_CAUSE_TCP_FAILED, "tcp-failed" },
	{ GAN_CAUSE_REDIRECTION, "redirection" },
	{ GAN_CAUSE_EAP_AKA_FAILED, "eap-aka-failed" },
	{ 0 },
};

const struct value_string gan_channel_mode_names[] = {
	{ GSM48_CMODE_SIGN, "signalling only" },
	{ GSM48_CMODE_SPEECH_V1, "speech, version 1" },
	{ GSM48_CMODE_SPEECH_EFR, "speech, EFR" },
	{ GSM48_CMODE_SPEECH_AMR, "speech, AMR" },
	{ 0x82, "speech, AMR-WB" },
	{ GSM48_CMODE_DATA_14k5, "data, 14.5 kbit/s" },
	{ GSM48_CMODE_DATA_12k0, "data, 12 kbit/s" },
	{ GSM48_CMODE_DATA_6k0, "data, 6 kbit/s" },
	{ GSM48_CMODE_DATA_3k6, "data, 3.6 kbit/s" },
	{ 0 },
};

/* TS 44.018 10.5.2.31, as far as it makes sense without a radio. */
const struct value_string gan_rr_cause_names[] = {
	{ GSM48_RR_CAUSE_NORMAL, "normal event" },
	{ GSM48_RR_CAUSE_ABNORMAL_UNSPEC, "abnormal release" },
	{ GSM48_RR_CAUSE_ABNORMAL_UNACCT, "channel unacceptable" },
	{ GSM48_RR_CAUSE_ABNORMAL_TIMER, "timer expired" },
	{ GSM48_RR_CAUSE_ABNORMAL_NOACT, "no activity" },
	{ GSM48_RR_CAUSE_PREMPTIVE_REL, "pre-empted" },
	{ GSM48_RR_CAUSE_CHAN_MODE_UNACCT, "channel mode unacceptable" },
	{ GSM48_RR_CAUSE_CALL_CLEARED, "call already cleared" },
	{ GSM48_RR_CAUSE_SEMANT_INCORR, "semantically incorrect message" },
	{ GSM48_RR_CAUSE_INVALID_MAND_INF, "invalid mandatory information" },
	{ GSM48_RR_CAUSE_MSG_TYPE_N, "unknown message type" },
	{ GSM48_RR_CAUSE_MSG_TYPE_N_COMPAT, "message does not fit the state" },
	{ GSM48_RR_CAUSE_COND_IE_ERROR, "conditional IE error" },
	{ GSM48_RR_CAUSE_PROT_ERROR_UNSPC, "protocol error" },
	{ 0 },
};

const struct value_string gan_a5_names[] = {
	{ 0, "A5/1" }, { 1, "A5/2" }, { 2, "A5/3" }, { 3, "A5/4" }, { 4, "A5/5" }, { 5, "A5/6" }, { 6, "A5/7" }, { 0 },
};

const struct value_string gan_ul_quality_names[] = {
	{ GAN_QUALITY_GOOD, "good" },
	{ GAN_QUALITY_RADIO_PROBLEM, "radio problem" },
	{ GAN_QUALITY_NETWORK_PROBLEM, "network problem" },
	{ GAN_QUALITY_UNDETERMINED_PROBLEM, "undetermined problem" },
	{ 0 },
};

const struct value_string gan_psr_cause_names[] = {
	{ GAN_PSR_CAUSE_SUCCESS, "success" },
	{ GAN_PSR_CAUSE_NO_RESOURCES, "no resources" },
	{ GAN_PSR_CAUSE_GANC_FAILURE, "GANC failure" },
	{ GAN_PSR_CAUSE_NOT_AUTHORIZED, "not authorized" },
	{ GAN_PSR_CAUSE_UNKNOWN_MESSAGE, "unknown message type" },
	{ GAN_PSR_CAUSE_WRONG_STATE, "message does not fit the state" },
	{ GAN_PSR_CAUSE_INVALID_MANDATORY_IE, "invalid mandatory information" },
	{ GAN_PSR_CAUSE_SYNTAX_ERROR, "syntax error" },
	{ GAN_PSR_CAUSE_SUSPENDED, "GPRS suspended" },
	{ GAN_PSR_CAUSE_NORMAL_DEACTIVATION, "normal deactivation" },
	{ GAN_PSR_CAUSE_CONDITIONAL_IE_ERROR, "conditional IE error" },
	{ GAN_PSR_CAUSE_SEMANTIC_ERROR, "semantic error" },
	{ GAN_PSR_CAUSE_HANDOVER_BAD_COMMAND, "handover: incorrect command" },
	{ GAN_PSR_CAUSE_HANDOVER_NO_ACCESS, "handover: no access to the target" },
	{ GAN_PSR_CAUSE_HANDOVER_NO_SYSTEM_INFO, "handover: system information missing" },
	{ GAN_PSR_CAUSE_HANDOVER_NO_UPLINK, "handover: no uplink TBF" },
	{ 0 },
};

const struct value_string gan_location_status_names[] = {
	{ GAN_LOCATION_KNOWN, "known" },
	{ GAN_LOCATION_UNKNOWN, "unknown" },
	{ 0 },
};

const struct value_string gan_sapi_names[] = { { GAN_SAPI_SIGNALLING, "signalling" }, { GAN_SAPI_SMS, "SMS" }, { 0 } };

const struct value_string gan_establishment_cause_names[] = {
	{ GAN_ESTABLISH_LOCATION_UPDATE, "location update" },
	{ GAN_ESTABLISH_SIGNALLING, "other signalling" },
	{ GAN_ESTABLISH_PAGED_FULL_RATE, "paged, full rate" },
	{ GAN_ESTABLISH_PAGED_DUAL_RATE, "paged, full or half rate" },
	{ GAN_ESTABLISH_SPEECH_HALF_RATE, "speech call, half rate" },
	{ GAN_ESTABLISH_DATA_HALF_RATE, "data call, half rate" },
	{ GAN_ESTABLISH_PAGED_ANY, "paged, any channel" },
	{ GAN_ESTABLISH_EMERGENCY, "emergency" },
	{ GAN_ESTABLISH_REESTABLISHMENT, "call re-establishment" },
	{ GAN_ESTABLISH_SPEECH, "speech call" },
	{ GAN_ESTABLISH_DATA, "data call" },
	{ 0 },
};

const struct value_string gan_channel_needed_names[] = {
	{ 0, "any" }, { 1, "SDCCH" }, { 2, "TCH/F" }, { 3, "TCH/H or TCH/F" }, { 0 },
};

const struct value_string gan_sample_size_names[] = {
	{ 20, "1 frame" }, { 40, "2 frames" }, { 60, "3 frames" }, { 80, "4 frames" }, { 0 },
};

const struct value_string gan_black_list_names[] = {
	{ GAN_BLACK_LIST_COUNTRY, "country" },
	{ GAN_BLACK_LIST_PLMN, "plmn" },
	{ GAN_BLACK_LIST_LOCATION_AREA, "location-area" },
	{ 0 },
};

const struct value_string gan_ap_name_type_names[] = { { GAN_AP_NAME_SSID, "SSID" },
						       { GAN_AP_NAME_PAN, "PAN" },
						       { 0 } };

const struct value_string gan_plmn_selection_names[] = {
	{ GAN_SELECTION_AUTOMATIC, "automatic PLMN selection" },
	{ GAN_SELECTION_MANUAL, "manual PLMN selection" },
	{ 0 },
};

const struct value_string gan_domain_names[] = {
	{ GAN_DOMAIN_CS, "CS" },
	{ GAN_DOMAIN_PS, "PS" },
	{ GAN_DOMAIN_BOTH, "CS and PS" },
	{ 0 },
};

const struct value_string gan_paging_cause_names[] = {
	{ 0, "conversational" },
	{ 1, "streaming" },
	{ 2, "interactive" },
	{ 3, "background" },
	{ 4, "low priority signalling" },
	{ 5, "high priority signalling" },
	{ 0 },
};

const struct value_string gan_node_selector_names[] = {
	{ 1, "local TMSI" },
	{ 2, "TMSI of this PLMN" },
	{ 3, "TMSI of another PLMN" },
	{ 4, "IMSI, paged" },
	{ 5, "IMSI" },
	{ 6, "IMEI" },
	{ 0 },
};

const struct value_string gan_asymmetry_names[] = {
	{ 0, "symmetric" }, { 1, "downlink only" }, { 2, "uplink only" }, { 3, "asymmetric" }, { 0 },
};

const struct value_string gan_traffic_class_names[] = {
	{ GAN_TRAFFIC_CONVERSATIONAL, "conversational" },
	{ GAN_TRAFFIC_STREAMING, "streaming" },
	{ GAN_TRAFFIC_INTERACTIVE, "interactive" },
	{ GAN_TRAFFIC_BACKGROUND, "background" },
	{ 0 },
};

const struct value_string gan_eutran_camping_names[] = {
	{ 0, "normal service" },
	{ 1, "limited service" },
	{ 2, "service unknown" },
	{ 0 },
};
