/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The "cell" node: a GAN cell, and all that handsets are told about it (TS 44.318 10.1.6, 11.2.14). */
#include <stdlib.h>
#include <string.h>

#include <ganc/gan/names.h>

#include "vty_internal.h"

#define ACCESS_CLASSES 16
#define EMERGENCY_CLASS 10
#define NODE_HELP "A GAN cell; the first is for handsets that no other covers\nA name of your choice\n"
#define BAR_HELP "Keep an access class from making connections\nAn ordinary class\nA special class\nEmergency calls\n"
#define BAR_SYNTAX "bar (<0-9>|<11-15>|emergency)"
#define DESCRIPTION_HELP "How handsets in A/Gb mode report this cell to the macro network\n"
#define IU_DESCRIPTION_HELP "How handsets in Iu mode report this cell to the macro network\n"
#define COVERS_HELP "Put handsets from a macro area into this cell; the smallest area counts\n"
#define CELL_SETTING(...) SETTING(struct rc_cell, __VA_ARGS__)

static const struct value_string emergency_policy_names[] = {
	{ RC_EMERGENCY_ACCEPT, "accept" },
	{ RC_EMERGENCY_REFUSE_IF_UNLOCATED_AND_COVERED, "refuse-if-unlocated-and-covered" },
	{ RC_EMERGENCY_REFUSE_IF_COVERED, "refuse-if-covered" },
	{ RC_EMERGENCY_REFUSE, "refuse-all" },
	{ 0 },
};

static const struct app_setting settings[] = {
	CELL_SETTING(lac, "lac", "Location area", 0, "Its code", 1, 65533),
	CELL_SETTING(control.rac, "rac", "Routing area", 0, "Its code", 0, UINT8_MAX),
	CELL_SETTING(ci, "ci", "Cell identity", 0, "Its number", 0, UINT16_MAX),
	CELL_SETTING(modes, "modes", "The GAN modes on offer", ON_REGISTRATION, "A/Gb mode\nIu mode\nBoth",
		     GAN_MODE_A_GB, GAN_MODE_BOTH, gan_mode_names),
	CELL_SETTING(preferred_mode, "preferred-mode", "The mode for handsets that can use both", ON_REGISTRATION,
		     "A/Gb mode\nIu mode", GAN_MODE_A_GB, GAN_MODE_IU, gan_mode_names),
	CELL_SETTING(band, "band", "The band that handsets state their classmark for", 0,
		     "E-GSM\nP-GSM\nGSM 1800\nGSM 450\nGSM 480\nGSM 850\nGSM 1900\nGSM 700", 0, 7, gan_band_names),
	CELL_SETTING(control.t3212_decihours, "t3212", "Periodic location updating", 0,
		     "Units of 6 minutes; 0 for never", 0, UINT8_MAX),
	CELL_SETTING(
		control.nmo, "network-operation-mode", "Network mode of operation (NMO)", 0,
		"Combined procedures through the SGSN\nSeparate procedures\nSeparate paging channels; II in Iu mode", 0,
		2, gan_nmo_names),
	CELL_SETTING(control.attach_detach, "imsi-attach", "Handsets attach and detach their IMSI (ATT)"),
	CELL_SETTING(control.gprs, "gprs", "Offer GPRS, while the SGSN is reachable"),
	CELL_SETTING(control.dtm, "dual-transfer-mode", "Offer calls and packet data at once (DTM)"),
	CELL_SETTING(control.reestablishment, "call-reestablishment", "Allow call re-establishment (RE)"),
	CELL_SETTING(control.early_classmark, "early-classmark", "Allow early classmark sending (ECMC)"),
	CELL_SETTING(control.early_utran_classmark, "early-utran-classmark",
		     "Allow it for the UTRAN classmark too (3GECS)"),
	CELL_SETTING(control.emergency_prefers_gan, "emergency-prefers-gan",
		     "Handsets prefer GAN to the macro network for emergency calls (ECMP)"),
	CELL_SETTING(emergency_policy, "emergency-calls", "What becomes of emergency calls", 0,
		     "Accept them\nRefuse them if the handset has a macro network, and its position is unknown\n"
		     "Refuse them if the handset has a macro network\nRefuse them all",
		     RC_EMERGENCY_ACCEPT, RC_EMERGENCY_REFUSE, emergency_policy_names),
	CELL_SETTING(control.packet_flow_contexts, "packet-flow-contexts",
		     "Offer packet flow context procedures (PFCFM)"),
	CELL_SETTING(control.ps_handover, "ps-handover", "Offer PS handover", ON_REGISTRATION),
	CELL_SETTING(control.msc_r99, "msc-r99", "The MSC is of Release 99 or later (MSCR)"),
	CELL_SETTING(control.sgsn_r99, "sgsn-r99", "The SGSN is of Release 99 or later (SGSNR)"),
	CELL_SETTING(handover_reporting.geran_forbidden, "forbid-geran-reports",
		     "Handsets may not propose GERAN cells for handover", ON_REGISTRATION),
	CELL_SETTING(handover_reporting.utran_forbidden, "forbid-utran-reports",
		     "Handsets may not propose UTRAN cells for handover", ON_REGISTRATION),
	{ 0 },
};

