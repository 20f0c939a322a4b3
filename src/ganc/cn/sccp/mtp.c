/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <dlfcn.h>

#include <osmocom/sigtran/protocol/mtp.h>
#include <osmocom/sigtran/sigtran_sap.h>

#include <ganc/io/log.h>

#include "internal.h"
#include "mtp.h"
#include "ss7.h"

/* The longest that we make is an XUDT with two global titles. */
#define MAX_MESSAGE_LEN 384

static osmo_prim_cb library_rx;

struct msgb *cn_mtp_begin(void)
{
	struct msgb *msg = msgb_alloc(sizeof(struct osmo_mtp_prim) + MAX_MESSAGE_LEN, "SCCP");

	OSMO_ASSERT(msg);
	msgb_put(msg, sizeof(struct osmo_mtp_prim));
	msg->l2h = msg->tail;
	return msg;
}

static struct osmo_mtp_prim *transfer(struct msgb *msg, enum osmo_prim_operation operation,
				      struct osmo_mtp_transfer_param label)
{
	struct osmo_mtp_prim *prim = (struct osmo_mtp_prim *)msgb_data(msg);

	osmo_prim_init(&prim->oph, MTP_SAP_USER, OSMO_MTP_PRIM_TRANSFER, operation, msg);
	prim->u.transfer = label;
	return prim;
}

void cn_mtp_send(struct osmo_ss7_instance *ss7, struct osmo_mtp_transfer_param label, struct msgb *msg)
{
	osmo_ss7_user_mtp_xfer_req(ss7, transfer(msg, PRIM_OP_REQUEST, label));
}

void cn_mtp_pass_up(const struct cn_arrival *arrival)
{
	struct msgb *msg = cn_mtp_begin();

	sccp_put_plain(msg, &arrival->message);
	library_rx(&transfer(msg, PRIM_OP_INDICATION, arrival->label)->oph, arrival->stack);
}

static int rx_transfer(struct osmo_prim_hdr *header, void *stack)
{
	struct cn_arrival arrival = { .stack = stack, .label = ((struct osmo_mtp_prim *)header)->u.transfer };
	struct msgb *msg = header->msg;
	enum sccp_verdict verdict;

	if (OSMO_PRIM_HDR(header) != OSMO_PRIM(OSMO_MTP_PRIM_TRANSFER, PRIM_OP_INDICATION))
		return library_rx(header, stack);
	verdict = sccp_parse(&arrival.message, msgb_l2(msg), msgb_l2len(msg));
	if (verdict == SCCP_WELL_FORMED) {
		cn_rx_arrival(&arrival);
	} else {
		cn_sccp_count(verdict == SCCP_MALFORMED ? CN_SCCP_MALFORMED : CN_SCCP_UNSUPPORTED);
		LOG_LIMITED(DCN, LOGL_NOTICE, "Ignoring %s SCCP message of type %d from %s",
			    verdict == SCCP_MALFORMED ? "a malformed" : "an unsupported",
			    msgb_l2len(msg) ? *msg->l2h : -1,
			    osmo_ss7_pointcode_print(osmo_sccp_get_ss7(stack), arrival.label.opc));
	}
	msgb_free(msg);
	return 0;
}

/* The library calls this in place of its own function when it sets up SCCP, which is our chance to step in. */
int osmo_ss7_user_register(struct osmo_ss7_instance *ss7, uint8_t service, struct osmo_ss7_user *user)
{
	typeof(osmo_ss7_user_register) *of_the_library = dlsym(RTLD_NEXT, "osmo_ss7_user_register");

	if (service == MTP_SI_SCCP)
		library_rx = cn_ss7_replace_receiver(user, rx_transfer);
	return of_the_library(ss7, service, user);
}
