# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/libradius.a
%C%_libradius_a_SOURCES = \
	%D%/client.c \
	%D%/packet.c \
	%D%/peer.c \
	%D%/report.c \
	%D%/server.c \
	%D%/tunnel.c
noinst_HEADERS += \
	include/ganc/radius/client.h \
	include/ganc/radius/packet.h \
	include/ganc/radius/peer.h \
	include/ganc/radius/report.h \
	include/ganc/radius/server.h \
	include/ganc/radius/tunnel.h
