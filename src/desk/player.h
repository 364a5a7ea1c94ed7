// Keeps an engine playing the newest room and settings. Its own thread builds the patches, renders the
// one that stays, and frees the old ones.
#pragma once

#include "engine/engine.h"
#include "patch/decay.h"
#include "patch/plan.h"

typedef struct Player Player;

/// A player that already sounds as `settings` say. Their tempo must be the one in force.
Player *player_new(Model *model, const Settings *settings);

/// The audio thread must have stopped.
void player_free(Player *player);

/// Returns at once; the newest request wins. A model at another rate gets a new engine.
/// `is_recall` says that a preset or a new room led to it, so that the old sound may ring out.
void player_play(Player *player, Model *model, const Settings *settings, bool is_recall);

void player_panic(Player *player);

/// Plays one made snare hit into the reverb.
void player_audition(Player *player);

/// What has become of the last request. It changes on the player's own thread, so ask again every so often.
typedef struct {
    Playing playing;
    bool is_approximation; ///< whether a control needs the model of a room that is otherwise played as recorded
    DecayReport decay;
    uint64_t notices; ///< how many there have been
    Error notice;     ///< the last warning for the user, such as that a sound was shortened; it is in the log already
} PlayerReport;

PlayerReport player_report(Player *player);

/// The highest samples since the last call.
void player_take_peaks(Player *player, float peaks[METER_COUNT]);

size_t player_take_faults(Player *player);

/// Forgets the input so far, without a sound. Only while no audio thread runs.
void player_forget(Player *player);

/// `key` is NULL while key_in is not connected.
REALTIME void player_process(Player *player, const float *const in[CHANNELS], const float *key,
                             float *const out[CHANNELS], size_t frames);
