/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* GA-RRC for packet data, with the service request of TS 24.008 4.7.13, which an attached handset needs before it can
 * send anything but GMM's own requests. */
#include <string.h>

#include "../ms.h"

#define TU5908_MS 5000
#define T3340_MS 10000
#define MAX_WAITING_PACKETS 64

static bool is_gmm(const struct ms_l3 *l3)
{
	return l3->data[0] == GSM48_PDISC_MM_GPRS;
}

/* With no key set named, the network may authenticate anew. */
static struct ms_l3 service_request(struct ms *ms, uint8_t type)
{
	const struct osmo_mobile_identity identity = ms_gmm_identity(ms);
	struct ms_l3 l3 = MS_L3(GSM48_PDISC_MM_GPRS, GSM48_MT_GMM_SERVICE_REQ, type << 4 | MS_NO_KEY);

	ms_l3_put_identity(&l3, &identity);
	if (!ms->session.hides_status)
		MS_L3_PUT(&l3, GSM48_IE_GMM_PDP_CTX_STATUS, 2, (ms->session.state == PDP_S_ACTIVE) << MS_NSAPI, 0);
	ms->iu.awaits_service = true;
	ms->iu.awaits_channel = type != GPRS_SERVICE_T_SIGNALLING;
	return l3;
}

static struct ms_l3 take_waiting(struct ms_iu *iu, unsigned int index)
{
	struct ms_l3 l3 = iu->waiting[index];

	memmove(&iu->waiting[index], &iu->waiting[index + 1], (--iu->waiting_count - index) * sizeof(l3));
	return l3;
}

static void drop_packets(struct ms_iu *iu)
{
	msgb_queue_free(&iu->packets);
	iu->packet_count = 0;
}

/* 8a.1.1 */
static void open_connection(struct ms *ms)
{
	struct ms_iu *iu = &ms->iu;
	enum ms_iu_establishment cause = MS_IU_FOR_DATA;

	if (!iu->waiting_count) {
		iu->first = service_request(ms, GPRS_SERVICE_T_DATA);
	} else if (is_gmm(iu->waiting)) {
		iu->first = take_waiting(iu, 0);
		cause = MS_IU_FOR_REGISTRATION;
	} else {
		iu->first = service_request(ms, GPRS_SERVICE_T_SIGNALLING);
		cause = MS_IU_FOR_SIGNALLING;
	}
	iu->state = MS_CONN_REQUESTED;
	io_timer_start(&iu->timer, TU5908_MS);
	ms_iu_request(ms, GAN_DOMAIN_PS, cause);
}

/* TS 24.008 4.7.1.9: having attached without a follow-on request, the handset waits for the network to release. */
static void send_signalling(struct ms *ms)
{
	struct ms_iu *iu = &ms->iu;

	for (unsigned int i = 0; i < iu->waiting_count && !iu->awaits_release;) {
		struct ms_l3 l3;

		if (iu->awaits_service && !is_gmm(&iu->waiting[i])) {
			i++;
			continue;
		}
		l3 = take_waiting(iu, i);
		ms_iu_transfer(ms, GAN_DOMAIN_PS, &l3, false);
		iu->awaits_release = is_gmm(&l3) && l3.data[1] == GSM48_MT_GMM_ATTACH_COMPL;
		if (iu->awaits_release)
			io_timer_start(&iu->timer, T3340_MS);
	}
}

static void send_what_waits(struct ms *ms)
{
	struct ms_iu *iu = &ms->iu;
	struct msgb *packet;

	if (ms->session.state != PDP_S_ACTIVE)
		drop_packets(iu);
	if (iu->state == MS_CONN_IDLE && (iu->waiting_count || iu->packet_count))
		open_connection(ms);
	if (iu->state != MS_CONN_DEDICATED)
		return;
	send_signalling(ms);
	iu->awaits_channel &= !iu->channel.is_active;
	while (iu->channel.is_active && (packet = msgb_dequeue_count(&iu->packets, &iu->packet_count))) {
		ms_iu_channel_send(ms, (struct gan_octets){ msgb_data(packet), msgb_length(packet) });
		msgb_free(packet);
	}
	if (iu->packet_count && !iu->channel.is_open && !iu->awaits_channel && !iu->awaits_release) {
		const struct ms_l3 request = service_request(ms, GPRS_SERVICE_T_DATA);

		ms_iu_transfer(ms, GAN_DOMAIN_PS, &request, false);
	}
}

/* An empty message is what tells an SGSN on Gb the cell, and has no use here. */
void ms_iu_send_signalling(struct ms *ms, const struct ms_l3 *l3)
{
	if (l3->len && ms->iu.waiting_count < MS_IU_MAX_WAITING && ms_gprs_is_usable(ms))
		ms->iu.waiting[ms->iu.waiting_count++] = *l3;
	send_what_waits(ms);
}

