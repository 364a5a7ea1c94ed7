#include "engine/ducker.h"

#include "dsp/units.h"

/// Ducking sets in over this range below the threshold: spill stays under it, and playing goes over it.
static const double KNEE_DB = 20;
static const double GLIDE_S = 0.0025;

REALTIME void ducker_plan(Ducker *ducker, const DuckMix *mix, float peak, double rate) {
    ducker->is_active = mix->depth_db != 0 || glide_value(&ducker->glide) >= 1e-7F;
    if (!ducker->is_active) {
        ducker->amount = 0;
        ducker->glide = (Glide){{0}};
        return;
    }
    const double playing = clamp(1 + (power_to_db(square(peak)) - (double)mix->threshold_db) / KNEE_DB, 0, 1);
    ducker->amount = fmax(playing, ducker->amount - QUANTUM / (rate * (double)mix->release_s));
    const float wanted = (float)(1 - db_to_gain(-(double)mix->depth_db * ducker->amount));
    const float pace = (float)(1 / (GLIDE_S * rate));
    for (size_t n = 0; n < QUANTUM; n++)
        ducker->depths[n] = glide_step(&ducker->glide, wanted, pace);
}
