/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* M3UA's messages (RFC 4666 3) on their way between libosmo-sigtran and the socket. The program has functions with the
 * names of those that the library calls there, and each calls the real one.
 *
 * The library aborts on a parameter that is too short. So a message is cut off before the first faulty one, and the
 * library then answers that a parameter is missing, if it needs it. */
#include <dlfcn.h>
#include <netinet/in.h>
#include <netinet/sctp.h>
#include <string.h>

#include <osmocom/core/bits.h>
#include <osmocom/netif/stream.h>
#include <osmocom/sigtran/osmo_ss7.h>
#include <osmocom/sigtran/protocol/m3ua.h>

#include <ganc/io/log.h>

#include "internal.h"

#define HEADER_LEN 8
#define CLASS_AT 2
#define LENGTH_AT 4
#define PARAMETER_HEADER_LEN 4
#define WORD_LEN 4
/* The library reports each point code that a mask covers. This is twice as many as there are. */
#define POINT_CODE_BITS 14
#define MAX_AFFECTED (2U << POINT_CODE_BITS)

static typeof(osmo_ss7_asp_send) *real_send;

static size_t sound_len(uint8_t *parameters, size_t len, bool is_nested);

/* 3.4.1. A wider mask means all point codes too. */
static bool limit_affected(uint8_t *entries, size_t len)
{
	unsigned int count = 0;

	for (uint8_t *mask = entries; mask < entries + len; mask += WORD_LEN) {
		*mask = OSMO_MIN(*mask, POINT_CODE_BITS);
		count += 1U << *mask;
	}
	return count <= MAX_AFFECTED;
}

static bool is_sound(uint16_t tag, uint8_t *value, size_t len, bool is_nested)
{
	bool has_words = len && !(len % WORD_LEN);

	switch (tag) {
	case M3UA_IEI_INFO_STRING:
	case M3UA_IEI_DIAG_INFO:
	case M3UA_IEI_HEARDBT_DATA:
	case M3UA_IEI_SVC_IND:
		return true;
	case M3UA_IEI_PROT_DATA:
		return len >= sizeof(struct m3ua_data_hdr);
	case M3UA_IEI_AFFECTED_PC:
		return has_words && limit_affected(value, len);
	case M3UA_IEI_ROUT_KEY:
	case M3UA_IEI_REG_RESULT:
	case M3UA_IEI_DEREG_RESULT:
		return !is_nested && len && sound_len(value, len, true) == len;
	default:
		return has_words || tag > M3UA_IEI_DEREG_STATUS;
	}
}

/* How many octets come before the first faulty parameter. The last one need not be padded. */
static size_t sound_len(uint8_t *parameters, size_t len, bool is_nested)
{
	size_t at = 0;

	while (at + PARAMETER_HEADER_LEN <= len) {
		size_t stated = osmo_load16be(parameters + at + 2);

		if (stated < PARAMETER_HEADER_LEN || stated > len - at ||
		    !is_sound(osmo_load16be(parameters + at), parameters + at + PARAMETER_HEADER_LEN,
			      stated - PARAMETER_HEADER_LEN, is_nested))
			break;
		at += stated + -stated % WORD_LEN;
	}
	return OSMO_MIN(at, len);
}

/* Returns the length that is left. */
static size_t screen(uint8_t *message, size_t len)
{
	size_t sound = len < HEADER_LEN ? len : HEADER_LEN + sound_len(message + HEADER_LEN, len - HEADER_LEN, false);

	if (sound == len)
		return len;
	cn_sccp_count(CN_SCCP_M3UA_MALFORMED);
	LOG_LIMITED(DCN, LOGL_NOTICE, "An M3UA message of class %u and type %u is malformed from octet %zu on",
		    message[CLASS_AT], message[CLASS_AT + 1], sound);
	osmo_store32be(sound, message + LENGTH_AT);
	return sound;
}

#ifdef HAVE_OSMO_SS7_INSTANCE_GET_ID

#define RECEIVING_FUNCTION "osmo_stream_cli_set_read_cb2"
static typeof(osmo_stream_cli_set_read_cb2) *real_receive;
static osmo_stream_cli_read_cb2_t library_read;

static int read_screened(struct osmo_stream_cli *client, int result, struct msgb *msg)
{
	if (result > 0 && !(msgb_sctp_msg_flags(msg) & OSMO_STREAM_SCTP_MSG_FLAGS_NOTIFICATION))
		msgb_trim(msg, (int)screen(msgb_data(msg), msgb_length(msg)));
	return library_read(client, result, msg);
}

/* M3UA over SCTP is the only transport that can be configured, so there is only one such function. */
void osmo_stream_cli_set_read_cb2(struct osmo_stream_cli *client, osmo_stream_cli_read_cb2_t read)
{
	library_read = read;
	real_receive(client, read_screened);
}

#else

#define RECEIVING_FUNCTION "sctp_recvmsg"
static typeof(sctp_recvmsg) *real_receive;

int sctp_recvmsg(int fd, void *buf, size_t size, struct sockaddr *from, socklen_t *from_len,
		 struct sctp_sndrcvinfo *info, int *flags)
{
	int len = real_receive(fd, buf, size, from, from_len, info, flags);

	return len > 0 && flags && !(*flags & MSG_NOTIFICATION) ? (int)screen(buf, len) : len;
}

#endif

/* 3.7.1. Version 1 takes routing context 0 for none, and yet sends it when it asks for activation. */
static void remove_context_0(struct msgb *msg)
{
	static const uint8_t context_0[] = { 0, M3UA_IEI_ROUTE_CTX, 0, PARAMETER_HEADER_LEN + WORD_LEN, 0, 0, 0, 0 };
	uint8_t *found = memmem(msg->data + HEADER_LEN, msg->len - HEADER_LEN, context_0, sizeof(context_0));

	if (!found)
		return;
	memmove(found, found + sizeof(context_0), msg->tail - found - sizeof(context_0));
	msgb_get(msg, sizeof(context_0));
	osmo_store32be(msgb_length(msg), msg->data + LENGTH_AT);
}

int osmo_ss7_asp_send(struct osmo_ss7_asp *asp, struct msgb *msg)
{
	if (msgb_length(msg) > HEADER_LEN && msg->data[CLASS_AT] == M3UA_MSGC_ASPTM)
		remove_context_0(msg);
	return real_send(asp, msg);
}

void cn_m3ua_messages_init(void)
{
	real_receive = dlsym(RTLD_NEXT, RECEIVING_FUNCTION);
	real_send = dlsym(RTLD_NEXT, "osmo_ss7_asp_send");
	OSMO_ASSERT(real_receive && real_send);
}
