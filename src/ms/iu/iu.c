/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The GA-RRC messages that both domains send (TS 44.318 8a). */
#include <stdlib.h>

#include <ganc/gan/mac.h>

#include "../ms.h"

/* 11.2.88, and TS 25.331 10.3.1.6 for the routing parameter */
#define TMSI_ROUTING_SHIFT 14
#define TMSI_ROUTING_MASK 0x3ff

void ms_iu_request(struct ms *ms, enum gan_domain domain, enum ms_iu_establishment cause)
{
	ms_up_send(ms, &(struct gan_msg){ GAN_RRC_REQUEST, .domain = domain, .establishment_cause = cause });
}

static struct gan_node_selector node_selector(const struct ms *ms, enum gan_domain domain)
{
	uint32_t tmsi = domain == GAN_DOMAIN_CS ? ms->mm.tmsi : ms->gmm.ptmsi;

	if (tmsi != GSM_RESERVED_TMSI)
		return (struct gan_node_selector){ GAN_SELECT_BY_LOCAL_TMSI,
						   tmsi >> TMSI_ROUTING_SHIFT & TMSI_ROUTING_MASK };
	return (struct gan_node_selector){ GAN_SELECT_BY_IMSI, strtoull(ms->sim.imsi, NULL, 10) / 10 % 1000 };
}

/* 8a.2.1, 8a.2.3 */
void ms_iu_transfer(struct ms *ms, enum gan_domain domain, const struct ms_l3 *l3, bool is_first)
{
	ms_up_send(ms, &(struct gan_msg){ is_first ? GAN_RRC_INITIAL_TRANSFER : GAN_RRC_UL_TRANSFER, .domain = domain,
					  .rrc_transfer = { node_selector(ms, domain), { l3->data, l3->len } } });
}

/* 8a.5.1 */
void ms_iu_request_release(struct ms *ms, enum gan_domain domain)
{
	ms_up_send(ms, &(struct gan_msg){ GAN_RRC_RELEASE_REQUEST, .domain = domain,
					  .rrc_cause = MS_IU_CAUSE_UNSPECIFIED });
}

/* 8a.6.2 */
void ms_iu_complete_security(struct ms *ms, const struct gan_msg *command, const uint8_t key[MS_IU_KEY_LEN])
{
	struct gan_msg msg = { GAN_RRC_SECURITY_COMPLETE, .domain = command->domain };

	gan_mac_compute(msg.security_mac, key, MS_IU_KEY_LEN, command->security_command.rand, ms->sim.imsi);
	ms_up_send(ms, &msg);
}

void ms_iu_answer(struct ms *ms, const struct gan_msg *msg, enum gan_msg_type answer)
{
	ms_up_send(ms, &(struct gan_msg){ answer, .domain = msg->domain });
}

struct gan_msg ms_iu_channels_ack(const struct gan_msg *request)
{
	const struct gan_rrc_channels *channels = &request->rrc_channels;
	struct gan_msg ack = {
		GAN_RRC_ACTIVATE_ACK,
		.domain = request->domain,
		.rrc_acks = { .circuit.count = channels->circuit.count,
			      .circuit_present = channels->circuit_present,
			      .packet.count = channels->packet.count,
			      .packet_present = channels->packet_present },
	};

	if (request->type == GAN_RRC_MODIFY_CHANNEL)
		ack.type = GAN_RRC_MODIFY_ACK;
	else if (request->type == GAN_RRC_RELOCATION_REQUEST)
		ack.type = GAN_RRC_RELOCATION_ACK;
	return ack;
}
