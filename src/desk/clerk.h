// Does all that the desk needs from the disk, in order, on a thread of its own: it finds rooms, reads presets and the
// INI file, and lists folders.
#pragma once

#include "desk/library.h"
#include "desk/loader.h"
#include "settings/ini.h"

/// An entry of a list: the one with this name if there is one, or else the one with this number.
typedef struct {
    const char *name; ///< may be NULL
    bool has_number;
    double number;
} Pick;

/// Those up to ERRAND_REREAD lead to a new sound.
typedef enum {
    ERRAND_LOAD,       ///< `pick`, from `shelf`
    ERRAND_STEP,       ///< `step`, on `shelf`
    ERRAND_LOAD_RIGHT, ///< `pick` becomes source_right
    ERRAND_REFIT,      ///< the room as it is given
    ERRAND_REREAD,
    ERRAND_SAVE,    ///< under the name in `pick`
    ERRAND_LIST,    ///< `shelf`
    ERRAND_PREPARE, ///< the presets' rooms; with the folders of `ini`, if that is given
} ErrandKind;

/// A room whose files have been looked at.
typedef struct {
    char name[TEXT_SIZE]; ///< as it is listed
    RoomKey key;          ///< its rate is left to whoever opens it
} FoundRoom;

typedef struct {
    Job job;
    ErrandKind kind;
    Ticket ticket;
    double given_at;
    Shelf shelf;
    Pick pick;
    char name[TEXT_SIZE]; ///< holds the pick's; afterwards, that of the preset that was recalled
    int step;
    double rate;

    /// The sound as the desk knew it; afterwards, the one that the errand has led to. If an earlier errand was still
    /// out, the desk could not know its result, and only the keys that have moved since then are taken from here.
    RoomSettings room;
    ReverbSettings reverb;
    bool follows;
    bool moved[MAX_SETTINGS];

    Settings *ini;   ///< all the settings, for or from the two errands that have to do with them; else NULL
    uint32_t origin; ///< from ERRAND_REREAD: see state_origin()
    FoundRoom found;
    bool failed;
    Error error;
} Errand;

void errand_free(Errand *errand);

typedef struct Clerk Clerk;

/// Opens the library. `done` rings when clerk_take() has something.
Clerk *clerk_new(const SettingsSource *source, const Settings *settings, Loader *loader, Scribe *scribe, Wakeup done);

/// Does the errands that are left, since saves may be among them.
void clerk_free(Clerk *clerk);

/// These two wait for the disk, and are only for the start, before any errand is given.
bool clerk_admit_room(Clerk *clerk, RoomSettings *room, Error *error);
void clerk_start_from(Clerk *clerk, const RoomSettings *room, const char *preset, FoundRoom *found);

/// Takes over an errand that was made with NEW.
void clerk_give(Clerk *clerk, Errand *errand);

/// The oldest errand, if it is done; else NULL.
Errand *clerk_take(Clerk *clerk);

/// A list that has changed since the last call, for the caller to free; or NULL.
Listing *clerk_take_list(Clerk *clerk, Shelf shelf);
