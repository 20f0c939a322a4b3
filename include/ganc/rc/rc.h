/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* GA-RC as a whole: its settings, its figures, and what it needs from the layers above. */
#pragma once

#include <osmocom/core/rate_ctr.h>
#include <osmocom/core/stat_item.h>
#include <osmocom/core/tdef.h>

#include <ganc/gan/msg.h>
#include <ganc/io/addr.h>

#define RC_MAX_LISTENERS 8
#define RC_NAME_MAX_LEN 63

enum rc_role {
	RC_ROLE_PROVISIONING,
	RC_ROLE_DEFAULT,
	RC_ROLE_SERVING,
	RC_ROLE_COUNT,
};

extern const struct value_string rc_role_names[];

/* A limit of 0 is none. */
struct rc_config {
	struct osmo_sockaddr listen[RC_MAX_LISTENERS];
	unsigned int listen_count;
	struct osmo_plmn_id plmn;
	bool role[RC_ROLE_COUNT];
	struct rc_peer *self; /* how handsets reach us; NULL for the address that each one connected to */
	bool core_optional;
	bool handsets_may_store;
	bool checks_identities;
	unsigned int max_handsets;
	unsigned int max_newcomers;
	unsigned int max_registration_rate;
	unsigned int max_message_rate;
	unsigned int max_rc_rate;
	unsigned int max_redirections;
	unsigned int keep_alive_periods;
	unsigned int back_off_spread_percent;
	unsigned int pace;
};

/* A rate of messages holds on average over this long. */
#define RC_BURST_S 5

extern struct rc_config rc_config;

enum rc_timer {
	RC_TU3902 = 3902,
	RC_TU3906 = 3906,
	RC_TU3907 = 3907,
	RC_TU3910 = 3910,
	RC_TU3920 = 3920,
	RC_TU4001 = 4001,
	RC_TU4003 = 4003,
	RC_TU4004 = 4004,
	RC_T_UNREGISTERED = -1,
	RC_T_SYNC_GRACE = -2,
	RC_T_IDENTITY = -3,
};

extern struct osmo_tdef rc_timers[];

static inline unsigned long rc_timer_s(enum rc_timer timer)
{
	return osmo_tdef_get(rc_timers, timer, OSMO_TDEF_S, -1);
}

static inline unsigned long rc_timer_ms(enum rc_timer timer)
{
	return osmo_tdef_get(rc_timers, timer, OSMO_TDEF_MS, -1);
}

enum rc_counter {
	RC_CTR_TCP_ACCEPTED,
	RC_CTR_TCP_STARVED,
	RC_CTR_TCP_CROWDED,
	RC_CTR_TCP_UNREGISTERED,
	RC_CTR_TCP_SLOW,
	RC_CTR_TCP_POSTPONED,
	RC_CTR_DISCOVERY_ACCEPTED,
	RC_CTR_DISCOVERY_REJECTED,
	RC_CTR_REGISTER_ACCEPTED,
	RC_CTR_REGISTER_REJECTED,
	RC_CTR_REGISTER_CONGESTED,
	RC_CTR_REGISTER_REDIRECTED,
	RC_CTR_REGISTER_LOOP,
	RC_CTR_REGISTER_REPLACED,
	RC_CTR_UPDATE_UPLINK,
	RC_CTR_UPDATE_DOWNLINK,
	RC_CTR_DEREGISTER_BY_MS,
	RC_CTR_DEREGISTER_BY_US,
	RC_CTR_DEREGISTER_SILENT,
	RC_CTR_DEREGISTER_LOST,
	RC_CTR_SYNC_RESUMED,
	RC_CTR_SYNC_REFUSED,
	RC_CTR_RX_KEEP_ALIVE,
	RC_CTR_RX_STATUS,
	RC_CTR_RX_MALFORMED,
	RC_CTR_RX_FORGIVEN,
	RC_CTR_RX_UNEXPECTED,
	RC_CTR_RX_OVER_RATE,
	RC_CTR_RX_OVER_RC_RATE,
	RC_CTR_RX_CROWDED,
	RC_CTR_IDENTITY_UNKNOWN,
	RC_CTR_IDENTITY_FALSE,
	RC_CTR_IDENTITY_REFUSED,
	RC_CTR_IDENTITY_NO_ROOM,
	RC_CTR_TX_FAILED,
	RC_CTR_UDP_MALFORMED,
	RC_CTR_UDP_ERROR,
	RC_CTR_HEALTH_LOST,
	RC_CTR_HEALTH_MALFORMED,
};

enum rc_stat {
	RC_STAT_REGISTERED,
	RC_STAT_AWAITING_SYNC,
	RC_STAT_UNREGISTERED,
};

extern void *rc_ctx;
extern void *rc_policy_ctx; /* cells, peers and rules */
extern struct rate_ctr_group *rc_counters;
extern struct osmo_stat_item_group *rc_stats;

#define RC_COUNT(counter) rate_ctr_inc2(rc_counters, RC_CTR_##counter)

struct rc_applicant;
struct rc_cell;
struct rc_ms;
struct rc_decision;

/* A protocol that runs on a registration: GA-CSR, GA-PSR or GA-RRC. Its state is in ms->service[its discriminator]. */
struct rc_service {
	enum gan_mode mode;
	/* Returns false if the message does not fit the state. */
	bool (*rx)(struct rc_ms *ms, const struct gan_msg *msg);
	/* Whether a redirect must wait (6.2.2.3). Call rc_ms_idle() when that ends. */
	bool (*busy)(const struct rc_ms *ms);
	void (*synchronize)(struct rc_ms *ms, const struct gan_state *state);
	/* The registration ends. Nothing may be sent to the handset. */
	void (*release)(struct rc_ms *ms);
	/* For a protocol that has messages over UDP. It is for the service to find the handset. */
	void (*rx_datagram)(const struct osmo_sockaddr *from, const struct gan_msg *msg);
};

struct rc_hooks {
	const struct rc_service *service[GAN_PD_COUNT];
	bool (*core_reachable)(enum gan_mode mode);
	bool (*gprs_available)(const struct rc_cell *cell);
	bool (*is_located)(const struct rc_ms *ms);
	/* It has registered or gone, or its cell or its wishes may be new. */
	void (*handset_changed)(struct rc_ms *ms);
	/* 6.2.2.1: whether its address is that of its own tunnel. */
	bool (*admits)(const struct rc_applicant *applicant, struct rc_decision *refusal);
};

extern struct rc_hooks rc_hooks;

void rc_init(void *ctx, const struct rc_hooks *hooks);

/* Where handsets connect, counting from 0. NULL after the last. */
const struct osmo_sockaddr *rc_listen_addr(unsigned int index);

/* Opens the listeners. Logs what is wrong. */
bool rc_start(void);

/* Closes them, and sends every handset away with a spread back-off. */
void rc_stop(void);
