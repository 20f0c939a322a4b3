/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Mobility management (TS 24.008 4): location updating, service requests, and the common procedures. */
#include <string.h>

#include "../ms.h"

/* T3210; it also serves for T3230. */
#define ANSWER_TIMEOUT_MS 20000
#define CAUSE_MAC_FAILURE 20

bool ms_is_own_identity(const struct ms *ms, const struct osmo_mobile_identity *identity)
{
	return identity->type == GSM_MI_TYPE_TMSI ? identity->tmsi == ms->mm.tmsi :
						    !strcmp(identity->imsi, ms->sim.imsi);
}

bool ms_is_located(const struct ms *ms)
{
	return ms->mm.lai_present && !osmo_lai_cmp(&ms->mm.lai, &ms->rc.info.lai);
}

/* TS 22.011 4.2: an ordinary SIM's access class is the last digit of its IMSI, by custom. */
static bool may_ask(struct ms *ms)
{
	int access_class = ms->sim.imsi[strlen(ms->sim.imsi) - 1] - '0';

	if (ms->rc.state != MS_RC_REGISTERED)
		ms_report(ms, MS_EV_FAILED, "not registered");
	else if (ms->mm.updating || ms->mm.service.type)
		ms_report(ms, MS_EV_FAILED, "another request is under way");
	else if (ms->rc.info.control.barred_classes & 1 << access_class)
		ms_report(ms, MS_EV_FAILED, "the cell bars access class %d", access_class);
	else
		return true;
	return false;
}

/* 4.4.4.1 */
void ms_update_location(struct ms *ms)
{
	const struct osmo_location_area_id nowhere = { ms->rc.info.lai.plmn, MS_DELETED_LAC };
	const struct osmo_mobile_identity identity = ms_sim_identity_or(&ms->sim, ms->mm.tmsi);
	struct ms_l3 l3 = MS_L3(GSM48_PDISC_MM, GSM48_MT_MM_LOC_UPD_REQUEST, ms->mm.cksn << 4 | GSM48_LUPD_NORMAL);

	if (!may_ask(ms))
		return;
	ms_l3_put_lai(&l3, ms->mm.lai_present ? &ms->mm.lai : &nowhere);
	MS_L3_PUT(&l3, MS_CLASSMARK1);
	ms_l3_put_identity(&l3, &identity);
	ms->mm.updating = true;
	ms->mm.update_accepted = false;
	io_timer_start(&ms->mm.timer, ANSWER_TIMEOUT_MS);
	ms_connection_request(ms, GAN_ESTABLISH_LOCATION_UPDATE, &l3);
}

static enum gan_establishment_cause establishment_cause(const struct ms_service *service)
{
	if (service->type == GSM48_CMSERV_EMERGENCY)
		return GAN_ESTABLISH_EMERGENCY;
	return service->type == GSM48_CMSERV_MO_CALL_PACKET ? GAN_ESTABLISH_SPEECH : GAN_ESTABLISH_SIGNALLING;
}

/* 4.5.1.1 */
bool ms_request_service(struct ms *ms, const struct ms_service *service)
{
	const struct osmo_mobile_identity identity = ms_sim_identity_or(&ms->sim, ms->mm.tmsi);
	struct ms_l3 l3 = MS_L3(GSM48_PDISC_MM, GSM48_MT_MM_CM_SERV_REQ, ms->mm.cksn << 4 | service->type,
				GAN_CLASSMARK2_LEN, MS_CLASSMARK2);

	if (!may_ask(ms))
		return false;
	ms_l3_put_identity(&l3, &identity);
	ms->mm.service = *service;
	ms->mm.service.on_old_connection = ms->conn.state == MS_CONN_DEDICATED;
	io_timer_start(&ms->mm.timer, ANSWER_TIMEOUT_MS);
	ms_connection_request(ms, establishment_cause(service), &l3);
	return true;
}

static void end_request(struct ms *ms)
{
	ms->mm.updating = false;
	ms->mm.service.type = 0;
	io_timer_stop(&ms->mm.timer);
}

static void fail(struct ms *ms, const char *why)
{
	ms_report(ms, MS_EV_FAILED, "%s: %s", ms->mm.updating ? "location updating" : "service request", why);
	end_request(ms);
}

static void timer_expired(struct io_timer *timer)
{
	struct ms *ms = container_of(timer, struct ms, mm.timer);

	fail(ms, "the network does not answer");
	ms_connection_clear(ms);
}

/* 4.5.1.1: the start of ciphering stands for CM SERVICE ACCEPT. */
void ms_mobility_service_granted(struct ms *ms)
{
	if (!ms->mm.service.type)
		return;
	end_request(ms);
	ms_connection_send(ms, ms->mm.service.first);
	ms->mm.service.granted(ms);
}

