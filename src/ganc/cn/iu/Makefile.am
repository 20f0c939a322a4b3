# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/libiu.a
%C%_libiu_a_SOURCES = \
	%D%/build.c \
	%D%/container.c \
	%D%/decode.c \
	%D%/encode.c \
	%D%/location_encode.c \
	%D%/ranap.c \
	%D%/relocation_encode.c
noinst_HEADERS += \
	%D%/build.h \
	include/ganc/cn/iu/container.h \
	include/ganc/cn/iu/ranap.h
