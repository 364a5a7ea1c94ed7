// Impulse responses as plain samples, from each input to each output, on their way into a patch's dense part.
#pragma once

#include "model/model.h"

typedef struct {
    float *sides[INPUT_COUNT][CHANNELS]; ///< NULL where an output hears nothing of an input
    size_t first, end;                   ///< the samples that count
    size_t delay;                        ///< at which the first of those is heard
} Responses;

/// A model's early paths, with `weights` on their samples. Their first sample is heard at `delay`, and the others after
/// it or, if `backwards`, before it; those that would then come before 0 must have no weight.
Responses responses_of_early(const Model *model, const float *weights, size_t delay, bool backwards);

/// Passes them through the cuts, and makes them longer by the time that those ring.
void responses_filter(Responses *responses, const Cuts *cuts, double rate);

/// Leaves out what is too faint to matter at either end.
void responses_trim(Responses *responses);

/// Fades them out so that they end after `frames`.
void responses_shorten(Responses *responses, size_t frames);

/// How many inputs are heard.
size_t responses_inputs(const Responses *responses);

/// Makes them the dense part of `patch`.
void responses_lay_out(const Responses *responses, Patch *patch);

void responses_free(Responses *responses);
