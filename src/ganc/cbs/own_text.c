/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The operator's own messages, from the VTY or from CTRL. */
#include <string.h>

#include <osmocom/core/talloc.h>

#include <ganc/gan/text.h>
#include <ganc/io/hash.h>

#include "repetition.h"

/* TS 23.041 9.4.1.2.1: valid in the whole network, so that a handset shows it once, whichever cells it passes. */
#define PLMN_WIDE 0x4000
#define MESSAGE_CODES 1024
#define MAX_TEXT_LEN 4096

/* Returns a name that is no cell's, or NULL. */
static const char *parse_cells(struct cbs_cells *cells, const char *text)
{
	char *rest = talloc_strdup(OTC_SELECT, text);
	const char *name;

	if (!strcmp(text, "all")) {
		*cells = cbs_cells_configured(OTC_SELECT);
		return NULL;
	}
	while ((name = strsep(&rest, ","))) {
		const struct rc_cell *cell = rc_cell_find(name);

		if (!cell)
			return name;
		cbs_cells_add(OTC_SELECT, cells, cbs_cell_id(cell->lac, cell->ci));
	}
	return NULL;
}

/* From a random start, because handsets remember the numbers from before a restart. */
static uint16_t next_serial(void)
{
	static unsigned int code;

	code = code ? code + 1 : 1 + io_random_below(MESSAGE_CODES);
	return PLMN_WIDE | code % MESSAGE_CODES << 4;
}

const char *cbs_send_text(const struct cbs_text_order *given)
{
	struct cbs_order order = {
		.reference = { .kind = CBS_OPERATOR, .id = given->id, .serial = next_serial() },
		.priority = CBS_NORMAL,
		.period_ms = given->period_s * IO_MS_PER_S,
		.rounds = given->rounds,
	};
	char text[MAX_TEXT_LEN + 1] = "";
	struct cbs_cells cells = { 0 };
	const char *unknown = parse_cells(&cells, given->cells);
	int len = gan_unescape((uint8_t *)text, MAX_TEXT_LEN, given->text);

	if (unknown)
		return talloc_asprintf(OTC_SELECT, "There is no cell '%s'", unknown);
	if (len < 0)
		return "The text has up to " OSMO_STRINGIFY_VAL(
			MAX_TEXT_LEN) " octets, and a backslash only as in \\x5c";
	if (strlen(text) != (size_t)len || !gan_pages_from_text(&order.contents, text))
		return "The text must be UTF-8, and fit " OSMO_STRINGIFY_VAL(GAN_PAGES_PER_MESSAGE) " pages";
	return cbs_message_create(&order, cells) ? NULL : "max-messages is reached";
}
