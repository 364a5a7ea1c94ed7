// A descent that flips one sign at a time. It works on the bands' slow complex signals, where a pulse is a few samples
// long. The cost is the squared relative error of each band's energy in short, medium and long cells of time, and of
// the energy of all bands together in the short ones.
#include "fit/steer.h"

#include "base/memory.h"
#include "dsp/random.h"
#include "dsp/statistics.h"
#include "dsp/units.h"
#include "fit/dictionary.h"

#include <stdlib.h>
#include <string.h>

enum {
    SCALES = 3,
    SCALE_SHIFT = 2, ///< each scale's cells are 4 times as long as the last one's
    REACH = 6,       ///< a pulse is followed for this many cycles of a band's centre, before and after
    POINTS_PER_CYCLE = 64,
    SHAPE_POINTS = 2 * REACH * POINTS_PER_CYCLE + 1,
    MOST_TOUCHED = 48, ///< samples of one band, or cells, that a pulse can touch
};

/// Above these bands a cell holds so many values that chance evens out.
static const double LOWEST_HZ = 60;
static const double HIGHEST_HZ = 5500;

/// Bands below this are too slow to count in the envelope of the whole signal.
static const double WHOLE_FROM_HZ = 220;

/// The short cells are a hundredth of the tail, within these limits.
static const double SHORTEST_CELL_S = 0.008, LONGEST_CELL_S = 0.02;

/// How much an error counts at each scale, and in the whole signal.
static const double IMPORTANCE[SCALES] = {0.2, 1, 1.5};
static const double WHOLE_IMPORTANCE = 5;

/// The mean cost that a flip is allowed falls by this much with each pass.
static const double COOLING = 0.014;

/// The error in a row of cells.
typedef struct {
    float *errors; ///< energy less the wanted energy
    float *wanted;
    float *factors; ///< make an error relative, and weigh it
} Row;

typedef struct {
    Baseband signals[CHANNELS];
    uint32_t *cells;                                        ///< of each sample
    float complex responses[CHANNELS][MAX_REFINED_FILTERS]; ///< of each tail's filters, scaled for a unit pulse
    float to_whole; ///< turns its energies into their part of the whole signal's
    Row rows[CHANNELS][SCALES];
} Band;

typedef struct {
    Voicing *voicing;
    size_t first, end; ///< the bands that are steered
    size_t cell_count;
    double cell_s;
    Band bands[MAX_BANDS];
    Row whole[CHANNELS];
    float complex shape[SHAPE_POINTS]; ///< a unit pulse in a band
} Steering;

/// Changes of energy in neighbouring cells.
typedef struct {
    size_t first, count;
    float by[MOST_TOUCHED];
} Change;

/// What flipping one pulse does to one band.
typedef struct {
    size_t first, count;
    float complex step[MOST_TOUCHED];
    Change changes[CHANNELS];
} Flip;

static void find_shape(float complex *shape) {
    enum { STEPS = 64 };
    const double low = exp2(-1.0 / 3), width = exp2(1.0 / 3) - low;
    for (size_t i = 0; i < SHAPE_POINTS; i++)
        for (size_t s = 0; s < STEPS; s++) {
            const double ratio = low + width * ((double)s + 0.5) / STEPS, cycles = (double)i / POINTS_PER_CYCLE - REACH;
            shape[i] +=
                (float complex)(band_mask(ratio) * width / STEPS * cexp(CMPLX(0, 2 * M_PI * (ratio - 1) * cycles)));
        }
}

static Row row_new(size_t count) {
    return (Row){NEW(float, count), NEW(float, count), NEW(float, count)};
}

static void row_free(Row *row) {
    free(row->errors);
    free(row->wanted);
    free(row->factors);
}

static size_t cells_at(const Steering *steering, size_t scale) {
    return pieces(steering->cell_count, (size_t)1 << (SCALE_SHIFT * scale));
}

