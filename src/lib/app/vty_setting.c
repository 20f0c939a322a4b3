/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <stdlib.h>

#include <ganc/app/vty.h>

struct setting_cmd {
	struct cmd_element element;
	const struct app_setting *setting;
	void *object;
	bool negated;
};

static unsigned int load(const struct app_setting *setting, const void *object)
{
	const void *value = (const uint8_t *)object + setting->offset;

	if (setting->size == sizeof(uint8_t))
		return *(const uint8_t *)value;
	return setting->size == sizeof(uint16_t) ? *(const uint16_t *)value : *(const unsigned int *)value;
}

static void store(const struct app_setting *setting, void *object, unsigned int number)
{
	void *value = (uint8_t *)object + setting->offset;

	if (setting->size == sizeof(uint8_t))
		*(uint8_t *)value = number;
	else if (setting->size == sizeof(uint16_t))
		*(uint16_t *)value = number;
	else
		*(unsigned int *)value = number;
}

static int execute(struct cmd_element *self, struct vty *vty, int argc, const char *argv[])
{
	const struct setting_cmd *cmd = container_of(self, struct setting_cmd, element);
	const struct app_setting *setting = cmd->setting;
	unsigned int number = !cmd->negated;

	if (!cmd->negated && setting->may_set && !setting->may_set(vty))
		return CMD_WARNING;
	if (setting->value_help)
		number = setting->names ? (unsigned int)get_string_value(setting->names, argv[0]) :
					  strtoul(argv[0], NULL, 10);
	store(setting, cmd->object ?: vty->index, number);
	return CMD_SUCCESS;
}

static char *syntax_of(void *ctx, const struct app_setting *setting, bool negated)
{
	char *syntax = talloc_asprintf(ctx, "%s%s", negated ? "no " : "", setting->name);

	if (!setting->value_help)
		return syntax;
	if (!setting->names)
		return talloc_asprintf_append(syntax, " <%u-%u>", setting->min, setting->max);
	for (unsigned int value = setting->min; value <= setting->max; value++)
		syntax = talloc_asprintf_append(syntax, "%s%s", value == setting->min ? " (" : "|",
						get_value_string(setting->names, value));
	return talloc_strdup_append(syntax, ")");
}

static void install(int node, const struct app_setting *setting, void *object, bool negated)
{
	struct setting_cmd *cmd = talloc(app_vty_ctx, struct setting_cmd);

	OSMO_ASSERT(cmd);
	*cmd = (struct setting_cmd){
		.element = {
			.string = syntax_of(cmd, setting, negated),
			.doc = talloc_asprintf(cmd, "%s%s\n%s\n", negated ? NO_STR : "", setting->help,
					       setting->value_help ?: ""),
			.func = execute,
			.attr = setting->when ? 0 : CMD_ATTR_IMMEDIATE,
			.usrattr = setting->when,
		},
		.setting = setting,
		.object = object,
		.negated = negated,
	};
	install_element(node, &cmd->element);
}

void app_settings_install(int node, const struct app_setting *settings, void *object)
{
	for (const struct app_setting *setting = settings; setting->name; setting++) {
		install(node, setting, object, false);
		if (!setting->value_help)
			install(node, setting, object, true);
	}
}

/* Defaults are written too, so that a saved file keeps its meaning whatever a later release defaults to. */
void app_settings_write(struct vty *vty, const char *indent, const struct app_setting *settings, const void *object)
{
	for (const struct app_setting *setting = settings; setting->name; setting++) {
		unsigned int value = load(setting, object);

		if (!setting->value_help)
			vty_line(vty, "%s%s%s", indent, value ? "" : "no ", setting->name);
		else if (setting->names)
			vty_line(vty, "%s%s %s", indent, setting->name, get_value_string(setting->names, value));
		else
			vty_line(vty, "%s%s %u", indent, setting->name, value);
	}
}
