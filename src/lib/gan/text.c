/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <arpa/inet.h>
#include <ctype.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include <ganc/gan/text.h>

#define MAX_HOST_NAME_LEN 253
#define MAX_LABEL_LEN 63
#define DIGITS "0123456789"

static bool needs_escape(struct gan_octets text, size_t i)
{
	uint8_t octet = text.data[i];

	if (octet == ' ')
		return i == 0 || i == text.len - 1 || text.data[i - 1] == ' ';
	return octet < ' ' || octet > '~' || octet == '\\' || octet == '"';
}

const char *gan_escape(char *buf, size_t size, struct gan_octets text)
{
	size_t len = 0;

	for (size_t i = 0; i < text.len && len + GAN_ESCAPED_SIZE(1) <= size; i++) {
		if (needs_escape(text, i))
			len += snprintf(buf + len, size - len, "\\x%02x", text.data[i]);
		else
			buf[len++] = (char)text.data[i];
	}
	buf[len] = '\0';
	return buf;
}

static bool parse_hex_octet(uint8_t *octet, const char *text)
{
	if (!isxdigit((uint8_t)text[0]) || !isxdigit((uint8_t)text[1]))
		return false;
	*octet = strtoul((char[]){ text[0], text[1], '\0' }, NULL, 16);
	return true;
}

int gan_unescape(uint8_t *buf, size_t size, const char *text)
{
	size_t len;

	for (len = 0; *text; len++) {
		if (len == size)
			return -1;
		if (*text != '\\') {
			buf[len] = *text++;
			continue;
		}
		if (text[1] != 'x' || !parse_hex_octet(&buf[len], text + 2))
			return -1;
		text += strlen("\\xNN");
	}
	return (int)len;
}

int gan_recode(const char *to, const char *from, struct gan_octets in, void *out, size_t size)
{
	iconv_t converter = iconv_open(to, from);
	char *in_at = (char *)in.data, *out_at = out;
	size_t result;

	if ((intptr_t)converter == -1)
		return -1;
	result = iconv(converter, &in_at, &in.len, &out_at, &size);
	iconv_close(converter);
	return result == (size_t)-1 ? -1 : (int)(out_at - (char *)out);
}

const char *gan_ieee_addr_str(char buf[GAN_IEEE_ADDR_STR_SIZE], const uint8_t address[GAN_IEEE_ADDR_LEN])
{
	return osmo_hexdump_buf(buf, GAN_IEEE_ADDR_STR_SIZE, address, GAN_IEEE_ADDR_LEN, ":", false);
}

bool gan_ieee_addr_parse(uint8_t address[GAN_IEEE_ADDR_LEN], const char *text)
{
	for (int i = 0; i < GAN_IEEE_ADDR_LEN; i++, text += 2) {
		if (i && *text && strchr(":-.", *text))
			text++;
		if (!parse_hex_octet(&address[i], text))
			return false;
	}
	return !*text;
}

bool gan_plmn_parse(struct osmo_plmn_id *plmn, const char *text)
{
	const char *mnc;
	size_t mnc_len;

	if (strspn(text, DIGITS) != 3 || text[3] != '-')
		return false;
	mnc = text + 4;
	mnc_len = strspn(mnc, DIGITS);
	if (mnc_len < 2 || mnc_len > 3 || mnc[mnc_len])
		return false;
	*plmn = (struct osmo_plmn_id){
		.mcc = strtoul(text, NULL, 10),
		.mnc = strtoul(mnc, NULL, 10),
		.mnc_3_digits = mnc_len == 3,
	};
	return true;
}

const char *gan_ip_str(char buf[INET6_ADDRSTRLEN], const struct gan_ip *ip)
{
	return inet_ntop(ip->is_v6 ? AF_INET6 : AF_INET, ip->octets, buf, INET6_ADDRSTRLEN);
}

struct gan_ip gan_ip_from_sockaddr(const struct osmo_sockaddr *addr)
{
	struct gan_ip ip = { .is_v6 = addr->u.sa.sa_family == AF_INET6 };

	if (ip.is_v6)
		memcpy(ip.octets, &addr->u.sin6.sin6_addr, sizeof(struct in6_addr));
	else
		memcpy(ip.octets, &addr->u.sin.sin_addr, sizeof(struct in_addr));
	return ip;
}

struct osmo_sockaddr gan_ip_to_sockaddr(const struct gan_ip *ip, uint16_t port)
{
	struct osmo_sockaddr addr = { 0 };

	if (ip->is_v6) {
		addr.u.sin6 = (struct sockaddr_in6){ .sin6_family = AF_INET6, .sin6_port = htons(port) };
		memcpy(&addr.u.sin6.sin6_addr, ip->octets, sizeof(struct in6_addr));
	} else {
		addr.u.sin = (struct sockaddr_in){ .sin_family = AF_INET, .sin_port = htons(port) };
		memcpy(&addr.u.sin.sin_addr, ip->octets, sizeof(struct in_addr));
	}
	return addr;
}

/* RFC 1123 2.1. A last label of digits is a mistyped address rather than a name. */
static bool is_host_name(const char *text)
{
	if (strlen(text) > MAX_HOST_NAME_LEN)
		return false;
	for (;;) {
		size_t len = strspn(text, DIGITS "-abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ");

		if (!len || len > MAX_LABEL_LEN || text[0] == '-' || text[len - 1] == '-')
			return false;
		if (text[len] != '.')
			return !text[len] && strspn(text, DIGITS) < len;
		text += len + 1;
	}
}

bool gan_host_parse(struct gan_host *host, const char *text)
{
	*host = (struct gan_host){ .ip.is_v6 = strchr(text, ':') };
	host->ip_present = inet_pton(host->ip.is_v6 ? AF_INET6 : AF_INET, text, host->ip.octets) == 1;
	if (host->ip_present)
		return true;
	*host = (struct gan_host){ .fqdn = { (const uint8_t *)text, strlen(text) }, .fqdn_present = true };
	return is_host_name(text);
}

const char *gan_host_str(char *buf, size_t size, const struct gan_host *host)
{
	char ip[INET6_ADDRSTRLEN];

	if (host->fqdn_present)
		return gan_escape(buf, size, host->fqdn);
	osmo_strlcpy(buf, host->ip_present ? gan_ip_str(ip, &host->ip) : "none", size);
	return buf;
}

bool gan_host_equal(const struct gan_host *a, const struct gan_host *b)
{
	if (a->ip_present && b->ip_present)
		return !memcmp(&a->ip, &b->ip, sizeof(a->ip));
	return a->fqdn_present && b->fqdn_present && a->fqdn.len == b->fqdn.len &&
	       !strncasecmp((const char *)a->fqdn.data, (const char *)b->fqdn.data, a->fqdn.len);
}
