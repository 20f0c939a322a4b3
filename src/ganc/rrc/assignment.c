/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* RAB Assignment (TS 25.413 8.2). One request can release, set up and modify several RABs, which on Up are up to three
 * procedures (8a.8.3, 8a.4, 8a.7). They run side by side, and the core gets one response when all have ended.
 * A request that comes meanwhile waits for its turn. */
#include "rab.h"

#define MAX_WAITING 4

enum step { NO_STEP, ACTIVATING, MODIFYING, DEACTIVATING, INITIALISING };

struct assignment {
	struct llist_head entry;
	struct rrc_conn *conn;
	struct ranap_rab_request request;
	enum step step_of[RANAP_MAX_RABS]; /* what each of request.setup waits for */
	struct ranap_rab_outcome held[RANAP_MAX_RABS]; /* of those that are INITIALISING */
	unsigned int awaited; /* a bit for each step */
	struct io_timer timer;
	struct ranap_rab_outcomes outcomes;
};

static void begin(struct assignment *assignment);

static struct assignment *running(const struct rrc_conn *conn)
{
	return llist_first_entry_or_null(&conn->assignments, struct assignment, entry);
}

static void note(struct assignment *assignment, struct ranap_rab_outcome outcome)
{
	if (outcome.cause) {
		RRC_COUNT(RAB_FAILED);
		LOGRRC(assignment->conn, LOGL_NOTICE, "RAB %u failed, with cause %u", outcome.id, outcome.cause);
	} else if (outcome.fate == RANAP_RAB_READY) {
		RRC_COUNT(RAB_READY);
	}
	assignment->outcomes.entry[assignment->outcomes.count++] = outcome;
}

static void note_failure(struct assignment *assignment, uint8_t id, unsigned int cause)
{
	note(assignment, (struct ranap_rab_outcome){ .id = id, .fate = RANAP_RAB_FAILED, .cause = cause });
}

static void discard(struct assignment *assignment)
{
	io_timer_stop(&assignment->timer);
	llist_del(&assignment->entry);
	talloc_free(assignment);
}

static void finish_if_done(struct assignment *assignment)
{
	struct rrc_conn *conn = assignment->conn;
	struct msgb *response;

	if (assignment->awaited)
		return;
	response = ranap_rab_response(&assignment->outcomes);
	discard(assignment);
	rrc_rabs_prepare_volume_report(conn);
	cn_conn_assignment_ends(conn->cn);
	rrc_conn_send_iu(conn, response);
	if (running(conn))
		begin(running(conn));
}

/* Returns the cause of the failure, or 0. */
static unsigned int connect_core(struct assignment *assignment, struct rrc_rab *rab, const struct ranap_rab *wanted,
				 bool is_new)
{
	size_t index = wanted - assignment->request.setup;
	struct ranap_rab_outcome outcome = {
		.id = wanted->id,
		.fate = RANAP_RAB_READY,
		.reports_volume = !is_new && rab->agreed.reports_volume,
	};
	unsigned int cause = rrc_bearer_of(rab->conn)->connect_core(rab, wanted, &outcome.transport);

	if (!cause && rab->awaits_user_plane) {
		assignment->held[index] = outcome;
		assignment->step_of[index] = INITIALISING;
		assignment->awaited |= 1 << INITIALISING;
	} else if (!cause) {
		note(assignment, outcome);
	}
	return cause;
}

/* TS 25.413 8.2.2. IuUP has its own limit for the wait. */
void rrc_assignment_rx_user_plane(struct rrc_rab *rab, unsigned int cause)
{
	struct assignment *assignment = running(rab->conn);
	uint8_t id = rab->agreed.id;

	assignment->awaited &= ~(1 << INITIALISING);
	for (int i = 0; i < assignment->request.setup_count; i++) {
		if (assignment->step_of[i] != INITIALISING)
			continue;
		if (assignment->held[i].id != id) {
			assignment->awaited |= 1 << INITIALISING;
			continue;
		}
		assignment->step_of[i] = NO_STEP;
		if (cause)
			note_failure(assignment, id, cause);
		else
			note(assignment, assignment->held[i]);
	}
	if (cause) {
		rrc_rab_free(rab);
		rrc_send_deactivate(assignment->conn, &(struct gan_rab_ids){ 1, { id } });
	}
	finish_if_done(assignment);
}

