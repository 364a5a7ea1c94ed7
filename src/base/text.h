// Bounded strings, and keeping users' text harmless.
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

/// Room for a path or any other text setting, with its terminator.
enum { TEXT_SIZE = 1024 };

/// Like snprintf. Returns false if the text had to be cut.
PRINTF_LIKE(3) bool text_format(char *out, size_t size, const char *format, ...);

/// Adds to the text that `out` holds. Returns false if it had to be cut.
PRINTF_LIKE(3) bool text_append(char *out, size_t size, const char *format, ...);

/// Returns false if the text had to be cut.
bool text_copy(char *out, size_t size, const char *text);

/// Cuts white space from both ends, in place, and returns the new start.
char *text_trim(char *text);

/// What follows `prefix` in `text`, or NULL if `text` does not start with it.
const char *text_after(const char *text, const char *prefix);

/// Whether `text` ends with `suffix`, in any letter case.
bool text_ends_with(const char *text, const char *suffix);

bool text_is_utf8(const char *text);

/// Whether `text` is UTF-8 without control characters.
bool text_is_printable(const char *text);

/// Replaces control characters and broken UTF-8 with '?', so that the text stays one line of a log, OSC or XML.
void text_make_printable(char *text);

/// How many letters must be added, dropped or changed to turn `a` into `b`. Looks at their first 63 bytes.
size_t text_distance(const char *a, const char *b);
