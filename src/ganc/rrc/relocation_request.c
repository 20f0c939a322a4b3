/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A connection that the core opens, until it has a handset: at once if its request has an IMSI, and otherwise when one
 * shows the command (8a.10.5). */
#include <string.h>

#include <ganc/gan/utran.h>
#include <ganc/rc/arrival.h>
#include <ganc/rrc/relocation.h>

struct arrival {
	struct rc_arrival expected;
	struct cn_conn *cn;
	struct ranap_relocation_request request;
	struct media_call *call;
};

static void free_arrival(struct arrival *arrival)
{
	rc_arrival_close(&arrival->expected);
	media_call_free(arrival->call);
	explicit_bzero(&arrival->request, sizeof(arrival->request));
	talloc_free(arrival);
}

static void end_arrival(struct arrival *arrival, enum rc_handover_event result, const char *why)
{
	rc_arrival_failed(&arrival->expected, result, why);
	free_arrival(arrival);
}

static void nobody_came(struct io_timer *timer)
{
	struct arrival *arrival = container_of(timer, struct arrival, expected.timer);
	struct cn_conn *cn = arrival->cn;

	end_arrival(arrival, RC_IN_TIMEOUT, "no GA-RRC RELOCATION ACCESS");
	cn_conn_release(cn, RANAP_CAUSE_RADIO_PROCEDURE_FAILED);
}

static void refuse(struct arrival *arrival, unsigned int cause, enum rc_handover_event result, const char *why)
{
	struct cn_conn *cn = arrival->cn;

	rc_arrival_requested(&arrival->expected, cn->imsi);
	end_arrival(arrival, result, why);
	cn_conn_refuse(cn, ranap_relocation_failure(cause));
}

void rrc_write_arrival_command(struct ranap_relocation_ack *ack, const struct rc_cell *cell, bool is_from_geran,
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
static void await_access(struct arrival *arrival, const struct rc_cell *cell, enum ranap_domain domain)
{
	const struct ranap_relocation_request *request = &arrival->request;
	struct ranap_relocation_ack ack = { .rabs = { 1, { { request->rabs.setup[0].id, RANAP_RAB_READY } } } };
	bool is_from_geran =
		utran_source_is_geran((struct gan_octets){ request->container.rrc, request->container.rrc_len });
	struct rrc_security security;
	unsigned int cause = RANAP_CAUSE_RELOCATION_NOT_SUPPORTED;

	if (domain == RANAP_CS && request->container.iu_instances == 1 && request->rabs.setup_count == 1)
		cause = rrc_speech_reserve(&arrival->call, &request->rabs.setup[0], &ack.rabs.entry[0].transport);
	if (!cause && !rrc_arrival_security(&security, request, NULL))
		cause = RANAP_CAUSE_ALGORITHMS_NOT_SUPPORTED;
	if (cause) {
		refuse(arrival, cause, RC_IN_REFUSED, "without an IMSI, only one circuit that we can serve may come");
		return;
	}
	ack.has_security = request->has_security;
	ack.integrity = security.integrity;
	ack.encryption = security.encryption;
	do {
		rrc_write_arrival_command(&ack, cell, is_from_geran, arrival->expected.lot);
		arrival->expected.command_len = ack.command_len;
		memcpy(arrival->expected.command, ack.command, ack.command_len);
	} while (!rc_arrival_expect(&arrival->expected));
	rc_arrival_requested(&arrival->expected, "");
	cn_conn_send(arrival->cn, ranap_relocation_ack(&ack));
}

static void rx_request(struct arrival *arrival, const struct ranap_msg *msg)
{
	struct cn_conn *cn = arrival->cn;
	enum ranap_domain domain = ranap_domain_of(cn->link->protocol);
	enum rc_handover_event result;
	const char *why;
	const struct rc_cell *cell = rc_arrival_cell(GAN_MODE_IU, msg->imsi, &result, &why);

	cn->core_id = msg->relocation_request.conn_id;
	if (!cell) {
		refuse(arrival,
		       result == RC_IN_REFUSED ? RANAP_CAUSE_TARGET_NOT_ALLOWED : RANAP_CAUSE_FAILURE_IN_TARGET, result,
		       why);
	} else if (*msg->imsi) {
		free_arrival(arrival);
		rrc_arrive_by_imsi(rc_ms_find(msg->imsi), cn, domain, &msg->relocation_request);
	} else {
		arrival->request = msg->relocation_request;
		await_access(arrival, cell, domain);
	}
}

static void rx_from_core(void *user, const uint8_t *data, size_t len)
{
	struct arrival *arrival = user;
	struct ranap_msg msg;
	bool decoded = ranap_decode(&msg, data, len);

	if (msg.type != RANAP_RELOCATION_REQUEST || arrival->expected.is_requested) {
		rrc_refuse_iu(arrival->cn->link, &msg, decoded);
	} else if (decoded) {
		OSMO_STRLCPY_ARRAY(arrival->cn->imsi, msg.imsi);
		rx_request(arrival, &msg);
	} else {
		refuse(arrival, msg.cause, RC_IN_REFUSED, "the request is malformed");
	}
}

static void released_by_core(void *user, int cause)
{
	end_arrival(user, RC_IN_CLEARED, "the core calls it off");
}

void rrc_rx_connection(struct cn_conn *cn)
{
	static const struct cn_conn_ops ops = { .rx = rx_from_core, .released = released_by_core };
	struct arrival *arrival = talloc_zero(rrc_ctx, struct arrival);

	OSMO_ASSERT(arrival);
	arrival->cn = cn;
	rc_arrival_open(&arrival->expected, GAN_MODE_IU, nobody_came);
	cn_conn_set_user(cn, "", &ops, arrival);
}

/* A command that came through GERAN is as we made it. One that came through UTRAN has been framed by the source. */
void rrc_rx_relocation_access(struct rc_ms *ms, struct gan_octets command)
{
	uint8_t container[RC_MAX_COMMAND_LEN] = { 0 };
	struct gan_writer out = { .data = container, .size = sizeof(container) };
	struct rc_arrival *expected = rc_arrival_find(ms, command);
	struct arrival *arrival;

	utran_restore_arrival_container(&out, command);
	if (!expected && !out.failed)
		expected = rc_arrival_find(ms, (struct gan_octets){ container, gan_octets_written(&out) });
	/* Only a handset that is not here sends it, so whatever we still hold for it is stale. */
	rrc_abandon_conns(ms);
	if (!expected) {
		rc_handover_note(GAN_MODE_IU, RC_IN_WRONG_ACCESS, ms->who.imsi, "no such command awaits it");
		rrc_send_release(ms, RANAP_CS);
		return;
	}
	arrival = container_of(expected, struct arrival, expected);
	rrc_arrive_by_access(ms, arrival->cn, &arrival->request, arrival->call);
	arrival->call = NULL;
	free_arrival(arrival);
}
