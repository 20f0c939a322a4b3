/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The procedures of IuUP (TS 25.415 6.5): initialisation from either side, rate control, time alignment and errors. */
#include <string.h>

#include <osmocom/core/bits.h>

#include <ganc/io/log.h>

#include "iuup_internal.h"
#include "port.h"
#include "relay.h"

/* 6.6.2.3 */
#define CONTROL_PDU 0xe0
#define HEADER_LEN 4
#define MAX_FRAME_LEN (HEADER_LEN + 4 + IUUP_MAX_FORMATS * (1 + 2 * IUUP_MAX_SUBFLOWS))
enum kind { PROCEDURE, ACK, NACK };
enum procedure { INITIALISATION, RATE_CONTROL, TIME_ALIGNMENT, ERROR_EVENT };

/* 6.6.2.3.4.1 */
#define HAS_TIMING 0x10
#define CHAINED 0x01
#define LAST_RFCI 0x80
#define LONG_SIZES 0x40
#define INIT_TAIL_LEN 3

/* 6.6.3.16 */
enum cause {
	CAUSE_PAYLOAD_CRC = 1,
	CAUSE_UNKNOWN_PROCEDURE = 5,
	CAUSE_TOO_SHORT = 8,
	CAUSE_INITIALISATION_FAILURE = 42,
	CAUSE_TIME_ALIGNMENT_NOT_SUPPORTED = 47,
	CAUSE_VERSION_NOT_SUPPORTED = 49,
};

#define REPEAT_MS 200
/* A gateway may learn of us only from the RAB Assignment Response, by way of the MSC. */
#define INIT_TRIES 25
#define RATE_CONTROL_TRIES 4
#define RATE_CONTROLS_PER_S 5

struct frame {
	uint8_t room_for_rtp[RTP_HEADER_LEN];
	uint8_t data[MAX_FRAME_LEN];
	size_t len;
};

static bool is_speech(const struct media_iuup *iuup, uint8_t type)
{
	return type < media_sid_type(iuup_format(iuup)->codec);
}

static uint8_t type_with_bits(const struct media_format *format, unsigned int bits)
{
	for (uint8_t type = 0; type <= media_sid_type(format->codec); type++) {
		if (media_frame_bits(format, type) == (int)bits)
			return type;
	}
	return bits ? IUUP_NO_TYPE : MEDIA_NO_FRAME;
}

static uint8_t type_of_format(const struct media_format *format, const struct iuup_formats *formats, unsigned int index)
{
	unsigned int bits = 0;

	for (int subflow = 0; subflow < formats->subflow_count; subflow++)
		bits += formats->subflow_bits[index][subflow];
	return type_with_bits(format, bits);
}

static uint16_t modes_of(const struct iuup_formats *formats, enum media_codec codec)
{
	uint16_t modes = 0;

	for (int i = 0; i < formats->count; i++) {
		uint8_t type = type_of_format(&(struct media_format){ .codec = codec }, formats, i);

		if (type < media_sid_type(codec))
			modes |= 1 << type;
	}
	return modes;
}

void iuup_speech_format(struct media_format *format, const struct iuup_formats *formats)
{
	uint16_t narrow = modes_of(formats, MEDIA_AMR), wide = modes_of(formats, MEDIA_AMR_WB);
	bool is_wide = __builtin_popcount(wide) > __builtin_popcount(narrow);

	format->codec = is_wide ? MEDIA_AMR_WB : MEDIA_AMR;
	format->modes = is_wide ? wide : narrow;
}

static void begin_frame(struct frame *frame, enum kind kind, uint8_t number, uint8_t version, enum procedure procedure)
{
	*frame = (struct frame){ .data = { CONTROL_PDU | kind << 2 | (number & 3), version << 4 | procedure },
				 .len = HEADER_LEN };
}

static void put(struct frame *frame, uint8_t octet)
{
	frame->data[frame->len++] = octet;
}

static void send_frame(struct media_iuup *iuup, struct frame *frame)
{
	iuup_send(iuup, (uint8_t *)frame + offsetof(struct frame, data), frame->len,
		  (frame->data[0] >> 2 & 3) == PROCEDURE);
}

static void put_format(struct frame *frame, const struct iuup_formats *formats, unsigned int rfci, bool is_last)
{
	const uint16_t *bits = formats->subflow_bits[rfci];
	bool has_long_sizes = false;

	for (int subflow = 0; subflow < formats->subflow_count; subflow++)
		has_long_sizes |= bits[subflow] > UINT8_MAX;
	put(frame, (is_last ? LAST_RFCI : 0) | (has_long_sizes ? LONG_SIZES : 0) | rfci);
	for (int subflow = 0; subflow < formats->subflow_count; subflow++) {
		if (has_long_sizes)
			put(frame, bits[subflow] >> 8);
		put(frame, bits[subflow]);
	}
}

