// A descent that flips one sign at a time. It works on the bands' slow complex signals, where a pulse is a few samples
// long. The cost is the squared relative error of each band's energy in short, medium and long cells of time, and of
// the energy of all bands together in the short ones.
#include "fit/steer.h"

#include "base/memory.h"
#include "dsp/random.h"
#include "dsp/units.h"
#include "fit/dictionary.h"
#include "fit/tally.h"
#include "fit/wavelet.h"

#include <stdlib.h>
#include <string.h>

enum {
    SCALES = 3,
    SCALE_SHIFT = 2, ///< each scale's cells are 4 times as long as the last one's
    MOST_BANDS = MAX_BANDS + MAX_BANDS / 3,
};

/// Above these bands a cell holds so many values that chance evens out.
static const double LOWEST_HZ = 60;
static const double HIGHEST_HZ = 5500;

/// Thirds that each have the right energy can still add up to a thump, so the bass is followed in octaves too.
static const double HIGHEST_OCTAVE_HZ = 300;

/// Bands below this are too slow to count in the envelope of the whole signal.
static const double WHOLE_FROM_HZ = 220;

/// The short cells are a hundredth of the tail, within these limits.
static const double SHORTEST_CELL_S = 0.008, LONGEST_CELL_S = 0.02;

/// How much an error counts at each scale, in an octave next to a third, and in the whole signal.
static const double IMPORTANCE[SCALES] = {0.2, 1, 1.5};
static const double OCTAVE_IMPORTANCE = 1.5, WHOLE_IMPORTANCE = 5;

/// The mean cost that a flip is allowed falls by this much with each pass.
static const double COOLING = 0.014;

typedef struct {
    size_t centre; ///< as band_hz() counts
    const Wavelet *wavelet;
    Baseband signals[CHANNELS];
    uint32_t *cells;                                        ///< of each sample
    float complex responses[CHANNELS][MAX_REFINED_FILTERS]; ///< of each tail's filters, scaled for a unit pulse
    float to_whole; ///< turns its energies into their part of the whole signal's
    Tally tallies[CHANNELS][SCALES];
} Band;

typedef struct {
    Voicing *voicing;
    size_t cell_count;
    double cell_s;
    size_t band_count;
    Band bands[MOST_BANDS]; ///< the lowest third comes first
    Tally whole[CHANNELS];
    Wavelet third, octave;
} Steering;

/// What flipping one pulse does to one band.
typedef struct {
    size_t first, count;
    float complex step[MOST_TOUCHED];
    Change changes[CHANNELS];
} Flip;

static void add_energies(const Band *band, const Baseband *signal, float scale, float *energies) {
    for (size_t j = 0; j < signal->count; j++)
        energies[band->cells[j]] += scale * bin_power(signal->samples[j]);
}

static Baseband band_signal(const Steering *steering, const Band *band, const Spectrum *spectrum) {
    return spectrum_band(spectrum, band->centre, band->wavelet->span, 1 / steering->cell_s);
}

/// Prepares a band, and gives the target's energy in each of its short cells.
static void prepare_band(const Steering *steering, Band *band, const Spectrum *spectrum, float *energies) {
    const Voicing *voicing = steering->voicing;
    const Baseband target = band_signal(steering, band, spectrum);
    band->cells = NEW(uint32_t, target.count);
    for (size_t j = target.lead; j < target.count; j++)
        band->cells[j] = (uint32_t)smaller((size_t)((double)(j - target.lead) * target.step_s / steering->cell_s),
                                           steering->cell_count - 1);
    for (size_t c = 0; c < steering->cell_count; c++)
        energies[c] = (float)NO_POWER;
    add_energies(band, &target, 1, energies);
    const double unit = sqrt(target.centre_hz / (band->wavelet->width * voicing->rate));
    for (size_t i = 0; i < voicing->count; i++)
        for (size_t q = 0; q < voicing->tails[i]->filter_count; q++)
            band->responses[i][q] = (float complex)(
                unit * cascade_response(&voicing->tails[i]->filters[q], target.centre_hz / voicing->rate));
    const double post = cascade_power(&voicing->tails[0]->post, biquad_probe(target.centre_hz / voicing->rate));
    if (band->wavelet->span == BAND_THIRD && band_hz(band->centre) > WHOLE_FROM_HZ)
        band->to_whole = (float)(post * target.centre_hz * target.step_s);
    free(target.samples);
}

