/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The handset's side of a connection to one domain. The core's side is a cn_conn, and either may end first. */
#pragma once

#include <ganc/rc/ms.h>
#include <ganc/rrc/rrc.h>

enum rrc_state {
	RRC_ST_WAIT_FIRST_MESSAGE,
	RRC_ST_WAIT_RELOCATION_COMPLETE,
	RRC_ST_ACTIVE,
	RRC_ST_WAIT_SECURITY,
	RRC_ST_WAIT_RELEASE_COMPLETE,
};

struct rrc_security {
	uint8_t integrity; /* what the handset will use if it is relocated to UTRAN */
	uint8_t encryption;
	bool is_set;
	uint8_t key[RANAP_KEY_LEN];
	uint8_t encryption_key[RANAP_KEY_LEN];
	uint8_t rand[GAN_RAND_LEN];
};

struct rrc_conn {
	struct osmo_fsm_inst *fi;
	struct llist_head entry;
	struct rc_ms *ms;
	enum ranap_domain domain;
	struct cn_conn *cn; /* NULL before the first message, and after the release */
	uint64_t since_ms;
	struct rrc_security security;
	bool call_is_answered;
	struct llist_head rabs;
	struct llist_head assignments; /* the first is under way */
	struct io_timer head_start; /* runs while ACTIVATE CHANNEL COMPLETE or RELEASE is held back */
	uint16_t release_cause;
};

/* It exists while the handset has a connection. */
struct rrc_ms {
	struct rrc_conn *conn[RANAP_DOMAINS];
	struct rrc_relocation *relocation;
	enum ranap_domain secured_last;
	struct ranap_container *inherited; /* from a relocation's source, until a security mode replaces its keys */
};

extern struct llist_head rrc_conns;

#define LOGRRC(conn, level, fmt, args...) \
	LOGMS((conn)->ms, DRRC, level, "%s: " fmt, rrc_link_kinds[(conn)->domain], ##args)

static inline struct rrc_conn *rrc_conn_of(const struct rc_ms *ms, enum ranap_domain domain)
{
	const struct rrc_ms *both = ms->service[GAN_PD_RRC];

	return both ? both->conn[domain] : NULL;
}

/* rrc.c. Fills in the domain. */
void rrc_send_up(struct rc_ms *ms, enum ranap_domain domain, struct gan_msg *msg);

/* For a handset that believes in a connection which we do not have. */
void rrc_send_release(struct rc_ms *ms, enum ranap_domain domain);
void rrc_abandon_conns(struct rc_ms *ms);

/* Counts and logs a message that nothing else takes. Returns the Error Indication's cause, or 0 if none is due. */
unsigned int rrc_refuse_iu(const struct cn_link *link, const struct ranap_msg *msg, bool decoded);

/* conn.c */
void rrc_conn_init(void);
struct rrc_conn *rrc_conn_create(struct rc_ms *ms, enum ranap_domain domain);
void rrc_conn_state_chg(struct rrc_conn *conn, enum rrc_state state);

/* These return false if the message does not fit the state. */
bool rrc_conn_rx_up(struct rrc_conn *conn, const struct gan_msg *msg);
bool rrc_conn_rx_iu(struct rrc_conn *conn, const struct ranap_msg *msg);

/* Sending can reveal that the core is gone, which releases the connection and its RABs. So send last. */
void rrc_conn_send_iu(struct rrc_conn *conn, struct msgb *msg);

/* Releases both sides. */
void rrc_conn_release(struct rrc_conn *conn, unsigned int cause, bool is_normal);
void rrc_conn_fail(struct rrc_conn *conn, unsigned int cause, const char *why);

/* Releases the core's side, and says nothing to the handset, which has no such connection any more. */
void rrc_conn_abandon(struct rrc_conn *conn);

/* Fails the Relocation Request, and lets go of the core's side if there is one. */
void rrc_conn_refuse_relocation(struct rrc_conn *conn, unsigned int cause);

/* transfer.c */
void rrc_conn_adopt(struct rrc_conn *conn, struct cn_conn *cn);
void rrc_rx_uplink_transfer(struct rrc_conn *conn, const struct gan_rrc_transfer *transfer);
void rrc_rx_direct_transfer(struct rrc_conn *conn, struct gan_octets l3);

/* security.c */
bool rrc_choose_algorithms(struct rrc_security *security, const struct ranap_security_command *command,
			   const struct gan_3g_security *able);
void rrc_forget_inherited(struct rrc_ms *both);
void rrc_rx_common_id(struct rrc_conn *conn, const char *imsi);
void rrc_rx_security_command(struct rrc_conn *conn, const struct ranap_security_command *command);
void rrc_rx_security_complete(struct rrc_conn *conn, const uint8_t mac[GAN_MAC_LEN]);

/* assignment.c */
void rrc_rx_rab_assignment(struct rrc_conn *conn, const struct ranap_rab_request *request);
bool rrc_rx_channel_ack(struct rrc_conn *conn, const struct gan_msg *msg);
void rrc_end_head_start(struct rrc_conn *conn);
void rrc_assignments_abort(struct rrc_conn *conn);
