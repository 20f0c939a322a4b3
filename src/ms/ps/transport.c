/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* GA-PSR (TS 44.318 8): LLC signalling over TCP, and the transport channel with its queue of user data. */
#include <string.h>

#include <osmocom/core/msgb.h>

#include <ganc/gan/names.h>

#include "../ms.h"

#define TU4002_MS 5000
#define MAX_QUEUED_FRAMES 256
/* One octet at 100 bit/s */
#define OCTET_TIME_US 80000ULL
/* Timers are coarse, so under flow control the handset must run this far ahead to reach the rate. */
#define MAX_LEAD_US (2UL * IO_TIMER_TICK_MS * IO_US_PER_MS)

static void enter(struct ms *ms, enum ms_channel_state state)
{
	struct ms_transport *transport = &ms->transport;

	transport->state = state;
	if (state != MS_CHANNEL_STANDBY) {
		io_timer_start(&transport->timer,
			       state == MS_CHANNEL_ACTIVE ? ms->rc.info.tu4001 * IO_MS_PER_S : TU4002_MS);
		return;
	}
	io_timer_stop(&transport->timer);
	io_timer_stop(&transport->pace_timer);
	io_udp_close(&transport->udp);
	transport->limit_100bps_present = false;
}

bool ms_transport_is_active(const struct ms *ms)
{
	return ms->transport.state == MS_CHANNEL_ACTIVE || ms->transport.state == MS_CHANNEL_DEACTIVATING;
}

/* 8.8.1. Signalling has the highest radio priority, which is 0. */
void ms_transport_send_signalling(struct ms *ms, struct gan_octets frame)
{
	if (ms_gprs_is_usable(ms))
		ms_up_send(ms, &(struct gan_msg){ GAN_PSR_DATA, .tlli = ms->llc.tlli,
						  .psr_data = { .qos_present = true, .llc = frame } });
}

void ms_transport_discard_queue(struct ms *ms)
{
	msgb_queue_free(&ms->transport.queue);
	ms->transport.queued = 0;
}

/* 8.6 */
void ms_transport_lost(struct ms *ms)
{
	ms_transport_discard_queue(ms);
	if (ms->transport.state != MS_CHANNEL_STANDBY)
		enter(ms, MS_CHANNEL_STANDBY);
}

static void fail_activation(struct ms *ms, const char *why)
{
	ms_transport_lost(ms);
	ms_report(ms, MS_EV_FAILED, "transport channel: %s", why);
}

/* Each channel has a new port, which no straggler from the last one can reach. Returns 0 or a negative errno. */
static int open_socket(struct ms *ms)
{
	return io_udp_open(&ms->transport.udp, &ms->rc.local);
}

/* 8.2.1 */
static void request_activation(struct ms *ms)
{
	struct ms_transport *transport = &ms->transport;
	int error = open_socket(ms);

	if (error) {
		fail_activation(ms, strerror(-error));
		return;
	}
	transport->next_uplink = transport->next_downlink = 0;
	enter(ms, MS_CHANNEL_ACTIVATING);
	ms_up_send(ms, &(struct gan_msg){ GAN_PSR_ACTIVATE, .tlli = ms->llc.tlli,
					  .psr_channel = { GAN_SET(port, io_addr_port(&transport->udp.local)) } });
}

/* Whether user data is waiting that can go. TS 24.008 4.7.5 holds it back during a routing area update. */
static bool has_outstanding_data(const struct ms *ms)
{
	const struct ms_transport *transport = &ms->transport;
	bool is_stopped = transport->limit_100bps_present && !transport->limit_100bps;

	return transport->queued && !is_stopped && ms->gmm.state == MS_GMM_ATTACHED && ms_gprs_is_usable(ms);
}

/* 8.12.2 */
static bool take_turn(struct ms_transport *transport, size_t len)
{
	uint64_t now_us = io_now_ms() * IO_US_PER_MS;

	if (!transport->limit_100bps_present)
		return true;
	if (transport->busy_until_us > now_us + MAX_LEAD_US) {
		if (!io_timer_running(&transport->pace_timer))
			io_timer_start(&transport->pace_timer, 1);
		return false;
	}
	transport->busy_until_us = OSMO_MAX(transport->busy_until_us, now_us) +
				   len * OCTET_TIME_US / transport->limit_100bps;
	return true;
}

