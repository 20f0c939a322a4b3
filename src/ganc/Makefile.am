# SPDX-License-Identifier: AGPL-3.0-or-later
bin_PROGRAMS += %D%/osmo-ganc
%C%_osmo_ganc_LDADD = $(noinst_LIBRARIES) $(GANC_LIBS) $(MEDIA_LIBS) $(BASE_LIBS)
%C%_osmo_ganc_SOURCES = \
	%D%/binding.c \
	%D%/ctrl.c \
	%D%/main.c \
	%D%/vty.c \
	%D%/vty_media.c \
	%D%/vty_show_calls.c \
	%D%/vty_show_handset.c
noinst_HEADERS += \
	%D%/binding.h \
	%D%/ganc.h
