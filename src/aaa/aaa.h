/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* osmo-gan-aaa as a whole: its settings and its figures. */
#pragma once

#include <osmocom/core/linuxlist.h>
#include <osmocom/core/rate_ctr.h>
#include <osmocom/core/stat_item.h>
#include <osmocom/core/utils.h>
#include <osmocom/gsm/protocol/gsm_23_003.h>

#include <ganc/eap/keys.h>
#include <ganc/io/addr.h>

#define AAA_IMSI_SIZE (GSM23003_IMSI_MAX_DIGITS + 1)
#define AAA_MAX_NAME_LEN 31

struct aaa_config {
	struct osmo_sockaddr access_addr;
	struct osmo_sockaddr accounting_addr;
	struct osmo_sockaddr hlr_addr;
	char ipa_name[AAA_MAX_NAME_LEN + 1];
	bool allow_sim;
	bool allow_aka;
	bool always_ask_identity;
	bool pseudonyms;
	bool alias_key_is_given;
	uint8_t alias_key[EAP_KEY_LEN];
	unsigned int max_reauthentications;
	unsigned int reauthentication_lifetime_s;
	unsigned int max_contexts;
	unsigned int max_sessions;
	unsigned int session_timeout_s;
	unsigned int hlr_timeout_s;
	unsigned int max_tunnels;
	unsigned int tunnel_timeout_s;
	char *state_directory; /* NULL for the default */
};

enum aaa_counter {
	AAA_CTR_ACCEPTED_SIM,
	AAA_CTR_ACCEPTED_AKA,
	AAA_CTR_ACCEPTED_FAST,
	AAA_CTR_REJECTED_WRONG_KEY,
	AAA_CTR_REJECTED_BY_PEER,
	AAA_CTR_REJECTED_BY_HLR,
	AAA_CTR_REJECTED_NO_HLR,
	AAA_CTR_REJECTED_IDENTITY,
	AAA_CTR_REJECTED_FALSE_CLAIM,
	AAA_CTR_REJECTED_METHOD,
	AAA_CTR_REJECTED_PROTOCOL,
	AAA_CTR_REJECTED_NO_SESSION,
	AAA_CTR_EAP_DISCARDED,
	AAA_CTR_RESYNCHRONIZED,
	AAA_CTR_SESSION_EXPIRED,
	AAA_CTR_SESSION_DISPLACED,
	AAA_CTR_ACCOUNTING_FORWARDED,
	AAA_CTR_ACCOUNTING_LOST,
	AAA_CTR_ACCOUNTING_RETOLD,
	AAA_CTR_ACCOUNTING_STALE,
	AAA_CTR_TUNNEL_NO_ROOM,
	AAA_CTR_JOURNAL_FAILED,
};

enum aaa_stat {
	AAA_STAT_SESSIONS,
	AAA_STAT_CONTEXTS,
	AAA_STAT_TUNNELS,
};

extern struct aaa_config aaa_config;
extern struct llist_head aaa_gateways; /* of struct radius_peer */
extern void *aaa_ctx;
extern struct rate_ctr_group *aaa_counters;

#define AAA_COUNT(counter) rate_ctr_inc2(aaa_counters, AAA_CTR_##counter)

void aaa_init(void *ctx);

/* Changes it, and returns the new value. */
unsigned int aaa_stat_add(enum aaa_stat stat, int change);

/* vty.c */
void aaa_vty_init(void *ctx);
