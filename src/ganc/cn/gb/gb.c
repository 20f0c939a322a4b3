/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The Gb interface to an SGSN. This file has the NS entity of a link (TS 48.016), on libosmogb's NS.
 *
 * When NS is up, signalling.c resets the signalling BVC, which also settles the features. Then each cell that GA-PSR
 * offers gets a BVC (bvc.c), and flow.c tells the SGSN what each can take. The answers to that also show that the
 * SGSN lives, which NS can take a minute to notice.
 *
 * A PDU from the SGSN is decoded into a struct gb_pdu (pdu.c), which points into its octets. rx.c gives it to the
 * BVCs' procedures, to the hook for what concerns a handset, or answers it with STATUS. PDUs to the SGSN are built
 * in pdu.c and handover.c, and gb_send() takes them.
 *
 * Links belong to the configuration, and those with the same local address share a socket. A BVC belongs to its
 * link, and is freed once its cell is gone and the SGSN no longer knows it. */
#include <string.h>

#include <osmocom/core/stats.h>
#include <osmocom/gprs/gprs_bssgp.h>
#include <osmocom/gprs/gprs_bssgp2.h>

#include <ganc/io/log.h>

#include "internal.h"

#define SGSN_PORT 23000
#define LOCAL_PORT 23001

const struct value_string gb_dialect_names[] = {
	{ GB_IP_SNS, "ip-sns" },
	{ GB_STATIC, "static" },
	{ GB_STATIC_RESET, "static-reset" },
	{ 0 },
};

#define MILLISECONDS(timer, ms, text) \
	{ .T = (timer), .default_val = (ms), .unit = OSMO_TDEF_MS, .min_val = 100, .max_val = 10000, .desc = (text) }

struct osmo_tdef gb_timers[] = {
	MILLISECONDS(GB_T_RESET, 2000, "Repeat a BVC's reset, blocking or unblocking"),
	MILLISECONDS(GB_T_SUSPEND, 500, "Repeat SUSPEND"),
	MILLISECONDS(GB_T_RESUME, 500, "Repeat RESUME"),
	MILLISECONDS(GB_T_DOWNLOAD_PFC, 1000, "Repeat DOWNLOAD-BSS-PFC"),
	MILLISECONDS(GB_T_HANDOVER_REQUIRED, 8000, "Wait for the answer to PS-HANDOVER-REQUIRED"),
	{ .T = GB_T_FLOW_CONTROL, .default_val = 5, .min_val = 1, .desc = "Between a cell's FLOW-CONTROL-BVCs" },
	MILLISECONDS(GB_T_FLOW_CONTROL_ACK, 2000, "Repeat flow control; after three in silence, the link starts over"),
	{ 0 },
};

static const struct rate_ctr_desc counter_descs[] = {
	[GB_CTR_LINK_LOST] = { "link:lost", "Times the link went down" },
	[GB_CTR_RESET_SENT] = { "reset:sent", "BVC resets that we began" },
	[GB_CTR_RESET_RECEIVED] = { "reset:received", "BVC resets that the SGSN began" },
	[GB_CTR_RX_STATUS] = { "rx:status", "STATUS PDUs: the SGSN found fault with us" },
	[GB_CTR_RX_MALFORMED] = { "rx:malformed", "Malformed PDUs" },
	[GB_CTR_RX_UNEXPECTED] = { "rx:unexpected", "PDUs that are unsupported or do not fit the state" },
	[GB_CTR_TX_DROPPED] = { "tx:dropped", "PDUs that could not be sent" },
	[GB_CTR_TX_REPEATED] = { "tx:repeated", "Resets, blockings and flow controls that were sent again" },
};

LLIST_HEAD(gb_links);
struct gprs_ns2_inst *gb_ns;
static void *gb_ctx;
struct gb_hooks gb_hooks;

/* libosmogb does not link without this, though only its older stack calls it. */
int bssgp_prim_cb(struct osmo_prim_hdr *oph, void *ctx)
{
	return -1;
}

/* The library returns the octets sent, and 0 if NS is down. Newer releases queue, and return 0 for success too. */
#ifdef HAVE_OSMO_IOFD_SENDTO_MSGB
#define LEAST_SUCCESS 0
#else
#define LEAST_SUCCESS 1
#endif

bool gb_send(struct gb_link *link, uint16_t bvci, uint32_t tlli, struct msgb *msg)
{
	if (bssgp2_nsi_tx_ptp(gb_ns, link->started_with.nsei, bvci, msg, tlli) >= LEAST_SUCCESS)
		return true;
	GB_COUNT(link, TX_DROPPED);
	return false;
}

