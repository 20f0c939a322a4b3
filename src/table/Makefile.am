# SPDX-License-Identifier: AGPL-3.0-or-later
bin_PROGRAMS += %D%/osmo-gan-table
%C%_osmo_gan_table_LDADD = src/lib/geo/libgeo.a src/lib/gan/libgan.a $(BASE_LIBS)
%C%_osmo_gan_table_SOURCES = \
	%D%/main.c
