/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include "repetition.h"

/* A tenth of a speech frame. */
#define TICK_MS 2
#define TICKS_PER_S (IO_MS_PER_S / TICK_MS)
/* Passing over a handset in another cell costs little, but not nothing. */
/* TS 23.041 9.4.1.2.1: the two above it ask for an alert and a popup. */
#define HIGHEST_FREE_CODE_BIT 0x0800
#define MAX_LOOKS_PER_TICK 2000
/* Broadcasts must never be what fills a handset's queue, and so ends its call. */
#define MAX_QUEUED (IO_MAX_QUEUED / 8)
#define MAX_QUEUED_FOR_WARNING (IO_MAX_QUEUED / 2)
#define MAX_BACKLOG 4

static void tick(struct io_ticker *ticker, uint64_t periods);
static void start_ticking(struct io_timer *timer);

static LLIST_HEAD(listeners);
/* The messages whose repetition is open, the most urgent first. */
static LLIST_HEAD(queue);
static struct io_ticker ticker = { .io_fd.fd = -1, .tick = tick };
static struct io_timer retry = { .expired = start_ticking };

unsigned int cbs_listener_count(void)
{
	return osmo_stat_item_get_last(cbs_stat(CBS_STAT_LISTENERS));
}

void cbs_handset_changed(struct rc_ms *ms)
{
	bool listens = ms->state != RC_MS_UNREGISTERED && ms->wants_broadcast;
	struct cbs_message *message;

	if (listens == !llist_empty(&ms->listening))
		return;
	osmo_stat_item_inc(cbs_stat(CBS_STAT_LISTENERS), listens ? 1 : -1);
	if (listens) {
		llist_add_tail(&ms->listening, &listeners);
		return;
	}
	llist_for_each_entry(message, &queue, turn) {
		if (message->cursor == &ms->listening)
			message->cursor = ms->listening.prev;
	}
	llist_del_init(&ms->listening);
}

static bool has_room(const struct rc_ms *ms, enum cbs_priority priority)
{
	if (!ms->stream)
		return ms->backlog_count < MAX_BACKLOG;
	return io_stream_queued(ms->stream) < (priority == CBS_WARNING ? MAX_QUEUED_FOR_WARNING : MAX_QUEUED);
}

/* A handset drops a page whose numbers it has seen, and the text that follows a primary notification may have the same
 * ones. So the notification has another message code. */
static uint16_t serial_on_up(const struct cbs_reference *reference)
{
	return reference->serial ^ (reference->kind == CBS_EMERGENCY ? HIGHEST_FREE_CODE_BIT : 0);
}

/* 6.7. Returns whether the repetition has ended. */
static bool carry_on(struct cbs_message *message, unsigned int sends)
{
	const struct cbs_order *order = &message->order;
	struct gan_msg msg = { GAN_RC_CELL_BROADCAST };

	gan_pages_compose(&msg.broadcast, order->reference.id, serial_on_up(&order->reference), &order->contents);
	for (int looks = MAX_LOOKS_PER_TICK; sends && looks && message->cursor->next != &listeners; looks--) {
		struct rc_ms *ms = llist_entry(message->cursor->next, struct rc_ms, listening);

		message->cursor = &ms->listening;
		if (!cbs_cells_have(message->cells, cbs_cell_id(ms->cell->lac, ms->cell->ci)))
			continue;
		if (!has_room(ms, order->priority)) {
			CBS_COUNT(SKIPPED);
			continue;
		}
		io_log_subscriber(ms->who.imsi);
		rc_ms_send(ms, &msg);
		CBS_COUNT(SENT);
		message->reach++;
		sends--;
	}
	io_log_subscriber(NULL);
	return message->cursor->next == &listeners;
}

/* Ticks that were missed are not made up for: the machine is busy then, and speech comes first. */
static void tick(struct io_ticker *self, uint64_t periods)
{
	static unsigned int credit;
	struct cbs_message *message = llist_first_entry(&queue, struct cbs_message, turn);

	credit = credit % TICKS_PER_S + cbs_config.pace;
	if (!carry_on(message, credit / TICKS_PER_S))
		return;
	cbs_repetition_cancel(message);
	cbs_message_repetition_ended(message);
}

static void start_ticking(struct io_timer *timer)
{
	int rc = llist_empty(&queue) || ticker.io_fd.fd >= 0 ? 0 : io_ticker_start(&ticker, TICK_MS);

	if (!rc)
		return;
	LOG_LIMITED(DCBS, LOGL_ERROR, "Cannot broadcast just now: %s", strerror(-rc));
	io_timer_start(timer, 0);
}

/* Within a priority, news goes before repetitions. */
static unsigned int rank_of(const struct cbs_message *message)
{
	return 2 * message->order.priority + (message->repetitions_done > 0);
}

void cbs_repetition_begin(struct cbs_message *message)
{
	struct llist_head *before = queue.prev;

	while (before != &queue && rank_of(llist_entry(before, struct cbs_message, turn)) > rank_of(message))
		before = before->prev;
	llist_add(&message->turn, before);
	message->cursor = &listeners;
	message->reach = 0;
	start_ticking(&retry);
}

void cbs_repetition_cancel(struct cbs_message *message)
{
	if (!message->cursor)
		return;
	message->cursor = NULL;
	llist_del(&message->turn);
	if (llist_empty(&queue))
		io_ticker_stop(&ticker);
}
