/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/sccp/sccp_types.h>
#include <osmocom/sigtran/osmo_ss7.h>
#include <osmocom/sigtran/protocol/sccp_scmg.h>
#include <osmocom/sigtran/sccp_helpers.h>

#include "scmg.h"

/* ITU-T Q.713 5.3.1 */
enum { TYPE_AT, SSN_AT, PC_AT, MESSAGE_LEN = PC_AT + 3 };

#define PC_MASK 0x3fff

static void (*tell_state)(const struct osmo_sccp_instance *stack, uint32_t pc, uint8_t ssn, bool is_allowed);

static void rx_message(struct osmo_sccp_user *user, const struct osmo_scu_unitdata_param *addresses,
		       const uint8_t *data)
{
	const uint8_t allowed[MESSAGE_LEN] = { SCCP_SCMG_MSGT_SSA, data[SSN_AT], data[PC_AT], data[PC_AT + 1] };
	struct osmo_sccp_instance *stack = osmo_sccp_get_sccp(user);
	uint32_t pc = osmo_load16le(data + PC_AT) & PC_MASK;

	if (data[TYPE_AT] == SCCP_SCMG_MSGT_SSA || data[TYPE_AT] == SCCP_SCMG_MSGT_SSP)
		tell_state(stack, pc, data[SSN_AT], data[TYPE_AT] == SCCP_SCMG_MSGT_SSA);
	else if (data[TYPE_AT] == SCCP_SCMG_MSGT_SST && osmo_sccp_user_find(stack, data[SSN_AT], pc))
		osmo_sccp_tx_unitdata(user, &addresses->called_addr, &addresses->calling_addr, allowed,
				      sizeof(allowed));
}

static int rx_primitive(struct osmo_prim_hdr *header, void *user)
{
	const struct osmo_scu_prim *prim = (struct osmo_scu_prim *)header;
	const struct msgb *msg = header->msg;

	if (OSMO_PRIM_HDR(header) == OSMO_PRIM(OSMO_SCU_PRIM_N_UNITDATA, PRIM_OP_INDICATION) && msg->l2h &&
	    msgb_l2len(msg) >= MESSAGE_LEN)
		rx_message(user, &prim->u.unitdata, msgb_l2(msg));
	/* The library keeps a request that is not answered for good. */
	if (OSMO_PRIM_HDR(header) == OSMO_PRIM(OSMO_SCU_PRIM_N_CONNECT, PRIM_OP_INDICATION))
		osmo_sccp_tx_disconn(user, prim->u.connect.conn_id, &prim->u.connect.called_addr,
				     SCCP_REFUSAL_END_USER_ORIGINATED);
	msgb_free(header->msg);
	return 0;
}

bool cn_scmg_bind(struct osmo_sccp_instance *stack,
		  void (*rx_state)(const struct osmo_sccp_instance *stack, uint32_t pc, uint8_t ssn, bool is_allowed))
{
	struct osmo_sccp_user *before = osmo_sccp_user_find(stack, SCCP_SSN_MANAGEMENT, OSMO_SS7_PC_INVALID);

	if (before)
		osmo_sccp_user_unbind(before);
	tell_state = rx_state;
	return osmo_sccp_user_bind(stack, "management", rx_primitive, SCCP_SSN_MANAGEMENT);
}