/// Sets what a row should hold, and weighs its errors. `weights` and `energies` are for the shortest cells.
static void row_aim(Row *row, const Steering *steering, size_t scale, const float *energies, const float *weights,
                    double smoothing, double importance) {
    const size_t shift = SCALE_SHIFT * scale, count = cells_at(steering, scale);
    *row = row_new(count);
    float *usual = CLONE(float, energies, steering->cell_count), *sums = NEW(float, count);
    smooth(usual, steering->cell_count, smoothing);
    for (size_t c = 0; c < steering->cell_count; c++) {
        row->wanted[c >> shift] += energies[c];
        row->factors[c >> shift] += weights[c];
        sums[c >> shift] += (usual[c] + energies[c]) / 2;
    }
    for (size_t c = 0; c < count; c++)
        row->factors[c] = (float)(sqrt(importance * (double)row->factors[c]) / ((double)sums[c] + 1e-18));
    free(usual);
    free(sums);
}

static void add_energies(const Band *band, const Baseband *signal, float scale, float *energies) {
    for (size_t j = 0; j < signal->count; j++)
        energies[band->cells[j]] += scale * bin_power(signal->samples[j]);
}

static void aim_band(Steering *steering, size_t b, const Baseband *target, double correction, float *energies) {
    const Voicing *voicing = steering->voicing;
    Band *band = &steering->bands[b];
    band->cells = NEW(uint32_t, target->count);
    for (size_t j = target->lead; j < target->count; j++)
        band->cells[j] = (uint32_t)smaller((size_t)((double)(j - target->lead) * target->step_s / steering->cell_s),
                                           steering->cell_count - 1);
    add_energies(band, target, (float)(1 / correction), energies);
    const double unit = sqrt(target->centre_hz / (BAND_WIDTH * voicing->rate));
    for (size_t i = 0; i < voicing->count; i++)
        for (size_t q = 0; q < voicing->tails[i]->filter_count; q++)
            band->responses[i][q] = (float complex)(
                unit * cascade_response(&voicing->tails[i]->filters[q], target->centre_hz / voicing->rate));
    const double post = cascade_power(&voicing->tails[0]->post, biquad_probe(target->centre_hz / voicing->rate));
    band->to_whole = (float)(post * correction * target->centre_hz * target->step_s * (band_hz(b) > WHOLE_FROM_HZ));
}

static void aim(Steering *steering, const Spectrum *target, const Hearing *hearing, const double *corrections) {
    PowerGrid energies = grid_new(steering->end, steering->cell_count, steering->cell_s);
    float *whole = NEW(float, steering->cell_count), *whole_weights = NEW(float, steering->cell_count);
    for (size_t i = 0; i < energies.bands * energies.frames; i++)
        energies.cells[i] = (float)NO_POWER;
    for (size_t b = steering->first; b < steering->end; b++) {
        const Baseband signal = spectrum_band(target, b, 1 / steering->cell_s);
        aim_band(steering, b, &signal, corrections[b], grid_row(&energies, b));
        free(signal.samples);
    }
    const PowerGrid weights = hearing_levels(hearing, &energies);
    for (size_t b = steering->first; b < steering->end; b++)
        for (float *weight = grid_row(&weights, b); weight < grid_row(&weights, b + 1); weight++)
            *weight = (float)band_importance(b) * hearing_weight(*weight);
    for (size_t b = steering->first; b < steering->end; b++) {
        // A cell that holds few independent values is too wild to be worth following.
        const double values = BAND_WIDTH * band_hz(b) * steering->cell_s;
        for (size_t o = 0; o < steering->voicing->count; o++)
            for (size_t s = 0; s < SCALES; s++)
                row_aim(&steering->bands[b].rows[o][s], steering, s, grid_row(&energies, b), grid_row(&weights, b),
                        fmax(2, 1.5 / values), IMPORTANCE[s] * fmin(1, values * (1 << (SCALE_SHIFT * s))));
        for (size_t c = 0; c < steering->cell_count; c++) {
            whole[c] += steering->bands[b].to_whole * grid_row(&energies, b)[c];
            whole_weights[c] = fmaxf(whole_weights[c], grid_row(&weights, b)[c]);
        }
    }
    for (size_t o = 0; o < steering->voicing->count; o++)
        row_aim(&steering->whole[o], steering, 0, whole, whole_weights, 1, WHOLE_IMPORTANCE);
    free(energies.cells);
    free(weights.cells);
    free(whole);
    free(whole_weights);
}

