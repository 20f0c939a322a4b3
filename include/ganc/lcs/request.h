/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The core's requests for a handset's position, on A and on Iu. Each is about one connection, and ends with it. */
#pragma once

#include <osmocom/gsm/protocol/gsm_49_031.h>

#include <ganc/cn/iu/ranap.h>
#include <ganc/lcs/lcs.h>

#define LCS_LINK_KIND "smlc"

/* a.c. Returns whether the message is one of location services. */
bool lcs_rx_bssmap(struct rc_ms *ms, struct cn_conn *core, const uint8_t *data, size_t len);

/* iu.c. The last is for when a handset's cell may have changed. */
struct ranap_location lcs_service_area(const struct rc_ms *ms);
void lcs_rx_reporting_control(struct rc_ms *ms, enum ranap_domain domain, struct cn_conn *core,
			      struct ranap_report_type type);
void lcs_handset_changed(struct rc_ms *ms);

/* request.c. A connection on A counts as one of the CS domain. */
void lcs_connection_ended(struct rc_ms *ms, enum ranap_domain domain);

/* smlc.c */
struct cn_link *lcs_link_create(unsigned int nr);
