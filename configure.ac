AC_PREREQ([2.69])
AC_INIT([dvnd], [0.1.0])
AC_CONFIG_SRCDIR([src/cli/main.c])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_HEADERS([config.h])
AC_REQUIRE_AUX_FILE([tap-driver.sh])
AM_INIT_AUTOMAKE([1.16 foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])
AC_CANONICAL_HOST

AC_PROG_CC
AC_PROG_CXX
AM_PROG_AR
AC_PROG_RANLIB
AC_PROG_AWK
AC_PROG_LN_S
AC_SYS_LARGEFILE

m4_ifndef([PKG_PROG_PKG_CONFIG], [m4_fatal([pkg-config is missing: install the Debian package pkg-config])])
PKG_PROG_PKG_CONFIG

dnl Everything that is missing is named at once.
missing=
AS_IF([test -z "$PKG_CONFIG"], [missing="$missing pkg-config"])
PKG_CHECK_MODULES([JACK], [jack], [], [missing="$missing libjack-jackd2-dev"])
PKG_CHECK_MODULES([LIBLO], [liblo >= 0.28], [], [missing="$missing liblo-dev"])
PKG_CHECK_MODULES([FFTW], [fftw3f], [], [missing="$missing libfftw3-dev"])
PKG_CHECK_MODULES([SNDFILE], [sndfile >= 1.0.31], [], [missing="$missing libsndfile1-dev"
  AS_IF([$PKG_CONFIG --exists sndfile], [AC_MSG_ERROR([libsndfile is too old: dvnd needs 1.0.31 or later])])])
PKG_CHECK_MODULES([MPG123], [libmpg123], [], [missing="$missing libmpg123-dev"])
PKG_CHECK_MODULES([SOXR], [soxr], [], [missing="$missing libsoxr-dev"])
PKG_CHECK_MODULES([ZLIB], [zlib], [], [missing="$missing zlib1g-dev"])

dnl Before 4.2, iniparser has no pkg-config file, and only Debian gives its header a folder.
PKG_CHECK_MODULES([INIPARSER], [iniparser], [], [
  AC_CHECK_HEADERS([iniparser/iniparser.h iniparser.h],
    [AC_CHECK_LIB([iniparser], [iniparser_set_error_callback], [INIPARSER_LIBS=-liniparser])
     break])
  AS_IF([test -z "$INIPARSER_LIBS"], [missing="$missing libiniparser-dev"])])

dnl ARMv6, for which 32-bit Raspberry Pi OS compiles, leaves atomics of 64 bits to a library.
m4_define([ATOMIC_PROGRAM], [AC_LANG_PROGRAM([[_Atomic long long count;]], [[return (int)++count;]])])
AC_MSG_CHECKING([for the library that 64-bit atomics need])
AC_LINK_IFELSE([ATOMIC_PROGRAM], [AC_MSG_RESULT([none])], [
  LIBS="$LIBS -latomic"
  AC_LINK_IFELSE([ATOMIC_PROGRAM], [AC_MSG_RESULT([-latomic])], [AC_MSG_ERROR([libatomic is missing])])])

m4_include([src/web/web.m4])

AS_IF([test -n "$missing"], [AC_MSG_ERROR([libraries are missing; on Debian: apt-get install$missing])])

dnl Only the tests need cmocka, so it may be installed later.
PKG_CHECK_MODULES([CMOCKA], [cmocka], [], [CMOCKA_LIBS=-lcmocka
  AC_MSG_NOTICE([make check needs cmocka; on Debian: apt-get install libcmocka-dev])])

AM_CONDITIONAL([X86_64], [test "$host_cpu" = x86_64])
AM_CONDITIONAL([AARCH64], [test "$host_cpu" = aarch64])

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
AM_CONDITIONAL([WERROR], [test "$enable_werror" = yes])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
