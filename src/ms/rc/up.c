/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The handset's TCP connection, and its part of TS 44.318 clause 9. */
#include <errno.h>
#include <netdb.h>
#include <string.h>
#include <strings.h>

#include "../ms.h"

#define MAX_PDU_IN_ERROR 255
/* TS 25.413 9.2.1.4 */
enum { RRC_WRONG_STATE = 99, RRC_ABSTRACT_SYNTAX = 100 };

void ms_up_trace(const struct ms *ms, const char *direction, const struct gan_msg *msg)
{
	if (!ms->trace)
		return;
	printf("%s ", direction);
	gan_print(stdout, msg);
}

size_t ms_up_encode(struct ms *ms, uint8_t buf[GAN_MAX_MSG_LEN], const struct gan_msg *msg)
{
	struct gan_error error;
	size_t len = gan_encode(buf, GAN_MAX_MSG_LEN, msg, &error);

	if (len)
		ms_up_trace(ms, "->", msg);
	else
		ms_report(ms, MS_EV_FAILED, "cannot send %s: %s", gan_msg_name(msg->type), gan_error_str(&error));
	return len;
}

void ms_up_send_on(struct ms *ms, struct io_stream *stream, const struct gan_msg *msg)
{
	uint8_t buf[GAN_MAX_MSG_LEN];
	size_t len = stream ? ms_up_encode(ms, buf, msg) : 0;

	if (len)
		io_stream_send(stream, buf, len);
}

void ms_up_send(struct ms *ms, const struct gan_msg *msg)
{
	ms_up_send_on(ms, ms->rc.stream, msg);
}

/* 9.3, 9.4: each protocol has a STATUS message, and causes, of its own. */
static void complain(struct ms *ms, const struct gan_msg *msg, struct gan_octets pdu, uint8_t rr_cause,
		     uint8_t psr_cause)
{
	uint16_t rrc_cause = psr_cause == GAN_PSR_CAUSE_WRONG_STATE ? RRC_WRONG_STATE : RRC_ABSTRACT_SYNTAX;

	pdu.len = OSMO_MIN(pdu.len, MAX_PDU_IN_ERROR);
	if (gan_protocol_of(msg->type) == GAN_PD_RRC)
		ms_up_send(ms, &(struct gan_msg){ GAN_RRC_STATUS, .rrc_status = { rrc_cause, pdu } });
	else if (gan_protocol_of(msg->type) == GAN_PD_PSR)
		ms_up_send(ms, &(struct gan_msg){ GAN_PSR_STATUS, .tlli = ms->llc.tlli, .status = { psr_cause, pdu } });
	else
		ms_up_send(ms, &(struct gan_msg){ GAN_CSR_STATUS, .status = { rr_cause, pdu } });
}

static void reject_malformed(struct ms *ms, const struct gan_msg *msg, const struct gan_error *error,
			     struct gan_octets raw)
{
	ms_report(ms, MS_EV_NOTE, "ignoring %s: TS 44.318 %s", gan_msg_name(msg->type), gan_error_str(error));
	if (error->fault == GAN_FAULT_UNKNOWN_TYPE)
		complain(ms, msg, raw, GSM48_RR_CAUSE_MSG_TYPE_N, GAN_PSR_CAUSE_UNKNOWN_MESSAGE);
	else if (error->fault >= GAN_FAULT_CONDITIONAL_MISSING)
		complain(ms, msg, raw, GSM48_RR_CAUSE_COND_IE_ERROR, GAN_PSR_CAUSE_CONDITIONAL_IE_ERROR);
	else if (error->fault >= GAN_FAULT_MANDATORY_MISSING)
		complain(ms, msg, raw, GSM48_RR_CAUSE_INVALID_MAND_INF, GAN_PSR_CAUSE_INVALID_MANDATORY_IE);
}

static bool dispatch(struct ms *ms, const struct gan_msg *msg, struct gan_octets raw)
{
	if (gan_protocol_of(msg->type) == GAN_PD_RC)
		return ms_registration_rx(ms, msg, raw);
	if (ms->rc.state != MS_RC_REGISTERED || ms_in_iu_mode(ms) != (gan_protocol_of(msg->type) == GAN_PD_RRC))
		return false;
	if (ms_handover_rx(ms, msg))
		return true;
	if (ms_in_iu_mode(ms))
		return msg->domain == GAN_DOMAIN_CS ? ms_iu_circuit_rx(ms, msg) : ms_iu_packet_rx(ms, msg);
	if (gan_protocol_of(msg->type) == GAN_PD_PSR)
		return ms_transport_rx(ms, msg) || ms_packet_handover_rx(ms, msg);
	return ms_connection_rx(ms, msg);
}

static void rx_frame(void *user, const uint8_t *data, size_t len)
{
	const struct gan_octets raw = { data, len };
	struct ms *ms = user;
	struct gan_error error;
	struct gan_msg msg;

	if (!gan_decode(&msg, GAN_OVER_TCP, data, len, &error)) {
		reject_malformed(ms, &msg, &error, raw);
		return;
	}
	ms_up_trace(ms, "<-", &msg);
	if (!dispatch(ms, &msg, raw)) {
		ms_report(ms, MS_EV_NOTE, "ignoring %s: it does not fit the state", gan_msg_name(msg.type));
		complain(ms, &msg, raw, GSM48_RR_CAUSE_MSG_TYPE_N_COMPAT, GAN_PSR_CAUSE_WRONG_STATE);
	}
}

static void closed(void *user, int error)
{
	struct ms *ms = user;

	ms->rc.stream = NULL;
	ms_registration_lost(ms, error);
}

/* Returns why it failed, or NULL. */
static const char *resolve(const struct ms_registration *rc, struct osmo_sockaddr *addr, const char *host)
{
	const struct addrinfo hints = { .ai_family = rc->source.u.sa.sa_family, .ai_socktype = SOCK_STREAM };
	size_t len = strlen(host);
	struct addrinfo *found;
	int error;

	for (int i = 0; i < MS_MAX_HOST_ALIASES && rc->host_alias[i]; i++) {
		if (!strncasecmp(rc->host_alias[i], host, len) && rc->host_alias[i][len] == '=') {
			host = rc->host_alias[i] + len + 1;
			break;
		}
	}
	error = getaddrinfo(host, NULL, &hints, &found);
	if (error)
		return gai_strerror(error);
	memcpy(addr, found->ai_addr, found->ai_addrlen);
	freeaddrinfo(found);
	return NULL;
}

static const struct io_stream_ops ops = { .frame = rx_frame, .closed = closed };

struct io_stream *ms_up_exchange(struct ms *ms, struct io_stream *stream)
{
	struct io_stream *old = ms->rc.stream;

	ms->rc.stream = stream;
	io_stream_set_ops(stream, &ops);
	return old;
}

const char *ms_up_connect(struct ms *ms, const struct ms_ganc *ganc)
{
	struct ms_registration *rc = &ms->rc;
	struct osmo_sockaddr remote = { 0 };
	const char *problem = resolve(rc, &remote, ganc->ganc);

	ms_up_close(ms);
	if (problem)
		return problem;
	remote = io_addr_with_port(&remote, ganc->port);
	rc->stream = io_stream_connect(&rc->source, &remote, &ops, ms);
	if (!rc->stream)
		return strerror(errno);
	rc->local = io_stream_local_addr(rc->stream);
	rc->local = io_addr_with_port(&rc->local, 0);
	return NULL;
}

void ms_up_close(struct ms *ms)
{
	if (ms->rc.stream)
		io_stream_close(ms->rc.stream);
	ms->rc.stream = NULL;
}
