/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/talloc.h>

#include <ganc/app/vty_radius.h>

struct peer_cmd {
	struct cmd_element element;
	const struct app_radius_peers *peers;
};

static const struct app_radius_peers *peers_of(const struct cmd_element *self)
{
	return container_of(self, struct peer_cmd, element)->peers;
}

static int add_peer(struct cmd_element *self, struct vty *vty, int argc, const char *argv[])
{
	const struct app_radius_peers *peers = peers_of(self);
	const char *secret = argv[argc - 1];
	struct osmo_sockaddr addr;
	struct radius_peer *peer;

	if (!app_vty_parse_addr(vty, &addr, argv[0], peers->create ? argv[1] : NULL))
		return CMD_WARNING;
	if (strlen(secret) > RADIUS_MAX_SECRET_LEN)
		return vty_refuse(vty, "A secret has up to %d characters", RADIUS_MAX_SECRET_LEN);
	peer = radius_peer_find(peers->list, &addr);
	if (!peer) {
		peer = peers->create ? peers->create() : talloc_zero(radius_ctx, struct radius_peer);
		OSMO_ASSERT(peer);
		peer->addr = addr;
		llist_add_tail(&peer->entry, peers->list);
	}
	OSMO_STRLCPY_ARRAY(peer->secret, secret);
	return CMD_SUCCESS;
}

static int remove_peer(struct cmd_element *self, struct vty *vty, int argc, const char *argv[])
{
	const struct app_radius_peers *peers = peers_of(self);
	struct osmo_sockaddr addr;
	struct radius_peer *peer;

	if (!app_vty_parse_addr(vty, &addr, argv[0], peers->create ? argv[1] : NULL))
		return CMD_WARNING;
	peer = radius_peer_find(peers->list, &addr);
	if (!peer)
		return vty_refuse(vty, "That address is not configured");
	llist_del(&peer->entry);
	if (peers->destroy)
		peers->destroy(peer);
	else
		talloc_free(peer);
	return CMD_SUCCESS;
}

static void install(int node, const struct app_radius_peers *peers, bool negated)
{
	struct peer_cmd *cmd = talloc(app_vty_ctx, struct peer_cmd);

	OSMO_ASSERT(cmd);
	*cmd = (struct peer_cmd){
		.element = {
			.string = talloc_asprintf(cmd, "%s%s " IP_SYNTAX "%s%s", negated ? "no " : "", peers->name,
						  peers->create ? " <1-65535>" : "", negated ? "" : " secret SECRET"),
			.doc = talloc_asprintf(cmd, "%s%s\n" IP_HELP "%s%s", negated ? NO_STR : "", peers->help,
					       peers->create ? "UDP port\n" : "",
					       negated ? "" : "What both ends know\nOne word, long and random\n"),
			.func = negated ? remove_peer : add_peer,
			.attr = CMD_ATTR_IMMEDIATE,
		},
		.peers = peers,
	};
	install_element(node, &cmd->element);
}

void app_radius_peers_install(int node, const struct app_radius_peers *peers)
{
	install(node, peers, false);
	install(node, peers, true);
}

void app_radius_peers_write(struct vty *vty, const struct app_radius_peers *peers)
{
	const struct radius_peer *peer;

	llist_for_each_entry(peer, peers->list, entry) {
		vty_out(vty, " %s %s", peers->name, io_ip_str(&peer->addr));
		if (peers->create)
			vty_out(vty, " %u", io_addr_port(&peer->addr));
		vty_line(vty, " secret %s", peer->secret);
	}
}

bool app_radius_parse_local(struct vty *vty, struct osmo_sockaddr *local, const char **argv)
{
	struct osmo_sockaddr addr;

	if (!app_vty_parse_addr(vty, &addr, argv[0], argv[1]))
		return false;
	if (io_ip_is_wildcard(&addr)) {
		vty_line(vty, "%% Not the wildcard: RADIUS must stay off the addresses that handsets reach");
		return false;
	}
	*local = addr;
	return true;
}
