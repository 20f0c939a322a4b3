/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Lb (TS 49.031): a connection to the SMLC for each request.
 *
 * libosmogsm's decoder follows an uninitialised pointer on a shape that it does not know, so only its encoder is used.
 * The IEs that we read are coded as on A. */
#include <osmocom/gsm/bssmap_le.h>
#include <osmocom/gsm/gsm0808.h>

#include <ganc/cn/a/bssap.h>

#include "internal.h"

/* 0.23.6, where Osmocom's defaults have it */
#define DEFAULT_SMLC_PC (23 << 3 | 6)
/* 10.3: the tag, two octets of length, and the protocol come before a BSSLAP message. */
#define APDU_HEADER_LEN 4

static struct msgb *encode(const struct bssmap_le_pdu *pdu)
{
	struct msgb *msg = osmo_bssap_le_enc(&(struct bssap_le_pdu){ BSSAP_LE_MSG_DISCR_BSSMAP_LE, { *pdu } });

	OSMO_ASSERT(msg);
	return msg;
}

/* Lb has no release procedure; it is for us to end SCCP. */
static void hang_up(struct lcs_request *request, struct msgb *last_word)
{
	struct cn_conn *conn = request->smlc;

	request->smlc = NULL;
	io_timer_stop(&request->smlc_timer);
	if (!conn)
		return;
	conn->ops = NULL;
	if (last_word)
		cn_conn_send(conn, last_word);
	if (conn->sccp_alive)
		cn_conn_drop(conn);
}

bool lcs_smlc_cancel(struct lcs_request *request)
{
	if (!request->smlc)
		return false;
	hang_up(request, encode(&(struct bssmap_le_pdu){
				 .msg_type = BSSMAP_LE_MSGT_PERFORM_LOC_ABORT,
				 .perform_loc_abort = { .present = true, .cause_val = LCS_CAUSE_REQUEST_ABORTED } }));
	return true;
}

static void timed_out(struct io_timer *timer)
{
	struct lcs_request *request = container_of(timer, struct lcs_request, smlc_timer);

	io_log_subscriber(request->ms->who.imsi);
	lcs_smlc_cancel(request);
	lcs_request_smlc_done(request, &(struct lcs_result){ .cause = LCS_CAUSE_SYSTEM_FAILURE });
}

static void released(void *user, int cause)
{
	struct lcs_request *request = user;

	request->smlc = NULL;
	hang_up(request, NULL);
	lcs_request_smlc_done(request, &(struct lcs_result){ .cause = LCS_CAUSE_SYSTEM_FAILURE });
}

/* 9.2 */
static void rx_response(struct lcs_request *request, const uint8_t *data, size_t len)
{
	struct lcs_result result;
	struct gan_position position;
	struct tlv_parsed ies;

	osmo_bssap_tlv_parse(&ies, data, (int)len);
	result = (struct lcs_result){
		.shape = { TLVP_VAL(&ies, BSSMAP_LE_IEI_GEO_LOCATION), TLVP_LEN(&ies, BSSMAP_LE_IEI_GEO_LOCATION) },
		.method = { TLVP_VAL(&ies, BSSMAP_LE_IEI_POSITIONING_DATA),
			    TLVP_LEN(&ies, BSSMAP_LE_IEI_POSITIONING_DATA) },
		.cause = tlvp_val8(&ies, BSSMAP_LE_IEI_LCS_CAUSE, LCS_CAUSE_PROTOCOL_ERROR),
	};
	if (!result.shape.data || !gan_position_decode(&position, result.shape))
		result.shape = (struct gan_octets){ 0 };
	hang_up(request, NULL);
	lcs_request_smlc_done(request, &result);
}

/* TS 48.071 4.2. There is no radio to measure, so all that the SMLC can have is the configured timing advance. */
static void rx_bsslap(struct lcs_request *request, uint8_t type)
{
	struct bssmap_le_pdu pdu = { .msg_type = BSSMAP_LE_MSGT_CONN_ORIENTED_INFO };

	if (type == BSSLAP_MSGT_ABORT)
		return;
	if (type == BSSLAP_MSGT_TA_REQUEST)
		pdu.conn_oriented_info.apdu = (struct bsslap_pdu){
			.msg_type = BSSLAP_MSGT_TA_RESPONSE,
			.ta_response = { .cell_id = request->smlc_ci, .ta = lcs_config.smlc_timing_advance },
		};
	else
		pdu.conn_oriented_info.apdu = (struct bsslap_pdu){
			.msg_type = BSSLAP_MSGT_REJECT,
			.reject = BSSLAP_CAUSE_POS_PROC_NOT_SUPP,
		};
	cn_conn_send(request->smlc, encode(&pdu));
}

