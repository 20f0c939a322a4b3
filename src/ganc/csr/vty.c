/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What "show ms imsi" says of GA-CSR. */
#include <ganc/gan/names.h>
#include <ganc/vty/vty.h>

#include "conn.h"

void csr_vty_show_handset(struct vty *vty, const struct rc_ms *ms)
{
	const struct csr_conn *conn = csr_conn_of(ms);

	if (!conn) {
		vty_line(vty, "  GA-CSR: idle");
		return;
	}
	vty_line(vty, "  GA-CSR: %s for %s (%s), A5/%u, %s traffic channel", osmo_fsm_inst_state_name(conn->fi),
		 app_vty_age(conn->since_ms),
		 get_value_string(gan_establishment_cause_names, conn->establishment_cause), conn->cipher.a5,
		 csr_channel_is_up(&conn->channel) ? "with a" : "no");
	if (conn->cn)
		vty_line(vty, "  SCCP: %s %u, connection %u, %s", conn->cn->link->kind, conn->cn->link->nr,
			 conn->cn->id, osmo_fsm_inst_state_name(conn->cn->fi));
}
