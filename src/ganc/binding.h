/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Joins registration to the table of tunnels. */
#pragma once

#include <ganc/rc/verdict.h>

void ganc_binding_init(void *ctx);

/* For rc_hooks. */
bool ganc_binding_admits(const struct rc_applicant *applicant, struct rc_verdict *refusal);

/* Whether this listener, or any that is configured, would let anybody from another machine register as anybody. */
bool ganc_would_expose(const struct osmo_sockaddr *listener);
bool ganc_up_is_exposed(void);

#define GANC_EXPOSED_TEXT                                                                                 \
	"Up beyond loopback would let anybody register as anybody. Under 'security-gateway', either set " \
	"'accounting listen', or declare a 'trusted-network'"
