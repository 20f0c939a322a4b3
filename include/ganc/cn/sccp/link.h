/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A link to one node of the core network over SCCP. It is up once a RESET was acknowledged, in either direction.
 *
 * Links and their connections are the same for BSSAP and RANAP; a cn_protocol supplies the few messages they need. */
#pragma once

#include <osmocom/core/fsm.h>
#include <osmocom/core/msgb.h>
#include <osmocom/core/rate_ctr.h>
#include <osmocom/core/stat_item.h>
#include <osmocom/gsm/protocol/gsm_23_003.h>
#include <osmocom/sigtran/sccp_sap.h>

#include <ganc/cn/cn.h>
#include <ganc/cn/pool.h>
#include <ganc/cn/sccp/subsystem_test.h>

/* What one SCCP message carries, and what we take in segments. We send no more than 16 XUDTs can carry. */
#define CN_MAX_SEGMENT_LEN 255
#define CN_MAX_MSG_LEN 4096
#define CN_MAX_SENT_LEN 3328

enum cn_msg_kind {
	CN_MSG_OTHER,
	CN_MSG_RESET,
	CN_MSG_RESET_ACK,
	CN_MSG_RELEASE_COMMAND,
};

/* 0.23.1 and 0.23.4, where Osmocom's defaults have them */
#define CN_DEFAULT_MSC_PC (23 << 3 | 1)
#define CN_DEFAULT_SGSN_PC (23 << 3 | 4)

struct cn_protocol {
	uint8_t ssn;
	uint8_t remote_ssn; /* 0 if it is the same */
	uint32_t default_remote_pc;
	/* For a release command, also gives the cause. */
	enum cn_msg_kind (*classify)(const uint8_t *data, size_t len, int *cause);
	struct msgb *(*reset)(const struct cn_protocol *protocol);
	struct msgb *(*reset_ack)(const struct cn_protocol *protocol);
	/* Optional: makes the core forget a connection whose release it did not finish. */
	struct msgb *(*reset_resource)(const struct cn_protocol *protocol, uint32_t conn_id);
	/* A protocol without these two ends its connections with cn_conn_drop(). */
	struct msgb *(*release_request)(int cause);
	struct msgb *(*release_complete)(void);
};

enum cn_counter {
	CN_CTR_RESET_SENT,
	CN_CTR_RESET_RECEIVED,
	CN_CTR_LINK_LOST,
	CN_CTR_CONN_OPENED,
	CN_CTR_CONN_LIMIT,
	CN_CTR_CONN_OVER_SHARE,
	CN_CTR_CONN_UNANSWERED,
	CN_CTR_CONN_LOST,
	CN_CTR_CONN_INCOMING,
	CN_CTR_RELEASE_TIMEOUT,
	CN_CTR_TX_DROPPED,
	CN_CTR_SUBSYSTEM_TEST_UNANSWERED,
	CN_CTR_STP_CHANGED,
};

enum cn_stat {
	CN_STAT_UP,
	CN_STAT_CONNECTIONS,
};

struct cn_link_config {
	char *local_name; /* in the SCCP address book; NULL for the default */
	char *remote_name;
	unsigned int max_connections;
	bool long_first_message_after_cr;
	bool segments;
};

struct cn_conn;

struct cn_link {
	struct llist_head entry;
	const char *kind; /* such as "msc" */
	unsigned int nr;
	const struct cn_protocol *protocol;
	struct cn_link_config config;
	struct cn_member member;
	/* Connectionless messages other than RESET and its acknowledgement. */
	void (*rx_unitdata)(struct cn_link *link, const uint8_t *data, size_t len);
	/* Optional: gives a user to a connection that the core has opened. */
	void (*rx_connection)(struct cn_conn *conn);

	struct osmo_fsm_inst *fi;
	struct cn_sccp *sccp; /* these two are NULL until started */
	struct osmo_ss7_instance *ss7;
	struct osmo_sccp_addr local;
	struct osmo_sccp_addr remote;
	uint8_t service_octet; /* of the routing label, as the node uses it */
	struct llist_head reassemblies; /* of connectionless messages */
	unsigned int stp; /* which of the instance's application servers it uses */
	struct cn_subsystem_test subsystem_test;
	struct llist_head conns;
	unsigned int conn_count;
	struct llist_head assignments; /* in the order in which they began */
	unsigned int answers; /* to connection requests */
	unsigned int unanswered_in_a_row;
	char last_unanswered[GSM23003_IMSI_MAX_DIGITS + 1];
	uint64_t state_since_ms;
	struct rate_ctr_group *counters;
	struct osmo_stat_item_group *stats;
};

#define CN_DEFAULT_MAX_CONNECTIONS 10000
#define CN_COUNT(link, counter) rate_ctr_inc2((link)->counters, CN_CTR_##counter)

extern struct llist_head cn_links;

struct cn_link_hooks {
	/* It has gone up or down. */
	void (*state_changed)(const struct cn_link *link);
	/* A RESET of either side has succeeded, so the node may have restarted. */
	void (*was_reset)(const struct cn_link *link);
};

void cn_links_init(const struct cn_link_hooks *hooks);

/* `kind` must last. */
struct cn_link *cn_link_create(const char *kind, unsigned int nr, const struct cn_protocol *protocol);
struct cn_link *cn_link_find(const char *kind, unsigned int nr);

/* Connects to the STP, whether or not it is there yet. Fails on a faulty configuration. */
bool cn_link_start(struct cn_link *link);

bool cn_link_is_configured(const char *kind);
bool cn_link_is_up(const struct cn_link *link);
bool cn_link_is_full(const struct cn_link *link);

static inline size_t cn_link_max_msg_len(const struct cn_link *link)
{
	return link->config.segments ? CN_MAX_SENT_LEN : CN_MAX_SEGMENT_LEN;
}

const char *cn_link_state_name(const struct cn_link *link);

/* A link of that kind that is up, and if possible not full. NULL if none is up. */
struct cn_link *cn_link_any(const char *kind);

/* The link for that subscriber's new connection, or NULL. */
struct cn_link *cn_link_select(const char *kind, const struct cn_subscriber *subscriber);

/* Connectionless. It takes the message. */
void cn_link_send(struct cn_link *link, struct msgb *msg);

/* Drops all of the link's connections, and starts over with RESET. */
void cn_link_reset(struct cn_link *link, const char *why);
