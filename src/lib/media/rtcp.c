/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <sys/time.h>

/* libosmocore has a struct of that name too. */
#define msgb ortp_msgb
#include <ortp/ortp.h>
#undef msgb
#include <osmocom/core/bits.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/log.h>

#include "port.h"
#include "rtcp.h"

/* RTCP's share of this is a report in about 5 s. oRTP's own minimum interval is not used, because it lets a report out
 * by chance, and counts on being asked for each packet. */
#define SESSION_BPS 8000
#define MAX_REPORTS_PER_S 10
#define WORD 4UL
#define NTP_TO_UNIX_S 2208988800UL
#define MAX_FIGURE_US (60 * IO_US_PER_S)

struct media_rtcp {
	struct media_call *call;
	struct osmo_sockaddr handset;
	struct io_rate rate;
	RtpSession *session;
	RtpTransport transport;
	uint64_t expected_at_report;
	uint64_t received_at_report;
};

void media_rtcp_init(void)
{
	ortp_init();
}

static int send_report(RtpTransport *transport, mblk_t *report, int flags, const struct sockaddr *to, socklen_t to_len)
{
	struct media_rtcp *rtcp = transport->data;
	const struct media_leg *leg = rtcp->call->leg[MEDIA_UP];

	rtcp->expected_at_report = leg->reception.expected;
	rtcp->received_at_report = leg->reception.received;
	msgpullup(report, -1);
	io_udp_send(&leg->port->rtcp, &rtcp->handset, report->b_rptr, msgdsize(report));
	return (int)msgdsize(report);
}

static void keep_transport(RtpTransport *transport)
{
}

static void set_identity(struct media_rtcp *rtcp, uint32_t ssrc)
{
	const char *name = io_ip_str(media_leg_local(rtcp->call->leg[MEDIA_UP]));

	rtp_session_set_ssrc(rtcp->session, ssrc);
	rtp_session_set_source_description(rtcp->session, name, NULL, NULL, NULL, NULL, NULL, NULL);
}

struct media_rtcp *media_rtcp_open(struct media_call *call, uint16_t handset_port)
{
	const struct media_leg *leg = call->leg[MEDIA_UP];
	struct media_rtcp *rtcp = talloc(call, struct media_rtcp);
	RtpTransport *for_rtcp;

	OSMO_ASSERT(rtcp);
	*rtcp = (struct media_rtcp){
		.call = call,
		.handset = io_addr_with_port(&leg->peer, handset_port),
		.session = rtp_session_new(RTP_SESSION_SENDRECV),
		.transport = { .data = rtcp,
			       .t_sendto = send_report,
			       .t_close = keep_transport,
			       .t_destroy = keep_transport },
	};
	OSMO_ASSERT(rtcp->session);
	rtp_session_get_transports(rtcp->session, NULL, &for_rtcp);
	meta_rtp_transport_set_endpoint(for_rtcp, &rtcp->transport);
	set_identity(rtcp, rtcp->session->snd.ssrc);
	rtp_session_set_rtcp_report_interval(rtcp->session, 0);
	rtp_session_set_target_upload_bandwidth(rtcp->session, SESSION_BPS);
	return rtcp;
}

void media_rtcp_close(struct media_rtcp *rtcp)
{
	if (!rtcp)
		return;
	rtp_session_destroy(rtcp->session);
	talloc_free(rtcp);
}

void media_rtcp_report_if_due(struct media_rtcp *rtcp)
{
	const struct media_leg *leg = rtcp->call->leg[MEDIA_UP];
	const struct rtp_reception *reception = &leg->reception;
	RtpSession *session = rtcp->session;
	RtpStream *stream = &session->rtp;

	if (leg->sent && session->snd.ssrc != leg->sent_ssrc)
		set_identity(rtcp, leg->sent_ssrc);
	session->stats.packet_sent = leg->sent;
	stream->sent_payload_bytes = leg->sent_octets;
	stream->snd_last_ts = leg->sent_timestamp;

	session->rcv.ssrc = reception->ssrc;
	session->stats.packet_recv = reception->received;
	stream->hwrcv_extseq = reception->highest;
	stream->hwrcv_seq_at_last_SR = reception->highest - (reception->expected - rtcp->expected_at_report);
	stream->hwrcv_since_last_SR = reception->received - rtcp->received_at_report;
	stream->jittctl.inter_jitter = (float)reception->jitter_x16 / 16;
	rtp_session_rtcp_process_send(session);
}