static void row_measure(Row *row, const Steering *steering, size_t scale, const float *energies) {
    for (size_t c = 0; c < cells_at(steering, scale); c++)
        row->errors[c] = -row->wanted[c];
    for (size_t c = 0; c < steering->cell_count; c++)
        row->errors[c >> (SCALE_SHIFT * scale)] += energies[c];
}

/// Renders the pulses as they now are. This sheds the error of the short pulse shape that flips are judged by.
static void listen(Steering *steering) {
    Spectrum outputs[CHANNELS];
    voicing_render(steering->voicing, outputs);
    for (size_t o = 0; o < steering->voicing->count; o++) {
        float *whole = NEW(float, steering->cell_count);
        for (size_t b = steering->first; b < steering->end; b++) {
            Band *band = &steering->bands[b];
            free(band->signals[o].samples);
            band->signals[o] = spectrum_band(&outputs[o], b, 1 / steering->cell_s);
            float *energies = NEW(float, steering->cell_count);
            add_energies(band, &band->signals[o], 1, energies);
            add_energies(band, &band->signals[o], band->to_whole, whole);
            for (size_t s = 0; s < SCALES; s++)
                row_measure(&band->rows[o][s], steering, s, energies);
            free(energies);
        }
        row_measure(&steering->whole[o], steering, 0, whole);
        free(whole);
        free(outputs[o].bins);
    }
}

static float complex product(float complex a, float complex b) { // without C's slow care for infinities
    return CMPLXF(crealf(a) * crealf(b) - cimagf(a) * cimagf(b), crealf(a) * cimagf(b) + cimagf(a) * crealf(b));
}

static void plan_flip(const Steering *steering, const Band *band, size_t tail, const Pulse *pulse, Flip *flip) {
    const Baseband *grid = &band->signals[0];
    const double cycles = pulse->frame / steering->voicing->rate * grid->centre_hz,
                 step = grid->step_s * grid->centre_hz;
    const double lead = (double)grid->lead, from = (cycles - REACH) / step + lead;
    flip->first = from > 0 ? (size_t)from + 1 : 0;
    flip->count =
        smaller(smaller((size_t)((cycles + REACH) / step + lead) + 1, grid->count) - flip->first, MOST_TOUCHED);
    const float angle = (float)(-2 * M_PI * (cycles - (double)(int64_t)cycles));
    const float complex turned =
        product(-2 * pulse->gain * band->responses[tail][pulse->filter], CMPLXF(cosf(angle), sinf(angle)));
    const float start = (float)((((double)flip->first - lead) * step - cycles + REACH) * POINTS_PER_CYCLE + 0.5);
    for (int j = 0; j < (int)flip->count; j++)
        flip->step[j] = product(turned, steering->shape[(int)(start + (float)j * (float)(step * POINTS_PER_CYCLE))]);

    const uint32_t *cells = band->cells + flip->first;
    for (size_t o = 0; o < steering->voicing->count; o++) {
        Change *change = &flip->changes[o];
        const float complex *samples = band->signals[o].samples + flip->first;
        change->first = cells[0];
        change->count = cells[flip->count - 1] - cells[0] + 1;
        for (size_t c = 0; c < change->count; c++)
            change->by[c] = 0;
        for (size_t j = 0; j < flip->count; j++)
            change->by[cells[j] - cells[0]] +=
                bin_power(samples[j] + voicing_sign(tail, o) * flip->step[j]) - bin_power(samples[j]);
    }
}

/// What a change would add to a row's cost. If `keep` is set, it is made.
static inline float row_change(Row *row, size_t scale, const Change *change, bool keep) {
    const size_t shift = SCALE_SHIFT * scale;
    float cost = 0, by = 0;
    for (size_t i = 0; i < change->count; i++) {
        const size_t cell = (change->first + i) >> shift;
        by += change->by[i];
        if (i + 1 < change->count && (change->first + i + 1) >> shift == cell)
            continue;
        cost += (row->factors[cell] * by) * (row->factors[cell] * (2 * row->errors[cell] + by));
        if (keep)
            row->errors[cell] += by;
        by = 0;
    }
    return cost;
}

