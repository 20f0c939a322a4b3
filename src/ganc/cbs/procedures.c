/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The procedures of TS 48.049 7. A request succeeds or fails in each cell by itself. */
#include <osmocom/core/select.h>
#include <osmocom/core/talloc.h>

#include "cbc.h"

/* The cells that the CBC has been told of. */
static struct cbs_cells announced;

/* A request on its way through. All of it is freed when the event at hand is dealt with. */
struct job {
	const struct cbsp_request *request;
	struct cbs_cells cells;
	/* One for each of the cells, in their order; and then one for each name that fits no cell. */
	struct cbsp_outcomes outcomes;
};

static struct osmo_cell_global_id cgi_of(uint32_t id)
{
	return (struct osmo_cell_global_id){ { rc_config.plmn, id >> 16 }, id & UINT16_MAX };
}

static struct cbsp_outcomes outcomes_for(struct cbs_cells cells, unsigned int more)
{
	struct cbsp_outcomes outcomes = {
		.entry = talloc_array(OTC_SELECT, struct cbsp_outcome, cells.count + more),
		.count = cells.count,
	};

	OSMO_ASSERT(outcomes.entry);
	for (unsigned int i = 0; i < cells.count; i++)
		outcomes.entry[i] = (struct cbsp_outcome){
			.cell = { .id_discr = CELL_IDENT_WHOLE_GLOBAL, .id.global = cgi_of(cells.ids[i]) },
			.succeeded = true,
		};
	return outcomes;
}

static void fail(struct cbsp_outcome *outcome, enum cbsp_cell_id_cause cause)
{
	outcome->succeeded = false;
	outcome->failure_present = true;
	outcome->failure = cause;
}

static void fail_the_rest(struct job *job, enum cbsp_cell_id_cause cause)
{
	for (unsigned int i = 0; i < job->cells.count; i++) {
		if (job->outcomes.entry[i].succeeded)
			fail(&job->outcomes.entry[i], cause);
	}
}

/* Adds the cells that the name stands for, and returns whether there is any. */
static bool select_cells(struct cbs_cells *selected, struct cbs_cells all, const struct gsm0808_cell_id *name)
{
	struct osmo_cell_global_id cgi = { .lai.plmn = rc_config.plmn };
	int parts = gsm0808_cell_id_to_cgi(&cgi, name);
	uint32_t wanted = cbs_cell_id(cgi.lai.lac, cgi.cell_identity);
	uint32_t mask = cbs_cell_id(parts & OSMO_CGI_PART_LAC ? UINT16_MAX : 0,
				    parts & OSMO_CGI_PART_CI ? UINT16_MAX : 0);
	bool found = false;

	if (osmo_plmn_cmp(&cgi.lai.plmn, &rc_config.plmn))
		return false;
	if (mask == UINT32_MAX)
		all = (struct cbs_cells){ &wanted, cbs_cells_have(all, wanted) };
	for (unsigned int i = 0; i < all.count; i++) {
		if ((all.ids[i] & mask) == wanted) {
			cbs_cells_add(OTC_SELECT, selected, all.ids[i]);
			found = true;
		}
	}
	return found;
}

static struct job job_for(const struct cbsp_request *request)
{
	bool names_areas = request->cell_form == CELL_IDENT_LAI_AND_LAC || request->cell_form == CELL_IDENT_LAC;
	bool *is_known = talloc_array(OTC_SELECT, bool, request->cell_count);
	const struct cbs_cells all = cbs_cells_configured(OTC_SELECT);
	struct job job = { .request = request };

