/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The four functions here that have a library's name are called from within that library, where --wrap does
 * not reach. */
#include <string.h>

#include <osmocom/gprs/gprs_ns2.h>
#include <osmocom/sigtran/osmo_ss7.h>

#include <ganc/cn/gb/gb.h>
#include <ganc/cn/sccp/conn.h>

#include "world.h"

#define MAX_CONNS 256
#define FIRST_INCOMING_ID 0x900000
#define LAST_OUTGOING_ID 0x7fffff

WRAP(osmo_sccp_user_bind);
WRAP(osmo_ss7_as_active);
WRAP(gprs_ns2_instantiate);
WRAP(gprs_ns2_ip_bind);
WRAP(gprs_ns2_ip_connect);

static osmo_prim_cb rx_sccp, rx_ns;
static struct osmo_sccp_user *user_of_ssn[UINT8_MAX + 1];
static struct conn {
	struct osmo_sccp_user *user; /* NULL once SCCP has ended it */
	uint32_t id;
	bool is_confirmed;
} conns[MAX_CONNS];
static unsigned int conn_count;
static LLIST_HEAD(gb_answers);

struct osmo_sccp_user *fake_osmo_sccp_user_bind(struct osmo_sccp_instance *stack, const char *name, osmo_prim_cb rx,
						uint16_t ssn)
{
	rx_sccp = rx;
	return user_of_ssn[ssn] = real_osmo_sccp_user_bind(stack, name, rx, ssn);
}

bool fake_osmo_ss7_as_active(const struct osmo_ss7_as *as)
{
	return true;
}

int osmo_ss7_asp_restart(struct osmo_ss7_asp *asp)
{
	return 0;
}

static struct conn *conn_with_id(uint32_t id)
{
	for (struct conn *conn = conns; conn < conns + conn_count; conn++) {
		if (conn->user && conn->id == id)
			return conn;
	}
	return NULL;
}

/* It holds the controller to what libosmo-sigtran cannot bear. */
int osmo_sccp_user_sap_down_nofree(struct osmo_sccp_user *user, struct osmo_prim_hdr *header)
{
	const struct osmo_scu_prim *prim = (struct osmo_scu_prim *)header;
	struct conn *conn;

	OSMO_ASSERT(!header->msg->l2h || msgb_l2len(header->msg) <= CN_MAX_MSG_LEN);
	switch (OSMO_PRIM_HDR(header)) {
	case OSMO_PRIM(OSMO_SCU_PRIM_N_CONNECT, PRIM_OP_REQUEST):
		OSMO_ASSERT(prim->u.connect.conn_id && prim->u.connect.conn_id <= LAST_OUTGOING_ID);
		OSMO_ASSERT(!conn_with_id(prim->u.connect.conn_id));
		if (conn_count < MAX_CONNS)
			conns[conn_count++] = (struct conn){ user, prim->u.connect.conn_id };
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_DATA, PRIM_OP_REQUEST):
		conn = conn_with_id(prim->u.data.conn_id);
		OSMO_ASSERT(conn && conn->is_confirmed);
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_DISCONNECT, PRIM_OP_REQUEST):
		conn = conn_with_id(prim->u.disconnect.conn_id);
		if (conn)
			conn->user = NULL;
		break;
	default:
		break;
	}
	return 0;
}

int osmo_sccp_user_sap_down(struct osmo_sccp_user *user, struct osmo_prim_hdr *header)
{
	osmo_sccp_user_sap_down_nofree(user, header);
	msgb_free(header->msg);
	return 0;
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

static void indicate(struct osmo_sccp_user *user, struct osmo_scu_prim prim, const uint8_t *data, size_t len)
{
	rx_sccp((struct osmo_prim_hdr *)primitive(&prim, sizeof(prim), data, OSMO_MIN(len, CN_MAX_MSG_LEN))->data,
		user);
}

#define HEADER(name, operation) .oph = { SCCP_SAP_USER, OSMO_SCU_PRIM_##name, PRIM_OP_##operation }

static const struct cn_link *link_at(unsigned int index)
{
	const struct llist_head *entry = cn_links.next;

	for (index %= llist_count(&cn_links); index; index--)
		entry = entry->next;
	return llist_entry(entry, struct cn_link, entry);
}

void world_unitdata(unsigned int index, const uint8_t *data, size_t len)
{
	const struct cn_link *link = link_at(index);

	indicate(user_of_ssn[link->local.ssn],
		 (struct osmo_scu_prim){ HEADER(N_UNITDATA, INDICATION), .u.unitdata = { link->local, link->remote } },
		 data, len);
}

void world_connect(unsigned int index, const uint8_t *data, size_t len)
{
	const struct cn_link *link = link_at(index);
	struct osmo_scu_connect_param request = { link->local, link->remote };

	if (conn_count == MAX_CONNS)
		return;
	request.conn_id = FIRST_INCOMING_ID + conn_count;
	conns[conn_count++] = (struct conn){ user_of_ssn[link->local.ssn], request.conn_id, true };
	indicate(user_of_ssn[link->local.ssn],
		 (struct osmo_scu_prim){ HEADER(N_CONNECT, INDICATION), .u.connect = request }, data, len);
}

void world_confirm(unsigned int index, const uint8_t *data, size_t len)
{
	struct conn *conn = &conns[index];

	if (!conn->user || conn->is_confirmed)
		return;
	conn->is_confirmed = true;
	indicate(conn->user, (struct osmo_scu_prim){ HEADER(N_CONNECT, CONFIRM), .u.connect.conn_id = conn->id }, data,
		 len);
}

void world_data(unsigned int index, const uint8_t *data, size_t len)
{
	const struct conn *conn = &conns[index];

	if (conn->user && conn->is_confirmed)
		indicate(conn->user, (struct osmo_scu_prim){ HEADER(N_DATA, INDICATION), .u.data.conn_id = conn->id },
			 data, len);
}

void world_disconnect(unsigned int index, const uint8_t *data, size_t len)
{
	const struct conn conn = conns[index];

	conns[index].user = NULL;
	if (conn.user)
		indicate(conn.user,
			 (struct osmo_scu_prim){ HEADER(N_DISCONNECT, INDICATION), .u.disconnect.conn_id = conn.id },
			 data, len);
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
