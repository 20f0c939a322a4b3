/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A handset speaks only in its own name. We know which subscriber has registered, and the core does not, until it has
 * authenticated; by then a false name may have detached its owner, or taken a call. */
#pragma once

#include <ganc/gan/codec.h>
#include <ganc/rc/ms.h>

/* A P-TMSI also stands for its local TLLI, which has the same value (TS 23.003 2.6). */
enum rc_identity_kind { RC_TMSI, RC_P_TMSI, RC_IDENTITY_KINDS };

/* The area that an Attach Request or a Routing Area Update Request says its P-TMSI is of. */
enum rc_old_area { RC_AREA_NOT_SAID, RC_AREA_OURS, RC_AREA_OTHER };

/* An IMSI is longer than what it replaces. */
#define RC_MAX_SCREENED_LEN (GAN_MAX_MSG_LEN + GSM48_MI_SIZE)

/* identity_table.c: the temporary identities that the core has named together with an IMSI. */
void rc_identities_init(void *ctx);
/* Takes it from whoever had it. An empty IMSI, or GSM_RESERVED_TMSI, says nothing. */
void rc_identity_learn(enum rc_identity_kind kind, uint32_t value, const char *imsi);
/* The IMSI, or NULL. */
const char *rc_identity_owner(enum rc_identity_kind kind, uint32_t value);
bool rc_identity_is_anothers(enum rc_identity_kind kind, uint32_t value, const struct rc_ms *ms);
/* The subscriber's registration has ended. */
void rc_identities_left_by(const char *imsi);
/* A node of the core has restarted, and may give them out anew. */
void rc_identities_forget(enum rc_identity_kind kind);

/* identity.c: the messages of TS 24.008 that carry an identity. */
/* For each message of the core's to the handset. */
void rc_identity_watch_downlink(const struct rc_ms *ms, struct gan_octets l3);
/* For each message of the handset's to the core. It may point `l3` at a changed copy in `buf`. Returns false if the
 * message must be dropped. Counts and logs both. */
bool rc_identity_screen(const struct rc_ms *ms, struct gan_octets *l3, uint8_t buf[RC_MAX_SCREENED_LEN]);
enum rc_old_area rc_identity_old_area(struct gan_octets l3);
