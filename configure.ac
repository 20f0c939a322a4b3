# SPDX-License-Identifier: AGPL-3.0-or-later
AC_INIT([osmo-ganc], [0.1.0])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([build-aux])
AC_CONFIG_SRCDIR([src/ganc/main.c])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall])
AM_SILENT_RULES([yes])
AC_CONFIG_TESTDIR([tests])

AC_PROG_CC
AM_PROG_AR
LT_INIT([disable-static])
PKG_PROG_PKG_CONFIG

PKG_CHECK_MODULES([BASE], [libosmocore >= 1.7.0 libosmogsm >= 1.7.0 libosmocodec >= 1.7.0 talloc libcrypto])
PKG_CHECK_MODULES([MEDIA], [libosmocodec libosmo-netif >= 1.2.0 opencore-amrnb opencore-amrwb vo-amrwbenc spandsp speexdsp ortp])
AC_CHECK_LIB([gsm], [gsm_create], [MEDIA_LIBS="$MEDIA_LIBS -lgsm"], [AC_MSG_ERROR([libgsm is missing])])
AC_SEARCH_LIBS([dlopen], [dl])
PKG_CHECK_MODULES([GANC], [libosmovty >= 1.7.0 libosmoctrl >= 1.7.0 libosmogb >= 1.7.0 libosmo-sigtran >= 1.6.0
	libosmo-ranap >= 1.3.0 libasn1c])
PKG_CHECK_MODULES([AAA], [libosmovty >= 1.7.0 libosmoctrl >= 1.7.0 libosmo-gsup-client >= 1.5.0])
PKG_CHECK_MODULES([MS], [sndfile])
AC_SEARCH_LIBS([sin], [m])
AC_CHECK_FUNC([arc4random_uniform], [], [AC_MSG_ERROR([arc4random_uniform() is missing; glibc has it from 2.36 on])])

# What differs in Osmocom's newer releases.
other_libs=$LIBS
LIBS="$GANC_LIBS $BASE_LIBS $LIBS"
AC_CHECK_FUNCS([ctrl_interface_setup2 gsm0808_enc_speech_codec2 osmo_auth_gen_vec2 osmo_iofd_sendto_msgb
	osmo_ss7_instance_get_id telnet_init_default])
LIBS=$other_libs

# Callbacks have fixed parameters, and tables leave out what is zero.
PROJECT_CFLAGS="-std=gnu11 -Wall -Wextra -Wno-unused-parameter -Wno-missing-field-initializers"

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [turn warnings into errors])])
AS_IF([test "x$enable_werror" = xyes], [PROJECT_CFLAGS="$PROJECT_CFLAGS -Werror"])

AC_ARG_ENABLE([sanitize], [AS_HELP_STRING([--enable-sanitize], [build with ASan and UBSan])])
AS_IF([test "x$enable_sanitize" = xyes],
	[PROJECT_CFLAGS="$PROJECT_CFLAGS -fsanitize=address,undefined -fno-sanitize-recover=all"])

AC_SUBST([PROJECT_CFLAGS])
AM_CONDITIONAL([NATIVE], [test "x$cross_compiling" != xyes])
AC_CONFIG_FILES([Makefile contrib/libosmo-gan.pc])
AC_OUTPUT
