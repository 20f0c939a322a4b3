/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* SCCP is libosmo-sigtran's own, with MTP looped back to it. What it sends is dropped, since no ASP is active.
 *
 * The functions here that have a library's name are called from within that library, where --wrap does not reach. */
#include <string.h>

#include <osmocom/gprs/gprs_ns2.h>
#include <osmocom/sccp/sccp_types.h>
#include <osmocom/sigtran/mtp_sap.h>
#include <osmocom/sigtran/osmo_ss7.h>
#include <osmocom/sigtran/protocol/mtp.h>
#include <osmocom/sigtran/sccp_helpers.h>
#include <osmocom/sigtran/sigtran_sap.h>

#include <ganc/cn/gb/gb.h>
#include <ganc/cn/sccp/conn.h>

#include "world.h"

#define MAX_CONNS 256
#define REFERENCE_LEN 3
#define THEIR_REFERENCE 0x123456
#define LAST_OUTGOING_ID 0x7fffff

WRAP(osmo_sccp_tx_conn_req);
WRAP(osmo_sccp_tx_conn_resp);
WRAP(osmo_sccp_tx_data_msg);
WRAP(osmo_ss7_as_active);
WRAP(osmo_ss7_asp_active);
WRAP(gprs_ns2_instantiate);
WRAP(gprs_ns2_ip_bind);
WRAP(gprs_ns2_ip_connect);

static osmo_prim_cb rx_ns;
static struct conn {
	const struct cn_link *link; /* NULL for one that the controller has refused */
	uint32_t id;
} conns[MAX_CONNS];
static unsigned int conn_count;
static LLIST_HEAD(gb_answers);

bool fake_osmo_ss7_as_active(const struct osmo_ss7_as *as)
{
	return true;
}

bool fake_osmo_ss7_asp_active(const struct osmo_ss7_asp *asp)
{
	return true;
}

int osmo_ss7_asp_restart(struct osmo_ss7_asp *asp)
{
	return 0;
}

static const struct cn_conn *conn_with_id(uint32_t id)
{
	const struct cn_link *link;
	const struct cn_conn *conn;

	llist_for_each_entry(link, &cn_links, entry) {
		llist_for_each_entry(conn, &link->conns, entry) {
			if (conn->id == id)
				return conn;
		}
	}
	osmo_panic("There is no connection %u\n", id);
}

static void note_conn(uint32_t id)
{
	if (conn_count < MAX_CONNS)
		conns[conn_count++] = (struct conn){ conn_with_id(id)->link, id };
}

/* These hold the controller to what libosmo-sigtran can bear. */
int fake_osmo_sccp_tx_conn_req(struct osmo_sccp_user *user, uint32_t id, const struct osmo_sccp_addr *calling,
			       const struct osmo_sccp_addr *called, const uint8_t *data, unsigned int len)
{
	OSMO_ASSERT(id && id <= LAST_OUTGOING_ID && len <= CN_MAX_SEGMENT_LEN);
	note_conn(id);
	return real_osmo_sccp_tx_conn_req(user, id, calling, called, data, len);
}

int fake_osmo_sccp_tx_data_msg(struct osmo_sccp_user *user, uint32_t id, struct msgb *msg)
{
	OSMO_ASSERT(msgb_length(msg) <= CN_MAX_SEGMENT_LEN && conn_with_id(id)->remote_point_code);
	return real_osmo_sccp_tx_data_msg(user, id, msg);
}

int fake_osmo_sccp_tx_conn_resp(struct osmo_sccp_user *user, uint32_t id, const struct osmo_sccp_addr *responding,
				const uint8_t *data, unsigned int len)
{
	note_conn(id);
	return real_osmo_sccp_tx_conn_resp(user, id, responding, data, len);
}

/* The data ends where the buffer does. */
static struct msgb *primitive(const void *prim, size_t prim_len, const uint8_t *data, size_t len)
{
	struct msgb *msg = msgb_alloc(prim_len + len, "primitive");

	memcpy(msgb_put(msg, prim_len), prim, prim_len);
	((struct osmo_prim_hdr *)msg->data)->msg = msg;
	msg->l2h = msg->l3h = msgb_put(msg, len);
	if (len)
		memcpy(msg->l2h, data, len);
	return msg;
}

