/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The Up interface's TCP side: accepts connections, applies TS 44.318 clause 9, and hands each message to its protocol.
 * A bad message is ignored, counted and logged. STATUS goes from handset to GANC only, so none is ever sent. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include <ganc/gan/codec.h>
#include <ganc/gan/names.h>
#include <ganc/io/listener.h>
#include <ganc/rc/orders.h>
#include <ganc/rc/response.h>

#include "ms_state.h"
#include "registration.h"
#include "source.h"

static struct io_listener listeners[RC_MAX_LISTENERS];
static unsigned int listener_count;

/* The faulty PDU may be a ciphering command or a subscriber's text, so only its header is shown. */
static bool log_status(const struct rc_ms *ms, const struct gan_msg *msg)
{
	bool is_rrc = msg->type == GAN_RRC_STATUS;
	struct gan_octets pdu;

	if (msg->type != GAN_CSR_STATUS && msg->type != GAN_PSR_STATUS && !is_rrc)
		return false;
	pdu = is_rrc ? msg->rrc_status.pdu : msg->status.pdu;
	RC_COUNT(RX_STATUS);
	LOGMS(ms, DRC, LOGL_NOTICE, "%s with cause %u, about a message that starts %s", gan_msg_name(msg->type),
	      is_rrc ? msg->rrc_status.cause : msg->status.cause, osmo_hexdump_nospc(pdu.data, OSMO_MIN(pdu.len, 4)));
	return true;
}

/* Returns false if the message does not fit the state. Otherwise the handset may have been freed. */
static bool dispatch(struct rc_ms *ms, const struct gan_msg *msg)
{
	enum gan_protocol protocol = gan_protocol_of(msg->type);
	const struct rc_service *service = rc_hooks.service[protocol];

	if (!gan_msg_travels(msg->type, GAN_UPLINK))
		return false;
	if (protocol == GAN_PD_RC) {
		ms->uma_discriminator = msg->uma_discriminator;
		return rc_registration_rx(ms, msg);
	}
	if (log_status(ms, msg))
		return true;
	if (ms->state != RC_MS_REGISTERED || !service || service->mode != ms->mode)
		return false;
	return !rc_ms_within_rate(ms) || service->rx(ms, msg);
}

static void rx_frame(void *user, const uint8_t *data, size_t len)
{
	struct rc_ms *ms = user;
	struct gan_error error;
	struct gan_msg msg;

	io_log_subscriber(ms->who.imsi);
	ms->heard_at_ms = io_now_ms();
	if (ms->state == RC_MS_UNREGISTERED && !rc_source_within_rate(&ms->who.source))
		return;
	if (!gan_decode(&msg, GAN_OVER_TCP, data, len, &error)) {
		RC_COUNT(RX_MALFORMED);
		LOGMS(ms, DRC, LOGL_NOTICE, "ignoring %s: TS 44.318 %s", gan_msg_name(msg.type), gan_error_str(&error));
		return;
	}
	if (error.fault) {
		RC_COUNT(RX_FORGIVEN);
		LOGMS(ms, DRC, LOGL_INFO, "serving %s despite TS 44.318 %s", gan_msg_name(msg.type),
		      gan_error_str(&error));
	}
	LOGMS(ms, DRC, LOGL_DEBUG, "received %s", gan_msg_name(msg.type));
	if (!dispatch(ms, &msg)) {
		RC_COUNT(RX_UNEXPECTED);
		LOGMS(ms, DRC, LOGL_NOTICE, "ignoring %s: TS 44.318 9.3: it does not fit the state",
		      gan_msg_name(msg.type));
	}
}

static void closed(void *user, int error)
{
	struct rc_ms *ms = user;

	io_log_subscriber(ms->who.imsi);
	rc_ms_connection_broke(ms, error);
}

static void postponed(void)
{
	RC_COUNT(TCP_POSTPONED);
}

static void starved(int error)
{
	RC_COUNT(TCP_STARVED);
	LOG_LIMITED(DIO, LOGL_ERROR, "Cannot accept a connection: %s", strerror(error));
}

static void accepted(int fd, const struct osmo_sockaddr *remote)
{
	static const struct io_stream_ops ops = { .frame = rx_frame, .closed = closed, .postponed = postponed };
	struct rc_ms *ms;

	if (!rc_source_admits(remote)) {
		close(fd);
		return;
	}
	ms = rc_ms_create(remote);
	ms->stream = io_stream_adopt(fd, &ops, ms);
	if (!ms->stream) {
		starved(errno);
		rc_ms_free(ms);
		return;
	}
	ms->local = io_stream_local_addr(ms->stream);
	RC_COUNT(TCP_ACCEPTED);
}

const struct osmo_sockaddr *rc_listen_addr(unsigned int index)
{
	static struct osmo_sockaddr loopback;

	if (index < rc_config.listen_count)
		return &rc_config.listen[index];
	return !index && io_addr_parse(&loopback, "127.0.0.1", GAN_TCP_PORT) ? &loopback : NULL;
}

bool rc_start(void)
{
	const struct osmo_sockaddr *local;

	for (; (local = rc_listen_addr(listener_count)); listener_count++) {
		struct io_listener *listener = &listeners[listener_count];
		int rc;

		*listener = (struct io_listener){ .accepted = accepted, .starved = starved };
		rc = io_listener_open(listener, local);
		if (rc) {
			LOGP(DIO, LOGL_FATAL, "Cannot listen on %s: %s\n", osmo_sockaddr_to_str(local), strerror(-rc));
			return false;
		}
		LOGP(DIO, LOGL_NOTICE, "Listening for handsets on %s\n", osmo_sockaddr_to_str(local));
	}
	rc_orders_start();
	return rc_health_start();
}

void rc_stop(void)
{
	struct rc_ms *ms, *next;

	rc_health_stop();
	while (listener_count)
		io_listener_close(&listeners[--listener_count]);
	llist_for_each_entry_safe(ms, next, &rc_handsets, entry) {
		io_log_subscriber(ms->who.imsi);
		if (ms->state == RC_MS_REGISTERED)
			rc_deregister(ms, GAN_CAUSE_CONGESTION, "shutting down");
		else
			rc_ms_free(ms);
	}
}
