// Where a tail's pulses lie. The grid follows the tail's density, and each segment has one pulse at a random place:
// velvet noise. A model file stores no positions, so this is part of its format.
#pragma once

#include "dsp/random.h"
#include "model/model.h"

/// No patch has more taps than this, so the audio thread's work is bounded. Denser tails are thinned to fit.
enum { MAX_PULSES = 160000 };

#define MIN_DENSITY 25.0
#define MAX_DENSITY 8000.0

/// The modifications may add pulses up to this many times the tail's highest density.
#define MOST_CROWDING 1.6

typedef struct {
    uint32_t frame; ///< from the onset
    uint32_t filter;
    float gain;       ///< with its sign
    uint32_t segment; ///< its grid segment, counted from the split: the index of its sign in the tail
    bool is_early;    ///< whether it stands in for the early part
} Pulse;

typedef struct {
    size_t count;
    Pulse *pulses; ///< in order of time; the caller frees them
} PulseList;

double tail_top_density(const Tail *tail);

/// The factor on all densities that keeps a room of `room_s` within MAX_PULSES.
double grid_thinning(const Model *model, double room_s);

/// How far into a segment of `grid_s` its pulse lies.
static inline double segment_offset_s(const Tail *tail, uint32_t segment, double grid_s) {
    return random_to_unit(random_at(random_at(tail->seed, segment), 0)) * fmax(0, grid_s - tail->pulse_width_s);
}

/// The numbers that give a pulse its sign, first, and its filter. Rank 0 is the segment's own pulse, and the others are
/// those that modifications add.
static inline Random segment_random(const Tail *tail, uint32_t segment, size_t rank) {
    return (Random){.seed = random_at(random_at(tail->seed, segment), 1 + rank)};
}

/// Writes the filters' probabilities at `place`, and returns the mean loudness of a unit pulse there.
static inline double tail_probabilities(const Tail *tail, FramePlace place, float *probabilities) {
    const float *before = tail->probabilities + place.before * tail->filter_count;
    const float *after = tail->probabilities + place.after * tail->filter_count;
    double energy = 0;
    for (size_t q = 0; q < tail->filter_count; q++) {
        probabilities[q] = before[q] + place.share * (after[q] - before[q]);
        energy += (double)probabilities[q] * tail->energies[q];
    }
    return energy;
}

/// The pulses with no modifications: one in each grid segment that has any level.
PulseList pulses_make_plain(const Model *model, const Tail *tail);

/// The loudness that `list` has through its tail's filters.
double pulses_loudness(const Tail *tail, const PulseList *list);
