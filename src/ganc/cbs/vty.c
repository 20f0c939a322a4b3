/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The "broadcast" node, and the operator's own messages. */
#include <stdlib.h>
#include <string.h>

#include <ganc/vty/vty.h>

#include "cbc.h"
#include "repetition.h"

#define BROADCAST_HELP "Cell broadcast\n"
#define CBC_HELP "The link to the cell broadcast centre\n"
#define PORT_HELP "TCP port; usually 48049\n"
#define CONNECT_SYNTAX "cbc connect " IP_SYNTAX " <1-65535>"
#define CONNECT_HELP CBC_HELP "We connect to it\n" IP_HELP PORT_HELP
#define MESSAGE_HELP \
	"Its identifier; 4352 to 6399 are public warnings\nWhere\n'all', or names of cells with commas between them\n"
#define TEXT_HELP "The text, in UTF-8; \\xNN stands for any octet\n"

static const struct app_setting settings[] = {
	SETTING(struct cbs_config, pace, "pace", "How fast a message goes out", 0, "Handsets a second", 1, 100000),
	SETTING(struct cbs_config, max_messages, "max-messages",
		"Refuse messages beyond this many; public warnings have 64 more places", 0, "Messages", 1, 1000),
	SETTING(struct cbs_config, answers_with_cell_list, "answer-with-cell-list",
		"Answer a kill or a replace with the cells, and not with their counts; osmo-cbc needs that"),
	{ 0 },
};

DEFUN_NOW(broadcast, broadcast_cmd, "broadcast", "Configure cell broadcast\n")
{
	vty->node = BROADCAST_NODE;
	return CMD_SUCCESS;
}

static int configure(struct vty *vty, const struct cbc_config *config)
{
	int rc;

	if (io_addr_is_set(&config->local) && config->local.u.sa.sa_family != config->remote.u.sa.sa_family)
		return vty_refuse(vty, "Both addresses must be IPv4, or both IPv6");
	rc = cbc_configure(config);
	return rc ? vty_refuse(vty, "Cannot listen there: %s", strerror(-rc)) : CMD_SUCCESS;
}

DEFUN_NOW(cbc_connect, cbc_connect_cmd, CONNECT_SYNTAX, CONNECT_HELP)
{
	struct cbc_config config = { .mode = CBC_CLIENT };

	if (!app_vty_parse_addr(vty, &config.remote, argv[0], argv[1]) ||
	    (argc > 2 && !app_vty_parse_addr(vty, &config.local, argv[2], NULL)))
		return CMD_WARNING;
	return configure(vty, &config);
}

ALIAS_ATTR(cbc_connect, cbc_connect_from_cmd, CONNECT_SYNTAX " from " IP_SYNTAX, CONNECT_HELP "Our address\n" IP_HELP,
	   CMD_ATTR_IMMEDIATE)

DEFUN_NOW(cbc_listen, cbc_listen_cmd, "cbc listen " IP_SYNTAX " <1-65535> for " IP_SYNTAX,
	  CBC_HELP "It connects to us\n" IP_HELP PORT_HELP "Its address; all others are refused\n" IP_HELP)
{
	struct cbc_config config = { .mode = CBC_SERVER };

	if (!app_vty_parse_addr(vty, &config.local, argv[0], argv[1]) ||
	    !app_vty_parse_addr(vty, &config.remote, argv[2], NULL))
		return CMD_WARNING;
	return configure(vty, &config);
}

DEFUN_NOW(no_cbc, no_cbc_cmd, "no cbc", NO_STR CBC_HELP)
{
	return configure(vty, &(struct cbc_config){ .mode = CBC_NONE });
}

static int send_text(struct vty *vty, const char **argv, unsigned int period_s, unsigned int rounds, int word_count,
		     const char **words)
{
	const char *why;
	char *text;

	if (!app_vty_text_is_whole(vty))
		return CMD_WARNING;
	text = argv_concat(words, word_count, 0);
	why = cbs_send_text(&(struct cbs_text_order){ atoi(argv[0]), argv[1], text, period_s, rounds });
	talloc_free(text);
	return why ? vty_refuse(vty, "%s", why) : CMD_SUCCESS;
}

