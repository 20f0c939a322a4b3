/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include <osmocom/core/talloc.h>

#include <ganc/io/listener.h>

#include "cbc.h"

#define RETRY_MS 1000
#define CONNECT_TIMEOUT_MS 10000
#define CELL_CHECK_MS 1000
#define KEEP_ALIVE_PERIODS 3
/* For a CBC that sends no keep-alives of its own. */
#define TCP_KEEP_ALIVE_S 30

static void connect_to_cbc(struct io_timer *timer);
static void fell_silent(struct io_timer *timer);
static void check_cells(struct io_timer *timer);

static struct cbc_config config;
const struct cbc_config *const cbc_config = &config;

static void (*notify_state)(bool up); /* NULL until started */
static struct io_listener *listener;
static struct io_stream *stream;
static uint8_t partial[CBSP_MAX_MSG_LEN];
static size_t partial_len;
static uint64_t allowed_silence_ms; /* 0 for any */
static struct io_timer connect_timer = { .expired = connect_to_cbc };
static struct io_timer silence_timer = { .expired = fell_silent };
static struct io_timer cell_timer = { .expired = check_cells };

bool cbc_is_configured(void)
{
	return cbc_config->mode != CBC_NONE;
}

bool cbc_is_up(void)
{
	return osmo_stat_item_get_last(cbs_stat(CBS_STAT_CBC_UP));
}

static void set_up(bool up)
{
	osmo_stat_item_set(cbs_stat(CBS_STAT_CBC_UP), up);
	notify_state(up);
}

void cbc_send(struct msgb *msg)
{
	if (stream)
		io_stream_send(stream, msgb_data(msg), msgb_length(msg));
	msgb_free(msg);
}

/* Messages stay on the air meanwhile. */
static void drop(const char *why)
{
	if (stream)
		io_stream_close(stream);
	stream = NULL;
	partial_len = allowed_silence_ms = 0;
	io_timer_stop(&silence_timer);
	io_timer_start(&connect_timer, RETRY_MS);
	if (!cbc_is_up()) {
		LOG_LIMITED(DCBS, LOGL_INFO, "cbc: no link: %s", why);
		return;
	}
	CBS_COUNT(CBC_LOST);
	LOG_LIMITED(DCBS, LOGL_NOTICE, "cbc: link is down: %s", why);
	set_up(false);
}

static void fell_silent(struct io_timer *timer)
{
	drop("the CBC is silent");
}

static void established(void)
{
	io_timer_stop(&silence_timer);
	io_stream_keep_alive(stream, TCP_KEEP_ALIVE_S);
	LOG_LIMITED(DCBS, LOGL_NOTICE, "cbc: link is up");
	set_up(true);
	cbc_announce_restart();
}

void cbc_expect_keep_alive(unsigned int period_s)
{
	allowed_silence_ms = IO_MS_PER_S * period_s * KEEP_ALIVE_PERIODS;
}

static void rx_octets(void *user, const uint8_t *data, size_t len)
{
	if (!cbc_is_up())
		established();
	while (len) {
		size_t wanted = partial_len < CBSP_HEADER_LEN ? CBSP_HEADER_LEN : cbsp_msg_len(partial);
		size_t taken = OSMO_MIN(len, wanted - partial_len);

		memcpy(partial + partial_len, data, taken);
		partial_len += taken;
		data += taken;
		len -= taken;
		if (partial_len < CBSP_HEADER_LEN)
			break;
		if (cbsp_msg_len(partial) > sizeof(partial)) {
			CBS_COUNT(CBC_MALFORMED);
			drop("a message is too long");
			return;
		}
		if (partial_len == cbsp_msg_len(partial)) {
			cbc_rx(partial, partial_len);
			partial_len = 0;
		}
	}
	io_timer_stop(&silence_timer);
	if (allowed_silence_ms)
		io_timer_start(&silence_timer, allowed_silence_ms);
}

static void closed(void *user, int error)
{
	stream = NULL;
	drop(error ? strerror(error) : "the CBC closed it");
}

static const struct io_stream_ops stream_ops = { .octets = rx_octets, .closed = closed };

/* A stream does not tell when it is connected, so this asks at each tick. */
static void connect_to_cbc(struct io_timer *timer)
{
	if (config.mode != CBC_CLIENT || cbc_is_up())
		return;
	if (!stream) {
		stream = io_stream_connect(&config.local, &config.remote, &stream_ops, NULL);
		io_timer_start(&silence_timer, CONNECT_TIMEOUT_MS);
	}
	if (!stream)
		drop(strerror(errno));
	else if (io_stream_is_connected(stream))
		established();
	else
		io_timer_start(timer, 0);
}

static void starved(int error)
{
	LOG_LIMITED(DCBS, LOGL_ERROR, "cbc: cannot accept a connection: %s", strerror(error));
}

/* A CBC that has restarted may come back before we notice that it left. */
static void accepted(int fd, const struct osmo_sockaddr *remote)
{
	if (!io_ip_equal(remote, &config.remote)) {
		CBS_COUNT(CBC_STRANGER);
		LOG_LIMITED(DCBS, LOGL_NOTICE, "cbc: refusing a connection from %s", io_ip_str(remote));
		close(fd);
		return;
	}
	if (stream)
		drop("the CBC has connected anew");
	stream = io_stream_adopt(fd, &stream_ops, NULL);
	if (stream)
		established();
	else
		starved(errno);
}

static void stop_listening(void)
{
	if (listener)
		io_listener_close(listener);
	TALLOC_FREE(listener);
}

static int listen_at(const struct osmo_sockaddr *local)
{
	struct io_listener *fresh;
	int rc;

	if (listener && io_addr_equal(local, &config.local))
		return 0;
	fresh = talloc(cbs_ctx, struct io_listener);
	OSMO_ASSERT(fresh);
	*fresh = (struct io_listener){ .accepted = accepted, .starved = starved };
	rc = io_listener_open(fresh, local);
	if (rc) {
		talloc_free(fresh);
		return rc;
	}
	stop_listening();
	listener = fresh;
	return 0;
}

int cbc_configure(const struct cbc_config *wanted)
{
	int rc = notify_state && wanted->mode == CBC_SERVER ? listen_at(&wanted->local) : 0;

	if (rc)
		return rc;
	config = *wanted;
	if (config.mode != CBC_SERVER)
		stop_listening();
	if (stream)
		drop("its settings have changed");
	if (notify_state)
		io_timer_start(&connect_timer, 0);
	return 0;
}

static void check_cells(struct io_timer *timer)
{
	if (cbc_is_up())
		cbc_announce_changed_cells();
	io_timer_start(timer, CELL_CHECK_MS);
}

bool cbc_start(void (*state_changed)(bool up))
{
	int rc;

	notify_state = state_changed;
	io_timer_start(&cell_timer, CELL_CHECK_MS);
	rc = cbc_configure(&config);
	if (rc)
		LOGP(DCBS, LOGL_FATAL, "Cannot listen on %s: %s\n", osmo_sockaddr_to_str(&config.local), strerror(-rc));
	return !rc;
}

void cbc_stop(void)
{
	stop_listening();
	drop("shutting down");
	io_timer_stop(&connect_timer);
}
