/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The one place between MTP and libosmo-sigtran's SCCP. What comes in is parsed here, and the library gets only a
 * plain form that it can bear. Segments go out from here, past the library, which cannot make them. */
#pragma once

#include <osmocom/sigtran/mtp_sap.h>
#include <osmocom/sigtran/osmo_ss7.h>

#include "message.h"

/* A message on its way in. */
struct cn_arrival {
	struct osmo_sccp_instance *stack;
	struct osmo_mtp_transfer_param label;
	struct sccp_message message;
};

/* Gives the library the plain form. Its primitives, if any, come before this returns. */
void cn_mtp_pass_up(const struct cn_arrival *arrival);

/* An SCCP message is put into the first, and the second takes it. */
struct msgb *cn_mtp_begin(void);
void cn_mtp_send(struct osmo_ss7_instance *ss7, struct osmo_mtp_transfer_param label, struct msgb *msg);
