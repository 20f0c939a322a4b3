/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The "location" node, the tables of positions, and the record of emergency calls. */
#include <ganc/lcs/emergency.h>
#include <ganc/lcs/tables.h>
#include <ganc/vty/vty.h>

#define TABLE_SYNTAX "table (access-points|addresses|macro-cells)"
#define TABLE_HELP "A CSV file of positions\nBy MAC address\nBy range of public IP addresses\nBy macro cell or area\n"
#define SMLC_HELP "Asking the SMLC, if there is a link to one\n"

static const struct app_setting settings[] = {
	SETTING(struct lcs_config, smlc_only_if_unknown, "ask-smlc only-if-unknown",
		SMLC_HELP "Answer the core ourselves where we know a position"),
	SETTING(struct lcs_config, smlc_has_last_word, "ask-smlc trust-always",
		SMLC_HELP "Pass its position on even where ours has a smaller radius"),
	SETTING(struct lcs_config, smlc_timing_advance, "ask-smlc timing-advance",
		SMLC_HELP "How far from its cell a handset is said to be", 0, "Steps of 550 m", 0, 63),
	SETTING(struct lcs_config, smlc_timeout_s, "ask-smlc timeout",
		SMLC_HELP "Answer the core ourselves after this long", 0, "Seconds", 1, 300),
	{ 0 },
};

DEFUN_NOW(location, location_cmd, "location", "Configure location services\n")
{
	vty->node = LOCATION_NODE;
	return CMD_SUCCESS;
}

DEFUN_NOW(table, table_cmd, TABLE_SYNTAX " .FILE",
	  TABLE_HELP "Its name, from the folder of the configuration; 'show location' tells how it loaded\n")
{
	char *name;

	if (argc > 1 && !app_vty_text_is_whole(vty))
		return CMD_WARNING;
	name = argc > 1 ? argv_concat(argv, argc, 1) : NULL;
	lcs_table_set(get_string_value(geo_kind_names, argv[0]), name);
	talloc_free(name);
	return CMD_SUCCESS;
}

ALIAS_ATTR(table, no_table_cmd, "no " TABLE_SYNTAX, NO_STR TABLE_HELP, CMD_ATTR_IMMEDIATE)

DEFUN(reload, reload_cmd, "location reload",
      "Location services\nRead the tables again, in the background; 'show location' tells the result\n")
{
	lcs_tables_reload();
	return CMD_SUCCESS;
}

DEFUN(show_location, show_location_cmd, "show location", SHOW_STR "The tables of positions\n")
{
	for (enum geo_kind kind = 0; kind < GEO_KINDS; kind++) {
		const struct lcs_table *slot = &lcs_tables[kind];

		vty_out(vty, "%s: %s", get_value_string(geo_kind_names, kind), slot->name ?: "none");
		if (slot->table)
			vty_out(vty, ", %zu rows, loaded %s ago", slot->table->count, app_vty_age(slot->loaded_at_ms));
		if (slot->table && slot->table->skipped)
			vty_out(vty, ", %zu skipped", slot->table->skipped);
		vty_line(vty, "%s", slot->loading ? ", being read" : "");
		if (slot->fault)
			vty_line(vty, "  Not loaded: %s", slot->fault);
	}
	return CMD_SUCCESS;
}

DEFUN(show_emergency_calls, show_emergency_calls_cmd, "show emergency-calls",
      SHOW_STR "The last 1,000 emergency calls, the latest first\n")
{
	const struct lcs_emergency *call = NULL;
	char when[sizeof("2000-01-01 00:00:00")];
	struct tm utc;

	vty_line(vty, "%-19s %-15s %-16s %-8s %s", "Time (UTC)", "IMSI", "Cell", "Outcome", "Position");
	while ((call = lcs_emergency_before(call))) {
		strftime(when, sizeof(when), "%F %T", gmtime_r(&call->time, &utc));
		vty_line(vty, "%s %-15s %-16s %-8s %s", when, call->imsi, call->cell,
			 call->refusal ? "refused" : "accepted", lcs_fix_str(call->fix));
	}
	return CMD_SUCCESS;
}

static int write_config(struct vty *vty)
{
	vty_line(vty, "location");
	for (enum geo_kind kind = 0; kind < GEO_KINDS; kind++) {
		if (lcs_tables[kind].name)
			vty_line(vty, " table %s %s", get_value_string(geo_kind_names, kind), lcs_tables[kind].name);
	}
	app_settings_write(vty, " ", settings, &lcs_config);
	return CMD_SUCCESS;
}

void lcs_vty_init(void)
{
	static struct cmd_node node = { LOCATION_NODE, "%s(config-location)# ", 1 };

	install_element_ve(&show_location_cmd);
	install_element_ve(&show_emergency_calls_cmd);
	install_element(ENABLE_NODE, &reload_cmd);
	install_element(CONFIG_NODE, &location_cmd);
	install_node(&node, write_config);
	install_element(LOCATION_NODE, &table_cmd);
	install_element(LOCATION_NODE, &no_table_cmd);
	app_settings_install(LOCATION_NODE, settings, &lcs_config);
}
