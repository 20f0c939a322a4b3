/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The VTY of osmo-gan-aaa. */
#include <stdlib.h>
#include <string.h>

#include <ganc/app/vty_radius.h>

#include "forward.h"
#include "session.h"

#define AAA_NODE (_LAST_OSMOVTY_NODE + 1)
#define AAA_SETTING(...) SETTING(struct aaa_config, __VA_ARGS__)
#define HLR_HELP "The HLR, over GSUP\n"
#define KEY_HELP "What hides the IMSI in pseudonyms; without it, a restart makes handsets send their IMSI once\n"
#define STATE_HELP \
	"Where the tunnels are kept across a restart; by default, $STATE_DIRECTORY or the working directory\n"
#define FAST_HELP "Authentication by the keys of the last full one, without the HLR\n"
#define LINK_FORMAT "%-11s %-24s %s"
#define SESSION_FORMAT "%-15s  %-15s  %-6s  %-17s  %s"

static const struct app_setting settings[] = {
	AAA_SETTING(hlr_timeout_s, "hlr timeout", HLR_HELP "Wait for its answer, or its link", 0, "Seconds", 1, 60),
	AAA_SETTING(allow_sim, "method sim", "Allow an EAP method\nEAP-SIM"),
	AAA_SETTING(allow_aka, "method aka", "Allow an EAP method\nEAP-AKA"),
	AAA_SETTING(always_ask_identity, "always-ask-identity",
		    "Ask for the identity inside the method even if the gateway passed on a usable one"),
	AAA_SETTING(pseudonyms, "pseudonyms", "Give handsets a name to use in place of their IMSI"),
	AAA_SETTING(max_reauthentications, "fast-reauthentication max-count", FAST_HELP "How often in a row", 0,
		    "Times; 0 for never", 0, 1000),
	AAA_SETTING(reauthentication_lifetime_s, "fast-reauthentication lifetime",
		    FAST_HELP "How long after the full one", 0, "Seconds", 1, 7 * 24 * 3600),
	AAA_SETTING(max_contexts, "fast-reauthentication max-contexts", FAST_HELP "Forget the oldest beyond this", 0,
		    "Subscribers", 1, 10000000),
	AAA_SETTING(max_sessions, "max-sessions", "End an unfinished authentication beyond this", 0, "Authentications",
		    1, 1000000),
	AAA_SETTING(session_timeout_s, "session-timeout", "How long an authentication may take", 0, "Seconds", 1, 600),
	AAA_SETTING(tunnel_timeout_s, "tunnel-timeout", "Forget a tunnel that is not reported for this long", 0,
		    "Seconds; some three of the gateway's accounting intervals", 1, 86400),
	AAA_SETTING(max_tunnels, "max-tunnels", "Remember no further ones", 0, "Inner addresses", 1, 10000000),
	{ 0 },
};

static const struct app_radius_peers gateways = {
	.name = "gateway",
	.help = "A security gateway that may send us requests",
	.list = &aaa_gateways,
};
static const struct app_radius_peers controllers = {
	.name = "controller",
	.help = "A GANC that is to learn of the tunnels",
	.list = &aaa_controllers,
	.create = aaa_controller_create,
	.destroy = aaa_controller_destroy,
};

DEFUN_NOW(aaa, aaa_cmd, "aaa", "Configure the AAA server\n")
{
	vty->node = AAA_NODE;
	return CMD_SUCCESS;
}

DEFUN_USRATTR(listen_on, listen_cmd, ON_RESTART, "listen (authentication|accounting) " IP_SYNTAX " <1-65535>",
	      "Where gateways reach us\nFor Access-Request\nFor Accounting-Request\n" IP_HELP "UDP port\n")
{
	struct osmo_sockaddr *local = strcmp(argv[0], "accounting") != 0 ? &aaa_config.access_addr :
									   &aaa_config.accounting_addr;

	return app_radius_parse_local(vty, local, argv + 1) ? CMD_SUCCESS : CMD_WARNING;
}

DEFUN_USRATTR(hlr_remote, hlr_remote_cmd, ON_RESTART, "hlr remote A.B.C.D <1-65535>",
	      HLR_HELP "Where it is\nIPv4 address\nTCP port\n")
{
	return app_vty_parse_addr(vty, &aaa_config.hlr_addr, argv[0], argv[1]) ? CMD_SUCCESS : CMD_WARNING;
}

DEFUN_USRATTR(hlr_name, hlr_name_cmd, ON_RESTART, "hlr ipa-name NAME",
	      HLR_HELP "Our name there, which none of its other clients may have\nThe name\n")
{
	if (strlen(argv[0]) > AAA_MAX_NAME_LEN)
		return vty_refuse(vty, "A name has up to %d characters", AAA_MAX_NAME_LEN);
	OSMO_STRLCPY_ARRAY(aaa_config.ipa_name, argv[0]);
	return CMD_SUCCESS;
}

DEFUN_NOW(pseudonym_key, pseudonym_key_cmd, "pseudonym-key KEY", KEY_HELP "32 random hexadecimal digits\n")
{
	uint8_t key[sizeof(aaa_config.alias_key)];

	if (osmo_hexparse(argv[0], key, sizeof(key)) != sizeof(key))
		return vty_refuse(vty, "The key has 32 hexadecimal digits");
	memcpy(aaa_config.alias_key, key, sizeof(key));
	aaa_config.alias_key_is_given = true;
	return CMD_SUCCESS;
}

