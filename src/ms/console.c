/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Keeps the handset on, behaving as TS 44.318 says, and takes a command a line from standard input. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <osmocom/core/select.h>

#include "program.h"

#define MAX_LINE_LEN 1024
#define BLANKS " \t\r"

struct verb {
	const char *name;
	void (*plain)(struct ms *ms);
	void (*with_text)(struct ms *ms, const char *text);
	bool (*move)(struct ms_registration *rc, const char *text);
};

static void send_sms(struct ms *ms, const char *text)
{
	char number[MAX_LINE_LEN];
	size_t len = strcspn(text, BLANKS);

	snprintf(number, sizeof(number), "%.*s", (int)len, text);
	ms_send_sms(ms, number, text + len + strspn(text + len, BLANKS));
}

static void reconnect(struct ms *ms)
{
	if (ms->rc.state == MS_RC_REGISTERED)
		ms_reconnect(ms);
	else
		ms_report(ms, MS_EV_FAILED, "not registered");
}

static void quit(struct ms *ms)
{
	ms_finish(ms, EXIT_SUCCESS);
}

static const struct verb verbs[] = {
	{ "locate", ms_update_location },
	{ "call", .with_text = ms_dial },
	{ "answer", ms_answer },
	{ "dtmf", .with_text = ms_send_dtmf },
	{ "hang-up", ms_hang_up },
	{ "hand-over", .with_text = ms_hand_over },
	{ "sms", .with_text = send_sms },
	{ "ussd", .with_text = ms_send_ussd },
	{ "attach", ms_attach },
	{ "update-routing-area", ms_update_routing_area },
	{ "activate", ms_activate },
	{ "ping", .with_text = ms_ping },
	{ "deactivate", ms_deactivate },
	{ "detach", ms_detach },
	{ "ps-handover-out", .with_text = ms_packet_handover_out },
	{ "ps-handover-in", ms_packet_handover_in },
	{ "ps-rove-out", ms_packet_rove_out },
	{ "ap", .move = ms_set_ap },
	{ "ssid", .move = ms_set_ssid },
	{ "macro-cell", .move = ms_set_macro_cell },
	{ "position", .move = ms_set_position },
	{ "reconnect", reconnect },
	{ "deregister", ms_deregister },
	{ "power-cycle", ms_power_on },
	{ "quit", quit },
};

static void execute(struct ms *ms, char *line)
{
	const char *name = strtok_r(line, BLANKS, &line);
	const struct verb *verb = verbs;

	if (!name)
		return;
	line += strspn(line, BLANKS);
	line[strcspn(line, "\r")] = '\0';
	while (verb < verbs + ARRAY_SIZE(verbs) && strcmp(verb->name, name) != 0)
		verb++;

	if (verb == verbs + ARRAY_SIZE(verbs))
		ms_report(ms, MS_EV_FAILED, "there is no command '%s'; see osmo-gan-ms --help", name);
	else if (verb->plain)
		verb->plain(ms);
	else if (verb->with_text)
		verb->with_text(ms, line);
	else if (verb->move(&ms->rc, line))
		ms_moved(ms);
	else
		ms_report(ms, MS_EV_FAILED, "'%s' is no value for %s; see osmo-gan-ms --help", line, name);
}

static void take_character(struct ms *ms, char character)
{
	static char line[MAX_LINE_LEN];
	static size_t len;

	if (character != '\n') {
		if (len < sizeof(line))
			line[len++] = character;
		return;
	}
	if (len < sizeof(line)) {
		line[len] = '\0';
		execute(ms, line);
	} else {
		ms_report(ms, MS_EV_FAILED, "that line is too long");
	}
	len = 0;
}

/* In the Osmocom loop, because epoll takes no regular file. At the end of input the handset stays on. */
static int readable(struct osmo_fd *ofd, unsigned int what)
{
	char input[MAX_LINE_LEN];
	ssize_t len = read(ofd->fd, input, sizeof(input));

	for (ssize_t i = 0; i < len; i++)
		take_character(ofd->data, input[i]);
	if (len <= 0) {
		take_character(ofd->data, '\n');
		osmo_fd_unregister(ofd);
	}
	return 0;
}

void ms_console_prepare(struct ms *ms)
{
	static struct osmo_fd input;
	int flags = fcntl(STDIN_FILENO, F_GETFL);

	ms_program.persistent = true;
	ms_watchdog(false);
	osmo_fd_setup(&input, STDIN_FILENO, OSMO_FD_READ, readable, ms, 0);
	osmo_fd_register(&input);
	/* libosmocore makes it non-blocking, which a terminal would keep after we are gone. */
	fcntl(STDIN_FILENO, F_SETFL, flags);
}
