/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/talloc.h>

#include <ganc/io/log.h>

#include "internal.h"
#include "mtp.h"
#include "segments.h"
#include "ss7.h"

/* With two global titles, such an XUDT still fits into the 268 octets of a narrowband link. */
#define XUDT_DATA_LEN (CN_MAX_SENT_LEN / SCCP_MAX_SEGMENTS)
/* T(reassembly) */
#define REASSEMBLY_MS 10000
#define MAX_REASSEMBLIES 16

/* A connectionless message of which segments are still to come. */
struct reassembly {
	struct llist_head entry;
	struct cn_link *link;
	struct sccp_segment last;
	struct cn_partial partial;
	struct io_timer expiry;
};

static void give_up(const struct cn_link *link, const char *why)
{
	cn_sccp_count(CN_SCCP_REASSEMBLY_FAILED);
	LOG_LIMITED(DCN, LOGL_NOTICE, "%s %u: dropping a segmented message: %s", link->kind, link->nr, why);
}

/* The rest of a message that is too long must be dropped too, or it would be taken for a message of its own. */
static struct msgb *append(struct cn_partial *partial, const struct cn_link *link, const struct sccp_message *segment,
			   bool is_last)
{
	struct cn_partial whole;

	if (!partial->msg)
		partial->msg = msgb_alloc(CN_MAX_MSG_LEN, "reassembled");
	OSMO_ASSERT(partial->msg);
	partial->is_too_long |= segment->len > (size_t)msgb_tailroom(partial->msg);
	if (!partial->is_too_long)
		memcpy(msgb_put(partial->msg, segment->len), segment->data, segment->len);
	if (!is_last)
		return NULL;

	whole = *partial;
	*partial = (struct cn_partial){ 0 };
	if (whole.is_too_long) {
		give_up(link, "it is too long");
		msgb_free(whole.msg);
		return NULL;
	}
	cn_sccp_count(CN_SCCP_REASSEMBLED);
	return whole.msg;
}

struct msgb *cn_reassemble_data(struct cn_conn *conn, const struct sccp_message *segment)
{
	return append(&conn->partial, conn->link, segment, !segment->has_more_data);
}

static void forget(struct reassembly *reassembly)
{
	io_timer_stop(&reassembly->expiry);
	llist_del(&reassembly->entry);
	msgb_free(reassembly->partial.msg);
	talloc_free(reassembly);
}

static void abandon(struct reassembly *reassembly, const char *why)
{
	give_up(reassembly->link, why);
	forget(reassembly);
}

static void expired(struct io_timer *timer)
{
	abandon(container_of(timer, struct reassembly, expiry), "its last segment has not come");
}

static struct reassembly *find(const struct cn_link *link, uint32_t reference)
{
	struct reassembly *reassembly;

	llist_for_each_entry(reassembly, &link->reassemblies, entry) {
		if (reassembly->last.reference == reference)
			return reassembly;
	}
	return NULL;
}

static struct reassembly *begin(struct cn_link *link)
{
	struct reassembly *reassembly = talloc(link, struct reassembly);

	OSMO_ASSERT(reassembly);
	if (llist_count(&link->reassemblies) == MAX_REASSEMBLIES)
		abandon(llist_first_entry(&link->reassemblies, struct reassembly, entry), "too many are under way");
	*reassembly = (struct reassembly){ .link = link, .expiry.expired = expired };
	llist_add_tail(&reassembly->entry, &link->reassemblies);
	io_timer_start(&reassembly->expiry, REASSEMBLY_MS);
	return reassembly;
}

struct msgb *cn_reassemble_unitdata(struct cn_link *link, const struct sccp_message *segment)
{
	struct reassembly *reassembly = find(link, segment->segment.reference);
	struct msgb *whole;

	if (reassembly && (segment->segment.is_first || segment->segment.remaining + 1 != reassembly->last.remaining)) {
		abandon(reassembly, "a segment is missing");
		reassembly = NULL;
	} else if (!reassembly && !segment->segment.is_first) {
		give_up(link, "its beginning is missing");
	}
	if (segment->segment.is_first)
		reassembly = begin(link);
	if (!reassembly)
		return NULL;

	reassembly->last = segment->segment;
	whole = append(&reassembly->partial, link, segment, !segment->segment.remaining);
	if (!segment->segment.remaining)
		forget(reassembly);
	return whole;
}

/* The library's own messages have link selection 0, and ours must take the same way. */
static void send_to(const struct cn_link *link, uint32_t point_code, struct msgb *msg)
{
	const struct osmo_mtp_transfer_param label = {
		.opc = cn_ss7_point_code(link->ss7),
		.dpc = point_code,
		.sio = link->service_octet,
	};

	cn_mtp_send(link->ss7, label, msg);
}

void cn_send_leading_segments(const struct cn_conn *conn, struct msgb *msg)
{
	if (msgb_length(msg) > CN_MAX_SEGMENT_LEN)
		cn_sccp_count(CN_SCCP_SEGMENTED);
	for (; msgb_length(msg) > CN_MAX_SEGMENT_LEN; msgb_pull(msg, CN_MAX_SEGMENT_LEN)) {
		struct msgb *segment = cn_mtp_begin();

		sccp_put_dt1_segment(segment, conn->remote_reference, msgb_data(msg), CN_MAX_SEGMENT_LEN);
		send_to(conn->link, conn->remote_point_code, segment);
	}
}

bool cn_send_unitdata_segments(struct cn_link *link, const uint8_t *data, size_t len)
{
	static uint32_t last_reference;
	struct sccp_message xudt = { .called = link->remote, .calling = link->local };
	size_t count = (len + XUDT_DATA_LEN - 1) / XUDT_DATA_LEN;

	if (count > SCCP_MAX_SEGMENTS)
		return false;
	last_reference++;
	for (size_t i = 0; i < count; i++) {
		struct msgb *msg = cn_mtp_begin();

		xudt.segment = (struct sccp_segment){ !i, count - 1 - i, last_reference };
		xudt.data = data + i * XUDT_DATA_LEN;
		xudt.len = OSMO_MIN(XUDT_DATA_LEN, len - i * XUDT_DATA_LEN);
		if (!sccp_put_xudt(msg, &xudt)) {
			msgb_free(msg);
			return false;
		}
		send_to(link, link->remote.pc, msg);
	}
	cn_sccp_count(CN_SCCP_SEGMENTED);
	return true;
}
