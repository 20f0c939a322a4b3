/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The transport channel: its activation (8.2, 8.3), its deactivation (8.4, 8.5), and its sequence numbers (8.7). */
#include <ganc/gan/codec.h>
#include <ganc/gan/text.h>
#include <ganc/rc/datagram.h>
#include <ganc/rc/orders.h>

#include "handover.h"

/* A datagram from before an activation can arrive after it, and would make all that follow it look late. */
#define MAX_LATE_IN_A_ROW 8

const struct value_string psr_channel_state_names[] = {
	{ PSR_STANDBY, "standby" },
	{ PSR_ACTIVATING, "activating" },
	{ PSR_ACTIVE, "active" },
	{ PSR_DEACTIVATING, "deactivating" },
	{ 0 },
};

static void timer_expired(struct io_timer *timer);

static void change_state(struct psr_ms *handset, enum psr_channel_state state)
{
	struct osmo_stat_item *channels = osmo_stat_item_group_get_item(psr_stats, PSR_STAT_CHANNELS);
	struct psr_channel *channel = &handset->channel;

	osmo_stat_item_inc(channels, (state != PSR_STANDBY) - (channel->state != PSR_STANDBY));
	LOGPSR(handset, LOGL_DEBUG, "the transport channel is %s", get_value_string(psr_channel_state_names, state));
	channel->state = state;
	channel->used = false;
	channel->timer.expired = timer_expired;
	if (state == PSR_STANDBY)
		io_timer_stop(&channel->timer);
	else if (state == PSR_ACTIVE) /* The handset deactivates an idle channel after TU4001, so it goes first. */
		io_timer_start(&channel->timer, 2 * rc_timer_ms(RC_TU4001));
	else
		io_timer_start(&channel->timer, psr_timer_ms(PSR_T_CHANNEL));
}

void psr_channel_release(struct psr_ms *handset)
{
	change_state(handset, PSR_STANDBY);
	psr_flow_stop(handset);
	handset->quality = (struct psr_quality){ 0 };
	psr_handover_channel_changed(handset, false);
	rc_ms_idle(handset->ms);
}

static struct gan_psr_channel our_end(const struct psr_ms *handset)
{
	return (struct gan_psr_channel){
		GAN_SET(ip, gan_ip_from_sockaddr(&handset->ms->local)),
		GAN_SET(port, io_addr_port(&handset->channel.socket->local)),
	};
}

static void fail_activation(struct psr_ms *handset, const char *why)
{
	PSR_COUNT(CHANNEL_FAILED);
	LOGPSR(handset, LOGL_NOTICE, "no transport channel: %s", why);
	psr_queue_discard(handset);
	psr_channel_release(handset);
}

/* 8.3.1 */
void psr_channel_activate(struct psr_ms *handset)
{
	handset->channel.socket = rc_datagram_socket(handset->ms);
	change_state(handset, PSR_ACTIVATING);
	rc_ms_send(handset->ms,
		   &(struct gan_msg){ GAN_PSR_ACTIVATE, .tlli = handset->tlli, .psr_channel = our_end(handset) });
}

/* 8.5.1 */
void psr_channel_deactivate(struct psr_ms *handset)
{
	if (handset->channel.state == PSR_STANDBY || handset->channel.state == PSR_DEACTIVATING)
		return;
	change_state(handset, PSR_DEACTIVATING);
	rc_ms_send(handset->ms, &(struct gan_msg){ GAN_PSR_DEACTIVATE, .tlli = handset->tlli,
						   .psr_cause = GAN_PSR_CAUSE_NORMAL_DEACTIVATION });
}

void psr_channel_serve_queue(struct psr_ms *handset)
{
	if (llist_empty(&handset->queue.frames) || !psr_ms_takes_data(handset))
		return;
	if (handset->channel.state == PSR_ACTIVE)
		psr_queue_send_all(handset);
	else if (handset->channel.state == PSR_STANDBY)
		psr_channel_activate(handset);
}

static void activate(struct psr_ms *handset, uint16_t peer_port)
{
	struct psr_channel *channel = &handset->channel;

	channel->socket = rc_datagram_socket(handset->ms);
	channel->peer_port = peer_port;
	channel->next_downlink = channel->next_uplink = channel->late_in_a_row = 0;
	change_state(handset, PSR_ACTIVE);
	psr_handover_channel_changed(handset, true);
}

/* 8.2.2. The same serves when it collides with our request (8.2.4.1), or is a duplicate (8.2.4.3). */
static void rx_activate(struct psr_ms *handset, uint16_t peer_port)
{
	struct gan_msg ack = { GAN_PSR_ACTIVATE_ACK, .tlli = handset->tlli };

	if (!peer_port || !psr_route_uplink(handset, handset->tlli, false) || !psr_ms_bvc(handset)) {
		/* 8.2.4.4 */
		ack.psr_channel.cause = handset->ms->cell->control.gprs ? GAN_PSR_CAUSE_NO_RESOURCES :
									  GAN_PSR_CAUSE_NOT_AUTHORIZED;
		rc_ms_send(handset->ms, &ack);
		fail_activation(handset, peer_port ? "its cell has no GPRS" : "it gave port 0");
		return;
	}
	PSR_COUNT(CHANNEL_BY_MS);
	activate(handset, peer_port);
	ack.psr_channel = our_end(handset);
	rc_ms_send(handset->ms, &ack);
	psr_suspension_end(handset);
}

