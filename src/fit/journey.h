// The way that the shape of a tail's spectrum travels as it decays. The dictionary's filters start out evenly spaced
// along it.
#pragma once

#include "dsp/equaliser.h"
#include "fit/hearing.h"

typedef struct {
    float *levels;    ///< the power that all bands share, in each frame
    PowerGrid shapes; ///< each band next to that and to its own peak, in dB, without the luck of each frame
    PowerGrid says;   ///< how much each of those matters
    double *travel;   ///< how far the shape has come by each frame, from 0 to 1
    double length_db; ///< the whole way. A step is the most that any octave gains on another
} Journey;

Journey journey_of(const PowerGrid *grid, const Hearing *hearing);

/// How many stops frame `t` lies past stop `stop` of `count`.
static inline double journey_offset(const Journey *journey, size_t t, size_t stop, size_t count) {
    return journey->travel[t] * (double)(count - 1) - (double)stop;
}

/// The shape at stop `stop` of `count`.
Curve journey_stop(const Journey *journey, size_t stop, size_t count);

void journey_free(Journey *journey);
