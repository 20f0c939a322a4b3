/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* GA-RRC in the handset (TS 44.318 8a): a connection to each domain, in place of GA-CSR and of GA-PSR with LLC. */
#pragma once

#include <osmocom/core/msgb.h>

#include <ganc/io/udp.h>

#include "../cs/connection.h"

#define MS_IU_KEY_LEN 16
#define MS_IU_MAX_WAITING 4
/* 11.2.86 */
#define MS_IU_CAUSE_UNSPECIFIED 115

/* 11.2.85 */
enum ms_iu_establishment {
	MS_IU_FOR_CALL = 1,
	MS_IU_FOR_DATA = 4,
	MS_IU_FOR_EMERGENCY = GAN_RRC_ESTABLISH_EMERGENCY,
	MS_IU_FOR_REGISTRATION = 13,
	MS_IU_FOR_SIGNALLING = 15
};

struct ms_iu_channel {
	bool is_open;
	bool is_active;
	struct gan_ptc given;
	struct io_udp udp;
	uint16_t next_sequence;
	struct io_timer timer; /* TU4001 or TU5002 */
	bool is_given_up; /* we have asked for its deactivation */
};

/* The packet domain. That of calls uses struct ms_connection, as in A/Gb mode. */
struct ms_iu {
	enum ms_conn_state state;
	struct io_timer timer; /* TU5908 or T3340 */
	struct ms_l3 first;
	bool awaits_service;
	bool awaits_channel;
	bool awaits_release;
	uint8_t key[MS_IU_KEY_LEN];
	unsigned int waiting_count;
	struct ms_l3 waiting[MS_IU_MAX_WAITING];
	struct llist_head packets;
	unsigned int packet_count;
	struct ms_iu_channel channel;
};

/* iu.c: what the domains share. */
void ms_iu_request(struct ms *ms, enum gan_domain domain, enum ms_iu_establishment cause);
void ms_iu_transfer(struct ms *ms, enum gan_domain domain, const struct ms_l3 *l3, bool is_first);
void ms_iu_request_release(struct ms *ms, enum gan_domain domain);
void ms_iu_complete_security(struct ms *ms, const struct gan_msg *command, const uint8_t key[MS_IU_KEY_LEN]);

/* For a message whose answer has nothing but the domain. */
void ms_iu_answer(struct ms *ms, const struct gan_msg *msg, enum gan_msg_type answer);

/* The answer to a message that describes channels, with an entry to fill in for each. */
struct gan_msg ms_iu_channels_ack(const struct gan_msg *request);

/* iu_circuit.c: a speech channel as speech.c takes it, and our acknowledgement once it has. */
struct gan_csr_channel ms_iu_speech_channel(const struct gan_ctc *channel);
struct gan_ctc_ack ms_iu_speech_ack(const struct ms *ms, const struct gan_ctc *channel);

/* iu_circuit.c, iu_packet.c. These two return false if the message does not fit the state. */
bool ms_iu_circuit_rx(struct ms *ms, const struct gan_msg *msg);
bool ms_iu_packet_rx(struct ms *ms, const struct gan_msg *msg);

/* iu_packet.c. Each opens a connection, and asks for service, if need be. */
void ms_iu_init(struct ms *ms);
void ms_iu_send_signalling(struct ms *ms, const struct ms_l3 *l3);
void ms_iu_send_packet(struct ms *ms, struct gan_octets packet);
void ms_iu_lost(struct ms *ms);

/* iu_channel.c */
void ms_iu_channel_init(struct ms *ms);
bool ms_iu_channel_rx(struct ms *ms, const struct gan_msg *msg);
void ms_iu_channel_send(struct ms *ms, struct gan_octets packet);
void ms_iu_channel_close(struct ms *ms);
