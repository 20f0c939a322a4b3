/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <errno.h>
#include <string.h>

#include <osmocom/core/hashtable.h>
#include <osmocom/core/msgb.h>
#include <osmocom/core/talloc.h>

#include <ganc/gan/codec.h>
#include <ganc/io/hash.h>
#include <ganc/rc/identity.h>
#include <ganc/rc/response.h>
#include <ganc/rc/subscriber_rate.h>

#include "ms_state.h"
#include "source.h"

#define MAX_BACKLOG 32

#define for_each_service(service, pd)                 \
	for (int pd = 0; (pd) < GAN_PD_COUNT; (pd)++) \
		if (((service) = rc_hooks.service[pd]))

const struct value_string rc_ms_state_names[] = {
	{ RC_MS_UNREGISTERED, "unregistered" },
	{ RC_MS_REGISTERED, "registered" },
	{ RC_MS_AWAITING_SYNC, "awaiting-sync" },
	{ 0 },
};

LLIST_HEAD(rc_handsets);
static DEFINE_HASHTABLE(handsets_by_imsi, 16);

static struct osmo_stat_item *stat_of(enum rc_ms_state state)
{
	static const enum rc_stat stats[RC_MS_STATES] = {
		[RC_MS_UNREGISTERED] = RC_STAT_UNREGISTERED,
		[RC_MS_REGISTERED] = RC_STAT_REGISTERED,
		[RC_MS_AWAITING_SYNC] = RC_STAT_AWAITING_SYNC,
	};

	return osmo_stat_item_group_get_item(rc_stats, stats[state]);
}

unsigned int rc_ms_count(enum rc_ms_state state)
{
	return osmo_stat_item_get_last(stat_of(state));
}

/* Half a second spares a handset whose keep-alive is merely on its way. */
static uint64_t allowed_silence_ms(unsigned int keep_alive_s)
{
	return IO_MS_PER_S * keep_alive_s * rc_config.keep_alive_periods + IO_MS_PER_S / 2;
}

static void count(const struct rc_ms *ms, int change)
{
	osmo_stat_item_inc(stat_of(ms->state), change);
	if (ms->state == RC_MS_UNREGISTERED)
		rc_source_count(&ms->who.source, change);
}

static void change_state(struct rc_ms *ms, enum rc_ms_state state)
{
	count(ms, -1);
	ms->state = state;
	count(ms, +1);
	if (state == RC_MS_REGISTERED)
		io_timer_start(&ms->timer, allowed_silence_ms(ms->keep_alive_s));
	else
		io_timer_start(&ms->timer,
			       rc_timer_ms(state == RC_MS_UNREGISTERED ? RC_T_UNREGISTERED : RC_T_SYNC_GRACE));
}

/* A keep-alive only stores a time, so the timer finds out here whether one came. */
static void check_keep_alive(struct rc_ms *ms)
{
	uint64_t due = ms->heard_at_ms + allowed_silence_ms(ms->keep_alive_s);
	uint64_t now = io_now_ms();

	if (due > now) {
		io_timer_start(&ms->timer, due - now);
		return;
	}
	RC_COUNT(DEREGISTER_SILENT);
	rc_deregister(ms, GAN_CAUSE_UNSPECIFIED, "no keep-alive");
}

static void timer_expired(struct io_timer *timer)
{
	struct rc_ms *ms = container_of(timer, struct rc_ms, timer);

	io_log_subscriber(ms->who.imsi);
	if (ms->state == RC_MS_REGISTERED) {
		check_keep_alive(ms);
		return;
	}
	rate_ctr_inc2(rc_counters, ms->state == RC_MS_UNREGISTERED ? RC_CTR_TCP_UNREGISTERED : RC_CTR_DEREGISTER_LOST);
	LOGMS(ms, DRC, LOGL_INFO, "timed out while %s", get_value_string(rc_ms_state_names, ms->state));
	rc_ms_free(ms);
}

struct rc_ms *rc_ms_create(const struct osmo_sockaddr *source)
{
	struct rc_ms *ms = talloc(rc_ctx, struct rc_ms);

