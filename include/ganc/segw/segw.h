/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The controller's view of the security gateway: which inner address belongs to whom. */
#pragma once

#include <osmocom/core/linuxlist.h>
#include <osmocom/core/rate_ctr.h>
#include <osmocom/core/stat_item.h>
#include <osmocom/core/utils.h>

#include <ganc/io/addr.h>

struct segw_config {
	struct osmo_sockaddr listen; /* for accounting; none without the binding */
	bool trusted_network;
	unsigned int tunnel_timeout_s;
	unsigned int max_tunnels;
	unsigned int max_tunnels_per_imsi;
	unsigned int back_off_s;
};

struct segw_hooks {
	/* Whether that subscriber is registered from that address. */
	bool (*in_use)(const char *imsi, const struct osmo_sockaddr *inner);
	/* The address is no longer that subscriber's. `reason` lasts. */
	void (*revoked)(const char *imsi, const struct osmo_sockaddr *inner, const char *reason);
	/* Why the settings, as they are, leave Up open to anybody; or NULL. */
	const char *(*why_exposed)(void);
};

enum segw_counter {
	SEGW_CTR_TUNNEL_OPENED,
	SEGW_CTR_TUNNEL_STOPPED,
	SEGW_CTR_TUNNEL_REPLACED,
	SEGW_CTR_TUNNEL_EXPIRED,
	SEGW_CTR_TUNNEL_NO_ROOM,
	SEGW_CTR_TUNNEL_TOO_MANY,
	SEGW_CTR_ACCOUNTING_UNUSABLE,
	SEGW_CTR_ACCOUNTING_STALE,
	SEGW_CTR_BINDING_UNKNOWN,
	SEGW_CTR_BINDING_WRONG_IMSI,
	SEGW_CTR_DISCONNECT_DONE,
	SEGW_CTR_DISCONNECT_FAILED,
};

extern struct segw_config segw_config;
extern struct segw_hooks segw_hooks;
extern void *segw_ctx;
extern struct rate_ctr_group *segw_counters;
extern struct osmo_stat_item *segw_tunnel_gauge;

#define SEGW_COUNT(counter) rate_ctr_inc2(segw_counters, SEGW_CTR_##counter)

void segw_init(void *ctx, const struct segw_hooks *hooks);

/* vty.c */
struct vty;
void segw_vty_init(void);
void segw_vty_show_tunnel(struct vty *vty, const struct osmo_sockaddr *inner);
