/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/core/bits.h>
#include <osmocom/gsm/tlv.h>

#include "cbsp.h"

/* 8.2.10 */
#define COUNT_OVERFLOWED 1
#define MAX_LEN_PER_CELL (sizeof("failure..") + sizeof("completed"))
#define MAX_OTHER_LEN 32

static struct msgb *begin(unsigned int cell_count)
{
	struct msgb *msg = msgb_alloc(MAX_OTHER_LEN + OSMO_MIN(cell_count, CBSP_MAX_CELLS) * MAX_LEN_PER_CELL, "CBSP");

	OSMO_ASSERT(msg);
	msgb_put(msg, CBSP_HEADER_LEN);
	return msg;
}

static struct msgb *finish(struct msgb *msg, enum cbsp_msg_type type)
{
	osmo_store32be((uint32_t)type << 24 | (msgb_length(msg) - CBSP_HEADER_LEN), msgb_data(msg));
	return msg;
}

static bool belongs_in(enum cbsp_iei list, const struct cbsp_outcome *outcome)
{
	if (list == CBSP_IEI_FAILURE_LIST)
		return outcome->failure_present;
	return list == CBSP_IEI_NUM_BCAST_COMPL_LIST ? outcome->rounds_present : outcome->succeeded;
}

/* 8.2.6, 8.2.10 to 8.2.12. Only failures can be about anything but a whole CGI. Returns whether it has any entry. */
static bool put_list(struct msgb *msg, enum cbsp_iei list, const struct cbsp_outcomes *outcomes)
{
	unsigned int count = 0;
	uint8_t *head = NULL;

	for (unsigned int i = 0; i < outcomes->count && count < CBSP_MAX_CELLS; i++) {
		const struct cbsp_outcome *outcome = &outcomes->entry[i];

		if (!belongs_in(list, outcome))
			continue;
		if (!count++)
			head = msgb_put(msg, 3);
		if (count == 1 || list == CBSP_IEI_FAILURE_LIST)
			msgb_put_u8(msg, outcome->cell.id_discr);
		gsm0808_msgb_put_cell_id_u(msg, outcome->cell.id_discr, &outcome->cell.id);
		if (list == CBSP_IEI_FAILURE_LIST) {
			msgb_put_u8(msg, outcome->failure);
		} else if (list == CBSP_IEI_NUM_BCAST_COMPL_LIST) {
			msgb_put_u16(msg, OSMO_MIN(outcome->rounds, UINT16_MAX));
			msgb_put_u8(msg, outcome->rounds > UINT16_MAX ? COUNT_OVERFLOWED : 0);
		} else if (list == CBSP_IEI_RR_LOADING_LIST) {
			msgb_put_u8(msg, outcomes->load[0]);
			msgb_put_u8(msg, outcomes->load[1]);
		}
	}
	if (head) {
		head[0] = list;
		osmo_store16be(msg->tail - head - 3, head + 1);
	}
	return head;
}

static void put_cells_or_all(struct msgb *msg, const struct cbsp_outcomes *outcomes)
{
	if (!put_list(msg, CBSP_IEI_CELL_LIST, outcomes))
		msgb_tl16v_put(msg, CBSP_IEI_CELL_LIST, 1, &(uint8_t){ CBSP_CIDD_ALL_IN_BSC });
}

static void put_reference(struct msgb *msg, const struct cbsp_request *request)
{
	if (request->id_present)
		msgb_tv16_put(msg, CBSP_IEI_MSG_ID, request->id);
	if (request->new_serial_present)
		msgb_tv16_put(msg, CBSP_IEI_NEW_SERIAL_NR, request->new_serial);
	if (request->old_serial_present)
		msgb_tv16_put(msg, CBSP_IEI_OLD_SERIAL_NR, request->old_serial);
}

static void put_channel(struct msgb *msg, const struct cbsp_request *request)
{
	if (request->kind != CBS_EMERGENCY)
		msgb_tv_put(msg, CBSP_IEI_CHANNEL_IND,
			    request->kind == CBS_BASIC ? CBSP_CHAN_IND_BASIC : CBSP_CHAN_IND_EXTENDED);
}

/* 8.1.3. A request's type is followed by that of its Complete, and then by that of its Failure. */
struct msgb *cbsp_response(const struct cbsp_request *request, const struct cbsp_outcomes *outcomes)
{
	bool is_query = request->type == CBSP_MSGT_LOAD_QUERY || request->type == CBSP_MSGT_MSG_STATUS_QUERY;
	struct msgb *msg = begin(outcomes->count);
	bool failed;

	put_reference(msg, request);
	failed = put_list(msg, CBSP_IEI_FAILURE_LIST, outcomes);
	if (failed && is_query)
		put_channel(msg, request);
	if (request->type == CBSP_MSGT_LOAD_QUERY)
		put_list(msg, CBSP_IEI_RR_LOADING_LIST, outcomes);
	/* The counts and the plain list of cells exclude each other. */
	else if (!put_list(msg, CBSP_IEI_NUM_BCAST_COMPL_LIST, outcomes))
		put_list(msg, CBSP_IEI_CELL_LIST, outcomes);
	if (!(failed && is_query))
		put_channel(msg, request);
	return finish(msg, request->type + 1 + failed);
}

struct msgb *cbsp_error_indication(const struct cbsp_request *request)
{
	struct msgb *msg = begin(0);

	msgb_tv_put(msg, CBSP_IEI_CAUSE, request->fault);
	put_reference(msg, request);
	put_channel(msg, request);
	return finish(msg, CBSP_MSGT_ERROR_IND);
}

struct msgb *cbsp_restart(const struct cbsp_outcomes *cells, bool for_emergency, bool data_lost)
{
	struct msgb *msg = begin(cells->count);

	put_cells_or_all(msg, cells);
	msgb_tv_put(msg, CBSP_IEI_BCAST_MSG_TYPE, for_emergency);
	msgb_tv_put(msg, CBSP_IEI_RECOVERY_IND, data_lost);
	return finish(msg, CBSP_MSGT_RESTART);
}

struct msgb *cbsp_failure(const struct cbsp_outcomes *cells, bool for_emergency)
{
	struct msgb *msg = begin(cells->count);

	put_list(msg, CBSP_IEI_FAILURE_LIST, cells);
	msgb_tv_put(msg, CBSP_IEI_BCAST_MSG_TYPE, for_emergency);
	return finish(msg, CBSP_MSGT_FAILURE);
}
