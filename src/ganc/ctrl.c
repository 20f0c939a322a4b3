/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The CTRL interface. libosmoctrl adds the counters and stat items by itself. */
#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include <osmocom/ctrl/control_cmd.h>
#include <osmocom/ctrl/control_if.h>

#include <ganc/app/app.h>
#include <ganc/cbs/cbs.h>
#include <ganc/gan/names.h>
#include <ganc/lcs/tables.h>
#include <ganc/psr/psr.h>
#include <ganc/rc/orders.h>

#include "ganc.h"

enum { NODE_MS = _LAST_CTRL_NODE, NODE_LINK, NODE_GB_LINK, NODE_CBC, NODE_COUNT };

static struct ctrl_handle *handle;

#define REPLY(cmd, fmt, args...) ((cmd)->reply = talloc_asprintf(cmd, fmt, ##args), CTRL_CMD_REPLY)

CTRL_CMD_DEFINE_RO(num_ms, "num-ms");
static int get_num_ms(struct ctrl_cmd *cmd, void *data)
{
	return REPLY(cmd, "%u", rc_ms_count(RC_MS_REGISTERED));
}

static const char *state_name(bool up)
{
	return up ? "up" : "down";
}

static void add_link(struct ctrl_cmd *cmd, const char *kind, unsigned int nr, bool up)
{
	cmd->reply = talloc_asprintf_append(cmd->reply, "%s%s.%u=%s", *cmd->reply ? "," : "", kind, nr, state_name(up));
}

CTRL_CMD_DEFINE_RO(links, "links");
static int get_links(struct ctrl_cmd *cmd, void *data)
{
	const struct cn_link *link;
	const struct gb_link *gb;

	cmd->reply = talloc_strdup(cmd, "");
	llist_for_each_entry(link, &cn_links, entry)
		add_link(cmd, link->kind, link->nr, cn_link_is_up(link));
	llist_for_each_entry(gb, &gb_links, entry)
		add_link(cmd, GB_LINK_KIND, gb->nr, gb->up);
	if (cbc_is_configured())
		add_link(cmd, CBC_LINK_KIND, 0, cbc_is_up());
	return *cmd->reply ? CTRL_CMD_REPLY : REPLY(cmd, "none");
}

CTRL_CMD_DEFINE_RO(health, "health");
static int get_health(struct ctrl_cmd *cmd, void *data)
{
	return REPLY(cmd, "%s", get_value_string(rc_health_names, rc_own_health()));
}

CTRL_CMD_DEFINE_RO(peers, "peers");
static int get_peers(struct ctrl_cmd *cmd, void *data)
{
	const struct rc_peer *peer;

	cmd->reply = talloc_strdup(cmd, "");
	llist_for_each_entry(peer, &rc_peers, entry) {
		cmd->reply = talloc_asprintf_append(cmd->reply, "%s%s=%s", *cmd->reply ? "," : "", peer->name,
						    get_value_string(rc_health_names, rc_health_of(peer)));
	}
	return *cmd->reply ? CTRL_CMD_REPLY : REPLY(cmd, "none");
}

CTRL_CMD_DEFINE_RO(link_state, "state");
static int get_link_state(struct ctrl_cmd *cmd, void *data)
{
	return REPLY(cmd, "%s", state_name(cn_link_is_up(cmd->node)));
}

CTRL_CMD_DEFINE_RO(gb_link_state, "state");
static int get_gb_link_state(struct ctrl_cmd *cmd, void *data)
{
	return REPLY(cmd, "%s", state_name(((const struct gb_link *)cmd->node)->up));
}

CTRL_CMD_DEFINE_RO(cbc_state, "state");
static int get_cbc_state(struct ctrl_cmd *cmd, void *data)
{
	return REPLY(cmd, "%s", state_name(cbc_is_up()));
}

static const char *fix_str(struct lcs_fix fix)
{
	const char *source = get_value_string(lcs_source_names, fix.source);
	const char *address = fix.address.len ?
				      talloc_asprintf(OTC_SELECT, ",address=%s", rc_street_address_str(&fix.address)) :
				      "";

	if (fix.source == LCS_NOWHERE)
		return talloc_asprintf(OTC_SELECT, "source=%s%s", source, address);
	return talloc_asprintf(OTC_SELECT, "source=%s,latitude=%.5f,longitude=%.5f,radius=%u%s", source,
			       fix.position.latitude_udeg / 1e6, fix.position.longitude_udeg / 1e6,
			       fix.position.radius_m, address);
}

CTRL_CMD_DEFINE_RO(ms_position, "position");
static int get_ms_position(struct ctrl_cmd *cmd, void *data)
{
	return REPLY(cmd, "%s", fix_str(lcs_fix_of(cmd->node)));
}

/* Its value is an identifier, the cells and the text, with a blank between them. */
CTRL_CMD_DEFINE_WO_NOVRF(broadcast_send, "broadcast-send");
static int set_broadcast_send(struct ctrl_cmd *cmd, void *data)
{
	char *text = talloc_strdup(cmd, cmd->value);
	const char *id = strsep(&text, " "), *cells = strsep(&text, " ");
	int number;

	if (!text || osmo_str_to_int(&number, id, 10, 0, UINT16_MAX))
		cmd->reply = "Give an identifier, the cells and the text";
	else
		cmd->reply = (char *)cbs_send_text(
			&(struct cbs_text_order){ number, cells, text, .period_s = 1, .rounds = 1 });
	return cmd->reply ? CTRL_CMD_ERROR : REPLY(cmd, "OK");
}

