/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The handset's packet data, in the cases that the stock network cannot be made to bring about. */
#include <stdarg.h>

#include <osmocom/core/crc32gen.h>

#include "../../src/ms/ms.h"

#include "check.h"

#define TLLI 0xc0001234
#define RAI "00f110 0001 00"
#define FCS_LEN 3
#define MAX_SENT 16

static struct ms ms;
static struct osmo_sockaddr ganc;
static char last_report[256];
static struct bytes delivered;

static struct sent {
	struct gan_msg msg;
	struct bytes frame;
} sent[MAX_SENT];
static unsigned int sent_count, taken_count;

/* These stand in for up.c and ms.c. */
void ms_up_send(struct ms *handset, const struct gan_msg *msg)
{
	struct sent *entry = &sent[sent_count++ % MAX_SENT];

	*entry = (struct sent){ *msg };
	if (msg->type == GAN_PSR_DATA || msg->type == GAN_PSR_UNITDATA) {
		entry->frame.len = msg->psr_data.llc.len;
		memcpy(entry->frame.data, msg->psr_data.llc.data, entry->frame.len);
	}
}

size_t ms_up_encode(struct ms *handset, uint8_t buf[GAN_MAX_MSG_LEN], const struct gan_msg *msg)
{
	ms_up_send(handset, msg);
	return 0;
}

void ms_up_trace(const struct ms *handset, const char *direction, const struct gan_msg *msg)
{
}

void ms_report(struct ms *handset, enum ms_event event, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(last_report, sizeof(last_report), format, args);
	va_end(args);
}

static void on_packet(struct ms *handset, struct gan_octets packet)
{
	delivered.len = packet.len;
	memcpy(delivered.data, packet.data, packet.len);
}

/* TS 44.064 5.5, bit by bit and by other means than the handset's. */
static struct bytes with_fcs(struct bytes frame)
{
	static const struct osmo_crc32gen_code code = { 24, 0xbba1b5, 0xffffff, 0xffffff };
	static ubit_t bits[8 * sizeof(frame.data)];
	int count = 8 * (int)frame.len;

	osmo_pbit2ubit_ext(bits, 0, frame.data, 0, count, true);
	osmo_crc32gen_set_bits(&code, bits, count, bits + count);
	osmo_ubit2pbit_ext(frame.data, count, bits, count, 8 * FCS_LEN, true);
	frame.len += FCS_LEN;
	return frame;
}

static const struct sent *expect(enum gan_msg_type type)
{
	CHECK(taken_count < sent_count);
	CHECK_STR(gan_msg_name(sent[taken_count % MAX_SENT].msg.type), gan_msg_name(type));
	return &sent[taken_count++ % MAX_SENT];
}

static void expect_frame(enum gan_msg_type type, const char *hex)
{
	const struct bytes *frame = &expect(type)->frame, expected = with_fcs(unhex(hex));

	CHECK_STR(hex_of(frame->data, frame->len), hex_of(expected.data, expected.len));
}

#define EXPECT_NOTHING() CHECK(taken_count == sent_count)

static void expire(struct io_timer *timer)
{
	CHECK(io_timer_running(timer));
	io_timer_stop(timer);
	timer->expired(timer);
}

static void rx_frame(struct bytes frame)
{
	ms_llc_rx(&ms, ms.llc.tlli, (struct gan_octets){ frame.data, frame.len });
}

static void rx_llc(const char *hex)
{
	rx_frame(with_fcs(unhex(hex)));
}

static void rx_channel(enum gan_msg_type type, uint8_t cause)
{
	CHECK(ms_transport_rx(&ms, &(struct gan_msg){ type, .tlli = TLLI,
						      .psr_channel = { GAN_SET(ip, gan_ip_from_sockaddr(&ganc)),
								       GAN_SET(port, GAN_TCP_PORT), cause } }));
}

static void rx_datagram(struct bytes datagram)
{
	ms.transport.udp.received(&ms.transport.udp, &ganc, datagram.data, datagram.len);
}

