/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* RADIUS, EAP, and the authentication behind them. An input is an octet of settings and then a gateway's packets.
 * A fuzzer cannot make a MAC, so each one is computed and then taken for right. */
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/application.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/log.h>
#include <ganc/radius/packet.h>

#include "../../src/aaa/auth.h"

#include "fuzz.h"

#define SECRET "secret"

enum { NO_SIM = 1, NO_AKA = 2, TRUST_IDENTITY = 4, NO_PSEUDONYMS = 8, HLR_REFUSES = 16 };

bool real_eap_mac_is_valid(const struct eap_packet *packet, const struct eap_response *response,
			   const struct eap_keys *keys, struct eap_octets extra) __asm__("__real_eap_mac_is_valid");
typeof(eap_mac_is_valid) any_mac_is_valid __asm__("__wrap_eap_mac_is_valid");

bool any_mac_is_valid(const struct eap_packet *packet, const struct eap_response *response, const struct eap_keys *keys,
		      struct eap_octets extra)
{
	real_eap_mac_is_valid(packet, response, keys, extra);
	return response->at[AT_MAC].data;
}

static enum aaa_step answer_as_hlr(struct aaa_auth *auth, struct eap_buf *out, bool refuses)
{
	struct osmo_auth_vector vectors[AAA_MAX_TRIPLETS];

	for (int i = 0; i < AAA_MAX_TRIPLETS; i++)
		vectors[i] = (struct osmo_auth_vector){ { i },
							.res_len = 8,
							.auth_types = OSMO_AUTH_TYPE_GSM | OSMO_AUTH_TYPE_UMTS };
	return aaa_auth_rx_vectors(auth, out, vectors, refuses ? 0 : AAA_MAX_TRIPLETS);
}

/* Returns whether the authentication goes on. */
static bool serve(struct aaa_auth *auth, const struct radius_msg *request, unsigned int settings)
{
	const struct radius_attr user = radius_find(request, RADIUS_USER_NAME);
	uint8_t joined[RADIUS_MAX_LEN];
	size_t len = radius_eap_message(request, joined);
	uint8_t *eap = talloc_memdup(auth, joined, len);
	struct radius_buf response;
	struct radius_msg parsed;
	struct eap_buf out;
	enum aaa_step step;

	radius_request_is_authentic(request, SECRET);
	radius_response_is_authentic(request, request->authenticator, SECRET);
	if (auth->state == AAA_ST_IDLE)
		step = aaa_auth_start(auth, &out, (struct eap_octets){ user.data, user.len },
				      (struct eap_octets){ eap, len });
	else
		step = aaa_auth_rx(auth, &out, (struct eap_octets){ eap, len });
	if (step == AAA_ASK_HLR)
		step = answer_as_hlr(auth, &out, settings & HLR_REFUSES);

	radius_begin(&response, RADIUS_ACCESS_CHALLENGE);
	radius_add_eap(&response, out.data, out.len);
	radius_sign_response(&response, request, SECRET);
	OSMO_ASSERT(radius_parse(&parsed, response.data, response.len));
	OSMO_ASSERT(radius_response_is_authentic(&parsed, request->authenticator, SECRET));
	OSMO_ASSERT(step != AAA_SEND_SUCCESS || (auth->identity.imsi[0] && !(settings & HLR_REFUSES)));
	if (step == AAA_SEND_SUCCESS)
		aaa_context_forget(auth->identity.imsi);
	return step == AAA_SEND_REQUEST;
}

static int target(const uint8_t *data, size_t len)
{
	struct fuzz_input input = { data, len };
	unsigned int settings = fuzz_take_number(&input, 1);
	struct aaa_auth *auth = talloc_zero(aaa_ctx, struct aaa_auth);

	aaa_config.allow_sim = !(settings & NO_SIM);
	aaa_config.allow_aka = !(settings & NO_AKA);
	aaa_config.always_ask_identity = !(settings & TRUST_IDENTITY);
	aaa_config.pseudonyms = !(settings & NO_PSEUDONYMS);
	for (bool goes_on = true; goes_on && input.len;) {
		uint8_t *packet = fuzz_take_message(&input, &len);
		struct radius_msg request;

		goes_on = radius_parse(&request, packet, len) && serve(auth, &request, settings);
		free(packet);
	}
	talloc_free(auth);
	return 0;
}

int main(int argc, char **argv)
{
	static void *ctx;

	ctx = talloc_new(NULL);
	osmo_init_logging2(ctx, &io_log_info);
	log_set_all_filter(osmo_stderr_target, 0);
	aaa_init(ctx);
	return fuzz_drive(argc, argv, target);
}
