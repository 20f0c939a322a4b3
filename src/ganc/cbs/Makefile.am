# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/libcbs.a
%C%_libcbs_a_SOURCES = \
	%D%/cbc.c \
	%D%/cbs.c \
	%D%/cbsp_decode.c \
	%D%/cbsp_encode.c \
	%D%/cells.c \
	%D%/message.c \
	%D%/own_text.c \
	%D%/procedures.c \
	%D%/repetition.c \
	%D%/vty.c
noinst_HEADERS += \
	%D%/cbc.h \
	%D%/cbsp.h \
	%D%/cells.h \
	%D%/message.h \
	%D%/repetition.h \
	include/ganc/cbs/cbs.h