/* 6.5.2.1: the first RFCI is the highest rate that may be used until a rate control. */
static void send_initialisation(struct media_iuup *iuup)
{
	const struct iuup_formats *formats = &iuup->formats;
	uint8_t highest = media_mode_at(iuup_format(iuup)->modes, MEDIA_MODES);
	unsigned int first = 0;
	struct frame frame;

	while (type_of_format(iuup_format(iuup), formats, first) != highest)
		first++;
	begin_frame(&frame, PROCEDURE, iuup->procedure_number, __builtin_ctz(iuup->versions), INITIALISATION);
	put(&frame, formats->subflow_count << 1);
	for (unsigned int i = 0; i < formats->count; i++)
		put_format(&frame, formats, (first + i) % formats->count, i + 1 == formats->count);
	put(&frame, iuup->versions >> 8);
	put(&frame, iuup->versions);
	put(&frame, 0);
	send_frame(iuup, &frame);
}

/* 6.6.2.3.4.2.1: a bit for each RFCI, set if it is barred. */
static void put_barred_rfcis(struct frame *frame, const struct media_iuup *iuup)
{
	unsigned int count = IUUP_RFCIS - 1;

	while (count && iuup->type_of_rfci[count - 1] == IUUP_NO_TYPE)
		count--;
	put(frame, count);
	for (unsigned int rfci = 0; rfci < count; rfci++) {
		uint8_t type = iuup->type_of_rfci[rfci];

		if (is_speech(iuup, type) && type > iuup->downlink_mode_limit)
			frame->data[frame->len + rfci / 8] |= 0x80 >> rfci % 8;
	}
	frame->len += OSMO_BYTES_FOR_BITS(count);
}

static void repeat_procedure(struct io_timer *timer)
{
	struct media_iuup *iuup = container_of(timer, struct media_iuup, procedure_timer);
	struct frame frame;

	if (iuup->state == IUUP_INITIALISING && (iuup->tries == INIT_TRIES || iuup->was_refused)) {
		MEDIA_COUNT(IUUP_INIT_FAILED);
		iuup->state = IUUP_IDLE;
		iuup->call->ops->failed(iuup->call->user, iuup->was_refused ? "the gateway refuses IuUP" :
									      "the gateway does not acknowledge IuUP");
		return;
	}
	if (iuup->state == IUUP_INITIALISING) {
		send_initialisation(iuup);
	} else {
		begin_frame(&frame, PROCEDURE, iuup->procedure_number, iuup->version, RATE_CONTROL);
		put_barred_rfcis(&frame, iuup);
		send_frame(iuup, &frame);
	}
	/* Version 1 does not acknowledge rate control. */
	if (++iuup->tries < RATE_CONTROL_TRIES * !!iuup->version || iuup->state == IUUP_INITIALISING)
		io_timer_start(timer, REPEAT_MS);
}

static void begin_procedure(struct media_iuup *iuup)
{
	iuup->tries = 0;
	iuup->procedure_timer.expired = repeat_procedure;
	repeat_procedure(&iuup->procedure_timer);
}

void media_iuup_initialise(struct media_iuup *iuup)
{
	if (iuup->state != IUUP_IDLE)
		return;
	iuup->state = IUUP_INITIALISING;
	begin_procedure(iuup);
}

/* 6.5.3.1 */
void media_iuup_exchange_limits(struct media_iuup *iuup)
{
	iuup->owes_rate_control = iuup->state != IUUP_READY;
	if (iuup->owes_rate_control || !media_is_amr(iuup_format(iuup)->codec))
		return;
	iuup->procedure_number++;
	begin_procedure(iuup);
}

static uint16_t usable_modes(const struct media_iuup *iuup, const uint8_t types[IUUP_RFCIS])
{
	uint16_t modes = 0;

	for (int rfci = 0; rfci < IUUP_RFCIS; rfci++) {
		if (is_speech(iuup, types[rfci]))
			modes |= 1 << types[rfci];
	}
	return modes & iuup_format(iuup)->modes;
}

uint8_t iuup_usable_request(const struct media_iuup *iuup, uint8_t request)
{
	uint16_t modes = iuup->usable_modes;

	if (!modes || (request == MEDIA_NO_MODE_REQUEST && modes == iuup_format(iuup)->modes))
		return request;
	return modes & ((2 << request) - 1) ? media_neighbour_mode(modes, OSMO_MIN(request + 1, MEDIA_MODES), -1) :
					      media_mode_at(modes, 0);
}