/* A modification names only what changes. */
static void fill_in(struct ranap_rab *wanted, const struct ranap_rab *agreed)
{
	if (!wanted->has_parameters)
		wanted->parameters = agreed->parameters;
	if (!wanted->has_transport)
		wanted->transport = agreed->transport;
	if (!wanted->has_volume_reporting)
		wanted->reports_volume = agreed->reports_volume;
	if (!wanted->has_user_plane) {
		wanted->support_mode = agreed->support_mode;
		wanted->user_plane_versions = agreed->user_plane_versions;
	}
}

static bool is_named_twice(const struct ranap_rab_request *request, int index)
{
	for (int i = 0; i < index; i++) {
		if (request->setup[i].id == request->setup[index].id)
			return true;
	}
	return memchr(request->release, request->setup[index].id, request->release_count);
}

/* Returns the cause of the failure, or 0. */
static unsigned int prepare(struct assignment *assignment, int index, struct gan_msg *activate, struct gan_msg *modify)
{
	const struct rrc_bearer *bearer = rrc_bearer_of(assignment->conn);
	struct ranap_rab *wanted = &assignment->request.setup[index];
	struct rrc_rab *rab = rrc_rab_find(assignment->conn, wanted->id);
	unsigned int cause;

	if (is_named_twice(&assignment->request, index))
		return RANAP_CAUSE_INVALID_RAB_ID;
	if (rab)
		fill_in(wanted, &rab->agreed);
	else if (!wanted->has_parameters)
		return RANAP_CAUSE_INVALID_RAB_PARAMETERS;
	else if (llist_count(&assignment->conn->rabs) == RANAP_MAX_RABS)
		return RANAP_CAUSE_NO_RESOURCE;
	cause = bearer->check(wanted);
	if (cause)
		return cause;

	if (!rab) {
		rab = rrc_rab_create(assignment->conn, wanted);
		cause = bearer->open(rab);
		if (cause) {
			rrc_rab_free(rab);
			return cause;
		}
		assignment->step_of[index] = ACTIVATING;
	} else if (wanted->has_parameters || wanted->has_nas_sync) {
		assignment->step_of[index] = MODIFYING;
	} else {
		/* Only the core's end moves, which the handset need not know. */
		return connect_core(assignment, rab, wanted, false);
	}
	bearer->describe(rab, wanted, assignment->step_of[index] == ACTIVATING ? activate : modify);
	assignment->awaited |= 1 << assignment->step_of[index];
	return 0;
}

static void release_rabs(struct assignment *assignment)
{
	struct gan_rab_ids ids = { 0 };

	for (int i = 0; i < assignment->request.release_count; i++) {
		uint8_t id = assignment->request.release[i];
		struct rrc_rab *rab = rrc_rab_find(assignment->conn, id);

		if (!rab) {
			note(assignment, (struct ranap_rab_outcome){ .id = id,
								     .fate = RANAP_RAB_RELEASE_FAILED,
								     .cause = RANAP_CAUSE_INVALID_RAB_ID });
			continue;
		}
		note(assignment, (struct ranap_rab_outcome){ .id = id,
							     .fate = RANAP_RAB_RELEASED,
							     .reports_volume = rab->agreed.reports_volume });
		rrc_rab_free(rab);
		ids.entry[ids.count++] = id;
	}
	assignment->awaited |= !!ids.count << DEACTIVATING;
	rrc_send_deactivate(assignment->conn, &ids);
}

