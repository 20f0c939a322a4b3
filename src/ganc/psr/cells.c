/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Offers the cells to the SGSNs, and says which of them can carry data. */
#include <ganc/io/log.h>
#include <ganc/psr/psr.h>

#define CELLS_CHECK_MS 500

static bool is_started;

bool psr_is_started(void)
{
	return is_started;
}

bool psr_sgsn_is_up(void)
{
	const struct gb_link *link;

	llist_for_each_entry(link, &gb_links, entry) {
		if (link->up)
			return true;
	}
	return false;
}

bool psr_serves(const struct rc_cell *cell)
{
	const struct gb_link *link;

	llist_for_each_entry(link, &gb_links, entry) {
		if (link->up && gb_bvc_is_up(gb_bvc_find(link, cell->bvci)))
			return true;
	}
	return false;
}

static void offer_cells_to(struct gb_link *link)
{
	const struct rc_cell *cell;

	llist_for_each_entry(cell, &rc_cells, entry) {
		const struct osmo_cell_global_id cgi = rc_cell_cgi(cell);
		const struct gprs_ra_id rai = gb_rai_of(&cgi.lai, cell->control.rac);

		if (cell->control.gprs)
			gb_offer_cell(link, cell->bvci, &rai, cell->ci);
	}
	gb_offers_done(link);
}

/* Offering them all anew catches every change, wherever it was made. */
static void offer_cells(struct io_timer *timer)
{
	struct gb_link *link;

	llist_for_each_entry(link, &gb_links, entry)
		offer_cells_to(link);
	io_timer_start(timer, CELLS_CHECK_MS);
}

bool psr_start(void)
{
	static struct io_timer cells_timer = { .expired = offer_cells };
	struct gb_link *link;

	if (llist_empty(&gb_links))
		return true;
	is_started = true;
	offer_cells(&cells_timer);
	llist_for_each_entry(link, &gb_links, entry) {
		if (llist_empty(&link->bvcs))
			LOGP(DPSR, LOGL_NOTICE, "An sgsn is configured, but no cell has 'gprs'\n");
		if (!gb_link_start(link))
			return false;
	}
	return true;
}
