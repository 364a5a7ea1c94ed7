// The keys ccN and noteN of [midi], and what they may be mapped to.
#pragma once

#include "settings/settings.h"

/// The controllers are counted first, and then the notes.
enum { MIDI_SOURCES = MIDI_CONTROLLERS + MIDI_NOTES };

/// Whether `name` is "cc" or "note" followed by digits.
bool midi_map_is_key(const char *name);

/// The source that such a key names. It fails if MIDI has none with that number.
bool midi_map_find(const char *name, size_t *source, Error *error);

/// Reads "KEY", "toggle KEY", "ACTION", "each ACTION" or "none". On failure nothing changes.
bool midi_map_set(MidiSettings *midi, size_t source, const char *text, Error *error);
