// The lines of an INI file, without their meaning. iniparser does the parsing, on text that is first cleaned of all
// that it would misread.
#pragma once

#include "base/error.h"

#include <stdint.h>

typedef struct {
    size_t line;
    const char *section; ///< in lower case; "" before the first
    const char *key;     ///< in lower case; NULL for the line that opens a section
    const char *value;   ///< trimmed, but with its quotes and any comment: see ini_value()
} IniEntry;

typedef bool (*IniVisitor)(void *context, const IniEntry *entry, Error *error);

/// Calls `visit` for each entry in order, until it fails. Errors begin with "`name`:line: ".
bool ini_visit(const uint8_t *bytes, size_t size, const char *name, IniVisitor visit, void *context, Error *error);

/// Takes the quotes and the comment off an entry's value. In a name, which may hold '#' and ';', less counts as a
/// comment. `out` has room for `size` bytes.
bool ini_value(const char *written, bool is_name, char *out, size_t size, Error *error);

/// Appends a name to `out` so that ini_value() gives it back. Returns false if no way of writing it would.
bool ini_append_name(char *out, size_t size, const char *name);
