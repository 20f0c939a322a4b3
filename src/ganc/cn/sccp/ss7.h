/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What differs between libosmo-sigtran 1, whose structs are open, and 2, which hides them. */
#pragma once

#include <osmocom/sigtran/osmo_ss7.h>

uint32_t cn_ss7_id(const struct osmo_ss7_instance *ss7);
uint32_t cn_ss7_point_code(const struct osmo_ss7_instance *ss7);
struct osmo_sccp_instance *cn_ss7_sccp(const struct osmo_ss7_instance *ss7);

/* Returns the one that it had. */
osmo_prim_cb cn_ss7_replace_receiver(struct osmo_ss7_user *user, osmo_prim_cb receiver);

/* A route through that application server, in no table. It lasts until the next call. */
struct osmo_ss7_route *cn_ss7_route_through(struct osmo_ss7_as *as);
