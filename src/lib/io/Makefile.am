# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/libio.a
%C%_libio_a_SOURCES = \
	%D%/addr.c \
	%D%/clock.c \
	%D%/hash.c \
	%D%/listener.c \
	%D%/log.c \
	%D%/loop.c \
	%D%/pause.c \
	%D%/rate.c \
	%D%/rendezvous.c \
	%D%/shared_list.c \
	%D%/socket.c \
	%D%/stream.c \
	%D%/timer.c \
	%D%/udp.c
noinst_HEADERS += \
	include/ganc/io/addr.h \
	include/ganc/io/clock.h \
	include/ganc/io/hash.h \
	include/ganc/io/listener.h \
	include/ganc/io/log.h \
	include/ganc/io/loop.h \
	include/ganc/io/pause.h \
	include/ganc/io/rate.h \
	include/ganc/io/rendezvous.h \
	include/ganc/io/shared_list.h \
	include/ganc/io/socket.h \
	include/ganc/io/stream.h \
	include/ganc/io/timer.h \
	include/ganc/io/udp.h