DEFUN_NOW(no_pseudonym_key, no_pseudonym_key_cmd, "no pseudonym-key", NO_STR KEY_HELP)
{
	arc4random_buf(aaa_config.alias_key, sizeof(aaa_config.alias_key));
	aaa_config.alias_key_is_given = false;
	return CMD_SUCCESS;
}

DEFUN_USRATTR(state_directory, state_directory_cmd, ON_RESTART, "state-directory PATH", STATE_HELP "The folder\n")
{
	osmo_talloc_replace_string(aaa_ctx, &aaa_config.state_directory, argv[0]);
	return CMD_SUCCESS;
}

DEFUN_USRATTR(no_state_directory, no_state_directory_cmd, ON_RESTART, "no state-directory", NO_STR STATE_HELP)
{
	TALLOC_FREE(aaa_config.state_directory);
	return CMD_SUCCESS;
}

DEFUN(show_links, show_links_cmd, "show links", SHOW_STR "Whether the HLR and the controllers answer\n")
{
	const struct aaa_controller *controller;

	vty_line(vty, LINK_FORMAT, "Link", "Address", "State");
	vty_line(vty, LINK_FORMAT, "hlr", osmo_sockaddr_to_str(&aaa_config.hlr_addr), aaa_hlr_is_up() ? "up" : "down");
	aaa_for_each_controller(controller)
		vty_line(vty, LINK_FORMAT, "controller", osmo_sockaddr_to_str(&controller->client.peer.addr),
			 get_value_string(aaa_controller_state_names, controller->state));
	return CMD_SUCCESS;
}

DEFUN(show_sessions, show_sessions_cmd, "show sessions", SHOW_STR "Authentications in progress\n")
{
	const struct aaa_session *session;

	vty_line(vty, SESSION_FORMAT, "Claims to be", "Gateway", "Method", "Waits for", "For");
	llist_for_each_entry(session, &aaa_sessions.by_age, entry.by_age) {
		const struct aaa_auth *auth = &session->auth;

		vty_line(vty, SESSION_FORMAT, auth->identity.imsi[0] ? auth->identity.imsi : "-",
			 io_ip_str(&session->gateway), auth->context.method == EAP_SIM ? "SIM" : "AKA",
			 get_value_string(aaa_auth_state_names, auth->state), app_vty_age(session->started_at_ms));
	}
	return CMD_SUCCESS;
}

DEFUN(forget, forget_cmd, "subscriber IMSI forget",
      "A subscriber\nIts IMSI\nMake its next authentication a full one, which the HLR can refuse\n")
{
	/* A fast re-authentication that is under way holds the context, and would store it again. */
	bool had_session = aaa_sessions_end_for(argv[0]);

	return aaa_context_forget(argv[0]) || had_session ? CMD_SUCCESS :
							    vty_refuse(vty, "Nothing is kept for that IMSI");
}

static int write_config(struct vty *vty)
{
	vty_line(vty, "aaa");
	app_vty_write_addr(vty, " listen authentication", &aaa_config.access_addr);
	app_vty_write_addr(vty, " listen accounting", &aaa_config.accounting_addr);
	app_radius_peers_write(vty, &gateways);
	app_radius_peers_write(vty, &controllers);
	app_vty_write_addr(vty, " hlr remote", &aaa_config.hlr_addr);
	vty_line(vty, " hlr ipa-name %s", aaa_config.ipa_name);
	app_settings_write(vty, " ", settings, &aaa_config);
	if (aaa_config.state_directory)
		vty_line(vty, " state-directory %s", aaa_config.state_directory);
	if (aaa_config.alias_key_is_given)
		vty_line(vty, " pseudonym-key %s",
			 osmo_hexdump_nospc(aaa_config.alias_key, sizeof(aaa_config.alias_key)));
	return CMD_SUCCESS;
}

void aaa_vty_init(void *ctx)
{
	static struct vty_app_info info = { .name = "OsmoGANAAA" };
	static struct cmd_node node = { AAA_NODE, "%s(config-aaa)# ", 1 };

	app_vty_init(ctx, &info);
	install_element_ve(&show_links_cmd);
	install_element_ve(&show_sessions_cmd);
	install_element(ENABLE_NODE, &forget_cmd);
	install_element(CONFIG_NODE, &aaa_cmd);
	install_node(&node, write_config);
	install_element(AAA_NODE, &listen_cmd);
	install_element(AAA_NODE, &hlr_remote_cmd);
	install_element(AAA_NODE, &hlr_name_cmd);
	install_element(AAA_NODE, &state_directory_cmd);
	install_element(AAA_NODE, &no_state_directory_cmd);
	install_element(AAA_NODE, &pseudonym_key_cmd);
	install_element(AAA_NODE, &no_pseudonym_key_cmd);
	app_radius_peers_install(AAA_NODE, &gateways);
	app_radius_peers_install(AAA_NODE, &controllers);
	app_settings_install(AAA_NODE, settings, &aaa_config);
}
