// Gives each pulse one dictionary filter, following the filters' probabilities.
#pragma once

#include "dsp/random.h"
#include "model/model.h"

typedef struct {
    Assignment rule;
    size_t filter_count;
    float standing[MAX_FILTERS]; ///< greedy: pulses since each filter was last chosen; credit: what each is owed
} Assigner;

/// The filter for the next pulse. `random` supplies the numbers of this pulse alone.
size_t assign_filter(Assigner *assigner, const float *probabilities, Random *random);