DEFUN_NOW(cell, cell_cmd, "cell NAME", NODE_HELP)
{
	if (!rc_vty_check_name(vty, argv[0]))
		return CMD_WARNING;
	ganc_vty_enter(vty, CELL_NODE, rc_cell_find(argv[0]) ?: rc_cell_create(argv[0]));
	return CMD_SUCCESS;
}

DEFUN_NOW(no_cell, no_cell_cmd, "no cell NAME", NO_STR NODE_HELP)
{
	struct rc_cell *cell = rc_cell_find(argv[0]);

	if (!cell)
		return vty_refuse(vty, "There is no such cell");
	if (cell->handsets || cell->references)
		return vty_refuse(vty, "It is in use, by %u handsets and %u rules", cell->handsets, cell->references);
	if (rc_config.role[RC_ROLE_SERVING] && rc_cells.next == rc_cells.prev)
		return vty_refuse(vty, "A serving GANC needs a cell");
	rc_cell_free(cell);
	return CMD_SUCCESS;
}

DEFUN_NOW(bvci, bvci_cmd, "bvci <2-65535>", "The cell's connection on Gb; by default, a free one\nIts identifier\n")
{
	const struct rc_cell *other = rc_cell_with_bvci(atoi(argv[0]));
	struct rc_cell *cell = vty->index;

	if (other && other != cell)
		return vty_refuse(vty, "Cell %s has that BVCI", other->name);
	cell->bvci = atoi(argv[0]);
	return CMD_SUCCESS;
}

static uint16_t class_bit(const char *text)
{
	return 1 << (!strcmp(text, "emergency") ? EMERGENCY_CLASS : atoi(text));
}

DEFUN_NOW(bar, bar_cmd, BAR_SYNTAX, BAR_HELP)
{
	((struct rc_cell *)vty->index)->control.barred_classes |= class_bit(argv[0]);
	return CMD_SUCCESS;
}

DEFUN_NOW(no_bar, no_bar_cmd, "no " BAR_SYNTAX, NO_STR BAR_HELP)
{
	((struct rc_cell *)vty->index)->control.barred_classes &= ~class_bit(argv[0]);
	return CMD_SUCCESS;
}

DEFUN_NOW(description, description_cmd, "description arfcn <0-1023> bsic <0-63>",
	  DESCRIPTION_HELP "Channel\nIts number\nBase station identity code\nIts number\n")
{
	struct rc_cell *cell = vty->index;

	cell->description_present = argc;
	if (argc)
		cell->description = (struct gan_cell_description){ atoi(argv[0]), atoi(argv[1]) };
	return CMD_SUCCESS;
}

ALIAS_ATTR(description, no_description_cmd, "no description", NO_STR DESCRIPTION_HELP, CMD_ATTR_IMMEDIATE)

DEFUN_NOW(iu_description, iu_description_cmd, "iu-description uarfcn <0-16383> scrambling-code <0-511>",
	  IU_DESCRIPTION_HELP "Channel\nIts number\nPrimary scrambling code\nIts number\n")
{
	struct rc_cell *cell = vty->index;

	cell->iu_description_present = argc;
	if (argc)
		cell->iu_description = (struct gan_iu_cell_description){ atoi(argv[0]), atoi(argv[1]) };
	return CMD_SUCCESS;
}

ALIAS_ATTR(iu_description, no_iu_description_cmd, "no iu-description", NO_STR IU_DESCRIPTION_HELP, CMD_ATTR_IMMEDIATE)