static const struct cn_link *link_at(unsigned int index)
{
	const struct llist_head *entry = cn_links.next;

	for (index %= llist_count(&cn_links); index; index--)
		entry = entry->next;
	return llist_entry(entry, struct cn_link, entry);
}

static void arrive(const struct cn_link *link, const uint8_t *data, size_t len)
{
	const struct osmo_mtp_prim prim = {
		.oph = { MTP_SAP_USER, OSMO_MTP_PRIM_TRANSFER, PRIM_OP_REQUEST },
		.u.transfer = { .opc = link->remote.pc, .dpc = link->local.pc, .sio = MTP_SI_SCCP },
	};

	osmo_ss7_user_mtp_xfer_req(link->ss7, (void *)primitive(&prim, sizeof(prim), data, len)->data);
}

/* The head of a message, its data with the length, and an octet that ends the options. */
static void arrive_with_data(const struct cn_link *link, const uint8_t *head, size_t head_len, const uint8_t *data,
			     size_t len)
{
	uint8_t message[2 * CN_MAX_SEGMENT_LEN] = { 0 };

	len = OSMO_MIN(len, CN_MAX_SEGMENT_LEN);
	memcpy(message, head, head_len);
	message[head_len] = len;
	if (len)
		memcpy(message + head_len + 1, data, len);
	arrive(link, message, head_len + len + 2);
}

#define ADDRESS(addr) 4, 0x43, (addr).pc, (addr).pc >> 8, (addr).ssn
#define REFERENCE(number) (uint8_t)((number) >> 16), (uint8_t)((number) >> 8), (uint8_t)(number)
#define ARRIVE(link, data, len, ...) \
	arrive_with_data(link, (const uint8_t[]){ __VA_ARGS__ }, sizeof((const uint8_t[]){ __VA_ARGS__ }), data, len)

void world_unitdata(unsigned int index, const uint8_t *data, size_t len)
{
	const struct cn_link *link = link_at(index);

	ARRIVE(link, data, len, SCCP_MSG_TYPE_UDT, 0, 3, 7, 11, ADDRESS(link->local), ADDRESS(link->remote));
}

void world_connect(unsigned int index, const uint8_t *data, size_t len)
{
	const struct cn_link *link = link_at(index);
	unsigned int before = conn_count;

	if (conn_count == MAX_CONNS)
		return;
	ARRIVE(link, data, len, SCCP_MSG_TYPE_CR, REFERENCE(THEIR_REFERENCE), 2, 2, 6, ADDRESS(link->local),
	       SCCP_PNC_DATA);
	if (conn_count == before)
		conns[conn_count++] = (struct conn){ 0 };
}

void world_confirm(unsigned int index, const uint8_t *data, size_t len)
{
	const struct conn *conn = &conns[index];

	if (conn->link)
		ARRIVE(conn->link, data, len, SCCP_MSG_TYPE_CC, REFERENCE(conn->id), REFERENCE(THEIR_REFERENCE), 2, 1,
		       SCCP_PNC_DATA);
}

void world_data(unsigned int index, const uint8_t *data, size_t len)
{
	const struct conn *conn = &conns[index];

	for (size_t at = 0; conn->link && at < len; at += CN_MAX_SEGMENT_LEN)
		ARRIVE(conn->link, data + at, len - at, SCCP_MSG_TYPE_DT1, REFERENCE(conn->id),
		       len - at > CN_MAX_SEGMENT_LEN, 1);
}

/* One of the two fits, whether or not it was confirmed. */
void world_disconnect(unsigned int index, const uint8_t *data, size_t len)
{
	const struct conn conn = conns[index];

	conns[index].link = NULL;
	if (!conn.link)
		return;
	ARRIVE(conn.link, data, len, SCCP_MSG_TYPE_CREF, REFERENCE(conn.id), 0, 1, SCCP_PNC_DATA);
	ARRIVE(conn.link, data, len, SCCP_MSG_TYPE_RLSD, REFERENCE(conn.id), REFERENCE(THEIR_REFERENCE), 0, 1,
	       SCCP_PNC_DATA);
}

