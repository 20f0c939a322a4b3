/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The RANAP messages of TS 25.413 that an RNC exchanges, as plain structs.
 * No ASN.1 structure outlives a call. Causes are numbered as in 9.2.1.4, which GA-RRC does too. */
#pragma once

#include <stddef.h>

#include <osmocom/gsm/gsm23003.h>

#include <ganc/cn/sccp/conn.h>
#include <ganc/io/addr.h>

#define RANAP_KEY_LEN 16
#define RANAP_CLASSMARK2_LEN 3
#define RANAP_MAX_COMMAND_LEN 32
#define RANAP_MAX_ALGORITHMS 16
#define RANAP_MAX_RABS 16
#define RANAP_MAX_SUBFLOWS 7
/* TS 25.415 has no RFCI for a 64th. */
#define RANAP_MAX_FORMATS 63
#define RANAP_MAX_CONN_IDS 250

enum ranap_domain { RANAP_CS, RANAP_PS, RANAP_DOMAINS };

enum ranap_cause {
	RANAP_CAUSE_PRE_EMPTED = 1,
	RANAP_CAUSE_TRELOCOVERALL_EXPIRY = 2,
	RANAP_CAUSE_TRELOCPREP_EXPIRY = 3,
	RANAP_CAUSE_TRELOCALLOC_EXPIRY = 7,
	RANAP_CAUSE_RELOCATION_CANCELLED = 10,
	RANAP_CAUSE_SUCCESSFUL_RELOCATION = 11,
	RANAP_CAUSE_ALGORITHMS_NOT_SUPPORTED = 12,
	RANAP_CAUSE_RADIO_PROCEDURE_FAILED = 14,
	RANAP_CAUSE_UTRAN_REASON = 15,
	RANAP_CAUSE_USER_INACTIVITY = 16,
	RANAP_CAUSE_TRAFFIC_CLASS_NOT_AVAILABLE = 18,
	RANAP_CAUSE_INVALID_RAB_PARAMETERS = 19,
	RANAP_CAUSE_USER_PLANE_VERSIONS = 27,
	RANAP_CAUSE_USER_PLANE_FAILURE = 28,
	RANAP_CAUSE_FAILURE_IN_TARGET = 29,
	RANAP_CAUSE_INVALID_RAB_ID = 30,
	RANAP_CAUSE_OTHER_PROCEDURE = 32,
	RANAP_CAUSE_INTEGRITY_FAILURE = 37,
	RANAP_CAUSE_REQUEST_TYPE_NOT_SUPPORTED = 38,
	RANAP_CAUSE_RELEASED_BY_UE = 40,
	RANAP_CAUSE_INFORMATION_NOT_AVAILABLE = 42,
	RANAP_CAUSE_RELOCATION_FOR_RADIO_REASONS = 43,
	RANAP_CAUSE_RELOCATION_NOT_SUPPORTED = 44,
	RANAP_CAUSE_RADIO_CONNECTION_LOST = 46,
	RANAP_CAUSE_TARGET_NOT_ALLOWED = 50,
	RANAP_CAUSE_SIGNALLING_TRANSPORT_FAILURE = 65,
	RANAP_CAUSE_TRANSPORT_NOT_ESTABLISHED = 66,
	RANAP_CAUSE_NORMAL_RELEASE = 83,
	RANAP_CAUSE_TRANSFER_SYNTAX = 97,
	RANAP_CAUSE_ABSTRACT_SYNTAX = 100,
	RANAP_CAUSE_IGNORE_AND_NOTIFY = 101,
	RANAP_CAUSE_OPERATOR = 113,
	RANAP_CAUSE_NO_RESOURCE = 114,
	RANAP_CAUSE_UNSPECIFIED = 115,
};

enum ranap_type {
	RANAP_OTHER,
	RANAP_RESET_RESOURCE,
	RANAP_RESET_RESOURCE_ACK,
	RANAP_PAGING,
	RANAP_COMMON_ID,
	RANAP_DIRECT_TRANSFER,
	RANAP_SECURITY_COMMAND,
	RANAP_RAB_ASSIGNMENT,
	RANAP_RELEASE_COMMAND,
	RANAP_ERROR_INDICATION,
	RANAP_LOCATION_CONTROL,
	RANAP_RELOCATION_REQUEST,
	RANAP_RELOCATION_COMMAND, /* `nas` is the target's RRC container or layer 3 information, and may be empty */
	RANAP_PREPARATION_FAILURE,
	RANAP_RELOCATION_CANCEL_ACK,
	RANAP_CONTEXT_REQUEST,
	RANAP_VOLUME_REQUEST,
	RANAP_OVERLOAD,
	RANAP_ABOUT_FORWARDING, /* SRNS Data Forward Command, or Forward SRNS Context */
};

