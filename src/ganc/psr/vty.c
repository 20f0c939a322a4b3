/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The commands about packet data, and what "show ms imsi" says of GA-PSR. */
#include <inttypes.h>

#include <osmocom/core/fsm.h>

#include <ganc/vty/vty.h>

#include "handover.h"

DEFUN(urge, urge_cmd, "ms IMSI ps-handover",
      "Act on a registered handset\nIts IMSI\nReport a network problem to it, so that it proposes a PS handover\n")
{
	struct rc_ms *ms = rc_ms_find(argv[0]);
	const char *why = ms ? psr_urge_handover(ms) : "Not registered";

	return why ? vty_refuse(vty, "%s", why) : CMD_SUCCESS;
}

static void show_bvcs_of(struct vty *vty, const struct rc_cell *cell)
{
	const struct gb_link *link;

	if (llist_empty(&gb_links) && cell->control.gprs)
		vty_line(vty, "%-16s %-6u no link", cell->name, cell->bvci);
	llist_for_each_entry(link, &gb_links, entry) {
		const struct gb_bvc *bvc = gb_bvc_find(link, cell->bvci);

		if (bvc || cell->control.gprs)
			vty_line(vty, "%-16s %-6u %-15s %u", cell->name, cell->bvci, gb_bvc_state_name(bvc), link->nr);
	}
}

DEFUN(show_bvcs, show_bvcs_cmd, "show bvcs", SHOW_STR "The Gb connections of each cell that offers GPRS\n")
{
	const struct rc_cell *cell;

	vty_line(vty, "%-16s %-6s %-15s %s", "Cell", "BVCI", "State", "SGSN");
	llist_for_each_entry(cell, &rc_cells, entry)
		show_bvcs_of(vty, cell);
	return CMD_SUCCESS;
}

void psr_vty_show_handset(struct vty *vty, const struct rc_ms *ms)
{
	const struct psr_ms *handset = psr_ms_of(ms);

	if (!handset)
		return;
	vty_line(vty, "  GA-PSR: %s%s, TLLI %08x, %" PRIu64 " packets up, %" PRIu64 " down, %zu octets queued",
		 get_value_string(psr_channel_state_names, handset->channel.state),
		 handset->suspension.state == PSR_NOT_SUSPENDED ? "" : " and suspended", handset->tlli,
		 handset->uplink_packets, handset->downlink_packets, handset->queue.octets);
	if (handset->route.link && cn_pool_has_choice(handset->route.link->member.pool))
		vty_line(vty, "  SGSN: %u", handset->route.link->nr);
	if (psr_pfcs_of(psr_ms_of(ms)).count)
		vty_line(vty, "  Packet flow contexts: %u", psr_pfcs_of(psr_ms_of(ms)).count);
	if (handset->handover)
		vty_line(vty, "  PS handover: %s",
			 get_value_string(psr_handover_state_names, handset->handover->state));
	else if (handset->is_elsewhere)
		vty_line(vty, "  Its packet data is on the macro network");
	if (handset->flow.uplink_limit_kbps)
		vty_line(vty, "  Uplink limit: %u kbit/s", handset->flow.uplink_limit_kbps);
}

const char *psr_ms_summary(void *ctx, const struct rc_ms *ms)
{
	const struct psr_ms *handset = psr_ms_of(ms);

	if (!handset)
		return "none";
	return talloc_asprintf(ctx, "channel=%s,suspended=%d,tlli=%08x,uplink=%" PRIu64 ",downlink=%" PRIu64,
			       get_value_string(psr_channel_state_names, handset->channel.state),
			       handset->suspension.state != PSR_NOT_SUSPENDED, handset->tlli, handset->uplink_packets,
			       handset->downlink_packets);
}

void psr_vty_init(void)
{
	install_element_ve(&show_bvcs_cmd);
	install_element(ENABLE_NODE, &urge_cmd);
}
