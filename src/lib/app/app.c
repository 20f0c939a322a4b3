/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What the daemons share: their start, their signals, and their management interfaces.
 *
 * A daemon describes itself in a struct app, and its main() takes these steps in turn:
 *
 *   app_init()           memory, logs, statistics and the io layer; the daemon then installs its VTY commands
 *   app_parse_options()  the command line (options.c)
 *   app_load_config()    the file, in whatever encoding an editor left it (config_file.c)
 *   app_start()          the VTY's port and the signals; the daemon then opens its own ports
 *   app_detach()         tells systemd that it serves
 *
 * A plain setting is one row of a table, from which vty_setting.c makes the command, its help and its line in the
 * saved file. Signals come through a signalfd, so their handlers run in the loop like any other event.
 *
 * Everything is allocated under the one root that app_init() returns, and lasts until the process ends. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <osmocom/core/application.h>
#include <osmocom/core/msgb.h>
#include <osmocom/core/rate_ctr.h>
#include <osmocom/core/select.h>
#include <osmocom/core/stats.h>
#include <osmocom/ctrl/control_vty.h>
#include <osmocom/vty/telnet_interface.h>
#include <osmocom/vty/vty.h>

#include <ganc/app/app.h>
#include <ganc/io/log.h>

#include "log_files.h"

static void *root_ctx;
static const char *app_name;

void *app_init(const struct app *app)
{
	app_name = app->name;
	root_ctx = talloc_named_const(NULL, 0, app->name);
	msgb_talloc_ctx_init(root_ctx, 0);
	osmo_init_logging2(root_ctx, &io_log_info);
	log_set_print_category(osmo_stderr_target, 1);
	log_set_print_category_hex(osmo_stderr_target, 0);
	log_set_print_level(osmo_stderr_target, 1);
	log_set_print_filename2(osmo_stderr_target, LOG_FILENAME_NONE);
	osmo_stats_init(root_ctx);
	rate_ctr_init(root_ctx);
	OSMO_ASSERT(io_init(root_ctx) == 0 && io_timers_init() == 0);
	return root_ctx;
}

static void signal_received(struct osmo_signalfd *signalfd, const struct signalfd_siginfo *info)
{
	static bool shutting_down;
	const struct app *app = signalfd->data;

	if (info->ssi_signo == SIGHUP) {
		app_logs_reopen();
		if (app->reload)
			app->reload();
	} else if (info->ssi_signo == SIGUSR1) {
		talloc_report(root_ctx, stderr);
	} else if (!shutting_down) {
		shutting_down = true;
		app->shut_down();
	}
}

static bool open_vty(uint16_t default_port)
{
#ifdef HAVE_TELNET_INIT_DEFAULT
	return telnet_init_default(root_ctx, NULL, default_port) >= 0;
#else
	return telnet_init_dynif(root_ctx, NULL, vty_get_bind_addr(), vty_get_bind_port(default_port)) >= 0;
#endif
}

/* Newer releases of libosmoctrl take a port in their "bind" command. */
struct ctrl_handle *app_open_ctrl(uint16_t default_port, ctrl_cmd_lookup look_up, unsigned int node_count)
{
	struct ctrl_handle *handle;

#ifdef HAVE_CTRL_INTERFACE_SETUP2
	handle = ctrl_interface_setup2(NULL, default_port, look_up, node_count);
#else
	handle = ctrl_interface_setup_dynip2(NULL, ctrl_vty_get_bind_addr(), default_port, look_up, node_count);
#endif
	if (!handle)
		LOGP(DMAIN, LOGL_FATAL, "Cannot open the CTRL port. Is another %s running?\n", app_name);
	return handle;
}

/* The protocol of sd_notify(3), which is promised to stay. */
static void tell_service_manager(const char *news)
{
	const char *path = getenv("NOTIFY_SOCKET");
	struct sockaddr_un to = { .sun_family = AF_UNIX };
	int fd = path && strlen(path) < sizeof(to.sun_path) ? socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0) : -1;

	if (fd < 0)
		return;
	OSMO_STRLCPY_ARRAY(to.sun_path, path);
	if (*path == '@')
		to.sun_path[0] = '\0';
	if (sendto(fd, news, strlen(news), 0, (struct sockaddr *)&to,
		   offsetof(struct sockaddr_un, sun_path) + strlen(path)) < 0)
		LOGP(DMAIN, LOGL_ERROR, "Cannot reach the service manager: %m\n");
	close(fd);
}

bool app_detach(const struct app_options *options)
{
	tell_service_manager("READY=1");
	if (!options->daemonize || osmo_daemonize() >= 0)
		return true;
	LOGP(DMAIN, LOGL_FATAL, "Cannot run in the background: %m\n");
	return false;
}

bool app_start(const struct app *app)
{
	static const int caught[] = { SIGINT, SIGTERM, SIGHUP, SIGUSR1 };
	sigset_t signals;

	if (!open_vty(app->vty_port)) {
		LOGP(DMAIN, LOGL_FATAL, "Cannot open the VTY port. Is another %s running?\n", app->name);
		return false;
	}
	app_save_config_in_place();
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	sigemptyset(&signals);
	for (size_t i = 0; i < ARRAY_SIZE(caught); i++)
		sigaddset(&signals, caught[i]);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	return osmo_signalfd_setup(root_ctx, signals, signal_received, (void *)app);
}
