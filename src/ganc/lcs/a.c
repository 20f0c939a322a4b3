/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Perform Location on A (TS 48.008 3.1.22). */
#include <string.h>

#include <osmocom/gsm/gsm0808.h>

#include <ganc/cn/a/bssap.h>

#include "internal.h"

/* 3.2.1.72. libosmogsm can write only one of the shapes that an SMLC may send. */
static struct msgb *response(const struct lcs_result *result)
{
	struct msgb *msg = bssmap_begin(BSS_MAP_MSG_PERFORM_LOCATION_RESPONSE);

	if (result->shape.data)
		msgb_tlv_put(msg, GSM0808_IE_LOCATION_ESTIMATE, result->shape.len, result->shape.data);
	if (result->method.data)
		msgb_tlv_put(msg, GSM0808_IE_POSITIONING_DATA, result->method.len, result->method.data);
	if (!result->shape.data)
		msgb_tlv_put(msg, GSM0808_IE_LCS_CAUSE, 1, &(uint8_t){ result->cause });
	return bssmap_finish(msg);
}

static void refuse(struct rc_ms *ms, struct cn_conn *core, enum lcs_cause cause)
{
	LCS_COUNT(REFUSED);
	LOGMS(ms, DLCS, LOGL_NOTICE, "refusing Perform Location with LCS cause %u", cause);
	cn_conn_send(core, response(&(struct lcs_result){ .cause = cause }));
}

/* 3.2.1.71. Assistance data and keys would need RRLP, which Up does not carry. */
static void rx_request(struct rc_ms *ms, struct cn_conn *core, const struct tlv_parsed *ies)
{
	const uint8_t *type = TLVP_VAL_MINLEN(ies, GSM0808_IE_LOCATION_TYPE, 1);
	const struct tlv_p_entry *qos = TLVP_GET(ies, GSM0808_IE_LCS_QOS);
	struct bssmap_le_perform_loc_req details = {
		.lcs_client_type_present = TLVP_PRES_LEN(ies, GSM0808_IE_LCS_CLIENT_TYPE, 1),
		.lcs_client_type = tlvp_val8(ies, GSM0808_IE_LCS_CLIENT_TYPE, 0),
		.more_items = true,
		.lcs_priority_present = TLVP_PRES_LEN(ies, GSM0808_IE_LCS_PRIORITY, 1),
		.lcs_priority = tlvp_val8(ies, GSM0808_IE_LCS_PRIORITY, 0),
		.lcs_qos_present = qos,
	};
	struct lcs_request *request;

	if (!type || *type != BSSMAP_LE_LOC_INFO_CURRENT_GEOGRAPHIC) {
		refuse(ms, core, type ? LCS_CAUSE_FACILITY_NOTSUPP : LCS_CAUSE_DATA_MISSING_IN_REQ);
		return;
	}
	if (qos)
		memcpy(&details.lcs_qos, qos->val, OSMO_MIN(qos->len, sizeof(details.lcs_qos)));
	request = lcs_request_of(ms, RANAP_CS, core);
	request->encode = response;
	lcs_request_locate(request, &details);
}

/* One that has crossed the response needs no other. */
static void rx_abort(struct lcs_request *request)
{
	if (!request || !lcs_smlc_cancel(request))
		return;
	LCS_COUNT(ABORTED);
	cn_conn_send(request->core, response(&(struct lcs_result){ .cause = LCS_CAUSE_REQUEST_ABORTED }));
}

bool lcs_rx_bssmap(struct rc_ms *ms, struct cn_conn *core, const uint8_t *data, size_t len)
{
	const struct bssmap_contents contents = bssmap_contents_of(data, len);
	struct tlv_parsed ies;

	switch (contents.type) {
	case BSS_MAP_MSG_PERFORM_LOCATION_RQST:
		osmo_bssap_tlv_parse(&ies, contents.ies, (int)contents.len);
		rx_request(ms, core, &ies);
		return true;
	case BSS_MAP_MSG_PERFORM_LOCATION_ABORT:
		rx_abort(ms->location_requests[RANAP_CS]);
		return true;
	default:
		return false;
	}
}
