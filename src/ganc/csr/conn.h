/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The handset's side of a circuit switched connection. The MSC's side is a cn_conn, and either may end first. */
#pragma once

#include <ganc/csr/csr.h>
#include <ganc/media/call.h>
#include <ganc/rc/ms.h>

#include "codec.h"
#include "handover.h"

enum csr_state {
	CSR_ST_WAIT_FIRST_MESSAGE,
	CSR_ST_WAIT_HANDOVER_COMPLETE,
	CSR_ST_ACTIVE,
	CSR_ST_WAIT_CIPHER,
	CSR_ST_WAIT_CHANNEL,
	CSR_ST_WAIT_MODIFY,
	CSR_ST_WAIT_GPRS_RESUMED,
	CSR_ST_WAIT_RELEASE_COMPLETE,
};

struct csr_cipher {
	uint8_t a5; /* what the handset will use if it is handed over to GERAN */
	struct bssmap_cipher_command command;
	uint8_t rand[GAN_RAND_LEN];
};

struct csr_channel {
	struct media_call *call; /* NULL without a traffic channel */
	struct csr_codec codec;
	struct csr_codec next_codec;
	struct bssmap_assignment
		*wideband_request; /* while the handset may yet refuse AMR-WB; it belongs to the call */
	/* The handset may yet follow a modification that we have given up. */
	enum { CSR_AGREED, CSR_IN_DOUBT, CSR_TAKING_BACK } agreement;
	bool is_bandwidth_efficient; /* as its activation said, which holds for all of its AMR */
};

static inline bool csr_channel_is_up(const struct csr_channel *channel)
{
	return channel->call && channel->call->is_started;
}

struct csr_conn {
	struct osmo_fsm_inst *fi;
	struct llist_head entry;
	struct rc_ms *ms;
	struct cn_conn *cn; /* NULL before the first message, and after the release */
	uint64_t since_ms;
	uint8_t establishment_cause;
	uint8_t release_cause;
	struct osmo_gsm48_classmark classmark;
	struct msgb *early_classmark; /* until there is a connection to the MSC */
	GAN_OPTIONAL(struct gan_csr_paging_request, held_paging);
	struct csr_cipher cipher;
	struct csr_channel channel;
	struct csr_handover handover;
};

extern struct llist_head csr_conns;

#define LOGCSR(conn, level, fmt, args...) LOGMS((conn)->ms, DCSR, level, fmt, ##args)

static inline struct csr_conn *csr_conn_of(const struct rc_ms *ms)
{
	return ms->service[GAN_PD_CSR];
}

/* csr.c. For a handset that believes in a connection which we do not have. */
void csr_send_release(struct rc_ms *ms);
/* Counts and logs a message that no procedure takes. Returns the answer, or NULL if none is due. */
struct msgb *csr_refuse_a(const struct cn_link *link, const struct bssap_msg *msg, const uint8_t *data, size_t len);

/* conn.c */
void csr_conn_init(void *ctx);
struct csr_conn *csr_conn_create(struct rc_ms *ms, uint8_t establishment_cause);
void csr_conn_state_chg(struct csr_conn *conn, enum csr_state state);

/* These return false if the message does not fit the state. */
bool csr_conn_rx_up(struct csr_conn *conn, const struct gan_msg *msg);
bool csr_conn_rx_a(struct csr_conn *conn, const struct bssap_msg *msg);

/* Sending can reveal that the MSC is gone, which releases the connection. So change state first, and send last. */
void csr_conn_send_a(struct csr_conn *conn, struct msgb *msg);

/* Returns false if the paging need not wait for the release. */
bool csr_conn_hold_paging(struct csr_conn *conn, const struct gan_csr_paging_request *request);
void csr_conn_send_held_paging(struct csr_conn *conn);

/* Releases both sides. */
void csr_conn_release(struct csr_conn *conn, enum gsm0808_cause cause, uint8_t rr_cause);
void csr_conn_fail(struct csr_conn *conn, enum gsm0808_cause cause, const char *why);

/* Releases the MSC's side, and says nothing to the handset, which has no such connection any more. */
void csr_conn_abandon(struct csr_conn *conn);

/* transfer.c */
void csr_conn_adopt(struct csr_conn *conn, struct cn_conn *cn);
void csr_rx_uplink_transfer(struct csr_conn *conn, const struct gan_csr_transfer *transfer);
void csr_rx_paging_response(struct csr_conn *conn, const struct gan_csr_paging_response *response);
void csr_rx_classmark_change(struct csr_conn *conn, const struct gan_csr_classmark_change *change);
void csr_rx_dtap(struct csr_conn *conn, const uint8_t *l3, size_t len);
void csr_rx_common_id(struct csr_conn *conn, const char *imsi);

/* cipher.c. Negative if no algorithm will do. `serving` is the one to keep if possible, or negative. */
int csr_choose_a5(const struct osmo_gsm48_classmark *classmark, const struct bssmap_cipher_command *command,
		  int serving);
void csr_rx_cipher_command(struct csr_conn *conn, const struct bssmap_cipher_command *command);
void csr_rx_cipher_complete(struct csr_conn *conn, const struct gan_csr_cipher_complete *complete);

/* channel.c */
void csr_rx_assignment(struct csr_conn *conn, const struct bssmap_assignment *assignment);
void csr_rx_activate_ack(struct csr_conn *conn, const struct gan_csr_channel *ack);
void csr_rx_modify_ack(struct csr_conn *conn, const struct gan_csr_channel *ack);

/* Outside a modification. Returns false if none was given up. */
bool csr_rx_late_modify_ack(struct csr_conn *conn, const struct gan_csr_channel *ack);

/* The steps of an activation. Close the channel if one fails. */
enum gsm0808_cause csr_channel_prepare(struct csr_channel *channel, const struct bssmap_assignment *assignment);
/* Gives the call its rank before it has a handset. */
void csr_channel_expect_emergency(struct csr_channel *channel);
bool csr_channel_activate(struct csr_conn *conn);
/* The handset has refused the channel. Returns whether it is now asked for AMR in place of AMR-WB (11.2.27). */
bool csr_channel_fall_back(struct csr_conn *conn);
bool csr_channel_complete(struct csr_conn *conn, const struct gan_csr_channel *ack);

void csr_assignment_failed(struct csr_conn *conn, enum gsm0808_cause cause, const uint8_t *rr_cause);
void csr_channel_close(struct csr_channel *channel);
