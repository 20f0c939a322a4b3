/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/utils.h>
#include <osmocom/gsm/gsm23003.h>

#include <ganc/radius/report.h>

/* Leaves `addr` alone unless the attribute is of one of these two types. */
static bool read_ip(struct osmo_sockaddr *addr, struct radius_attr attr, enum radius_type v4, enum radius_type v6)
{
	if (attr.type == v4 && attr.len == sizeof(struct in_addr)) {
		*addr = (struct osmo_sockaddr){ .u.sin.sin_family = AF_INET };
		memcpy(&addr->u.sin.sin_addr, attr.data, attr.len);
	} else if (attr.type == v6 && attr.len == sizeof(struct in6_addr)) {
		*addr = (struct osmo_sockaddr){ .u.sin6.sin6_family = AF_INET6 };
		memcpy(&addr->u.sin6.sin6_addr, attr.data, attr.len);
	} else {
		return false;
	}
	return true;
}

static void read_text(char text[RADIUS_MAX_VALUE_LEN + 1], struct radius_attr attr)
{
	memcpy(text, attr.data, attr.len);
	text[attr.len] = '\0';
}

/* Other servers on the way may have added a Class of their own. */
static void read_class(struct radius_report *report, struct radius_attr attr)
{
	char text[RADIUS_MAX_VALUE_LEN + 1];

	read_text(text, attr);
	if (!report->imsi[0] && strlen(text) == attr.len && osmo_imsi_str_valid(text))
		OSMO_STRLCPY_ARRAY(report->imsi, text);
}

/* strongSwan writes "address[port]". */
struct osmo_sockaddr radius_station_of(const struct radius_msg *msg)
{
	struct radius_attr attr = radius_find(msg, RADIUS_CALLING_STATION_ID);
	char text[RADIUS_MAX_VALUE_LEN + 1], *port = text;
	struct osmo_sockaddr station = { 0 };

	if (!attr.data)
		return station;
	read_text(text, attr);
	strsep(&port, "[");
	io_addr_parse(&station, text, port ? strtoul(port, NULL, 10) : 0);
	return station;
}

/* A Start without a delay says nothing of its age, since not every gateway counts its repeats. */
static void read_times(struct radius_report *report, const struct radius_msg *record)
{
	uint32_t duration_s = 0, delay_s = 0, event_at_s;
	bool has_duration = radius_find_u32(record, RADIUS_ACCT_SESSION_TIME, &duration_s);
	bool is_start = report->status == RADIUS_START;

	radius_find_u32(record, RADIUS_ACCT_DELAY_TIME, &delay_s);
	report->has_age = has_duration || (is_start && delay_s);
	report->age_s = (uint64_t)duration_s + delay_s;
	if ((has_duration || is_start) && radius_find_u32(record, RADIUS_EVENT_TIMESTAMP, &event_at_s))
		report->began_at_s = event_at_s - duration_s;
}

struct radius_report radius_report_of(const struct radius_msg *record, const struct osmo_sockaddr *sender)
{
	struct radius_report report = {
		.sender = *sender,
		.outer = radius_station_of(record),
		.session = radius_find(record, RADIUS_ACCT_SESSION_ID),
		.user = radius_find(record, RADIUS_USER_NAME),
	};

	radius_find_u32(record, RADIUS_ACCT_STATUS_TYPE, &report.status);
	radius_find_u32(record, RADIUS_EPOCH, &report.epoch);
	radius_find_u32(record, RADIUS_SERIAL, &report.serial);
	read_times(&report, record);
	radius_for_each(attr, record) {
		if (attr.type == RADIUS_CLASS)
			read_class(&report, attr);
		else
			read_ip(&report.gateway, attr, RADIUS_NAS_IP_ADDRESS, RADIUS_NAS_IPV6_ADDRESS);
	}
	return report;
}

bool radius_report_next_address(struct radius_report *report, const struct radius_msg *record, struct radius_attr *attr)
{
	while (radius_next(record, attr)) {
		if (read_ip(&report->inner, *attr, RADIUS_FRAMED_IP_ADDRESS, RADIUS_FRAMED_IPV6_ADDRESS))
			return true;
	}
	return false;
}

static void write_ip(struct radius_buf *record, const struct osmo_sockaddr *addr, enum radius_type v4,
		     enum radius_type v6)
{
	if (addr->u.sa.sa_family == AF_INET)
		radius_add(record, v4, &addr->u.sin.sin_addr, sizeof(struct in_addr));
	else if (addr->u.sa.sa_family == AF_INET6)
		radius_add(record, v6, &addr->u.sin6.sin6_addr, sizeof(struct in6_addr));
}

void radius_report_write(struct radius_buf *record, const struct radius_report *report)
{
	char station[INET6_ADDRSTRLEN + sizeof("[65535]")];

	radius_begin(record, RADIUS_ACCOUNTING_REQUEST);
	radius_add_u32(record, RADIUS_ACCT_STATUS_TYPE, report->status);
	write_ip(record, &report->inner, RADIUS_FRAMED_IP_ADDRESS, RADIUS_FRAMED_IPV6_ADDRESS);
	write_ip(record, &report->gateway, RADIUS_NAS_IP_ADDRESS, RADIUS_NAS_IPV6_ADDRESS);
	if (report->session.len)
		radius_add(record, RADIUS_ACCT_SESSION_ID, report->session.data, report->session.len);
	if (report->user.len)
		radius_add(record, RADIUS_USER_NAME, report->user.data, report->user.len);
	if (report->imsi[0])
		radius_add_str(record, RADIUS_CLASS, report->imsi);
	if (report->has_age)
		radius_add_u32(record, RADIUS_ACCT_SESSION_TIME, OSMO_MIN(report->age_s, UINT32_MAX));
	if (io_addr_is_set(&report->outer)) {
		snprintf(station, sizeof(station), "%s[%u]", io_ip_str(&report->outer), io_addr_port(&report->outer));
		radius_add_str(record, RADIUS_CALLING_STATION_ID, station);
	}
}
