// The late parts of a model and of its recording, side by side, as they sound for an impulse on both inputs.
#pragma once

#include "model/model.h"

typedef enum { OF_TARGET, OF_MODEL, SUBJECTS } Subject;

typedef struct {
    double rate;
    size_t frames;
    float *signals[SUBJECTS][CHANNELS];
} Pair;

/// Of a finished model that has tails and a recording.
Pair pair_new(const Model *model);

void pair_free(Pair *pair);
