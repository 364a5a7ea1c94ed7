#include "model/loudness.h"

#include "base/memory.h"
#include "dsp/fft.h"
#include "dsp/units.h"
#include "model/grid.h"

#include <stdatomic.h>
#include <stdlib.h>

static const double LOWEST_HZ = 100, HIGHEST_HZ = 10000;

/// No frequency may be passed with more than this times the power of the band's mean: 30 dB.
static const double MOST_PEAK = 1000;

/// A file that is all direct sound is not turned up by more than this in search of a room: 60 dB.
static const double MOST_DIRECT = 1e6;

static double both_power(const Cascade *first, const Cascade *second, double frequency) {
    const double probe = biquad_probe(frequency);
    return cascade_power(first, probe) * cascade_power(second, probe);
}

/// A narrow resonance could hide between any two probes, but not from a probe at its own pole.
static double peak_at_poles(const Cascade *poles, const Cascade *other) {
    double peak = 0;
    for (size_t i = 0; i < poles->count; i++)
        peak = fmax(peak, both_power(poles, other, biquad_pole_frequency(&poles->sections[i])));
    return peak;
}

double loudness_of_filters(const Cascade *first, const Cascade *second, double rate) {
    const double step = pow(HIGHEST_HZ / LOWEST_HZ, 1.0 / 64);
    double sum = 0, width = 0, peak = fmax(peak_at_poles(first, second), peak_at_poles(second, first));
    for (int i = -32; LOWEST_HZ * pow(step, i + 0.5) < rate / 2; i++) {
        const double hz = LOWEST_HZ * pow(step, i + 0.5), power = both_power(first, second, hz / rate);
        peak = fmax(peak, power);
        if (hz > LOWEST_HZ && hz < HIGHEST_HZ) {
            sum += power * hz;
            width += hz;
        }
    }
    return fmax(sum / width, peak / MOST_PEAK);
}

static double loudness_of_spectrum(const float *powers, size_t size, double rate) {
    const size_t low = (size_t)ceil(LOWEST_HZ / rate * (double)size);
    const size_t high = smaller((size_t)(HIGHEST_HZ / rate * (double)size), size / 2);
    double sum = 0;
    float peak = 0;
    for (size_t k = low; k <= high; k++)
        sum += (double)powers[k];
    for (size_t k = 0; k <= size / 2; k++)
        peak = powers[k] > peak ? powers[k] : peak;
    // A measured spectrum is ragged: its peaks stand some 6 dB above its trend.
    return fmax(sum / (double)(high - low + 1), (double)peak / (4 * MOST_PEAK));
}

double loudness_of_early(const Model *model, const float *weights) {
    const size_t size = fft_good_size(larger(model->early_frames, to_frames(0.04, model->rate))), bins = size / 2 + 1;
    float *weighted = NEW(float, size), *powers = NEW(float, bins), *apart = NEW(float, bins);
    float complex *together = NEW(float complex, CHANNELS *bins), *spectrum = NEW(float complex, bins);
    fftwf_plan plan = fft_plan(FFT_REAL_FORWARD, size);
    for (const EarlyPath *path = model->early; path < model->early + model->early_count; path++) {
        for (size_t n = 0; n < model->early_frames; n++)
            weighted[n] = path->samples[n] * weights[n];
        fftwf_execute_dft_r2c(plan, weighted, spectrum);
        for (size_t k = 0; k < bins; k++) {
            together[path->output * bins + k] += spectrum[k];
            apart[k] += bin_power(spectrum[k]) / CHANNELS;
        }
    }
    for (size_t k = 0; k < bins; k++)
        powers[k] = (bin_power(together[k]) + bin_power(together[bins + k])) / CHANNELS;
    // Paths that cancel for equal inputs do not cancel for a single one.
    const double loudness =
        fmax(loudness_of_spectrum(powers, size, model->rate), loudness_of_spectrum(apart, size, model->rate) / 2);
    fft_plan_free(plan);
    free(weighted);
    free(powers);
    free(apart);
    free(together);
    free(spectrum);
    return loudness;
}

double direct_share(const Model *model, double time_s) {
    const double fade_s = 0.0005, end_s = fmin(model->direct_s, model->split_s + SPLIT_FADE_S);
    return end_s > 0 ? raised_cosine((end_s + fade_s - time_s) / fade_s) : 0;
}

/// The loudness of the direct sound alone, or of the rest of the early part.
static double loudness_of_share(const Model *model, bool direct) {
    float *weights = NEW(float, model->early_frames);
    for (size_t n = 0; n < model->early_frames; n++) {
        const double share = direct_share(model, (double)n / model->rate);
        weights[n] = (float)(direct ? share : 1 - share);
    }
    const double loudness = loudness_of_early(model, weights);
    free(weights);
    return loudness;
}

void tail_measure_filters(Tail *tail, double rate) {
    const double outputs = (square(tail->outputs[0]) + square(tail->outputs[1])) / CHANNELS;
    for (size_t q = 0; q < tail->filter_count; q++)
        tail->energies[q] = outputs * loudness_of_filters(&tail->filters[q], &tail->post, rate);
}

/// Returns the tail's loudness, and adds the power of its loudest twentieth of a second to `peak_power`.
static double measure_tail(const Model *model, Tail *tail, double *peak_power) {
    tail_measure_filters(tail, model->rate);
    const double pace = fmin(1, tail->frame_s / 0.05);
    double smoothed = 0, peak = 0;
    for (size_t i = 0; i < tail->frame_count; i++) {
        const double power = square(tail->gains[i]) * tail_frame_energy(tail, i);
        smoothed = blend(smoothed, power, pace);
        peak = fmax(peak, smoothed);
    }
    *peak_power += peak;
    const PulseList list = pulses_make_plain(model, tail);
    const double loudness = pulses_loudness(tail, &list);
    free(list.pulses);
    return loudness;
}

void model_finish(Model *model) {
    static _Atomic uint64_t last_id;
    model->id = atomic_fetch_add(&last_id, 1) + 1;

    const double direct = loudness_of_share(model, true), early = loudness_of_share(model, false);
    double late = 0, peak_power = 0;
    for (size_t t = 0; t < model->tail_count; t++)
        late += measure_tail(model, &model->tails[t], &peak_power);
    const double energy = fmax(fmax(early + late, direct / MOST_DIRECT), NO_POWER);
    model->scale = 1 / sqrt(energy);
    model->recorded_gain = model->music_gain = model->recorded_music_gain = 1;
    model->direct_energy = direct / energy;
    model->peak_power = fmax(peak_power, early / fmax(model->split_s, 0.05)) / energy;
}
