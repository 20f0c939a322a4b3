/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The operator's orders to handsets, and draining. */
#include <string.h>

#include <ganc/gan/names.h>
#include <ganc/rc/orders.h>

#include "vty_internal.h"

#define MS_SYNTAX "ms (all|IMSI)"
#define MS_HELP "Act on registered handsets, at the configured pace\nAll of them\nThe one with this IMSI\n"
#define DEREGISTER_HELP MS_HELP "End the registration, and any call\n"
#define DRAIN_HELP "Accept nobody new, and send each handset away as it falls idle\n"

/* NULL in `ms` stands for all. */
static bool find_handset(struct vty *vty, struct rc_ms **ms, const char *which)
{
	*ms = rc_ms_find(which);
	if (*ms || !strcmp(which, "all"))
		return true;
	vty_line(vty, "%% Not registered");
	return false;
}

DEFUN(deregister, deregister_cmd, MS_SYNTAX " deregister", DEREGISTER_HELP)
{
	struct rc_ms *ms;

	if (!find_handset(vty, &ms, argv[0]))
		return CMD_WARNING;
	rc_order_deregister(ms, argc > 1 ? get_string_value(gan_register_cause_names, argv[1]) : GAN_CAUSE_UNSPECIFIED);
	return CMD_SUCCESS;
}

ALIAS(deregister, deregister_cause_cmd, MS_SYNTAX " deregister " CAUSE_SYNTAX, DEREGISTER_HELP CAUSE_HELP)

DEFUN(redirect, redirect_cmd, MS_SYNTAX " redirect peer NAME", MS_HELP "Send to another GANC, once idle\n" PEER_HELP)
{
	struct rc_peer *peer = rc_vty_find_peer(vty, argv[1]);
	struct rc_ms *ms;

	if (!peer || !find_handset(vty, &ms, argv[0]))
		return CMD_WARNING;
	rc_order_redirect(ms, peer);
	return CMD_SUCCESS;
}

DEFUN(apply_policy, apply_policy_cmd, MS_SYNTAX " apply-policy",
      MS_HELP "Judge again, by the rules and cells as they are now\n")
{
	struct rc_ms *ms;

	if (!find_handset(vty, &ms, argv[0]))
		return CMD_WARNING;
	rc_order_decide_again(ms);
	return CMD_SUCCESS;
}

DEFUN(drain, drain_cmd, "drain", DRAIN_HELP)
{
	struct rc_peer *peer = argc ? rc_vty_find_peer(vty, argv[0]) : NULL;

	if (argc && !peer)
		return CMD_WARNING;
	rc_drain_set(true, peer);
	return CMD_SUCCESS;
}

ALIAS(drain, drain_to_cmd, "drain to peer NAME",
      DRAIN_HELP "Redirect them, instead of having them back off\n" PEER_HELP)

DEFUN(no_drain, no_drain_cmd, "no drain", NO_STR DRAIN_HELP)
{
	rc_drain_set(false, NULL);
	return CMD_SUCCESS;
}

void rc_vty_orders_init(void)
{
	install_element(ENABLE_NODE, &deregister_cmd);
	install_element(ENABLE_NODE, &deregister_cause_cmd);
	install_element(ENABLE_NODE, &redirect_cmd);
	install_element(ENABLE_NODE, &apply_policy_cmd);
	install_element(ENABLE_NODE, &drain_cmd);
	install_element(ENABLE_NODE, &drain_to_cmd);
	install_element(ENABLE_NODE, &no_drain_cmd);
}
