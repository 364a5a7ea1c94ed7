// Numbers as people write them.
#pragma once

#include "base/error.h"

/// Reads a decimal number at `*text` and moves past it. Leading zeros mean nothing, and a typographic minus counts.
/// If `comma` is set, a comma may stand for the decimal point.
bool number_read(const char **text, bool comma, double *value);

/// Reads all of `text` as a number in `unit`, which may be NULL. The unit, or a multiple of it, may follow.
bool number_parse(const char *text, const char *unit, double *value, Error *error);

/// The shortest text that reads back as exactly `value`.
void number_format(double value, char *out, size_t size);
