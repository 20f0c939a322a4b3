/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The ciphering configuration (7.9). Nothing on Up is ciphered by it: it prepares a handover, and its MAC proves that
 * the handset on this connection holds the key. */
#include <string.h>

#include <openssl/crypto.h>
#include <openssl/rand.h>

#include <ganc/gan/mac.h>
#include <ganc/lcs/emergency.h>

#include "conn.h"

#define NO_ALGORITHM (-1)

/* The strongest that the classmark confirms. Without one, the likeliest. A5/2 is withdrawn. */
int csr_choose_a5(const struct osmo_gsm48_classmark *classmark, const struct bssmap_cipher_command *command,
		  int serving)
{
	static const uint8_t strongest_first[] = { 4, 3, 1 };
	int unconfirmed = NO_ALGORITHM;

	if (serving >= 0 && serving < 8 && serving != 2 && command->permitted & 1 << serving &&
	    (!serving || command->kc_present))
		return serving;
	for (size_t i = 0; command->kc_present && i < ARRAY_SIZE(strongest_first); i++) {
		uint8_t a5 = strongest_first[i];
		/* Negative if the classmark that would tell has not come. */
		int supported = a5 == 1 ? 1 : osmo_gsm48_classmark_supports_a5(classmark, a5);

		if (!supported || !(command->permitted & 1 << a5) || (a5 == 4 && !command->kc128_present))
			continue;
		if (supported > 0)
			return a5;
		unconfirmed = a5;
	}
	return unconfirmed == NO_ALGORITHM && command->permitted & 1 ? 0 : unconfirmed;
}

static void reject(struct csr_conn *conn, enum gsm0808_cause cause, const char *why)
{
	CSR_COUNT(CIPHER_REJECTED);
	LOGCSR(conn, LOGL_NOTICE, "rejecting the Cipher Mode Command: %s", why);
	csr_conn_send_a(conn, gsm0808_create_cipher_reject(cause));
}

/* 7.9.2: a handset refuses to start twice. What it has already proved can be confirmed again. */
static void repeat(struct csr_conn *conn, const struct bssmap_cipher_command *command)
{
	const struct csr_cipher *cipher = &conn->cipher;

	if (command->permitted & 1 << cipher->a5 && !CRYPTO_memcmp(command->kc, cipher->command.kc, BSSAP_KC_LEN))
		csr_conn_send_a(conn, bssmap_cipher_complete(cipher->a5, NULL));
	else
		reject(conn, GSM0808_CAUSE_CIPHERING_ALGORITHM_NOT_SUPPORTED,
		       "ciphering has started with other settings");
}

/* 7.9.1 */
void csr_rx_cipher_command(struct csr_conn *conn, const struct bssmap_cipher_command *command)
{
	struct csr_cipher *cipher = &conn->cipher;
	int a5 = csr_choose_a5(&conn->classmark, command, NO_ALGORITHM);
	struct gan_msg msg = { GAN_CSR_CIPHER_COMMAND, .cipher_command.wants_imeisv = command->wants_imeisv };

	if (conn->fi->state != CSR_ST_ACTIVE) {
		reject(conn, GSM0808_CAUSE_PROTOCOL_ERROR_BETWEEN_BSS_AND_MSC, "another procedure is running");
	} else if (a5 == NO_ALGORITHM) {
		reject(conn, GSM0808_CAUSE_CIPHERING_ALGORITHM_NOT_SUPPORTED, "no usable algorithm");
	} else if (a5 && cipher->a5) {
		repeat(conn, command);
	} else if (RAND_bytes(cipher->rand, sizeof(cipher->rand)) != 1) {
		reject(conn, GSM0808_CAUSE_EQUIPMENT_FAILURE, "no random numbers");
	} else {
		cipher->a5 = a5;
		cipher->command = *command;
		msg.cipher_command.mode = (struct gan_cipher_mode){ a5 ? a5 - 1 : 0, a5 > 0 };
		memcpy(msg.cipher_command.rand, cipher->rand, sizeof(cipher->rand));
		csr_conn_state_chg(conn, CSR_ST_WAIT_CIPHER);
		rc_ms_send(conn->ms, &msg);
	}
}

/* 7.9.2: the MAC ties the key that the MSC authenticated to this registration. An MSC that wants no ciphering may give
 * no key, and then there is nothing to tie. */
void csr_rx_cipher_complete(struct csr_conn *conn, const struct gan_csr_cipher_complete *complete)
{
	const struct csr_cipher *cipher = &conn->cipher;
	const struct bssmap_cipher_command *command = &cipher->command;
	bool has_imeisv = complete->imeisv_present && complete->imeisv.type == GSM_MI_TYPE_IMEISV;

	if (command->kc_present &&
	    !gan_mac_matches(complete->mac, command->kc, sizeof(command->kc), cipher->rand, conn->ms->who.imsi)) {
		CSR_COUNT(CIPHER_BAD_MAC);
		if (!lcs_emergency_excuses_identity(conn->ms)) {
			csr_conn_fail(conn, GSM0808_CAUSE_RADIO_INTERFACE_MESSAGE_FAILURE, "wrong ciphering MAC");
			return;
		}
	}
	CSR_COUNT(CIPHER_COMPLETE);
	csr_conn_state_chg(conn, CSR_ST_ACTIVE);
	csr_conn_send_a(conn, bssmap_cipher_complete(cipher->a5, has_imeisv ? &complete->imeisv : NULL));
}
