/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Puts our own code around a command of the libraries. */
#include <fnmatch.h>

#include <osmocom/vty/vector.h>

#include <ganc/app/vty.h>

/* libosmovty exports its nodes, but no header declares them. */
extern vector cmdvec;

struct app_interception {
	struct llist_head entry;
	const struct cmd_element *command;
	typeof(((struct cmd_element *)NULL)->func) original;
	int (*around)(const struct app_vty_call *call);
};

static LLIST_HEAD(interceptions);

static int execute(struct cmd_element *command, struct vty *vty, int argc, const char *argv[])
{
	const struct app_interception *interception;

	llist_for_each_entry(interception, &interceptions, entry) {
		if (interception->command == command)
			return interception->around(&(struct app_vty_call){ vty, argc, argv, interception });
	}
	return CMD_ERR_NO_MATCH;
}

int app_vty_proceed(const struct app_vty_call *call)
{
	const struct app_interception *interception = call->interception;

	return interception->original((struct cmd_element *)interception->command, call->vty, call->argc, call->argv);
}

void app_vty_intercept(int node, const char *pattern, int (*around)(const struct app_vty_call *call))
{
	vector commands = ((const struct cmd_node *)vector_slot(cmdvec, node))->cmd_vector;

	for (unsigned int i = 0; i < vector_active(commands); i++) {
		struct cmd_element *command = vector_slot(commands, i);
		struct app_interception *interception;

		if (!command || fnmatch(pattern, command->string, 0) != 0)
			continue;
		interception = talloc(app_vty_ctx, struct app_interception);
		OSMO_ASSERT(interception && command->func != execute);
		*interception =
			(struct app_interception){ .command = command, .original = command->func, .around = around };
		llist_add_tail(&interception->entry, &interceptions);
		command->func = execute;
	}
}

int app_vty_run(struct vty *vty, const char *line)
{
	vector words = cmd_make_strvec(line);
	int result = cmd_execute_command(words, vty, NULL, 1);

	cmd_free_strvec(words);
	return result;
}
