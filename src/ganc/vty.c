/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Puts the layers' VTY commands together. */
#include <string.h>

#include <osmocom/sigtran/sccp_helpers.h>
#include <osmocom/vty/misc.h>

#include <ganc/cbs/cbs.h>
#include <ganc/cn/sccp/vty.h>
#include <ganc/cn/vty.h>
#include <ganc/csr/csr.h>
#include <ganc/lcs/request.h>
#include <ganc/media/media.h>
#include <ganc/psr/psr.h>
#include <ganc/rc/handover/handover.h>
#include <ganc/rc/vty.h>
#include <ganc/rrc/rrc.h>
#include <ganc/segw/segw.h>

#include "binding.h"
#include "ganc.h"

static struct osmo_tdef_group timer_groups[] = {
	{ "rc", "Registration, and the timers that handsets are told", rc_timers },
	{ "csr", "Circuit switched connections", csr_timers },
	{ "psr", "Packet data", psr_timers },
	{ "rrc", "Iu mode", rrc_timers },
	{ "handover", "Handover of calls, and relocation", rc_handover_timers },
	{ "media", "Speech", media_timers },
	{ "cn", "Links to the core network over SCCP", cn_timers },
	{ "gb", "The link to the SGSN", gb_timers },
	{ 0 },
};

static struct cn_link *create_link(const char *kind, unsigned int nr)
{
	if (!strcmp(kind, CSR_LINK_KIND))
		return csr_link_create(nr);
	if (!strcmp(kind, LCS_LINK_KIND))
		return lcs_link_create(nr);
	return rrc_link_create(!strcmp(kind, rrc_link_kinds[RANAP_CS]) ? RANAP_CS : RANAP_PS, nr);
}

DEFUN(show_links, show_links_cmd, "show links", SHOW_STR "The links to the core network\n")
{
	const struct cn_link *link;
	const struct gb_link *gb;

	vty_line(vty, "%-8s %-12s %-10s %-12s %s", "Link", "State", "For", "Connections", "Remote");
	llist_for_each_entry(link, &cn_links, entry) {
		vty_line(vty, "%-4s %-3u %-12s %-10s %-12u %s", link->kind, link->nr, cn_link_state_name(link),
			 app_vty_age(link->state_since_ms), link->conn_count,
			 link->sccp ? osmo_sccp_addr_name(NULL, &link->remote) : "-");
	}
	llist_for_each_entry(gb, &gb_links, entry) {
		vty_line(vty, "%-4s %-3u %-12s %-10s %-12u %s", GB_LINK_KIND, gb->nr, gb_link_state_name(gb),
			 app_vty_age(gb->state_since_ms), llist_count(&gb->bvcs),
			 gb->bind ? osmo_sockaddr_to_str(&gb->started_with.remote) : "-");
	}
	return CMD_SUCCESS;
}

static int go_parent(struct vty *vty)
{
	if (vty->node < (int)GANC_NODE)
		cn_ss7_vty_leave_node(vty);
	return vty->node;
}

void ganc_vty_init(void *ctx)
{
	static struct vty_app_info info = { .name = "OsmoGANC", .go_parent_cb = go_parent };

	app_vty_init(ctx, &info);
	osmo_fsm_vty_add_cmds();
	rc_vty_init(&(struct rc_vty_hooks){ .timer_groups = timer_groups,
					    .why_not_listen = ganc_why_not_listen,
					    .show_handset = ganc_vty_show_handset });
	install_element_ve(&show_links_cmd);
	cn_vty_init();
	cn_ss7_vty_init(ctx);
	cn_link_vty_init(create_link);
	rrc_vty_init();
	gb_vty_init();
	psr_vty_init();
	ganc_vty_media_init();
	ganc_vty_show_calls_init();
	cbs_vty_init();
	lcs_vty_init();
	segw_vty_init();
}
