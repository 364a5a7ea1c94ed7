// The settings that need no new patch. Levels are plain factors.
#pragma once

#include <stdbool.h>

typedef struct {
    float threshold; ///< 0 if the keyed gate is off
    float hold_s, release_s;
    float low_cut_hz, high_cut_hz;
    bool gates_output;
} KeyMix;

typedef struct {
    float depth_db, threshold_db, release_s;
} DuckMix;

typedef struct {
    float dry;
    float wet;
    float width; ///< of the wet path: 0 is mono, 1 as it is
    float feed;  ///< of the input into the reverb
    DuckMix duck;
    KeyMix key;
    bool freeze;
    float thaw_s; ///< the time in which a sound that was frozen falls by 60 dB
} Mix;

/// One output of the wet path, from the reverb's own side and the other.
static inline float mix_wet(const Mix *mix, float own, float other) {
    return mix->wet * (1 + mix->width) / 2 * own + mix->wet * (1 - mix->width) / 2 * other;
}