void ms_mobility_connection_ended(struct ms *ms, const char *why)
{
	const struct ms_service service = ms->mm.service;

	if (service.type && service.on_old_connection) {
		/* The request has crossed the release. */
		end_request(ms);
		ms_request_service(ms, &service);
		return;
	}
	if (ms->mm.updating && ms->mm.update_accepted) {
		end_request(ms);
		ms_report(ms, MS_EV_LOCATED, "in %s, with TMSI %08x", osmo_lai_name(&ms->mm.lai), ms->mm.tmsi);
	} else if (ms->mm.updating || service.type) {
		fail(ms, why);
	}
	ms_report(ms, MS_EV_IDLE, "%s", why);
}

/* 4.3.2.2 */
static void rx_authentication(struct ms *ms, struct gan_reader in)
{
	uint8_t cksn = gan_read_bits(&in, 8) & MS_NO_KEY;
	struct gan_octets rand = gan_read_octets(&in, GAN_RAND_LEN);
	struct gan_octets autn = ms_l3_find(in, GSM48_IE_AUTN), response;
	struct ms_l3 l3 = MS_L3(GSM48_PDISC_MM, GSM48_MT_MM_AUTH_RESP);

	if (in.failed)
		return;
	response = ms_sim_authenticate(&ms->sim, rand.data, autn);
	if (!response.len) {
		ms_connection_send(ms, MS_L3(GSM48_PDISC_MM, GSM48_MT_MM_AUTH_FAIL, CAUSE_MAC_FAILURE));
		fail(ms, MS_WRONG_AUTN);
		return;
	}
	ms->mm.cksn = cksn;
	ms_l3_put(&l3, response.data, MS_SRES_LEN);
	ms_l3_put_response_extension(&l3, GSM48_IE_AUTH_RES_EXT, response);
	ms_connection_send(ms, l3);
}

/* 4.3.3.2 */
static void rx_identity_request(struct ms *ms, uint8_t type)
{
	struct ms_l3 l3 = MS_L3(GSM48_PDISC_MM, GSM48_MT_MM_ID_RESP);
	const struct osmo_mobile_identity identity = ms_sim_identity_of_type(&ms->sim, type, ms->mm.tmsi);

	ms_l3_put_identity(&l3, &identity);
	ms_connection_send(ms, l3);
}

/* 4.3.1.2, 4.4.4.6 */
static void rx_location(struct ms *ms, struct gan_reader in, bool is_accept)
{
	const struct osmo_location_area_id lai = ms_l3_read_lai(&in);
	struct gan_octets encoded = is_accept ? ms_l3_find(in, GSM48_IE_MOBILE_ID) : ms_l3_read_lv(&in);
	struct osmo_mobile_identity identity;

	if (in.failed)
		return;
	ms->mm.lai = lai;
	ms->mm.lai_present = true;
	ms->mm.update_accepted |= is_accept;
	if (osmo_mobile_identity_decode(&identity, encoded.data, encoded.len, false))
		return;
	ms->mm.tmsi = identity.type == GSM_MI_TYPE_TMSI ? identity.tmsi : GSM_RESERVED_TMSI;
	if (!is_accept || identity.type == GSM_MI_TYPE_TMSI)
		ms_connection_send(ms, MS_L3(GSM48_PDISC_MM, GSM48_MT_MM_TMSI_REALL_COMPL));
}

static void rx_reject(struct ms *ms, uint8_t cause)
{
	if (ms->mm.updating || cause == GSM48_REJECT_IMSI_UNKNOWN_IN_VLR)
		ms->mm.lai_present = false;
	if (ms->mm.updating || ms->mm.service.type)
		fail(ms, ms_cause_str("rejected", gsm48_reject_value_names, cause));
}

void ms_mobility_rx(struct ms *ms, uint8_t type, struct gan_reader in)
{
	switch (type) {
	case GSM48_MT_MM_AUTH_REQ:
		rx_authentication(ms, in);
		break;
	case GSM48_MT_MM_AUTH_REJ:
		if (ms->mm.updating || ms->mm.service.type)
			fail(ms, MS_WRONG_RESPONSE);
		break;
	case GSM48_MT_MM_ID_REQ:
		rx_identity_request(ms, gan_read_bits(&in, 8) & GSM_MI_TYPE_MASK);
		break;
	case GSM48_MT_MM_LOC_UPD_ACCEPT:
	case GSM48_MT_MM_TMSI_REALL_CMD:
		rx_location(ms, in, type == GSM48_MT_MM_LOC_UPD_ACCEPT);
		break;
	case GSM48_MT_MM_CM_SERV_ACC:
		ms_mobility_service_granted(ms);
		break;
	case GSM48_MT_MM_LOC_UPD_REJECT:
	case GSM48_MT_MM_CM_SERV_REJ:
	case GSM48_MT_MM_ABORT:
		rx_reject(ms, gan_read_bits(&in, 8));
		break;
	default:
		break;
	}
}

void ms_mobility_init(struct ms *ms)
{
	ms->mm = (struct ms_mobility){ .tmsi = GSM_RESERVED_TMSI, .cksn = MS_NO_KEY, .timer.expired = timer_expired };
}
