/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The whole of osmo-ganc, from its own main() on. An input is a story of what handsets, core nodes, gateways and a
 * broadcast centre send, and of the time between. When they have all gone, all memory must be back.
 *
 * An event is its kind, an octet that says who, and a message. record.py writes them too. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include <osmocom/core/application.h>
#include <osmocom/core/bits.h>
#include <osmocom/core/select.h>
#include <osmocom/ctrl/control_if.h>
#include <osmocom/gsm/iuup.h>

#include <ganc/app/app.h>
#include <ganc/gan/mac.h>
#include <ganc/io/hash.h>
#include <ganc/io/log.h>
#include <ganc/media/media.h>
#include <ganc/radius/packet.h>
#include <ganc/segw/accounting.h>

#include "fuzz.h"
#include "world.h"

#define UP_PORT 14001
#define CBSP_PORT 48049
#define CBC_STREAM (WORLD_STREAMS - 1)
/* Too few to use up world_core.c's connections. */
#define MAX_EVENTS 250
#define PATIENCE_S 400
#define STEP_S 10

enum event {
	UP_MESSAGE,
	UP_OCTETS, /* none for the end of the stream */
	UP_STOP_READING,
	CBSP_MESSAGE, /* its type and its IEs */
	DATAGRAM, /* the source port, the destination port, and the data */
	UNITDATA,
	CONNECT,
	CONFIRM,
	DATA,
	DISCONNECT,
	BSSGP,
	WAIT,
	MEDIA_SETTINGS,
	SCCP_OCTETS,
	EVENTS
};

static const char config[] = "cs7 instance 0\n point-code 0.23.3\n"
			     " sccp-address smlc\n  routing-indicator PC\n  point-code 0.23.6\n"
			     "ganc\n health listen 127.0.0.1 4292\n timer rc X3 60\n"
			     " cell lab\n  lac 1\n  ci 1\n  gprs\n  modes both\n  ps-handover\n  packet-flow-contexts\n"
			     "msc 0\niucs 0\n segmentation\niups 0\nsmlc 0\n remote-addr smlc\n"
			     "sgsn 0\n gb dialect static-reset\n"
			     "broadcast\n cbc listen 127.0.0.1 48049 for 127.0.0.1\n"
			     "security-gateway\n accounting listen 127.0.0.1 1814\n"
			     " accounting client 127.0.0.1 secret one\n tunnel-timeout 60\n";

int main(int argc, char **argv);

WRAP(main);
WRAP(osmo_select_main_ctx);
WRAP(app_start);
WRAP(app_open_ctrl);
WRAP(io_random_below);
WRAP(gan_mac_matches);
WRAP(radius_request_is_authentic);
WRAP(segw_check);
WRAP(osmo_iuup_compute_header_crc);
WRAP(osmo_iuup_compute_payload_crc);

static int our_argc;
static char **our_argv;
static uint32_t numbers_drawn;
static size_t blocks_at_rest = SIZE_MAX;

bool fake_app_start(const struct app *app)
{
	return true;
}

struct ctrl_handle *fake_app_open_ctrl(uint16_t port, ctrl_cmd_lookup look_up, unsigned int nodes)
{
	return ctrl_handle_alloc2(NULL, NULL, look_up, nodes);
}

/* A fuzzer can guess no TEID, and make no MAC or CRC. So TEIDs count from 1, and the others are computed and then taken
 * for right. Any other random number is the highest, which makes SCCP's ids wrap at once. */
uint32_t fake_io_random_below(uint32_t bound)
{
	return bound == UINT32_MAX ? ++numbers_drawn : bound - 1;
}

bool fake_gan_mac_matches(const uint8_t mac[GAN_MAC_LEN], const uint8_t *key, size_t key_len,
			  const uint8_t rand[GAN_RAND_LEN], const char *imsi)
{
	return real_gan_mac_matches(mac, key, key_len, rand, imsi) || mac[0];
}

bool fake_radius_request_is_authentic(const struct radius_msg *request, const char *secret)
{
	return real_radius_request_is_authentic(request, secret) || request->id;
}

enum segw_ownership fake_segw_check(const char *imsi, const struct osmo_sockaddr *inner)
{
	return real_segw_check(imsi, inner) == SEGW_NOT_OWNER ? SEGW_NOT_OWNER : SEGW_OWNER;
}

int fake_osmo_iuup_compute_header_crc(const uint8_t *frame, unsigned int len)
{
	return real_osmo_iuup_compute_header_crc(frame, len) < 0 ? -1 : frame[2] >> 2;
}

int fake_osmo_iuup_compute_payload_crc(const uint8_t *frame, unsigned int len)
{
	return real_osmo_iuup_compute_payload_crc(frame, len) < 0 ? -1 : (frame[2] & 3) << 8 | frame[3];
}

