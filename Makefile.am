WARNINGS = -Wall -Wextra -Wshadow -Wconversion -Wformat=2 -Wno-format-nonliteral -Wundef \
	-Wstrict-prototypes -Wmissing-prototypes -Wvla -Wno-missing-field-initializers -Wno-enum-float-conversion
if WERROR
WARNINGS += -Werror
endif

AM_CPPFLAGS = -D_GNU_SOURCE -I$(srcdir)/src -DPKGDATADIR='"$(pkgdatadir)"' \
	$(JACK_CFLAGS) $(LIBLO_CFLAGS) $(FFTW_CFLAGS) $(SNDFILE_CFLAGS) $(MPG123_CFLAGS) $(SOXR_CFLAGS) $(ZLIB_CFLAGS) \
	$(INIPARSER_CFLAGS)
AM_CFLAGS = -std=gnu11 -pthread -ftree-vectorize -fno-math-errno $(WARNINGS)

ARFLAGS = cr

bin_PROGRAMS = dvnd
noinst_LIBRARIES = libdvnd.a
include src/sources.am

# Only a kernel's own file is compiled for its instruction set, so that one binary runs on every processor.
KERNEL_CFLAGS = $(AM_CFLAGS) -ffp-contract=fast
KERNELS =
if X86_64
KERNELS += libavx512.a libavx2.a
endif
if AARCH64
KERNELS += libneon.a
endif
noinst_LIBRARIES += $(KERNELS)
libavx512_a_SOURCES = src/engine/kernels/avx512.c
libavx512_a_CFLAGS = $(KERNEL_CFLAGS) -mavx512f -mavx512vl -mfma
libavx2_a_SOURCES = src/engine/kernels/avx2.c
libavx2_a_CFLAGS = $(KERNEL_CFLAGS) -mavx2 -mfma
libneon_a_SOURCES = src/engine/kernels/neon.c
libneon_a_CFLAGS = $(KERNEL_CFLAGS)

OUR_LIBS = libdvnd.a $(KERNELS)
THEIR_LIBS = $(JACK_LIBS) $(LIBLO_LIBS) $(FFTW_LIBS) $(SNDFILE_LIBS) $(MPG123_LIBS) $(SOXR_LIBS) $(ZLIB_LIBS) \
	$(INIPARSER_LIBS) -lm
dvnd_LDADD = $(OUR_LIBS) $(THEIR_LIBS)

# A dvnd that is not installed finds the presets beside itself.
all-local: factory-presets
factory-presets:
	$(AM_V_GEN)rm -f $@ && $(LN_S) "$(srcdir)/conf/presets" $@
CLEANFILES = factory-presets

dist_man_MANS = man/dvnd.1 man/dvnd.ini.5 man/dvnd-osc.7
dist_pkgdata_DATA = conf/room.ini conf/gated.ini
dist_doc_DATA = README.md
completiondir = $(datadir)/bash-completion/completions
dist_completion_DATA = packaging/bash/dvnd

# These folders are installed whole. Each pair is a folder of the source and where it goes.
WHOLE_FOLDERS = conf/presets "$(DESTDIR)$(pkgdatadir)/presets" controllers "$(DESTDIR)$(pkgdatadir)/controllers" \
	docs "$(DESTDIR)$(docdir)/docs"
install-data-local:
	set -- $(WHOLE_FOLDERS); while test $$# -gt 0; do \
	    $(MKDIR_P) "$$2" && $(INSTALL_DATA) "$(srcdir)/$$1"/*[!~] "$$2" || exit; shift 2; \
	done
uninstall-local:
	set -- $(WHOLE_FOLDERS); while test $$# -gt 0; do \
	    for file in "$(srcdir)/$$1"/*[!~]; do rm -f "$$2/$${file##*/}"; done; shift 2; \
	done

unitdir = $(prefix)/lib/systemd/user
unit_DATA = dvnd.service dvnd@.service dvnd-jackd.service
servicedir = $(pkgdatadir)/service
service_DATA = pipewire.conf
dist_service_DATA = packaging/service.ini packaging/jackd.conf
dist_pkglibexec_SCRIPTS = packaging/first-settings
FILL_IN = sed -e 's|[@]bindir@|$(bindir)|; s|[@]pkglibexecdir@|$(pkglibexecdir)|' \
	-e 's|[@]servicedir@|$(servicedir)|; s|[@]docdir@|$(docdir)|'
dvnd.service: packaging/dvnd.service.in Makefile
	$(AM_V_GEN)$(FILL_IN) -e 's|[@]ini@|room|; s|[@]instance@||' $(srcdir)/packaging/dvnd.service.in >$@
dvnd@.service: packaging/dvnd.service.in Makefile
	$(AM_V_GEN)$(FILL_IN) -e 's|[@]ini@|%i|; s|[@]instance@| %i|' $(srcdir)/packaging/dvnd.service.in >$@
dvnd-jackd.service: packaging/dvnd-jackd.service.in Makefile
	$(AM_V_GEN)$(FILL_IN) $(srcdir)/packaging/dvnd-jackd.service.in >$@
pipewire.conf: packaging/pipewire.conf.in Makefile
	$(AM_V_GEN)$(FILL_IN) $(srcdir)/packaging/pipewire.conf.in >$@
CLEANFILES += $(unit_DATA) $(service_DATA) $(EXTRA_PROGRAMS)

# The controllers and the keys in dvnd.ini(5) follow from the table of settings, and are kept in the repository.
regenerate: dvnd
	python3 -B $(srcdir)/scripts/generate ./dvnd
.PHONY: regenerate

EXTRA_DIST = .ci .clang-format .clang-tidy conf/presets controllers debian docs packaging scripts
EXTRA_PROGRAMS =
include tests/tests.am
include src/web/web.am
include bench/bench.am
