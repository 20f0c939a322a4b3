/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* In Iu mode, the packet transport channel of the one PDP context (TS 44.318 8a.4.2, 8a.7.2, 8a.8, 8a.9). */
#include <string.h>

#include "../ms.h"

#define TU5002_MS 5000

void ms_iu_channel_close(struct ms *ms)
{
	struct ms_iu_channel *channel = &ms->iu.channel;

	if (channel->is_open)
		io_udp_close(&channel->udp);
	io_timer_stop(&channel->timer);
	channel->is_open = channel->is_active = channel->is_given_up = false;
}

/* 8a.9.5.1, 8a.8.5.1 */
static void timer_expired(struct io_timer *timer)
{
	struct ms *ms = container_of(timer, struct ms, iu.channel.timer);
	struct ms_iu_channel *channel = &ms->iu.channel;

	if (channel->is_given_up) {
		ms_iu_channel_close(ms);
		return;
	}
	channel->is_given_up = true;
	channel->is_active = false;
	io_timer_start(timer, TU5002_MS);
	ms_up_send(ms, &(struct gan_msg){ GAN_RRC_DEACTIVATE_REQUEST, .domain = GAN_DOMAIN_PS,
					  .rrc_deactivation.rab_ids = { 1, { channel->given.rab_id } } });
}

static void restart_tu4001(struct ms *ms)
{
	if (ms->iu.channel.is_active && ms->rc.info.tu4001_present)
		io_timer_start(&ms->iu.channel.timer, IO_MS_PER_S * ms->rc.info.tu4001);
}

void ms_iu_channel_send(struct ms *ms, struct gan_octets packet)
{
	struct ms_iu_channel *channel = &ms->iu.channel;
	const struct osmo_sockaddr ganc = gan_ip_to_sockaddr(&channel->given.ip, channel->given.port);
	const struct gan_msg msg = {
		GAN_RRC_PDU,
		.pdu = { .teid = channel->given.ganc_teid,
			 GAN_SET_IF(channel->given.rab_config.ordered_delivery, sequence, channel->next_sequence),
			 .payload = packet },
	};
	uint8_t buf[GAN_MAX_MSG_LEN];
	size_t len = ms_up_encode(ms, buf, &msg);

	channel->next_sequence++;
	restart_tu4001(ms);
	if (len)
		io_udp_send(&channel->udp, &ganc, buf, len);
}

static void received(struct io_udp *udp, const struct osmo_sockaddr *from, uint8_t *data, size_t len)
{
	struct ms *ms = container_of(udp, struct ms, iu.channel.udp);
	struct gan_error error;
	struct gan_msg msg;

	if (!gan_decode(&msg, GAN_OVER_UDP, data, len, &error) || msg.type != GAN_RRC_PDU ||
	    msg.pdu.teid != ms->iu.channel.given.ms_teid || msg.pdu.payload.len > MS_MAX_PACKET_LEN)
		return;
	ms_up_trace(ms, "<-", &msg);
	restart_tu4001(ms);
	if (ms->session.state == PDP_S_ACTIVE && ms->on_packet)
		ms->on_packet(ms, msg.pdu.payload);
}

/* 8a.4.2.2 */
static struct gan_ptc_ack activate(struct ms *ms, const struct gan_ptc *given)
{
	struct ms_iu_channel *channel = &ms->iu.channel;

	if (given->rab_id != MS_NSAPI)
		return (struct gan_ptc_ack){ .rab_id = given->rab_id, .cause = MS_IU_CAUSE_UNSPECIFIED };
	ms_iu_channel_close(ms);
	if (io_udp_open(&channel->udp, &ms->rc.local))
		return (struct gan_ptc_ack){ .rab_id = given->rab_id, .cause = MS_IU_CAUSE_UNSPECIFIED };
	channel->is_open = true;
	channel->given = *given;
	return (struct gan_ptc_ack){ .rab_id = given->rab_id, GAN_SET(port, io_addr_port(&channel->udp.local)) };
}

/* 8a.7.2.2 */
static struct gan_ptc_ack modify(struct ms *ms, const struct gan_ptc *given)
{
	if (given->rab_id != MS_NSAPI || !ms->iu.channel.is_open)
		return (struct gan_ptc_ack){ .rab_id = given->rab_id, .cause = MS_IU_CAUSE_UNSPECIFIED };
	ms->iu.channel.given = *given;
	return (struct gan_ptc_ack){
		.rab_id = given->rab_id,
		GAN_SET(rab_config, given->rab_config),
		GAN_SET(port, given->port),
		GAN_SET(ip, given->ip),
	};
}

static void rx_channels(struct ms *ms, const struct gan_msg *msg)
{
	const struct gan_ptc *given = msg->rrc_channels.packet.entry;
	struct gan_msg ack = ms_iu_channels_ack(msg);
	struct gan_ptc_acks *acks = &ack.rrc_acks.packet;

	for (int i = 0; i < acks->count; i++)
		acks->entry[i] = msg->type == GAN_RRC_MODIFY_CHANNEL ? modify(ms, &given[i]) : activate(ms, &given[i]);
	ms_up_send(ms, &ack);
}

bool ms_iu_channel_rx(struct ms *ms, const struct gan_msg *msg)
{
	const struct gan_rab_ids *ids = &msg->rrc_deactivation.rab_ids;

	switch (msg->type) {
	case GAN_RRC_ACTIVATE_CHANNEL:
	case GAN_RRC_MODIFY_CHANNEL:
		rx_channels(ms, msg);
		return true;
	case GAN_RRC_ACTIVATE_COMPLETE:
		ms->iu.channel.is_active = ms->iu.channel.is_open && !ms->iu.channel.is_given_up;
		restart_tu4001(ms);
		return true;
	case GAN_RRC_DEACTIVATE_CHANNEL:
		if (memchr(ids->entry, MS_NSAPI, ids->count))
			ms_iu_channel_close(ms);
		ms_iu_answer(ms, msg, GAN_RRC_DEACTIVATE_COMPLETE);
		return true;
	default:
		return false;
	}
}

void ms_iu_channel_init(struct ms *ms)
{
	ms->iu.channel = (struct ms_iu_channel){ .udp.received = received, .timer.expired = timer_expired };
}