/* 8.3.3, 8.3.4.2. One that comes after we gave up still counts, because the handset now has a channel. */
static void rx_activate_ack(struct psr_ms *handset, const struct gan_psr_channel *ack)
{
	if (ack->cause != GAN_PSR_CAUSE_SUCCESS || !ack->port) {
		fail_activation(handset, ack->cause == GAN_PSR_CAUSE_SUSPENDED ? "it is suspended" : "it refuses");
		return;
	}
	PSR_COUNT(CHANNEL_BY_US);
	activate(handset, ack->port);
	psr_channel_serve_queue(handset);
}

/* 8.5.4.3: what came in the meantime takes a new channel. */
static void deactivated(struct psr_ms *handset)
{
	psr_channel_release(handset);
	psr_channel_serve_queue(handset);
}

bool psr_channel_rx(struct psr_ms *handset, const struct gan_msg *msg)
{
	enum psr_channel_state state = handset->channel.state;

	switch (msg->type) {
	case GAN_PSR_ACTIVATE:
		rx_activate(handset, msg->psr_channel.port);
		return true;
	case GAN_PSR_ACTIVATE_ACK:
		if (state != PSR_ACTIVATING && state != PSR_STANDBY)
			return false;
		rx_activate_ack(handset, &msg->psr_channel);
		return true;
	case GAN_PSR_DEACTIVATE:
		/* 8.4.2, 8.4.4.2. Data never waits on a channel that can carry it, so none is outstanding there.
		 * If our activation crossed this, the handset has ignored it (8.4.4.6), and it is repeated. */
		rc_ms_send(handset->ms, &(struct gan_msg){ GAN_PSR_DEACTIVATE_ACK, .tlli = msg->tlli });
		deactivated(handset);
		return true;
	case GAN_PSR_DEACTIVATE_ACK:
		/* 8.5.3. It can be active again by a packet that crossed our request (8.5.4.2). */
		if (state != PSR_DEACTIVATING && state != PSR_ACTIVE)
			return false;
		deactivated(handset);
		return true;
	default:
		return false;
	}
}

static void timer_expired(struct io_timer *timer)
{
	struct psr_ms *handset = container_of(timer, struct psr_ms, channel.timer);

	io_log_subscriber(handset->ms->who.imsi);
	if (handset->channel.state == PSR_ACTIVATING) {
		fail_activation(handset, "it does not answer");
		psr_ms_report_lost(handset);
	} else if (handset->channel.state == PSR_DEACTIVATING) {
		deactivated(handset);
	} else if (handset->channel.used) {
		change_state(handset, PSR_ACTIVE);
	} else {
		psr_channel_deactivate(handset);
	}
}

bool psr_channel_rx_packet(struct psr_ms *handset, uint16_t sequence)
{
	struct psr_channel *channel = &handset->channel;

	/* 8.7.5.2, 8.7.5.1 */
	if (channel->state == PSR_STANDBY)
		psr_channel_activate(handset);
	if (channel->state == PSR_ACTIVATING)
		return true;
	/* 8.5.4.1 */
	if (channel->state == PSR_DEACTIVATING) {
		change_state(handset, PSR_ACTIVE);
		psr_channel_serve_queue(handset);
	}
	/* 8.7.5.3 */
	if ((int16_t)(sequence - channel->next_uplink) < 0 && ++channel->late_in_a_row <= MAX_LATE_IN_A_ROW)
		return false;
	psr_quality_note(handset, OSMO_MAX((int16_t)(sequence - channel->next_uplink), 0));
	channel->late_in_a_row = 0;
	channel->next_uplink = sequence + 1;
	channel->used = true;
	return true;
}

/* 8.7.3. Only user data takes a sequence number; flow control bears the next one. */
void psr_channel_send(struct psr_ms *handset, struct gan_msg *msg)
{
	struct psr_channel *channel = &handset->channel;
	struct osmo_sockaddr to = io_addr_with_port(&handset->ms->who.source, channel->peer_port);
	uint8_t buf[GAN_MAX_MSG_LEN];
	struct gan_error error;
	size_t len;

	msg->sequence = channel->next_downlink;
	len = gan_encode(buf, sizeof(buf), msg, &error);
	if (!len) {
		RC_COUNT(TX_FAILED);
		LOGPSR(handset, LOGL_ERROR, "cannot send %s: %s", gan_msg_name(msg->type), gan_error_str(&error));
		return;
	}
	if (msg->type == GAN_PSR_UNITDATA) {
		channel->next_downlink++;
		channel->used = true;
	}
	io_udp_send_from(channel->socket, &handset->ms->local, &to, buf, len);
}