	OSMO_ASSERT(ms);
	*ms = (struct rc_ms){ .who.source = *source, .timer.expired = timer_expired };
	INIT_LLIST_HEAD(&ms->backlog);
	INIT_LLIST_HEAD(&ms->turn);
	INIT_LLIST_HEAD(&ms->listening);
	llist_add_tail(&ms->entry, &rc_handsets);
	count(ms, +1);
	change_state(ms, RC_MS_UNREGISTERED);
	return ms;
}

const char *rc_ms_name(const struct rc_ms *ms)
{
	return ms->who.imsi[0] ? ms->who.imsi : osmo_sockaddr_to_str(&ms->who.source);
}

struct rc_ms *rc_ms_find(const char *imsi)
{
	struct rc_ms *ms;

	hash_for_each_possible(handsets_by_imsi, ms, by_imsi, io_hash_str(imsi)) {
		if (!strcmp(ms->who.imsi, imsi))
			return ms;
	}
	return NULL;
}

static unsigned long kind_of(enum gan_msg_type type, uint8_t domain)
{
	return (unsigned long)type << 8 | domain;
}

bool rc_ms_backlog_has(const struct rc_ms *ms, enum gan_msg_type type, uint8_t domain)
{
	const struct msgb *msg;

	llist_for_each_entry(msg, &ms->backlog, list) {
		if (msg->cb[0] == kind_of(type, domain))
			return true;
	}
	return false;
}

static void add_to_backlog(struct rc_ms *ms, unsigned long kind, const uint8_t *data, size_t len)
{
	struct msgb *msg;

	if (ms->backlog_count == MAX_BACKLOG) {
		RC_COUNT(TCP_SLOW);
		io_timer_start(&ms->timer, 0);
		return;
	}
	msg = msgb_alloc(len, "backlog");
	OSMO_ASSERT(msg);
	msg->cb[0] = kind;
	memcpy(msgb_put(msg, len), data, len);
	msgb_enqueue_count(&ms->backlog, msg, &ms->backlog_count);
}

void rc_ms_send(struct rc_ms *ms, struct gan_msg *msg)
{
	uint8_t buf[GAN_MAX_MSG_LEN];
	struct gan_error error;
	size_t len;

	msg->uma_discriminator = ms->uma_discriminator;
	len = gan_encode(buf, sizeof(buf), msg, &error);
	if (!len) {
		RC_COUNT(TX_FAILED);
		LOGMS(ms, DRC, LOGL_ERROR, "cannot send %s: %s", gan_msg_name(msg->type), gan_error_str(&error));
		return;
	}
	LOGMS(ms, DRC, LOGL_DEBUG, "sending %s", gan_msg_name(msg->type));
	if (ms->stream)
		io_stream_send(ms->stream, buf, len);
	else
		add_to_backlog(ms, kind_of(msg->type, msg->domain), buf, len);
}

/* 11.2.33: it is a call to hand over, so it is for a handset that has somewhere to go. We cannot tell whether the
 * fault lies with its radio or with the network. */
void rc_ms_indicate_quality(struct rc_ms *ms, enum gan_msg_type type, bool is_poor)
{
	if (ms->who.place.macro.covered)
		rc_ms_send(ms, &(struct gan_msg){ type, .ul_quality = is_poor ? GAN_QUALITY_UNDETERMINED_PROBLEM :
										GAN_QUALITY_GOOD });
}

bool rc_ms_busy(const struct rc_ms *ms)
{
	const struct rc_service *service;

	for_each_service(service, pd) {
		if (service->busy(ms))
			return true;
	}
	return false;
}

bool rc_ms_within_rate(struct rc_ms *ms)
{
	unsigned int per_second = rc_config.max_message_rate;

	if (!per_second || io_rate_allows(rc_subscriber_rate(ms->who.imsi, RC_RATE_OF_CORE_MESSAGES), per_second,
					  RC_BURST_S * per_second))
		return true;
	RC_COUNT(RX_OVER_RATE);
	LOGMS(ms, DRC, LOGL_NOTICE, "ignoring a message: max-message-rate is reached");
	return false;
}

struct osmo_mobile_identity rc_ms_paging_identity(const struct rc_ms *ms, uint32_t tmsi)
{
	struct osmo_mobile_identity identity = { .type = GSM_MI_TYPE_IMSI };

