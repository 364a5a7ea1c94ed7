// Text files as editors save them.
#pragma once

#include "base/error.h"

#include <stdint.h>

/// Turns UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark and with any line ends, into UTF-8 whose
/// lines end in '\n' and whose no-break spaces are plain. The caller frees it. NULL if the bytes are not text.
/// Any other code page would pass for Windows-1252, so that guess is logged, with the file's `name`.
char *encoding_decode(const uint8_t *bytes, size_t size, const char *name, Error *error);
