/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* GA-RC: discovery and registration (TS 44.318 5, 6), and the handset on which all other protocols run.
 *
 * A handset (struct rc_ms, ms.c) exists from its TCP connection on. It is unregistered, registered, or awaits
 * synchronization after its connection broke. An idle one has no buffer, no FSM instance and no counter group, and
 * its keep-alive only stores a time.
 *
 * up.c decodes each message. One of GA-RC goes to registration.c, which asks policy/ for a decision: accept into a
 * cell (cell.c), reject, or redirect to a peer. response.c puts that to the handset. Any other message goes to the
 * struct rc_service of its protocol, and so do the datagrams of datagram.c. Every layer sends through rc_ms_send().
 *
 * No handset may harm another. The protocols pass each layer 3 message through identity.c, so that it names only its
 * sender. What a handset may use up is counted for its IMSI (subscriber_rate.c), or before it has registered for its
 * address (source.c), and so outlasts its connection.
 *
 * Whatever concerns many handsets at once, such as a changed setting or draining, becomes an order that each gets in
 * its turn (orders.c). handover/ has what the handovers of both modes share: settings, results, allowed targets, and
 * the connections that wait for a handset to come.
 *
 * This layer owns the handsets, and frees one when it is sent away, times out, or loses its connection for good.
 * Before that, each service is told to release what it keeps in ms->service[]. Cells, peers and rules belong to the
 * configuration, and count who refers to them. */
#include <osmocom/core/stats.h>
#include <osmocom/core/talloc.h>

#include <ganc/rc/identity.h>
#include <ganc/rc/rc.h>
#include <ganc/rc/subscriber_rate.h>

const struct value_string rc_role_names[] = {
	{ RC_ROLE_PROVISIONING, "provisioning" },
	{ RC_ROLE_DEFAULT, "default" },
	{ RC_ROLE_SERVING, "serving" },
	{ 0 },
};

struct rc_config rc_config = {
	.plmn = { .mcc = 1, .mnc = 1 },
	.role = { true, true, true },
	.handsets_may_store = true,
	.checks_identities = true,
	.max_newcomers = 100,
	.max_message_rate = 100,
	.max_rc_rate = 20,
	.max_redirections = 5,
	.keep_alive_periods = 3,
	.back_off_spread_percent = 100,
	.pace = 1000,
};

#define TOLD(timer, seconds, min, max, text) \
	{ .T = (timer), .default_val = (seconds), .min_val = (min), .max_val = (max), .desc = (text) }

struct osmo_tdef rc_timers[] = {
	TOLD(RC_TU3902, 20, 1, UINT16_MAX, "TU3902: least back-off after congestion in discovery"),
	TOLD(RC_TU3906, 60, 1, UINT16_MAX, "TU3906: keep-alive period"),
	TOLD(RC_TU3907, 20, 1, UINT16_MAX, "TU3907: least back-off after congestion in registration"),
	TOLD(RC_TU3910, 60, 0, UINT16_MAX, "TU3910: stay on the macro network after leaving GAN"),
	{ .T = RC_TU3920,
	  .default_val = 5000,
	  .unit = OSMO_TDEF_MS,
	  .min_val = 100,
	  .max_val = 100UL * UINT16_MAX,
	  .desc = "TU3920: a traffic channel after handover to GAN, told in steps of 100 ms" },
	TOLD(RC_TU4001, 30, 1, UINT16_MAX, "TU4001: idle packet transport channel"),
	TOLD(RC_TU4003, 1, 1, UINT16_MAX, "TU4003: between a handset's flow control requests"),
	TOLD(RC_TU4004, 5, 1, UINT8_MAX, "TU4004: handset waits for a PS handover command"),
	{ .T = RC_T_UNREGISTERED,
	  .default_val = 10,
	  .min_val = 1,
	  .desc = "Close a connection that does not register" },
	{ .T = RC_T_SYNC_GRACE,
	  .default_val = 5,
	  .desc = "Keep a registration whose connection broke, for SYNCHRONIZATION" },
	{ .T = RC_T_IDENTITY,
	  .default_val = 3600,
	  .desc = "Keep a P-TMSI and its TLLI for a subscriber who is no longer registered" },
	{ 0 },
};

