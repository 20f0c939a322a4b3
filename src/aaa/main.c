/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* osmo-gan-aaa: authenticates SIMs for the security gateway, and tells the controllers whose tunnel is whose. */
#include <stdlib.h>

#include <osmocom/core/application.h>
#include <osmocom/core/select.h>
#include <osmocom/ctrl/control_cmd.h>
#include <osmocom/ctrl/control_if.h>

#include <ganc/app/app.h>
#include <ganc/io/log.h>

#include "forward.h"
#include "journal.h"
#include "session.h"

#define VTY_PORT 4294
#define CTRL_PORT 4295

static bool is_shut_down;

static void shut_down(void)
{
	is_shut_down = true;
}

static const struct app app = {
	.name = "osmo-gan-aaa",
	.summary = "EAP-SIM and EAP-AKA over RADIUS for a GAN security gateway, with vectors from the HLR.",
	.config_file = "osmo-gan-aaa.cfg",
	.on_sigterm = "exits",
	.vty_port = VTY_PORT,
	.shut_down = shut_down,
};

CTRL_CMD_DEFINE_RO(links, "links");
static int get_links(struct ctrl_cmd *cmd, void *data)
{
	const struct aaa_controller *controller;
	unsigned int nr = 0;

	cmd->reply = talloc_asprintf(cmd, "hlr.0=%s", aaa_hlr_is_up() ? "up" : "down");
	aaa_for_each_controller(controller)
		cmd->reply = talloc_asprintf_append(cmd->reply, ",controller.%u=%s", nr++,
						    get_value_string(aaa_controller_state_names, controller->state));
	return CTRL_CMD_REPLY;
}

static bool start_ctrl(void)
{
	return app_open_ctrl(CTRL_PORT, NULL, 0) && ctrl_cmd_install(CTRL_NODE_ROOT, &cmd_links) == 0;
}

int main(int argc, char **argv)
{
	void *ctx = app_init(&app);
	struct app_options options;

	radius_init(ctx);
	aaa_init(ctx);
	aaa_vty_init(ctx);
	options = app_parse_options(&app, argc, argv);
	if (!app_load_config(ctx, options.config_file))
		return EXIT_FAILURE;
	if (options.check_config) {
		printf("%s is valid\n", options.config_file);
		return EXIT_SUCCESS;
	}

	if (llist_empty(&aaa_gateways))
		LOGP(DMAIN, LOGL_NOTICE, "There is no 'gateway' under 'aaa': every request will be ignored\n");
	if (!app_start(&app) || !aaa_sessions_start() || !aaa_forward_start() || !aaa_hlr_start() || !start_ctrl() ||
	    !app_detach(&options))
		return EXIT_FAILURE;
	while (!is_shut_down) {
		/* Their debug lines may dump whole messages, and so the HLR's vectors. */
		io_log_forbid_debug(DLMI);
		io_log_forbid_debug(DLINP);
		io_log_forbid_debug(DLGSUP);
		osmo_select_main_ctx(0);
	}
	aaa_journal_close();
	return EXIT_SUCCESS;
}
