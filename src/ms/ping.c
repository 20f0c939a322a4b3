/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* ICMP echo (RFC 792) over the PDP context: asks, one request at a time, and answers. */
#include <arpa/inet.h>
#include <netinet/ip.h>
#include <netinet/ip_icmp.h>
#include <string.h>

#include <ganc/io/hash.h>

#include "program.h"

/* Longer than TU4002, so that a channel that fails is named as the reason. */
#define REPLY_TIMEOUT_MS 6000

struct echo {
	struct in_addr peer;
	struct icmphdr header;
	struct gan_octets payload;
};

static struct {
	enum { IDLE, AWAITING_CONTEXT, AWAITING_REPLY, PAUSING } state;
	struct ms *ms;
	struct io_timer timer;
	struct echo request;
	uint64_t sent_at_us;
	unsigned int sent;
	unsigned int answered;
} ping;

/* RFC 1071, in network order. Over data that holds its own checksum it gives 0. */
static uint16_t checksum(const uint8_t *data, size_t len)
{
	uint32_t sum = 0;

	for (size_t i = 0; i < len; i++)
		sum += i % 2 ? data[i] : data[i] << 8;
	while (sum > UINT16_MAX)
		sum = (sum & UINT16_MAX) + (sum >> 16);
	return htons(~sum);
}

static void send_echo(struct ms *ms, const struct echo *echo)
{
	struct {
		struct iphdr ip;
		struct icmphdr icmp;
		uint8_t payload[MS_MAX_PACKET_LEN];
	} packet = { .icmp = echo->header };
	size_t len = sizeof(packet.ip) + sizeof(packet.icmp) + echo->payload.len;

	packet.ip = (struct iphdr){
		.version = IPVERSION,
		.ihl = sizeof(packet.ip) / 4,
		.tot_len = htons(len),
		.id = io_random_below(UINT16_MAX),
		.ttl = IPDEFTTL,
		.protocol = IPPROTO_ICMP,
		.saddr = ms->session.address.s_addr,
		.daddr = echo->peer.s_addr,
	};
	memcpy(packet.payload, echo->payload.data, echo->payload.len);
	packet.ip.check = checksum((const uint8_t *)&packet, sizeof(packet.ip));
	packet.icmp.checksum = 0;
	packet.icmp.checksum = checksum((const uint8_t *)&packet + sizeof(packet.ip), len - sizeof(packet.ip));
	ms_gprs_send_packet(ms, (struct gan_octets){ (const uint8_t *)&packet, len });
}

static bool parse_icmp(const struct ms *ms, struct echo *echo, struct gan_octets packet)
{
	size_t start, end;
	struct iphdr ip;

	if (packet.len < sizeof(ip))
		return false;
	memcpy(&ip, packet.data, sizeof(ip));
	start = (size_t)ip.ihl * 4;
	end = ntohs(ip.tot_len);
	if (ip.version != IPVERSION || ip.protocol != IPPROTO_ICMP || ip.daddr != ms->session.address.s_addr ||
	    ntohs(ip.frag_off) & (IP_MF | IP_OFFMASK) || start < sizeof(ip) || end > packet.len ||
	    start + sizeof(echo->header) > end || checksum(packet.data, start) ||
	    checksum(packet.data + start, end - start))
		return false;
	echo->peer.s_addr = ip.saddr;
	memcpy(&echo->header, packet.data + start, sizeof(echo->header));
	start += sizeof(echo->header);
	echo->payload = (struct gan_octets){ packet.data + start, end - start };
	return true;
}

static void send_request(void)
{
	ping.state = AWAITING_REPLY;
	ping.request.header.un.echo.sequence = htons(++ping.sent);
	ping.sent_at_us = io_now_us();
	io_timer_start(&ping.timer, REPLY_TIMEOUT_MS);
	send_echo(ping.ms, &ping.request);
}

static void pause_or_finish(void)
{
	if (ping.sent < ms_program.count) {
		ping.state = PAUSING;
		io_timer_start(&ping.timer, ms_program.interval_ms);
		return;
	}
	ping.state = IDLE;
	io_timer_stop(&ping.timer);
	ms_report(ping.ms, ping.answered == ping.sent ? MS_EV_PINGED : MS_EV_FAILED, "%s answered %u of %u",
		  inet_ntoa(ping.request.peer), ping.answered, ping.sent);
}

static void timer_expired(struct io_timer *timer)
{
	if (ping.state == PAUSING) {
		send_request();
		return;
	}
	ms_report(ping.ms, MS_EV_NOTE, "no reply to request %u", ping.sent);
	pause_or_finish();
}

static bool is_awaited(const struct echo *reply)
{
	const struct echo *request = &ping.request;

	return ping.state == AWAITING_REPLY && reply->peer.s_addr == request->peer.s_addr &&
	       reply->header.un.echo.id == request->header.un.echo.id &&
	       reply->header.un.echo.sequence == request->header.un.echo.sequence &&
	       reply->payload.len == request->payload.len &&
	       !memcmp(reply->payload.data, request->payload.data, request->payload.len);
}

void ms_ping_rx(struct ms *ms, struct gan_octets packet)
{
	struct echo echo;

	if (!parse_icmp(ms, &echo, packet))
		return;
	if (echo.header.type == ICMP_ECHO) {
		echo.header.type = ICMP_ECHOREPLY;
		send_echo(ms, &echo);
	} else if (echo.header.type == ICMP_ECHOREPLY && is_awaited(&echo)) {
		printf("reply from %s: %zu octets, request %u, %.1f ms\n", inet_ntoa(echo.peer), echo.payload.len,
		       ping.sent, (double)(io_now_us() - ping.sent_at_us) / 1e3);
		ping.answered++;
		pause_or_finish();
	}
}

static void begin_if_active(const struct ms *ms)
{
	if (ms->session.state == PDP_S_ACTIVE)
		send_request();
	else if (!ms->session.wanted)
		ping.state = IDLE;
}

void ms_ping_on_event(struct ms *ms, enum ms_event event)
{
	if (ping.state == AWAITING_CONTEXT)
		begin_if_active(ms);
}

void ms_ping(struct ms *ms, const char *address)
{
	static uint8_t payload[MS_PING_MAX_SIZE];
	struct in_addr peer;

	if (ping.state != IDLE) {
		ms_report(ms, MS_EV_FAILED, "another ping is under way");
		return;
	}
	if (inet_pton(AF_INET, address, &peer) != 1) {
		ms_report(ms, MS_EV_FAILED, "'%s' is no IPv4 address", address);
		return;
	}
	/* No two segments are alike, so the reply shows that they were joined in order. */
	for (size_t i = 0; i < sizeof(payload); i++)
		payload[i] = io_random_below(UINT8_MAX + 1);
	ping.request = (struct echo){
		.peer = peer,
		.header = { .type = ICMP_ECHO, .un.echo.id = io_random_below(UINT16_MAX) },
		.payload = { payload, ms_program.size },
	};
	ping.state = AWAITING_CONTEXT;
	ping.ms = ms;
	ping.timer.expired = timer_expired;
	ping.sent = ping.answered = 0;
	if (!ms->session.wanted)
		ms_activate(ms);
	begin_if_active(ms);
}
