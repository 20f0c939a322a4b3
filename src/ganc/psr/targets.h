/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Which of the cells that a handset proposes the SGSN is asked for. */
#pragma once

#include "handover.h"

/* In the order in which they are tried. Returns their number. */
unsigned int psr_choose_targets(struct psr_target targets[PSR_MAX_TARGETS], const struct psr_ms *handset,
				const struct gan_handover_candidates *candidates);