/* In the order of the core's preference. */
struct ranap_algorithms {
	uint8_t count;
	uint8_t entry[RANAP_MAX_ALGORITHMS];
};

struct ranap_security_command {
	struct ranap_algorithms integrity; /* 0 is UIA1 */
	struct ranap_algorithms encryption; /* 0 is none */
	uint8_t integrity_key[RANAP_KEY_LEN];
	uint8_t encryption_key[RANAP_KEY_LEN];
};

/* 9.2.1.3. The enumerations keep their numbers. */
struct ranap_rab_parameters {
	uint8_t traffic_class;
	uint8_t asymmetry;
	uint8_t handling_priority;
	uint8_t priority_level; /* of allocation and retention; 0 if it is not given */
	bool ordered_delivery;
	bool speech;
	uint32_t max_downlink_bps;
	uint32_t max_uplink_bps;
	uint32_t guaranteed_downlink_bps;
	uint32_t guaranteed_uplink_bps;
	uint8_t subflow_count;
	uint8_t format_count;
	uint16_t subflow_bits[RANAP_MAX_FORMATS][RANAP_MAX_SUBFLOWS];
};

/* One end of a bearer: for speech an RTP port, and for packets a TEID. */
struct ranap_transport {
	struct osmo_sockaddr addr; /* unset if it is absent or not understood */
	bool is_nsap;
	bool has_teid;
	uint32_t teid;
};

struct ranap_rab {
	uint8_t id;
	bool has_nas_sync;
	uint8_t nas_sync;
	bool has_parameters;
	struct ranap_rab_parameters parameters;
	bool has_user_plane;
	bool support_mode;
	uint16_t user_plane_versions; /* bit 0 is version 1 */
	bool has_transport;
	struct ranap_transport transport;
	bool has_volume_reporting;
	bool reports_volume;
};

struct ranap_rab_request {
	uint8_t setup_count;
	uint8_t release_count;
	struct ranap_rab setup[RANAP_MAX_RABS];
	uint8_t release[RANAP_MAX_RABS];
};

struct ranap_rab_ids {
	uint8_t count;
	uint8_t entry[RANAP_MAX_RABS];
};

/* 9.2.1.28. The algorithms and keys are those that protect the signalling. */
struct ranap_container {
	size_t rrc_len;
	uint8_t rrc[CN_MAX_MSG_LEN];
	uint8_t iu_instances;
	bool has_integrity;
	uint8_t integrity;
	uint8_t encryption;
	uint8_t integrity_key[RANAP_KEY_LEN];
	uint8_t encryption_key[RANAP_KEY_LEN];
	uint8_t encryption_of[RANAP_DOMAINS]; /* their user data */
};

struct ranap_relocation_request {
	struct ranap_container container;
	struct ranap_rab_request rabs;
	bool has_security;
	struct ranap_security_command security;
	uint32_t conn_id;
};

struct ranap_conn_ids {
	uint8_t count;
	struct cn_id_range entry[RANAP_MAX_CONN_IDS];
};

/* 9.2.1.16 */
struct ranap_report_type {
	enum {
		RANAP_REPORT_STOP_CHANGE_OF_AREA,
		RANAP_REPORT_DIRECT,
		RANAP_REPORT_CHANGE_OF_AREA,
		RANAP_REPORT_STOP_DIRECT,
		RANAP_REPORT_PERIODIC,
		RANAP_REPORT_STOP_PERIODIC,
	} event;
	bool is_geographical;
};

struct ranap_msg {
	enum ranap_type type;
	uint8_t procedure;
	uint8_t criticality;
	bool is_initiating;
	bool may_be_ignored; /* by its criticality, if it is not understood */
	bool is_only_notified;
	unsigned int cause; /* 0 for none. If decoding fails, the cause for the Error Indication */
	char imsi[GSM23003_IMSI_MAX_DIGITS + 1];
	union {
		struct {
			uint32_t tmsi; /* GSM_RESERVED_TMSI for none */
			bool has_cause;
			uint8_t cause;
		} paging;
		struct {
			size_t len;
			uint8_t data[CN_MAX_MSG_LEN];
		} nas;
		struct ranap_security_command security;
		struct ranap_rab_request rabs;
		struct ranap_rab_ids rab_ids;
		struct ranap_relocation_request relocation_request;
		struct ranap_conn_ids conn_ids;
		struct ranap_report_type report_type;
		unsigned int overload_steps;
	};
};