/* 8.7.1 */
static void send_unitdata(struct ms *ms, struct gan_octets frame)
{
	struct ms_transport *transport = &ms->transport;
	const struct gan_msg msg = {
		GAN_PSR_UNITDATA,
		.tlli = ms->llc.tlli,
		.sequence = transport->next_uplink++,
		.psr_data = { GAN_SET(qos, ms->session.qos), .llc = frame },
	};
	uint8_t buf[GAN_MAX_MSG_LEN];
	size_t len = ms_up_encode(ms, buf, &msg);

	if (len)
		io_udp_send(&transport->udp, &transport->peer, buf, len);
	enter(ms, MS_CHANNEL_ACTIVE);
}

/* While the channel is on its way up or down, data waits (8.7.5.4, 8.4.4.3). */
void ms_transport_serve_queue(struct ms *ms)
{
	struct ms_transport *transport = &ms->transport;

	if (transport->state == MS_CHANNEL_STANDBY && has_outstanding_data(ms))
		request_activation(ms);
	while (transport->state == MS_CHANNEL_ACTIVE && has_outstanding_data(ms) &&
	       take_turn(transport, llist_first_entry(&transport->queue, struct msgb, list)->len)) {
		struct msgb *frame = msgb_dequeue_count(&transport->queue, &transport->queued);

		send_unitdata(ms, (struct gan_octets){ frame->data, frame->len });
		msgb_free(frame);
	}
}

bool ms_transport_has_room(const struct ms *ms, unsigned int frames)
{
	return ms->transport.queued + frames <= MAX_QUEUED_FRAMES;
}

void ms_transport_send_data(struct ms *ms, struct gan_octets frame)
{
	struct msgb *copy = ms_transport_has_room(ms, 1) ? msgb_alloc(frame.len, "LLC frame") : NULL;

	if (!copy)
		return;
	memcpy(msgb_put(copy, frame.len), frame.data, frame.len);
	msgb_enqueue_count(&ms->transport.queue, copy, &ms->transport.queued);
	ms_transport_serve_queue(ms);
}

static void pace_timer_expired(struct io_timer *timer)
{
	ms_transport_serve_queue(container_of(timer, struct ms, transport.pace_timer));
}

/* 8.4.3, 8.5.2. What came in the meantime takes a new channel. */
static void release(struct ms *ms)
{
	enter(ms, MS_CHANNEL_STANDBY);
	ms_transport_serve_queue(ms);
}

static void timer_expired(struct io_timer *timer)
{
	struct ms *ms = container_of(timer, struct ms, transport.timer);

	if (ms->transport.state == MS_CHANNEL_ACTIVATING) {
		/* 8.2.4.2 */
		fail_activation(ms, "the GANC does not answer");
	} else if (ms->transport.state == MS_CHANNEL_DEACTIVATING) {
		/* 8.4.4.1 */
		ms_report(ms, MS_EV_NOTE, "the GANC does not confirm the end of the transport channel");
		release(ms);
	} else if (has_outstanding_data(ms)) {
		enter(ms, MS_CHANNEL_ACTIVE);
	} else {
		/* 8.4.1 */
		enter(ms, MS_CHANNEL_DEACTIVATING);
		ms_up_send(ms, &(struct gan_msg){ GAN_PSR_DEACTIVATE, .tlli = ms->llc.tlli,
						  .psr_cause = GAN_PSR_CAUSE_NORMAL_DEACTIVATION });
	}
}

static void activate(struct ms *ms, const struct gan_psr_channel *theirs)
{
	ms->transport.peer = gan_ip_to_sockaddr(&theirs->ip, theirs->port);
	enter(ms, MS_CHANNEL_ACTIVE);
	ms_transport_serve_queue(ms);
}

/* 8.3.2, 8.3.4 */
static void rx_activate(struct ms *ms, const struct gan_msg *request)
{
	struct gan_msg ack = { GAN_PSR_ACTIVATE_ACK, .tlli = request->tlli };
	struct ms_transport *transport = &ms->transport;
	struct gan_psr_channel *ours = &ack.psr_channel;

	/* 8.3.4.1, 8.4.4.6 */
	if (transport->state == MS_CHANNEL_ACTIVATING || transport->state == MS_CHANNEL_DEACTIVATING)
		return;
	if (!request->psr_channel.ip_present)
		ours->cause = GAN_PSR_CAUSE_CONDITIONAL_IE_ERROR;
	else if (ms_gprs_is_suspended(ms))
		ours->cause = GAN_PSR_CAUSE_SUSPENDED;
	else if (transport->state == MS_CHANNEL_STANDBY && open_socket(ms))
		ours->cause = GAN_PSR_CAUSE_NO_RESOURCES;
	else
		*ours = (struct gan_psr_channel){ GAN_SET(port, io_addr_port(&transport->udp.local)) };
	ms_up_send(ms, &ack);
	if (ours->cause != GAN_PSR_CAUSE_SUCCESS)
		return;
	transport->next_uplink = transport->next_downlink = 0;
	activate(ms, &request->psr_channel);
}

