// The state that controllers see, and all that they can do to it. It belongs to the control thread, knows nothing of
// sockets or JACK, and once it plays never waits for the disk. An action that needs the disk becomes an errand for the
// clerk: it fails at once only if too many are out, and else later, as a notice. One that fails changes nothing.
#pragma once

#include "base/clock.h"
#include "desk/clerk.h"
#include "desk/keeper.h"
#include "desk/readings.h"
#include "desk/tempo.h"

/// Only the newest request for a room is worked on. If it fails the one before is taken up again, back to so many.
enum { MAX_PENDING = 8 };

enum { MAX_ERRANDS = 128, SAVE_BURST = 100, SAVES_PER_SECOND = 20 };

typedef struct {
    Settings settings;
    FoundRoom room;
    char preset[LISTED_NAME_SIZE]; ///< the last one recalled or saved; empty if none was
    uint32_t origin;               ///< see state_origin()
    bool is_recall;                ///< whether a preset or a new room is on the way to it
    bool rereads_ini;              ///< whether its folders are still to be taken up
} DeskState;

typedef struct {
    DeskState now;
    Model *model;
    DeskState pending[MAX_PENDING]; ///< what takes over, all at once, when its room is ready; the newest last
    size_t pending_count;
    uint64_t loads_ended; ///< well or badly
    uint64_t rereads;     ///< that have taken effect
    bool unplayed;        ///< whether the player has yet to hear of a change
    bool is_recall;       ///< whether a recall is among those changes
    double held_until;    ///< until then they wait for an errand, to be heard as one with it; 0 if they do not

    double rate;
    double followed_tempo; ///< in force while `tempo` is 0
    BeatMarks taps;
    Ration saves;

    const void *asker;                     ///< whoever is acting now; it comes back in the notice of a later failure
    uint64_t errands_given, errands_taken; ///< the numbers of the last tickets
    uint64_t last_load;                    ///< the last of those that leads to a new sound
    uint64_t moved_after[MAX_SETTINGS];    ///< the last ticket before each key was moved
    uint64_t named_by;                     ///< the ticket of the recall or save that the preset's name is from

    Listing *lists[SHELF_COUNT];
    uint32_t list_changes;
    Readings readings;
    Error trouble;
    double trouble_until;

    Loader *loader;
    Scribe *scribe;
    Clerk *clerk;
    Keeper *keeper;
    bool unkept;       ///< whether the keeper has yet to hear of a change
    bool spares_state; ///< whether the kept state stays as it is until the sound is changed
    Player *player;    ///< NULL until the first room is ready
} Desk;

/// Starts to open the first room: with `resume`, the one that was kept. `source` is where `settings` came from, and
/// must outlast the desk. `news` rings when desk_collect() should be called.
Desk *desk_new(const SettingsSource *source, const Settings *settings, double rate, Wakeup news);

/// Waits until the presets and the state are written.
void desk_free(Desk *desk);

typedef struct {
    enum { NOTICE_NONE, NOTICE_WARNING, NOTICE_ERROR } kind; ///< a warning is in the log already
    const void *asker;                                       ///< NULL if it is for all
    Error error;
} Notice;

/// Takes up one thing that another thread has finished, or has to say. Returns false if there is none.
bool desk_collect(Desk *desk, Notice *notice);

/// In place of that while `desk->model` is NULL. Returns false if no room can be opened.
bool desk_collect_first(Desk *desk, Error *error);

/// Passes all changes since the last call to the player, as one, unless they are held.
void desk_commit(Desk *desk);

/// The state once all rooms that were found are opened.
const DeskState *desk_latest(const Desk *desk);

/// Gives a [reverb] key the value that it has in `from`.
void desk_set(Desk *desk, const Setting *setting, const Settings *from);

/// The same for a number or a switch, clamped.
void desk_set_number(Desk *desk, const Setting *setting, double value);

/// Changes a [room] key other than a source to the value that it has in `from`, and refits if it must.
bool desk_set_room(Desk *desk, const Setting *setting, const Settings *from, Error *error);

bool desk_load(Desk *desk, Shelf shelf, const Pick *pick, Error *error);

bool desk_load_number(Desk *desk, Shelf shelf, double number, Error *error);

/// Sets `source_right`. An empty name or "none" clears it.
bool desk_load_right(Desk *desk, const Pick *pick, Error *error);

/// Loads the next (1) or the previous (-1).
bool desk_step(Desk *desk, Shelf shelf, int step, Error *error);

bool desk_save_preset(Desk *desk, const char *name, Error *error);

/// Reads the settings again, and takes over all of them once their room is ready.
bool desk_reread(Desk *desk, Error *error);

/// The list as it was last seen.
const Listing *desk_list(const Desk *desk, Shelf shelf);

/// Has a folder looked at again.
bool desk_relist(Desk *desk, Shelf shelf, Error *error);

void desk_end_freeze(Desk *desk);

/// Ends the tail, and switches `freeze` off.
void desk_panic(Desk *desk);

/// Plays one made snare hit into the reverb.
void desk_audition(Desk *desk);

void desk_tap(Desk *desk, double time_s);

/// Takes the tempo to play at while `tempo` is 0.
void desk_follow_tempo(Desk *desk, double tempo);

/// The tempo in force; 0 if it is to be followed, and there is none yet.
double desk_tempo(const Desk *desk);

/// The settings as the player gets them: with the tempo in force.
Settings desk_in_force(const Desk *desk);

/// Plays the room converted at once, and has it fitted again at the new rate.
void desk_set_rate(Desk *desk, double rate);

/// Keeps an error or a warning on show for some seconds.
void desk_note_trouble(Desk *desk, const Error *trouble);

/// The one that is on show, or "".
const char *desk_recent_trouble(const Desk *desk);
