// Loudness: the mean power gain from 100 Hz to 10 kHz, where music lives, averaged over the two outputs. It does not
// depend on the sample rate. A response with a peak far above that mean, at any frequency, counts as louder.
// For LOUDNESS_MUSIC it is the power gain for K-weighted pink noise instead.
#pragma once

#include "model/model.h"

/// Of one filter followed by another.
double loudness_of_filters(const Cascade *first, const Cascade *second, double rate);

/// Sets the tail's `energies`.
void tail_measure_filters(Tail *tail, double rate);

/// Of the early paths for the same signal on both inputs, with each path's samples multiplied by `weights`.
double loudness_of_early(const Model *model, const float *weights);

/// How much of the early part at `time_s` is direct sound, from 1 down to 0.
double direct_share(const Model *model, double time_s);

/// Measures a complete model, so that patches can be built from it.
void model_finish(Model *model);
