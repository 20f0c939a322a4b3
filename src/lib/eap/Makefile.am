# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/libeap.a
%C%_libeap_a_SOURCES = \
	%D%/keys.c \
	%D%/packet.c
noinst_HEADERS += \
	include/ganc/eap/keys.h \
	include/ganc/eap/packet.h
