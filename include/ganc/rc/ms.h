/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A handset, from its TCP connection on. It is no FSM instance, because most handsets are idle and should be small. */
#pragma once

#include <ganc/io/log.h>
#include <ganc/io/stream.h>
#include <ganc/rc/policy/decision.h>

enum rc_ms_state {
	RC_MS_UNREGISTERED,
	RC_MS_REGISTERED,
	RC_MS_AWAITING_SYNC, /* registered, but its connection broke (6.6) */
	RC_MS_STATES
};

extern const struct value_string rc_ms_state_names[];

/* What waits for its turn, or for the handset to fall idle. */
struct rc_orders {
	GAN_OPTIONAL(enum gan_register_cause, deregister);
	struct rc_peer *redirect;
	bool decide_again;
};

struct rc_emergency {
	bool is_calling;
	bool is_recorded;
	bool is_excused; /* its connection would have ended for its identity */
	/* A bit for each transaction identifier, as the handset writes it. */
	uint16_t setups; /* Emergency Setups */
	uint16_t ordinary_calls;
};

/* Beside an ordinary call, a mere request for the service earns nothing. */
static inline bool rc_emergency_has_rank(const struct rc_emergency *emergency)
{
	return emergency->is_calling && (emergency->setups || !emergency->ordinary_calls);
}

struct rc_ms {
	struct llist_head entry;
	struct hlist_node by_imsi;
	enum rc_ms_state state;
	struct io_stream *stream; /* NULL while awaiting synchronization */
	struct osmo_sockaddr local;
	struct io_timer timer;
	uint64_t heard_at_ms;
	bool uma_discriminator;
	bool is_tested; /* TCP tests its connection each second */
	struct rc_applicant who;

	/* While registered */
	struct rc_cell *cell;
	enum gan_mode mode;
	bool wants_broadcast;
	bool told_located;
	bool told_zone;
	uint16_t keep_alive_s;
	uint64_t registered_at_ms;
	uint64_t told_fingerprint;
	struct llist_head backlog; /* what was sent while it awaited synchronization */
	unsigned int backlog_count;
	struct llist_head turn; /* empty unless it waits for its turn to get its orders */
	struct rc_orders orders;
	void *service[GAN_PD_COUNT];
	struct llist_head listening; /* empty unless it gets cell broadcasts */
	struct lcs_request *location_requests[2]; /* for each domain of the core */
	struct rc_emergency emergency;
};

extern struct llist_head rc_handsets;

#define LOGMS(ms, category, level, fmt, args...) LOG_LIMITED(category, level, "%s: " fmt, rc_ms_name(ms), ##args)

/* The IMSI, or before that is known the address. */
const char *rc_ms_name(const struct rc_ms *ms);
unsigned int rc_ms_count(enum rc_ms_state state);

/* Finds registered handsets only. */
struct rc_ms *rc_ms_find(const char *imsi);

/* Never ends the registration before it returns. */
void rc_ms_send(struct rc_ms *ms, struct gan_msg *msg);

/* Whether such a message waits for the handset to synchronize. `domain` is 0 outside GA-RRC. */
bool rc_ms_backlog_has(const struct rc_ms *ms, enum gan_msg_type type, uint8_t domain);

/* `type` is the UPLINK QUALITY INDICATION of its protocol. */
void rc_ms_indicate_quality(struct rc_ms *ms, enum gan_msg_type type, bool is_poor);

bool rc_ms_busy(const struct rc_ms *ms);

/* Charges it for one message that may reach the core, whose links all handsets share. Counts and logs a refusal. */
bool rc_ms_within_rate(struct rc_ms *ms);

/* The TMSI, unless that is GSM_RESERVED_TMSI. */
struct osmo_mobile_identity rc_ms_paging_identity(const struct rc_ms *ms, uint32_t tmsi);