	OSMO_ASSERT(is_known);
	for (unsigned int i = 0; i < request->cell_count; i++) {
		const struct gsm0808_cell_id name = cbsp_cell_at(request, i);

		is_known[i] = select_cells(&job.cells, all, &name);
	}
	job.outcomes = outcomes_for(job.cells, request->cell_count);
	for (unsigned int i = 0; i < request->cell_count; i++) {
		if (!is_known[i])
			job.outcomes.entry[job.outcomes.count++] = (struct cbsp_outcome){
				.cell = cbsp_cell_at(request, i),
				GAN_SET(failure,
					names_areas ? CBSP_CAUSE_LAI_OR_LAC_NPT_VALID : CBSP_CAUSE_CELL_ID_NOT_VALID),
			};
	}
	return job;
}

static struct cbs_cells succeeding_cells(const struct job *job)
{
	struct cbs_cells cells = { 0 };

	for (unsigned int i = 0; i < job->cells.count; i++) {
		if (job->outcomes.entry[i].succeeded)
			cbs_cells_add(OTC_SELECT, &cells, job->cells.ids[i]);
	}
	return cells;
}

static const struct cbs_message *find(const struct cbs_reference *reference, uint32_t cell)
{
	const struct cbs_message *message;

	llist_for_each_entry(message, &cbs_messages, entry) {
		if (cbs_message_is(message, reference) && cbs_cells_have(message->cells, cell))
			return message;
	}
	return NULL;
}

/* With no reference, all that the CBC has written. */
/* A CBC that resets need not write its warnings again. */
static void log_if_warning_ends(const struct cbs_message *message, struct cbs_cells cells)
{
	const struct cbs_reference *reference = &message->order.reference;
	unsigned int ended = message->cells.count - cbs_cells_without(OTC_SELECT, message->cells, cells).count;

	if (ended && message->order.priority == CBS_WARNING && !message->finished)
		LOGP(DCBS, LOGL_ERROR, "The CBC's Reset ends public warning %u, serial number 0x%04x, in %u cells\n",
		     reference->id, reference->serial, ended);
}

static void withdraw(const struct cbs_reference *reference, struct cbs_cells cells)
{
	struct cbs_message *message, *next;

	llist_for_each_entry_safe(message, next, &cbs_messages, entry) {
		if (reference ? !cbs_message_is(message, reference) : message->order.reference.kind == CBS_OPERATOR)
			continue;
		if (!reference)
			log_if_warning_ends(message, cells);
		cbs_message_withdraw(message, cells);
	}
}

/* Finds the message with the old serial number, and notes how often it went out. Returns its reference. */
static struct cbs_reference look_up_old(struct job *job)
{
	const struct cbs_reference old = {
		.kind = job->request->kind,
		.id = job->request->id,
		.serial = job->request->old_serial,
	};
	bool tells_counts = job->request->type == CBSP_MSGT_MSG_STATUS_QUERY ||
			    (old.kind != CBS_EMERGENCY && !cbs_config.answers_with_cell_list);

	for (unsigned int i = 0; i < job->cells.count; i++) {
		const struct cbs_message *message = find(&old, job->cells.ids[i]);
		struct cbsp_outcome *outcome = &job->outcomes.entry[i];

		if (!message)
			fail(outcome, CBSP_CAUSE_MSG_REF_NOT_IDENTIFIED);
		outcome->rounds_present = message && tells_counts;
		outcome->rounds = message ? message->repetitions_done : 0;
	}
	return old;
}

static void kill_old(struct job *job)
{
	const struct cbs_reference old = look_up_old(job);

	withdraw(&old, job->cells);
}

/* 7.2. A replace is a kill, and then a write in the cells where that worked. */
static void write_replace(struct job *job)
{
	const struct cbs_order *order = &job->request->order;
	struct cbs_cells cells;

	if (job->request->old_serial_present)
		kill_old(job);
	for (unsigned int i = 0; i < job->cells.count; i++) {
		const struct cbs_message *twin = find(&order->reference, job->cells.ids[i]);

		if (twin && !twin->finished && job->outcomes.entry[i].succeeded)
			fail(&job->outcomes.entry[i], CBSP_CAUSE_MSG_REF_ALREADY_USED);
	}
	cells = succeeding_cells(job);
	withdraw(&order->reference, cells);
	if (cells.count && !cbs_message_create(order, cells))
		fail_the_rest(job, CBSP_CAUSE_BSC_MEMORY_EXCEEDED);
}

