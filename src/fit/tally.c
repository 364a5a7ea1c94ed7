#include "fit/tally.h"

#include "base/memory.h"
#include "dsp/statistics.h"
#include "dsp/units.h"

#include <stdlib.h>

Tally tally_new(size_t short_count, size_t shift, const float *energies, const float *weights, double smoothing,
                double importance) {
    const size_t count = pieces(short_count, (size_t)1 << shift);
    const Tally tally = {short_count, shift, NEW(float, count), NEW(float, count), NEW(float, count)};
    float *usual = CLONE(float, energies, short_count), *sums = NEW(float, count);
    smooth(usual, short_count, smoothing);
    for (size_t c = 0; c < short_count; c++) {
        tally.wanted[c >> shift] += energies[c];
        tally.factors[c >> shift] += weights[c];
        sums[c >> shift] += (usual[c] + energies[c]) / 2;
    }
    for (size_t c = 0; c < count; c++)
        tally.factors[c] = (float)(sqrt(importance * (double)tally.factors[c]) / ((double)sums[c] + 1e-18));
    free(usual);
    free(sums);
    return tally;
}

void tally_measure(Tally *tally, const float *energies) {
    for (size_t c = 0; c < pieces(tally->short_count, (size_t)1 << tally->shift); c++)
        tally->errors[c] = -tally->wanted[c];
    for (size_t c = 0; c < tally->short_count; c++)
        tally->errors[c >> tally->shift] += energies[c];
}

void tally_free(Tally *tally) {
    free(tally->errors);
    free(tally->wanted);
    free(tally->factors);
}
