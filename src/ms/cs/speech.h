/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The speech of a call. In either mode its channel is described as GA-CSR does it. */
#pragma once

#include <ganc/gan/msg.h>
#include <ganc/io/udp.h>
#include <ganc/media/sender.h>
#include <ganc/media/sequencer.h>
#include <ganc/media/vocoder.h>

#include "wav.h"

struct ms;

struct ms_speech {
	/* Settings */
	struct ms_sound sound; /* what to say */
	const char *record_path;
	bool offers_wideband;
	bool offers_redundancy;
	unsigned int loss_percent;
	bool repeats_one_frame; /* to spare the encoder's work */

	struct osmo_sockaddr remote;
	struct media_format format;
	struct media_frame frame; /* the last that was sent */
	struct io_udp udp;
	struct io_ticker ticker;
	struct media_encoder *encoder; /* NULL without a channel */
	struct media_decoder *decoder;
	struct media_sender sender;
	struct media_sequencer sequencer;
	struct rtp_reception reception;
	bool flowing;
	bool talking;
	size_t played;
	uint8_t mode;
	uint8_t adapted_mode; /* that it asks for */

	struct ms_recording *recording;
	unsigned int frames_sent;
	unsigned int frames_received;
};

void ms_speech_init(struct ms *ms);

/* Returns false if there is no socket for it. */
bool ms_speech_open(struct ms *ms, const struct gan_csr_channel *channel);
void ms_speech_close(struct ms *ms);
bool ms_speech_is_open(const struct ms *ms);
uint16_t ms_speech_port(const struct ms *ms);

/* These keep the socket. */
void ms_speech_set_channel(struct ms *ms, const struct gan_csr_channel *channel);
void ms_speech_set_codec(struct ms *ms, const struct gan_multirate *multirate, const struct gan_redundancy *redundancy);

/* From `start` it sends silence. From `talk` until `hush` it sends the sound, and records. */
void ms_speech_start(struct ms *ms);
void ms_speech_talk(struct ms *ms);
void ms_speech_hush(struct ms *ms);
