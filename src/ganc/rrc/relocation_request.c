/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A connection that the core opens, until it has a handset: at once if its request has an IMSI, and otherwise when one
 * shows the command (8a.10.5). */
#include <string.h>

#include <ganc/gan/utran.h>
#include <ganc/rc/handover/handover_in.h>

#include "relocation.h"

struct handover_in {
	struct rc_handover_in expected;
	struct cn_conn *cn;
	struct ranap_relocation_request request;
	struct media_call *call;
};

static void free_incoming(struct handover_in *handover_in)
{
	rc_handover_in_close(&handover_in->expected);
	media_call_free(handover_in->call);
	explicit_bzero(&handover_in->request, sizeof(handover_in->request));
	talloc_free(handover_in);
}

static void end_handover_in(struct handover_in *handover_in, enum rc_handover_event result, const char *why)
{
	rc_handover_in_failed(&handover_in->expected, result, why);
	free_incoming(handover_in);
}

static void nobody_came(struct io_timer *timer)
{
	struct handover_in *handover_in = container_of(timer, struct handover_in, expected.timer);
	struct cn_conn *cn = handover_in->cn;

	end_handover_in(handover_in, RC_IN_TIMEOUT, "no GA-RRC RELOCATION ACCESS");
	cn_conn_release(cn, RANAP_CAUSE_RADIO_PROCEDURE_FAILED);
}

static void refuse(struct handover_in *handover_in, unsigned int cause, enum rc_handover_event result, const char *why)
{
	struct cn_conn *cn = handover_in->cn;

	rc_handover_in_requested(&handover_in->expected, cn->imsi);
	end_handover_in(handover_in, result, why);
	cn_conn_refuse(cn, ranap_relocation_failure(cause));
}

void rrc_write_handover_command(struct ranap_relocation_ack *ack, const struct rc_cell *cell, bool is_from_geran,
				uint32_t lot)
{
	const struct ranap_rab_outcome *rab = ack->rabs.entry;
	struct gan_writer out = { .data = ack->command, .size = sizeof(ack->command) };
	bool has_speech = ack->rabs.count && rab->fate == RANAP_RAB_READY && !rab->transport.has_teid;

	memset(ack->command, 0, sizeof(ack->command));
	utran_write_arrival_container(&out, &(struct utran_arrival){ .is_from_geran = is_from_geran,
								     .cell = cell->iu_description,
								     .rnc_id = ranap_rnc.id,
								     .random = lot,
								     .is_ciphered = ack->encryption,
								     GAN_SET_IF(has_speech, speech_rab_id, rab->id) });
	ack->command_len = gan_octets_written(&out);
}

/* A handset that comes for signalling alone shows no command, so anybody could take that connection. */
static void await_access(struct handover_in *handover_in, const struct rc_cell *cell, enum ranap_domain domain)
{
	const struct ranap_relocation_request *request = &handover_in->request;
	struct ranap_relocation_ack ack = { .rabs = { 1, { { request->rabs.setup[0].id, RANAP_RAB_READY } } } };
	bool is_from_geran =
		utran_source_is_geran((struct gan_octets){ request->container.rrc, request->container.rrc_len });
	struct rrc_security security;
	unsigned int cause = RANAP_CAUSE_RELOCATION_NOT_SUPPORTED;

	if (domain == RANAP_CS && request->container.iu_instances == 1 && request->rabs.setup_count == 1)
		cause = rrc_speech_reserve(&handover_in->call, &request->rabs.setup[0], &ack.rabs.entry[0].transport);
	if (!cause && !rrc_relocation_in_security(&security, request, NULL))
		cause = RANAP_CAUSE_ALGORITHMS_NOT_SUPPORTED;
	if (cause) {
		refuse(handover_in, cause, RC_IN_REFUSED,
		       "without an IMSI, only one circuit that we can serve may come");
		return;
	}
	ack.has_security = request->has_security;
	ack.integrity = security.integrity;
	ack.encryption = security.encryption;
	do {
		rrc_write_handover_command(&ack, cell, is_from_geran, handover_in->expected.lot);
		handover_in->expected.command_len = ack.command_len;
		memcpy(handover_in->expected.command, ack.command, ack.command_len);
	} while (!rc_handover_in_expect(&handover_in->expected));
	rc_handover_in_requested(&handover_in->expected, "");
	cn_conn_send(handover_in->cn, ranap_relocation_ack(&ack));
}

