/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What the daemons' VTYs share. */
#pragma once

#include <osmocom/vty/command.h>
#include <osmocom/vty/vty.h>

#include <ganc/io/addr.h>

/* When a command takes effect, if not at once. */
enum app_vty_attribute {
	APP_ATTR_RESTART,
	APP_ATTR_REGISTRATION,
	APP_ATTR_CALL,
};

#define ON_RESTART (1 << APP_ATTR_RESTART)
#define ON_REGISTRATION (1 << APP_ATTR_REGISTRATION)
#define ON_NEXT_CALL (1 << APP_ATTR_CALL)

#define DEFUN_NOW(function, command, syntax, help) DEFUN_ATTR(function, command, syntax, help, CMD_ATTR_IMMEDIATE)

#define vty_line(vty, fmt, args...) vty_out(vty, fmt "%s", ##args, VTY_NEWLINE)
#define vty_refuse(vty, fmt, args...) (vty_line(vty, "%% " fmt, ##args), CMD_WARNING)

#define IP_SYNTAX "(A.B.C.D|X:X::X:X)"
#define IP_HELP "IPv4 address\nIPv6 address\n"

extern void *app_vty_ctx;

/* vty.c: the commands for logging, memory, statistics and CTRL. `info` needs only a name, and must last. */
void app_vty_init(void *ctx, struct vty_app_info *info);

/* These two say what is wrong, and then change nothing. `port` may be NULL. */
bool app_vty_parse_imsi(struct vty *vty, const char *text);
bool app_vty_parse_addr(struct vty *vty, struct osmo_sockaddr *addr, const char *ip, const char *port);

/* "COMMAND IP PORT", if the address is set. */
void app_vty_write_addr(struct vty *vty, const char *command, const struct osmo_sockaddr *addr);

/* The text lasts until the next call. */
const char *app_vty_age(uint64_t since_ms);

/* vty_masked.c */
void app_vty_masked_init(void);

/* vty_intercept.c */
struct app_vty_call {
	struct vty *vty;
	int argc;
	const char **argv;
	const struct app_interception *interception;
};

/* `around` takes the place of the node's commands whose syntax fits the shell pattern. It may proceed with the
 * original. */
void app_vty_intercept(int node, const char *pattern, int (*around)(const struct app_vty_call *call));
int app_vty_proceed(const struct app_vty_call *call);

/* As if it had been typed in the VTY's present node. */
int app_vty_run(struct vty *vty, const char *line);

/* vty_setting.c: plain settings, for which one row gives the command, its help and its line in the saved file. */
struct app_setting {
	const char *name; /* NULL ends the table */
	const char *help;
	size_t offset;
	size_t size;
	unsigned int when;
	const char *value_help; /* NULL for a flag, which also has a "no" form */
	unsigned int min;
	unsigned int max;
	const struct value_string *names; /* if the values have names, from min to max */
	bool (*may_set)(struct vty *vty); /* optional; says why not */
};

#define SETTING(type, member, name_, help_, ...) \
	{ .name = (name_),                       \
	  .help = (help_),                       \
	  .offset = offsetof(type, member),      \
	  .size = sizeof(((type *)0)->member),   \
	  __VA_ARGS__ }

/* The settings are those of `object`, or if that is NULL, of the object whose node the VTY is in. */
void app_settings_install(int node, const struct app_setting *settings, void *object);
void app_settings_write(struct vty *vty, const char *indent, const struct app_setting *settings, const void *object);

/* vty_typed.c. A command that takes free text asks this. It returns false, and says why, if a question mark was typed
 * on its line, which may have been meant as part of the text. */
bool app_vty_text_is_whole(struct vty *vty);
void app_vty_typed_init(void);
