/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Joins registration to the table of tunnels. */
#pragma once

#include <ganc/rc/policy/decision.h>

void ganc_binding_init(void *ctx);

/* For rc_hooks. */
bool ganc_binding_admits(const struct rc_applicant *applicant, struct rc_decision *refusal);

/* Why this listener, or any that is configured, would let anybody from another machine register as anybody; or NULL. */
const char *ganc_why_not_listen(const struct osmo_sockaddr *listener);
const char *ganc_why_up_is_exposed(void);
