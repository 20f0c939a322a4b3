/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* SCCP management (ITU-T Q.714 5.3): subsystem tests in both directions, and news of a node's subsystem. */
#pragma once

#include <osmocom/sigtran/sccp_sap.h>

/* Takes the place of libosmo-sigtran's own, which logs an error for each answer to a test. */
bool cn_scmg_bind(struct osmo_sccp_instance *stack,
		  void (*rx_state)(const struct osmo_sccp_instance *stack, uint32_t pc, uint8_t ssn, bool is_allowed));
