/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The channel descriptions of TS 44.318 11.2.90 to 11.2.102: IEs that are made of IEs. */
#include <ganc/gan/schema.h>

union description {
	struct gan_ctc ctc;
	struct gan_ctc_ack ctc_ack;
	struct gan_ptc ptc;
	struct gan_ptc_ack ptc_ack;
};

#define GAN_ROW_BASE union description

static bool is_speech(const void *rab_config)
{
	return ((const struct gan_rab_config *)rab_config)->speech;
}

static bool is_success(const void *cause)
{
	return *(const uint16_t *)cause == 0;
}

const struct gan_row gan_ctc_activation_rows[] = {
	MANDATORY(ctc.rab_id, RAB_ID),
	MANDATORY_FLAGGED(ctc.rab_config, RAB_CONFIG),
	MANDATORY_FLAGGED(ctc.sample_size_ms, SAMPLE_SIZE),
	MANDATORY_FLAGGED(ctc.rtp_port, RTP_PORT),
	MANDATORY_FLAGGED(ctc.ip, GANC_IP),
	MANDATORY_FLAGGED(ctc.payload_type, PAYLOAD_TYPE),
	CONDITIONAL(ctc.multirate, MULTIRATE2, WHEN(RAB_CONFIG, is_speech)),
	CONDITIONAL(ctc.redundancy, REDUNDANCY),
	OPTIONAL(ctc.rtcp_port, RTCP_PORT),
	OPTIONAL(ctc.nas_sync, NAS_SYNC),
	{ 0 },
};

const struct gan_row gan_ctc_modification_rows[] = {
	MANDATORY(ctc.rab_id, RAB_ID),
	CONDITIONAL(ctc.rab_config, RAB_CONFIG),
	CONDITIONAL(ctc.sample_size_ms, SAMPLE_SIZE),
	CONDITIONAL(ctc.rtp_port, RTP_PORT),
	CONDITIONAL(ctc.ip, GANC_IP),
	CONDITIONAL(ctc.multirate, MULTIRATE2),
	CONDITIONAL(ctc.redundancy, REDUNDANCY),
	CONDITIONAL(ctc.rtcp_port, RTCP_PORT),
	CONDITIONAL(ctc.nas_sync, NAS_SYNC),
	{ 0 },
};

const struct gan_row gan_ctc_activation_ack_rows[] = {
	MANDATORY(ctc_ack.rab_id, RAB_ID),
	MANDATORY(ctc_ack.cause, RRC_CAUSE),
	CONDITIONAL(ctc_ack.rtp_port, RTP_PORT, WHEN(RRC_CAUSE, is_success)),
	CONDITIONAL(ctc_ack.sample_size_ms, SAMPLE_SIZE, WHEN(RRC_CAUSE, is_success)),
	CONDITIONAL(ctc_ack.payload_type, PAYLOAD_TYPE, WHEN(RRC_CAUSE, is_success)),
	OPTIONAL(ctc_ack.rtcp_port, RTCP_PORT),
	{ 0 },
};

const struct gan_row gan_ctc_modification_ack_rows[] = {
	MANDATORY(ctc_ack.rab_id, RAB_ID),
	MANDATORY(ctc_ack.cause, RRC_CAUSE),
	CONDITIONAL(ctc_ack.sample_size_ms, SAMPLE_SIZE),
	{ 0 },
};

const struct gan_row gan_ptc_rows[] = {
	MANDATORY(ptc.rab_id, RAB_ID),
	MANDATORY(ptc.rab_config, RAB_CONFIG),
	MANDATORY(ptc.ganc_teid, GANC_TEID),
	MANDATORY(ptc.ms_teid, MS_TEID),
	MANDATORY(ptc.port, DATA_PORT),
	MANDATORY(ptc.ip, DATA_IP),
	{ 0 },
};

const struct gan_row gan_ptc_activation_ack_rows[] = {
	MANDATORY(ptc_ack.rab_id, RAB_ID),
	MANDATORY(ptc_ack.cause, RRC_CAUSE),
	CONDITIONAL(ptc_ack.port, DATA_PORT, WHEN(RRC_CAUSE, is_success)),
	{ 0 },
};

const struct gan_row gan_ptc_modification_ack_rows[] = {
	MANDATORY(ptc_ack.rab_id, RAB_ID),
	MANDATORY(ptc_ack.cause, RRC_CAUSE),
	CONDITIONAL(ptc_ack.rab_config, RAB_CONFIG),
	CONDITIONAL(ptc_ack.port, DATA_PORT),
	CONDITIONAL(ptc_ack.ip, DATA_IP),
	{ 0 },
};