static const struct rate_ctr_desc counter_descs[] = {
	[RC_CTR_TCP_ACCEPTED] = { "tcp:accepted", "Connections accepted" },
	[RC_CTR_TCP_STARVED] = { "tcp:starved", "Times a connection could not be accepted for lack of resources" },
	[RC_CTR_TCP_CROWDED] = { "tcp:crowded", "Connections closed at once because of max-newcomers" },
	[RC_CTR_TCP_UNREGISTERED] = { "tcp:unregistered", "Connections closed because they did not register" },
	[RC_CTR_TCP_SLOW] = { "tcp:slow", "Handsets dropped because too much waited for them" },
	[RC_CTR_TCP_POSTPONED] = { "tcp:postponed", "Times a connection's further messages had to wait for a turn" },
	[RC_CTR_DISCOVERY_ACCEPTED] = { "discovery:accepted", "Discoveries accepted" },
	[RC_CTR_DISCOVERY_REJECTED] = { "discovery:rejected", "Discoveries rejected" },
	[RC_CTR_REGISTER_ACCEPTED] = { "register:accepted", "Registrations accepted" },
	[RC_CTR_REGISTER_REJECTED] = { "register:rejected", "Registrations rejected, other than for congestion" },
	[RC_CTR_REGISTER_CONGESTED] = { "register:congested", "Registrations told to back off" },
	[RC_CTR_REGISTER_REDIRECTED] = { "register:redirected", "Handsets redirected" },
	[RC_CTR_REGISTER_LOOP] = { "register:loop", "Redirects withheld because they would loop" },
	[RC_CTR_REGISTER_REPLACED] = { "register:replaced", "Registrations replaced by a newer one" },
	[RC_CTR_UPDATE_UPLINK] = { "update:uplink", "Register updates from handsets" },
	[RC_CTR_UPDATE_DOWNLINK] = { "update:downlink", "Register updates to handsets" },
	[RC_CTR_DEREGISTER_BY_MS] = { "deregister:by_ms", "Deregistrations by handsets" },
	[RC_CTR_DEREGISTER_BY_US] = { "deregister:by_ganc", "Deregistrations by the controller" },
	[RC_CTR_DEREGISTER_SILENT] = { "deregister:silent", "Handsets that sent no keep-alive" },
	[RC_CTR_DEREGISTER_LOST] = { "deregister:lost", "Handsets whose connection broke for good" },
	[RC_CTR_SYNC_RESUMED] = { "sync:resumed", "Registrations resumed by SYNCHRONIZATION" },
	[RC_CTR_SYNC_REFUSED] = { "sync:refused", "SYNCHRONIZATIONs of an unknown IMSI or from another address" },
	[RC_CTR_RX_KEEP_ALIVE] = { "rx:keep_alive", "Keep-alives" },
	[RC_CTR_RX_STATUS] = { "rx:status", "STATUS messages: a handset found fault with us" },
	[RC_CTR_RX_MALFORMED] = { "rx:malformed", "Messages ignored because they break clause 9" },
	[RC_CTR_RX_FORGIVEN] = { "rx:forgiven", "Messages served although they break clause 9" },
	[RC_CTR_RX_UNEXPECTED] = { "rx:unexpected", "Messages ignored because they do not fit the state" },
	[RC_CTR_RX_OVER_RATE] = { "rx:over_rate", "Messages ignored because of max-message-rate" },
	[RC_CTR_RX_OVER_RC_RATE] = { "rx:over_rc_rate", "GA-RC requests refused or put off because of max-rc-rate" },
	[RC_CTR_RX_CROWDED] = { "rx:crowded", "Messages of unregistered connections ignored because of max-newcomers" },
	[RC_CTR_IDENTITY_UNKNOWN] = { "identity:unknown",
				      "TMSIs and P-TMSIs replaced by the registered IMSI, as at each rove-in" },
	[RC_CTR_IDENTITY_FALSE] = { "identity:false",
				    "Other subscribers' IMSIs, and malformed ones, that handsets gave as their own" },
	[RC_CTR_IDENTITY_REFUSED] = { "identity:refused",
				      "Layer 3 messages dropped for another subscriber's P-TMSI, or because they could hide an identity" },
	[RC_CTR_IDENTITY_NO_ROOM] = { "identity:no_room", "Absent subscribers whose P-TMSIs were forgotten early" },
	[RC_CTR_TX_FAILED] = { "tx:failed", "Messages that could not be encoded" },
	[RC_CTR_UDP_MALFORMED] = { "udp:malformed", "Datagrams ignored because they break clause 9" },
	[RC_CTR_UDP_ERROR] = { "udp:error", "Datagrams that were too long or could not be sent" },
	[RC_CTR_HEALTH_LOST] = { "health:lost", "Times a peer ceased to be ready" },
	[RC_CTR_HEALTH_MALFORMED] = { "health:malformed", "Malformed health checks, and answers to them" },
};

static const struct osmo_stat_item_desc stat_descs[] = {
	[RC_STAT_REGISTERED] = { "registered", "Handsets that are registered and connected", "", 0, 0 },
	[RC_STAT_AWAITING_SYNC] = { "awaiting_sync", "Handsets whose connection just broke", "", 0, 0 },
	[RC_STAT_UNREGISTERED] = { "unregistered", "Connections that have not registered", "", 0, 0 },
};

void *rc_ctx;
void *rc_policy_ctx;
struct rate_ctr_group *rc_counters;
struct osmo_stat_item_group *rc_stats;
struct rc_hooks rc_hooks;

void rc_init(void *ctx, const struct rc_hooks *hooks)
{
	static const struct rate_ctr_group_desc counter_group = {
		.group_name_prefix = "rc",
		.group_description = "Discovery and registration",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_ctr = ARRAY_SIZE(counter_descs),
		.ctr_desc = counter_descs,
	};
	static const struct osmo_stat_item_group_desc stat_group = {
		.group_name_prefix = "rc",
		.group_description = "Discovery and registration",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_items = ARRAY_SIZE(stat_descs),
		.item_desc = stat_descs,
	};

	rc_ctx = talloc_named_const(ctx, 0, "rc");
	rc_policy_ctx = talloc_named_const(ctx, 0, "policy");
	rc_hooks = *hooks;
	rc_counters = rate_ctr_group_alloc(rc_ctx, &counter_group, 0);
	rc_stats = osmo_stat_item_group_alloc(rc_ctx, &stat_group, 0);
	OSMO_ASSERT(rc_counters && rc_stats);
	osmo_tdefs_reset(rc_timers);
	rc_identities_init(ctx);
	rc_subscriber_rates_init(ctx);
}
