/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/gsm/protocol/gsm_04_08.h>

#include <ganc/gan/l3.h>
#include <ganc/lcs/emergency.h>
#include <ganc/rc/subscriber_rate.h>

#define KEPT 1000
/* For each subscriber, so that none can flood the log and the traps. */
#define RECORDS_PER_SECOND 1
#define RECORDS_IN_A_BURST 10
/* A subscriber is sent to the macro network at most once in an hour. */
#define REFUSAL_PERIOD_US (3600ULL * IO_MS_PER_S * IO_US_PER_MS)
#define MM_TYPE_MASK 0x3f
#define TRANSACTION_FLAG 8

static struct lcs_emergency records[KEPT];
static struct io_shared_list calls = IO_SHARED_LIST_INIT(calls);

const struct lcs_emergency *lcs_emergency_before(const struct lcs_emergency *later)
{
	const struct io_shared_entry *entry = io_shared_before(&calls, later ? &later->entry : NULL);

	return entry ? container_of(entry, struct lcs_emergency, entry) : NULL;
}

static struct lcs_emergency *free_record(void)
{
	struct io_shared_entry *entry;

	if (calls.count < KEPT)
		return &records[calls.count];
	entry = io_shared_least_deserving(&calls);
	io_shared_remove(&calls, entry);
	return container_of(entry, struct lcs_emergency, entry);
}

static void record(struct rc_ms *ms, const char *refusal)
{
	const struct rc_place *place = &ms->who.place;
	struct rc_area areas[RC_MAX_AREAS];
	struct lcs_emergency *call;

	if (!io_rate_allows(rc_subscriber_rate(ms->who.imsi, RC_RATE_OF_EMERGENCY_RECORDS), RECORDS_PER_SECOND,
			    RECORDS_IN_A_BURST))
		return;
	call = free_record();
	*call = (struct lcs_emergency){ .time = time(NULL), .fix = lcs_fix_of(ms), .refusal = refusal };
	OSMO_STRLCPY_ARRAY(call->imsi, ms->who.imsi);
	OSMO_STRLCPY_ARRAY(call->cell, ms->cell->name);
	io_shared_add(&calls, &call->entry, call->imsi);
	ms->emergency.is_recorded = !refusal;
	LOGP(DLCS, LOGL_NOTICE,
	     "%s: emergency call %s%s; position %s; cell %s, access point %s, address %s, macro network %s\n",
	     call->imsi, refusal ? "refused: " : "accepted", refusal ?: "", lcs_fix_str(call->fix), call->cell,
	     rc_place_ap_mac(place) ?: "none", io_ip_str(lcs_hooks.public_address(ms)),
	     rc_macro_areas(areas, &place->macro) ? areas[0].text : "unnamed");
	lcs_hooks.emergency_call(call);
}

/* 8.21.2.1.2. A handset that has a macro network can place the call there, but it never reports the loss of one. So if
 * it was told to prefer that network and calls here, or if it comes back after a refusal, it has no other way. */
static bool has_other_way(const struct rc_ms *ms)
{
	return ms->who.place.macro.covered && ms->cell->control.emergency_prefers_gan &&
	       io_rate_affords(rc_subscriber_rate(ms->who.imsi, RC_RATE_OF_EMERGENCY_REFUSALS), REFUSAL_PERIOD_US,
			       REFUSAL_PERIOD_US);
}

static const char *objection(const struct rc_ms *ms)
{
	switch (ms->cell->emergency_policy) {
	case RC_EMERGENCY_REFUSE:
		return "the cell takes no emergency calls";
	case RC_EMERGENCY_REFUSE_IF_COVERED:
		return has_other_way(ms) ? "it has a macro network" : NULL;
	case RC_EMERGENCY_REFUSE_IF_UNLOCATED_AND_COVERED:
		return !lcs_is_located(ms) && has_other_way(ms) ? "it has a macro network, and no known position" :
								  NULL;
	default:
		return NULL;
	}
}

static const char *judge(struct rc_ms *ms, const char *refusal)
{
	if (refusal) {
		LCS_COUNT(EMERGENCY_REFUSED);
		record(ms, refusal);
	}
	return refusal;
}

const char *lcs_connection_objection(struct rc_ms *ms, const struct cn_link *link, bool for_emergency)
{
	const char *why = link ? NULL : "the core is unreachable";

	if (for_emergency)
		return judge(ms, why ?: objection(ms));
	return link && cn_link_is_full(link) ? "max-connections is reached" : why;
}

static bool is_mobility_management(struct gan_octets l3, uint8_t type)
{
	return l3.len >= GAN_L3_HEADER_LEN && (l3.data[0] & GSM48_PDISC_MASK) == GSM48_PDISC_MM &&
	       (l3.data[1] & MM_TYPE_MASK) == type;
}

