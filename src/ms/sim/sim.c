/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The SIM's answer to a challenge, and the handset's identities. */
#include <stdio.h>
#include <string.h>

#include <osmocom/core/bits.h>

#include "sim.h"

#define AUTN_LEN 16
#define RES_LEN 8
#define SQN_LEN 6
#define SERIAL_DIGITS 6
/* TS 23.003 6.2.1 and GSMA TS.06 keep type allocation codes that start with 00 for test equipment. */
#define TEST_TYPE_ALLOCATION_CODE "00100100"

#ifdef HAVE_OSMO_AUTH_GEN_VEC2
static void generate(struct osmo_auth_vector *result, struct osmo_sub_auth_data2 *data, const uint8_t *rand)
{
	if (data->type == OSMO_AUTH_TYPE_UMTS)
		data->u.umts.k_len = data->u.umts.opc_len = MS_KEY_LEN;
	result->res_len = RES_LEN;
	osmo_auth_gen_vec2(result, data, rand);
}
#else
#define osmo_sub_auth_data2 osmo_sub_auth_data
#define generate osmo_auth_gen_vec
#endif

static void run_milenage(struct ms_sim *sim, const uint8_t *rand, uint64_t sqn, const uint8_t *amf)
{
	/* libosmogsm plays the network, and so increments the sequence number first. */
	struct osmo_sub_auth_data2 data = {
		.type = OSMO_AUTH_TYPE_UMTS,
		.algo = OSMO_AUTH_ALG_MILENAGE,
		.u.umts.sqn = sqn - 1,
	};

	memcpy(data.u.umts.k, sim->k, MS_KEY_LEN);
	memcpy(data.u.umts.opc, sim->opc, MS_KEY_LEN);
	memcpy(data.u.umts.amf, amf, sizeof(data.u.umts.amf));
	generate(&sim->result, &data, rand);
}

static uint64_t concealed_sqn(const uint8_t *autn)
{
	return osmo_load64be_ext_2(autn, SQN_LEN);
}

struct gan_octets ms_sim_authenticate(struct ms_sim *sim, const uint8_t *rand, struct gan_octets autn)
{
	struct osmo_auth_vector *result = &sim->result;

	if (sim->algorithm != OSMO_AUTH_ALG_MILENAGE) {
		struct osmo_sub_auth_data2 data = { .type = OSMO_AUTH_TYPE_GSM, .algo = sim->algorithm };

		memcpy(data.u.gsm.ki, sim->k, MS_KEY_LEN);
		generate(result, &data, rand);
		return (struct gan_octets){ result->sres, sizeof(result->sres) };
	}
	/* TS 33.102 6.3.3. With a sequence number of 0, an AUTN starts with the bare anonymity key. */
	run_milenage(sim, rand, 0, (const uint8_t[2]){ 0 });
	if (autn.len != AUTN_LEN)
		return (struct gan_octets){ result->sres, sizeof(result->sres) };
	run_milenage(sim, rand, concealed_sqn(autn.data) ^ concealed_sqn(result->autn), autn.data + SQN_LEN);
	return (struct gan_octets){ result->res, memcmp(autn.data, result->autn, AUTN_LEN) ? 0 : result->res_len };
}

struct osmo_mobile_identity ms_sim_identity(const struct ms_sim *sim)
{
	struct osmo_mobile_identity identity = { .type = GSM_MI_TYPE_IMSI };

	OSMO_STRLCPY_ARRAY(identity.imsi, sim->imsi);
	return identity;
}

struct osmo_mobile_identity ms_sim_identity_or(const struct ms_sim *sim, uint32_t tmsi)
{
	if (tmsi == GSM_RESERVED_TMSI)
		return ms_sim_identity(sim);
	return (struct osmo_mobile_identity){ .type = GSM_MI_TYPE_TMSI, .tmsi = tmsi };
}

struct osmo_mobile_identity ms_sim_identity_of_type(const struct ms_sim *sim, uint8_t type, uint32_t tmsi)
{
	if (type == GSM_MI_TYPE_IMEI || type == GSM_MI_TYPE_IMEISV)
		return ms_sim_equipment(sim, type);
	return type == GSM_MI_TYPE_TMSI ? ms_sim_identity_or(sim, tmsi) : ms_sim_identity(sim);
}

struct osmo_mobile_identity ms_sim_equipment(const struct ms_sim *sim, uint8_t type)
{
	struct osmo_mobile_identity identity = { .type = type };

	snprintf(identity.imeisv, sizeof(identity.imeisv), TEST_TYPE_ALLOCATION_CODE "%.6s%s",
		 sim->imsi + strlen(sim->imsi) - SERIAL_DIGITS, type == GSM_MI_TYPE_IMEISV ? "01" : "0");
	return identity;
}