static void send_activate_complete(struct io_timer *timer)
{
	struct rrc_conn *conn = container_of(timer, struct rrc_conn, head_start);

	rrc_send_up(conn->ms, conn->domain, &(struct gan_msg){ GAN_RRC_ACTIVATE_COMPLETE });
}

/* No other message may overtake it. */
void rrc_end_head_start(struct rrc_conn *conn)
{
	if (!io_timer_running(&conn->head_start))
		return;
	io_timer_stop(&conn->head_start);
	conn->head_start.expired(&conn->head_start);
}

/* The SGSN hears first. Until it has told osmo-ggsn our address, that answers a packet with an Error Indication. */
static void complete_activation(struct rrc_conn *conn)
{
	rrc_end_head_start(conn);
	conn->head_start.expired = send_activate_complete;
	if (conn->domain == RANAP_PS)
		io_timer_start(&conn->head_start, rrc_timer_ms(RRC_T_HEAD_START));
	else
		send_activate_complete(&conn->head_start);
}

struct rrc_channel_ack rrc_ack_about(const struct gan_rrc_channel_acks *acks, enum ranap_domain domain, uint8_t id)
{
	for (int i = 0; acks && domain == RANAP_CS && i < acks->circuit.count; i++) {
		const struct gan_ctc_ack *ack = &acks->circuit.entry[i];

		if (ack->rab_id == id)
			return (struct rrc_channel_ack){
				.given = true,
				.cause = ack->cause,
				.port = ack->rtp_port,
				.rtcp_port = ack->rtcp_port,
				.sample_size_ms = ack->sample_size_ms,
			};
	}
	for (int i = 0; acks && domain == RANAP_PS && i < acks->packet.count; i++) {
		if (acks->packet.entry[i].rab_id == id)
			return (struct rrc_channel_ack){
				.given = true,
				.cause = acks->packet.entry[i].cause,
				.port = acks->packet.entry[i].port,
			};
	}
	return (struct rrc_channel_ack){ 0 };
}

/* 8a.4.1.3, 8a.4.2.3, 8a.7.1.3, 8a.7.2.3. A new channel that we cannot use is deactivated, unless the handset itself
 * refused it. `acks` is NULL if it did not answer. */
static void end_step(struct assignment *assignment, enum step step, const struct gan_rrc_channel_acks *acks)
{
	struct rrc_conn *conn = assignment->conn;
	struct gan_rab_ids useless = { 0 };

	for (int i = 0; i < assignment->request.setup_count; i++) {
		const struct ranap_rab *wanted = &assignment->request.setup[i];
		const struct rrc_channel_ack channel_ack = rrc_ack_about(acks, conn->domain, wanted->id);
		struct rrc_rab *rab = rrc_rab_find(conn, wanted->id);
		unsigned int cause = rab && channel_ack.given && !channel_ack.cause ?
					     0 :
					     RANAP_CAUSE_RADIO_PROCEDURE_FAILED;

		if (assignment->step_of[i] != step)
			continue;
		assignment->step_of[i] = NO_STEP;
		if (!cause && step == ACTIVATING)
			cause = rrc_bearer_of(conn)->connect_handset(rab, &channel_ack);
		cause = cause ?: connect_core(assignment, rab, wanted, step == ACTIVATING);
		if (!cause)
			continue;
		note_failure(assignment, wanted->id, cause);
		if (step != ACTIVATING || !rab)
			continue;
		rrc_rab_free(rab);
		if (!channel_ack.cause)
			useless.entry[useless.count++] = wanted->id;
	}
	assignment->awaited &= ~(1 << step);
	if (step == ACTIVATING && acks)
		complete_activation(conn);
	rrc_send_deactivate(conn, &useless);
}

