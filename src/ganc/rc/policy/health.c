/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <ganc/io/udp.h>
#include <ganc/rc/orders.h>
#include <ganc/rc/policy/health.h>

#include "../registration.h"

#define MAX_UNANSWERED 3
#define QUESTION "GANC?"
#define ANSWER "GANC"
#define BLANKS " \r\n"
#define TOKEN_DIGITS 16

const struct value_string rc_health_names[] = {
	{ RC_HEALTH_DEAD, "dead" },	    { RC_HEALTH_READY, "ready" },     { RC_HEALTH_FULL, "full" },
	{ RC_HEALTH_DRAINING, "draining" }, { RC_HEALTH_NO_CORE, "no-core" }, { 0 },
};

struct rc_health_config rc_health_config = { .interval_ms = 1000 };
static struct io_udp listener;

enum rc_health_state rc_own_health(void)
{
	if (rc_drain->active)
		return RC_HEALTH_DRAINING;
	if (rc_config.role[RC_ROLE_SERVING] && !rc_config.core_optional && !rc_hooks.core_reachable(GAN_MODE_A_GB) &&
	    !rc_hooks.core_reachable(GAN_MODE_IU))
		return RC_HEALTH_NO_CORE;
	return rc_why_full() ? RC_HEALTH_FULL : RC_HEALTH_READY;
}

enum rc_health_state rc_health_of(const struct rc_peer *peer)
{
	if (peer == rc_config.self)
		return rc_own_health();
	return io_addr_is_set(&peer->health.addr) ? peer->health.state : RC_HEALTH_READY;
}

/* Returns whether the datagram has `count` words, of which the first is `kind`. They last until the next call. */
static bool split(const char **words, size_t count, const char *kind, const uint8_t *data, size_t len)
{
	static char text[RC_HEALTH_QUESTION_LEN + 1];
	char *rest = text;

	snprintf(text, sizeof(text), "%.*s", (int)len, (const char *)data);
	for (size_t i = 0; i < count; i++) {
		words[i] = strtok_r(rest, BLANKS, &rest);
		if (!words[i])
			return false;
	}
	return !strcmp(words[0], kind);
}

static void ignore(const struct osmo_sockaddr *from)
{
	RC_COUNT(HEALTH_MALFORMED);
	LOG_LIMITED(DRC, LOGL_NOTICE, "Ignoring a malformed health check from %s", osmo_sockaddr_to_str(from));
}

static void rx_question(struct io_udp *udp, const struct osmo_sockaddr *from, uint8_t *data, size_t len)
{
	char answer[RC_HEALTH_QUESTION_LEN];
	const char *words[2];

	if (len < RC_HEALTH_QUESTION_LEN || !split(words, ARRAY_SIZE(words), QUESTION, data, len) ||
	    strlen(words[1]) > TOKEN_DIGITS) {
		ignore(from);
		return;
	}
	len = snprintf(answer, sizeof(answer), ANSWER " %s %s %u\n", words[1],
		       get_value_string(rc_health_names, rc_own_health()), rc_ms_count(RC_MS_REGISTERED));
	io_udp_send(udp, from, (const uint8_t *)answer, len);
}

static void set_state(struct rc_peer *peer, enum rc_health_state state)
{
	if (peer->health.state == state)
		return;
	if (peer->health.state == RC_HEALTH_READY)
		RC_COUNT(HEALTH_LOST);
	peer->health.state = state;
	io_log_subscriber(NULL);
	LOG_LIMITED(DRC, LOGL_NOTICE, "peer %s is %s", peer->name, get_value_string(rc_health_names, state));
}

/* The token rather than the source shows who answers, as a peer may have several addresses. */
static void rx_answer(struct io_udp *udp, const struct osmo_sockaddr *from, uint8_t *data, size_t len)
{
	struct rc_peer *peer;
	const char *words[4];
	int state, handsets;

	if (!split(words, ARRAY_SIZE(words), ANSWER, data, len) ||
	    (state = get_string_value(rc_health_names, words[2])) < 0 ||
	    osmo_str_to_int(&handsets, words[3], 10, 0, INT32_MAX)) {
		ignore(from);
		return;
	}
	llist_for_each_entry(peer, &rc_peers, entry) {
		if (!peer->health.unanswered || peer->health.token != strtoull(words[1], NULL, 16))
			continue;
		peer->health.unanswered = 0;
		peer->health.handsets = handsets;
		set_state(peer, state);
	}
}

static struct io_udp *socket_for(const struct osmo_sockaddr *peer)
{
	static struct io_udp sockets[] = { { .io_fd.fd = -1, .received = rx_answer },
					   { .io_fd.fd = -1, .received = rx_answer } };
	const struct osmo_sockaddr any = io_wildcard_for(peer);
	struct io_udp *udp = &sockets[peer->u.sa.sa_family == AF_INET6];

	return udp->io_fd.fd >= 0 || !io_udp_open(udp, &any) ? udp : NULL;
}

/* A token lasts until it is answered, so a slow answer still counts. */
static void ask(struct rc_peer *peer)
{
	struct rc_health *health = &peer->health;
	struct io_udp *udp = socket_for(&health->addr);
	char question[RC_HEALTH_QUESTION_LEN + 1];

	if (!health->unanswered)
		arc4random_buf(&health->token, sizeof(health->token));
	if (health->unanswered < MAX_UNANSWERED)
		health->unanswered++;
	else
		set_state(peer, RC_HEALTH_DEAD);
	snprintf(question, sizeof(question), QUESTION " %-*" PRIx64, (int)(RC_HEALTH_QUESTION_LEN - sizeof(QUESTION)),
		 health->token);
	if (udp)
		io_udp_send(udp, &health->addr, (const uint8_t *)question, RC_HEALTH_QUESTION_LEN);
}

static void ask_peers(struct io_timer *timer)
{
	struct rc_peer *peer;

	llist_for_each_entry(peer, &rc_peers, entry) {
		if (io_addr_is_set(&peer->health.addr) && peer != rc_config.self)
			ask(peer);
	}
	io_timer_start(timer, rc_health_config.interval_ms);
}

bool rc_health_start(void)
{
	static struct io_timer timer = { .expired = ask_peers };
	const struct osmo_sockaddr *local = &rc_health_config.listen;
	int rc;

	io_timer_start(&timer, 0);
	if (!io_addr_is_set(local))
		return true;
	listener.received = rx_question;
	rc = io_udp_open(&listener, local);
	if (rc)
		LOGP(DIO, LOGL_FATAL, "Cannot answer health checks on %s: %s\n", osmo_sockaddr_to_str(local),
		     strerror(-rc));
	return !rc;
}

void rc_health_stop(void)
{
	if (listener.received)
		io_udp_close(&listener);
}
