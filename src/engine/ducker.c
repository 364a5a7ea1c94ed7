#include "engine/ducker.h"

#include "dsp/units.h"

/// Ducking sets in over this range of input peaks: spill stays under it, and playing goes over it.
static const double FROM_DB = -50, FULL_DB = -30;
static const double STAGE_S = 0.0025;

REALTIME void ducker_apply(Ducker *ducker, float peak, float depth_db, float release_s, float gains[QUANTUM]) {
    if (depth_db == 0 && ducker->stages[DUCKER_STAGES - 1] < 1e-7F) {
        *ducker = (Ducker){.rate = ducker->rate};
        return;
    }
    const double playing = clamp((power_to_db(square(peak)) - FROM_DB) / (FULL_DB - FROM_DB), 0, 1);
    ducker->amount = fmax(playing, ducker->amount - QUANTUM / (ducker->rate * (double)release_s));
    const float wanted = (float)(1 - db_to_gain(-(double)depth_db * ducker->amount));
    // One smoothing stage would leave a corner in the gain, and that is heard as a tick.
    const float pace = (float)(1 / (STAGE_S * ducker->rate));
    for (size_t n = 0; n < QUANTUM; n++) {
        float x = wanted;
        for (size_t i = 0; i < DUCKER_STAGES; i++) {
            ducker->stages[i] += pace * (x - ducker->stages[i]);
            x = ducker->stages[i];
        }
        gains[n] *= 1 - x;
    }
}
