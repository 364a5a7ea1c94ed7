// Presets: INI files that hold a room and all of [reverb] but `freeze`.
#pragma once

#include "settings/settings.h"

/// Room for the text of any preset.
enum { PRESET_SIZE = 8 * TEXT_SIZE };

/// Gives `settings` the [room] and [reverb] of `preset`, as a recall does.
void preset_recall(const Settings *preset, Settings *settings);

/// Recalls the preset whose text this is; errors speak of `path`. Keys that it leaves out go to their defaults, but for
/// `dry` and `tempo`, which belong to the rig and the song. Its other sections are checked and not applied. A relative
/// source stays as it is written, for the caller to look for.
bool preset_parse(const uint8_t *bytes, size_t size, const char *path, Settings *settings, Error *error);

/// The same, reading the file.
bool preset_read(const char *path, Settings *settings, Error *error);

/// The sections of a preset, with absolute sources. Fails for a name that no INI file can hold.
bool preset_format(const Settings *settings, char text[PRESET_SIZE], Error *error);

/// Writes a preset whole, or leaves the old file as it was.
bool preset_write(const char *path, const Settings *settings, Error *error);

/// Whether presets hold this key.
bool preset_holds(const Setting *setting);