/* RFC 3550 6.4.1. Times are the middle 32 bits of an NTP timestamp. */
static void rx_report_block(struct media_call *call, const report_block_t *block, const struct timeval *now)
{
	uint32_t ntp = (now->tv_sec + NTP_TO_UNIX_S) << 16 | (now->tv_usec << 16) / IO_US_PER_S;
	uint32_t since_sent = ntp - report_block_get_last_SR_time(block);
	int64_t round_trip_us = (int32_t)(since_sent - report_block_get_last_SR_delay(block)) * IO_US_PER_S / 65536;
	int64_t jitter_us = report_block_get_interarrival_jitter(block) * (int64_t)IO_US_PER_MS * MEDIA_FRAME_MS /
			    media_frame_samples(call->format[MEDIA_UP].codec);

	call->quality.downlink_lost = OSMO_MAX(report_block_get_cum_packet_lost(block), 0);
	media_quality_set(call, MEDIA_STAT_DOWNLINK_LOSS,
			  report_block_get_fraction_lost(block) * 100 * MEDIA_PERCENT / 256);
	media_quality_set(call, MEDIA_STAT_DOWNLINK_JITTER, OSMO_MIN(jitter_us, MAX_FIGURE_US));
	if (report_block_get_last_SR_time(block) && round_trip_us >= 0 && round_trip_us <= MAX_FIGURE_US)
		media_quality_set(call, MEDIA_STAT_ROUND_TRIP, round_trip_us);
}

/* RFC 3550 A.2, and the length that oRTP takes on trust. Returns that of the first packet, or 0. */
static size_t report_len(const uint8_t *data, size_t len)
{
	size_t first = len < WORD ? 0 : WORD * (1 + osmo_load16be(data + 2));

	if (!first || first > len || data[0] >> 6 != 2 || (data[1] != RTCP_SR && data[1] != RTCP_RR))
		return 0;
	return first >= 2 * WORD + (data[1] == RTCP_SR ? sizeof(sender_info_t) : 0) +
				       (data[0] & 0x1f) * sizeof(report_block_t) ?
		       first :
		       0;
}

static void rx_report(struct media_rtcp *rtcp, const uint8_t *data, size_t len)
{
	RtpStream *stream = &rtcp->session->rtp;
	bool from_sender = data[1] == RTCP_SR;
	mblk_t *report = allocb(len, 0);
	struct timeval now;

	gettimeofday(&now, NULL);
	appendb(report, (const char *)data, len, false);
	if (from_sender) {
		stream->last_rcv_SR_ts = sender_info_get_ntp_timestamp(rtcp_SR_get_sender_info(report)) >> 16;
		stream->last_rcv_SR_time = now;
	}
	for (int i = 0; i < (data[0] & 0x1f); i++) {
		const report_block_t *block = (from_sender ? rtcp_SR_get_report_block :
							     rtcp_RR_get_report_block)(report, i);

		if (block && report_block_get_ssrc(block) == rtcp->call->leg[MEDIA_UP]->sent_ssrc)
			rx_report_block(rtcp->call, block, &now);
	}
	freemsg(report);
}

void media_rtcp_received(struct io_udp *udp, const struct osmo_sockaddr *from, uint8_t *data, size_t len)
{
	const struct media_leg *leg = media_leg_of_rtcp(container_of(udp, struct media_port, rtcp), from);
	struct media_rtcp *rtcp = leg && leg->call->is_started ? leg->call->rtcp : NULL;

	len = report_len(data, len);
	if (!rtcp || !len || !io_rate_allows(&rtcp->rate, MAX_REPORTS_PER_S, MAX_REPORTS_PER_S)) {
		MEDIA_COUNT(RTCP_REFUSED);
		LOG_LIMITED(DMEDIA, LOGL_INFO, "Ignoring RTCP from %s", osmo_sockaddr_to_str(from));
		return;
	}
	MEDIA_COUNT(RTCP_REPORTS);
	rx_report(rtcp, data, len);
}