/* Returns whether its packet came through. */
static bool rx_unitdata(uint16_t sequence)
{
	struct bytes datagram = unhex("02 c0001234 0000 39 0b"), frame = with_fcs(unhex("03 c001 | 65 00 0000 | aa"));

	osmo_store16be(sequence, datagram.data + 5);
	memcpy(datagram.data + datagram.len, frame.data, frame.len);
	datagram.len += frame.len;
	delivered.len = 0;
	rx_datagram(datagram);
	return delivered.len;
}

static void send_packet(size_t len)
{
	static const uint8_t zeros[MS_MAX_PACKET_LEN];

	ms_sndcp_send(&ms, (struct gan_octets){ zeros, len });
}

static void start_detached(void)
{
	ms.conn.state = MS_CONN_IDLE;
	ms_gmm_power_off(&ms);
	ms_gmm_forget_identity(&ms);
	ms_transport_lost(&ms);
	taken_count = sent_count;
}

static void start_with_context(void)
{
	start_detached();
	ms_activate(&ms);
	rx_llc("01 c001 | 08 02 01 49 44" RAI "18 05 f4c0001234");
	rx_llc("01 c005 | 8a 42 03 03 23621f 02 2b 06 0121 0a2d0002");
	CHECK_STR(last_report, "address 10.45.0.2");
	taken_count = sent_count;
}

static void start_with_channel(void)
{
	start_with_context();
	rx_channel(GAN_PSR_ACTIVATE, 0);
	CHECK(expect(GAN_PSR_ACTIVATE_ACK)->msg.psr_channel.port);
}

static void test_activation(void)
{
	const struct gan_msg *msg;

	start_with_context();
	send_packet(1);
	expect(GAN_PSR_ACTIVATE);
	/* 8.2.4.1, 8.7.5.4 */
	rx_channel(GAN_PSR_ACTIVATE, 0);
	CHECK(rx_unitdata(0));
	EXPECT_NOTHING();
	rx_channel(GAN_PSR_ACTIVATE_ACK, GAN_PSR_CAUSE_SUCCESS);
	expect_frame(GAN_PSR_UNITDATA, "03 c001 | 65 00 0000 | 00");
	send_packet(1);
	msg = &expect(GAN_PSR_UNITDATA)->msg;
	CHECK(msg->sequence == 1 && msg->tlli == TLLI);
	CHECK(msg->psr_data.qos.peak_throughput_class == 6 && msg->psr_data.qos.radio_priority == 1);

	/* 8.3.4.3 */
	rx_channel(GAN_PSR_ACTIVATE, 0);
	expect(GAN_PSR_ACTIVATE_ACK);
	send_packet(1);
	CHECK(expect(GAN_PSR_UNITDATA)->msg.sequence == 0 && rx_unitdata(0));
}

static void test_failed_activation(void)
{
	start_with_context();
	send_packet(1);
	expect(GAN_PSR_ACTIVATE);
	expire(&ms.transport.timer);
	CHECK_STR(last_report, "transport channel: the GANC does not answer");
	send_packet(1);
	expect(GAN_PSR_ACTIVATE);
	rx_channel(GAN_PSR_ACTIVATE_ACK, GAN_PSR_CAUSE_NOT_AUTHORIZED);
	CHECK(strstr(last_report, "rejected with cause 4") && !ms.transport.queued);

	/* 8.3.4.2 */
	ms.conn.state = MS_CONN_DEDICATED;
	rx_channel(GAN_PSR_ACTIVATE, 0);
	CHECK(expect(GAN_PSR_ACTIVATE_ACK)->msg.psr_channel.cause == GAN_PSR_CAUSE_SUSPENDED);
	CHECK(!ms_transport_is_active(&ms));
}

