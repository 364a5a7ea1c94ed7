// Keeps the sound on the disk for `resume`, on a thread of its own.
#pragma once

#include "desk/state_file.h"

/// However long a fader moves, the card is written only this often; and no change waits longer.
#define KEEP_INTERVAL_S 1.5

typedef struct Keeper Keeper;

/// Touches no file until it has something to keep.
Keeper *keeper_new(const char *client_name);

/// Writes what has yet to be written. Takes NULL too.
void keeper_free(Keeper *keeper);

/// Returns at once; the newest state wins. One that is as the last is not written again.
void keeper_keep(Keeper *keeper, const KeptState *state);

/// Takes `state` as the last, without writing it.
void keeper_assume(Keeper *keeper, const KeptState *state);

/// Whether writing has begun to fail since the last call. It is tried again until it works.
bool keeper_take_failure(Keeper *keeper, Error *error);
