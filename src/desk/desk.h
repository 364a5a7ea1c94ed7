// The state that controllers see, and all that they can do to it. It belongs to the control thread, and knows nothing
// of sockets or JACK. An action that fails changes nothing.
#pragma once

#include "base/clock.h"
#include "desk/library.h"
#include "desk/loader.h"
#include "desk/readings.h"
#include "desk/tempo.h"

/// Only the newest request for a room is worked on. If it fails the one before is taken up again, back to so many.
enum { MAX_PENDING = 8 };

enum { SAVE_BURST = 100, SAVES_PER_SECOND = 20 };

/// The two lists that can be stepped through and picked from.
typedef enum { SHELF_ROOMS, SHELF_PRESETS, SHELF_COUNT } Shelf;

typedef struct {
    Settings settings;
    char room[TEXT_SIZE];   ///< the source as it is listed
    char preset[TEXT_SIZE]; ///< the last one recalled or saved; empty if none was
    bool rereads_ini;       ///< whether its folders are still to be taken up
} DeskState;

typedef struct {
    DeskState now;
    Model *model;
    DeskState pending[MAX_PENDING]; ///< what takes over, all at once, when its room is ready; the newest last
    size_t pending_count;
    uint64_t loads_ended; ///< well or badly
    bool unplayed;        ///< whether the player has yet to hear of a change

    bool is_recall; ///< whether a preset or a new room is among those changes
    uint32_t list_changes;
    Readings readings;
    Error trouble;
    double trouble_until;

    double rate;
    double followed_tempo; ///< in force while `tempo` is 0
    BeatMarks taps;
    Ration saves;

    char cursors[SHELF_COUNT][TEXT_SIZE]; ///< the last name tried, so that a step gets past one that fails

    Library library;
    Loader *loader;
    Player *player; ///< NULL until the first room is ready
} Desk;

/// Starts to open the first room. `loaded` rings when desk_collect() should be called.
Desk *desk_new(const Settings *settings, double rate, Wakeup loaded);

void desk_free(Desk *desk);

/// Takes up a room that has been opened. Returns false if that failed. `error` is empty if there is nothing to say,
/// and may also hold a warning.
bool desk_collect(Desk *desk, Error *error);

/// Passes all changes since the last call to the player, as one.
void desk_commit(Desk *desk);

/// The state once all that was asked for is done.
const DeskState *desk_latest(const Desk *desk);

/// Gives a [reverb] key the value that it has in `from`.
void desk_set(Desk *desk, const Setting *setting, const Settings *from);

/// The same for a number or a switch, clamped.
void desk_set_number(Desk *desk, const Setting *setting, double value);

/// Changes a [room] key other than `source` to the value that it has in `from`, and refits.
bool desk_set_room(Desk *desk, const Setting *setting, const Settings *from, Error *error);

/// An entry of a list: the one with this name if there is one, or else the one with this number.
typedef struct {
    const char *name; ///< may be NULL
    bool has_number;
    double number;
} Pick;

bool desk_load(Desk *desk, Shelf shelf, const Pick *pick, Error *error);

/// Sets `source_right`. An empty name or "none" clears it.
bool desk_load_right(Desk *desk, const Pick *pick, Error *error);

bool desk_load_room(Desk *desk, const char *name, Error *error);

bool desk_load_preset(Desk *desk, const char *name, Error *error);

/// The list as it was last seen.
const Listing *desk_list(const Desk *desk, Shelf shelf);

/// Has a folder looked at again.
bool desk_relist(Desk *desk, Shelf shelf, Error *error);

bool desk_load_number(Desk *desk, Shelf shelf, double number, Error *error);

/// Loads the next (1) or the previous (-1).
bool desk_step(Desk *desk, Shelf shelf, int step, Error *error);

bool desk_save_preset(Desk *desk, const char *name, Error *error);

/// Takes over all of `settings`, once their room is ready.
void desk_reread(Desk *desk, const Settings *settings);

/// Ends the tail, and switches `freeze` off.
void desk_panic(Desk *desk);

/// Plays one made snare hit into the reverb.
void desk_audition(Desk *desk);

/// Brings `readings.report` up to date.
void desk_read_player(Desk *desk);

/// Keeps an error or a warning on show for some seconds.
void desk_note_trouble(Desk *desk, const Error *trouble);

/// The one that is on show, or "".
const char *desk_recent_trouble(const Desk *desk);

void desk_tap(Desk *desk, double time_s);

/// Takes the tempo to play at while `tempo` is 0.
void desk_follow_tempo(Desk *desk, double tempo);

/// The tempo in force; 0 if it is to be followed, and there is none yet.
double desk_tempo(const Desk *desk);

/// The settings as the player gets them: with the tempo in force.
Settings desk_in_force(const Desk *desk);

/// Plays the room converted at once, and has it fitted again at the new rate.
void desk_set_rate(Desk *desk, double rate);
