// Keeps an engine playing the newest room and settings. Its own thread builds the patches and frees the old ones.
#pragma once

#include "engine/engine.h"
#include "model/model.h"

typedef struct Player Player;

/// A player that already sounds as `settings` say. Their tempo must be the one in force.
Player *player_new(Model *model, const Settings *settings);

/// The audio thread must have stopped.
void player_free(Player *player);

/// Returns at once; the newest request wins. A model at another rate gets a new engine.
void player_play(Player *player, Model *model, const Settings *settings);

void player_panic(Player *player);

/// The highest samples since the last call.
void player_take_peaks(Player *player, float peaks[METER_COUNT]);

size_t player_take_faults(Player *player);

/// Forgets the input so far, without a sound. Only while no audio thread runs.
void player_forget(Player *player);

REALTIME void player_process(Player *player, const float *const in[CHANNELS], float *const out[CHANNELS],
                             size_t frames);
