/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Opens the connection to the MSC, and carries layer 3 messages and classmarks over it (7.2, 7.3.3, 7.6). */
#include <string.h>

#include <ganc/gan/l3.h>
#include <ganc/lcs/emergency.h>
#include <ganc/lcs/request.h>
#include <ganc/rc/identity.h>

#include "codec.h"
#include "conn.h"

/* The type, the cell, the header of the layer 3 information, and a list of four codecs */
#define MAX_COMPLETE_LAYER3_OVERHEAD 24

/* The MSC waits for an answer to these two. */
static void refuse_malformed(struct csr_conn *conn, const struct bssap_msg *msg)
{
	CSR_COUNT(A_MALFORMED);
	LOGCSR(conn, LOGL_NOTICE, "malformed %s from the MSC", msg->type ? gsm0808_bssmap_name(msg->type) : "message");
	if (msg->type == BSS_MAP_MSG_ASSIGMENT_RQST)
		csr_conn_send_a(conn, gsm0808_create_ass_fail(GSM0808_CAUSE_INVALID_MESSAGE_CONTENTS, NULL, NULL));
	else if (msg->type == BSS_MAP_MSG_CIPHER_MODE_CMD)
		csr_conn_send_a(conn, gsm0808_create_cipher_reject(GSM0808_CAUSE_INVALID_MESSAGE_CONTENTS));
}

static void rx_from_msc(void *user, const uint8_t *data, size_t len)
{
	struct csr_conn *conn = user;
	struct bssap_msg msg;
	struct msgb *answer;

	if (lcs_rx_bssmap(conn->ms, conn->cn, data, len))
		return;
	if (!bssap_decode(&msg, data, len)) {
		refuse_malformed(conn, &msg);
	} else if (!csr_conn_rx_a(conn, &msg) && (answer = csr_refuse_a(conn->cn->link, &msg, data, len))) {
		csr_conn_send_a(conn, answer);
	}
}

/* 7.5.3 */
static uint8_t rr_cause_of(const struct csr_conn *conn, enum gsm0808_cause cause)
{
	if (cause == GSM0808_CAUSE_HANDOVER_SUCCESSFUL ||
	    (conn->handover.step == CSR_COMMANDED && conn->handover.has_succeeded))
		return GSM48_RR_CAUSE_NORMAL;
	if (conn->handover.is_incoming || conn->handover.step == CSR_COMMANDED)
		return GSM48_RR_CAUSE_CALL_CLEARED;
	return cause == GSM0808_CAUSE_CALL_CONTROL ? GSM48_RR_CAUSE_NORMAL : GSM48_RR_CAUSE_ABNORMAL_UNSPEC;
}

static void released_by_msc(void *user, int cause)
{
	struct csr_conn *conn = user;

	conn->cn = NULL;
	if (cause == CN_CAUSE_LOST) {
		csr_conn_fail(conn, GSM0808_CAUSE_EQUIPMENT_FAILURE, "the MSC's side is gone");
		return;
	}
	CSR_COUNT(CLEAR_BY_MSC);
	LOGCSR(conn, LOGL_INFO, "the MSC clears: %s", gsm0808_cause_name(cause));
	csr_conn_release(conn, cause, rr_cause_of(conn, cause));
}

static const struct cn_conn_ops ops = { .rx = rx_from_msc, .released = released_by_msc };

void csr_conn_adopt(struct csr_conn *conn, struct cn_conn *cn)
{
	conn->cn = cn;
	cn_conn_set_user(cn, conn->ms->who.imsi, &ops, conn);
}

/* 7.2.2. The pool goes by the identity that the handset gave, even if the MSC gets another. */
static void open_to_msc(struct csr_conn *conn, struct gan_octets given, struct gan_octets l3)
{
	const struct osmo_cell_global_id cell = rc_cell_cgi(conn->ms->cell);
	const struct gsm0808_speech_codec_list codecs = csr_supported_codecs();
	struct cn_subscriber subscriber = cn_subscriber_of_l3(conn->ms->who.imsi, &rc_config.plmn, given.data,
							      given.len);
	struct cn_link *link;

	subscriber.is_emergency = conn->ms->emergency.is_calling;
	link = cn_link_select(CSR_LINK_KIND, &subscriber);
	if (link)
		conn->cn = cn_conn_open(link, conn->ms->who.imsi,
					bssmap_complete_layer3(&cell, &codecs, l3.data, l3.len), &ops, conn,
					conn->ms->emergency.is_calling);
	if (!conn->cn) {
		csr_conn_fail(conn, GSM0808_CAUSE_EQUIPMENT_FAILURE, "no connection to an MSC can be opened");
		return;
	}
	csr_conn_state_chg(conn, CSR_ST_ACTIVE);
	if (conn->early_classmark)
		csr_conn_send_a(conn, conn->early_classmark);
	conn->early_classmark = NULL;
}

static bool screen(struct csr_conn *conn, struct gan_octets *l3, uint8_t buf[RC_MAX_SCREENED_LEN])
{
	if (rc_identity_screen(conn->ms, l3, buf))
		return true;
	CSR_COUNT(CONN_WRONG_IMSI);
	if (!conn->ms->emergency.is_calling)
		csr_conn_fail(conn, GSM0808_CAUSE_RADIO_INTERFACE_MESSAGE_FAILURE, "it speaks in another's name");
	return false;
}

