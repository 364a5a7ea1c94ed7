#include "recording/bands.h"

#include "base/memory.h"
#include "dsp/statistics.h"
#include "dsp/units.h"

#include <stdlib.h>

enum { BAND_OF_1_KHZ = 14 };

/// The ringing of the lowest band, before and after the signal.
static const double LEAD_S = 0.1;

/// The transform is a circle. With less silence than this, the bass of a loud start rings into the tail's quiet end.
static const double PADDING_S = 1;

double band_hz(size_t band) {
    return 1000 * exp2(((double)band - BAND_OF_1_KHZ) / 3);
}

double band_at(double hz) {
    return BAND_OF_1_KHZ + 3 * log2(hz / 1000);
}

size_t bands_below(double top_hz, double rate) {
    size_t count = 0;
    while (count < MAX_BANDS && band_hz(count) < fmin(0.93 * top_hz, 0.43 * rate))
        count++;
    return count;
}

double band_mask(double ratio, BandSpan span) {
    const float away = 3 * log2f((float)ratio) / (float)span;
    return fabsf(away) < 1 ? cosf((float)M_PI_2 * away) : 0;
}

Spectrum spectrum_of(const float *samples, size_t frames, double rate) {
    const size_t size = fft_good_size(frames + to_frames(PADDING_S, rate));
    return (Spectrum){rate, frames, size, fft_spectrum(samples, frames, size)};
}

Baseband spectrum_band(const Spectrum *spectrum, size_t band, BandSpan span, double least_rate) {
    const double duration_s = (double)spectrum->size / spectrum->rate, edge = exp2(span / 3.0);
    const size_t centre = (size_t)lround(band_hz(band) * duration_s), low = (size_t)ceil((double)centre / edge);
    const size_t high = smaller((size_t)((double)centre * edge), spectrum->size / 2);
    const size_t size = fft_good_size(larger(high - low + 1, (size_t)(least_rate * duration_s)));

    float complex *bins = NEW(float complex, size), *circular = NEW(float complex, size);
    double passed = 0;
    for (size_t k = low; k <= high; k++) {
        const double mask = band_mask((double)k / (double)centre, span);
        bins[(k + size - centre) % size] = spectrum->bins[k] * (float)mask;
        passed += square(mask);
    }
    fftwf_plan plan = fft_plan(FFT_COMPLEX_INVERSE, size);
    fftwf_execute_dft(plan, bins, circular);
    fft_plan_free(plan);

    Baseband baseband = {
        .centre_hz = (double)centre / duration_s, .step_s = duration_s / (double)size, .samples = bins};
    baseband.lead = (size_t)(LEAD_S / baseband.step_s);
    baseband.count = baseband.lead + (size_t)(((double)spectrum->frames / spectrum->rate + LEAD_S) / baseband.step_s);
    const float scale = (float)(1 / sqrt(passed * (double)spectrum->size));
    for (size_t j = 0; j < baseband.count; j++)
        bins[j] = scale * circular[j < baseband.lead ? j + size - baseband.lead : j - baseband.lead];
    free(circular);
    return baseband;
}

PowerGrid grid_new(size_t bands, size_t frames, double frame_s) {
    return (PowerGrid){bands, frames, frame_s, NEW(float, bands *frames)};
}

PowerGrid grid_clone(const PowerGrid *grid) {
    return (PowerGrid){grid->bands, grid->frames, grid->frame_s, CLONE(float, grid->cells, grid->bands * grid->frames)};
}

void grid_add_band(PowerGrid *grid, size_t index, const Baseband *band) {
    float *row = grid_row(grid, index);
    const double step = band->step_s / grid->frame_s, frames = (double)grid->frames;
    for (size_t j = 0; j < band->count; j++) {
        const double middle = fabs(((double)j - (double)band->lead) * step);
        const double from = clamp((middle < frames ? middle : 2 * frames - middle) - step / 2, 0, frames - step);
        const size_t frame = (size_t)from;
        const double own = fmin((double)frame + 1 - from, step), power = bin_power(band->samples[j]);
        row[frame] += (float)(own * power);
        row[smaller(frame + 1, grid->frames - 1)] += (float)((step - own) * power);
    }
}

PowerGrid grid_of(const Spectrum *spectrum, size_t bands, double frame_s) {
    const size_t frames = (size_t)ceil((double)spectrum->frames / spectrum->rate / frame_s - 1e-9);
    PowerGrid grid = grid_new(bands, larger(frames, 1), frame_s);
    for (size_t b = 0; b < bands; b++) {
        const Baseband band = spectrum_band(spectrum, b, BAND_THIRD, 1.01 / frame_s);
        for (size_t t = 0; t < grid.frames; t++)
            grid_row(&grid, b)[t] = (float)NO_POWER;
        grid_add_band(&grid, b, &band);
        free(band.samples);
    }
    return grid;
}

PowerGrid grid_of_samples(const float *samples, size_t frames, double rate, size_t bands, double frame_s) {
    const Spectrum spectrum = spectrum_of(samples, frames, rate);
    const PowerGrid grid = grid_of(&spectrum, bands, frame_s);
    free(spectrum.bins);
    return grid;
}

void grid_smooth(PowerGrid *grid, double least_s, double cycles) {
    for (size_t b = 0; b < grid->bands; b++)
        smooth(grid_row(grid, b), grid->frames, fmax(least_s, cycles / (BAND_WIDTH * band_hz(b))) / grid->frame_s);
}

double grid_mean(const PowerGrid *grid, size_t band) {
    double sum = 0;
    for (size_t t = 0; t < grid->frames; t++)
        sum += (double)grid_row(grid, band)[t];
    return sum / (double)grid->frames;
}
