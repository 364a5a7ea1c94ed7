// The rooms and presets that a controller can name. Every file that OSC or MIDI reaches is found here, and none lies
// outside the rooms folder, the presets folder or the factory presets, but for the room that the INI file names.
#pragma once

#include "desk/listing.h"
#include "settings/settings.h"

#define PRESET_SUFFIX ".ini"

enum { MAX_PRESET_NAME = 100, MAX_SAVED_PRESETS = 900 };

typedef struct {
    PathSettings paths;
    char factory[TEXT_SIZE];    ///< the presets that come with dvnd
    char configured[TEXT_SIZE]; ///< the real path of the INI file's source
    Listing *rooms, *presets;
    double rooms_listed_at, presets_listed_at;
} Library;

/// Takes the folders and the source from `settings`. The library is zeroed at first, and may be opened again.
void library_open(Library *library, const Settings *settings);

void library_close(Library *library);

/// The built-in rooms, then the files. Lists are at most a second old.
const Listing *library_rooms(Library *library);

/// The factory's presets, then the user's. A name that starts with a number, as "12 ballad" does, claims that number.
const Listing *library_presets(Library *library);

/// The `source` for a name or a path. A listed room needs neither its suffix nor BUILTIN_PREFIX.
bool library_find_room(Library *library, const char *name, char source[TEXT_SIZE], Error *error);

/// The reverse: how a source is shown and listed.
void library_name_room(const Library *library, const char *source, char name[TEXT_SIZE]);

/// Reads a preset over `settings`. The user's hides a factory preset of the same name.
bool library_read_preset(Library *library, const char *name, Settings *settings, Error *error);

bool library_write_preset(Library *library, const char *name, const Settings *settings, Error *error);