static void test_deactivation(void)
{
	start_with_channel();
	expire(&ms.transport.timer);
	expect(GAN_PSR_DEACTIVATE);
	/* 8.4.4.4, 8.4.4.5 */
	CHECK(rx_unitdata(0) && ms.transport.state == MS_CHANNEL_ACTIVE);
	rx_channel(GAN_PSR_DEACTIVATE_ACK, 0);
	CHECK(ms.transport.state == MS_CHANNEL_STANDBY);

	/* 8.5.4.1, 8.5.2 */
	rx_channel(GAN_PSR_DEACTIVATE, 0);
	expect(GAN_PSR_DEACTIVATE_ACK);
	start_with_channel();
	rx_channel(GAN_PSR_DEACTIVATE, 0);
	expect(GAN_PSR_DEACTIVATE_ACK);
	CHECK(ms.transport.state == MS_CHANNEL_STANDBY);

	/* 8.4.4.3, 8.4.4.6, 8.4.4.1 */
	start_with_channel();
	expire(&ms.transport.timer);
	expect(GAN_PSR_DEACTIVATE);
	send_packet(1);
	rx_channel(GAN_PSR_ACTIVATE, 0);
	EXPECT_NOTHING();
	expire(&ms.transport.timer);
	expect(GAN_PSR_ACTIVATE);
}

static void test_sequence(void)
{
	start_with_channel();
	CHECK(rx_unitdata(2) && !rx_unitdata(1) && !rx_unitdata(2));
	CHECK(rx_unitdata(30000) && rx_unitdata(60000) && rx_unitdata(65535) && rx_unitdata(0) && !rx_unitdata(65535));
}

static void test_flow_control(void)
{
	start_with_channel();
	/* At 100 bit/s, the first frame takes more than half a minute. */
	rx_datagram(unhex("06 c0001234 0000 28 03 000001"));
	send_packet(400);
	send_packet(400);
	expect(GAN_PSR_UNITDATA);
	/* 8.5.4.1, 8.4.1 */
	rx_channel(GAN_PSR_DEACTIVATE, 0);
	expire(&ms.transport.timer);
	rx_datagram(unhex("06 c0001234 0000 28 03 000000"));
	EXPECT_NOTHING();
	rx_datagram(unhex("06 c0001234 0000 28 03 000000 3b 01 01"));
	expect(GAN_PSR_UNITDATA);
}

static void test_xid(void)
{
	start_with_channel();
	/* Version 0, N201-U of 140, N201-I of 1503, and a proposal of RFC 1144 header compression for NSAPI 5. */
	rx_llc("43 fb | 01 00 | 16 008c | 1a 05df | ac 30 000100 0207 81 00 04 12 0020 0f");
	expect_frame(GAN_PSR_UNITDATA, "43 fb | 01 00 | 16 008c | ac 24 000100 0204 01 02 0000");
	send_packet(136 + 137 + 1);
	CHECK_HEX(expect(GAN_PSR_UNITDATA)->frame.data, 7, "03 c001 | 75 00 0000");
	CHECK_HEX(expect(GAN_PSR_UNITDATA)->frame.data, 6, "03 c005 | 35 1000");
	expect_frame(GAN_PSR_UNITDATA, "03 c009 | 25 2000 | 00");

	rx_llc("41 fb | 30");
	expect_frame(GAN_PSR_DATA, "41 fb");
	send_packet(496);
	CHECK_HEX(expect(GAN_PSR_UNITDATA)->frame.data, 7, "03 c001 | 65 00 0000");
	rx_llc("43 f7");
	expect_frame(GAN_PSR_UNITDATA, "43 f1");
}

static void test_reassembly(void)
{
	struct bytes damaged = with_fcs(unhex("03 c001 | 65 00 0009 | aa"));

	start_with_channel();
	delivered.len = 0;
	damaged.data[7] ^= 1;
	rx_frame(damaged);
	rx_llc("03 c001 | 75 00 0007 | aa");
	rx_llc("03 c001 | 25 2007 | cc");
	rx_llc("03 c001 | 75 00 0008 | aa");
	rx_llc("03 c001 | 25 1009 | bb");
	CHECK(!delivered.len);
	rx_llc("03 c001 | 75 00 000a | 01");
	rx_llc("03 c001 | 35 100a | 02");
	rx_llc("03 c001 | 25 200a | 03");
	CHECK_HEX(delivered.data, delivered.len, "010203");
}

