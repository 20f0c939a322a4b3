/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What fast re-authentication needs from the last full one (RFC 4186 5). A subscriber has at most one such context. */
#pragma once

#include "identity.h"

struct aaa_context {
	enum eap_type method;
	char alias[AAA_ALIAS_LEN + 1];
	struct eap_keys keys;
	uint16_t counter; /* the fast re-authentications so far */
	uint64_t expires_at_ms;
};

/* At max-contexts, the oldest makes room. */
void aaa_context_store(const char *imsi, const struct aaa_context *context);

/* Finds the context that has this identity, and removes it, since an identity serves once. */
bool aaa_context_take(struct aaa_context *context, const struct aaa_identity *identity, enum eap_type method);

/* Returns whether there was one. */
bool aaa_context_forget(const char *imsi);
