#include "model/loudness.h"

#include "base/memory.h"
#include "dsp/fft.h"
#include "dsp/units.h"
#include "model/grid.h"
#include "model/music.h"

#include <stdatomic.h>
#include <stdlib.h>

static const double LOWEST_HZ = 100, HIGHEST_HZ = 10000;

/// No frequency may be passed with more than this times the power of the band's mean: 30 dB.
static const double MOST_PEAK = 1000;

/// A file that is all direct sound is not turned up by more than this in search of a room: 60 dB.
static const double MOST_DIRECT = 1e6;

/// A measured room of unit loudness passes K-weighted pink noise with about this power gain. The level for music is
/// at most so much above the usual one, so that the guard against resonances keeps its force.
static const double TYPICAL_MUSIC_DB = 2, MOST_MUSIC_DB = 6;

/// The two measures, as power gains.
typedef struct {
    double flat, music;
} Loudnesses;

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

typedef struct {
    const EarlyPath *paths;
    size_t count, frames;
} Paths;

/// The mean power spectrum of the outputs in a transform of `size`: for the same signal on both inputs, and with the
/// paths' powers added instead. The caller frees both.
typedef struct {
    float *together, *apart;
} Powers;

static Powers powers_of(const Paths *paths, const float *weights, size_t size) {
    const size_t bins = size / 2 + 1;
    const Powers powers = {NEW(float, bins), NEW(float, bins)};
    float *weighted = NEW(float, size);
    float complex *outputs = NEW(float complex, CHANNELS *bins), *spectrum = NEW(float complex, bins);
    fftwf_plan plan = fft_plan(FFT_REAL_FORWARD, size);
    for (const EarlyPath *path = paths->paths; path < paths->paths + paths->count; path++) {
        for (size_t n = 0; n < paths->frames; n++)
            weighted[n] = path->samples[n] * weights[n];
        fftwf_execute_dft_r2c(plan, weighted, spectrum);
        for (size_t k = 0; k < bins; k++) {
            outputs[path->output * bins + k] += spectrum[k];
            powers.apart[k] += bin_power(spectrum[k]) / CHANNELS;
        }
    }
    for (size_t k = 0; k < bins; k++)
        powers.together[k] = (bin_power(outputs[k]) + bin_power(outputs[bins + k])) / CHANNELS;
    fft_plan_free(plan);
    free(weighted);
    free(outputs);
    free(spectrum);
    return powers;
}

static double loudness_by(double (*measure)(const float *, size_t, double), const Powers *powers, size_t size,
                          double rate) {
    // Paths that cancel for equal inputs do not cancel for a single one.
    return fmax(measure(powers->together, size, rate), measure(powers->apart, size, rate) / 2);
}

static void powers_free(const Powers *powers) {
    free(powers->together);
    free(powers->apart);
}

static Paths early_paths(const Model *model) {
    return (Paths){model->early, model->early_count, model->early_frames};
}

double loudness_of_early(const Model *model, const float *weights) {
    const Paths paths = early_paths(model);
    const size_t size = fft_good_size(larger(model->early_frames, to_frames(0.04, model->rate)));
    const Powers powers = powers_of(&paths, weights, size);
    const double loudness = loudness_by(loudness_of_spectrum, &powers, size, model->rate);
    powers_free(&powers);
    return loudness;
}

double direct_share(const Model *model, double time_s) {
    const double fade_s = 0.0005, end_s = fmin(model->direct_s, model->split_s + SPLIT_FADE_S);
    return end_s > 0 ? raised_cosine((end_s + fade_s - time_s) / fade_s) : 0;
}

/// What leaves the direct sound alone in `frames` samples, or the rest. The caller frees it.
static float *weights_of_share(const Model *model, size_t frames, bool direct) {
    float *weights = NEW(float, frames);
    for (size_t n = 0; n < frames; n++) {
        const double share = direct_share(model, (double)n / model->rate);
        weights[n] = (float)(direct ? share : 1 - share);
    }
    return weights;
}

static double loudness_of_share(const Model *model, bool direct) {
    float *weights = weights_of_share(model, model->early_frames, direct);
    const double loudness = loudness_of_early(model, weights);
    free(weights);
    return loudness;
}

/// Of paths without their direct sound, in a transform that is long enough to resolve the bass.
static Loudnesses measure_reflections(const Model *model, const Paths *paths) {
    const size_t size = fft_good_size(larger(paths->frames, to_frames(0.5, model->rate)));
    float *weights = weights_of_share(model, paths->frames, false);
    const Powers powers = powers_of(paths, weights, size);
    const Loudnesses loudnesses = {loudness_by(loudness_of_spectrum, &powers, size, model->rate),
                                   loudness_by(music_of_spectrum, &powers, size, model->rate)};
    powers_free(&powers);
    free(weights);
    return loudnesses;
}

static double output_power(const Tail *tail) {
    return (square(tail->outputs[0]) + square(tail->outputs[1])) / CHANNELS;
}

void tail_measure_filters(Tail *tail, double rate) {
    for (size_t q = 0; q < tail->filter_count; q++)
        tail->energies[q] = output_power(tail) * loudness_of_filters(&tail->filters[q], &tail->post, rate);
}

/// Returns the tail's loudness, and adds the power of its loudest twentieth of a second to `peak_power`.
static Loudnesses measure_tail(const Model *model, Tail *tail, double *peak_power) {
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
    const Loudnesses loudnesses = {pulses_loudness(tail, &list),
                                   output_power(tail) * music_of_pulses(tail, &list, model->rate)};
    free(list.pulses);
    return loudnesses;
}

/// What a room needs for LOUDNESS_MUSIC, once it has unit loudness.
static double music_gain_of(Loudnesses room) {
    return sqrt(
        fmin(db_to_power(TYPICAL_MUSIC_DB) * room.flat / fmax(room.music, NO_POWER), db_to_power(MOST_MUSIC_DB)));
}

void model_finish(Model *model) {
    static _Atomic uint64_t last_id;
    model->id = atomic_fetch_add(&last_id, 1) + 1;

    const double direct = loudness_of_share(model, true), early = loudness_of_share(model, false);
    const double least = fmax(direct / MOST_DIRECT, NO_POWER);
    const Paths paths = early_paths(model);
    double late = 0, music = measure_reflections(model, &paths).music, peak_power = 0;
    for (size_t t = 0; t < model->tail_count; t++) {
        const Loudnesses tail = measure_tail(model, &model->tails[t], &peak_power);
        late += tail.flat;
        music += tail.music;
    }
    const double energy = fmax(early + late, least);
    model->scale = 1 / sqrt(energy);
    model->music_gain = music_gain_of((Loudnesses){energy, music});

    Loudnesses recorded = {energy, music};
    if (model->recorded_count > 0)
        recorded = measure_reflections(model, &(Paths){model->recorded, model->recorded_count, model->recorded_frames});
    recorded.flat = fmax(recorded.flat, least);
    model->recorded_gain = sqrt(energy / recorded.flat);
    model->recorded_music_gain = music_gain_of(recorded);
    model->direct_energy = direct / energy;
    model->peak_power = fmax(peak_power, early / fmax(model->split_s, 0.05)) / energy;
}
