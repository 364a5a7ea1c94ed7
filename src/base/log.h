// Lines on standard error: one line each, rationed, and with priorities when they go to the journal.
#pragma once

#include "base/text.h"

/// The values are syslog's.
typedef enum { LOG_AS_ERROR = 3, LOG_AS_WARNING = 4, LOG_AS_INFO = 6 } LogLevel;

enum { LOG_BURST = 100, LOG_LINES_PER_SECOND = 5 };

/// Any thread but the audio thread may log. A line that a stalled reader has no room for is counted and dropped.
PRINTF_LIKE(2) void log_line(LogLevel level, const char *format, ...);
