/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* osmo-ganc: joins the layers, and runs the event loop.
 *
 * The layers do not know who is above them. init_layers() gives each its hooks, which are the few functions in this
 * file that answer one layer's question from another's state. binding.c does that for registration and the table of
 * tunnels.
 *
 * vty.c puts the layers' commands together. Then the configuration is read, which makes the cells, the rules and the
 * links, but opens nothing. start() opens the ports, the handsets' last.
 *
 * All signalling and speech run on this one thread, on which nothing blocks. Each layer allocates under a talloc
 * context of its own name, which is how the tests find a leak. SIGTERM deregisters all handsets, and the loop goes
 * on for a moment so that the last messages arrive. */
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/application.h>
#include <osmocom/core/select.h>
#include <osmocom/sigtran/osmo_ss7.h>
#include <osmocom/vty/command.h>

#include <ganc/app/app.h>
#include <ganc/cbs/cbs.h>
#include <ganc/cn/sccp/vty.h>
#include <ganc/csr/csr.h>
#include <ganc/io/listener.h>
#include <ganc/io/pause.h>
#include <ganc/lcs/request.h>
#include <ganc/lcs/tables.h>
#include <ganc/media/media.h>
#include <ganc/psr/psr.h>
#include <ganc/rc/datagram.h>
#include <ganc/rc/handover/handover.h>
#include <ganc/rc/identity.h>
#include <ganc/rrc/rrc.h>
#include <ganc/segw/accounting.h>
#include <ganc/segw/tunnel.h>

#include "binding.h"
#include "ganc.h"

/* For the last messages to reach handsets and core. */
#define SHUTDOWN_MS 1000

static void *root_ctx;
static uint64_t exit_at_ms;

/* An SGSN alone is enough only where there is no MSC at all, or handsets would trade their calls for packet data. */
static bool core_reachable(enum gan_mode mode)
{
	const char *to_msc = mode == GAN_MODE_IU ? rrc_link_kinds[RANAP_CS] : CSR_LINK_KIND;

	if (cn_link_is_configured(to_msc))
		return cn_link_any(to_msc);
	return mode == GAN_MODE_IU ? cn_link_any(rrc_link_kinds[RANAP_PS]) != NULL : psr_sgsn_is_up();
}

/* A test bench has no SGSN, and tells handsets what it is configured to. */
static bool gprs_available(const struct rc_cell *cell)
{
	return psr_is_started() ? psr_serves(cell) : rc_config.core_optional;
}

static void cn_link_changed(const struct cn_link *link)
{
	ganc_ctrl_link_changed(link->kind, link->nr, cn_link_is_up(link));
}

static void cn_link_was_reset(const struct cn_link *link)
{
	if (strcmp(link->kind, LCS_LINK_KIND) != 0)
		rc_identities_forget(strcmp(link->kind, rrc_link_kinds[RANAP_PS]) != 0 ? RC_TMSI : RC_P_TMSI);
}

static void gb_link_changed(const struct gb_link *link)
{
	if (link->up)
		rc_identities_forget(RC_P_TMSI);
	ganc_ctrl_link_changed(GB_LINK_KIND, link->nr, link->up);
}

static void cbc_link_changed(bool up)
{
	ganc_ctrl_link_changed(CBC_LINK_KIND, 0, up);
}

static void handset_changed(struct rc_ms *ms)
{
	cbs_handset_changed(ms);
	lcs_handset_changed(ms);
}

static const struct osmo_sockaddr *public_address(const struct rc_ms *ms)
{
	const struct segw_tunnel *tunnel = segw_tunnel_find(&ms->who.source);

	return tunnel && io_addr_is_set(&tunnel->base.report.outer) ? &tunnel->base.report.outer : &ms->who.source;
}

static void shut_down(void)
{
	LOGP(DMAIN, LOGL_NOTICE, "Shutting down; deregistering %u handsets\n", rc_ms_count(RC_MS_REGISTERED));
	rc_stop();
	cbc_stop();
	exit_at_ms = io_now_ms() + SHUTDOWN_MS;
}

static const struct app app = {
	.name = "osmo-ganc",
	.summary = "A GAN controller (3GPP TS 44.318): gives handsets their mobile network over any IP access.",
	.config_file = "osmo-ganc.cfg",
	.on_sigterm = "deregisters all handsets and exits",
	.vty_port = GANC_VTY_PORT,
	.shut_down = shut_down,
	.reload = lcs_tables_reload,
};

