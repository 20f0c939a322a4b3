/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/core/talloc.h>

#include <ganc/io/log.h>

#include "admission.h"
#include "converter.h"
#include "iuup_internal.h"
#include "relay.h"
#include "rtcp.h"

LLIST_HEAD(media_calls);
static LLIST_HEAD(converting_calls);

/* A converter's output must go on while its input pauses. */
static void fill_silences(struct io_ticker *ticker, uint64_t periods)
{
	unsigned long patience_ms = media_timer_ms(MEDIA_T_CONCEAL);
	struct media_call *call;

	llist_for_each_entry(call, &converting_calls, converting) {
		for (int side = 0; side < MEDIA_SIDE_COUNT; side++)
			media_sequencer_give_up(&call->path[side].sequencer, patience_ms);
	}
}

static void set_converter(struct media_call *call, struct media_converter *converter)
{
	static struct io_ticker ticker = { .tick = fill_silences };
	static bool is_ticking;

	media_converter_close(call->converter);
	call->converter = converter;
	llist_del_init(&call->converting);
	if (converter)
		llist_add_tail(&call->converting, &converting_calls);

	if (converter && !is_ticking) {
		is_ticking = !io_ticker_start(&ticker, MEDIA_FRAME_MS);
	} else if (is_ticking && llist_empty(&converting_calls)) {
		io_ticker_stop(&ticker);
		is_ticking = false;
	}
}

struct media_call *media_call_create(const struct media_call_ops *ops, void *user)
{
	struct media_call *call = talloc_zero(media_ctx, struct media_call);

	OSMO_ASSERT(call);
	call->ops = ops;
	call->user = user;
	INIT_LLIST_HEAD(&call->converting);
	return call;
}

void media_call_free(struct media_call *call)
{
	if (!call)
		return;
	if (call->is_started) {
		media_quality_stop(call);
		llist_del(&call->entry);
	}
	media_dismiss(call);
	media_call_drop_plan(call);
	media_paths_stop(call);
	media_iuup_close(call->iuup);
	media_rtcp_close(call->rtcp);
	set_converter(call, NULL);
	media_leg_close(call->leg[MEDIA_UP]);
	media_leg_close(call->leg[MEDIA_CORE]);
	talloc_free(call);
}

bool media_call_open_up(struct media_call *call, const char *imsi, const struct osmo_sockaddr *handset,
			const struct osmo_sockaddr *local)
{
	OSMO_STRLCPY_ARRAY(call->imsi, imsi);
	if (!media_admit(call))
		return false;
	call->leg[MEDIA_UP] = media_leg_open(MEDIA_UP, handset, local);
	if (call->leg[MEDIA_UP])
		call->leg[MEDIA_UP]->call = call;
	return call->leg[MEDIA_UP];
}

uint16_t media_call_rtcp_port(const struct media_call *call)
{
	return media_config.rtcp ? io_addr_port(media_leg_local(call->leg[MEDIA_UP])) + 1 : 0;
}

bool media_call_connect_up(struct media_call *call, uint16_t rtp_port, uint16_t rtcp_port)
{
	if (!media_leg_connect(call->leg[MEDIA_UP], rtp_port))
		return false;
	if (rtcp_port && media_config.rtcp)
		call->rtcp = media_rtcp_open(call, rtcp_port);
	return true;
}

static bool may_transcode(const struct media_call *call)
{
	return (call->converter && call->converter->is_speech) ||
	       osmo_stat_item_get_last(MEDIA_STAT(TRANSCODED)) < (int32_t)media_config.max_transcoded_calls;
}

static enum media_refusal reserve_converter(struct media_call *call)
{
	struct media_plan *plan = &call->plan;
	enum media_codec codec = plan->format[MEDIA_UP].codec;

	if (codec == plan->format[MEDIA_CORE].codec)
		return MEDIA_ACCEPTED;
	if (codec == MEDIA_DATA || media_call_is_emergency(call) || may_transcode(call))
		plan->converter = media_converter_open(plan->format);
	MEDIA_COUNT_BY(NO_TRANSCODER, !plan->converter);
	return plan->converter ? MEDIA_ACCEPTED : MEDIA_NO_TRANSCODER;
}

static enum media_refusal reserve_core_leg(struct media_call *call, const struct osmo_sockaddr *gateway)
{
	struct media_plan *plan = &call->plan;
	const struct media_leg *leg = plan->core ?: call->leg[MEDIA_CORE];

	if (leg && io_addr_equal(&leg->peer, gateway))
		return MEDIA_ACCEPTED;
	media_leg_close(plan->core);
	plan->core = media_leg_open(MEDIA_CORE, gateway, NULL);
	if (!plan->core && media_pre_empt_port(call, gateway))
		plan->core = media_leg_open(MEDIA_CORE, gateway, NULL);
	if (!plan->core)
		return MEDIA_NO_PORT;
	plan->core->call = call;
	return media_leg_connect(plan->core, io_addr_port(gateway)) ? MEDIA_ACCEPTED : MEDIA_GATEWAY_IN_USE;
}

enum media_refusal media_call_prepare(struct media_call *call, const struct osmo_sockaddr *gateway,
				      const struct media_format *up, const struct media_format *core)
{
	enum media_refusal refusal;

	if (!media_admit(call))
		return MEDIA_NO_ROOM;
	media_converter_close(call->plan.converter);
	call->plan = (struct media_plan){ .format = { *up, *core }, .core = call->plan.core };
	refusal = reserve_core_leg(call, gateway) ?: reserve_converter(call);
	if (refusal)
		media_call_drop_plan(call);
	return refusal;
}

const struct osmo_sockaddr *media_call_core_addr(const struct media_call *call)
{
	return media_leg_local(call->plan.core ?: call->leg[MEDIA_CORE]);
}

void media_call_drop_plan(struct media_call *call)
{
	media_leg_close(call->plan.core);
	media_converter_close(call->plan.converter);
	call->plan = (struct media_plan){ 0 };
}

void media_call_start(struct media_call *call)
{
	struct media_plan *plan = &call->plan;

	media_paths_stop(call);
	media_iuup_close(call->iuup);
	set_converter(call, plan->converter);
	if (plan->core) {
		media_leg_close(call->leg[MEDIA_CORE]);
		call->leg[MEDIA_CORE] = plan->core;
	}
	for (int side = 0; side < MEDIA_SIDE_COUNT; side++) {
		call->awaits_new_format[side] = call->is_started &&
						call->format[side].codec != plan->format[side].codec;
		call->format[side] = plan->format[side];
	}
	*plan = (struct media_plan){ 0 };
	media_paths_start(call);
	if (call->is_started)
		return;
	call->is_started = true;
	call->since_ms = io_now_ms();
	llist_add_tail(&call->entry, &media_calls);
	media_quality_start(call);
}

const char *media_call_transcoder_name(const struct media_call *call)
{
	return call->converter ? call->converter->transcoder->name : NULL;
}
