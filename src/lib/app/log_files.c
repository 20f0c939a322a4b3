/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include <osmocom/core/application.h>

#include <ganc/io/log.h>

#include "log_files.h"

#define LOG_FILE_MODE 0660

void app_logs_never_block(void)
{
	log_target_file_switch_to_wqueue(osmo_stderr_target);
	signal(SIGXFSZ, SIG_IGN);
}

/* libosmocore closes the old file first, and if the new one then fails, aborts at the next line or the next signal. */
void app_logs_reopen(void)
{
	struct log_target *target;

	llist_for_each_entry(target, &osmo_log_target_list, entry) {
		int fd;

		if (target->type != LOG_TGT_TYPE_FILE)
			continue;
		fd = open(target->tgt_file.fname, O_WRONLY | O_APPEND | O_CREAT | O_NONBLOCK | O_CLOEXEC,
			  LOG_FILE_MODE);
		if (fd < 0) {
			LOGP(DMAIN, LOGL_ERROR, "Cannot reopen the log %s, so the old file stays in use: %m\n",
			     target->tgt_file.fname);
			continue;
		}
		log_target_file_reopen(target);
		close(fd);
	}
}