void ms_iu_send_packet(struct ms *ms, struct gan_octets packet)
{
	struct msgb *copy;

	if (!packet.len || packet.len > MS_MAX_PACKET_LEN || ms->iu.packet_count == MAX_WAITING_PACKETS ||
	    !ms_gprs_is_usable(ms))
		return;
	copy = msgb_alloc(packet.len, "packet");
	OSMO_ASSERT(copy);
	memcpy(msgb_put(copy, packet.len), packet.data, packet.len);
	msgb_enqueue_count(&ms->iu.packets, copy, &ms->iu.packet_count);
	send_what_waits(ms);
}

/* What waited for a service that was not given is dropped. Requests are repeated by their own timers. */
static void become_idle(struct ms *ms, bool keep_waiting)
{
	struct ms_iu *iu = &ms->iu;

	ms_iu_channel_close(ms);
	io_timer_stop(&iu->timer);
	if (!keep_waiting || iu->awaits_service || iu->awaits_channel) {
		drop_packets(iu);
		iu->waiting_count = 0;
	}
	iu->state = MS_CONN_IDLE;
	iu->awaits_service = iu->awaits_channel = iu->awaits_release = false;
	ms_gmm_frame_sent(ms);
}

void ms_iu_lost(struct ms *ms)
{
	become_idle(ms, false);
}

static void timer_expired(struct io_timer *timer)
{
	struct ms *ms = container_of(timer, struct ms, iu.timer);
	bool is_connected = ms->iu.state == MS_CONN_DEDICATED;

	if (is_connected)
		ms_iu_request_release(ms, GAN_DOMAIN_PS);
	else
		ms_report(ms, MS_EV_FAILED, "packet connection: the GANC does not answer");
	become_idle(ms, is_connected);
	send_what_waits(ms);
}

/* 8a.3.2 */
static void rx_paging(struct ms *ms, const struct osmo_mobile_identity *identity)
{
	struct ms_l3 response;

	if (ms->iu.state != MS_CONN_IDLE || ms->gmm.state != MS_GMM_ATTACHED)
		return;
	if (identity->type != GSM_MI_TYPE_TMSI || identity->tmsi != ms->gmm.ptmsi) {
		ms_gmm_paged(ms, identity);
		return;
	}
	response = service_request(ms, GPRS_SERVICE_T_PAGING_RESP);
	ms->iu.state = MS_CONN_DEDICATED;
	ms_iu_transfer(ms, GAN_DOMAIN_PS, &response, true);
}

/* After a reject, a routing area update finds out whether the network still knows the handset. */
static void rx_layer3(struct ms *ms, struct gan_octets l3)
{
	uint8_t type = l3.len >= 2 && l3.data[0] == GSM48_PDISC_MM_GPRS ? l3.data[1] : 0;

	if (type == GSM48_MT_GMM_SERVICE_ACK) {
		ms->iu.awaits_service = false;
	} else if (type == GSM48_MT_GMM_SERVICE_REJ) {
		ms_report(ms, MS_EV_NOTE, "%s",
			  ms_cause_str("service rejected", gsm48_gmm_cause_names, l3.len > 2 ? l3.data[2] : 0));
		ms_iu_request_release(ms, GAN_DOMAIN_PS);
		become_idle(ms, false);
		ms_gmm_resume(ms, false);
	} else {
		ms_gprs_rx(ms, gan_reader_of(l3));
	}
}

static bool dispatch(struct ms *ms, const struct gan_msg *msg)
{
	struct ms_iu *iu = &ms->iu;

	if (msg->type == GAN_RRC_PAGING_REQUEST) {
		rx_paging(ms, &msg->rrc_paging.identity);
	} else if (msg->type == GAN_RRC_RELEASE) {
		ms_iu_answer(ms, msg, GAN_RRC_RELEASE_COMPLETE);
		if (iu->state == MS_CONN_DEDICATED)
			become_idle(ms, true);
	} else if (iu->state == MS_CONN_REQUESTED && msg->type == GAN_RRC_REQUEST_ACCEPT) {
		iu->state = MS_CONN_DEDICATED;
		io_timer_stop(&iu->timer);
		ms_iu_transfer(ms, GAN_DOMAIN_PS, &iu->first, true);
	} else if (iu->state == MS_CONN_REQUESTED && msg->type == GAN_RRC_REQUEST_REJECT) {
		ms_report(ms, MS_EV_FAILED, "the GANC rejected the packet connection, with cause %u", msg->rrc_cause);
		become_idle(ms, false);
	} else if (iu->state != MS_CONN_DEDICATED) {
		return false;
	} else if (msg->type == GAN_RRC_DL_TRANSFER) {
		rx_layer3(ms, msg->rrc_transfer.l3);
	} else if (msg->type == GAN_RRC_SECURITY_COMMAND) {
		ms_iu_complete_security(ms, msg, iu->key);
		iu->awaits_service = false;
	} else {
		return ms_iu_channel_rx(ms, msg);
	}
	return true;
}

bool ms_iu_packet_rx(struct ms *ms, const struct gan_msg *msg)
{
	bool fits = dispatch(ms, msg);

	send_what_waits(ms);
	return fits;
}

void ms_iu_init(struct ms *ms)
{
	ms->iu.timer.expired = timer_expired;
	INIT_LLIST_HEAD(&ms->iu.packets);
	ms_iu_channel_init(ms);
}