static void test_unanswered_attach(void)
{
	start_detached();
	ms_attach(&ms);
	for (int i = 0; i < 5; i++) {
		CHECK(expect(GAN_PSR_DATA)->frame.data[4] == GSM48_MT_GMM_ATTACH_REQ);
		expire(&ms.gmm.retry.timer);
	}
	EXPECT_NOTHING();
	CHECK_STR(last_report, "attach: the network does not answer");
	expire(&ms.gmm.pause);
	expect(GAN_PSR_DATA);
	rx_llc("01 c001 | 08 04 07");
	CHECK(strstr(last_report, "cause 7") && ms.gmm.state == MS_GMM_DETACHED);
}

static void test_orders_from_the_network(void)
{
	start_with_context();
	rx_llc("01 c009 | 08 10 05 f4c0005678" RAI "00");
	CHECK(sent[taken_count % MAX_SENT].msg.tlli == 0xc0005678 && ms_llc_is_own_tlli(&ms, TLLI));
	expect_frame(GAN_PSR_DATA, "01 c00d | 08 11");

	/* Deactivation with reactivation requested, and then detach with no new attach required. */
	rx_llc("01 c00d | 8a 46 27");
	CHECK(!ms_llc_is_own_tlli(&ms, TLLI));
	expect_frame(GAN_PSR_DATA, "01 c011 | 0a 47");
	CHECK(expect(GAN_PSR_DATA)->frame.data[4] == GSM48_MT_GSM_ACT_PDP_REQ);
	rx_llc("01 c011 | 08 05 02 25 07");
	expect_frame(GAN_PSR_DATA, "01 c019 | 08 06");
	EXPECT_NOTHING();
	CHECK(ms.gmm.state == MS_GMM_DETACHED && !ms.session.wanted);
}

/* With a right FCS, so that the damage reaches the layers above. The sanitizers are the judge. */
static void test_damaged_frames(void)
{
	static const char *const samples[] = {
		"01 c001 | 08 02 01 49 44" RAI "19 010203 17 16 18 05 f4c0001234",
		"01 c001 | 08 09 00 49" RAI "18 05 f4c0001234 32 02 2000",
		"01 c001 | 08 12 10 10 21 000102030405060708090a0b0c0d0e0f 80 28 10 000102030405060708090a0b0c0d0e0f",
		"01 c001 | 08 10 05 f4c0005678" RAI "00",
		"01 c001 | 08 05 01 25 0a",
		"01 c001 | 08 15 01",
		"01 c001 | 8a 42 03 03 23621f 02 2b 06 0121 0a2d0002",
		"43 fb | 01 00 | 16 008c | ac 30 000100 0207 81 00 04 12 0020 0f",
		"03 c001 | 75 00 000a | 01",
	};
	uint64_t seed = 1;

	for (int round = 0; round < 20000; round++) {
		struct bytes frame = unhex(samples[next_random(&seed) % ARRAY_SIZE(samples)]);
		size_t position = next_random(&seed) % frame.len;

		if (round % 8 == 0)
			start_with_channel();
		frame.data[position] = next_random(&seed);
		if (next_random(&seed) % 2)
			frame.len = next_random(&seed) % frame.len;
		rx_frame(with_fcs(frame));
	}
}

int main(void)
{
	void *ctx = talloc_new(NULL);

	CHECK(!io_init(ctx) && !io_timers_init() && io_addr_parse(&ganc, "127.0.0.1", 0));
	ms = (struct ms){
		.sim = { "001010000000001", OSMO_AUTH_ALG_MILENAGE },
		.rc = { .state = MS_RC_REGISTERED,
			.local = ganc,
			.info = { .lai = { { 1, 1 }, 1 }, .control.gprs = true, .tu4001 = 60 } },
		.on_packet = on_packet,
	};
	ms_transport_init(&ms);
	ms_gmm_init(&ms);
	ms_session_init(&ms);

	test_activation();
	test_failed_activation();
	test_deactivation();
	test_sequence();
	test_flow_control();
	test_xid();
	test_reassembly();
	test_unanswered_attach();
	test_orders_from_the_network();
	test_damaged_frames();
	start_detached();
	talloc_free(ctx);
	return 0;
}