static void set_media(unsigned int bits)
{
	media_config.frames_per_packet = 1 + (bits & 3);
	media_config.side[MEDIA_UP].bandwidth_efficient = bits & 4;
	media_config.side[MEDIA_CORE].bandwidth_efficient = bits & 8;
	media_config.dtx = bits & 16;
	media_config.redundancy = (bits >> 5) % 3;
}

static void send_behind(unsigned int stream, unsigned int host, uint16_t port, uint32_t prefix, size_t prefix_len,
			const uint8_t *data, size_t len)
{
	uint8_t whole[sizeof(prefix) + UINT16_MAX];

	osmo_store32be_ext(prefix, whole, prefix_len);
	memcpy(whole + prefix_len, data, len);
	world_stream_send(stream, host, port, whole, prefix_len + len);
}

static void play(enum event event, unsigned int who, uint8_t *data, size_t len)
{
	static void (*const to_sccp[EVENTS])(unsigned int, const uint8_t *, size_t) = {
		[UNITDATA] = world_unitdata, [CONNECT] = world_connect,	      [CONFIRM] = world_confirm,
		[DATA] = world_data,	     [DISCONNECT] = world_disconnect,
	};
	unsigned int stream = (who & 0xf) % CBC_STREAM, host = who >> 4;

	if (to_sccp[event])
		to_sccp[event](who, data, len);
	else if (event == UP_MESSAGE)
		send_behind(stream, host, UP_PORT, len, 2, data, len);
	else if (event == UP_OCTETS)
		world_stream_send(stream, host, UP_PORT, data, len);
	else if (event == UP_STOP_READING)
		world_stream_stop_reading(stream);
	else if (event == CBSP_MESSAGE && len)
		send_behind(CBC_STREAM, 0, CBSP_PORT, ((uint32_t)data[0] << 24) + len - 1 + who, 4, data + 1, len - 1);
	else if (event == DATAGRAM && len >= 4)
		world_datagram(host, osmo_load16be(data), osmo_load16be(data + 2), data + 4, len - 4);
	else if (event == SCCP_OCTETS)
		world_sccp(who, data, len);
	else if (event == BSSGP)
		world_bssgp(who, data, len);
	else if (event == WAIT)
		world_wait(who * who);
	else if (event == MEDIA_SETTINGS)
		set_media(who);
	world_settle();
}

static void *root(void)
{
	return talloc_parent(io_ctx);
}

static void come_to_rest(void)
{
	uint8_t reset_all_cells[] = { 0x10, 0x04, 0x00, 0x01, 0x06 };

	world_stream_send(CBC_STREAM, 0, 0, NULL, 0);
	world_settle();
	play(CBSP_MESSAGE, 0, reset_all_cells, sizeof(reset_all_cells));
	for (unsigned int stream = 0; stream < WORLD_STREAMS; stream++)
		world_stream_send(stream, 0, 0, NULL, 0);
	world_settle();
	for (int waited_s = 0; !waited_s || talloc_total_blocks(root()) > blocks_at_rest; waited_s += STEP_S) {
		if (waited_s > PATIENCE_S) {
			talloc_report_full(root(), stderr);
			osmo_panic("%zu blocks are left\n", talloc_total_blocks(root()) - blocks_at_rest);
		}
		world_wait(STEP_S * IO_MS_PER_S);
		world_restart_core();
	}
	set_media(0);
	numbers_drawn = 0;
}

static int target(const uint8_t *data, size_t len)
{
	struct fuzz_input input = { data, len };

	for (int i = 0; i < MAX_EVENTS && input.len; i++) {
		enum event event = fuzz_take_number(&input, 1) % EVENTS;
		unsigned int who = fuzz_take_number(&input, 1);
		uint8_t *message = fuzz_take_message(&input, &len);

		play(event, who, message, len);
		free(message);
	}
	come_to_rest();
	return 0;
}

static void discard_line(struct log_target *log, unsigned int level, const char *line)
{
}

/* The controller has started, and turns to its event loop. It keeps a record of each gateway that has ever spoken. */
int fake_osmo_select_main_ctx(int polling)
{
	uint8_t status_server[RADIUS_HEADER_LEN] = { RADIUS_STATUS_SERVER, 1, 0, RADIUS_HEADER_LEN };

	log_target_file_switch_to_stream(osmo_stderr_target);
	log_set_log_level(osmo_stderr_target, LOGL_INFO);
	if (!getenv("FUZZ_LOG"))
		osmo_stderr_target->output = discard_line;
	world_datagram(0, 1, 1814, status_server, sizeof(status_server));
	world_wait(PATIENCE_S * IO_MS_PER_S);
	come_to_rest();
	blocks_at_rest = talloc_total_blocks(root());
	exit(fuzz_drive(our_argc, our_argv, target));
}

int fake_main(int argc, char **argv)
{
	int fd = memfd_create("config", MFD_CLOEXEC);
	char path[32];

	our_argc = argc;
	our_argv = argv;
	OSMO_ASSERT(write(fd, config, strlen(config)) > 0);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	world_start_clock();
	return real_main(3, (char *[]){ argv[0], "-c", path, NULL });
}
