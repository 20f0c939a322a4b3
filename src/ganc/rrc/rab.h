/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A radio access bearer: a transport channel to the handset, joined to IuUP or to a GTP-U tunnel. */
#pragma once

#include <ganc/io/udp.h>
#include <ganc/media/iuup.h>

#include "conn.h"

struct rrc_speech {
	struct media_call *call;
	struct media_format described; /* to the handset, last */
	struct io_timer news; /* that IuUP is ready, which must not be acted on amid a frame */
};

/* The handset and the core get TEIDs of their own, so that neither can send as the other. */
struct rrc_tunnel {
	struct hlist_node by_up_teid;
	struct hlist_node by_core_teid;
	struct hlist_node by_peer_teid;
	uint32_t up_teid;
	uint32_t core_teid;
	struct io_udp *socket;
	uint16_t handset_port; /* 0 until it has acknowledged */
	struct io_rate uplink_rate;
	bool used; /* since the RAB's timer was started */
	uint64_t uplink_packets;
	uint64_t downlink_packets;
};

struct rrc_rab {
	struct llist_head entry;
	struct rrc_conn *conn;
	struct ranap_rab agreed;
	bool awaits_user_plane; /* before it may be reported to the core */
	unsigned int release_cause; /* 0 unless we have asked the core to release it */
	struct io_timer timer; /* for inactivity, and then for the core to release it */
	union {
		struct rrc_speech speech;
		struct rrc_tunnel tunnel;
	};
};

/* What the handset says about one channel. 0 stands for what it leaves out. */
struct rrc_channel_ack {
	bool given;
	unsigned int cause;
	uint16_t port;
	uint16_t rtcp_port;
	uint8_t sample_size_ms;
};

/* What differs between the domains. A function that returns a number gives the cause of its failure, or 0. */
struct rrc_bearer {
	unsigned int (*check)(const struct ranap_rab *wanted);
	unsigned int (*open)(struct rrc_rab *rab);
	/* Adds it to an ACTIVATE CHANNEL or a MODIFY CHANNEL. */
	void (*describe)(struct rrc_rab *rab, const struct ranap_rab *wanted, struct gan_msg *msg);
	unsigned int (*connect_handset)(struct rrc_rab *rab, const struct rrc_channel_ack *channel_ack);
	/* Unless it fails, `wanted` is then what is agreed. */
	unsigned int (*connect_core)(struct rrc_rab *rab, const struct ranap_rab *wanted, struct ranap_transport *ours);
	void (*close)(struct rrc_rab *rab);
};

extern const struct rrc_bearer rrc_speech_bearer;
extern const struct rrc_bearer rrc_packet_bearer;

static inline const struct rrc_bearer *rrc_bearer_of(const struct rrc_conn *conn)
{
	return conn->domain == RANAP_CS ? &rrc_speech_bearer : &rrc_packet_bearer;
}

/* rab.c */
struct rrc_rab *rrc_rab_create(struct rrc_conn *conn, const struct ranap_rab *wanted);
struct rrc_rab *rrc_rab_find(const struct rrc_conn *conn, uint8_t id);
void rrc_rab_free(struct rrc_rab *rab);
void rrc_rabs_free(struct rrc_conn *conn);
void rrc_rabs_prepare_volume_report(struct rrc_conn *conn);
struct gan_rab_config rrc_rab_config(const struct ranap_rab_parameters *parameters);
void rrc_rab_watch_inactivity(struct rrc_rab *rab);

/* It has the user plane that it awaited, or has failed with that cause. This may free it. */
void rrc_rab_rx_user_plane(struct rrc_rab *rab, unsigned int cause);
/* Asks the core to release it. This may free it. */
void rrc_rab_give_up(struct rrc_rab *rab, unsigned int cause);
void rrc_rx_deactivate_request(struct rrc_conn *conn, const struct gan_rrc_deactivation *request);
void rrc_send_deactivate(struct rrc_conn *conn, const struct gan_rab_ids *ids);

/* assignment.c. `acks` may be NULL. */
struct rrc_channel_ack rrc_ack_about(const struct gan_rrc_channel_acks *acks, enum ranap_domain domain, uint8_t id);

void rrc_assignment_rx_user_plane(struct rrc_rab *rab, unsigned int cause);

/* relocation_in.c */
void rrc_relocation_rx_user_plane(struct rrc_rab *rab, unsigned int cause);

/* speech.c. The leg to the core, for a RAB whose handset is not known yet. The caller frees the call. */
unsigned int rrc_speech_reserve(struct media_call **call, const struct ranap_rab *wanted, struct ranap_transport *ours);
void rrc_call_answered(struct rrc_conn *conn);

/* tunnel.c. The first is from a handset, and the others from the core. */
void rrc_rx_pdu(const struct osmo_sockaddr *from, const struct gan_msg *msg);
void rrc_tunnel_rx_g_pdu(const struct osmo_sockaddr *from, const struct gan_rrc_pdu *pdu);
void rrc_tunnel_rx_error(const struct osmo_sockaddr *from, uint32_t teid);

/* gtp.c */
#define RRC_GTP_PORT 2152
extern struct io_udp rrc_gtp_socket;
void rrc_gtp_send_error_indication(const struct osmo_sockaddr *from, uint32_t teid);
