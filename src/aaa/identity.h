/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The identities of handsets. The first digit tells the kind and the method (TS 23.003 14.3 to 14.5).
 *
 * An alias, which is a pseudonym or a fast re-authentication identity, is the IMSI with some random octets under a key
 * of ours. So no table holds pseudonyms, and an old one still names its subscriber. */
#pragma once

#include <ganc/eap/packet.h>

#include "aaa.h"

/* RFC 7542 2.3 */
#define AAA_MAX_NAI_LEN 253
#define AAA_ALIAS_LEN 33

enum aaa_identity_kind { AAA_ID_PERMANENT, AAA_ID_PSEUDONYM, AAA_ID_REAUTHENTICATION, AAA_ID_OTHER };

struct aaa_identity {
	char nai[AAA_MAX_NAI_LEN + 1];
	enum aaa_identity_kind kind;
	enum eap_type method; /* the one that it hints at */
	char imsi[AAA_IMSI_SIZE]; /* empty if it names nobody */
};

/* Returns false for what is no NAI. */
bool aaa_identity_parse(struct aaa_identity *identity, struct eap_octets nai);

/* A new user name, which has no realm. */
void aaa_alias_create(char alias[AAA_ALIAS_LEN + 1], enum aaa_identity_kind kind, enum eap_type method,
		      const char *imsi);