static void aim_band(const Steering *steering, Band *band, const float *energies, const float *weights) {
    // A cell that holds few independent values is too wild to be worth following.
    const double values = band->wavelet->width * band_hz(band->centre) * steering->cell_s;
    const double importance = band->wavelet->span == BAND_THIRD ? 1 : OCTAVE_IMPORTANCE;
    for (size_t o = 0; o < steering->voicing->count; o++)
        for (size_t s = 0; s < SCALES; s++)
            band->tallies[o][s] =
                tally_new(steering->cell_count, SCALE_SHIFT * s, energies, weights, fmax(2, 1.5 / values),
                          importance * IMPORTANCE[s] * fmin(1, values * (1 << (SCALE_SHIFT * s))));
}

static void aim(Steering *steering, const Spectrum *target, size_t bands, const Hearing *hearing) {
    const PowerGrid energies = grid_new(steering->band_count, steering->cell_count, steering->cell_s);
    const PowerGrid thirds = grid_new(bands, steering->cell_count, steering->cell_s);
    for (size_t b = 0; b < steering->band_count; b++) {
        Band *band = &steering->bands[b];
        prepare_band(steering, band, target, grid_row(&energies, b));
        if (band->wavelet->span == BAND_THIRD)
            memcpy(grid_row(&thirds, band->centre), grid_row(&energies, b), steering->cell_count * sizeof(float));
    }
    const PowerGrid weights = hearing_levels(hearing, &thirds); // an octave goes by its middle third
    for (size_t b = 0; b < bands; b++)
        for (float *weight = grid_row(&weights, b); weight < grid_row(&weights, b + 1); weight++)
            *weight = (float)band_importance(b) * hearing_weight(*weight);

    float *whole = NEW(float, steering->cell_count), *whole_weights = NEW(float, steering->cell_count);
    for (size_t b = 0; b < steering->band_count; b++) {
        Band *band = &steering->bands[b];
        aim_band(steering, band, grid_row(&energies, b), grid_row(&weights, band->centre));
        for (size_t c = 0; c < steering->cell_count; c++) {
            whole[c] += band->to_whole * grid_row(&energies, b)[c];
            whole_weights[c] = fmaxf(whole_weights[c], grid_row(&weights, band->centre)[c]);
        }
    }
    for (size_t o = 0; o < steering->voicing->count; o++)
        steering->whole[o] = tally_new(steering->cell_count, 0, whole, whole_weights, 1, WHOLE_IMPORTANCE);
    free(thirds.cells);
    free(energies.cells);
    free(weights.cells);
    free(whole);
    free(whole_weights);
}

