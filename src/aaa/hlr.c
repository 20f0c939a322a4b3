/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/msgb.h>
#include <osmocom/gsupclient/gsup_client.h>

#include <ganc/io/log.h>

#include "auth.h"
#include "hlr.h"

#define LINK_POLL_MS 100

static struct osmo_gsup_client *gsup;
/* GSUP tells answers apart by IMSI only. The HLR answers in order, so the search ends near the head. */
static LLIST_HEAD(sent);

/* The HLR drops what comes before our name, and the first pong shows that we have told it that. */
bool aaa_hlr_is_up(void)
{
	return gsup && gsup->is_connected && gsup->got_ipa_pong;
}

void aaa_hlr_cancel(struct aaa_hlr_query *query)
{
	io_timer_stop(&query->timer);
	if (query->is_sent)
		llist_del(&query->entry);
	query->is_sent = false;
}

static void finish(struct aaa_hlr_query *query, const struct osmo_auth_vector *vectors, int count)
{
	aaa_hlr_cancel(query);
	io_log_subscriber(query->imsi);
	query->done(query, vectors, count);
}

/* Always as many as EAP-SIM needs, so that any answer for an IMSI serves any query for it. */
static void try_to_send(struct aaa_hlr_query *query, uint64_t now)
{
	struct osmo_gsup_message request = {
		.message_type = OSMO_GSUP_MSGT_SEND_AUTH_INFO_REQUEST,
		.message_class = OSMO_GSUP_MESSAGE_CLASS_SUBSCRIBER_MANAGEMENT,
		.num_auth_vectors = AAA_MAX_TRIPLETS,
		.auts = query->auts,
		.rand = query->auts ? query->rand : NULL,
	};

	OSMO_STRLCPY_ARRAY(request.imsi, query->imsi);
	query->is_sent = aaa_hlr_is_up() && osmo_gsup_client_enc_send(gsup, &request) == 0;
	if (query->is_sent)
		llist_add_tail(&query->entry, &sent);
	io_timer_start(&query->timer, query->is_sent ? query->deadline_ms - now : LINK_POLL_MS);
}

static void timer_expired(struct io_timer *timer)
{
	struct aaa_hlr_query *query = container_of(timer, struct aaa_hlr_query, timer);
	uint64_t now = io_now_ms();

	if (query->is_sent || now >= query->deadline_ms)
		finish(query, NULL, -1);
	else
		try_to_send(query, now);
}

void aaa_hlr_ask(struct aaa_hlr_query *query)
{
	uint64_t now = io_now_ms();

	query->timer.expired = timer_expired;
	query->deadline_ms = now + aaa_config.hlr_timeout_s * IO_MS_PER_S;
	try_to_send(query, now);
}

static void rx_answer(const struct osmo_gsup_message *answer)
{
	bool is_result = answer->message_type == OSMO_GSUP_MSGT_SEND_AUTH_INFO_RESULT;
	struct aaa_hlr_query *query;

	llist_for_each_entry(query, &sent, entry) {
		if (!strcmp(query->imsi, answer->imsi)) {
			finish(query, answer->auth_vectors, is_result ? (int)answer->num_auth_vectors : 0);
			return;
		}
	}
}

static int received(struct osmo_gsup_client *client, struct msgb *msg)
{
	struct osmo_gsup_message answer;

	if (osmo_gsup_decode(msgb_l2(msg), msgb_l2len(msg), &answer) < 0)
		LOG_LIMITED(DSEGW, LOGL_ERROR, "Ignoring a malformed message from the HLR");
	else if (answer.message_type == OSMO_GSUP_MSGT_SEND_AUTH_INFO_RESULT ||
		 answer.message_type == OSMO_GSUP_MSGT_SEND_AUTH_INFO_ERROR)
		rx_answer(&answer);
	msgb_free(msg);
	io_run_tasks();
	return 0;
}

/* What a dead link took with it is asked again. */
static bool link_changed(struct osmo_gsup_client *client, bool up)
{
	struct aaa_hlr_query *query, *next;

	llist_for_each_entry_safe(query, next, &sent, entry) {
		aaa_hlr_cancel(query);
		io_timer_start(&query->timer, LINK_POLL_MS);
	}
	return true;
}

bool aaa_hlr_start(void)
{
	struct ipaccess_unit *unit = talloc_zero(aaa_ctx, struct ipaccess_unit);

	OSMO_ASSERT(unit);
	unit->unit_name = unit->serno = talloc_strdup(unit, aaa_config.ipa_name);
	gsup = osmo_gsup_client_create3(aaa_ctx, &(struct osmo_gsup_client_config){
							 .ipa_dev = unit,
							 .ip_addr = io_ip_str(&aaa_config.hlr_addr),
							 .tcp_port = io_addr_port(&aaa_config.hlr_addr),
							 .read_cb = received,
							 .up_down_cb = link_changed,
						 });
	if (!gsup)
		LOGP(DMAIN, LOGL_FATAL, "Cannot set up the link to the HLR\n");
	return gsup;
}
