/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What differs between libosmo-sigtran 1, whose structs are open, and 2, which hides them and chooses STPs itself. */
#pragma once

#include <ganc/cn/sccp/link.h>

struct osmo_ss7_instance;

uint32_t cn_ss7_id(const struct osmo_ss7_instance *ss7);
uint32_t cn_ss7_point_code(const struct osmo_ss7_instance *ss7);
struct osmo_sccp_instance *cn_ss7_sccp(const struct osmo_ss7_instance *ss7);

void cn_ss7_start_stps(struct osmo_ss7_instance *ss7);

/* For an ASP of the configuration file. True if that will start it, and would break off an earlier association. */
struct osmo_ss7_asp;
bool cn_ss7_defer_start(struct osmo_ss7_asp *asp);

/* Of those that we can choose from. */
unsigned int cn_ss7_stp_count(const struct osmo_ss7_instance *ss7);

/* Routes the link's node through the first active STP, going round from `first`. Returns whether there is one. */
bool cn_ss7_route(struct osmo_ss7_instance *ss7, struct cn_link *link, unsigned int first);