/// Renders the pulses as they now are. This sheds the error of the short pulse shape that flips are judged by.
static void listen(Steering *steering) {
    Spectrum outputs[CHANNELS];
    voicing_render(steering->voicing, outputs);
    for (size_t o = 0; o < steering->voicing->count; o++) {
        float *whole = NEW(float, steering->cell_count);
        for (size_t b = 0; b < steering->band_count; b++) {
            Band *band = &steering->bands[b];
            free(band->signals[o].samples);
            band->signals[o] = band_signal(steering, band, &outputs[o]);
            float *energies = NEW(float, steering->cell_count);
            add_energies(band, &band->signals[o], 1, energies);
            add_energies(band, &band->signals[o], band->to_whole, whole);
            for (size_t s = 0; s < SCALES; s++)
                tally_measure(&band->tallies[o][s], energies);
            free(energies);
        }
        tally_measure(&steering->whole[o], whole);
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
    const double lead = (double)grid->lead, reach = band->wavelet->reach, from = (cycles - reach) / step + lead;
    flip->first = from > 0 ? (size_t)from + 1 : 0;
    flip->count =
        smaller(smaller((size_t)((cycles + reach) / step + lead) + 1, grid->count) - flip->first, MOST_TOUCHED);
    const float angle = (float)(-2 * M_PI * (cycles - (double)(int64_t)cycles));
    const float complex turned =
        product(-2 * pulse->gain * band->responses[tail][pulse->filter], CMPLXF(cosf(angle), sinf(angle)));
    const float start = (float)wavelet_place(((double)flip->first - lead) * step - cycles);
    for (int j = 0; j < (int)flip->count; j++)
        flip->step[j] =
            product(turned, band->wavelet->points[(int)(start + (float)j * (float)(step * POINTS_PER_CYCLE))]);

    const uint32_t *cells = band->cells + flip->first;
    for (size_t o = 0; o < steering->voicing->count; o++) {
        Change *change = &flip->changes[o];
        const float complex *samples = band->signals[o].samples + flip->first;
        *change = (Change){.first = cells[0], .count = cells[flip->count - 1] - cells[0] + 1};
        for (size_t j = 0; j < flip->count; j++)
            change->by[cells[j] - cells[0]] +=
                bin_power(samples[j] + voicing_sign(tail, o) * flip->step[j]) - bin_power(samples[j]);
    }
}

static inline float change_all(Steering *steering, const Flip *flips, bool keep) {
    float cost = 0;
    for (size_t o = 0; o < steering->voicing->count; o++) {
        Change whole = {.first = flips[0].changes[o].first, .count = flips[0].changes[o].count};
        for (size_t b = 0; b < steering->band_count; b++) {
            const Change *change = &flips[b].changes[o];
            for (size_t s = 0; s < SCALES; s++)
                cost += tally_change(&steering->bands[b].tallies[o][s], change, keep);
            for (size_t i = 0; i < change->count; i++) // the lowest band reaches furthest
                if (change->first + i - whole.first < whole.count)
                    whole.by[change->first + i - whole.first] += steering->bands[b].to_whole * change->by[i];
        }
        cost += tally_change(&steering->whole[o], &whole, keep);
    }
    return cost;
}

/// Flips a pulse if that costs less than `allowance`.
static void try_flip(Steering *steering, size_t tail, size_t m, float allowance) {
    const size_t band_count = steering->band_count;
    Flip flips[MOST_BANDS];
    if (band_count == 0)
        return;
    for (size_t b = 0; b < band_count; b++)
        plan_flip(steering, &steering->bands[b], tail, &steering->voicing->lists[tail].pulses[m], &flips[b]);
    if (!(change_all(steering, flips, false) < allowance))
        return;
    change_all(steering, flips, true);
    for (size_t b = 0; b < band_count; b++)
        for (size_t o = 0; o < steering->voicing->count; o++)
            for (size_t j = 0; j < flips[b].count; j++)
                steering->bands[b].signals[o].samples[flips[b].first + j] += voicing_sign(tail, o) * flips[b].step[j];
    voicing_flip(steering->voicing, tail, m);
}

static void steering_free(Steering *steering) {
    for (size_t o = 0; o < steering->voicing->count; o++) {
        for (size_t b = 0; b < steering->band_count; b++) {
            free(steering->bands[b].signals[o].samples);
            for (size_t s = 0; s < SCALES; s++)
                tally_free(&steering->bands[b].tallies[o][s]);
        }
        tally_free(&steering->whole[o]);
    }
    for (size_t b = 0; b < steering->band_count; b++)
        free(steering->bands[b].cells);
    free(steering);
}

static Steering *steering_new(Voicing *voicing, size_t bands) {
    Steering *steering = NEW(Steering, 1);
    steering->voicing = voicing;
    steering->cell_s = clamp((double)voicing->frames / voicing->rate / 100, SHORTEST_CELL_S, LONGEST_CELL_S);
    steering->cell_count = (size_t)ceil((double)voicing->frames / voicing->rate / steering->cell_s);
    wavelet_find(&steering->third, BAND_THIRD);
    wavelet_find(&steering->octave, BAND_OCTAVE);
    for (size_t b = (size_t)ceil(band_at(LOWEST_HZ)); b < bands && band_hz(b) < HIGHEST_HZ; b++)
        steering->bands[steering->band_count++] = (Band){.centre = b, .wavelet = &steering->third};
    for (size_t b = (size_t)ceil(band_at(LOWEST_HZ)); b < bands && band_hz(b) < HIGHEST_OCTAVE_HZ; b += BAND_OCTAVE)
        steering->bands[steering->band_count++] = (Band){.centre = b, .wavelet = &steering->octave};
    return steering;
}

bool steer_signs(Voicing *voicing, const Spectrum *target, size_t bands, const Hearing *hearing,
                 const Observer *observer) {
    enum { LISTENS = 3, COLD_PASSES = 3, FEWEST_PASSES = 8, MOST_PASSES = 24 };
    // Luck counts for most in a short tail, and there passes are cheap.
    const int per_listen =
                  (int)clamp(MOST_PASSES * voicing->rate / (double)voicing->frames, FEWEST_PASSES, MOST_PASSES),
              passes = LISTENS * per_listen;
    Steering *steering = steering_new(voicing, bands);
    aim(steering, target, bands, hearing);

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