static inline float change_all(Steering *steering, const Flip *flips, bool keep) {
    float cost = 0;
    for (size_t o = 0; o < steering->voicing->count; o++) {
        Change whole = {.first = flips[steering->first].changes[o].first,
                        .count = flips[steering->first].changes[o].count};
        for (size_t b = steering->first; b < steering->end; b++) {
            const Change *change = &flips[b].changes[o];
            for (size_t s = 0; s < SCALES; s++)
                cost += row_change(&steering->bands[b].rows[o][s], s, change, keep);
            for (size_t i = 0; i < change->count; i++) // the lowest band reaches furthest
                if (change->first + i - whole.first < whole.count)
                    whole.by[change->first + i - whole.first] += steering->bands[b].to_whole * change->by[i];
        }
        cost += row_change(&steering->whole[o], 0, &whole, keep);
    }
    return cost;
}

/// Flips a pulse if that costs less than `allowance`.
static void try_flip(Steering *steering, size_t tail, size_t m, float allowance) {
    Flip flips[MAX_BANDS];
    if (steering->first >= steering->end)
        return;
    for (size_t b = steering->first; b < steering->end; b++)
        plan_flip(steering, &steering->bands[b], tail, &steering->voicing->lists[tail].pulses[m], &flips[b]);
    if (!(change_all(steering, flips, false) < allowance))
        return;
    change_all(steering, flips, true);
    for (size_t b = steering->first; b < steering->end; b++)
        for (size_t o = 0; o < steering->voicing->count; o++)
            for (size_t j = 0; j < flips[b].count; j++)
                steering->bands[b].signals[o].samples[flips[b].first + j] += voicing_sign(tail, o) * flips[b].step[j];
    voicing_flip(steering->voicing, tail, m);
}

static void steering_free(Steering *steering) {
    for (size_t o = 0; o < steering->voicing->count; o++) {
        for (size_t b = steering->first; b < steering->end; b++) {
            free(steering->bands[b].signals[o].samples);
            for (size_t s = 0; s < SCALES; s++)
                row_free(&steering->bands[b].rows[o][s]);
        }
        row_free(&steering->whole[o]);
    }
    for (size_t b = steering->first; b < steering->end; b++)
        free(steering->bands[b].cells);
    free(steering);
}

bool steer_signs(Voicing *voicing, const Spectrum *target, size_t bands, const Hearing *hearing,
                 const double *corrections, const Observer *observer) {
    enum { LISTENS = 3, COLD_PASSES = 3, FEWEST_PASSES = 8, MOST_PASSES = 24 };
    // Luck counts for most in a short tail, and there passes are cheap.
    const int per_listen =
                  (int)clamp(MOST_PASSES * voicing->rate / (double)voicing->frames, FEWEST_PASSES, MOST_PASSES),
              passes = LISTENS * per_listen;
    Steering *steering = NEW(Steering, 1);
    steering->voicing = voicing;
    steering->first = (size_t)ceil(band_at(LOWEST_HZ));
    steering->end = smaller(bands, (size_t)ceil(band_at(HIGHEST_HZ)));
    steering->cell_s = clamp((double)voicing->frames / voicing->rate / 100, SHORTEST_CELL_S, LONGEST_CELL_S);
    steering->cell_count = (size_t)ceil((double)voicing->frames / voicing->rate / steering->cell_s);
    find_shape(steering->shape);
    aim(steering, target, hearing, corrections);

    // At first a flip may cost a little, which shakes the descent out of shallow minima (simulated annealing).
    Random random = {.seed = voicing->tails[0]->seed};
    bool wanted = true;
    for (int pass = 0; pass < passes && wanted; pass++) {
        if (pass % per_listen == 0 || pass == passes - COLD_PASSES)
            listen(steering);
        const double heat = COOLING * fmax(0, passes - COLD_PASSES - pass);
        for (size_t tail = 0; tail < voicing->count; tail++)
            for (size_t m = 0; m < voicing->lists[tail].count; m++)
                try_flip(steering, tail, m, (float)(-heat * log(1 - random_unit(&random))));
        wanted = observer_carry_on(observer, (pass + 1.0) / passes);
    }
    steering_free(steering);
    return wanted;
}
