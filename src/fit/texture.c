#include "fit/texture.h"

#include "base/memory.h"
#include "dsp/statistics.h"
#include "dsp/units.h"

#include <stdlib.h>

/// A stretch is long enough to part a spring's resonances, and its powers are set against those within so many Hz.
static const double STRETCH_S = 1.0;
static const double AROUND_HZ = 70;

/// A band's powers are set against those within this time.
static const double AROUND_S = 0.07;

static const double BROAD_FROM_HZ = 300, HIGHEST_HZ = 8000;

static void add_value(Unevenness *sums, float power, float around, float weight) {
    if (!(power > 0 && around > 0))
        return;
    sums->crowding += (double)(weight * power * logf(power / around));
    sums->weight += (double)(weight * power);
}

static Stretch measure_stretch(const float *powers, size_t bins, double bin_hz) {
    float *around = CLONE(float, powers, bins);
    smooth(around, bins, AROUND_HZ / bin_hz);
    Stretch stretch = {0};
    size_t peak = 0;
    for (size_t k = 0; k < bins; k++) {
        const float hz = (float)((double)k * bin_hz);
        add_value(&stretch.loudest, powers[k], around[k], 1);
        if (hz > (float)BROAD_FROM_HZ)
            add_value(&stretch.broad, powers[k], around[k], 1 / sqrtf(around[k] * hz));
        peak = powers[k] > powers[peak] ? k : peak;
    }
    stretch.peak_hz = (double)peak * bin_hz;
    free(around);
    return stretch;
}

Stretch *texture_in_frequency(const Pair *pair, Subject subject, size_t *count) {
    const size_t length = to_frames(STRETCH_S, pair->rate), hop = length / 2, size = fft_good_size(length);
    const double bin_hz = pair->rate / (double)size;
    const size_t bins = smaller((size_t)(HIGHEST_HZ / bin_hz), size / 2);
    *count = pair->frames / hop + 1;
    Stretch *stretches = NEW(Stretch, *count);
    float *window = NEW(float, length), *piece = NEW(float, size), *powers = NEW(float, bins);
    float complex *spectrum = NEW(float complex, size / 2 + 1);
    for (size_t n = 0; n < length; n++)
        window[n] = (float)sin(M_PI * ((double)n + 0.5) / (double)length);
    fftwf_plan plan = fft_plan(FFT_REAL_FORWARD, size);
    for (size_t i = 0; i < *count; i++) {
        for (size_t c = 0; c < CHANNELS; c++) {
            for (size_t n = 0; n < length; n++)
                piece[n] =
                    i * hop + n - hop < pair->frames ? window[n] * pair->signals[subject][c][i * hop + n - hop] : 0;
            fftwf_execute_dft_r2c(plan, piece, spectrum);
            for (size_t k = 0; k < bins; k++)
                powers[k] = bin_power(spectrum[k]);
            const Stretch side = measure_stretch(powers, bins, bin_hz);
            Stretch *both = &stretches[i];
            both->peak_hz = side.loudest.weight > both->loudest.weight ? side.peak_hz : both->peak_hz;
            unevenness_add(&both->loudest, side.loudest);
            unevenness_add(&both->broad, side.broad);
        }
        stretches[i].energy = 2 * stretches[i].loudest.weight / (double)size;
    }
    fft_plan_free(plan);
    free(window);
    free(piece);
    free(powers);
    free(spectrum);
    return stretches;
}

double texture_sharpest(const Pair *pair, Subject subject, size_t first) {
    const size_t length = to_frames(0.001, pair->rate);
    double most = 0;
    for (size_t c = 0; c < CHANNELS; c++)
        for (size_t n = first; n + length <= pair->frames; n += length / 2)
            most = fmax(most, energy_of(pair->signals[subject][c] + n, length));
    return most;
}

void texture_in_time(const Baseband *band, Unevenness *sums) {
    float *around = NEW(float, band->count);
    for (size_t j = 0; j < band->count; j++)
        around[j] = bin_power(band->samples[j]);
    smooth(around, band->count, AROUND_S / band->step_s);
    const float scale = (float)(band->step_s * sqrt(band->centre_hz));
    for (size_t j = band->lead; j < band->count; j++)
        add_value(sums, bin_power(band->samples[j]), around[j], scale / sqrtf(around[j]));
    free(around);
}
