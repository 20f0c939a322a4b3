/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The PDP context as a network device. */
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <net/if.h>
#include <net/route.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/if_tun.h>

#include "program.h"

/* The most packets to take before the other sockets have their turn. */
#define BATCH 16

static struct io_fd device;
static char name[IFNAMSIZ];
/* A socket stays in the namespace that it was made in, and configures the devices there. */
static int control;

static void check(bool success, const char *what, const char *subject)
{
	if (success)
		return;
	fprintf(stderr, "failed: cannot %s %s: %s\n", what, subject, strerror(errno));
	exit(EXIT_FAILURE);
}

/* The context is for IPv4 alone, but the kernel tries IPv6 on any new device. */
static void readable(struct io_fd *io_fd, uint32_t events)
{
	uint8_t packet[MS_MAX_PACKET_LEN + 1];
	ssize_t len = 0;

	for (int i = 0; i < BATCH && (len = read(io_fd->fd, packet, sizeof(packet))) > 0; i++) {
		if (packet[0] >> 4 == 4)
			ms_gprs_send_packet(&ms_program.handset, (struct gan_octets){ packet, len });
	}
	if (len < 0 && errno != EAGAIN) {
		ms_program.persistent = false;
		ms_report(&ms_program.handset, MS_EV_FAILED, "cannot read from %s: %s", name, strerror(errno));
		io_fd_close(io_fd);
	}
}

/* The kernel refuses a packet if the device is down or it is not IP, which is loss like any other. */
static void deliver(struct ms *ms, struct gan_octets packet)
{
	if (write(device.fd, packet.data, packet.len) < 0 && ms->trace)
		ms_report(ms, MS_EV_NOTE, "%s refuses a packet: %s", name, strerror(errno));
}

static void create_device(const char *wanted_name)
{
	struct ifreq request = { .ifr_flags = IFF_TUN | IFF_NO_PI };

	errno = ENAMETOOLONG;
	check(OSMO_STRLCPY_ARRAY(request.ifr_name, wanted_name) < IFNAMSIZ, "create", wanted_name);
	device = (struct io_fd){ open("/dev/net/tun", O_RDWR | O_NONBLOCK), readable };
	check(device.fd >= 0, "open", "/dev/net/tun");
	check(!ioctl(device.fd, TUNSETIFF, &request), "create", wanted_name);
	OSMO_STRLCPY_ARRAY(name, request.ifr_name);
	control = socket(AF_INET, SOCK_DGRAM, 0);
	check(control >= 0 && !io_fd_add(&device, EPOLLIN), "set up", name);
}

/* Returns the namespace that it leaves. */
static int enter_namespace(const char *path)
{
	int home = open("/proc/self/ns/net", O_RDONLY);
	int other = open(path, O_RDONLY);

	check(home >= 0 && other >= 0 && !setns(other, CLONE_NEWNET), "enter the network namespace", path);
	close(other);
	return home;
}

/* Before the network is troubled, since this is what an ordinary user may not do. */
void ms_tun_prepare(struct ms *ms)
{
	int home = ms_program.netns ? enter_namespace(ms_program.netns) : -1;

	create_device(ms_program.args[0]);
	if (home >= 0) {
		check(!setns(home, CLONE_NEWNET), "leave the network namespace", ms_program.netns);
		close(home);
	}
	ms->on_packet = deliver;
}

/* In the handset's own namespace, a default route would swallow the connection to the GANC. */
static bool bring_up(struct in_addr address)
{
	const struct sockaddr anywhere = { .sa_family = AF_INET };
	struct rtentry route = { .rt_dst = anywhere, .rt_genmask = anywhere, .rt_flags = RTF_UP, .rt_dev = name };
	struct ifreq request = { 0 };

	OSMO_STRLCPY_ARRAY(request.ifr_name, name);
	memcpy(&request.ifr_addr, &(struct sockaddr_in){ .sin_family = AF_INET, .sin_addr = address },
	       sizeof(struct sockaddr_in));
	if (ioctl(control, SIOCSIFADDR, &request) || ioctl(control, SIOCGIFFLAGS, &request))
		return false;
	request.ifr_flags |= IFF_UP;
	return !ioctl(control, SIOCSIFFLAGS, &request) &&
	       (!ms_program.netns || !ioctl(control, SIOCADDRT, &route) || errno == EEXIST);
}

/* Once the link has been up, it outlasts any trouble after which the handset tries again. */
void ms_tun_on_event(struct ms *ms, enum ms_event event)
{
	if (event == MS_EV_ACTIVATED) {
		ms_program.persistent = bring_up(ms->session.address);
		ms_watchdog(false);
		if (ms_program.persistent)
			printf("link up: %s has address %s\n", name, inet_ntoa(ms->session.address));
		else
			ms_report(ms, MS_EV_FAILED, "cannot bring up %s: %s", name, strerror(errno));
	} else if (ms_program.persistent && (!ms->session.wanted || event == MS_EV_NO_SERVICE)) {
		ms_program.persistent = false;
		ms_report(ms, MS_EV_FAILED, "the network has ended the link");
	}
}
