/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The service zone (TS 44.318 11.2.62), which both cells and peers have. */
#include <stdlib.h>
#include <string.h>

#include "vty_internal.h"

#define MAX_NAME_CHARACTERS 32
#define ZONE_HELP "The service zone that handsets display\n"

static size_t zone_offset[CELL_NODE + 1];

static struct rc_zone *zone_of(struct vty *vty)
{
	return (struct rc_zone *)((uint8_t *)vty->index + zone_offset[vty->node]);
}

/* Returns -1 if it is not UTF-8. */
static int count_characters(const uint8_t *text, int len)
{
	int count = 0;

	for (int i = 0; i < len; count++) {
		int leading_ones = __builtin_clz(~((unsigned int)text[i++] << 24));

		if (leading_ones == 1 || leading_ones > 4)
			return -1;
		for (; leading_ones > 1; leading_ones--, i++) {
			if (i == len || (text[i] & 0xc0) != 0x80)
				return -1;
		}
	}
	return count;
}

DEFUN_NOW(zone, zone_cmd, "service-zone icon <1-254> name .NAME",
	  ZONE_HELP "Its icon\n1 for unlimited calls; 128 to 254 are the operator's own\n"
		    "Its name\nUp to 32 characters; \\xNN stands for any octet of UTF-8\n")
{
	struct rc_zone zone = { .present = true, .icon = atoi(argv[0]) };
	int len = ganc_vty_parse_text(vty, zone.name, sizeof(zone.name), argc - 1, argv + 1);
	int characters = count_characters(zone.name, len);

	if (len < 0)
		return CMD_WARNING;
	if (zone.icon > 1 && zone.icon < 128)
		return vty_refuse(vty, "The icons from 2 to 127 are reserved");
	if (characters < 0 || characters > MAX_NAME_CHARACTERS)
		return vty_refuse(vty, "The name must be UTF-8, and have up to %d characters", MAX_NAME_CHARACTERS);
	zone.name_len = len;
	*zone_of(vty) = zone;
	return CMD_SUCCESS;
}

DEFUN_NOW(no_zone, no_zone_cmd, "no service-zone", NO_STR ZONE_HELP)
{
	zone_of(vty)->present = false;
	return CMD_SUCCESS;
}

void rc_vty_zone_install(enum ganc_vty_node node, size_t offset)
{
	zone_offset[node] = offset;
	install_element(node, &zone_cmd);
	install_element(node, &no_zone_cmd);
}

void rc_vty_zone_write(struct vty *vty, const struct rc_zone *zone)
{
	char name[GAN_ESCAPED_SIZE(GAN_ZONE_NAME_MAX_LEN)];

	if (zone->present)
		vty_line(vty, "  service-zone icon %u name %s", zone->icon,
			 gan_escape(name, sizeof(name), rc_zone_ie(zone).name));
}
