# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/libgeo.a
%C%_libgeo_a_SOURCES = \
	%D%/csv.c \
	%D%/file.c \
	%D%/header.c \
	%D%/key.c \
	%D%/parse.c \
	%D%/sources.c \
	%D%/table.c \
	%D%/value.c
noinst_HEADERS += \
	%D%/header.h \
	%D%/internal.h \
	%D%/value.h \
	include/ganc/geo/csv.h \
	include/ganc/geo/key.h \
	include/ganc/geo/table.h
