/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The RTP relay. It knows calls and legs, and nothing of handsets or signalling.
 *
 * A call (call.c) has two legs, one to the handset and one to the core's MGW. Its owner prepares a plan, which
 * reserves all that the formats need, and then starts it; until then the call goes on as it was. Legs share UDP
 * sockets (port.c), which are read and written in batches.
 *
 * A packet finds its leg by its socket, source address and port (leg.c). A handset need not send from the port that
 * it receives on, so on Up its address alone serves, and calls from one address get different sockets, also for a while
 * after one has ended (late.c). relay.c then takes one of three ways:
 *
 *   copied     both legs have the same format, and only the payload type changes
 *   repacked   format.c -> sequencer.c -> sender.c, or iuup.c towards an Iu core
 *   converted  as repacked, with converter.c between the sequencer and the sender
 *
 * No way allocates for a packet. quality.c and rtcp.c watch a call, and admission.c keeps to the limit on calls.
 *
 * The owner frees the call, and the call frees its legs, its converter and its IuUP state. A socket closes with its
 * last leg. The test phone uses the same formats, sequencer and sender. */
#include <string.h>
#include <unistd.h>

#include <osmocom/core/stats.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/log.h>
#include <ganc/media/media.h>

#include "converter.h"
#include "late.h"
#include "rtcp.h"

/* TS 48.103 5.4.2.2 fixes the payload types of A over IP. */
struct media_config media_config = {
	.side[MEDIA_UP] = { .first_port = 17000, .last_port = 17031, .amr_payload_type = 96 },
	.side[MEDIA_CORE] = { .first_port = 18000, .last_port = 19999, .amr_payload_type = 112 },
	.frames_per_packet = 1,
	.redundancy = MEDIA_ADAPTIVE,
	.steps = { { 12, 4 }, { 22, 6 }, { 30, 8 }, { 34, 8 }, { 38, 8 }, { 42, 8 }, { 46, 8 } },
	.rtcp = true,
	.poor_loss_percent = 15,
	.max_packet_rate = 200,
	.amr_wb_payload_type = 113,
	.iuup_payload_type = 96,
	.offers_amr_wb = true,
	.offers_gsm_fr = true,
	.offers_gsm_efr = true,
	.offers_g711 = true,
	.max_transcoded_calls = 25,
};

struct osmo_tdef media_timers[] = {
	{ .T = MEDIA_T_HANDSET_SILENT,
	  .default_val = 60,
	  .desc = "Clear a call with no RTP from the handset; 0 never" },
	{ .T = MEDIA_T_CORE_SILENT, .desc = "Clear a call whose RTP from the core has stopped; 0 never" },
	{ .T = MEDIA_T_CONCEAL,
	  .default_val = 60,
	  .unit = OSMO_TDEF_MS,
	  .max_val = 60000,
	  .desc = "Wait for an overdue frame before a transcoder conceals it" },
	{ 0 },
};

static const struct rate_ctr_desc counter_descs[] = {
	[MEDIA_CTR_RELAYED] = { "rtp:relayed", "Packets passed on" },
	[MEDIA_CTR_UNKNOWN_SOURCE] = { "rtp:unknown_source", "Packets from an address that has no call" },
	[MEDIA_CTR_NOT_RTP] = { "rtp:not_rtp", "Packets that are not RTP, such as a gateway's probes" },
	[MEDIA_CTR_WRONG_PAYLOAD_TYPE] = { "rtp:wrong_payload_type", "Packets of a payload type that was not agreed" },
	[MEDIA_CTR_MALFORMED] = { "rtp:malformed", "Packets whose payload does not have the agreed format" },
	[MEDIA_CTR_NOT_JOINED] = { "rtp:not_joined", "Packets that came before the call or its new codec was ready" },
	[MEDIA_CTR_SOCKET_ERROR] = { "rtp:socket_error", "Packets that were too long or could not be sent" },
	[MEDIA_CTR_DUPLICATE] = { "rtp:duplicate", "Packets that came twice" },
	[MEDIA_CTR_OVER_RATE] = { "rtp:over_rate", "Packets, or frames to transcode, beyond what one call may send" },
	[MEDIA_CTR_RECOVERED] = { "frame:recovered", "Lost frames that redundancy made good" },
	[MEDIA_CTR_CONCEALED] = { "frame:concealed", "Frames that a transcoder made up, for loss or for silence" },
	[MEDIA_CTR_RTCP_REPORTS] = { "rtcp:reports", "Reports from handsets" },
	[MEDIA_CTR_RTCP_REFUSED] = { "rtcp:refused", "RTCP that is malformed, too frequent, or of no call" },
	[MEDIA_CTR_NO_PORT] = { "leg:no_port", "Legs that got no port" },
	[MEDIA_CTR_CALL_LIMIT] = { "call:limit", "Calls refused because of max-calls" },
	[MEDIA_CTR_PRE_EMPTED] = { "call:pre_empted", "Calls ended to make room for an emergency call" },
	[MEDIA_CTR_NO_TRANSCODER] = { "transcoder:refused", "Calls beyond the limit on transcoding" },
	[MEDIA_CTR_TRANSCODER_FAULT] = { "transcoder:fault", "Frames from a transcoder that its codec cannot have" },
	[MEDIA_CTR_POOR_QUALITY] = { "call:poor_uplink", "Times that a call's uplink turned bad" },
	[MEDIA_CTR_SILENT] = { "call:no_media", "Calls cleared because no RTP came" },
	[MEDIA_CTR_IUUP_MALFORMED] = { "iuup:malformed", "IuUP frames of a wrong length, type or RFCI" },
	[MEDIA_CTR_IUUP_BAD_CRC] = { "iuup:bad_crc", "IuUP frames with a wrong CRC" },
	[MEDIA_CTR_IUUP_NO_RFCI] = { "iuup:no_rfci", "Frames from handsets in a mode that their RAB lacks" },
	[MEDIA_CTR_IUUP_INIT_FAILED] = { "iuup:init_failed", "Initialisations that the core did not acknowledge" },
	[MEDIA_CTR_IUUP_ERROR_EVENT] = { "iuup:error_event", "Errors that the core reported" },
};