static int add_cover(struct vty *vty, const struct rc_criterion *criterion)
{
	const struct rc_area area = rc_vty_area_of(criterion);
	const struct rc_cover *cover = rc_cover_find(&area);

	if (cover && cover->cell != vty->index)
		return vty_refuse(vty, "Cell %s covers that already", cover->cell->name);
	if (!cover)
		rc_cover_add(vty->index, &area);
	return CMD_SUCCESS;
}

static int remove_cover(struct vty *vty, const struct rc_criterion *criterion)
{
	const struct rc_area area = rc_vty_area_of(criterion);
	struct rc_cover *cover = rc_cover_find(&area);

	if (!cover || cover->cell != vty->index)
		return vty_refuse(vty, "This cell does not cover that");
	rc_cover_free(cover);
	return CMD_SUCCESS;
}

DEFUN(show_cells, show_cells_cmd, "show cells", SHOW_STR "The GAN cells, and how many handsets each has\n")
{
	const struct rc_cell *cell;

	vty_line(vty, "%-16s %-20s %-4s %-6s %s", "Cell", "CGI", "RAC", "Modes", "Handsets");
	llist_for_each_entry(cell, &rc_cells, entry) {
		const struct osmo_cell_global_id cgi = rc_cell_cgi(cell);

		vty_line(vty, "%-16s %-20s %-4u %-6s %u", cell->name, osmo_cgi_name(&cgi), cell->control.rac,
			 get_value_string(gan_mode_names, cell->modes), cell->handsets);
	}
	return CMD_SUCCESS;
}

static void write_cell(struct vty *vty, const struct rc_cell *cell)
{
	const struct rc_cover *cover;

	vty_line(vty, " cell %s", cell->name);
	app_settings_write(vty, "  ", settings, cell);
	vty_line(vty, "  bvci %u", cell->bvci);
	for (int number = 0; number < ACCESS_CLASSES; number++) {
		if (!(cell->control.barred_classes & 1 << number))
			continue;
		if (number == EMERGENCY_CLASS)
			vty_line(vty, "  bar emergency");
		else
			vty_line(vty, "  bar %d", number);
	}
	if (cell->description_present)
		vty_line(vty, "  description arfcn %u bsic %u", cell->description.arfcn, cell->description.bsic);
	if (cell->iu_description_present)
		vty_line(vty, "  iu-description uarfcn %u scrambling-code %u", cell->iu_description.uarfcn,
			 cell->iu_description.scrambling_code);
	rc_vty_zone_write(vty, &cell->zone);
	llist_for_each_entry(cover, &cell->covers, entry)
		vty_line(vty, "  covers macro %s", cover->area.text);
}

void rc_vty_cells_write(struct vty *vty)
{
	const struct rc_cell *cell;

	llist_for_each_entry(cell, &rc_cells, entry)
		write_cell(vty, cell);
}

void rc_vty_cell_init(void)
{
	static struct cmd_node node = { CELL_NODE, "%s(config-ganc-cell)# ", 1 };
	static const struct rc_criterion_use covers = {
		.prefix = "covers",
		.help = COVERS_HELP,
		.apply = add_cover,
		.areas_only = true,
	};
	static const struct rc_criterion_use no_covers = {
		.prefix = "no covers",
		.help = NO_STR COVERS_HELP,
		.apply = remove_cover,
		.areas_only = true,
	};

	install_element_ve(&show_cells_cmd);
	install_element(GANC_NODE, &cell_cmd);
	install_element(GANC_NODE, &no_cell_cmd);
	install_node(&node, NULL);
	app_settings_install(CELL_NODE, settings, NULL);
	install_element(CELL_NODE, &bvci_cmd);
	install_element(CELL_NODE, &bar_cmd);
	install_element(CELL_NODE, &no_bar_cmd);
	install_element(CELL_NODE, &description_cmd);
	install_element(CELL_NODE, &no_description_cmd);
	install_element(CELL_NODE, &iu_description_cmd);
	install_element(CELL_NODE, &no_iu_description_cmd);
	rc_vty_zone_install(CELL_NODE, offsetof(struct rc_cell, zone));
	rc_vty_criteria_install(CELL_NODE, &covers);
	rc_vty_criteria_install(CELL_NODE, &no_covers);
}
