/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* GA-PSR (TS 44.318 8), joined to the Gb interface. This file says where each message goes, and has paging (8.9).
 *
 * A handset gets a struct psr_ms (handset.c) with its first packet data. That holds its TLLIs, its SGSN (route.c),
 * its transport channel (channel.c), its queue, and its packet flow contexts (pfc.c). Each cell with GPRS is a BVC
 * at each SGSN (cells.c).
 *
 * LLC frames are relayed as they are, unless GMM names another subscriber (gmm.c). Their SAPI tells user data from
 * signalling. Uplink signalling comes over
 * TCP, which is how a TLLI is learned. A datagram finds its handset by TLLI, and must come from that handset's
 * address. uplink.c passes both to the SGSN, within the limits of flow.c.
 *
 * Downlink data (downlink.c) waits in the handset's queue for a transport channel. The SGSN gets LLC-DISCARDED for
 * what is dropped, and RADIO-STATUS when the handset is gone. suspend.c pauses packet data for a call, and the
 * release of that call waits for the SGSN's answer to RESUME.
 *
 * A psr_ms is freed with the registration, and all that it holds with it. Only a PS handover from GAN (handover.c)
 * can outlive it, since the handset may leave once it has its command. */
#include <osmocom/core/stats.h>

#include "handover.h"

struct osmo_tdef psr_timers[] = {
	{ .T = PSR_T_CHANNEL, .default_val = 5, .min_val = 1, .desc = "Wait for a transport channel's (de)activation" },
	{ .T = PSR_T_OUT_COMPLETE,
	  .default_val = 10,
	  .min_val = 1,
	  .desc = "Wait for the SGSN to say that a PS handover from GAN is done" },
	{ .T = PSR_T_IN_COMPLETE, .default_val = 10, .min_val = 1, .desc = "Wait for GA-PSR HANDOVER COMPLETE" },
	{ 0 },
};

static const struct rate_ctr_desc counter_descs[] = {
	[PSR_CTR_CHANNEL_BY_MS] = { "channel:by_ms", "Transport channels that handsets activated" },
	[PSR_CTR_CHANNEL_BY_US] = { "channel:by_ganc", "Transport channels that the controller activated" },
	[PSR_CTR_CHANNEL_FAILED] = { "channel:failed", "Activations that were refused or not answered" },
	[PSR_CTR_UL_SIGNALLING] = { "ul:signalling", "Frames passed to the SGSN from TCP" },
	[PSR_CTR_UL_PACKETS] = { "ul:packets", "Frames passed to the SGSN from transport channels" },
	[PSR_CTR_UL_OCTETS] = { "ul:octets", "Their octets" },
	[PSR_CTR_UL_EMPTY] = { "ul:empty", "Frames with nothing in them" },
	[PSR_CTR_UL_UNKNOWN_TLLI] = { "ul:unknown_tlli", "Datagrams with a TLLI that no handset holds" },
	[PSR_CTR_UL_WRONG_SOURCE] = { "ul:wrong_source", "Datagrams from another address than their TLLI's holder's" },
	[PSR_CTR_UL_OUT_OF_SEQUENCE] = { "ul:out_of_sequence", "Datagrams that came late or twice" },
	[PSR_CTR_UL_OVER_RATE] = { "ul:over_rate", "Frames beyond twice the handset's uplink rate" },
	[PSR_CTR_UL_NO_SGSN] = { "ul:no_sgsn", "Frames that could not be sent to the SGSN" },
	[PSR_CTR_DL_SIGNALLING] = { "dl:signalling", "Frames passed to handsets over TCP" },
	[PSR_CTR_DL_PACKETS] = { "dl:packets", "Frames passed to handsets over transport channels" },
	[PSR_CTR_DL_OCTETS] = { "dl:octets", "Their octets" },
	[PSR_CTR_DL_UNKNOWN] = { "dl:unknown", "Frames for handsets that are not registered here" },
	[PSR_CTR_DL_TOO_LONG] = { "dl:too_long", "Frames that are too long for Up" },
	[PSR_CTR_DL_OVER_RATE] = { "dl:over_rate",
				   "Frames beyond a packet flow's limit, which the SGSN cannot be told" },
	[PSR_CTR_DL_QUEUE_FULL] = { "dl:queue_full", "Frames that found the handset's queue full" },
	[PSR_CTR_DL_EXPIRED] = { "dl:expired", "Frames whose lifetime ended in the queue" },
	[PSR_CTR_DL_FLUSHED] = { "dl:flushed", "Frames that the SGSN had deleted from the queue" },
	[PSR_CTR_DL_UNDELIVERABLE] = { "dl:undeliverable", "Queued frames whose handset left or got no channel" },
	[PSR_CTR_TLLI_TAKEN] = { "tlli:taken", "Messages ignored because another handset holds their TLLI" },
	[PSR_CTR_TLLI_REVOKED] = { "tlli:revoked", "TLLIs that the SGSN said to be another subscriber's" },
	[PSR_CTR_PAGING_SENT] = { "paging:sent", "Packet pagings passed on" },
	[PSR_CTR_PAGING_UNKNOWN] = { "paging:unknown", "Packet pagings for subscribers who are not registered here" },
	[PSR_CTR_SUSPEND_DONE] = { "suspend:done", "Suspensions that the SGSN acknowledged" },
	[PSR_CTR_SUSPEND_FAILED] = { "suspend:failed", "Suspensions that it refused or did not answer" },
	[PSR_CTR_RESUME_DONE] = { "resume:done", "Resumptions that the SGSN acknowledged" },
	[PSR_CTR_RESUME_FAILED] = { "resume:failed", "Resumptions that it refused or did not answer" },
	[PSR_CTR_FLOW_UPLINK] = { "flow:uplink", "Flow control requests to handsets" },
	[PSR_CTR_FLOW_DOWNLINK] = { "flow:downlink", "Flow control requests from handsets" },
	[PSR_CTR_PFC_CREATED] = { "pfc:created", "Packet flow contexts created or changed" },
	[PSR_CTR_PFC_REFUSED] = { "pfc:refused", "Packet flow contexts refused" },
	[PSR_CTR_PFC_DELETED] = { "pfc:deleted", "Packet flow contexts that the SGSN deleted" },
	[PSR_CTR_PFC_EXPIRED] = { "pfc:expired", "Packet flow contexts that were idle for their timer" },
	[PSR_CTR_PFC_UNANSWERED] = { "pfc:unanswered", "Packet flow contexts that we asked for in vain" },
};

