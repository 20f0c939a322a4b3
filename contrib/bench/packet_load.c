/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Plays an SGSN and many handsets, and sends user data one way between them through the process under test.
 * Prints the packets a second that came through, that process's CPU time for each in microseconds, and the loss in
 * percent. With a rate, packets leave evenly spread; with rate 0, as fast as they come through. */
#include <errno.h>
#include <poll.h>
#include <unistd.h>

#include <osmocom/core/bits.h>
#include <osmocom/gprs/protocol/gsm_08_16.h>
#include <osmocom/gprs/protocol/gsm_08_18.h>

#include <ganc/gan/codec.h>
#include <ganc/io/udp.h>

#include "bench.h"

#define HANDSETS 1000
#define LLC_LEN 500
#define FIRST_TLLI 0xc0000000
#define NS_HEADER_LEN 4
#define MAX_IN_FLIGHT 128
#define PATIENCE_MS 10000
#define SETTLE_S 0.2

static const uint8_t llc[LLC_LEN] = { 3 };
static int sgsn, handsets;
static uint16_t sequences[HANDSETS];
static uint64_t arrived;
static bool cell_is_up;

static void send_to_ganc(const uint8_t *data, size_t len)
{
	struct osmo_sockaddr ganc = address(INADDR_LOOPBACK, GANC_GB_PORT);

	sendto(sgsn, data, len, 0, &ganc.u.sa, sizeof(ganc.u.sin));
}

/* Each answer has the next PDU type after its request's, and repeats the request's first IE. */
static void act_as_sgsn(uint8_t *ns, size_t len)
{
	uint8_t *bssgp = ns + NS_HEADER_LEN;

	if (ns[0] == NS_PDUT_ALIVE) {
		send_to_ganc(&(uint8_t){ NS_PDUT_ALIVE_ACK }, 1);
	} else if (ns[0] != NS_PDUT_UNITDATA || len < NS_HEADER_LEN + 3) {
		return;
	} else if (bssgp[0] == BSSGP_PDUT_BVC_RESET || bssgp[0] == BSSGP_PDUT_FLOW_CONTROL_BVC) {
		cell_is_up |= bssgp[0]++ == BSSGP_PDUT_FLOW_CONTROL_BVC;
		send_to_ganc(ns, NS_HEADER_LEN + 3 + (bssgp[2] & 0x7f));
	}
}

static void receive(int fd)
{
	static uint8_t data[BATCH][IO_MAX_DATAGRAM_LEN];
	static struct mmsghdr headers[BATCH];
	static struct iovec parts[BATCH];
	int count;

	for (int i = 0; i < BATCH && !parts[i].iov_base; i++) {
		parts[i] = (struct iovec){ data[i], sizeof(data[i]) };
		headers[i].msg_hdr = (struct msghdr){ .msg_iov = &parts[i], .msg_iovlen = 1 };
	}
	count = recvmmsg(fd, headers, BATCH, 0, NULL);
	for (int i = 0; i < count; i++) {
		if (headers[i].msg_len > LLC_LEN)
			arrived++;
		else if (fd == sgsn)
			act_as_sgsn(data[i], headers[i].msg_len);
	}
}

static void wait_for(int fd, short event, const char *failure)
{
	require(poll(&(struct pollfd){ fd, event }, 1, PATIENCE_MS) == 1, failure);
}

static void exchange(int fd, const struct gan_msg *request, enum gan_msg_type answer)
{
	uint8_t buf[GAN_MAX_MSG_LEN];
	struct gan_error error;
	struct gan_msg msg;
	ssize_t len = gan_encode(buf, sizeof(buf), request, &error);

	require(len && write(fd, buf, len) == len, "cannot send to the controller");
	wait_for(fd, POLLIN, "the controller does not answer");
	len = read(fd, buf, sizeof(buf));
	require(len > 0 && gan_decode(&msg, GAN_OVER_TCP, buf, len, &error) && msg.type == answer, "it refuses");
}

