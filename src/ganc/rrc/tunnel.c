/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A RAB for packets: a packet transport channel (8a.4.2, 8a.9), joined to a GTP-U tunnel (TS 29.281).
 * A GA-RRC PDU is a G-PDU, so the Up codec serves both sides. Only the TEID changes, and extension headers go. */
#include <osmocom/core/hashtable.h>

#include <ganc/gan/codec.h>
#include <ganc/gan/text.h>
#include <ganc/io/hash.h>
#include <ganc/rc/datagram.h>

#include "rab.h"

static DEFINE_HASHTABLE(rabs_by_up_teid, 15);
static DEFINE_HASHTABLE(rabs_by_core_teid, 15);
static DEFINE_HASHTABLE(rabs_by_peer_teid, 15);

static struct rrc_rab *find_by_up_teid(uint32_t teid)
{
	struct rrc_rab *rab;

	hash_for_each_possible(rabs_by_up_teid, rab, tunnel.by_up_teid, teid) {
		if (rab->tunnel.up_teid == teid)
			return rab;
	}
	return NULL;
}

static struct rrc_rab *find_by_core_teid(uint32_t teid)
{
	struct rrc_rab *rab;

	hash_for_each_possible(rabs_by_core_teid, rab, tunnel.by_core_teid, teid) {
		if (rab->tunnel.core_teid == teid)
			return rab;
	}
	return NULL;
}

static uint32_t unused_teid(struct rrc_rab *(*find)(uint32_t teid), bool sequential)
{
	static uint32_t last;
	uint32_t teid;

	do
		teid = sequential ? ++last : io_random_below(UINT32_MAX);
	while (!teid || find(teid));
	return teid;
}

static unsigned int check(const struct ranap_rab *wanted)
{
	if (wanted->support_mode)
		return RANAP_CAUSE_INVALID_RAB_PARAMETERS;
	if (!wanted->transport.has_teid || wanted->transport.addr.u.sa.sa_family != rrc_gtp_socket.local.u.sa.sa_family)
		return RANAP_CAUSE_TRANSPORT_NOT_ESTABLISHED;
	return 0;
}

static unsigned int open_channel(struct rrc_rab *rab)
{
	struct rrc_tunnel *tunnel = &rab->tunnel;

	tunnel->up_teid = unused_teid(find_by_up_teid, false);
	tunnel->core_teid = unused_teid(find_by_core_teid, rrc_config.sequential_teids);
	tunnel->socket = rc_datagram_socket(rab->conn->ms);
	hash_add(rabs_by_up_teid, &tunnel->by_up_teid, tunnel->up_teid);
	return 0;
}

/* 11.2.97 */
static void describe(struct rrc_rab *rab, const struct ranap_rab *wanted, struct gan_msg *msg)
{
	struct gan_ptcs *list = &msg->rrc_channels.packet;

	msg->rrc_channels.packet_present = true;
	list->entry[list->count++] = (struct gan_ptc){
		.rab_id = wanted->id,
		.rab_config = rrc_rab_config(&wanted->parameters),
		.ganc_teid = rab->tunnel.up_teid,
		.ms_teid = rab->tunnel.up_teid,
		.port = io_addr_port(&rab->tunnel.socket->local),
		.ip = gan_ip_from_sockaddr(&rab->conn->ms->local),
	};
}

static unsigned int connect_handset(struct rrc_rab *rab, const struct rrc_channel_ack *channel_ack)
{
	if (!channel_ack->port)
		return RANAP_CAUSE_RADIO_PROCEDURE_FAILED;
	rab->tunnel.handset_port = channel_ack->port;
	hash_add(rabs_by_core_teid, &rab->tunnel.by_core_teid, rab->tunnel.core_teid);
	return 0;
}

/* osmo-sgsn sends an NSAP but refuses one in return, and TS 25.414 has the plain address for packets. */
static unsigned int connect_core(struct rrc_rab *rab, const struct ranap_rab *wanted, struct ranap_transport *ours)
{
	rab->agreed = *wanted;
	hash_del(&rab->tunnel.by_peer_teid);
	hash_add(rabs_by_peer_teid, &rab->tunnel.by_peer_teid, wanted->transport.teid);
	rrc_rab_watch_inactivity(rab);
	*ours = (struct ranap_transport){
		.addr = rrc_gtp_socket.local,
		.has_teid = true,
		.teid = rab->tunnel.core_teid,
	};
	return 0;
}