static void become_ready(struct media_iuup *iuup, uint8_t version, bool has_payload_crc)
{
	io_timer_stop(&iuup->procedure_timer);
	iuup->state = IUUP_READY;
	iuup->version = version;
	iuup->has_payload_crc = has_payload_crc;
	iuup->call->path[MEDIA_CORE].sender.their_request = iuup->downlink_mode_limit = MEDIA_NO_MODE_REQUEST;
	iuup->usable_modes = usable_modes(iuup, iuup->type_of_rfci);
	iuup->call->path[MEDIA_UP].sender.our_request = media_mode_request_for(iuup->call, MEDIA_UP);
	iuup->call->ops->iuup_ready(iuup->call->user);
}

static bool has_mode(const struct media_iuup *iuup, uint8_t mode)
{
	return is_speech(iuup, mode) && memchr(iuup->type_of_rfci, mode, IUUP_RFCIS);
}

/* The highest mode is no limit. */
static uint8_t as_limit(const struct media_iuup *iuup, uint8_t mode)
{
	for (uint8_t higher = mode + 1; is_speech(iuup, higher); higher++) {
		if (has_mode(iuup, higher))
			return mode;
	}
	return MEDIA_NO_MODE_REQUEST;
}

/* 6.5.3.1: no rate up to the guaranteed one may be barred. */
static uint8_t at_least_guaranteed(const struct media_iuup *iuup, uint8_t mode)
{
	int guaranteed_bits = (int)(iuup->formats.guaranteed_downlink_bps / (IO_MS_PER_S / MEDIA_FRAME_MS));

	for (uint8_t higher = mode + 1; is_speech(iuup, higher); higher++) {
		if (has_mode(iuup, higher) && media_frame_bits(iuup_format(iuup), higher) <= guaranteed_bits)
			mode = higher;
	}
	return mode;
}

/* 6.5.3. A request for a mode outside the set is ignored (RFC 4867 4.3.1). */
void iuup_limit_downlink(struct media_iuup *iuup, uint8_t mode)
{
	if (mode == iuup->downlink_mode_limit || iuup->state != IUUP_READY)
		return;
	if (mode != MEDIA_NO_MODE_REQUEST && !has_mode(iuup, mode))
		return;
	mode = as_limit(iuup, at_least_guaranteed(iuup, mode));
	if (mode == iuup->downlink_mode_limit || !io_rate_allows(&iuup->rate_controls, RATE_CONTROLS_PER_S, 2))
		return;
	iuup->downlink_mode_limit = mode;
	iuup->procedure_number++;
	begin_procedure(iuup);
}

/* The handset is asked for the highest mode that is not barred. */
static enum cause rx_rate_control(struct media_iuup *iuup, const uint8_t *at, const uint8_t *end)
{
	unsigned int count = at < end ? *at++ & (IUUP_RFCIS - 1) : IUUP_RFCIS;
	int highest = -1;

	if (end - at < (ptrdiff_t)OSMO_BYTES_FOR_BITS(count))
		return CAUSE_TOO_SHORT;
	for (unsigned int rfci = 0; rfci < IUUP_RFCIS; rfci++) {
		bool barred = rfci < count && at[rfci / 8] << rfci % 8 & 0x80;

		if (!barred && is_speech(iuup, iuup->type_of_rfci[rfci]))
			highest = OSMO_MAX(highest, iuup->type_of_rfci[rfci]);
	}
	if (highest >= 0)
		iuup->call->path[MEDIA_CORE].sender.their_request = highest;
	return 0;
}

static void rx_answer(struct media_iuup *iuup, const uint8_t *frame, size_t len)
{
	enum procedure running = iuup->state == IUUP_INITIALISING ? INITIALISATION : RATE_CONTROL;
	uint8_t version = frame[1] >> 4;

	if (!io_timer_running(&iuup->procedure_timer) || (frame[1] & 0xf) != running ||
	    (frame[0] & 3) != (iuup->procedure_number & 3))
		return;
	if ((frame[0] >> 2 & 3) != ACK) {
		LOG_LIMITED(DMEDIA, LOGL_NOTICE, "%s refuses an IuUP procedure, with cause %d", iuup_peer_name(iuup),
			    len > HEADER_LEN ? frame[HEADER_LEN] >> 2 : -1);
		/* A frame that was damaged on the way is worth another try. */
		iuup->was_refused = iuup->fails_when_refused && running == INITIALISATION &&
				    (len <= HEADER_LEN || frame[HEADER_LEN] >> 2 > CAUSE_PAYLOAD_CRC);
	} else if (running == RATE_CONTROL) {
		io_timer_stop(&iuup->procedure_timer);
		rx_rate_control(iuup, frame + HEADER_LEN, frame + len);
	} else if (iuup->versions >> version & 1) {
		memset(iuup->type_of_rfci, IUUP_NO_TYPE, IUUP_RFCIS);
		for (int rfci = 0; rfci < iuup->formats.count; rfci++)
			iuup->type_of_rfci[rfci] = type_of_format(iuup_format(iuup), &iuup->formats, rfci);
		become_ready(iuup, version, true);
		if (iuup->owes_rate_control)
			media_iuup_exchange_limits(iuup);
	}
}

