/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The GTP-U socket, and what it carries other than packets: echo and Error Indication (TS 29.281 7.2, 7.3). */
#include <string.h>

#include <osmocom/core/bits.h>

#include <ganc/gan/codec.h>
#include <ganc/gan/text.h>

#include "rab.h"

/* Version 1, with a sequence number */
#define GTP_FLAGS 0x32
#define GTP_HEADER_LEN 8
#define GTP_LONG_HEADER_LEN 12
#define ERROR_INDICATIONS_PER_S 100

/* TS 29.281 6.1, 8.1 */
enum { GTP_ECHO_REQUEST = 1, GTP_ECHO_RESPONSE = 2, GTP_ERROR_INDICATION = 26, GTP_END_MARKER = 254 };
enum { GTP_IE_RECOVERY = 14, GTP_IE_TEID = 16, GTP_IE_PEER_ADDRESS = 133 };

struct io_udp rrc_gtp_socket;

/* TS 29.281 7.3.1 */
void rrc_gtp_send_error_indication(const struct osmo_sockaddr *from, uint32_t teid)
{
	static struct io_rate rate;
	const struct osmo_sockaddr to = io_addr_with_port(from, RRC_GTP_PORT);
	const struct gan_ip ours = gan_ip_from_sockaddr(&rrc_gtp_socket.local);
	uint8_t ip_len = ours.is_v6 ? sizeof(struct in6_addr) : sizeof(struct in_addr);
	uint8_t buf[GTP_LONG_HEADER_LEN + 8 + sizeof(ours.octets)] = { GTP_FLAGS, GTP_ERROR_INDICATION };
	uint8_t *ies = buf + GTP_LONG_HEADER_LEN;
	size_t len = GTP_LONG_HEADER_LEN + 8 + ip_len;

	if (!teid || !io_rate_allows(&rate, ERROR_INDICATIONS_PER_S, ERROR_INDICATIONS_PER_S))
		return;
	osmo_store16be(len - GTP_HEADER_LEN, buf + 2);
	ies[0] = GTP_IE_TEID;
	osmo_store32be(teid, ies + 1);
	ies[5] = GTP_IE_PEER_ADDRESS;
	osmo_store16be(ip_len, ies + 6);
	memcpy(ies + 8, ours.octets, ip_len);
	io_udp_send(&rrc_gtp_socket, &to, buf, len);
}

static bool rx_error_indication(const struct osmo_sockaddr *from, const uint8_t *data, size_t len)
{
	size_t at = GTP_LONG_HEADER_LEN;

	/* Each extension header starts with its length in words, and ends with the next one's type. */
	while (data[0] & 0x04 && data[at - 1]) {
		if (at >= len || !data[at] || (at += 4UL * data[at]) > len)
			return false;
	}
	if (len < at + 1 + sizeof(uint32_t) || data[at] != GTP_IE_TEID)
		return false;
	rrc_tunnel_rx_error(from, osmo_load32be(data + at + 1));
	return true;
}

static bool rx_signalling(const struct osmo_sockaddr *from, const uint8_t *data, size_t len)
{
	if (len < GTP_HEADER_LEN || data[0] >> 4 != GTP_FLAGS >> 4)
		return false;
	if (data[1] == GTP_ERROR_INDICATION && len >= GTP_LONG_HEADER_LEN)
		return rx_error_indication(from, data, len);
	if (data[1] == GTP_ECHO_REQUEST && len >= GTP_LONG_HEADER_LEN) {
		uint8_t response[GTP_LONG_HEADER_LEN + 2] = {
			GTP_FLAGS, GTP_ECHO_RESPONSE, [GTP_LONG_HEADER_LEN] = GTP_IE_RECOVERY
		};

		osmo_store16be(sizeof(response) - GTP_HEADER_LEN, response + 2);
		memcpy(response + GTP_HEADER_LEN, data + GTP_HEADER_LEN, sizeof(uint16_t));
		io_udp_send(&rrc_gtp_socket, from, response, sizeof(response));
		return true;
	}
	return data[1] == GTP_END_MARKER;
}

static void received(struct io_udp *udp, const struct osmo_sockaddr *from, uint8_t *data, size_t len)
{
	struct gan_error error;
	struct gan_msg msg;

	if (gan_decode(&msg, GAN_OVER_UDP, data, len, &error) && msg.type == GAN_RRC_PDU) {
		rrc_tunnel_rx_g_pdu(from, &msg.pdu);
	} else if (!rx_signalling(from, data, len)) {
		RRC_COUNT(GTP_MALFORMED);
		LOG_LIMITED(DRRC, LOGL_NOTICE, "Ignoring a datagram from %s, which is no GTP-U message that we take",
			    osmo_sockaddr_to_str(from));
	}
}

static void dropped(struct io_udp *udp, int error)
{
	RRC_COUNT(GTP_SOCKET_ERROR);
	LOG_LIMITED(DRRC, LOGL_NOTICE, "Lost a GTP-U datagram: %s", strerror(error));
}

bool rrc_gtp_start(void)
{
	const struct osmo_sockaddr local = io_addr_with_port(&rrc_config.gtp_ip, RRC_GTP_PORT);
	int rc;

	rrc_gtp_socket = (struct io_udp){ .received = received, .dropped = dropped };
	rc = io_udp_open(&rrc_gtp_socket, &local);
	if (rc)
		LOGP(DRRC, LOGL_FATAL, "Cannot open %s for GTP-U: %s\n", osmo_sockaddr_to_str(&local), strerror(-rc));
	return !rc;
}
