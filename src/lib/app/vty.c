/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/ctrl/control_vty.h>
#include <osmocom/gsm/protocol/gsm_23_003.h>
#include <osmocom/vty/cpu_sched_vty.h>
#include <osmocom/vty/logging.h>
#include <osmocom/vty/misc.h>
#include <osmocom/vty/stats.h>

#include <ganc/app/vty.h>
#include <ganc/io/log.h>

void *app_vty_ctx;

bool app_vty_parse_imsi(struct vty *vty, const char *text)
{
	if (strlen(text) <= GSM23003_IMSI_MAX_DIGITS && !text[strspn(text, "0123456789")])
		return true;
	vty_line(vty, "%% An IMSI has up to %d digits", GSM23003_IMSI_MAX_DIGITS);
	return false;
}

bool app_vty_parse_addr(struct vty *vty, struct osmo_sockaddr *addr, const char *ip, const char *port)
{
	if (io_addr_parse(addr, ip, port ? atoi(port) : 0))
		return true;
	vty_line(vty, "%% That is not an IP address");
	return false;
}

void app_vty_write_addr(struct vty *vty, const char *command, const struct osmo_sockaddr *addr)
{
	if (io_addr_is_set(addr))
		vty_line(vty, "%s %s %u", command, io_ip_str(addr), io_addr_port(addr));
}

const char *app_vty_age(uint64_t since_ms)
{
	static char text[32];
	uint64_t seconds = (io_now_ms() - since_ms) / IO_MS_PER_S;

	snprintf(text, sizeof(text), "%" PRIu64 ":%02" PRIu64 ":%02" PRIu64, seconds / 3600, seconds / 60 % 60,
		 seconds % 60);
	return text;
}

static int filter_log(struct vty *vty, const char *imsi)
{
	struct log_target *target = osmo_log_vty2tgt(vty);

	if (!target || (imsi && !app_vty_parse_imsi(vty, imsi)))
		return CMD_WARNING;
	io_log_filter_subscriber(target, imsi);
	return CMD_SUCCESS;
}

DEFUN(filter_imsi, filter_imsi_cmd, "logging filter imsi IMSI",
      LOGGING_STR FILTER_STR "Show what concerns one subscriber, while 'logging filter all' is 0\nThe IMSI\n")
{
	return filter_log(vty, argv[0]);
}

DEFUN(no_filter_imsi, no_filter_imsi_cmd, "no logging filter imsi",
      NO_STR LOGGING_STR FILTER_STR "Forget the subscriber\n")
{
	return filter_log(vty, NULL);
}

static void describe_attribute(struct vty_app_info *info, enum app_vty_attribute attribute, char letter,
			       const char *description)
{
	info->usr_attr_letters[attribute] = letter;
	info->usr_attr_desc[attribute] = description;
}

void app_vty_init(void *ctx, struct vty_app_info *info)
{
	info->version = PACKAGE_VERSION;
	info->copyright =
		"License AGPLv3+: GNU AGPL version 3 or later. This is free software, and has no warranty.\r\n";
	info->tall_ctx = ctx;
	describe_attribute(info, APP_ATTR_RESTART, 'r', "This command applies after a restart");
	describe_attribute(info, APP_ATTR_REGISTRATION, 'g', "This command applies when a handset next registers");
	describe_attribute(info, APP_ATTR_CALL, 'c', "This command applies to new calls");
	app_vty_ctx = talloc_named_const(ctx, 0, "commands");
	app_vty_typed_init();
	vty_init(info);
	logging_vty_add_cmds();
	osmo_talloc_vty_add_cmds();
	osmo_stats_vty_add_cmds();
	osmo_cpu_sched_vty_init(ctx);
	ctrl_vty_init(ctx);
	app_vty_masked_init();
	install_element_ve(&filter_imsi_cmd);
	install_element_ve(&no_filter_imsi_cmd);
}
