// The file that `resume` keeps: a preset, under four lines of comment that say what it belongs to. See dvnd(1).
#pragma once

#include "desk/listing.h"
#include "settings/ini.h"
#include "settings/preset.h"

enum { STATE_VERSION = 1, STATE_SIZE = PRESET_SIZE + TEXT_SIZE };

typedef struct {
    Settings settings; ///< of which a preset's keys are kept
    char preset[LISTED_NAME_SIZE];
    uint32_t origin;
} KeptState;

/// A checksum of what the sound started from: the INI file's bytes, and the -s options that set a key of a preset. A
/// date would not do, on a box with no clock.
uint32_t state_origin(const SettingsSource *source);

/// Where the JACK client `name` keeps its state. Any name gives a file of its own in that folder.
bool state_path(const char *name, char path[TEXT_SIZE], Error *error);

bool state_format(const KeptState *state, char text[STATE_SIZE], Error *error);

/// Reads a state over `state`, or changes nothing.
bool state_read(const char *path, KeptState *state, Error *error);
