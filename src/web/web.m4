dnl What the page and OSCQuery need.
AC_ARG_WITH([web], [AS_HELP_STRING([--without-web], [leave out the page, OSCQuery and zeroconf])])
AS_IF([test "$with_web" != no], [
  missing_for_web=
  PKG_CHECK_MODULES([HTTPD], [libmicrohttpd >= 0.9.71], [], [missing_for_web="$missing_for_web libmicrohttpd-dev"])
  PKG_CHECK_MODULES([GNUTLS], [gnutls >= 3.6], [], [missing_for_web="$missing_for_web libgnutls28-dev"])
  PKG_CHECK_MODULES([JANSSON], [jansson >= 2.13], [], [missing_for_web="$missing_for_web libjansson-dev"])
  PKG_CHECK_MODULES([AVAHI], [avahi-client], [], [missing_for_web="$missing_for_web libavahi-client-dev"])
  dnl Debian's wslay has no pkg-config file.
  AC_CHECK_LIB([wslay], [wslay_event_context_server_init], [:], [missing_for_web="$missing_for_web libwslay-dev"])
  AS_IF([test -n "$missing_for_web"], [AC_MSG_WARN([only the page needs$missing_for_web; --without-web leaves it out])])
  missing="$missing$missing_for_web"
])
AM_CONDITIONAL([WEB], [test "$with_web" != no])
