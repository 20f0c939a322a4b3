/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* libosmo-sigtran's nodes, made to behave alike in both of its versions. */
#include <stdlib.h>
#include <string.h>

#include <ganc/cn/sccp/vty.h>

#include "stp.h"

static bool is_dry_run;
static bool is_leaving_asp;

/* The library would put an M3UA client of its own in the place of any other. */
static const char *unserved_transport(const struct app_vty_call *call)
{
	for (int i = 1; i < call->argc; i++) {
		if (!strcmp(call->argv[i], "ipa"))
			return "SCCPlite ('ipa')";
		if (!strcmp(call->argv[i], "sua"))
			return "SUA";
		if (!strcmp(call->argv[i], "tcp"))
			return "M3UA over TCP";
	}
	return NULL;
}

static int proceed_if_served(const struct app_vty_call *call)
{
	const char *transport = unserved_transport(call);
	struct vty *vty = call->vty;

	return transport ? vty_refuse(vty, "%s is not served, only M3UA over SCTP", transport) : app_vty_proceed(call);
}

static int set_transport_role(const struct app_vty_call *call)
{
	struct vty *vty = call->vty;

	if (!strcmp(call->argv[0], "server") && !is_leaving_asp)
		return vty_refuse(vty, "'sctp-role server' is not served: we connect to the STP as a client");
	return app_vty_proceed(call);
}

static int enter_as(const struct app_vty_call *call)
{
	int result = proceed_if_served(call);

	if (result == CMD_SUCCESS)
		cn_stp_add(call->vty->index, call->argv[0]);
	return result;
}

static int remove_from_stp(const struct app_vty_call *call)
{
	int result = app_vty_proceed(call);

	cn_stps_withdraw_unused();
	return result;
}

static int set_routing_key(const struct app_vty_call *call)
{
	int result = app_vty_proceed(call);

	if (result == CMD_SUCCESS)
		cn_stp_note_context(call->vty->index, strtoul(call->argv[0], NULL, 10));
	return result;
}

/* The library's defaults are an STP's, and version 2 does not start unless both are given. */
static int enter_asp(const struct app_vty_call *call)
{
	int result = proceed_if_served(call);

	if (result == CMD_SUCCESS && cn_stp_add_association(call->vty->index)) {
		app_vty_run(call->vty, "role asp");
		app_vty_run(call->vty, "sctp-role client");
	}
	return result;
}

/* The library fills in the addresses that are missing, and restarts it. A client would connect at once, only to break
 * the association off when its link starts. A server does nothing. */
static void leave_asp_unconnected(struct vty *vty)
{
	struct vty in_asp = *vty;

	is_leaving_asp = true;
	app_vty_run(&in_asp, "sctp-role server");
	is_leaving_asp = false;
	osmo_ss7_vty_go_parent(vty);
	app_vty_run(&in_asp, "sctp-role client");
}

void cn_ss7_vty_leave_node(struct vty *vty)
{
	/* The library would forget the address that the global title belongs to, and then crash on it. */
	if (vty->node == L_CS7_SCCPADDR_GT_NODE)
		return;
	if (vty->node == L_CS7_ASP_NODE && vty->type == VTY_FILE)
		leave_asp_unconnected(vty);
	else if (vty->node == L_CS7_XUA_NODE && is_dry_run) /* The next command expects the instance. */
		vty->index = talloc_parent(vty->index);
	else
		osmo_ss7_vty_go_parent(vty);
}

void cn_ss7_vty_set_dry_run(bool dry_run)
{
	is_dry_run = dry_run;
}

void cn_ss7_vty_init(void *ctx)
{
	osmo_ss7_vty_init_asp(ctx);
	osmo_sccp_vty_init();
	app_vty_intercept(L_CS7_NODE, "as NAME *", enter_as);
	app_vty_intercept(L_CS7_NODE, "asp NAME *", enter_asp);
	app_vty_intercept(L_CS7_ASP_NODE, "sctp-role *", set_transport_role);
#ifdef HAVE_OSMO_SS7_INSTANCE_GET_ID
	app_vty_intercept(L_CS7_ASP_NODE, "transport-role *", set_transport_role);
#endif
	app_vty_intercept(L_CS7_NODE, "no as NAME", remove_from_stp);
	app_vty_intercept(L_CS7_AS_NODE, "no asp NAME", remove_from_stp);
	app_vty_intercept(L_CS7_AS_NODE, "routing-key *", set_routing_key);
}