bool ranap_decode(struct ranap_msg *msg, const uint8_t *data, size_t len);

/* Who we are to the core. */
struct ranap_rnc {
	const struct osmo_plmn_id *plmn;
	uint16_t id;
};

extern struct ranap_rnc ranap_rnc;
extern const struct cn_protocol ranap_protocols[RANAP_DOMAINS];

static inline enum ranap_domain ranap_domain_of(const struct cn_protocol *protocol)
{
	return protocol - ranap_protocols;
}

struct ranap_location {
	uint16_t lac;
	uint8_t rac;
	uint16_t sac;
};

enum ranap_rab_fate {
	RANAP_RAB_READY,
	RANAP_RAB_RELEASED,
	RANAP_RAB_FAILED,
	RANAP_RAB_RELEASE_FAILED,
	RANAP_RAB_FATES
};

struct ranap_rab_outcomes {
	uint8_t count;
	struct ranap_rab_outcome {
		uint8_t id;
		enum ranap_rab_fate fate;
		unsigned int cause;
		struct ranap_transport transport;
		bool reports_volume;
	} entry[2 * RANAP_MAX_RABS];
};

struct ranap_relocation_required {
	struct ranap_location source;
	bool to_utran;
	struct osmo_location_area_id lai;
	uint8_t rac;
	uint32_t cell_identity;
	struct ranap_container container; /* to UTRAN */
	const uint8_t *classmark2; /* to GERAN */
	const uint8_t *classmark3;
	size_t classmark3_len;
};

struct ranap_relocation_ack {
	struct ranap_rab_outcomes rabs;
	size_t command_len;
	uint8_t command[RANAP_MAX_COMMAND_LEN];
	bool has_security;
	uint8_t integrity;
	uint8_t encryption;
};

void ranap_init(void *ctx);

/* A NAS message has at most CN_MAX_MSG_LEN octets. */
struct msgb *ranap_initial_message(enum ranap_domain domain, const struct ranap_location *location, uint32_t conn_id,
				   const uint8_t *nas, size_t len);
struct msgb *ranap_direct_transfer(enum ranap_domain domain, const struct ranap_location *location, const uint8_t *nas,
				   size_t len);
struct msgb *ranap_security_complete(uint8_t integrity, uint8_t encryption);
struct msgb *ranap_security_reject(unsigned int cause);
struct msgb *ranap_rab_response(const struct ranap_rab_outcomes *outcomes);
struct msgb *ranap_rab_release_request(uint8_t rab_id, unsigned int cause);
struct msgb *ranap_reset_resource_ack(enum ranap_domain domain, const struct cn_id_range *ids, size_t count);

struct msgb *ranap_relocation_required(enum ranap_domain domain, const struct ranap_relocation_required *required);
struct msgb *ranap_relocation_cancel(unsigned int cause);
struct msgb *ranap_relocation_ack(const struct ranap_relocation_ack *ack);
struct msgb *ranap_relocation_failure(unsigned int cause);
struct msgb *ranap_relocation_detect(void);
struct msgb *ranap_relocation_complete(void);
struct msgb *ranap_context_response(const struct ranap_rab_ids *known, const struct ranap_rab_ids *unknown);

/* 8.12, 8.5.2. We hold no packets back, so the volume that we failed to deliver is always 0. */
struct msgb *ranap_volume_report(const struct ranap_rab_ids *known, const struct ranap_rab_ids *unknown);
struct msgb *ranap_release_complete(const struct ranap_rab_ids *reported);

/* Location Reports. The shape is a point of TS 23.032, with or without a circle. */
struct msgb *ranap_area_report(struct ranap_report_type type, const struct ranap_location *where);
struct msgb *ranap_geographical_report(struct ranap_report_type type, const uint8_t *shape, size_t len);
struct msgb *ranap_location_failure(struct ranap_report_type type, unsigned int cause);

/* Outside a connection it must name the domain; within one, `domain` is NULL. */
struct msgb *ranap_error_indication(const enum ranap_domain *domain, unsigned int cause, const struct ranap_msg *about);
