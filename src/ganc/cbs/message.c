/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/core/talloc.h>

#include "repetition.h"

/* TS 23.041 9.4.1.2.2: the identifiers of ETWS, CMAS and the other public warning systems. */
#define FIRST_WARNING_ID 4352
#define LAST_WARNING_ID 6399
/* For warnings alone, so that other messages cannot keep them out. */
#define SPARE_PLACES 64

LLIST_HEAD(cbs_messages);

/* The period runs from start to start. When a repetition takes longer, the next one waits for its end. */
static void repeat(struct io_timer *timer)
{
	struct cbs_message *message = container_of(timer, struct cbs_message, repetition);

	if (message->cursor) {
		CBS_COUNT(LATE);
		return;
	}
	if (message->repetitions_done + 1 != message->order.rounds)
		io_timer_start(timer, message->order.period_ms);
	cbs_repetition_begin(message);
}

static void finish(struct cbs_message *message)
{
	if (!message->finished)
		osmo_stat_item_dec(cbs_stat(CBS_STAT_MESSAGES), 1);
	message->finished = true;
	io_timer_stop(&message->repetition);
	cbs_repetition_cancel(message);
}

void cbs_message_repetition_ended(struct cbs_message *message)
{
	CBS_COUNT(REPETITIONS);
	message->last_reach = message->reach;
	LOGP(DCBS, LOGL_DEBUG, "Message %u has gone to %u handsets\n", message->order.reference.id, message->reach);
	if (++message->repetitions_done == message->order.rounds)
		finish(message);
	else if (!io_timer_running(&message->repetition))
		repeat(&message->repetition);
}

void cbs_message_free(struct cbs_message *message)
{
	finish(message);
	llist_del(&message->entry);
	talloc_free(message);
}

static bool make_room(enum cbs_priority priority)
{
	unsigned int count = llist_count(&cbs_messages);
	struct cbs_message *message, *next;

	llist_for_each_entry_safe(message, next, &cbs_messages, entry) {
		if (count >= cbs_config.max_messages && message->finished) {
			cbs_message_free(message);
			count--;
		}
	}
	return count < cbs_config.max_messages + (priority == CBS_WARNING ? SPARE_PLACES : 0);
}

struct cbs_message *cbs_message_create(const struct cbs_order *order, struct cbs_cells cells)
{
	const struct cbs_reference *reference = &order->reference;
	bool is_warning = reference->kind == CBS_EMERGENCY ||
			  (reference->id >= FIRST_WARNING_ID && reference->id <= LAST_WARNING_ID);
	enum cbs_priority priority = is_warning ? CBS_WARNING : order->priority;
	struct cbs_message *message;

	if (!make_room(priority)) {
		CBS_COUNT(REFUSED);
		LOG_LIMITED(DCBS, LOGL_ERROR, "Refusing message %u: max-messages is reached", reference->id);
		return NULL;
	}
	message = talloc(cbs_ctx, struct cbs_message);
	OSMO_ASSERT(message);
	*message = (struct cbs_message){
		.order = *order,
		.cells = cbs_cells_without(message, cells, (struct cbs_cells){ 0 }),
		.repetition.expired = repeat,
	};
	message->order.priority = priority;
	llist_add_tail(&message->entry, &cbs_messages);
	CBS_COUNT(WRITTEN);
	osmo_stat_item_inc(cbs_stat(CBS_STAT_MESSAGES), 1);
	LOG_LIMITED(DCBS, is_warning ? LOGL_NOTICE : LOGL_INFO, "Broadcasting %s %u, serial number 0x%04x, in %u cells",
		    is_warning ? "public warning" : "message", reference->id, reference->serial, cells.count);
	repeat(&message->repetition);
	return message;
}

bool cbs_message_is(const struct cbs_message *message, const struct cbs_reference *reference)
{
	const struct cbs_reference *own = &message->order.reference;

	return own->kind == reference->kind && own->id == reference->id &&
	       !((own->serial ^ reference->serial) & ~GAN_PAGE_UPDATE_MASK);
}

void cbs_message_withdraw(struct cbs_message *message, struct cbs_cells cells)
{
	struct cbs_cells rest = cbs_cells_without(message, message->cells, cells);

	talloc_free(message->cells.ids);
	message->cells = rest;
	if (!rest.count)
		cbs_message_free(message);
}

unsigned int cbs_load_percent(enum cbs_priority first, enum cbs_priority last)
{
	const struct cbs_message *message;
	double per_second = 0;

	llist_for_each_entry(message, &cbs_messages, entry) {
		const struct cbs_order *order = &message->order;
		double reach = message->repetitions_done ? message->last_reach : cbs_listener_count();

		if (!message->finished && order->priority >= first && order->priority <= last)
			per_second += reach * IO_MS_PER_S / order->period_ms;
	}
	return (unsigned int)(OSMO_MIN(per_second, cbs_config.pace) * 100 / cbs_config.pace + 0.5);
}