static void timer_expired(struct io_timer *timer)
{
	struct assignment *assignment = container_of(timer, struct assignment, timer);

	if (assignment->awaited == 1 << INITIALISING)
		return;
	io_log_subscriber(assignment->conn->ms->who.imsi);
	LOGRRC(assignment->conn, LOGL_NOTICE, "the handset does not answer about its channels");
	end_step(assignment, ACTIVATING, NULL);
	end_step(assignment, MODIFYING, NULL);
	assignment->awaited &= 1 << INITIALISING;
	finish_if_done(assignment);
}

static void begin(struct assignment *assignment)
{
	struct gan_msg activate = { GAN_RRC_ACTIVATE_CHANNEL }, modify = { GAN_RRC_MODIFY_CHANNEL };
	struct rrc_conn *conn = assignment->conn;

	/* An initialiser clears only the first member of a union. */
	activate.rrc_channels = modify.rrc_channels = (struct gan_rrc_channels){ 0 };
	cn_conn_assignment_begins(conn->cn);
	release_rabs(assignment);
	for (int i = 0; i < assignment->request.setup_count; i++) {
		unsigned int cause = prepare(assignment, i, &activate, &modify);

		if (cause)
			note_failure(assignment, assignment->request.setup[i].id, cause);
	}
	if (assignment->awaited & 1 << ACTIVATING)
		rrc_send_up(conn->ms, conn->domain, &activate);
	if (assignment->awaited & 1 << MODIFYING)
		rrc_send_up(conn->ms, conn->domain, &modify);
	assignment->timer.expired = timer_expired;
	io_timer_start(&assignment->timer, rrc_timer_ms(RRC_T_CHANNEL));
	finish_if_done(assignment);
}

void rrc_rx_rab_assignment(struct rrc_conn *conn, const struct ranap_rab_request *request)
{
	struct assignment *assignment = talloc_zero(conn, struct assignment);
	unsigned int ahead = llist_count(&conn->assignments);
	bool is_refused = ahead > MAX_WAITING || conn->fi->state == RRC_ST_WAIT_RELOCATION_COMPLETE;
	struct msgb *refusal;

	OSMO_ASSERT(assignment);
	assignment->conn = conn;
	assignment->request = *request;
	llist_add_tail(&assignment->entry, &conn->assignments);
	if (!ahead && !is_refused)
		begin(assignment);
	if (!is_refused)
		return;
	for (int i = 0; i < request->setup_count; i++)
		note_failure(assignment, request->setup[i].id, RANAP_CAUSE_OTHER_PROCEDURE);
	for (int i = 0; i < request->release_count; i++)
		note(assignment, (struct ranap_rab_outcome){ .id = request->release[i],
							     .fate = RANAP_RAB_RELEASE_FAILED,
							     .cause = RANAP_CAUSE_OTHER_PROCEDURE });
	refusal = ranap_rab_response(&assignment->outcomes);
	discard(assignment);
	rrc_conn_send_iu(conn, refusal);
}

bool rrc_rx_channel_ack(struct rrc_conn *conn, const struct gan_msg *msg)
{
	struct assignment *assignment = running(conn);
	enum step step = NO_STEP;

	if (msg->type == GAN_RRC_ACTIVATE_ACK)
		step = ACTIVATING;
	else if (msg->type == GAN_RRC_MODIFY_ACK)
		step = MODIFYING;
	else if (msg->type == GAN_RRC_DEACTIVATE_COMPLETE)
		step = DEACTIVATING;
	/* A deactivation that the core did not ask for is not waited for. */
	if (!assignment || !(assignment->awaited & 1 << step))
		return step == DEACTIVATING;
	end_step(assignment, step, step == DEACTIVATING ? NULL : &msg->rrc_acks);
	finish_if_done(assignment);
	return true;
}

void rrc_assignments_abort(struct rrc_conn *conn)
{
	struct assignment *assignment, *next;

	io_timer_stop(&conn->head_start);
	llist_for_each_entry_safe(assignment, next, &conn->assignments, entry)
		discard(assignment);
}