static void set_up_handset(unsigned int n)
{
	struct osmo_sockaddr ganc = address(INADDR_LOOPBACK, UP_PORT);
	int fd = open_socket(SOCK_STREAM, address(FIRST_HANDSET_IP + n, 0));
	struct gan_msg request = {
		GAN_RC_REGISTER_REQUEST,
		.register_request = { { GSM_MI_TYPE_IMSI }, .release = 1, .where = { GAN_SET(coverage, 2) } },
	};

	snprintf(request.register_request.identity.imsi, GSM23003_IMSI_MAX_DIGITS + 1, "00101%010u", n);
	OSMO_ASSERT(connect(fd, &ganc.u.sa, sizeof(ganc.u.sin)) == 0 || errno == EINPROGRESS);
	wait_for(fd, POLLOUT, "cannot connect");
	exchange(fd, &request, GAN_RC_REGISTER_ACCEPT);
	exchange(fd,
		 &(struct gan_msg){ GAN_PSR_ACTIVATE, .tlli = FIRST_TLLI + n,
				    .psr_channel = { GAN_SET(port, HANDSET_PORT) } },
		 GAN_PSR_ACTIVATE_ACK);
}

static void set_up(void)
{
	while (!cell_is_up) {
		wait_for(sgsn, POLLIN, "Gb does not come up");
		receive(sgsn);
	}
	for (unsigned int n = 0; n < HANDSETS; n++)
		set_up_handset(n);
}

/* One socket stands for all handsets, by naming the source of each packet. */
static void send_uplink(unsigned int n)
{
	const struct gan_msg msg = { GAN_PSR_UNITDATA, .tlli = FIRST_TLLI + n, .sequence = sequences[n]++,
				     .psr_data = { .qos_present = true, .llc = { llc, sizeof(llc) } } };
	struct osmo_sockaddr ganc = address(INADDR_LOOPBACK, UP_PORT);
	union {
		struct cmsghdr header;
		uint8_t space[CMSG_SPACE(sizeof(struct in_pktinfo))];
	} source = { 0 };
	uint8_t buf[GAN_MAX_MSG_LEN];
	struct gan_error error;
	struct iovec part = { buf, gan_encode(buf, sizeof(buf), &msg, &error) };

	set_source(&source.header, FIRST_HANDSET_IP + n);
	sendmsg(handsets, &(struct msghdr){ &ganc, sizeof(ganc.u.sin), &part, 1, &source, sizeof(source) }, 0);
}

static void send_downlink(unsigned int n)
{
	/* clang-format off */
	static uint8_t pdu[19 + LLC_LEN] = {
		NS_PDUT_UNITDATA, 0, 0, 2,
		BSSGP_PDUT_DL_UNITDATA, 0, 0, 0, 0, 0, 0, 0x30,
		BSSGP_IE_PDU_LIFETIME, 0x82, 0xff, 0xff,
		BSSGP_IE_LLC_PDU, LLC_LEN >> 8, LLC_LEN & 0xff, 3,
	};
	/* clang-format on */

	osmo_store32be(FIRST_TLLI + n, pdu + NS_HEADER_LEN + 1);
	send_to_ganc(pdu, sizeof(pdu));
}

static void measure(clockid_t cpu_clock, void (*send_one)(unsigned int n), double rate, double duration)
{
	double cpu = seconds_on(cpu_clock), began = seconds_on(CLOCK_MONOTONIC), elapsed;
	uint64_t sent = 0;

	while ((elapsed = seconds_on(CLOCK_MONOTONIC) - began) < duration + SETTLE_S) {
		for (int i = 0; i < BATCH && elapsed < duration; i++) {
			if (rate ? (double)sent >= rate * elapsed : sent - arrived >= MAX_IN_FLIGHT)
				break;
			send_one(sent++ % HANDSETS);
		}
		receive(sgsn);
		receive(handsets);
	}
	cpu = seconds_on(cpu_clock) - cpu;
	require(arrived, "nothing came through");
	require((double)sent >= 0.99 * rate * duration, "the generator did not keep up");
	printf("%.0f %.2f %.3f\n", (double)arrived / duration, 1e6 * cpu / (double)arrived,
	       100.0 * (double)(sent - arrived) / (double)sent);
}

int main(int argc, char **argv)
{
	clockid_t cpu_clock;

	require(argc == 6, "usage: packet-load ganc|forwarder PID uplink|downlink RATE SECONDS");
	require(!clock_getcpuclockid(atoi(argv[2]), &cpu_clock), "there is no such process");
	io_raise_file_limit();
	sgsn = open_socket(SOCK_DGRAM, address(INADDR_LOOPBACK, SGSN_PORT));
	handsets = open_socket(SOCK_DGRAM, address(INADDR_ANY, HANDSET_PORT));
	if (!strcmp(argv[1], "ganc"))
		set_up();
	measure(cpu_clock, !strcmp(argv[3], "uplink") ? send_uplink : send_downlink, atof(argv[4]), atof(argv[5]));
	return EXIT_SUCCESS;
}
