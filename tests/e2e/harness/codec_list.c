/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Preloaded into osmo-msc before 1.11, which leaves Codec List (MSC Preferred) out of its Handover Request. osmo-bsc
 * insists on that list (TS 48.008 3.2.1.8). This adds it, as the MSC does for an Assignment Request. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <dlfcn.h>

#include <osmocom/gsm/gsm0808.h>
#include <osmocom/gsm/gsm0808_utils.h>

struct msgb *gsm0808_create_handover_request(const struct gsm0808_handover_request *params)
{
	typeof(gsm0808_create_handover_request) *real = dlsym(RTLD_NEXT, __func__);
	const struct gsm0808_channel_type *type = &params->channel_type;
	struct gsm0808_handover_request request = *params;
	struct gsm0808_speech_codec_list list = { 0 };

	for (unsigned int i = 0; i < type->perm_spch_len; i++)
		list.len += !gsm0808_speech_codec_from_chan_type(&list.codec[list.len], type->perm_spch[i]);
	request.codec_list_msc_preferred = &list;
	return real(&request);
}
