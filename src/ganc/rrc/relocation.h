/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Handover to GAN Iu mode (8a.10) and from it (8a.11; TS 25.413 8.6 to 8.10). It moves one domain or both together. */
#pragma once

#include <ganc/rc/handover/handover.h>

#include "rab.h"

#define RRC_DOMAIN_BIT(domain) (1 << (domain))
#define rrc_for_each_domain(domain, bits)                                    \
	for (enum ranap_domain domain = 0; domain < RANAP_DOMAINS; domain++) \
		if ((bits) & RRC_DOMAIN_BIT(domain))

enum rrc_relocation_step {
	RRC_IN_WAIT_OTHER_DOMAIN,
	RRC_IN_WAIT_REQUEST_ACK,
	RRC_IN_WAIT_USER_PLANE,
	RRC_IN_WAIT_ACTIVATE_ACK, /* without an IMSI */
	RRC_IN_WAIT_COMPLETE,
	RRC_OUT_WAIT_COMMAND,
	RRC_OUT_COMMANDED,
};

struct rrc_relocation {
	struct rc_ms *ms;
	enum rrc_relocation_step step;
	enum gan_domain domains; /* that take part */
	struct io_timer timer;

	/* To GAN */
	bool is_from_geran;
	struct ranap_relocation_ack ack[RANAP_DOMAINS];

	/* From GAN */
	enum gan_domain awaited;
	size_t info_len; /* 0 towards GERAN */
	uint8_t info[CN_MAX_MSG_LEN]; /* SRNS RELOCATION INFO */
};

static inline struct rrc_relocation *rrc_relocation_of(const struct rc_ms *ms)
{
	const struct rrc_ms *both = ms->service[GAN_PD_RRC];

	return both ? both->relocation : NULL;
}

/* relocation.c. The handset must have a connection. */
struct rrc_relocation *rrc_relocation_begin(struct rc_ms *ms, void (*expired)(struct io_timer *timer));
void rrc_relocation_enter(struct rrc_relocation *relocation, enum rrc_relocation_step step);

/* Counts the result, and frees it. Returns the domains that took part. */
enum gan_domain rrc_relocation_end(struct rrc_relocation *relocation, enum rc_handover_event result, const char *why);

/* Returns false if the message is not of a relocation, or does not fit. */
bool rrc_relocation_rx_up(struct rc_ms *ms, const struct gan_msg *msg);

/* The connection ends, and takes a relocation that it is part of along. Returns the cause to give the core, which may
 * be CN_CAUSE_NONE. */
int rrc_relocation_abort(struct rrc_conn *conn, int cause);

/* relocation_in.c */
void rrc_relocation_in_by_imsi(struct rc_ms *ms, struct cn_conn *cn, enum ranap_domain domain,
			       const struct ranap_relocation_request *request);
void rrc_relocation_in_by_access(struct rc_ms *ms, struct cn_conn *cn, const struct ranap_relocation_request *request,
				 struct media_call *call);
bool rrc_relocation_in_rx(struct rrc_relocation *relocation, const struct gan_msg *msg);
void rrc_relocation_in_fail(struct rrc_relocation *relocation, enum rc_handover_event result, unsigned int cause,
			    const char *why);

/* Fills in the algorithms, and returns false if the handset has none of those permitted. `able` may be NULL. */
bool rrc_relocation_in_security(struct rrc_security *security, const struct ranap_relocation_request *request,
				const struct gan_3g_security *able);

/* relocation_request.c */
void rrc_rx_connection(struct cn_conn *cn);
void rrc_rx_relocation_access(struct rc_ms *ms, struct gan_octets command);
void rrc_write_handover_command(struct ranap_relocation_ack *ack, const struct rc_cell *cell, bool is_from_geran,
				uint32_t lot);

/* relocation_out.c */
void rrc_rx_relocation_information(struct rc_ms *ms, enum gan_domain domains,
				   const struct gan_rrc_relocation_information *information);
bool rrc_relocation_out_rx_iu(struct rrc_conn *conn, const struct ranap_msg *msg);
void rrc_relocation_out_cancel(struct rrc_relocation *relocation, enum rc_handover_event result, unsigned int cause,
			       const char *why);
