// How far a signal is from noise, in frequency and in time.
//
// Both are measured by unevenness: the mean, over the energy, of the logarithm of each power over the mean power around
// it. That is 0.42 for Gaussian noise of any colour and decay, and grows by 1 when the energy crowds into 1/e as much
// room.
#pragma once

#include "fit/pair.h"
#include "recording/bands.h"

typedef struct {
    double crowding; ///< the sum of weighted powers times that logarithm
    double weight;   ///< the sum of those powers
} Unevenness;

static inline void unevenness_add(Unevenness *sums, Unevenness more) {
    sums->crowding += more.crowding;
    sums->weight += more.weight;
}

static inline double unevenness_of(Unevenness sums) {
    return sums.weight > 0 ? sums.crowding / sums.weight : 0;
}

/// The spectrum of one stretch of a signal.
typedef struct {
    double energy;
    Unevenness loudest; ///< by energy, so a single tone can rule it
    Unevenness broad;   ///< by loudness, above the bass, where the modes of any room overlap
    double peak_hz;
} Stretch;

/// The stretches of both channels together, which overlap by half. The caller frees them.
Stretch *texture_in_frequency(const Pair *pair, Subject subject, size_t *count);

/// The most energy that any one millisecond of either channel holds, from frame `first` on.
double texture_sharpest(const Pair *pair, Subject subject, size_t first);

/// Adds a band's unevenness in time, by loudness.
void texture_in_time(const Baseband *band, Unevenness *sums);
