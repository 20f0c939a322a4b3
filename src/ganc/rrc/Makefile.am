# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/librrc.a
%C%_librrc_a_SOURCES = \
	%D%/assignment.c \
	%D%/conn.c \
	%D%/gtp.c \
	%D%/rab.c \
	%D%/relocation.c \
	%D%/relocation_in.c \
	%D%/relocation_out.c \
	%D%/relocation_request.c \
	%D%/rrc.c \
	%D%/security.c \
	%D%/speech.c \
	%D%/transfer.c \
	%D%/tunnel.c \
	%D%/vty.c
noinst_HEADERS += \
	%D%/conn.h \
	%D%/rab.h \
	%D%/relocation.h \
	include/ganc/rrc/rrc.h
