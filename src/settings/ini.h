// Settings from INI files and from the command line.
#pragma once

#include "settings/settings.h"

enum { MAX_INI_BYTES = 256 * 1024 };

/// Applies the text of the INI file at `path`, to which its own paths are relative. On failure nothing changes.
bool ini_apply(const uint8_t *bytes, size_t size, const char *path, Settings *settings, Error *error);

/// The same, reading the file.
bool ini_load(const char *path, Settings *settings, Error *error);

/// Where a program's settings come from: the defaults, then a file, then KEY=VALUE words.
typedef struct {
    const char *file; ///< may be NULL
    const char *const *overrides;
    size_t override_count;
} SettingsSource;

/// Reads all of them, and fills in the folders that were not given.
bool settings_load(const SettingsSource *source, Settings *settings, Error *error);