void world_sccp(unsigned int index, uint8_t *data, size_t len)
{
	const struct conn *conn = &conns[index];
	bool has_reference = len > REFERENCE_LEN && data[0] != SCCP_MSG_TYPE_CR &&
			     (data[0] < SCCP_MSG_TYPE_UDT || data[0] == SCCP_MSG_TYPE_ERR ||
			      data[0] == SCCP_MSG_TYPE_IT);

	if (has_reference && conn->link)
		osmo_store32be_ext(conn->id, data + 1, REFERENCE_LEN);
	arrive(has_reference && conn->link ? conn->link : link_at(index), data, OSMO_MIN(len, 1000));
}

struct gprs_ns2_inst *fake_gprs_ns2_instantiate(void *ctx, osmo_prim_cb rx, void *user)
{
	rx_ns = rx;
	return real_gprs_ns2_instantiate(ctx, rx, user);
}

/* The controller only passes these two on. */
int fake_gprs_ns2_ip_bind(struct gprs_ns2_inst *ns, const char *name, const struct osmo_sockaddr *local, int dscp,
			  struct gprs_ns2_vc_bind **result)
{
	*result = (void *)ns;
	return 0;
}

struct gprs_ns2_vc *fake_gprs_ns2_ip_connect(struct gprs_ns2_vc_bind *bind, const struct osmo_sockaddr *remote,
					     struct gprs_ns2_nse *nse, uint16_t nsvci)
{
	return (void *)nse;
}

static struct msgb *from_sgsn(struct osmo_gprs_ns2_prim prim, const uint8_t *data, size_t len)
{
	prim.nsei = llist_first_entry(&gb_links, struct gb_link, entry)->started_with.nsei;
	return primitive(&prim, sizeof(prim), data, len);
}

static struct msgb *bssgp_from_sgsn(uint16_t bvci, const uint8_t *data, size_t len)
{
	return from_sgsn((struct osmo_gprs_ns2_prim){ .oph.primitive = GPRS_NS2_PRIM_UNIT_DATA, .bvci = bvci }, data,
			 len);
}

static void deliver_ns(struct msgb *msg)
{
	rx_ns((struct osmo_prim_hdr *)msg->data, NULL);
}

/* An acknowledgement has the next type, and may repeat the IEs. */
int gprs_ns2_recv_prim(struct gprs_ns2_inst *ns, struct osmo_prim_hdr *header)
{
	const struct osmo_gprs_ns2_prim *prim = container_of(header, struct osmo_gprs_ns2_prim, oph);
	struct msgb *msg = header->msg, *answer;
	int len = msgb_length(msg);

	world_read(msg->data, len);
	if (msg->data[0] == BSSGP_PDUT_BVC_RESET || msg->data[0] == BSSGP_PDUT_FLOW_CONTROL_BVC) {
		answer = bssgp_from_sgsn(prim->bvci, msg->data, len);
		answer->l3h[0]++;
		msgb_enqueue(&gb_answers, answer);
	}
	msgb_free(msg);
	return len;
}

void world_answer_gb(void)
{
	struct msgb *answer;

	while ((answer = msgb_dequeue(&gb_answers)))
		deliver_ns(answer);
}

void world_bssgp(uint16_t bvci, const uint8_t *data, size_t len)
{
	deliver_ns(bssgp_from_sgsn(bvci, data, len));
}

static void report_ns(enum gprs_ns2_affecting_cause cause)
{
	deliver_ns(
		from_sgsn((struct osmo_gprs_ns2_prim){ .oph.primitive = GPRS_NS2_PRIM_STATUS, .u.status.cause = cause },
			  NULL, 0));
}

void world_restart_core(void)
{
	while (conn_count)
		world_disconnect(--conn_count, NULL, 0);
	for (unsigned int i = 0; i < llist_count(&cn_links); i++) {
		struct msgb *ack = link_at(i)->protocol->reset_ack(link_at(i)->protocol);

		world_unitdata(i, msgb_data(ack), msgb_length(ack));
		msgb_free(ack);
	}
	report_ns(GPRS_NS2_AFF_CAUSE_FAILURE);
	report_ns(GPRS_NS2_AFF_CAUSE_RECOVERY);
	world_settle();
}