static void close_channel(struct rrc_rab *rab)
{
	hash_del(&rab->tunnel.by_up_teid);
	hash_del(&rab->tunnel.by_core_teid);
	hash_del(&rab->tunnel.by_peer_teid);
}

const struct rrc_bearer rrc_packet_bearer = {
	.check = check,
	.open = open_channel,
	.describe = describe,
	.connect_handset = connect_handset,
	.connect_core = connect_core,
	.close = close_channel,
};

/* 11.1.3b.2: the sequence number passes unchanged. */
static void relay(struct io_udp *socket, const struct osmo_sockaddr *from, const struct osmo_sockaddr *ip,
		  uint16_t port, uint32_t teid, const struct gan_rrc_pdu *pdu)
{
	const struct osmo_sockaddr to = io_addr_with_port(ip, port);
	uint8_t buf[IO_MAX_DATAGRAM_LEN];
	struct gan_error error;
	struct gan_msg msg;
	size_t len;

	/* Not by an initialiser, which would clear kilobytes for each packet. */
	msg.type = GAN_RRC_PDU;
	msg.pdu = *pdu;
	msg.pdu.teid = teid;
	len = gan_encode(buf, sizeof(buf), &msg, &error);
	if (len)
		io_udp_send_from(socket, from, &to, buf, len);
	else
		RRC_COUNT(GTP_SOCKET_ERROR);
}

/* 8a.9.2, 8a.9.5.2. An unknown TEID names neither a handset nor a channel, so there is none to
 * deactivate (8a.9.5.3). */
void rrc_rx_pdu(const struct osmo_sockaddr *from, const struct gan_msg *msg)
{
	struct rrc_rab *rab = find_by_up_teid(msg->pdu.teid);
	unsigned int rate = rrc_config.max_packet_rate;

	if (!rab || !io_ip_equal(from, &rab->conn->ms->who.source)) {
		rate_ctr_inc2(rrc_counters, rab ? RRC_CTR_UL_WRONG_SOURCE : RRC_CTR_UL_UNKNOWN_TEID);
		LOG_LIMITED(DRRC, LOGL_INFO, "Ignoring a packet from %s: no handset there has TEID %08x",
			    osmo_sockaddr_to_str(from), msg->pdu.teid);
	} else if (rate && !io_rate_allows(&rab->tunnel.uplink_rate, rate, rate / 2 + 1)) {
		RRC_COUNT(UL_OVER_RATE);
	} else {
		RRC_COUNT(UL_PACKETS);
		rab->tunnel.uplink_packets++;
		rab->tunnel.used = true;
		relay(&rrc_gtp_socket, NULL, &rab->agreed.transport.addr, RRC_GTP_PORT, rab->agreed.transport.teid,
		      &msg->pdu);
	}
}

/* 8a.9.3 */
void rrc_tunnel_rx_g_pdu(const struct osmo_sockaddr *from, const struct gan_rrc_pdu *pdu)
{
	struct rrc_rab *rab = find_by_core_teid(pdu->teid);

	if (!rab) {
		RRC_COUNT(DL_UNKNOWN_TEID);
		rrc_gtp_send_error_indication(from, pdu->teid);
	} else if (!io_ip_equal(from, &rab->agreed.transport.addr)) {
		RRC_COUNT(DL_WRONG_SOURCE);
		LOGRRC(rab->conn, LOGL_NOTICE, "ignoring a packet from %s, which is not its tunnel's peer",
		       io_ip_str(from));
	} else {
		RRC_COUNT(DL_PACKETS);
		rab->tunnel.downlink_packets++;
		rab->tunnel.used = true;
		relay(rab->tunnel.socket, &rab->conn->ms->local, &rab->conn->ms->who.source, rab->tunnel.handset_port,
		      rab->tunnel.up_teid, pdu);
	}
}

/* TS 23.007. Its cause, GTP Resources Unavailable, is one that libasn1c cannot encode. */
void rrc_tunnel_rx_error(const struct osmo_sockaddr *from, uint32_t teid)
{
	struct rrc_rab *rab;

	hash_for_each_possible(rabs_by_peer_teid, rab, tunnel.by_peer_teid, teid) {
		if (rab->agreed.transport.teid != teid || !io_ip_equal(from, &rab->agreed.transport.addr))
			continue;
		RRC_COUNT(GTP_ERROR_INDICATION);
		io_log_subscriber(rab->conn->ms->who.imsi);
		rrc_rab_give_up(rab, RANAP_CAUSE_SIGNALLING_TRANSPORT_FAILURE);
		break;
	}
}
