/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The messages of CBSP (TS 48.049 8), as a BSC reads and writes them. No I/O and no state.
 *
 * libosmogsm's decoder reads beyond its stack when a message claims many pages, and passes over a broken cell list. So
 * only its tables and its coding of cell identifiers are used. */
#pragma once

#include <osmocom/core/msgb.h>
#include <osmocom/gsm/cbsp.h>

#include "message.h"

#define CBSP_HEADER_LEN 4
#define CBSP_MAX_MSG_LEN 60000
/* What fits into one message. */
#define CBSP_MAX_CELLS 3000

struct cbsp_request {
	enum cbsp_msg_type type;
	enum cbsp_cell_id_cause fault; /* if decoding fails */
	GAN_OPTIONAL(uint16_t, id);
	GAN_OPTIONAL(uint16_t, new_serial);
	GAN_OPTIONAL(uint16_t, old_serial);
	enum cbs_kind kind;
	enum CELL_IDENT cell_form;
	unsigned int cell_count; /* 1 for the whole BSS */
	const uint8_t *cell_octets; /* within the message */
	struct cbs_order order; /* of a Write-Replace */
	unsigned int keep_alive_s;
	uint8_t cause; /* of an Error Indication */
};

/* What is said about one cell. */
struct cbsp_outcome {
	struct gsm0808_cell_id cell;
	GAN_OPTIONAL(enum cbsp_cell_id_cause, failure);
	GAN_OPTIONAL(unsigned int, rounds);
	bool succeeded;
};

struct cbsp_outcomes {
	struct cbsp_outcome *entry;
	unsigned int count;
	uint8_t load[2]; /* of the messages with a priority, and of those in the background */
};

/* The length with the header, which must be there. */
size_t cbsp_msg_len(const uint8_t *data);
bool cbsp_decode(struct cbsp_request *request, const uint8_t *data, size_t len);
struct gsm0808_cell_id cbsp_cell_at(const struct cbsp_request *request, unsigned int index);

/* The request's Failure message if any cell has failed, and otherwise its Complete message. */
struct msgb *cbsp_response(const struct cbsp_request *request, const struct cbsp_outcomes *outcomes);
struct msgb *cbsp_error_indication(const struct cbsp_request *request);

/* With no cells, it is about all of them. */
struct msgb *cbsp_restart(const struct cbsp_outcomes *cells, bool for_emergency, bool data_lost);
struct msgb *cbsp_failure(const struct cbsp_outcomes *cells, bool for_emergency);
