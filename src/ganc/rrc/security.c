/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Security mode control (8a.6), which ties the key that the core authenticated to this registration. */
#include <string.h>

#include <openssl/rand.h>

#include <ganc/gan/mac.h>
#include <ganc/lcs/emergency.h>

#include "conn.h"

static bool is_excused(const struct rrc_conn *conn)
{
	return conn->domain == RANAP_CS && lcs_emergency_excuses_identity(conn->ms);
}

/* Policy and paging go by the IMSI that registered, so the core must be serving that one. */
void rrc_rx_common_id(struct rrc_conn *conn, const char *imsi)
{
	if (!strcmp(imsi, conn->ms->who.imsi))
		return;
	RRC_COUNT(CONN_WRONG_IMSI);
	if (!is_excused(conn))
		rrc_conn_fail(conn, RANAP_CAUSE_INTEGRITY_FAILURE, "the core knows it by another IMSI");
}

static bool choose(uint8_t *chosen, const struct ranap_algorithms *permitted, uint8_t first_eight, uint8_t next_eight)
{
	for (int i = 0; i < permitted->count; i++) {
		if ((next_eight << 8 | first_eight) >> permitted->entry[i] & 1) {
			*chosen = permitted->entry[i];
			return true;
		}
	}
	return false;
}

bool rrc_choose_algorithms(struct rrc_security *security, const struct ranap_security_command *command,
			   const struct gan_3g_security *able)
{
	memcpy(security->key, command->integrity_key, RANAP_KEY_LEN);
	memcpy(security->encryption_key, command->encryption_key, RANAP_KEY_LEN);
	return choose(&security->integrity, &command->integrity, able->uia_1_to_8, able->uia_9_to_16) &&
	       choose(&security->encryption, &command->encryption, able->uea_0_to_7 | 1, able->uea_8_to_15);
}

void rrc_forget_inherited(struct rrc_ms *both)
{
	if (both->inherited)
		explicit_bzero(both->inherited, sizeof(*both->inherited));
	TALLOC_FREE(both->inherited);
}

static void reject(struct rrc_conn *conn, unsigned int cause, const char *why)
{
	RRC_COUNT(SECURITY_REJECTED);
	LOGRRC(conn, LOGL_NOTICE, "rejecting Security Mode Command: %s", why);
	rrc_conn_send_iu(conn, ranap_security_reject(cause));
}

static void prefer(uint8_t *chosen, uint8_t preferred, const struct ranap_algorithms *permitted)
{
	if (memchr(permitted->entry, preferred, permitted->count))
		*chosen = preferred;
}

/* TS 25.413 8.18.2: both domains have the same algorithms. They serve only after a relocation, so where the nodes
 * permit none in common, the handset is still served. */
static void agree_with_other_domain(struct rrc_security *chosen, const struct rrc_conn *conn,
				    const struct ranap_security_command *command)
{
	const struct rrc_conn *other = rrc_conn_of(conn->ms, !conn->domain);

	if (!other || (!other->security.is_set && other->fi->state != RRC_ST_WAIT_SECURITY))
		return;
	prefer(&chosen->integrity, other->security.integrity, &command->integrity);
	prefer(&chosen->encryption, other->security.encryption, &command->encryption);
}

/* 8a.6.1 */
void rrc_rx_security_command(struct rrc_conn *conn, const struct ranap_security_command *command)
{
	struct rrc_security chosen = { 0 };
	struct gan_msg msg = { GAN_RRC_SECURITY_COMMAND };
	struct gan_rrc_security_command *up = &msg.security_command;

	if (conn->fi->state != RRC_ST_ACTIVE) {
		reject(conn, RANAP_CAUSE_OTHER_PROCEDURE, "another is under way");
	} else if (!rrc_choose_algorithms(&chosen, command, &conn->ms->who.security)) {
		reject(conn, RANAP_CAUSE_ALGORITHMS_NOT_SUPPORTED, "the handset has none of its algorithms");
	} else if (RAND_bytes(up->rand, sizeof(up->rand)) != 1) {
		reject(conn, RANAP_CAUSE_UNSPECIFIED, "no random numbers");
	} else {
		agree_with_other_domain(&chosen, conn, command);
		up->integrity_algorithm = chosen.integrity;
		up->encryption_algorithm = chosen.encryption;
		up->encryption_algorithm_present = chosen.encryption;
		conn->security = chosen;
		memcpy(conn->security.rand, up->rand, GAN_RAND_LEN);
		rrc_conn_state_chg(conn, RRC_ST_WAIT_SECURITY);
		rrc_send_up(conn->ms, conn->domain, &msg);
	}
}

/* 8a.6.2. Osmocom's nodes ignore a Security Mode Reject, so a wrong MAC ends the connection. */
void rrc_rx_security_complete(struct rrc_conn *conn, const uint8_t mac[GAN_MAC_LEN])
{
	struct rrc_ms *both = conn->ms->service[GAN_PD_RRC];
	struct rrc_security *security = &conn->security;

	if (!gan_mac_matches(mac, security->key, sizeof(security->key), security->rand, conn->ms->who.imsi)) {
		RRC_COUNT(SECURITY_BAD_MAC);
		if (!is_excused(conn)) {
			rrc_conn_fail(conn, RANAP_CAUSE_INTEGRITY_FAILURE, "its MAC is wrong");
			return;
		}
	}
	RRC_COUNT(SECURITY_COMPLETE);
	security->is_set = true;
	both->secured_last = conn->domain;
	rrc_forget_inherited(both);
	rrc_conn_state_chg(conn, RRC_ST_ACTIVE);
	rrc_conn_send_iu(conn, ranap_security_complete(security->integrity, security->encryption));
}