static const struct osmo_stat_item_desc stat_descs[] = {
	[PSR_STAT_HANDSETS] = { "handsets", "Registered handsets that have used packet data", "", 0, 0 },
	[PSR_STAT_CHANNELS] = { "channels", "Transport channels", "", 0, 0 },
	[PSR_STAT_HANDOVERS] = { "handovers", "PS handovers under way", "", 0, 0 },
};

void *psr_ctx;
struct rate_ctr_group *psr_counters;
struct osmo_stat_item_group *psr_stats;
struct psr_hooks psr_hooks;

/* 8.8.2. A suspended handset sends nothing, so this one has resumed by itself. */
static void rx_data(struct psr_ms *handset, const struct gan_msg *msg)
{
	if (!msg->psr_data.llc.len) {
		PSR_COUNT(UL_EMPTY);
		return;
	}
	if (psr_uplink_signalling(handset, msg))
		PSR_COUNT(UL_SIGNALLING);
	if (handset->suspension.state == PSR_SUSPENDED)
		psr_suspension_end(handset);
	else
		psr_channel_serve_queue(handset);
}

static bool rx(struct rc_ms *ms, const struct gan_msg *msg)
{
	const struct gan_octets llc = msg->type == GAN_PSR_DATA ? msg->psr_data.llc : (struct gan_octets){ 0 };
	struct psr_ms *handset = psr_ms_claim(ms, msg->tlli, llc);

	if (!handset)
		return true;
	if (msg->type != GAN_PSR_DATA)
		return psr_channel_rx(handset, msg) || psr_handover_rx(handset, msg);
	rx_data(handset, msg);
	return true;
}

static bool busy(const struct rc_ms *ms)
{
	return psr_ms_of(ms) && (psr_ms_of(ms)->channel.state != PSR_STANDBY || psr_ms_of(ms)->handover);
}

/* 6.6.2. If only the handset has a channel, its next packet brings ours back (8.7.5.2). */
static void synchronize(struct rc_ms *ms, const struct gan_state *state)
{
	if (busy(ms) && !state->psr_active) {
		psr_channel_release(psr_ms_of(ms));
		psr_channel_serve_queue(psr_ms_of(ms));
	}
}

