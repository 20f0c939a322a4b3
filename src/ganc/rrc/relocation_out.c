/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Handover from GAN (8a.11). Until the core releases them, the connections go on. */
#include <string.h>

#include <ganc/gan/utran.h>
#include <ganc/lcs/request.h>
#include <ganc/rc/handover/target.h>

#include "relocation.h"

/* 11.2.19: GSM 850, and those after it */
#define FIRST_AMERICAN_BAND 5

void rrc_relocation_out_cancel(struct rrc_relocation *relocation, enum rc_handover_event result, unsigned int cause,
			       const char *why)
{
	const struct rc_ms *ms = relocation->ms;
	enum gan_domain domains = rrc_relocation_end(relocation, result, why);

	rrc_for_each_domain(domain, domains)
		rrc_conn_send_iu(rrc_conn_of(ms, domain), ranap_relocation_cancel(cause));
}

static void timer_expired(struct io_timer *timer)
{
	struct rrc_relocation *relocation = container_of(timer, struct rrc_relocation, timer);
	const struct rc_ms *ms = relocation->ms;
	enum gan_domain domains;

	io_log_subscriber(ms->who.imsi);
	if (relocation->step == RRC_OUT_WAIT_COMMAND) {
		rrc_relocation_out_cancel(relocation, RC_OUT_UNANSWERED, RANAP_CAUSE_TRELOCPREP_EXPIRY,
					  "no Relocation Command");
		return;
	}
	domains = rrc_relocation_end(relocation, RC_OUT_TIMEOUT, "no Iu Release Command");
	rrc_for_each_domain(domain, domains)
		rrc_conn_fail(rrc_conn_of(ms, domain), RANAP_CAUSE_TRELOCOVERALL_EXPIRY,
			      "the handset is lost in handover");
}

/* E.2. Signalling is protected with the keys of the domain that was secured last. */
static bool fill_container(struct ranap_container *container, struct rrc_relocation *relocation,
			   const struct gan_rrc_relocation_information *information)
{
	const struct rc_ms *ms = relocation->ms;
	const struct rrc_ms *both = ms->service[GAN_PD_RRC];
	const struct rrc_security *last = NULL;
	struct gan_writer out = { .data = container->rrc, .size = sizeof(container->rrc) };
	struct utran_departure departure = {
		.handover_info = information->utran_classmark,
		.classmark2 = { information->classmark2, information->classmark2_present ? GAN_CLASSMARK2_LEN : 0 },
		.classmark3 = information->classmark3,
		.rnc_id = ranap_rnc.id,
		.lac = ms->cell->lac,
	};

	rrc_for_each_domain(domain, relocation->domains) {
		const struct rrc_conn *conn = both->conn[domain];

		container->iu_instances++;
		container->encryption_of[domain] = llist_empty(&conn->rabs) ? 0 : conn->security.encryption;
		departure.is_ciphered[domain] = conn->security.encryption;
		departure.s_rnti = conn->cn->id;
		if (conn->security.is_set && (!last || both->secured_last == domain)) {
			last = &conn->security;
			departure.ps_was_secured_last = domain == RANAP_PS;
		}
	}
	if (last) {
		container->has_integrity = departure.has_integrity = true;
		container->integrity = last->integrity;
		container->encryption = last->encryption;
		memcpy(container->integrity_key, last->key, RANAP_KEY_LEN);
		memcpy(container->encryption_key, last->encryption_key, RANAP_KEY_LEN);
	}
	if (both->inherited && both->inherited->has_integrity) {
		container->integrity = both->inherited->integrity;
		container->encryption = both->inherited->encryption;
		memcpy(container->integrity_key, both->inherited->integrity_key, RANAP_KEY_LEN);
		memcpy(container->encryption_key, both->inherited->encryption_key, RANAP_KEY_LEN);
	}
	if (both->inherited)
		departure.inherited = (struct gan_octets){ both->inherited->rrc, both->inherited->rrc_len };
	utran_write_relocation_info(&out, &departure);
	relocation->info_len = container->rrc_len = gan_octets_written(&out);
	memcpy(relocation->info, container->rrc, container->rrc_len);
	return !out.failed;
}

/* A GERAN cell takes the call, and packet data follows by a routing area update. Returns why it cannot be asked. */
static const char *choose_target(struct ranap_relocation_required *required, struct rrc_relocation *relocation,
				 const struct gan_rrc_relocation_information *information)
{
	const struct rc_ms *ms = relocation->ms;
	struct rc_targets targets = rc_handover_targets(ms, &information->candidates);

	if (!(relocation->domains & GAN_DOMAIN_CS) || !information->classmark2_present ||
	    !information->classmark3_present)
		targets.geran_count = 0;
	required->to_utran = rc_prefers_utran(ms, &targets);
	if (required->to_utran) {
		required->lai = targets.utran[0].lai;
		required->rac = rc_target_rac(ms, &required->lai);
		required->cell_identity = targets.utran[0].cell_identity;
		return fill_container(&required->container, relocation, information) ?
			       NULL :
			       "its UTRAN classmark is malformed";
	}
	relocation->domains = GAN_DOMAIN_CS;
	required->lai = targets.geran[0].lai;
	required->cell_identity = targets.geran[0].cell_identity;
	required->classmark2 = information->classmark2;
	required->classmark3 = information->classmark3.data;
	required->classmark3_len = information->classmark3.len;
	return targets.geran_count ? NULL : "none of its cells is allowed";
}

static enum gan_domain idle_domains(const struct rc_ms *ms, enum gan_domain domains)
{
	enum gan_domain idle = 0;