void gb_link_update_state(struct gb_link *link)
{
	if (link->up == gb_bvcs_are_ready(link))
		return;
	link->up = !link->up;
	link->state_since_ms = io_now_ms();
	osmo_stat_item_set(osmo_stat_item_group_get_item(link->stats, 0), link->up);
	if (!link->up)
		GB_COUNT(link, LINK_LOST);
	LOGGB(link, LOGL_NOTICE, "the link is %s", link->up ? "up" : "down");
	gb_hooks.state_changed(link);
}

const char *gb_link_state_name(const struct gb_link *link)
{
	if (link->up)
		return "up";
	return link->signalling == GB_NO_NS ? "no-ns" : "resetting";
}

static int rx_primitive(struct osmo_prim_hdr *header, void *unused)
{
	const struct osmo_gprs_ns2_prim *prim = container_of(header, struct osmo_gprs_ns2_prim, oph);
	struct gb_link *link;

	llist_for_each_entry(link, &gb_links, entry) {
		if (!link->bind || link->started_with.nsei != prim->nsei)
			continue;
		if (header->primitive == GPRS_NS2_PRIM_UNIT_DATA)
			gb_rx_unitdata(link, prim->bvci, header->msg);
		else if (header->primitive != GPRS_NS2_PRIM_STATUS)
			break;
		else if (prim->u.status.cause == GPRS_NS2_AFF_CAUSE_RECOVERY)
			gb_bvcs_start(link);
		else if (prim->u.status.cause == GPRS_NS2_AFF_CAUSE_FAILURE)
			gb_bvcs_stop(link);
	}
	msgb_free(header->msg);
	return 0;
}

static bool connect_ns(struct gb_link *link)
{
	static const enum gprs_ns2_dialect dialects[] = {
		[GB_IP_SNS] = GPRS_NS2_DIALECT_SNS,
		[GB_STATIC] = GPRS_NS2_DIALECT_STATIC_ALIVE,
		[GB_STATIC_RESET] = GPRS_NS2_DIALECT_IPACCESS,
	};
	const struct gb_config *config = &link->started_with;
	struct gprs_ns2_nse *nse = gprs_ns2_create_nse(gb_ns, config->nsei, GPRS_NS2_LL_UDP, dialects[config->dialect]);

	if (!nse)
		return false;
	if (config->dialect == GB_IP_SNS)
		return !gprs_ns2_sns_add_bind(nse, link->bind) && !gprs_ns2_sns_add_endpoint(nse, &config->remote);
	return gprs_ns2_ip_connect(link->bind, &config->remote, nse, config->nsvci);
}

static void restart_ns(struct io_timer *timer)
{
	struct gb_link *link = container_of(timer, struct gb_link, restart);

	gb_bvcs_stop(link);
	gprs_ns2_free_nse(gprs_ns2_nse_by_nsei(gb_ns, link->started_with.nsei));
	if (!connect_ns(link))
		LOGGB(link, LOGL_ERROR, "cannot set up NS");
}

void gb_link_restart(struct gb_link *link, const char *why)
{
	LOGGB(link, LOGL_NOTICE, "starting over: %s", why);
	io_timer_start(&link->restart, 0);
}

/* libosmogb shares the load by a sum of the weights, which it makes anew only when an NS-VC comes or goes. With the old
 * sum, part of the handsets would find no endpoint. So an NS-VC that is never used comes and goes. */
static void reweigh(struct gb_link *link)
{
	struct gprs_ns2_nse *nse = gprs_ns2_nse_by_nsei(gb_ns, link->started_with.nsei);
	const struct osmo_sockaddr nowhere = io_addr_with_port(&link->started_with.remote, 0);

	if (!nse)
		return;
	gprs_ns2_free_nsvc(gprs_ns2_ip_connect_inactive(link->bind, &nowhere, nse, 0));
	if (link->signalling == GB_NO_NS)
		gb_link_restart(link, "none of its endpoints has a weight");
}

void gb_links_reweigh(void)
{
	struct gb_link *link;

	llist_for_each_entry(link, &gb_links, entry) {
		if (link->started_with.dialect == GB_IP_SNS && link->signalling != GB_NO_NS)
			reweigh(link);
	}
}

static bool is_distinct(const struct gb_link *link)
{
	const struct gb_config *ours = &link->config;
	const struct gb_link *other;

	llist_for_each_entry(other, &gb_links, entry) {
		const struct gb_config *theirs = &other->config;
		bool both_reset = ours->dialect == GB_STATIC_RESET && theirs->dialect == GB_STATIC_RESET;

		if (other != link && (ours->nsei == theirs->nsei || io_addr_equal(&ours->remote, &theirs->remote) ||
				      (both_reset && ours->nsvci == theirs->nsvci))) {
			LOGGB(link, LOGL_FATAL,
			      "'gb remote', 'gb nsei' and 'gb nsvci' must differ from those of sgsn %u", other->nr);
			return false;
		}
	}
	return true;
}