static void ignore(const struct cn_link *link)
{
	LCS_COUNT(SMLC_UNEXPECTED);
	LOG_LIMITED(DLCS, LOGL_NOTICE, "smlc %u: ignoring a message that is malformed or unsupported", link->nr);
}

static void rx(void *user, const uint8_t *data, size_t len)
{
	struct lcs_request *request = user;
	const struct bssmap_contents contents = bssmap_contents_of(data, len);
	const uint8_t *ies = contents.ies;

	if (contents.type == BSSMAP_LE_MSGT_PERFORM_LOC_RESP)
		rx_response(request, ies, contents.len);
	else if (contents.type == BSSMAP_LE_MSGT_CONN_ORIENTED_INFO && contents.len > APDU_HEADER_LEN &&
		 ies[0] == BSSMAP_LE_IEI_APDU && ies[APDU_HEADER_LEN - 1] == BSSMAP_LE_APDU_PROT_BSSLAP)
		rx_bsslap(request, ies[APDU_HEADER_LEN]);
	else
		ignore(request->smlc->link);
}

/* A GAN cell has no place of its own, so the GERAN cell that the handset hears tells more. */
static struct osmo_cell_global_id cell_of(const struct rc_ms *ms)
{
	const struct rc_macro *macro = &ms->who.place.macro;

	if (macro->covered && macro->lai_present && macro->ci_present && !macro->rnc_present)
		return (struct osmo_cell_global_id){ macro->lai, macro->ci };
	return rc_cell_cgi(ms->cell);
}

/* 9.1 */
bool lcs_smlc_ask(struct lcs_request *request, struct bssmap_le_perform_loc_req *details)
{
	static const struct cn_conn_ops ops = { .rx = rx, .released = released };
	const char *imsi = request->ms->who.imsi;
	struct cn_link *link = cn_link_any(LCS_LINK_KIND);

	if (!link)
		return false;
	details->cell_id = (struct gsm0808_cell_id){
		.id_discr = CELL_IDENT_WHOLE_GLOBAL,
		.id.global = cell_of(request->ms),
	};
	details->imsi.type = GSM_MI_TYPE_IMSI;
	OSMO_STRLCPY_ARRAY(details->imsi.imsi, imsi);
	request->smlc_ci = details->cell_id.id.global.cell_identity;
	request->smlc = cn_conn_open(link, imsi,
				     encode(&(struct bssmap_le_pdu){ .msg_type = BSSMAP_LE_MSGT_PERFORM_LOC_REQ,
								     .perform_loc_req = *details }),
				     &ops, request, request->ms->emergency.is_calling);
	request->smlc_timer.expired = timed_out;
	if (request->smlc)
		io_timer_start(&request->smlc_timer, lcs_config.smlc_timeout_s * IO_MS_PER_S);
	return request->smlc;
}

static enum cn_msg_kind classify(const uint8_t *data, size_t len, int *cause)
{
	int type = bssmap_contents_of(data, len).type;

	if (type == BSSMAP_LE_MSGT_RESET)
		return CN_MSG_RESET;
	return type == BSSMAP_LE_MSGT_RESET_ACK ? CN_MSG_RESET_ACK : CN_MSG_OTHER;
}

static struct msgb *reset(const struct cn_protocol *protocol)
{
	return encode(
		&(struct bssmap_le_pdu){ .msg_type = BSSMAP_LE_MSGT_RESET, .reset = GSM0808_CAUSE_EQUIPMENT_FAILURE });
}

static struct msgb *reset_ack(const struct cn_protocol *protocol)
{
	return encode(&(struct bssmap_le_pdu){ .msg_type = BSSMAP_LE_MSGT_RESET_ACK });
}

static void rx_unitdata(struct cn_link *link, const uint8_t *data, size_t len)
{
	ignore(link);
}

struct cn_link *lcs_link_create(unsigned int nr)
{
	static const struct cn_protocol protocol = {
		.ssn = OSMO_SCCP_SSN_BSC_BSSAP_LE,
		.remote_ssn = OSMO_SCCP_SSN_SMLC_BSSAP_LE,
		.default_remote_pc = DEFAULT_SMLC_PC,
		.classify = classify,
		.reset = reset,
		.reset_ack = reset_ack,
	};
	struct cn_link *link = cn_link_create(LCS_LINK_KIND, nr, &protocol);

	link->rx_unitdata = rx_unitdata;
	return link;
}
