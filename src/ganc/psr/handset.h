/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A handset that uses packet data. An attached handset is mostly idle, so like struct rc_ms this is no FSM instance. */
#pragma once

#include <ganc/io/udp.h>
#include <ganc/psr/psr.h>
#include <ganc/rc/ms.h>

#include "pfc.h"
#include "route.h"

/* A handset has two at once while its P-TMSI changes. The others keep late frames from being lost. */
#define PSR_TLLIS 4

struct psr_tlli {
	struct hlist_node by_value; /* unhashed if the slot is free */
	struct psr_ms *holder;
	uint32_t value;
	uint32_t last_use;
};

enum psr_channel_state {
	PSR_STANDBY,
	PSR_ACTIVATING,
	PSR_ACTIVE,
	PSR_DEACTIVATING,
};

extern const struct value_string psr_channel_state_names[];

struct psr_channel {
	enum psr_channel_state state;
	struct io_timer timer;
	struct io_udp *socket;
	uint16_t peer_port;
	uint16_t next_downlink;
	uint16_t next_uplink;
	uint8_t late_in_a_row;
	bool used; /* since the timer was started */
};

struct psr_queue {
	struct llist_head frames;
	size_t octets;
	struct io_timer expiry;
	uint64_t expiry_at_ms;
};

enum psr_suspension_state {
	PSR_NOT_SUSPENDED,
	PSR_SUSPENDING,
	PSR_SUSPENDED,
	PSR_RESUMING,
};

struct psr_suspension {
	enum psr_suspension_state state;
	struct io_timer timer;
	uint32_t tlli;
	struct gb_link *link;
	struct gprs_ra_id rai;
	uint8_t reference;
	uint8_t tries;
};

/* The packet flows of a handset that are told apart. The first place is for frames without one, and any beyond. */
#define PSR_FLOWS 6

struct psr_uplink_flow {
	uint32_t octets; /* in this period, with those that were dropped */
	unsigned int limit_kbps; /* 0 for none */
	uint8_t resets_due; /* nothing shows that one was lost */
	uint8_t pfi;
};

struct psr_flow {
	struct llist_head sender; /* empty unless it has just sent, or is limited */
	struct psr_uplink_flow uplink[PSR_FLOWS];
	unsigned int uplink_limit_kbps; /* of them all; 0 if none is limited */
	struct llist_head downlink_limits;
};

struct psr_quality {
	uint32_t expected; /* uplink packets, since the last verdict */
	uint32_t lost;
	bool is_bad;
};

struct psr_ms {
	struct rc_ms *ms;
	uint32_t tlli; /* the one that it used last */
	struct psr_tlli tllis[PSR_TLLIS];
	uint32_t tlli_uses;
	struct psr_route route;
	struct psr_channel channel;
	struct psr_queue queue;
	struct psr_suspension suspension;
	struct psr_flow flow;
	struct psr_quality quality;
	struct psr_pfcs *pfcs; /* these two may be NULL */
	struct psr_handover *handover;
	bool is_elsewhere; /* registered, but with its packet data on the macro network */
	uint64_t uplink_packets;
	uint64_t downlink_packets;
};

#define LOGPSR(handset, level, fmt, args...) LOGMS((handset)->ms, DPSR, level, fmt, ##args)

static inline struct psr_ms *psr_ms_of(const struct rc_ms *ms)
{
	return ms->service[GAN_PD_PSR];
}

/* 8.7.1, 8.8.1: whether a frame belongs on the transport channel. Its first octet ends in its SAPI. */
static inline bool psr_is_user_data(const uint8_t *llc)
{
	static const uint16_t sapis = 1 << 3 | 1 << 5 | 1 << 9 | 1 << 11;

	return sapis >> (*llc & 0xf) & 1;
}

/* GB_ALL_FLOWS unless the message has one, and both the cell and the handset's SGSN use them. */
static inline uint8_t psr_pfi_of(const struct psr_ms *handset, bool is_present, uint8_t pfi)
{
	bool are_in_use = handset->route.link && gb_link_has(handset->route.link, GB_FEATURE_PFC) &&
			  handset->ms->cell->control.packet_flow_contexts;

	return is_present && are_in_use ? pfi & GB_PFI_MASK : GB_ALL_FLOWS;
}

/* handset.c */
struct psr_ms *psr_ms_by_tlli(uint32_t tlli);

/* Whether it may send that frame, or with none any other message, under that TLLI. Counts and logs a refusal. */
bool psr_ms_may_use(const struct rc_ms *ms, uint32_t tlli, struct gan_octets llc);
/* Whether the SGSN would take what we say of that TLLI to be about this handset, and no other. */
bool psr_ms_speaks_for(const struct psr_ms *handset, uint32_t tlli);
/* Makes it the TLLI that the handset uses. A claim first asks whether it may, and returns NULL if not. */
struct psr_ms *psr_ms_take(struct rc_ms *ms, uint32_t tlli);
struct psr_ms *psr_ms_claim(struct rc_ms *ms, uint32_t tlli, struct gan_octets llc);
/* The SGSN has named it together with that IMSI, which may be empty. */
void psr_tlli_named(uint32_t tlli, const char *imsi);

/* Whom a DL-UNITDATA is for, or NULL. */
struct psr_ms *psr_ms_addressed_by(const struct gb_pdu *pdu);
void psr_ms_report_lost(const struct psr_ms *handset);
void psr_ms_free(struct psr_ms *handset);

/* channel.c */
bool psr_channel_rx(struct psr_ms *handset, const struct gan_msg *msg);

/* Sends what is queued, and activates the channel if that takes it. */
void psr_channel_serve_queue(struct psr_ms *handset);

/* Returns false if the packet is out of sequence. */
bool psr_channel_rx_packet(struct psr_ms *handset, uint16_t sequence);
void psr_channel_send(struct psr_ms *handset, struct gan_msg *msg);

/* The first two ask the handset, and the last does not. */
void psr_channel_activate(struct psr_ms *handset);
void psr_channel_deactivate(struct psr_ms *handset);
void psr_channel_release(struct psr_ms *handset);

/* uplink.c */
void psr_rx_datagram(const struct osmo_sockaddr *from, const struct gan_msg *msg);
bool psr_uplink_signalling(struct psr_ms *handset, const struct gan_msg *msg);

/* downlink.c */
void psr_rx_downlink(struct gb_bvc *bvc, const struct gb_pdu *pdu);
void psr_rx_flush(struct gb_link *link, const struct gb_pdu *pdu);
void psr_queue_send_all(struct psr_ms *handset);
void psr_queue_discard(struct psr_ms *handset);

/* flow.c. The first is for a handset that has an SGSN. */
bool psr_flow_admits_uplink(struct psr_ms *handset, uint8_t pfi, size_t octets);
void psr_flow_stop(struct psr_ms *handset);

/* downlink_flow.c */
void psr_flow_rx_request(struct psr_ms *handset, const struct gan_msg *msg);
bool psr_flow_admits_downlink(struct psr_ms *handset, const struct gb_pdu *pdu);
void psr_flow_lift_downlink_limits(struct psr_ms *handset);

/* suspend.c */
bool psr_suspension_rx(const struct gb_link *link, const struct gb_pdu *pdu);
void psr_suspension_end(struct psr_ms *handset);