/* Returns where the RFCIs end, or NULL. One that is not of the call's codec stays without a type. */
static const uint8_t *read_rfcis(const struct media_format *format, uint8_t types[IUUP_RFCIS], const uint8_t *at,
				 const uint8_t *end)
{
	unsigned int flags = *at++, subflows = flags >> 1 & 7, count = 0, head;

	do {
		unsigned int bits = 0, size_len;

		if (at >= end)
			return NULL;
		head = *at++;
		size_len = head & LONG_SIZES ? 2 : 1;
		if (end - at < (ptrdiff_t)subflows * size_len)
			return NULL;
		for (unsigned int i = 0; i < subflows; i++, at += size_len)
			bits += osmo_load32be_ext_2(at, size_len);
		types[head & (IUUP_RFCIS - 1)] = type_with_bits(format, bits);
		count++;
	} while (!(head & LAST_RFCI));
	count = flags & HAS_TIMING ? (count + 1) / 2 : 0;
	return end - at >= (ptrdiff_t)count + INIT_TAIL_LEN ? at + count : NULL;
}

/* The core's own RFCIs replace ours. Returns the cause of a failure, or 0. */
static enum cause rx_initialisation(struct media_iuup *iuup, const uint8_t *at, const uint8_t *end)
{
	uint8_t types[IUUP_RFCIS];
	const uint8_t *tail;
	unsigned int common;

	memset(types, IUUP_NO_TYPE, IUUP_RFCIS);
	if (iuup->is_in_chain)
		memcpy(types, iuup->type_of_rfci, IUUP_RFCIS);
	tail = at < end ? read_rfcis(iuup_format(iuup), types, at, end) : NULL;
	if (!tail)
		return CAUSE_TOO_SHORT;
	common = osmo_load16be(tail) & iuup->versions;
	if (!common)
		return CAUSE_VERSION_NOT_SUPPORTED;
	if (tail[2] >> 4 > 1 || (!(*at & CHAINED) && !usable_modes(iuup, types)))
		return CAUSE_INITIALISATION_FAILURE;
	memcpy(iuup->type_of_rfci, types, IUUP_RFCIS);
	if (!iuup->is_in_chain)
		iuup->first_type = types[at[1] & (IUUP_RFCIS - 1)];
	iuup->is_in_chain = *at & CHAINED;
	become_ready(iuup, common >> 1, !(tail[2] >> 4));
	if (is_speech(iuup, iuup->first_type))
		iuup->call->path[MEDIA_CORE].sender.their_request = as_limit(iuup, iuup->first_type);
	return 0;
}

static enum cause rx_procedure(struct media_iuup *iuup, const uint8_t *frame, size_t len)
{
	if (!iuup_payload_crc_is_right(frame, len)) {
		MEDIA_COUNT(IUUP_BAD_CRC);
		return CAUSE_PAYLOAD_CRC;
	}
	switch (frame[1] & 0xf) {
	case INITIALISATION:
		return rx_initialisation(iuup, frame + HEADER_LEN, frame + len);
	case RATE_CONTROL:
		return iuup->state == IUUP_READY ? rx_rate_control(iuup, frame + HEADER_LEN, frame + len) :
						   CAUSE_INITIALISATION_FAILURE;
	case TIME_ALIGNMENT:
		/* 6.5.4.2. Frames leave when the handset sends them, and Up has no means to shift that. */
		return CAUSE_TIME_ALIGNMENT_NOT_SUPPORTED;
	default:
		return CAUSE_UNKNOWN_PROCEDURE;
	}
}

void iuup_rx_control(struct media_iuup *iuup, const uint8_t *frame, size_t len)
{
	enum procedure procedure = frame[1] & 0xf;
	struct frame answer;
	enum cause cause;

	if ((frame[0] >> 2 & 3) != PROCEDURE) {
		rx_answer(iuup, frame, len);
		return;
	}
	if (procedure == ERROR_EVENT) {
		MEDIA_COUNT(IUUP_ERROR_EVENT);
		LOG_LIMITED(DMEDIA, LOGL_NOTICE, "%s reports IuUP error %d", iuup_peer_name(iuup),
			    len > HEADER_LEN ? frame[HEADER_LEN] & 0x3f : -1);
		return;
	}
	cause = rx_procedure(iuup, frame, len);
	if (!cause && procedure == RATE_CONTROL && !iuup->version)
		return;
	begin_frame(&answer, cause ? NACK : ACK, frame[0], iuup->version, procedure);
	if (cause)
		put(&answer, cause << 2);
	else if (procedure == RATE_CONTROL)
		put_barred_rfcis(&answer, iuup);
	send_frame(iuup, &answer);
}
