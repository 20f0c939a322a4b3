/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What an accounting record (RFC 2866) says about a tunnel of the SEGW. */
#pragma once

#include <osmocom/gsm/protocol/gsm_23_003.h>

#include <ganc/io/addr.h>
#include <ganc/radius/packet.h>

struct radius_report {
	uint32_t status; /* 0 if it has none */
	struct osmo_sockaddr sender;
	/* Each of these may be none. */
	struct osmo_sockaddr inner;
	struct osmo_sockaddr outer; /* the handset's public address */
	struct osmo_sockaddr gateway;
	char imsi[GSM23003_IMSI_MAX_DIGITS + 1]; /* the authenticated one; empty if the record has none */
	struct radius_attr session;
	struct radius_attr user; /* only a claim, by which the gateway finds the tunnel */

	/* What tells the order of two tunnels */
	bool has_age;
	uint64_t age_s;
	uint32_t began_at_s; /* by the gateway's clock; 0 if it does not say */
	uint32_t epoch;
	uint32_t serial; /* 0 unless it comes from osmo-gan-aaa */
};

/* It borrows from the record, and has no inner address yet. */
struct radius_report radius_report_of(const struct radius_msg *record, const struct osmo_sockaddr *sender);
/* Steps from a zeroed `attr` through the record's inner addresses. */
bool radius_report_next_address(struct radius_report *report, const struct radius_msg *record,
				struct radius_attr *attr);
/* Begins a record that says the same. */
void radius_report_write(struct radius_buf *record, const struct radius_report *report);
/* From Calling-Station-Id. None if there is no such address. */
struct osmo_sockaddr radius_station_of(const struct radius_msg *msg);