	if (tmsi != GSM_RESERVED_TMSI)
		return (struct osmo_mobile_identity){ .type = GSM_MI_TYPE_TMSI, .tmsi = tmsi };
	OSMO_STRLCPY_ARRAY(identity.imsi, ms->who.imsi);
	return identity;
}

void rc_ms_set_cell(struct rc_ms *ms, struct rc_cell *cell)
{
	if (ms->cell)
		ms->cell->handsets--;
	if (cell)
		cell->handsets++;
	ms->cell = cell;
}

/* The handset may be partway through a longer period, so this one time the longer of the two counts. */
void rc_ms_told_system_info(struct rc_ms *ms)
{
	unsigned int before = ms->keep_alive_s;

	ms->told_fingerprint = rc_cell_fingerprint(ms->cell, ms->mode);
	ms->keep_alive_s = rc_timer_s(RC_TU3906);
	if (ms->keep_alive_s != before)
		io_timer_start(&ms->timer, allowed_silence_ms(OSMO_MAX(before, ms->keep_alive_s)));
}

void rc_ms_register(struct rc_ms *ms, enum gan_mode mode)
{
	ms->mode = mode;
	ms->registered_at_ms = io_now_ms();
	hash_add(handsets_by_imsi, &ms->by_imsi, io_hash_str(ms->who.imsi));
	rc_ms_told_system_info(ms);
	change_state(ms, RC_MS_REGISTERED);
	rc_hooks.handset_changed(ms);
}

void rc_ms_unregister(struct rc_ms *ms)
{
	const struct rc_service *service;

	if (ms->state == RC_MS_UNREGISTERED)
		return;
	for_each_service(service, pd)
		service->release(ms);
	hash_del(&ms->by_imsi);
	rc_identities_left_by(ms->who.imsi);
	llist_del_init(&ms->turn);
	msgb_queue_free(&ms->backlog);
	ms->backlog_count = 0;
	rc_peer_assign(&ms->orders.redirect, NULL);
	ms->orders = (struct rc_orders){ 0 };
	rc_ms_set_cell(ms, NULL);
	change_state(ms, RC_MS_UNREGISTERED);
	rc_hooks.handset_changed(ms);
}

void rc_ms_connection_broke(struct rc_ms *ms, int error)
{
	ms->stream = NULL;
	if (error == ENOBUFS) {
		RC_COUNT(TCP_SLOW);
		LOGMS(ms, DRC, LOGL_NOTICE, "dropped, because it does not read");
	} else if (ms->state == RC_MS_REGISTERED) {
		LOGMS(ms, DRC, LOGL_INFO, "connection lost: %s", error ? strerror(error) : "closed without DEREGISTER");
		change_state(ms, RC_MS_AWAITING_SYNC);
		return;
	}
	rc_ms_free(ms);
}

void rc_ms_resume(struct rc_ms *ms, struct rc_ms *newcomer, const struct gan_state *state)
{
	const struct rc_service *service;
	struct msgb *msg;

	if (newcomer != ms) {
		if (ms->stream)
			io_stream_close(ms->stream);
		ms->stream = newcomer->stream;
		ms->is_tested = false;
		ms->local = newcomer->local;
		ms->who.source = newcomer->who.source;
		ms->heard_at_ms = newcomer->heard_at_ms;
		io_stream_set_user(ms->stream, ms);
		newcomer->stream = NULL;
		rc_ms_free(newcomer);
		change_state(ms, RC_MS_REGISTERED);
	}
	/* First, so that a release which settles the old state cannot follow a paging, and end the next connection. */
	for_each_service(service, pd) {
		if (service->mode == ms->mode)
			service->synchronize(ms, state);
	}
	while ((msg = msgb_dequeue_count(&ms->backlog, &ms->backlog_count))) {
		io_stream_send(ms->stream, msgb_data(msg), msgb_length(msg));
		msgb_free(msg);
	}
}

void rc_ms_free(struct rc_ms *ms)
{
	rc_ms_unregister(ms);
	if (ms->stream)
		io_stream_close(ms->stream);
	io_timer_stop(&ms->timer);
	count(ms, -1);
	llist_del(&ms->entry);
	talloc_free(ms);
}