static void rx_request(struct handover_in *handover_in, const struct ranap_msg *msg)
{
	struct cn_conn *cn = handover_in->cn;
	enum ranap_domain domain = ranap_domain_of(cn->link->protocol);
	enum rc_handover_event result;
	const char *why;
	const struct rc_cell *cell = rc_handover_in_cell(GAN_MODE_IU, msg->imsi, &result, &why);

	if (msg->relocation_request.conn_id)
		cn_conn_set_core_id(cn, msg->relocation_request.conn_id);
	if (!cell) {
		refuse(handover_in,
		       result == RC_IN_REFUSED ? RANAP_CAUSE_TARGET_NOT_ALLOWED : RANAP_CAUSE_FAILURE_IN_TARGET, result,
		       why);
	} else if (*msg->imsi) {
		free_incoming(handover_in);
		rrc_relocation_in_by_imsi(rc_ms_find(msg->imsi), cn, domain, &msg->relocation_request);
	} else {
		handover_in->request = msg->relocation_request;
		await_access(handover_in, cell, domain);
	}
}

static void rx_from_core(void *user, const uint8_t *data, size_t len)
{
	struct handover_in *handover_in = user;
	struct ranap_msg msg;
	bool decoded = ranap_decode(&msg, data, len);

	if (msg.type != RANAP_RELOCATION_REQUEST || handover_in->expected.is_requested) {
		rrc_refuse_iu(handover_in->cn->link, &msg, decoded);
	} else if (decoded) {
		OSMO_STRLCPY_ARRAY(handover_in->cn->imsi, msg.imsi);
		rx_request(handover_in, &msg);
	} else {
		refuse(handover_in, msg.cause, RC_IN_REFUSED, "the request is malformed");
	}
}

static void released_by_core(void *user, int cause)
{
	end_handover_in(user, RC_IN_CLEARED, "the core calls it off");
}

void rrc_rx_connection(struct cn_conn *cn)
{
	static const struct cn_conn_ops ops = { .rx = rx_from_core, .released = released_by_core };
	struct handover_in *handover_in = talloc_zero(rrc_ctx, struct handover_in);

	OSMO_ASSERT(handover_in);
	handover_in->cn = cn;
	rc_handover_in_open(&handover_in->expected, GAN_MODE_IU, nobody_came);
	cn_conn_set_user(cn, "", &ops, handover_in);
}

/* A command that came through GERAN is as we made it. One that came through UTRAN has been framed by the source. */
void rrc_rx_relocation_access(struct rc_ms *ms, struct gan_octets command)
{
	uint8_t container[RC_MAX_COMMAND_LEN] = { 0 };
	struct gan_writer out = { .data = container, .size = sizeof(container) };
	struct rc_handover_in *expected = rc_handover_in_find(ms, command);
	struct handover_in *handover_in;

	utran_restore_arrival_container(&out, command);
	if (!expected && !out.failed)
		expected = rc_handover_in_find(ms, (struct gan_octets){ container, gan_octets_written(&out) });
	/* Only a handset that is not here sends it, so whatever we still hold for it is stale. */
	rrc_abandon_conns(ms);
	if (!expected) {
		rc_handover_note(GAN_MODE_IU, RC_IN_WRONG_ACCESS, ms->who.imsi, "no such command awaits it");
		rrc_send_release(ms, RANAP_CS);
		return;
	}
	handover_in = container_of(expected, struct handover_in, expected);
	rrc_relocation_in_by_access(ms, handover_in->cn, &handover_in->request, handover_in->call);
	handover_in->call = NULL;
	free_incoming(handover_in);
}
