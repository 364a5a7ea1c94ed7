// The tails that model one part, with their pulses at hand, and what they sound like before the post-filter.
#pragma once

#include "model/grid.h"
#include "recording/bands.h"

/// One tail; or, for a mono part, two, whose sum is the left output and whose difference is the right.
typedef struct {
    size_t count;
    Tail *tails[CHANNELS];
    PulseList lists[CHANNELS]; ///< unmodified, with frames counted from the split
    size_t frames;
    double rate;
} Voicing;

/// Takes the last `count` tails of a model that is being fitted, and has their signs stored.
Voicing voicing_new(Model *model, size_t count, size_t frames);

/// The sign with which tail `tail` enters output `output`.
static inline float voicing_sign(size_t tail, size_t output) {
    return tail == 1 && output == 1 ? -1.0F : 1.0F;
}

/// Renders each of the `count` outputs. The caller frees their bins.
void voicing_render(const Voicing *voicing, Spectrum *outputs);

void voicing_flip(Voicing *voicing, size_t tail, size_t pulse);

void voicing_free(Voicing *voicing);