DEFUN(send_once, send_once_cmd, "broadcast send <0-65535> to CELLS .TEXT",
      BROADCAST_HELP "Send a message once\n" MESSAGE_HELP TEXT_HELP)
{
	return send_text(vty, argv, 1, 1, argc - 2, argv + 2);
}

DEFUN(repeat, repeat_cmd, "broadcast repeat <0-65535> to CELLS every <1-86400> times <0-65535> .TEXT",
      BROADCAST_HELP "Send a message again and again\n" MESSAGE_HELP
		     "Its period\nSeconds\nHow often\n0 for until it is stopped\n" TEXT_HELP)
{
	return send_text(vty, argv, atoi(argv[2]), atoi(argv[3]), argc - 4, argv + 4);
}

DEFUN(stop, stop_cmd, "broadcast stop <0-65535>",
      BROADCAST_HELP "End the messages with an identifier, also those of the CBC\nThe identifier\n")
{
	struct cbs_message *message, *next;
	bool found = false;

	llist_for_each_entry_safe(message, next, &cbs_messages, entry) {
		if (message->order.reference.id == atoi(argv[0])) {
			cbs_message_free(message);
			found = true;
		}
	}
	return found ? CMD_SUCCESS : vty_refuse(vty, "There is no such message");
}

DEFUN(show_broadcast, show_broadcast_cmd, "show broadcast", SHOW_STR "The link to the CBC, and the messages\n")
{
	static const char *const kinds[] = { "basic", "extended", "primary", "operator" };
	static const char *const priorities[] = { "warning", "high", "normal", "background" };
	const struct cbs_message *message;

	if (cbc_config->mode != CBC_NONE)
		vty_line(vty, "CBC %s: %s", io_ip_str(&cbc_config->remote), cbc_is_up() ? "up" : "down");
	vty_line(vty, "Listeners: %u; load: %u%%", cbs_listener_count(), cbs_load_percent(CBS_WARNING, CBS_BACKGROUND));
	vty_line(vty, "Id    Serial Kind     Priority   Pages Cells Period  Rounds Of     Reached State");
	llist_for_each_entry(message, &cbs_messages, entry) {
		const struct cbs_order *order = &message->order;
		const char *state = message->cursor ? "sending" : "waiting";

		vty_line(vty, "%-5u 0x%04x %-8s %-10s %-5u %-5u %-7.1f %-6u %-6u %-7u %s", order->reference.id,
			 order->reference.serial, kinds[order->reference.kind], priorities[order->priority],
			 order->contents.count, message->cells.count, order->period_ms / 1e3, message->repetitions_done,
			 order->rounds, message->last_reach, message->finished ? "finished" : state);
	}
	return CMD_SUCCESS;
}

static int write_config(struct vty *vty)
{
	bool is_client = cbc_config->mode == CBC_CLIENT;
	const struct osmo_sockaddr *server = is_client ? &cbc_config->remote : &cbc_config->local;
	const struct osmo_sockaddr *client = is_client ? &cbc_config->local : &cbc_config->remote;

	vty_line(vty, "broadcast");
	app_settings_write(vty, " ", settings, &cbs_config);
	if (cbc_config->mode == CBC_NONE)
		return CMD_SUCCESS;
	vty_out(vty, " cbc %s %s %u", is_client ? "connect" : "listen", io_ip_str(server), io_addr_port(server));
	if (io_addr_is_set(client))
		vty_out(vty, " %s %s", is_client ? "from" : "for", io_ip_str(client));
	vty_line(vty, "%s", "");
	return CMD_SUCCESS;
}

void cbs_vty_init(void)
{
	static struct cmd_node node = { BROADCAST_NODE, "%s(config-broadcast)# ", 1 };

	install_element_ve(&show_broadcast_cmd);
	install_element(ENABLE_NODE, &send_once_cmd);
	install_element(ENABLE_NODE, &repeat_cmd);
	install_element(ENABLE_NODE, &stop_cmd);
	install_element(CONFIG_NODE, &broadcast_cmd);
	install_node(&node, write_config);
	app_settings_install(BROADCAST_NODE, settings, &cbs_config);
	install_element(BROADCAST_NODE, &cbc_connect_cmd);
	install_element(BROADCAST_NODE, &cbc_connect_from_cmd);
	install_element(BROADCAST_NODE, &cbc_listen_cmd);
	install_element(BROADCAST_NODE, &no_cbc_cmd);
}
