#include "dsp/statistics.h"

#include "base/memory.h"

#include <math.h>
#include <stdlib.h>

static int by_value(const void *a, const void *b) {
    const double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

double median(double *values, size_t count) {
    qsort(values, count, sizeof *values, by_value);
    return values[count / 2];
}

Line line_fit(const double *values, size_t count) {
    const double middle = ((double)count - 1) / 2;
    double mean = 0, moment = 0, spread = 0;
    for (size_t i = 0; i < count; i++) {
        mean += values[i] / (double)count;
        moment += ((double)i - middle) * values[i];
        spread += ((double)i - middle) * ((double)i - middle);
    }
    const double slope = count > 1 ? moment / spread : 0;
    return (Line){mean - slope * middle, slope};
}

/// A moving mean. Each window is the end of one block and the start of the next, so nothing is ever subtracted.
static void box(float *values, size_t count, size_t reach) {
    const size_t length = 2 * reach + 1, padded = count + 2 * reach;
    double *heads = NEW(double, padded), *tails = NEW(double, padded);
    for (size_t i = 0; i < padded; i++) {
        const size_t mirrored = i < reach ? reach - 1 - i : i - reach;
        tails[i] = values[mirrored < count ? mirrored : 2 * count - 1 - mirrored];
        heads[i] = tails[i] + (i % length ? heads[i - 1] : 0);
    }
    for (size_t i = padded - 1; i > 0; i--)
        tails[i - 1] += i % length ? tails[i] : 0;
    for (size_t i = 0; i < count; i++)
        values[i] = (float)((tails[i] + (i % length ? heads[i + length - 1] : 0)) / (double)length);
    free(heads);
    free(tails);
}

void smooth(float *values, size_t count, double width) {
    // Two moving means whose reaches add up to the nearest whole number.
    const size_t reach = smaller((size_t)lround(0.7 * fmax(width - 1, 0)), count);
    if (reach > 0)
        box(values, count, (reach + 1) / 2);
    if (reach > 1)
        box(values, count, reach / 2);
}

float highest_near(const float *values, size_t count, size_t at, size_t reach) {
    float highest = 0;
    for (size_t i = at - smaller(at, reach); i < smaller(at + reach + 1, count); i++)
        highest = values[i] > highest ? values[i] : highest;
    return highest;
}

double energy_of(const float *samples, size_t count) {
    double energy = 0;
    for (size_t n = 0; n < count; n++)
        energy += (double)samples[n] * (double)samples[n];
    return energy;
}
