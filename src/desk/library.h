// The rooms and presets that a controller can name. Every file that OSC or MIDI reaches is found here, and none lies
// outside the rooms folder, the presets folder or the factory presets, but for the room that the INI file names.
// All of this may wait for the disk.
#pragma once

#include "desk/scribe.h"

#define PRESET_SUFFIX ".ini"

enum { MAX_PRESET_NAME = 100, MAX_SAVED_PRESETS = 900 };

/// The two lists that can be stepped through and picked from.
typedef enum { SHELF_ROOMS, SHELF_PRESETS, SHELF_COUNT } Shelf;

typedef struct {
    Scribe *scribe;
    PathSettings paths;
    char factory[TEXT_SIZE];       ///< the presets that come with dvnd
    char configured[2][TEXT_SIZE]; ///< the real paths of the INI file's source and source_right
    Listing lists[SHELF_COUNT];
    double listed_at[SHELF_COUNT];
    double asked_at; ///< when the request in hand was made, so that many which have waited can share one listing
} Library;

/// Takes the folders and the sources from `settings`. It may be opened again, with others.
void library_open(Library *library, const Settings *settings, Scribe *scribe);

/// A list that is no older than `asked_at`. That of the rooms has the built-in ones and then the files; that of the
/// presets has the factory's and then the user's, and a name that starts with a number, as "12 ballad" does, claims
/// that.
const Listing *library_list(Library *library, Shelf shelf);

/// Whether a file of this name is listed as a room. Any thread may ask.
bool library_is_room_file(const char *name);

/// The `source` for a name or a path. A listed room needs neither its suffix nor BUILTIN_PREFIX.
bool library_find_room(Library *library, const char *name, char source[TEXT_SIZE], Error *error);

/// The reverse: how a source is shown and listed.
void library_name_room(const Library *library, const char *source, char name[TEXT_SIZE]);

/// Finds the sources that a preset in `folder` names: beside it, or else among the rooms.
bool library_admit_room(Library *library, const char *folder, RoomSettings *room, Error *error);

/// The name under which a preset is listed, given with or without PRESET_SUFFIX. Fails if it cannot name a file.
bool library_name_preset(const char *given, char name[LISTED_NAME_SIZE], Error *error);

/// These three take a name as it is listed.
bool library_has_preset(Library *library, const char *name);

/// Reads a preset over `settings`. The user's hides a factory preset of the same name.
bool library_read_preset(Library *library, const char *name, Settings *settings, Error *error);

/// Hands a preset to the scribe. From now on it is listed, and can be read.
bool library_write_preset(Library *library, const char *name, const Settings *settings, Ticket ticket, Error *error);