static const struct osmo_stat_item_desc stat_descs[] = {
	[MEDIA_STAT_UPLINK_LOSS] = { "uplink_loss", "Recent packet loss from handsets, mean of all calls", "0.01%" },
	[MEDIA_STAT_UPLINK_JITTER] = { "uplink_jitter", "Jitter from handsets, mean of all calls", "us" },
	[MEDIA_STAT_DOWNLINK_LOSS] = { "downlink_loss", "Recent packet loss, mean of the calls with RTCP", "0.01%" },
	[MEDIA_STAT_DOWNLINK_JITTER] = { "downlink_jitter", "Jitter at handsets, mean of the calls with RTCP", "us" },
	[MEDIA_STAT_ROUND_TRIP] = { "round_trip", "Round trip to handsets, mean of the calls with RTCP", "us" },
	[MEDIA_STAT_LEGS] = { "legs", "Open RTP legs, two for each call", "" },
	[MEDIA_STAT_CALLS] = { "calls", "Calls that count towards max-calls", "", 0, 0 },
	[MEDIA_STAT_TRANSCODED] = { "transcoded_calls", "Calls that have a speech transcoder", "" },
};

void *media_ctx;
struct rate_ctr_group *media_counters;
struct osmo_stat_item_group *media_stats;

void media_init(void *ctx)
{
	static const struct rate_ctr_group_desc counter_group = {
		.group_name_prefix = "media",
		.group_description = "RTP relay",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_ctr = ARRAY_SIZE(counter_descs),
		.ctr_desc = counter_descs,
	};
	static const struct osmo_stat_item_group_desc stat_group = {
		.group_name_prefix = "media",
		.group_description = "RTP relay",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_items = ARRAY_SIZE(stat_descs),
		.item_desc = stat_descs,
	};

	media_ctx = talloc_named_const(ctx, 0, "media");
	media_counters = rate_ctr_group_alloc(media_ctx, &counter_group, 0);
	media_stats = osmo_stat_item_group_alloc(media_ctx, &stat_group, 0);
	OSMO_ASSERT(media_counters && media_stats);
	osmo_tdefs_reset(media_timers);
	media_late_init(ctx);
	media_rtcp_init();
}

bool media_start(void)
{
	for (int side = 0; side < MEDIA_SIDE_COUNT; side++) {
		const struct osmo_sockaddr *ip = &media_config.side[side].ip;
		int fd;

		if (!io_addr_is_set(ip))
			continue;
		fd = io_socket(SOCK_DGRAM, ip);
		if (fd < 0) {
			LOGP(DMEDIA, LOGL_FATAL, "Cannot use %s for RTP: %s\n", io_ip_str(ip), strerror(-fd));
			return false;
		}
		close(fd);
	}
	return !media_config.transcoder_module || media_load_transcoder(media_config.transcoder_module);
}

void media_format_for_handset(struct media_format *format, bool takes_efficient_form, bool takes_redundancy)
{
	const struct media_side_config *config = &media_config.side[MEDIA_UP];

	format->payload_type = config->amr_payload_type;
	format->frames_per_packet = media_config.frames_per_packet;
	format->bandwidth_efficient = config->bandwidth_efficient && takes_efficient_form &&
				      media_is_amr(format->codec);
	media_format_plan(format, takes_redundancy ? media_config.redundancy : MEDIA_NO_REDUNDANCY, media_config.steps);
}

uint8_t media_frames_per_packet(uint8_t sample_size_ms)
{
	return OSMO_MAX(OSMO_MIN(sample_size_ms / MEDIA_FRAME_MS, MEDIA_MAX_NEW_FRAMES), 1);
}