/* TS 24.008 9.2.9, 9.3.8 */
static bool starts_emergency_call(struct gan_octets l3)
{
	return gan_l3_is_call_control(l3, GSM48_MT_CC_EMERG_SETUP) || gan_l3_requests_emergency_service(l3);
}

static void end_call(struct rc_ms *ms)
{
	if (!ms->emergency.is_calling)
		return;
	osmo_stat_item_dec(lcs_stat(LCS_STAT_EMERGENCY_CALLS), 1);
	if (ms->emergency.is_recorded)
		LOGP(DLCS, LOGL_NOTICE, "%s: emergency call ended; position %s\n", ms->who.imsi,
		     lcs_fix_str(lcs_fix_of(ms)));
	ms->emergency.is_calling = ms->emergency.is_recorded = false;
	ms->emergency.setups = 0;
}

static void accept_call(struct rc_ms *ms)
{
	ms->emergency.is_calling = true;
	osmo_stat_item_inc(lcs_stat(LCS_STAT_EMERGENCY_CALLS), 1);
	LCS_COUNT(EMERGENCY_ACCEPTED);
	if (!lcs_is_located(ms))
		LCS_COUNT(EMERGENCY_UNLOCATED);
	record(ms, NULL);
}

static bool begin_call(struct rc_ms *ms)
{
	if (judge(ms, objection(ms)))
		return false;
	accept_call(ms);
	return true;
}

/* Its transaction is not known, so it lasts as long as its connection. */
void lcs_emergency_handed_in(struct rc_ms *ms)
{
	if (!ms->emergency.is_calling)
		accept_call(ms);
}

const char *lcs_emergency_watch(struct rc_ms *ms, struct gan_octets l3)
{
	struct rc_emergency *emergency = &ms->emergency;
	uint16_t transaction = 1 << (l3.data[0] >> 4);

	if (gan_l3_is_call_control(l3, GSM48_MT_CC_SETUP)) {
		/* An ordinary call gets no privilege from what came before it. */
		end_call(ms);
		emergency->ordinary_calls |= transaction;
	} else if (gan_l3_is_call_control(l3, GSM48_MT_CC_CALL_CONF) && !emergency->setups) {
		emergency->ordinary_calls |= transaction;
	} else if (!emergency->is_calling && starts_emergency_call(l3) && !begin_call(ms)) {
		return "its emergency call is refused";
	}
	if (emergency->is_calling && gan_l3_is_call_control(l3, GSM48_MT_CC_EMERG_SETUP))
		emergency->setups |= transaction;
	return emergency->is_excused && !emergency->is_calling ? "only its emergency call excused its identity" : NULL;
}

bool lcs_emergency_excuses_identity(struct rc_ms *ms)
{
	if (!ms->emergency.is_calling)
		return false;
	LOGMS(ms, DLCS, LOGL_NOTICE, "its emergency call goes on, although under another identity");
	ms->emergency.is_excused = true;
	return true;
}

static void end_transaction(struct rc_ms *ms, uint16_t transaction)
{
	if (ms->emergency.setups == transaction)
		end_call(ms);
	ms->emergency.setups &= ~transaction;
	ms->emergency.ordinary_calls &= ~transaction;
}

/* Only the MSC's word ends a call, since it may ignore the handset's. Its release of an earlier call can cross a new
 * Setup with the same identifier, so its Call Proceeding counts too. */
void lcs_emergency_watch_downlink(struct rc_ms *ms, struct gan_octets l3)
{
	uint16_t transaction = l3.len ? 1 << (l3.data[0] >> 4 ^ TRANSACTION_FLAG) : 0;

	if (gan_l3_is_call_control(l3, GSM48_MT_CC_RELEASE) || gan_l3_is_call_control(l3, GSM48_MT_CC_RELEASE_COMPL))
		end_transaction(ms, transaction);
	else if (gan_l3_is_call_control(l3, GSM48_MT_CC_DISCONNECT))
		ms->emergency.ordinary_calls &= ~transaction;
	else if (gan_l3_is_call_control(l3, GSM48_MT_CC_CALL_PROC))
		ms->emergency.ordinary_calls |= transaction & ~ms->emergency.setups;
	else if (is_mobility_management(l3, GSM48_MT_MM_CM_SERV_REJ) && !ms->emergency.setups)
		end_call(ms);
}

/* While an ordinary call waits for a channel, the one that the MSC asks for is that call's. */
bool lcs_emergency_owns_channel(const struct rc_ms *ms, bool is_up)
{
	return rc_emergency_has_rank(&ms->emergency) && (is_up || !ms->emergency.ordinary_calls);
}

void lcs_emergency_end(struct rc_ms *ms)
{
	end_call(ms);
	ms->emergency.ordinary_calls = 0;
	ms->emergency.is_excused = false;
}
