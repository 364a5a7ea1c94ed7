// Why something failed, as one line for the user.
#pragma once

#include "base/text.h"

typedef struct {
    char text[TEXT_SIZE + 256];
} Error;

PRINTF_LIKE(2) void error_set(Error *error, const char *format, ...);

/// Puts "`where`: " before the cause that `error` holds.
PRINTF_LIKE(2) void error_locate(Error *error, const char *format, ...);

/// Sets the error and is false, for `return FAIL(...)`.
#define FAIL(...) (error_set(__VA_ARGS__), false)