CTRL_CMD_DEFINE_WO_NOVRF(reload_tables, "reload-tables");
static int set_reload_tables(struct ctrl_cmd *cmd, void *data)
{
	lcs_tables_reload();
	return REPLY(cmd, "OK");
}

CTRL_CMD_DEFINE_RO(ms_packet_data, "packet-data");
static int get_ms_packet_data(struct ctrl_cmd *cmd, void *data)
{
	return REPLY(cmd, "%s", psr_ms_summary(cmd, cmd->node));
}

/* The name of the access point comes last, because it may hold commas. */
CTRL_CMD_DEFINE_RO(ms_info, "info");
static int get_ms_info(struct ctrl_cmd *cmd, void *data)
{
	const struct rc_ms *ms = cmd->node;
	const struct rc_place *place = &ms->who.place;

	return REPLY(cmd, "state=%s,address=%s,cell=%s,mode=%s,busy=%d,ap=%s,ssid=%s",
		     get_value_string(rc_ms_state_names, ms->state), io_ip_str(&ms->who.source), ms->cell->name,
		     get_value_string(gan_mode_names, ms->mode), rc_ms_busy(ms), rc_place_ap_mac(place) ?: "",
		     rc_place_ap_name(place));
}

CTRL_CMD_DEFINE_WO_NOVRF(ms_deregister, "deregister");
static int set_ms_deregister(struct ctrl_cmd *cmd, void *data)
{
	int cause = get_string_value(gan_register_cause_names, cmd->value);

	if (cause < 0 || cause > GAN_CAUSE_UNSPECIFIED) {
		cmd->reply = "The value must be a cause, such as unspecified or congestion";
		return CTRL_CMD_ERROR;
	}
	rc_order_deregister(cmd->node, cause);
	return REPLY(cmd, "OK");
}

/* Resolves "ms.IMSI", and links such as "msc.0". */
static int look_up(void *data, vector path, int *node_type, void **node, int *index)
{
	const char *kind = vector_slot(path, *index);
	const char *key = *index + 1 < (int)vector_active(path) ? vector_slot(path, *index + 1) : NULL;
	int nr;

	if (*node_type != CTRL_NODE_ROOT || !key)
		return 0;
	if (!strcmp(kind, "ms")) {
		*node = rc_ms_find(key);
		*node_type = NODE_MS;
	} else if (!strcmp(kind, CBC_LINK_KIND)) {
		*node = cbc_is_configured() && !strcmp(key, "0") ? &cbs_config : NULL;
		*node_type = NODE_CBC;
	} else if (!osmo_str_to_int(&nr, key, 10, 0, UINT16_MAX)) {
		*node_type = strcmp(kind, GB_LINK_KIND) != 0 ? NODE_LINK : NODE_GB_LINK;
		*node = *node_type == NODE_LINK ? (void *)cn_link_find(kind, nr) : gb_link_find(nr);
	} else {
		return 0;
	}
	++*index;
	return *node ? 1 : -ENODEV;
}

bool ganc_ctrl_start(void)
{
	handle = app_open_ctrl(GANC_CTRL_PORT, look_up, NODE_COUNT);
	if (!handle)
		return false;
	ctrl_cmd_install(CTRL_NODE_ROOT, &cmd_num_ms);
	ctrl_cmd_install(CTRL_NODE_ROOT, &cmd_links);
	ctrl_cmd_install(CTRL_NODE_ROOT, &cmd_health);
	ctrl_cmd_install(CTRL_NODE_ROOT, &cmd_peers);
	ctrl_cmd_install((enum ctrl_node_type)NODE_LINK, &cmd_link_state);
	ctrl_cmd_install((enum ctrl_node_type)NODE_GB_LINK, &cmd_gb_link_state);
	ctrl_cmd_install((enum ctrl_node_type)NODE_CBC, &cmd_cbc_state);
	ctrl_cmd_install(CTRL_NODE_ROOT, &cmd_reload_tables);
	ctrl_cmd_install(CTRL_NODE_ROOT, &cmd_broadcast_send);
	ctrl_cmd_install((enum ctrl_node_type)NODE_MS, &cmd_ms_position);
	ctrl_cmd_install((enum ctrl_node_type)NODE_MS, &cmd_ms_info);
	ctrl_cmd_install((enum ctrl_node_type)NODE_MS, &cmd_ms_packet_data);
	ctrl_cmd_install((enum ctrl_node_type)NODE_MS, &cmd_ms_deregister);
	return true;
}

void ganc_ctrl_emergency_call(const struct lcs_emergency *call)
{
	ctrl_cmd_send_trap(handle, "emergency-call",
			   talloc_asprintf(OTC_SELECT, "imsi=%s,cell=%s,accepted=%d,%s", call->imsi, call->cell,
					   !call->refusal, fix_str(call->fix)));
}

void ganc_ctrl_link_changed(const char *kind, unsigned int nr, bool up)
{
	char name[32];

	snprintf(name, sizeof(name), "%s.%u.state", kind, nr);
	ctrl_cmd_send_trap(handle, name, (char *)state_name(up));
}
