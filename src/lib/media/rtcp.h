/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* RTCP with a handset (RFC 3550 6).
 *
 * oRTP times, writes and reads the reports. It does not see the RTP, since it allocates for each packet; it is given
 * the leg's own figures instead. */
#pragma once

#include <ganc/io/udp.h>
#include <ganc/media/call.h>

void media_rtcp_init(void);
struct media_rtcp *media_rtcp_open(struct media_call *call, uint16_t handset_port);

/* NULL is allowed. */
void media_rtcp_close(struct media_rtcp *rtcp);

void media_rtcp_report_if_due(struct media_rtcp *rtcp);
void media_rtcp_received(struct io_udp *udp, const struct osmo_sockaddr *from, uint8_t *data, size_t len);