/* 8.2.3, 8.2.4.4 */
static void rx_activate_ack(struct ms *ms, const struct gan_psr_channel *ack)
{
	if (ack->cause != GAN_PSR_CAUSE_SUCCESS)
		fail_activation(ms, ms_cause_str("rejected", gan_psr_cause_names, ack->cause));
	else if (!ack->ip_present)
		fail_activation(ms, "the GANC gives no address");
	else
		activate(ms, ack);
}

/* 8.5.2, 8.5.4.1. If our activation has crossed this, it is about an earlier channel. */
static void rx_deactivate(struct ms *ms, uint32_t tlli)
{
	if (ms->transport.state == MS_CHANNEL_ACTIVE && has_outstanding_data(ms))
		return;
	ms_up_send(ms, &(struct gan_msg){ GAN_PSR_DEACTIVATE_ACK, .tlli = tlli });
	if (ms_transport_is_active(ms))
		release(ms);
}

bool ms_transport_rx(struct ms *ms, const struct gan_msg *msg)
{
	switch (msg->type) {
	case GAN_PSR_DATA:
		ms_llc_rx(ms, msg->tlli, msg->psr_data.llc);
		return true;
	case GAN_PSR_PAGE:
		ms_gmm_paged(ms, &msg->psr_page);
		return true;
	case GAN_PSR_ACTIVATE:
		rx_activate(ms, msg);
		return true;
	case GAN_PSR_ACTIVATE_ACK:
		if (ms->transport.state != MS_CHANNEL_ACTIVATING)
			return false;
		rx_activate_ack(ms, &msg->psr_channel);
		return true;
	case GAN_PSR_DEACTIVATE:
		rx_deactivate(ms, msg->tlli);
		return true;
	case GAN_PSR_DEACTIVATE_ACK:
		/* 8.4.3, 8.4.4.5 */
		if (ms_transport_is_active(ms))
			release(ms);
		return true;
	default:
		return false;
	}
}

/* 8.7.4 */
static void rx_unitdata(struct ms *ms, const struct gan_msg *msg)
{
	struct ms_transport *transport = &ms->transport;

	/* 8.7.5.3 */
	if ((int16_t)(msg->sequence - transport->next_downlink) < 0)
		return;
	transport->next_downlink = msg->sequence + 1;
	/* This also calls off a deactivation (8.4.4.4). */
	if (ms_transport_is_active(ms))
		enter(ms, MS_CHANNEL_ACTIVE);
	ms_llc_rx(ms, msg->tlli, msg->psr_data.llc);
}

/* 8.12.2, 8.12.4.1 */
static void rx_flow_control(struct ms_transport *transport, const struct gan_psr_flow_control *request)
{
	if (transport->state == MS_CHANNEL_DEACTIVATING)
		return;
	transport->limit_100bps = request->rate_100bps;
	transport->limit_100bps_present = !request->reset;
}

/* A datagram can overtake the acknowledgement that says where datagrams will come from (8.7.5.4). */
static void received(struct io_udp *udp, const struct osmo_sockaddr *from, uint8_t *data, size_t len)
{
	struct ms *ms = container_of(udp, struct ms, transport.udp);
	struct gan_error error;
	struct gan_msg msg;

	if ((ms_transport_is_active(ms) && !io_ip_equal(from, &ms->transport.peer)) ||
	    !gan_decode(&msg, GAN_OVER_UDP, data, len, &error) || !ms_llc_is_own_tlli(ms, msg.tlli))
		return;
	ms_up_trace(ms, "<-", &msg);
	if (msg.type == GAN_PSR_UNITDATA)
		rx_unitdata(ms, &msg);
	else if (msg.type == GAN_PSR_UL_FLOW_CONTROL)
		rx_flow_control(&ms->transport, &msg.flow_control);
	ms_transport_serve_queue(ms);
}

void ms_transport_init(struct ms *ms)
{
	ms->transport = (struct ms_transport){
		.timer.expired = timer_expired,
		.udp.received = received,
		.queue = LLIST_HEAD_INIT(ms->transport.queue),
		.pace_timer.expired = pace_timer_expired,
	};
}
