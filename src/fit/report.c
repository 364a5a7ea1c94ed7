#include "fit/report.h"

#include "base/memory.h"
#include "dsp/statistics.h"
#include "dsp/units.h"
#include "recording/noise_floor.h"

#include <stdlib.h>

static const double STEP_S = 0.001, FLOOR_FRAME_S = 0.01;
static const double RANGE_DB = 45;                          ///< a band is compared until it is this far down
static const double FROM_DB = 5, TO_DB = 35, LEAST_DB = 15; ///< the part of a decay curve that gives its time

/// The energy of both outputs in one octave, in steps of STEP_S.
static float *octave_energies(const Pair *pair, Subject subject, double hz, size_t steps) {
    Cascade band = CASCADE_FLAT;
    cascade_add_band_pass(&band, hz * M_SQRT1_2 / pair->rate, hz * M_SQRT2 / pair->rate, 4);
    float *energies = NEW(float, steps);
    for (size_t c = 0; c < CHANNELS; c++) {
        float *filtered = CLONE(float, pair->signals[subject][c], pair->frames);
        cascade_filter(&band, filtered, pair->frames);
        for (size_t n = 0; n < pair->frames; n++)
            energies[smaller((size_t)((double)n / pair->rate / STEP_S), steps - 1)] += filtered[n] * filtered[n];
        free(filtered);
    }
    return energies;
}

static size_t clear_steps(const float *energies, size_t steps, const Floor *floor) {
    float *smoothed = CLONE(float, energies, steps), peak = 0;
    smooth(smoothed, steps, 0.05 / STEP_S);
    for (size_t i = 0; i < steps; i++)
        peak = fmaxf(peak, smoothed[i]);
    size_t end = floor->found ? smaller(steps, (size_t)(floor->knee * FLOOR_FRAME_S / STEP_S) + 1) : steps;
    while (end > 1 && (double)smoothed[end - 1] < (double)peak * db_to_power(-RANGE_DB))
        end--;
    free(smoothed);
    return end;
}

/// Schroeder's backward integral, in dB.
static double *decay_curve(const float *energies, size_t steps) {
    double *curve = NEW(double, steps), left = 0;
    for (size_t i = steps; i-- > 0;) {
        left += (double)energies[i];
        curve[i] = power_to_db(left);
    }
    return curve;
}

static double decay_time(const double *curve, size_t steps, double depth_db) {
    size_t first = 0, end = 0;
    while (first < steps && curve[first] > curve[0] - FROM_DB)
        first++;
    while (end < steps && curve[end] >= curve[0] - depth_db)
        end++;
    const double slope = end > first ? line_fit(curve + first, end - first).slope : 0;
    return depth_db >= LEAST_DB && slope < 0 ? -60 * STEP_S / slope : 0;
}

static void compare_octave(OctaveReport *octave, const Pair *pair, const Floor *floor) {
    const size_t all = (size_t)((double)pair->frames / pair->rate / STEP_S) + 1;
    float *energies[] = {octave_energies(pair, OF_TARGET, octave->hz, all),
                         octave_energies(pair, OF_MODEL, octave->hz, all)};
    const size_t steps = clear_steps(energies[OF_TARGET], all, floor);
    double *curves[] = {decay_curve(energies[OF_TARGET], steps), decay_curve(energies[OF_MODEL], steps)};
    // A curve plunges where its integral starts, so its last part says nothing.
    const double start_db = curves[OF_TARGET][0], depth_db = fmin(TO_DB, start_db - curves[OF_TARGET][steps * 4 / 5]);
    octave->level_error_db = curves[OF_MODEL][0] - start_db;
    octave->span_s = (double)steps * STEP_S;
    for (size_t subject = 0; subject < 2; subject++) {
        octave->t60_s[subject] = decay_time(curves[subject], steps, depth_db);
        for (size_t i = 0; i < CURVE_POINTS; i++)
            octave->curves_db[subject][i] = curves[subject][i * steps / CURVE_POINTS] - start_db;
        free(energies[subject]);
        free(curves[subject]);
    }
}

void report_make(Report *report, const Model *model, double top_hz) {
    report->count = 0;
    if (model->tail_count == 0)
        return;
    Pair pair = pair_new(model);
    const size_t bands = bands_below(top_hz, pair.rate);
    const PowerGrid grid = grid_of_samples(pair.signals[OF_TARGET][0], pair.frames, pair.rate, bands, FLOOR_FRAME_S);
    Floor floors[MAX_BANDS];
    floors_find(&grid, floors);
    free(grid.cells);
    for (size_t band = (size_t)lround(band_at(125)); band + 2 < bands && report->count < REPORT_OCTAVES; band += 3) {
        OctaveReport *octave = &report->octaves[report->count++];
        octave->hz = band_hz(band);
        compare_octave(octave, &pair, &floors[band]);
    }
    pair_free(&pair);
}
