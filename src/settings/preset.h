// Presets: INI files that hold a room and all of [reverb].
#pragma once

#include "settings/settings.h"

/// Replaces the [room] and [reverb] of `settings` with the preset's. Keys that it leaves out go to their defaults,
/// but for `dry` and `tempo`, which belong to the rig and the song. Its other sections are checked and not applied.
bool preset_read(const char *path, Settings *settings, Error *error);

/// Writes a preset whole, or leaves the old file as it was.
bool preset_write(const char *path, const Settings *settings, Error *error);
