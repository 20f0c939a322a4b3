/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The Gb interface to an SGSN: an NS entity (TS 48.016), its signalling BVC, and a BVC for each cell (TS 48.018). */
#pragma once

#include <osmocom/core/hashtable.h>
#include <osmocom/core/rate_ctr.h>
#include <osmocom/core/stat_item.h>
#include <osmocom/core/tdef.h>

#include <ganc/cn/gb/pdu.h>
#include <ganc/cn/pool.h>
#include <ganc/io/addr.h>
#include <ganc/io/rate.h>
#include <ganc/io/timer.h>

#define GB_LINK_KIND "gb"
#define GB_POOL_KIND "sgsn"

enum gb_dialect {
	GB_IP_SNS,
	GB_STATIC,
	GB_STATIC_RESET,
};

extern const struct value_string gb_dialect_names[];

struct gb_config {
	struct osmo_sockaddr local;
	struct osmo_sockaddr remote;
	enum gb_dialect dialect;
	uint16_t nsei;
	uint16_t nsvci;
	/* What flow control tells the SGSN */
	unsigned int cell_downlink_kbps;
	unsigned int handset_downlink_kbps;
	unsigned int handset_queue_octets;
	/* What handsets are held to */
	unsigned int link_uplink_kbps;
	unsigned int handset_uplink_kbps;
};

enum gb_timer {
	GB_T_RESET = 2,
	GB_T_SUSPEND = 3,
	GB_T_RESUME = 4,
	GB_T_DOWNLOAD_PFC = 6,
	GB_T_HANDOVER_REQUIRED = 12,
	GB_T_FLOW_CONTROL = -1,
	GB_T_FLOW_CONTROL_ACK = -2,
};

enum gb_counter {
	GB_CTR_LINK_LOST,
	GB_CTR_RESET_SENT,
	GB_CTR_RESET_RECEIVED,
	GB_CTR_RX_STATUS,
	GB_CTR_RX_MALFORMED,
	GB_CTR_RX_UNEXPECTED,
	GB_CTR_TX_DROPPED,
	GB_CTR_TX_REPEATED,
};

enum gb_signalling_state {
	GB_NO_NS,
	GB_RESETTING,
	GB_RESET_DONE,
};

enum gb_bvc_state {
	GB_BVC_UNKNOWN, /* to the SGSN */
	GB_BVC_RESETTING,
	GB_BVC_UNBLOCKED,
	GB_BVC_BLOCKING,
	GB_BVC_BLOCKED,
	GB_BVC_UNBLOCKING,
};

struct gb_link;

struct gb_bvc {
	struct llist_head entry;
	struct hlist_node by_bvci;
	struct gb_link *link;
	uint16_t bvci;
	uint8_t cell_id[GB_CELL_ID_LEN];
	bool offered; /* since the last gb_offers_done() */
	bool wanted;
	enum gb_bvc_state state;
	enum gprs_bssgp_cause reset_cause;
	struct io_timer timer; /* until it has something to send again */
	struct llist_head in_line; /* while it waits for its turn to send */
	unsigned int unanswered; /* PDUs in a row, in this state */
	unsigned int heard_before; /* the link's, when the first of those was sent */
};

struct gb_link {
	struct llist_head entry;
	unsigned int nr;
	struct gb_config config;
	struct gb_config started_with;
	struct cn_member member;
	struct gprs_ns2_vc_bind *bind; /* NULL until started */
	unsigned int socket_buffer_octets;
	struct io_timer restart;
	enum gb_signalling_state signalling;
	struct io_timer reset_timer;
	unsigned int resets; /* after each, the SGSN may have forgotten everything */
	uint16_t features; /* that both sides have */
	unsigned int heard; /* PDUs from the SGSN */
	struct llist_head bvcs;
	unsigned int bvc_count;
	struct llist_head line; /* of the BVCs that have something to send */
	struct io_rate pace;
	struct io_timer pace_timer;
	DECLARE_HASHTABLE(bvcs_by_bvci, 8);
	uint8_t flow_tag;
	bool up;
	uint64_t state_since_ms;
	struct rate_ctr_group *counters;
	struct osmo_stat_item_group *stats;
};

struct gb_hooks {
	/* What is about a handset. `bvc` is NULL for the signalling BVC. Returns false if it does not fit the state. */
	bool (*rx)(struct gb_link *link, struct gb_bvc *bvc, const struct gb_pdu *pdu);
	void (*state_changed)(const struct gb_link *link);
};

#define GB_COUNT(link, counter) rate_ctr_inc2((link)->counters, GB_CTR_##counter)
#define LOGGB(link, level, fmt, args...) LOG_LIMITED(DCN, level, GB_LINK_KIND " %u: " fmt, (link)->nr, ##args)

extern struct llist_head gb_links;
extern struct osmo_tdef gb_timers[];
extern struct gprs_ns2_inst *gb_ns;
extern struct gb_hooks gb_hooks;

static inline unsigned long gb_timer_ms(enum gb_timer timer)
{
	return osmo_tdef_get(gb_timers, timer, OSMO_TDEF_MS, -1);
}

static inline bool gb_link_has(const struct gb_link *link, unsigned int features)
{
	return (link->features & features) == features;
}

/* gb.c */
void gb_init(void *ctx, const struct gb_hooks *hooks);
struct gb_link *gb_link_create(unsigned int nr);
struct gb_link *gb_link_find(unsigned int nr);

/* Opens the socket, which links with the same local address share, whether or not the SGSN is there yet. Logs what is
 * wrong. */
bool gb_link_start(struct gb_link *link);

/* Starts over with NS, once the event at hand is dealt with. */
void gb_link_restart(struct gb_link *link, const char *why);
const char *gb_link_state_name(const struct gb_link *link);

/* These take the message. PDUs with the same TLLI stay in order. */
bool gb_send(struct gb_link *link, uint16_t bvci, uint32_t tlli, struct msgb *msg);

static inline bool gb_send_signalling(struct gb_link *link, struct msgb *msg)
{
	return gb_send(link, BVCI_SIGNALLING, 0, msg);
}

/* bvc.c. Offer each cell, and then finish. A BVC whose cell changed is reset; one not offered again is blocked. */
void gb_offer_cell(struct gb_link *link, uint16_t bvci, const struct gprs_ra_id *rai, uint16_t ci);
void gb_offers_done(struct gb_link *link);
struct gb_bvc *gb_bvc_find(const struct gb_link *link, uint16_t bvci);
bool gb_bvc_is_up(const struct gb_bvc *bvc);
const char *gb_bvc_state_name(const struct gb_bvc *bvc);

/* flow.c. For one packet flow, which takes GB_FEATURE_PFC_FLOW_CONTROL, or for all of a handset's. With a rate of
 * UINT64_MAX, it is back to the default. */
#define GB_ALL_FLOWS UINT8_MAX
void gb_limit_downlink(struct gb_bvc *bvc, uint32_t tlli, uint8_t pfi, uint64_t bits_per_s);

void gb_vty_init(void);
