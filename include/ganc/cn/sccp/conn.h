/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The core's side of a subscriber's signalling connection.
 *
 * It outlives its user: once that has let go, it asks the core to release, answers the release command and waits for
 * SCCP to end, with a timer on each step. */
#pragma once

#include <osmocom/gsm/protocol/gsm_23_003.h>

#include <ganc/cn/sccp/connect_hold.h>
#include <ganc/cn/sccp/link.h>

/* In place of a cause: the connection ended without a release command. */
#define CN_CAUSE_LOST (-1)
/* In place of a cause: the core is going to release, and is not to be asked. */
#define CN_CAUSE_NONE (-2)

struct cn_conn_ops {
	void (*rx)(void *user, const uint8_t *data, size_t len);
	/* The core has ended the connection. The user must forget it. */
	void (*released)(void *user, int cause);
};

/* The segments of a message that have come so far. */
struct cn_partial {
	struct msgb *msg;
	bool is_too_long;
};

struct cn_conn {
	struct osmo_fsm_inst *fi;
	struct cn_link *link;
	struct llist_head entry;
	struct hlist_node by_id;
	struct hlist_node by_imsi; /* only if we have opened it */
	uint32_t id;
	/* A's call identifier, or Iu's signalling connection identifier if the core chose it */
	bool has_core_id;
	uint32_t core_id;
	struct msgb *release_complete; /* optional, in place of the protocol's plain one */
	uint32_t remote_reference; /* these two are known once it is confirmed */
	uint32_t remote_point_code;
	struct cn_partial partial;
	bool sccp_alive;
	bool has_long_request;
	unsigned int answers_before; /* the link's, when the request was sent */
	struct llist_head unsent;
	unsigned int unsent_count;
	struct cn_connect_hold connect_hold;
	const struct cn_conn_ops *ops; /* NULL once the user has let go */
	void *user;
	char imsi[GSM23003_IMSI_MAX_DIGITS + 1];
};

/* The id that the next connection will have. It also serves as Iu's signalling connection identifier. */
uint32_t cn_conn_next_id(void);

/* These two take the message. Open returns NULL, and send false, if it is too long or there is no room. Others'
 * connections never take the room for an emergency call. */
struct cn_conn *cn_conn_open(struct cn_link *link, const char *imsi, struct msgb *first, const struct cn_conn_ops *ops,
			     void *user, bool is_emergency);
bool cn_conn_send(struct cn_conn *conn, struct msgb *msg);

/* `imsi` is for the log, and may be empty. */
void cn_conn_set_user(struct cn_conn *conn, const char *imsi, const struct cn_conn_ops *ops, void *user);

/* The user lets go. No callback follows. */
void cn_conn_release(struct cn_conn *conn, int cause);

/* The same, with a message that fails what the core opened the connection for. */
void cn_conn_refuse(struct cn_conn *conn, struct msgb *failure);

void cn_conn_set_core_id(struct cn_conn *conn, uint32_t id);
/* It takes the message, which may be NULL. */
void cn_conn_set_release_complete(struct cn_conn *conn, struct msgb *msg);

/* Drops the connections of which the core has lost track. One without an identifier of the core's is known by its own,
 * if `by_own_id`. */
struct cn_id_range {
	uint32_t first;
	uint32_t last;
};
void cn_conns_reset(struct cn_link *link, const struct cn_id_range *ranges, size_t count, bool by_own_id);

/* Ends it without a release procedure. Its user is told. */
void cn_conn_drop(struct cn_conn *conn);
