/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Sets of cells. A CBC knows a cell by its LAC and CI, so they are kept as that, and outlive changes to the cells. */
#pragma once

#include <ganc/rc/cell.h>

/* Zeroed, it is empty. */
struct cbs_cells {
	uint32_t *ids; /* ascending */
	unsigned int count;
};

static inline uint32_t cbs_cell_id(uint16_t lac, uint16_t ci)
{
	return (uint32_t)lac << 16 | ci;
}

/* The sets that these return belong to `ctx`. */
struct cbs_cells cbs_cells_configured(void *ctx);
struct cbs_cells cbs_cells_without(void *ctx, struct cbs_cells cells, struct cbs_cells unwanted);

void cbs_cells_add(void *ctx, struct cbs_cells *cells, uint32_t id);
bool cbs_cells_have(struct cbs_cells cells, uint32_t id);
