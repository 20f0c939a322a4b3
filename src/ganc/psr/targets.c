/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/gprs/gprs_bssgp.h>

#include <ganc/rc/handover/handover.h>
#include <ganc/rc/handover/target.h>

#include "targets.h"

static struct gb_target target_in(const struct rc_ms *ms, const struct osmo_location_area_id *lai, uint16_t id,
				  bool is_rnc)
{
	const struct gprs_ra_id rai = gb_rai_of(lai, rc_target_rac(ms, lai));
	struct gb_target target = { .is_rnc = is_rnc };

	bssgp_create_cell_id(target.id, &rai, id);
	return target;
}

static struct psr_target geran_target(const struct rc_ms *ms, const struct osmo_cell_global_id *cell)
{
	return (struct psr_target){ .gb = target_in(ms, &cell->lai, cell->cell_identity, false) };
}

static struct psr_target utran_target(const struct rc_ms *ms, const struct gan_utran_cell *cell)
{
	return (struct psr_target){ target_in(ms, &cell->lai, gan_rnc_of(cell->cell_identity), true),
				    cell->cell_identity };
}

unsigned int psr_choose_targets(struct psr_target targets[PSR_MAX_TARGETS], const struct psr_ms *handset,
				const struct gan_handover_candidates *candidates)
{
	const struct rc_ms *ms = handset->ms;
	struct rc_targets allowed = rc_handover_targets(ms, candidates);
	unsigned int count = 0, first;

	/* An RNC can do nothing without the handset's capabilities. */
	if (!handset->pfcs->inter_rat_info.len)
		allowed.utran_count = 0;
	first = rc_prefers_utran(ms, &allowed) ? allowed.geran_count : 0;
	for (unsigned int total = allowed.geran_count + allowed.utran_count; count < OSMO_MIN(total, PSR_MAX_TARGETS);
	     count++) {
		unsigned int i = (first + count) % total;

		targets[count] = i < allowed.geran_count ? geran_target(ms, &allowed.geran[i]) :
							   utran_target(ms, &allowed.utran[i - allowed.geran_count]);
	}
	return count;
}
