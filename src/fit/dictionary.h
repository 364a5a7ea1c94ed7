// The refined fit's dictionary, and its filters' probabilities and gain over time. Independent pulses add in power,
// so it is power that is fitted; and for relative error, so that quiet bands count.
#pragma once

#include "fit/hearing.h"
#include "model/model.h"

enum { MAX_REFINED_FILTERS = 16 };

/// Adds a tail to the model whose pulses, before the post-filter, have the powers in `grid`, and in each frame hardly
/// more than the mean square in `envelope`. It has `filter_count` filters or, if that is 0, as many as the change of
/// colour calls for. What a band lacks or exceeds throughout is left for the post-filter to match.
Tail *dictionary_fit(Model *model, const PowerGrid *grid, const float *envelope, const Hearing *hearing,
                     size_t filter_count);
