// Chooses how a sound is played: as the recording, as taps or rendered, and never heavier than the machine can bear.
#pragma once

#include "patch/machine.h"
#include "patch/responses.h"

typedef enum { PLAYING_TAPS, PLAYING_RENDERED, PLAYING_MEASURED } Playing;

typedef struct {
    Patch *patch; ///< for the caller to submit or free
    Playing playing;
    bool is_too_heavy;  ///< whether it is rendered because its taps would be
    double shortened_s; ///< the length that it was cut to, as it was too heavy even so; or 0
} Plan;

/// `settings->reverb.tempo` must be the tempo in force.
Plan plan_sound(const Model *model, const Settings *settings, const Machine *machine);

/// A rendered patch, which frees `responses`.
Plan plan_responses(Responses *responses, const Machine *machine, double rate);
