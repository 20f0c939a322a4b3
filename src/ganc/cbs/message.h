/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The messages that are being broadcast. Each repetition takes the message to each handset
 * in turn. */
#pragma once

#include <ganc/cbs/cbs.h>
#include <ganc/gan/page.h>

#include "cells.h"

/* Messages of different kinds are different, even with the same numbers. */
enum cbs_kind {
	CBS_BASIC,
	CBS_EXTENDED,
	CBS_EMERGENCY, /* an ETWS primary notification */
	CBS_OPERATOR,
};

enum cbs_priority {
	CBS_WARNING,
	CBS_HIGH,
	CBS_NORMAL,
	CBS_BACKGROUND,
};

struct cbs_reference {
	enum cbs_kind kind;
	uint16_t id;
	uint16_t serial;
};

struct cbs_order {
	struct cbs_reference reference;
	enum cbs_priority priority; /* that of a public warning follows from its identifier */
	uint32_t period_ms;
	uint16_t rounds; /* 0 for no end */
	struct gan_page_contents contents;
};

struct cbs_message {
	struct llist_head entry;
	struct cbs_order order;
	struct cbs_cells cells;
	struct io_timer repetition;
	bool finished; /* it stays for the CBC to ask about, until its place is needed */
	unsigned int repetitions_done;
	unsigned int last_reach; /* the handsets of the last repetition */

	/* During a repetition */
	struct llist_head turn;
	struct llist_head *cursor; /* the listener that was last looked at */
	unsigned int reach;
};

extern struct llist_head cbs_messages;

/* Starts its first repetition, and copies the cells. NULL if there is no room. */
struct cbs_message *cbs_message_create(const struct cbs_order *order, struct cbs_cells cells);
void cbs_message_free(struct cbs_message *message);

/* TS 48.049 7.2: a serial number counts without its update number. */
bool cbs_message_is(const struct cbs_message *message, const struct cbs_reference *reference);

/* Frees it if no cell is left. */
void cbs_message_withdraw(struct cbs_message *message, struct cbs_cells cells);

/* The share of the pace that the messages of these priorities need, up to 100. */
unsigned int cbs_load_percent(enum cbs_priority first, enum cbs_priority last);

/* For repetition.c. */
void cbs_message_repetition_ended(struct cbs_message *message);
