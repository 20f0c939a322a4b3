/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The life of a RAB outside an assignment, and its release at our own or the handset's wish (8a.8). */
#include "rab.h"

struct rrc_rab *rrc_rab_create(struct rrc_conn *conn, const struct ranap_rab *wanted)
{
	struct rrc_rab *rab = talloc_zero(conn, struct rrc_rab);

	OSMO_ASSERT(rab);
	rab->conn = conn;
	rab->agreed = *wanted;
	llist_add_tail(&rab->entry, &conn->rabs);
	RRC_STAT_ADD(RABS, +1);
	return rab;
}

struct rrc_rab *rrc_rab_find(const struct rrc_conn *conn, uint8_t id)
{
	struct rrc_rab *rab;

	llist_for_each_entry(rab, &conn->rabs, entry) {
		if (rab->agreed.id == id)
			return rab;
	}
	return NULL;
}

void rrc_rab_free(struct rrc_rab *rab)
{
	rrc_bearer_of(rab->conn)->close(rab);
	io_timer_stop(&rab->timer);
	llist_del(&rab->entry);
	RRC_STAT_ADD(RABS, -1);
	talloc_free(rab);
}

void rrc_rabs_free(struct rrc_conn *conn)
{
	struct rrc_rab *rab, *next;

	llist_for_each_entry_safe(rab, next, &conn->rabs, entry)
		rrc_rab_free(rab);
}

/* TS 25.413 8.5.2. The RABs are gone by the time that the core releases, so the answer is made now. */
void rrc_rabs_prepare_volume_report(struct rrc_conn *conn)
{
	struct ranap_rab_ids reported = { 0 };
	const struct rrc_rab *rab;

	llist_for_each_entry(rab, &conn->rabs, entry) {
		if (rab->agreed.reports_volume)
			reported.entry[reported.count++] = rab->agreed.id;
	}
	if (conn->cn)
		cn_conn_set_release_complete(conn->cn, reported.count ? ranap_release_complete(&reported) : NULL);
}

/* 11.2.103 */
struct gan_rab_config rrc_rab_config(const struct ranap_rab_parameters *parameters)
{
	return (struct gan_rab_config){
		.speech = parameters->speech,
		.ordered_delivery = parameters->ordered_delivery,
		.asymmetry = parameters->asymmetry,
		.traffic_class = parameters->traffic_class,
		.priority = parameters->handling_priority,
		.max_downlink_bps = parameters->max_downlink_bps,
		.max_uplink_bps = parameters->max_uplink_bps,
		.guaranteed_downlink_bps = parameters->guaranteed_downlink_bps,
		.guaranteed_uplink_bps = parameters->guaranteed_uplink_bps,
	};
}

/* 8a.8.3 */
void rrc_send_deactivate(struct rrc_conn *conn, const struct gan_rab_ids *ids)
{
	if (ids->count)
		rrc_send_up(conn->ms, conn->domain,
			    &(struct gan_msg){ GAN_RRC_DEACTIVATE_CHANNEL, .rrc_deactivation.rab_ids = *ids });
}

/* osmo-msc and osmo-sgsn do not act on the request. Once no RAB is left to serve, the whole connection goes (8a.8.2),
 * since only that makes the core set the RAB up again when it is next needed. */
static void core_did_not_release(struct io_timer *timer)
{
	struct rrc_rab *rab = container_of(timer, struct rrc_rab, timer), *other;
	struct rrc_conn *conn = rab->conn;

	io_log_subscriber(conn->ms->who.imsi);
	llist_for_each_entry(other, &conn->rabs, entry) {
		if (other->release_cause)
			continue;
		rrc_send_deactivate(conn, &(struct gan_rab_ids){ 1, { rab->agreed.id } });
		rrc_rab_free(rab);
		return;
	}
	LOGRRC(conn, LOGL_INFO, "releasing the connection with its last RAB");
	rrc_conn_release(conn, rab->release_cause, rab->release_cause == RANAP_CAUSE_USER_INACTIVITY);
}

void rrc_rab_rx_user_plane(struct rrc_rab *rab, unsigned int cause)
{
	rab->awaits_user_plane = false;
	if (rab->conn->fi->state == RRC_ST_WAIT_RELOCATION_COMPLETE)
		rrc_relocation_rx_user_plane(rab, cause);
	else
		rrc_assignment_rx_user_plane(rab, cause);
}

void rrc_rab_give_up(struct rrc_rab *rab, unsigned int cause)
{
	if (rab->awaits_user_plane) {
		rrc_rab_rx_user_plane(rab, cause);
		return;
	}
	if (rab->release_cause)
		return;
	RRC_COUNT(RAB_RELEASE_REQUESTED);
	LOGRRC(rab->conn, cause == RANAP_CAUSE_USER_INACTIVITY ? LOGL_INFO : LOGL_NOTICE,
	       "asking the core to release RAB %u, with cause %u", rab->agreed.id, cause);
	rab->release_cause = cause;
	rab->timer.expired = core_did_not_release;
	io_timer_start(&rab->timer, rrc_timer_ms(RRC_T_RAB_RELEASE));
	rrc_conn_send_iu(rab->conn, ranap_rab_release_request(rab->agreed.id, cause));
}

/* 8a.8.2. The core has no channel that we do not know, so such a one is deactivated at once. */
void rrc_rx_deactivate_request(struct rrc_conn *conn, const struct gan_rrc_deactivation *request)
{
	struct gan_rab_ids unknown = { 0 };

	for (int i = 0; i < request->rab_ids.count; i++) {
		struct rrc_rab *rab = rrc_rab_find(conn, request->rab_ids.entry[i]);

		if (rab)
			rrc_rab_give_up(rab, request->cause ? RANAP_CAUSE_UNSPECIFIED : RANAP_CAUSE_USER_INACTIVITY);
		else
			unknown.entry[unknown.count++] = request->rab_ids.entry[i];
	}
	rrc_send_deactivate(conn, &unknown);
}

static void check_activity(struct io_timer *timer)
{
	struct rrc_rab *rab = container_of(timer, struct rrc_rab, timer);

	io_log_subscriber(rab->conn->ms->who.imsi);
	if (rab->tunnel.used)
		rrc_rab_watch_inactivity(rab);
	else
		rrc_rab_give_up(rab, RANAP_CAUSE_USER_INACTIVITY);
}

/* The handset gives up an idle channel after TU4001 (8a.9.5.1), so it goes first. */
void rrc_rab_watch_inactivity(struct rrc_rab *rab)
{
	rab->tunnel.used = false;
	rab->release_cause = 0;
	rab->timer.expired = check_activity;
	io_timer_start(&rab->timer, 2 * rc_timer_ms(RC_TU4001));
}
