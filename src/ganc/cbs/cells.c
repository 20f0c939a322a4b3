/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/talloc.h>

#include "cells.h"

/* Where it is, or belongs. */
static unsigned int place_of(struct cbs_cells cells, uint32_t id)
{
	unsigned int low = 0, high = cells.count;

	while (low < high) {
		unsigned int middle = (low + high) / 2;

		if (cells.ids[middle] < id)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

bool cbs_cells_have(struct cbs_cells cells, uint32_t id)
{
	unsigned int place = place_of(cells, id);

	return place < cells.count && cells.ids[place] == id;
}

void cbs_cells_add(void *ctx, struct cbs_cells *cells, uint32_t id)
{
	unsigned int place = place_of(*cells, id);

	if (place < cells->count && cells->ids[place] == id)
		return;
	if (!cells->ids || cells->count == talloc_array_length(cells->ids))
		cells->ids = talloc_realloc(ctx, cells->ids, uint32_t, 2 * cells->count + 1);
	OSMO_ASSERT(cells->ids);
	memmove(cells->ids + place + 1, cells->ids + place, (cells->count++ - place) * sizeof(id));
	cells->ids[place] = id;
}

struct cbs_cells cbs_cells_configured(void *ctx)
{
	struct cbs_cells cells = { 0 };
	const struct rc_cell *cell;

	llist_for_each_entry(cell, &rc_cells, entry)
		cbs_cells_add(ctx, &cells, cbs_cell_id(cell->lac, cell->ci));
	return cells;
}

struct cbs_cells cbs_cells_without(void *ctx, struct cbs_cells cells, struct cbs_cells unwanted)
{
	struct cbs_cells rest = { 0 };

	for (unsigned int i = 0; i < cells.count; i++) {
		if (!cbs_cells_have(unwanted, cells.ids[i]))
			cbs_cells_add(ctx, &rest, cells.ids[i]);
	}
	return rest;
}
