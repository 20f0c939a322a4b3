/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <unistd.h>

#include <ganc/io/socket.h>
#include <ganc/vty/vty.h>

void ganc_vty_enter(struct vty *vty, enum ganc_vty_node node, void *object)
{
	vty->node = node;
	vty->index = object;
}

/* A file may be checked on another machine, so its addresses are tried only when the daemon starts. */
static bool can_bind(const struct vty *vty, const struct osmo_sockaddr *ip)
{
	int fd;

	if (vty->type == VTY_FILE)
		return true;
	fd = io_socket(SOCK_DGRAM, ip);
	return fd >= 0 && !close(fd);
}

bool ganc_vty_parse_own_ip(struct vty *vty, struct osmo_sockaddr *own, const char *text)
{
	struct osmo_sockaddr ip;

	if (!app_vty_parse_addr(vty, &ip, text, NULL))
		return false;
	if (io_ip_is_wildcard(&ip)) {
		vty_line(vty, "%% Peers are told this address, so it cannot be the wildcard");
	} else if (!can_bind(vty, &ip)) {
		vty_line(vty, "%% That is not an address of this machine");
	} else {
		*own = ip;
		return true;
	}
	return false;
}

bool ganc_vty_parse_plmn(struct vty *vty, struct osmo_plmn_id *plmn, const char *text)
{
	if (gan_plmn_parse(plmn, text))
		return true;
	vty_line(vty, "%% A PLMN has three digits, a hyphen, and two or three digits, such as 001-01");
	return false;
}

int ganc_vty_parse_text(struct vty *vty, uint8_t *buf, size_t size, int argc, const char **argv)
{
	char *text = argv_concat(argv, argc, 0);
	int len = gan_unescape(buf, size, text);

	talloc_free(text);
	if (!app_vty_text_is_whole(vty))
		return -1;
	if (len < 0)
		vty_line(vty, "%% The text has up to %zu octets, and a backslash only as in \\x5c", size);
	return len;
}
