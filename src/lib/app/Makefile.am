# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/libapp.a
%C%_libapp_a_SOURCES = \
	%D%/app.c \
	%D%/config_file.c \
	%D%/config_save.c \
	%D%/log_files.c \
	%D%/options.c \
	%D%/vty.c \
	%D%/vty_intercept.c \
	%D%/vty_masked.c \
	%D%/vty_radius.c \
	%D%/vty_setting.c \
	%D%/vty_typed.c
noinst_HEADERS += \
	%D%/log_files.h \
	include/ganc/app/app.h \
	include/ganc/app/vty.h \
	include/ganc/app/vty_radius.h