	rrc_for_each_domain(domain, domains) {
		const struct rrc_conn *conn = rrc_conn_of(ms, domain);

		if (conn && conn->fi->state == RRC_ST_ACTIVE && llist_empty(&conn->assignments))
			idle |= RRC_DOMAIN_BIT(domain);
	}
	return idle;
}

static bool leaves_connection_behind(const struct rc_ms *ms, enum gan_domain asked, enum gan_domain moved)
{
	rrc_for_each_domain(domain, asked & ~moved) {
		if (rrc_conn_of(ms, domain) && rrc_conn_of(ms, domain)->cn)
			return true;
	}
	return false;
}

/* 8a.11.2. Sending can end the relocation, so all is encoded first. */
void rrc_rx_relocation_information(struct rc_ms *ms, enum gan_domain domains,
				   const struct gan_rrc_relocation_information *information)
{
	struct ranap_relocation_required required = { .source = lcs_service_area(ms) };
	struct msgb *requests[RANAP_DOMAINS] = { 0 };
	enum rc_handover_event result = RC_OUT_NO_TARGET;
	struct rrc_relocation *relocation;
	const char *why;

	rc_handover_note(GAN_MODE_IU, RC_OUT_ATTEMPT, ms->who.imsi, NULL);
	if (!idle_domains(ms, domains)) {
		rc_handover_note(GAN_MODE_IU, RC_OUT_REJECTED, ms->who.imsi, "no such connection is ready for it");
		return;
	}
	relocation = rrc_relocation_begin(ms, timer_expired);
	relocation->domains = idle_domains(ms, domains);
	why = choose_target(&required, relocation, information);
	if (!why && required.to_utran && leaves_connection_behind(ms, domains, relocation->domains)) {
		result = RC_OUT_REJECTED;
		why = "its other connection is amid a procedure";
	}
	domains = relocation->awaited = relocation->domains;
	rrc_for_each_domain(domain, why ? 0 : domains) {
		requests[domain] = ranap_relocation_required(domain, &required);
		why = msgb_length(requests[domain]) > cn_link_max_msg_len(rrc_conn_of(ms, domain)->cn->link) ?
			      "its capabilities are too long for SCCP without 'segmentation'" :
			      why;
	}
	explicit_bzero(&required.container, sizeof(required.container));
	if (why)
		rrc_relocation_end(relocation, result, why);
	else
		rrc_relocation_enter(relocation, RRC_OUT_WAIT_COMMAND);
	rrc_for_each_domain(domain, domains) {
		if (rrc_relocation_of(ms))
			rrc_conn_send_iu(rrc_conn_of(ms, domain), requests[domain]);
		else
			msgb_free(requests[domain]);
	}
}

/* 10.3.22. With both domains, each node brings the same command. */
static void rx_command(struct rrc_relocation *relocation, const struct rrc_conn *conn, struct gan_octets command)
{
	const struct rrc_rab *rab = llist_first_entry_or_null(&conn->rabs, struct rrc_rab, entry);
	const struct gan_octets info = { relocation->info, relocation->info_len };
	uint8_t rrc[CN_MAX_MSG_LEN] = { 0 };
	struct gan_writer out = { .data = rrc, .size = sizeof(rrc) };

	if (info.len)
		utran_write_reconfiguration(&out, command);
	else
		utran_write_handover_to_geran(&out, command, rab ? &rab->agreed.id : NULL,
					      conn->ms->cell->band >= FIRST_AMERICAN_BAND);
	if (out.failed) {
		rrc_relocation_out_cancel(relocation, RC_OUT_REJECTED, RANAP_CAUSE_FAILURE_IN_TARGET,
					  "the target gives no command");
		return;
	}
	relocation->awaited &= ~RRC_DOMAIN_BIT(conn->domain);
	if (relocation->awaited)
		return;
	rrc_relocation_enter(relocation, RRC_OUT_COMMANDED);
	rc_ms_send(conn->ms, &(struct gan_msg){ GAN_RRC_RELOCATION_COMMAND, .domain = relocation->domains,
						.relocation = { .rrc_message = { rrc, gan_octets_written(&out) },
								GAN_SET_IF(info.len, relocation_info, info) } });
}

/* Returns false if the message is not about the relocation. What comes after a cancel has crossed it. */
bool rrc_relocation_out_rx_iu(struct rrc_conn *conn, const struct ranap_msg *msg)
{
	struct rrc_relocation *relocation = rrc_relocation_of(conn->ms);
	bool is_preparing = relocation && relocation->step == RRC_OUT_WAIT_COMMAND &&
			    relocation->domains & RRC_DOMAIN_BIT(conn->domain);

	switch (msg->type) {
	case RANAP_RELOCATION_COMMAND:
		if (is_preparing)
			rx_command(relocation, conn, (struct gan_octets){ msg->nas.data, msg->nas.len });
		return true;
	case RANAP_PREPARATION_FAILURE:
		if (is_preparing) {
			relocation->domains &= ~RRC_DOMAIN_BIT(conn->domain);
			rrc_relocation_out_cancel(relocation, RC_OUT_REJECTED, RANAP_CAUSE_RELOCATION_CANCELLED,
						  "the preparation failed");
		}
		return true;
	case RANAP_RAB_ASSIGNMENT:
	case RANAP_SECURITY_COMMAND:
		/* TS 25.413 8.6.4 */
		if (is_preparing)
			rrc_relocation_out_cancel(relocation, RC_OUT_REJECTED, RANAP_CAUSE_OTHER_PROCEDURE,
						  "the core starts another procedure");
		return !conn->cn;
	default:
		return msg->type == RANAP_RELOCATION_CANCEL_ACK;
	}
}
