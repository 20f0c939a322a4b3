/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A log that cannot be written costs its lines, and nothing else. */
#pragma once

/* Before the configuration is read, which may still ask for 'blocking-io'. */
void app_logs_never_block(void);

/* For rotation. A file that cannot be opened anew is kept. */
void app_logs_reopen(void);
