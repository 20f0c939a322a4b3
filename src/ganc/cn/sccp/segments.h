/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Segmentation and reassembly, of DT1 (ITU-T Q.714 3.5.3) and of XUDT (4.1.1.2). */
#pragma once

#include <ganc/cn/sccp/conn.h>

#include "message.h"

/* These return the message that the segment completes, or NULL. The caller frees it. */
struct msgb *cn_reassemble_data(struct cn_conn *conn, const struct sccp_message *segment);
struct msgb *cn_reassemble_unitdata(struct cn_link *link, const struct sccp_message *segment);

/* Sends all but the last segment, and leaves that in the message. */
void cn_send_leading_segments(const struct cn_conn *conn, struct msgb *msg);
/* Returns false if it cannot be sent. */
bool cn_send_unitdata_segments(struct cn_link *link, const uint8_t *data, size_t len);
