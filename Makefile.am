WARNINGS = -Wall -Wextra -Wshadow -Wconversion -Wformat=2 -Wno-format-nonliteral -Wundef \
	-Wstrict-prototypes -Wmissing-prototypes -Wvla -Wno-missing-field-initializers -Wno-enum-float-conversion
if WERROR
WARNINGS += -Werror
endif

AM_CPPFLAGS = -D_GNU_SOURCE -I$(srcdir)/src -DPKGDATADIR='"$(pkgdatadir)"' \
	$(JACK_CFLAGS) $(LIBLO_CFLAGS) $(FFTW_CFLAGS) $(SNDFILE_CFLAGS) $(SOXR_CFLAGS) $(ZLIB_CFLAGS)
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
THEIR_LIBS = $(JACK_LIBS) $(LIBLO_LIBS) $(FFTW_LIBS) $(SNDFILE_LIBS) $(SOXR_LIBS) $(ZLIB_LIBS) -liniparser -lm
dvnd_LDADD = $(OUR_LIBS) $(THEIR_LIBS)

# A dvnd that is not installed finds the presets beside itself.
all-local: factory-presets
factory-presets:
	$(AM_V_GEN)rm -f $@ && $(LN_S) "$(srcdir)/conf/presets" $@
CLEANFILES = factory-presets

dist_man_MANS = man/dvnd.1 man/dvnd.ini.5 man/dvnd-osc.7
dist_pkgdata_DATA = conf/room.ini conf/gated.ini
presetsdir = $(pkgdatadir)/presets
dist_presets_DATA = conf/presets/brightening.ini conf/presets/drum-room.ini conf/presets/frozen-colour.ini \
	conf/presets/gated-eighth.ini conf/presets/gated-snare.ini conf/presets/long-hall.ini \
	conf/presets/reverse-gate.ini conf/presets/vocal-plate.ini
controllersdir = $(pkgdatadir)/controllers
dist_controllers_DATA = controllers/dvnd.tosc controllers/dvnd.maxpat controllers/dvnd.pd
dist_doc_DATA = README.md
guidesdir = $(docdir)/docs
dist_guides_DATA = docs/architecture.md docs/fit.md docs/fit.svg docs/limits.md docs/model-format.md \
	docs/performance.md docs/stage.md docs/surface.svg

completiondir = $(datadir)/bash-completion/completions
dist_completion_DATA = packaging/bash/dvnd
unitdir = $(prefix)/lib/systemd/user
unit_DATA = dvnd.service
dvnd.service: packaging/dvnd.service.in Makefile
	$(AM_V_GEN)sed 's|[@]bindir@|$(bindir)|; s|[@]pkgdatadir@|$(pkgdatadir)|' $(srcdir)/packaging/dvnd.service.in >$@
CLEANFILES += dvnd.service $(EXTRA_PROGRAMS)

# The controllers and the keys in dvnd.ini(5) follow from the table of settings, and are kept in the repository.
regenerate: dvnd
	python3 -B $(srcdir)/scripts/generate ./dvnd
.PHONY: regenerate

EXTRA_DIST = .ci .clang-format .clang-tidy debian packaging/dvnd.service.in scripts
EXTRA_PROGRAMS =
include tests/tests.am
include src/web/web.am
include bench/bench.am
