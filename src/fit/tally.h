// How far a signal's energy is from what is wanted, in a row of cells of time, and what a change to it would cost.
// Callers count in the shortest cells; a tally joins 2 to the power of `shift` of those into each of its own.
#pragma once

#include <stdbool.h>
#include <stddef.h>

/// The most of the shortest cells that one change can touch.
enum { MOST_TOUCHED = 48 };

typedef struct {
    size_t short_count; ///< of the shortest cells
    size_t shift;
    float *errors; ///< energy less the wanted energy
    float *wanted;
    float *factors; ///< make an error relative, and weigh it
} Tally;

/// Changes of energy in neighbouring cells.
typedef struct {
    size_t first, count;
    float by[MOST_TOUCHED];
} Change;

/// A tally that wants `energies`. Errors count by `importance` and `weights`, and relative to the energy within about
/// `smoothing` cells.
Tally tally_new(size_t short_count, size_t shift, const float *energies, const float *weights, double smoothing,
                double importance);

/// Sets the errors of a signal that has `energies`.
void tally_measure(Tally *tally, const float *energies);

/// What a change would add to the sum of the squared, weighted errors. If `keep` is set, it is made.
static inline float tally_change(Tally *tally, const Change *change, bool keep) {
    float cost = 0, by = 0;
    for (size_t i = 0; i < change->count; i++) {
        const size_t cell = (change->first + i) >> tally->shift;
        by += change->by[i];
        if (i + 1 < change->count && (change->first + i + 1) >> tally->shift == cell)
            continue;
        cost += (tally->factors[cell] * by) * (tally->factors[cell] * (2 * tally->errors[cell] + by));
        if (keep)
            tally->errors[cell] += by;
        by = 0;
    }
    return cost;
}

void tally_free(Tally *tally);