static bool open_socket(struct gb_link *link)
{
	const struct osmo_sockaddr *local = &link->config.local;
	const struct gb_link *other;
	unsigned int sharers = 1;

	llist_for_each_entry(other, &gb_links, entry) {
		if (other == link || !io_addr_equal(&other->config.local, local))
			continue;
		if (other->bind) {
			link->bind = other->bind;
			link->socket_buffer_octets = other->socket_buffer_octets;
			return true;
		}
		sharers++;
	}
	if (gprs_ns2_ip_bind(gb_ns, talloc_asprintf(link, "sgsn%u", link->nr), local, 0, &link->bind))
		return false;
	link->socket_buffer_octets = gb_socket_tune(local) / sharers;
	return true;
}

bool gb_link_start(struct gb_link *link)
{
	const struct osmo_sockaddr *local = &link->config.local;

	link->started_with = link->config;
	if (!is_distinct(link))
		return false;
	if (local->u.sa.sa_family != link->config.remote.u.sa.sa_family) {
		LOGGB(link, LOGL_FATAL, "'gb local' and 'gb remote' must both be IPv4, or both IPv6");
		return false;
	}
	if (!open_socket(link)) {
		LOGGB(link, LOGL_FATAL, "cannot bind to %s", osmo_sockaddr_to_str(local));
		return false;
	}
	if (!connect_ns(link)) {
		LOGGB(link, LOGL_FATAL, "cannot set up NS");
		return false;
	}
	return true;
}

static enum cn_fitness fitness(const struct cn_member *member)
{
	return container_of(member, struct gb_link, member)->up ? CN_FIT : CN_DOWN;
}

struct gb_link *gb_link_create(unsigned int nr)
{
	static const struct rate_ctr_group_desc counter_group = {
		.group_name_prefix = GB_LINK_KIND,
		.group_description = "A Gb link",
		.class_id = OSMO_STATS_CLASS_PEER,
		.num_ctr = ARRAY_SIZE(counter_descs),
		.ctr_desc = counter_descs,
	};
	static const struct osmo_stat_item_desc up = {
		.name = "up",
		.description = "1 while the link is up",
		.unit = "",
	};
	static const struct osmo_stat_item_group_desc stat_group = {
		.group_name_prefix = GB_LINK_KIND,
		.group_description = "A Gb link",
		.class_id = OSMO_STATS_CLASS_PEER,
		.num_items = 1,
		.item_desc = &up,
	};
	struct gb_link *link = talloc_zero(gb_ctx, struct gb_link);

	OSMO_ASSERT(link);
	link->nr = nr;
	link->config = (struct gb_config){
		.nsei = nr + 1,
		.nsvci = nr + 1,
		.cell_downlink_kbps = 100000,
		.handset_downlink_kbps = 20000,
		.handset_queue_octets = 64000,
		.link_uplink_kbps = 100000,
		.handset_uplink_kbps = 20000,
	};
	io_addr_parse(&link->config.local, "127.0.0.1", LOCAL_PORT);
	io_addr_parse(&link->config.remote, "127.0.0.1", SGSN_PORT);
	link->restart.expired = restart_ns;
	link->state_since_ms = io_now_ms();
	link->counters = rate_ctr_group_alloc(link, &counter_group, nr);
	link->stats = osmo_stat_item_group_alloc(link, &stat_group, nr);
	OSMO_ASSERT(link->counters && link->stats);
	INIT_LLIST_HEAD(&link->bvcs);
	INIT_LLIST_HEAD(&link->line);
	cn_pool_join(&link->member, GB_POOL_KIND, nr, fitness);
	llist_add_tail(&link->entry, &gb_links);
	return link;
}

struct gb_link *gb_link_find(unsigned int nr)
{
	struct gb_link *link;

	llist_for_each_entry(link, &gb_links, entry) {
		if (link->nr == nr)
			return link;
	}
	return NULL;
}

void gb_init(void *ctx, const struct gb_hooks *hooks)
{
	gb_ctx = talloc_named_const(ctx, 0, "gb");
	gb_hooks = *hooks;
	gb_ns = gprs_ns2_instantiate(gb_ctx, rx_primitive, NULL);
	OSMO_ASSERT(gb_ns);
	osmo_tdefs_reset(gb_timers);
}
