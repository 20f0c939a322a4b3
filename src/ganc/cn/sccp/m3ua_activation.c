/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* How an ASP becomes active (RFC 4666 4.3.4). libosmo-sigtran's layer manager waits for a NOTIFY that calls the
 * application server inactive, and otherwise insists on registering its routing key. But an STP with a static key
 * need send no NOTIFY, reports a load-shared server as active, and may refuse or ignore a registration.
 *
 * No function replaces that manager, so its state machine is given further transitions, by the names in it. */
#include <string.h>

#include <osmocom/core/fsm.h>
#include <osmocom/core/talloc.h>
#include <osmocom/sigtran/osmo_ss7.h>
#include <osmocom/sigtran/protocol/m3ua.h>
#include <osmocom/sigtran/sigtran_sap.h>

#include <ganc/io/log.h>

#include "internal.h"
#include "stp.h"

#define MAX_STATES 8
#define REGISTRATION_PATIENCE_S 2
#define ACTIVATION_PATIENCE_S 10

static struct osmo_fsm *manager;
static struct osmo_fsm library; /* as it was */
static struct osmo_fsm_state states[MAX_STATES];
static uint32_t wait_notify, registering, active;

static uint32_t state_named(const char *name)
{
	uint32_t state = 0;

	while (state < library.num_states && strcmp(library.states[state].name, name) != 0)
		state++;
	OSMO_ASSERT(state < library.num_states);
	return state;
}

static void activate(struct osmo_fsm_inst *fi)
{
	if (fi->state == registering)
		osmo_fsm_inst_state_chg(fi, wait_notify, 0, 0);
	osmo_fsm_inst_dispatch(fi, get_string_value(library.event_names, "AS-INACTIVE.ind"), NULL);
	osmo_timer_schedule(&fi->timer, ACTIVATION_PATIENCE_S, 0);
}

static void wait_notify_action(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	const struct osmo_xlm_prim *prim = data;

	if (!cn_stp_uses(talloc_parent(fi)))
		return;
	if (prim && prim->oph.primitive == OSMO_XLM_PRIM_M_NOTIFY &&
	    prim->u.notify.status_type == M3UA_NOTIFY_T_STATCHG && prim->u.notify.status_info == M3UA_NOTIFY_I_AS_ACT)
		activate(fi);
	else
		library.states[wait_notify].action(fi, event, data);
}

static void registering_action(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	const struct osmo_xlm_prim *prim = data;

	if (prim->u.rk_reg.status == M3UA_RKM_REG_SUCCESS)
		library.states[registering].action(fi, event, data);
	else
		activate(fi);
}

void cn_m3ua_start(struct osmo_ss7_asp *asp)
{
	osmo_ss7_asp_restart(asp);
	osmo_ss7_asp_use_default_lm(asp, LOGL_DEBUG);
}

static void start_over_unless_active(struct osmo_ss7_asp *asp, const char *name)
{
	if (osmo_ss7_asp_active(asp))
		return;
	LOG_LIMITED(DCN, LOGL_ERROR, "The STP does not activate 'asp %s': check its 'routing-key' and 'traffic-mode'",
		    name);
	cn_m3ua_start(asp);
}

/* The library frees the instance when it starts over, so its timeouts must be the last thing that touches it. */
static int timeout(struct osmo_fsm_inst *fi)
{
	if (fi->state == wait_notify && !cn_stp_uses(talloc_parent(fi)))
		osmo_timer_schedule(&fi->timer, REGISTRATION_PATIENCE_S, 0);
	else if (fi->state == registering)
		activate(fi);
	else if (fi->state == active)
		start_over_unless_active(talloc_parent(fi), fi->id);
	else
		return library.timer_cb(fi);
	return 0;
}

static void registering_entered(struct osmo_fsm_inst *fi, uint32_t before)
{
	osmo_timer_schedule(&fi->timer, REGISTRATION_PATIENCE_S, 0);
}

/* The library frees an ASP's instance without stopping its timer, or taking it from the list. */
static int forget_instance(void *asp)
{
	struct osmo_fsm_inst *fi, *next;

	llist_for_each_entry_safe(fi, next, &manager->instances, list) {
		if (talloc_parent(fi) == asp)
			osmo_fsm_inst_free(fi);
	}
	return 0;
}

void cn_m3ua_watch(struct osmo_ss7_asp *asp)
{
	talloc_set_destructor((void *)asp, forget_instance);
}

void cn_m3ua_mend_activation(void)
{
	if (manager)
		return;
	manager = osmo_fsm_find_by_name("xua_default_lm");
	OSMO_ASSERT(manager && manager->num_states <= MAX_STATES);
	library = *manager;
	wait_notify = state_named("WAIT_NOTIFY");
	registering = state_named("RKM_REG");
	active = state_named("ACTIVE");
	memcpy(states, library.states, library.num_states * sizeof(*states));
	states[wait_notify].action = wait_notify_action;
	states[registering].action = registering_action;
	states[registering].onenter = registering_entered;
	manager->states = states;
	manager->timer_cb = timeout;
}