static void serve(const struct cbsp_request *request)
{
	struct job job = job_for(request);

	switch (request->type) {
	case CBSP_MSGT_WRITE_REPLACE:
		write_replace(&job);
		break;
	case CBSP_MSGT_KILL:
		kill_old(&job);
		break;
	case CBSP_MSGT_MSG_STATUS_QUERY:
		look_up_old(&job);
		break;
	case CBSP_MSGT_LOAD_QUERY:
		/* All cells share the pace, so they have the same load. */
		job.outcomes.load[0] = cbs_load_percent(CBS_WARNING, CBS_NORMAL);
		job.outcomes.load[1] = OSMO_MIN(cbs_load_percent(CBS_BACKGROUND, CBS_BACKGROUND),
						100U - job.outcomes.load[0]);
		break;
	case CBSP_MSGT_RESET:
		withdraw(NULL, job.cells);
		break;
	case CBSP_MSGT_SET_DRX:
		/* There is no radio channel to schedule. */
		fail_the_rest(&job, CBSP_CAUSE_INCOMPATIBLE_DRX_PARAM);
		break;
	default:
		cbc_expect_keep_alive(request->keep_alive_s);
	}
	cbc_send(cbsp_response(request, &job.outcomes));
}

void cbc_rx(const uint8_t *data, size_t len)
{
	struct cbsp_request request;
	bool decoded = cbsp_decode(&request, data, len);
	const char *name = get_value_string_or_null(cbsp_msg_type_names, request.type) ?: "an unknown message";

	if (request.type == CBSP_MSGT_ERROR_IND) {
		CBS_COUNT(CBC_ERROR);
		LOG_LIMITED(DCBS, LOGL_NOTICE, "cbc: Error Indication with cause %u", request.cause);
	} else if (!decoded) {
		CBS_COUNT(CBC_MALFORMED);
		LOG_LIMITED(DCBS, LOGL_NOTICE, "cbc: refusing %s with cause %u", name, request.fault);
		cbc_send(cbsp_error_indication(&request));
	} else {
		LOG_LIMITED(DCBS, LOGL_DEBUG, "cbc: received %s", name);
		serve(&request);
	}
}

static void send_restart(const struct cbsp_outcomes *cells, bool data_lost)
{
	cbc_send(cbsp_restart(cells, false, data_lost));
	cbc_send(cbsp_restart(cells, true, data_lost));
}

/* 7.8, 7.9. To the CBC, a cell with new numbers is one that has failed and another that has started. */
void cbc_announce_changed_cells(void)
{
	const struct cbs_cells now = cbs_cells_configured(cbs_ctx);
	const struct cbs_cells gone = cbs_cells_without(OTC_SELECT, announced, now);
	struct cbsp_outcomes started = outcomes_for(cbs_cells_without(OTC_SELECT, now, announced), 0);
	struct job failed = { .cells = gone, .outcomes = outcomes_for(gone, 0) };

	talloc_free(announced.ids);
	announced = now;
	if (gone.count) {
		withdraw(NULL, gone);
		fail_the_rest(&failed, CBSP_CAUSE_CB_NOT_OPERATIONAL);
		cbc_send(cbsp_failure(&failed.outcomes, false));
		cbc_send(cbsp_failure(&failed.outcomes, true));
	}
	if (started.count)
		send_restart(&started, true);
}

/* Only after our own start is anything lost. */
void cbc_announce_restart(void)
{
	bool is_first = !announced.count;

	if (is_first)
		announced = cbs_cells_configured(cbs_ctx);
	send_restart(&(struct cbsp_outcomes){ 0 }, is_first);
}