static uint8_t sapi_of(const struct gan_csr_transfer *transfer)
{
	if (transfer->sapi_present)
		return transfer->sapi;
	return (transfer->l3.data[0] & GSM48_PDISC_MASK) == GSM48_PDISC_SMS ? GAN_SAPI_SMS : GAN_SAPI_SIGNALLING;
}

/* It says which ciphering algorithms the handset could use after a handover. */
static void note_classmark2(struct csr_conn *conn, const uint8_t classmark2[GAN_CLASSMARK2_LEN])
{
	memcpy(&conn->classmark.classmark2, classmark2, GAN_CLASSMARK2_LEN);
	conn->classmark.classmark2_len = GAN_CLASSMARK2_LEN;
}

static size_t max_l3_len(const struct csr_conn *conn)
{
	if (!conn->cn)
		return BSSAP_MAX_LEN - MAX_COMPLETE_LAYER3_OVERHEAD;
	return OSMO_MIN(cn_link_max_msg_len(conn->cn->link) - BSSAP_DTAP_HEADER_LEN, BSSAP_MAX_LEN);
}

void csr_rx_uplink_transfer(struct csr_conn *conn, const struct gan_csr_transfer *transfer)
{
	uint8_t screened[RC_MAX_SCREENED_LEN];
	struct gan_octets l3 = transfer->l3;
	const char *why;

	if (!screen(conn, &l3, screened))
		return;
	why = gan_l3_objection(l3, max_l3_len(conn), !conn->cn);
	if (why) {
		CSR_COUNT(L3_REFUSED);
		LOGCSR(conn, LOGL_NOTICE, "not passing on a layer 3 message of %zu octets: %s", l3.len, why);
		return;
	}
	why = lcs_emergency_watch(conn->ms, l3);
	if (why) {
		csr_conn_fail(conn, GSM0808_CAUSE_O_AND_M_INTERVENTION, why);
		return;
	}
	CSR_COUNT(L3_UPLINK);
	if (conn->cn)
		cn_conn_send_l3(conn->cn, bssap_dtap(sapi_of(transfer), l3.data, l3.len),
				gan_l3_is_call_control(l3, GSM48_MT_CC_CONNECT));
	else
		open_to_msc(conn, transfer->l3, l3);
}

/* 7.3.3: the MSC gets the RR Paging Response of TS 44.018 9.1.25. */
void csr_rx_paging_response(struct csr_conn *conn, const struct gan_csr_paging_response *response)
{
	uint8_t buf[GAN_L3_HEADER_LEN + 3 + GAN_CLASSMARK2_LEN + GSM48_MI_SIZE] = { GSM48_PDISC_RR,
										    GSM48_MT_RR_PAG_RESP,
										    response->cksn };
	uint8_t *identity = lv_put(buf + GAN_L3_HEADER_LEN + 1, GAN_CLASSMARK2_LEN, response->classmark2);
	uint8_t screened[RC_MAX_SCREENED_LEN];
	struct gan_octets given, l3;

	identity[0] = osmo_mobile_identity_encode_buf(identity + 1, GSM48_MI_SIZE, &response->identity, false);
	l3 = given = (struct gan_octets){ buf, identity + 1 + identity[0] - buf };
	CSR_COUNT(PAGING_RESPONSE);
	note_classmark2(conn, response->classmark2);
	if (screen(conn, &l3, screened))
		open_to_msc(conn, given, l3);
}

/* 7.6.2 */
void csr_rx_classmark_change(struct csr_conn *conn, const struct gan_csr_classmark_change *change)
{
	struct osmo_gsm48_classmark *classmark = &conn->classmark;
	struct msgb *update;

	note_classmark2(conn, change->classmark2);
	classmark->classmark3_len = OSMO_MIN(change->classmark3.len, sizeof(classmark->classmark3));
	if (change->classmark3_present)
		memcpy(classmark->classmark3, change->classmark3.data, classmark->classmark3_len);
	/* libosmogsm has room for 14 of its 32 octets, which is enough for us but not for the MSC. */
	update = gsm0808_create_classmark_update(change->classmark2, GAN_CLASSMARK2_LEN, change->classmark3.data,
						 change->classmark3.len);
	if (conn->cn) {
		cn_conn_send(conn->cn, update);
	} else {
		msgb_free(conn->early_classmark);
		conn->early_classmark = update;
	}
}

/* 7.2.3 */
void csr_rx_dtap(struct csr_conn *conn, const uint8_t *l3, size_t len)
{
	CSR_COUNT(L3_DOWNLINK);
	lcs_emergency_watch_downlink(conn->ms, (struct gan_octets){ l3, len });
	rc_identity_watch_downlink(conn->ms, (struct gan_octets){ l3, len });
	rc_ms_send(conn->ms, &(struct gan_msg){ GAN_CSR_DL_TRANSFER, .transfer.l3 = { l3, len } });
}

/* Policy and paging go by the IMSI that registered, so the core must be serving that one. */
void csr_rx_common_id(struct csr_conn *conn, const char *imsi)
{
	if (!strcmp(imsi, conn->ms->who.imsi))
		return;
	CSR_COUNT(CONN_WRONG_IMSI);
	if (!lcs_emergency_excuses_identity(conn->ms))
		csr_conn_fail(conn, GSM0808_CAUSE_RADIO_INTERFACE_MESSAGE_FAILURE, "the MSC knows it by another IMSI");
}