static void release(struct rc_ms *ms)
{
	if (psr_ms_of(ms))
		psr_ms_free(psr_ms_of(ms));
}

const struct rc_service psr_service = {
	.mode = GAN_MODE_A_GB,
	.rx = rx,
	.busy = busy,
	.synchronize = synchronize,
	.release = release,
	.rx_datagram = psr_rx_datagram,
};

/* 8.9.1. We know where the handset is, so the area that the SGSN names does not matter. */
static void rx_paging(struct gb_link *link, const struct gb_pdu *pdu)
{
	struct rc_ms *ms = rc_ms_find(pdu->imsi);

	if (pdu->tmsi != GSM_RESERVED_TMSI)
		psr_tlli_named(gprs_tmsi2tlli(pdu->tmsi, TLLI_LOCAL), pdu->imsi);
	if (!ms || ms->mode != GAN_MODE_A_GB) {
		PSR_COUNT(PAGING_UNKNOWN);
		return;
	}
	io_log_subscriber(pdu->imsi);
	cn_pool_note_paging(&link->member, pdu->imsi);
	if (psr_ms_of(ms))
		psr_ms_of(ms)->route.choose_again = true;
	PSR_COUNT(PAGING_SENT);
	/* 10.2.7: its TLLI is reserved, and 0. */
	rc_ms_send(ms, &(struct gan_msg){ GAN_PSR_PAGE, .psr_page = rc_ms_paging_identity(ms, pdu->tmsi) });
}

bool psr_rx_gb(struct gb_link *link, struct gb_bvc *bvc, const struct gb_pdu *pdu)
{
	switch (pdu->type) {
	case BSSGP_PDUT_DL_UNITDATA:
		psr_rx_downlink(bvc, pdu);
		return true;
	case BSSGP_PDUT_FLUSH_LL:
		psr_rx_flush(link, pdu);
		return true;
	case BSSGP_PDUT_PAGING_PS:
		rx_paging(link, pdu);
		return true;
	case BSSGP_PDUT_PAGING_CS:
		psr_hooks.page_for_call(pdu->cn_id, pdu->imsi, pdu->tmsi, pdu->channel_needed);
		return true;
	case BSSGP_PDUT_SUSPEND_ACK:
	case BSSGP_PDUT_SUSPEND_NACK:
	case BSSGP_PDUT_RESUME_ACK:
	case BSSGP_PDUT_RESUME_NACK:
		return psr_suspension_rx(link, pdu);
	case BSSGP_PDUT_RA_CAPABILITY:
	case BSSGP_PDUT_PS_HO_COMPLETE_ACK:
		psr_pfcs_learn(psr_ms_by_tlli(pdu->tlli), pdu);
		return true;
	case BSSGP_PDUT_CREATE_BSS_PFC:
		psr_rx_create_pfc(bvc, pdu);
		return true;
	case BSSGP_PDUT_DELETE_BSS_PFC:
		psr_rx_delete_pfc(bvc, pdu);
		return true;
	case BSSGP_PDUT_PS_HO_REQUEST:
	case BSSGP_PDUT_PS_HO_REQUIRED_ACK:
	case BSSGP_PDUT_PS_HO_REQUIRED_NACK:
		return psr_handover_rx_gb(bvc, pdu);
	default:
		return false;
	}
}

void psr_init(void *ctx, const struct psr_hooks *hooks)
{
	static const struct rate_ctr_group_desc counter_group = {
		.group_name_prefix = "psr",
		.group_description = "Packet data",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_ctr = ARRAY_SIZE(counter_descs),
		.ctr_desc = counter_descs,
	};
	static const struct osmo_stat_item_group_desc stat_group = {
		.group_name_prefix = "psr",
		.group_description = "Packet data",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_items = ARRAY_SIZE(stat_descs),
		.item_desc = stat_descs,
	};

	psr_ctx = talloc_named_const(ctx, 0, "psr");
	psr_hooks = *hooks;
	psr_counters = rate_ctr_group_alloc(psr_ctx, &counter_group, 0);
	psr_stats = osmo_stat_item_group_alloc(psr_ctx, &stat_group, 0);
	OSMO_ASSERT(psr_counters && psr_stats);
	osmo_tdefs_reset(psr_timers);
	psr_handover_init();
}
