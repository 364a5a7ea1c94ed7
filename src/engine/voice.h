// A voice plays one patch. The engine has two, so that it can crossfade.
#pragma once

#include "engine/early.h"
#include "engine/tails.h"

typedef struct {
    const Patch *patch; ///< NULL if it is silent
    const History *history;
    const Kernel *kernel;
    size_t ring_out; ///< frames that the filters are given to fall silent after the patch's length
    bool asleep;     ///< whether the input has been silent for longer than that
    double cut_states[CHANNELS][MAX_CUTS][2];
    _Alignas(64) float quantum[CHANNELS][QUANTUM]; ///< all of the current quantum that needs none of its input
    Early early;
    Tails tails;
} Voice;

/// Forgets all that was ringing, and takes up `patch`.
REALTIME void voice_reset(Voice *voice, const Patch *patch);

/// Catches up with the history, in place of voice_begin_quantum(), for `quantum` 0 to WARM_QUANTA - 1 after a reset.
/// What it can inherit from `playing` it leaves until then.
REALTIME void voice_warm_up(Voice *voice, const Voice *playing, size_t quantum);

/// Ends the warm-up: takes over the input spectra and the slow filters' ringing, if `playing` has the same room.
REALTIME void voice_inherit(Voice *voice, const Voice *playing);

REALTIME void voice_begin_quantum(Voice *voice);

/// Gives frames `offset` to `offset + frames` of the quantum, at the same places in `out`, once their input is written.
REALTIME void voice_read(Voice *voice, size_t offset, size_t frames, float out[CHANNELS][QUANTUM]);
