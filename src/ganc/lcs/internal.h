/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A request for a position, between the core's side and the SMLC's. */
#pragma once

#include <ganc/lcs/request.h>

/* The shape has no data if the position is not known, and the cause then says why. */
struct lcs_result {
	struct gan_octets shape;
	struct gan_octets method; /* the SMLC's Positioning Data, if any */
	enum lcs_cause cause;
};

/* It exists from a connection's first request on. Sending can end the connection and free it, so send last. */
struct lcs_request {
	struct rc_ms *ms;
	struct cn_conn *core;
	struct msgb *(*encode)(const struct lcs_result *result);
	struct cn_conn *smlc; /* while the SMLC is asked */
	uint16_t smlc_ci;
	struct io_timer smlc_timer;
	GAN_OPTIONAL(struct ranap_location, reported_area); /* while the core wants to hear of changes */
};

/* request.c. A new request takes the place of one that is under way. */
struct lcs_request *lcs_request_of(struct rc_ms *ms, enum ranap_domain domain, struct cn_conn *core);
void lcs_request_locate(struct lcs_request *request, struct bssmap_le_perform_loc_req *details);
void lcs_request_smlc_done(struct lcs_request *request, const struct lcs_result *result);

/* smlc.c. Once asked, the SMLC's result or failure follows unless it is cancelled. That returns whether it
 * was asked. */
bool lcs_smlc_ask(struct lcs_request *request, struct bssmap_le_perform_loc_req *details);
bool lcs_smlc_cancel(struct lcs_request *request);
