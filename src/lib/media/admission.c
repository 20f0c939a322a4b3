/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <ganc/io/log.h>

#include "admission.h"
#include "port.h"

/* The oldest first */
static LLIST_HEAD(admitted);

bool media_call_is_emergency(const struct media_call *call)
{
	return call->user ? call->ops->is_emergency(call->user) : call->is_handed_in_emergency;
}

static bool has_own_port_to(const struct media_call *call, const struct osmo_sockaddr *gateway)
{
	const struct media_leg *leg = call->leg[MEDIA_CORE] ?: call->plan.core;

	return leg && leg->port->legs == 1 && io_ip_equal(&leg->peer, gateway);
}

/* Ends the youngest ordinary call, whose parties have the least to lose. With a gateway, it must free a port
 * to that. */
static bool pre_empt(const struct osmo_sockaddr *gateway)
{
	struct media_call *call;

	llist_for_each_entry_reverse(call, &admitted, admission) {
		if (!call->user || media_call_is_emergency(call) || (gateway && !has_own_port_to(call, gateway)))
			continue;
		MEDIA_COUNT(PRE_EMPTED);
		LOG_LIMITED(DMEDIA, LOGL_NOTICE, "%s: its call gives way to an emergency call", call->imsi);
		call->ops->pre_empted(call->user);
		return true;
	}
	return false;
}

bool media_pre_empt_port(const struct media_call *call, const struct osmo_sockaddr *gateway)
{
	return media_call_is_emergency(call) && pre_empt(gateway);
}

bool media_admit(struct media_call *call)
{
	bool is_full = media_config.max_calls &&
		       osmo_stat_item_get_last(MEDIA_STAT(CALLS)) >= (int32_t)media_config.max_calls;

	if (call->is_admitted)
		return true;
	if (is_full && !media_call_is_emergency(call)) {
		MEDIA_COUNT(CALL_LIMIT);
		LOG_LIMITED(DMEDIA, LOGL_NOTICE, "Refusing a call: max-calls is reached");
		return false;
	}
	if (is_full && media_config.pre_empts_at_max_calls)
		pre_empt(NULL);
	call->is_admitted = true;
	llist_add_tail(&call->admission, &admitted);
	osmo_stat_item_inc(MEDIA_STAT(CALLS), 1);
	return true;
}

void media_dismiss(struct media_call *call)
{
	if (!call->is_admitted)
		return;
	llist_del(&call->admission);
	osmo_stat_item_dec(MEDIA_STAT(CALLS), 1);
}
