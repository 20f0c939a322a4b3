/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <arpa/inet.h>
#include <string.h>

#include <ganc/io/addr.h>
#include <ganc/io/hash.h>

static bool is_v6(const struct osmo_sockaddr *addr)
{
	return addr->u.sa.sa_family == AF_INET6;
}

static const uint8_t *ip_octets(const struct osmo_sockaddr *addr)
{
	return is_v6(addr) ? addr->u.sin6.sin6_addr.s6_addr : (const uint8_t *)&addr->u.sin.sin_addr;
}

static size_t ip_len(const struct osmo_sockaddr *addr)
{
	return is_v6(addr) ? sizeof(struct in6_addr) : sizeof(struct in_addr);
}

bool io_addr_parse(struct osmo_sockaddr *addr, const char *ip, uint16_t port)
{
	struct osmo_sockaddr parsed = { 0 };

	if (inet_pton(AF_INET, ip, &parsed.u.sin.sin_addr) == 1)
		parsed.u.sa.sa_family = AF_INET;
	else if (inet_pton(AF_INET6, ip, &parsed.u.sin6.sin6_addr) == 1)
		parsed.u.sa.sa_family = AF_INET6;
	else
		return false;
	*addr = io_addr_with_port(&parsed, port);
	return true;
}

const char *io_ip_str(const struct osmo_sockaddr *addr)
{
	static char text[INET6_ADDRSTRLEN];

	return inet_ntop(addr->u.sa.sa_family, ip_octets(addr), text, sizeof(text)) ? text : "none";
}

socklen_t io_addr_len(const struct osmo_sockaddr *addr)
{
	return is_v6(addr) ? sizeof(addr->u.sin6) : sizeof(addr->u.sin);
}

uint16_t io_addr_port(const struct osmo_sockaddr *addr)
{
	return ntohs(is_v6(addr) ? addr->u.sin6.sin6_port : addr->u.sin.sin_port);
}

struct osmo_sockaddr io_addr_with_port(const struct osmo_sockaddr *addr, uint16_t port)
{
	struct osmo_sockaddr result = *addr;

	if (is_v6(addr))
		result.u.sin6.sin6_port = htons(port);
	else
		result.u.sin.sin_port = htons(port);
	return result;
}

bool io_ip_equal(const struct osmo_sockaddr *a, const struct osmo_sockaddr *b)
{
	return a->u.sa.sa_family == b->u.sa.sa_family && !memcmp(ip_octets(a), ip_octets(b), ip_len(a));
}

bool io_addr_equal(const struct osmo_sockaddr *a, const struct osmo_sockaddr *b)
{
	return io_addr_port(a) == io_addr_port(b) && io_ip_equal(a, b);
}

bool io_ip_in_subnet(const struct osmo_sockaddr *addr, const struct osmo_sockaddr *subnet, unsigned int prefix_len)
{
	const uint8_t *a = ip_octets(addr), *b = ip_octets(subnet);
	unsigned int whole = prefix_len / 8, rest = prefix_len % 8;

	if (addr->u.sa.sa_family != subnet->u.sa.sa_family || memcmp(a, b, whole) != 0)
		return false;
	return !rest || !((a[whole] ^ b[whole]) >> (8 - rest));
}

bool io_ip_is_loopback(const struct osmo_sockaddr *addr)
{
	if (is_v6(addr))
		return IN6_IS_ADDR_LOOPBACK(&addr->u.sin6.sin6_addr);
	return ntohl(addr->u.sin.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
}

bool io_ip_is_wildcard(const struct osmo_sockaddr *addr)
{
	const struct osmo_sockaddr any = io_wildcard_for(addr);

	return io_ip_equal(addr, &any);
}

uint64_t io_ip_hash(const struct osmo_sockaddr *addr)
{
	return io_hash(ip_octets(addr), ip_len(addr));
}