static void init_layers(void)
{
	static const struct rc_hooks hooks = {
		.service[GAN_PD_CSR] = &csr_service,
		.service[GAN_PD_PSR] = &psr_service,
		.service[GAN_PD_RRC] = &rrc_service,
		.core_reachable = core_reachable,
		.gprs_available = gprs_available,
		.is_located = lcs_is_located,
		.handset_changed = handset_changed,
		.admits = ganc_binding_admits,
	};

	root_ctx = app_init(&app);
	/* An FSM instance that ends stays readable until the event at hand is dealt with. */
	osmo_fsm_set_dealloc_ctx(OTC_SELECT);
	osmo_fsm_log_addr(false);
	osmo_ss7_init();

	media_init(root_ctx);
	cn_init(root_ctx);
	cn_links_init(&(struct cn_link_hooks){ .state_changed = cn_link_changed, .was_reset = cn_link_was_reset });
	gb_init(root_ctx, &(struct gb_hooks){ .rx = psr_rx_gb, .state_changed = gb_link_changed });
	rc_init(root_ctx, &hooks);
	rc_handover_init();
	csr_init(root_ctx, &(struct csr_hooks){ .suspend_gprs = psr_suspend,
						.resume_gprs = psr_resume,
						.leave_gprs_suspended = psr_leave_suspended });
	psr_init(root_ctx, &(struct psr_hooks){ .page_for_call = csr_page_over_gs, .resumed = csr_gprs_resumed });
	rrc_init(root_ctx);
	cbs_init(root_ctx);
	lcs_init(root_ctx,
		 &(struct lcs_hooks){ .public_address = public_address, .emergency_call = ganc_ctrl_emergency_call });
	ganc_binding_init(root_ctx);
	ganc_vty_init(root_ctx);
}

static bool check_config(const char *path)
{
	if (ganc_why_up_is_exposed()) {
		fprintf(stderr, "%s: %s\n", path, ganc_why_up_is_exposed());
		return false;
	}
	if (!rc_config.role[RC_ROLE_SERVING] || !llist_empty(&rc_cells))
		return true;
	fprintf(stderr, "%s: a serving GANC needs a 'cell' under 'ganc'; add one, or 'no role serving'\n", path);
	return false;
}

static bool start_links(void)
{
	struct cn_link *link;

	llist_for_each_entry(link, &cn_links, entry) {
		if (!cn_link_start(link)) {
			LOGP(DMAIN, LOGL_FATAL, "Cannot set up SCCP for %s %u\n", link->kind, link->nr);
			return false;
		}
	}
	if (llist_empty(&cn_links) && llist_empty(&gb_links) && !rc_config.core_optional &&
	    rc_config.role[RC_ROLE_SERVING])
		LOGP(DMAIN, LOGL_NOTICE, "There is no link to a core, and no 'core-optional': nobody can register\n");
	return psr_start();
}

static bool start_packet_data(void)
{
	bool has_iups = cn_link_is_configured(rrc_link_kinds[RANAP_PS]);

	if (has_iups && !rrc_gtp_start())
		return false;
	return !(has_iups || psr_is_started()) || rc_datagrams_start();
}

static bool start(void)
{
	unsigned long files = io_raise_file_limit();

	LOGP(DMAIN, LOGL_NOTICE, "osmo-ganc " PACKAGE_VERSION " may open %lu files, of which handsets may take %lu\n",
	     files, io_stream_limit());
	return app_start(&app) && cbc_start(cbc_link_changed) && ganc_ctrl_start() && media_start() && start_links() &&
	       start_packet_data() && segw_accounting_start() && rc_start();
}

static bool may_exit(void)
{
	const struct cn_link *link;
	unsigned int open = io_stream_count();

	if (!exit_at_ms)
		return false;
	llist_for_each_entry(link, &cn_links, entry)
		open += link->conn_count;
	return !open || io_now_ms() >= exit_at_ms;
}

int main(int argc, char **argv)
{
	struct app_options options;

	init_layers();
	options = app_parse_options(&app, argc, argv);
	cn_ss7_vty_set_dry_run(options.check_config);
	if (!app_load_config(root_ctx, options.config_file) || !check_config(options.config_file))
		return EXIT_FAILURE;
	/* A bad table fails the check, but is no reason to leave everybody without service. */
	if (!lcs_tables_start(host_config_file()) && options.check_config)
		return EXIT_FAILURE;
	if (options.check_config) {
		printf("%s is valid\n", options.config_file);
		return EXIT_SUCCESS;
	}

	if (!start() || !app_detach(&options))
		return EXIT_FAILURE;
	while (!may_exit()) {
		/* Their debug lines dump whole messages, and so the keys that the core sends. */
		io_log_forbid_debug(DLSS7);
		io_log_forbid_debug(DLM3UA);
		io_log_forbid_debug(DLSCCP);
		osmo_select_main_ctx(0);
		io_pause_for_batch();
	}
	return EXIT_SUCCESS;
}
