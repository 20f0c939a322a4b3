/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/gsm/gsm23003.h>

#include <ganc/io/log.h>
#include <ganc/radius/server.h>
#include <ganc/segw/accounting.h>
#include <ganc/segw/tunnel.h>

LLIST_HEAD(segw_accounting_clients);
static LLIST_HEAD(sources);
static bool is_binding;

/* Sources are never freed. There are only as many as clients were configured. */
static struct segw_source *source_at(const struct osmo_sockaddr *from)
{
	struct segw_source *source;

	llist_for_each_entry(source, &sources, entry) {
		if (io_ip_equal(&source->ip, from))
			return source;
	}
	source = talloc_zero(segw_ctx, struct segw_source);
	OSMO_ASSERT(source);
	source->ip = *from;
	llist_add_tail(&source->entry, &sources);
	return source;
}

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
static void read_class(struct segw_report *report, struct radius_attr attr)
{
	char text[RADIUS_MAX_VALUE_LEN + 1];

	read_text(text, attr);
	if (!report->imsi[0] && strlen(text) == attr.len && osmo_imsi_str_valid(text))
		OSMO_STRLCPY_ARRAY(report->imsi, text);
}

/* strongSwan writes "address[port]". */
static void read_station(struct segw_report *report, struct radius_attr attr)
{
	char text[RADIUS_MAX_VALUE_LEN + 1], *port = text;

	read_text(text, attr);
	strsep(&port, "[");
	io_addr_parse(&report->outer, text, port ? strtoul(port, NULL, 10) : 0);
}

static struct segw_report report_of(const struct radius_msg *record, const struct segw_source *source)
{
	struct segw_report report = {
		.source = source,
		.session = radius_find(record, RADIUS_ACCT_SESSION_ID),
		.user = radius_find(record, RADIUS_USER_NAME),
	};

	radius_for_each(attr, record) {
		if (attr.type == RADIUS_CLASS)
			read_class(&report, attr);
		else if (attr.type == RADIUS_CALLING_STATION_ID)
			read_station(&report, attr);
		else
			read_ip(&report.gateway, attr, RADIUS_NAS_IP_ADDRESS, RADIUS_NAS_IPV6_ADDRESS);
	}
	return report;
}

static void rx_record(const struct radius_msg *record, const struct segw_source *source)
{
	struct segw_report report = report_of(record, source);
	uint32_t status = 0;
	bool is_alive;

	radius_find_u32(record, RADIUS_ACCT_STATUS_TYPE, &status);
	is_alive = status == RADIUS_START || status == RADIUS_INTERIM_UPDATE;
	if (status == RADIUS_ACCOUNTING_ON || status == RADIUS_ACCOUNTING_OFF) {
		segw_gateway_restarted(&report);
		return;
	}
	radius_for_each(attr, record) {
		if (!report.session.len || (!is_alive && status != RADIUS_STOP) ||
		    !read_ip(&report.inner, attr, RADIUS_FRAMED_IP_ADDRESS, RADIUS_FRAMED_IPV6_ADDRESS))
			continue;
		if (is_alive)
			segw_tunnel_reported(&report);
		else
			segw_tunnel_stopped(&report);
	}
	if (!io_addr_is_set(&report.inner)) {
		SEGW_COUNT(ACCOUNTING_UNUSABLE);
		LOG_LIMITED(DSEGW, LOGL_NOTICE, "Ignoring a record from %s: it lacks a status, a session or an address",
			    io_ip_str(&source->ip));
	}
}

/* An unusable record is answered too. Its sender could only repeat it, and would then take us for dead. */
static void received(struct radius_exchange *exchange)
{
	struct segw_source *source = source_at(&exchange->from);

	if (radius_find_u32(&exchange->request, RADIUS_EPOCH, &source->epoch)) {
		source->has_epoch = true;
		source->heard_at_ms = io_now_ms();
	}
	if (exchange->request.code == RADIUS_ACCOUNTING_REQUEST)
		rx_record(&exchange->request, source);
	io_log_subscriber(NULL);
	radius_acknowledge(exchange, RADIUS_ACCOUNTING_RESPONSE);
}

bool segw_accounting_start(void)
{
	static struct radius_server server = {
		.takes = RADIUS_ACCOUNTING_REQUEST,
		.clients = &segw_accounting_clients,
		.received = received,
	};

	is_binding = io_addr_is_set(&segw_config.listen);
	return !is_binding || radius_server_open(&server, &segw_config.listen);
}

enum segw_ownership segw_check(const char *imsi, const struct osmo_sockaddr *inner)
{
	const struct segw_tunnel *tunnel = segw_tunnel_find(inner);

	if (!is_binding)
		return SEGW_OWNER;
	if (!tunnel || segw_tunnel_state(tunnel) != SEGW_TUNNEL_OPEN) {
		SEGW_COUNT(BINDING_UNKNOWN);
		return SEGW_NOT_KNOWN;
	}
	if (!strcmp(tunnel->report.imsi, imsi))
		return SEGW_OWNER;
	SEGW_COUNT(BINDING_WRONG_IMSI);
	LOGTUNNEL(tunnel, LOGL_NOTICE, "is used in the name of %s", imsi);
	return SEGW_NOT_OWNER;
}
