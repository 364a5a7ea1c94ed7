#include "fit/dictionary.h"

#include "base/memory.h"
#include "dsp/shelves.h"
#include "dsp/statistics.h"
#include "dsp/units.h"
#include "fit/journey.h"

#include <stdlib.h>

/// Neighbouring filters should lie no further apart than this. The fewer pulses carry a band, the rougher it is.
static const double SMOOTH_STEP_DB = 6.5;

/// Every filter starts with this share of every frame that is one stop away, and ever less of those further off, as a
/// multiplicative step cannot leave 0.
static const double SEED_SHARE = 0.03, SEED_FALL = 0.15;

/// Narrow bands are smoothed over this many independent values. The fit, which has none of the target's own blur,
/// needs a little more to match it.
static const double TARGET_CYCLES = 2, FITTED_CYCLES = 2.4;

/// Probabilities change no faster than this, or than a 60th of the tail; the gain follows every frame.
static const double COLOUR_TIME_S = 0.05;

/// No pulse may have more than this times the mean power of those around it, in any band that comes within
/// AUDIBLE_DB of the frame's loudest. That holds at any level, since the faders can turn up any frame.
static const double MOST_PROMINENCE = 4;
static const double AUDIBLE_DB = 50;

/// A cell with this share of the power around it counts half. Beside a sudden start, it is mostly the blur of its band.
static const double MASKING = 0.1;

/// No frame has more than this times the most that the envelope has within this time.
static const double MOST_OVER_ENVELOPE = 4, ENVELOPE_REACH_S = 0.005;

/// A filter that would get fewer of the pulses than this gets none.
static const float LEAST_PROBABILITY = 0.02F;

enum { FIRST_SHELF_STEPS = 6, LATER_SHELF_STEPS = 2 };

typedef struct {
    const Hearing *hearing;
    const float *envelope;
    PowerGrid target;
    PowerGrid levels;   ///< of the target, as it is heard
    PowerGrid fitted;   ///< what the filters and their powers come to
    PowerGrid weights;  ///< how much each cell matters, by the louder of the two
    PowerGrid excesses; ///< target over fitted, kept from wild values
    PowerGrid powers;   ///< a row for each filter
    size_t count;       ///< of filters
    double rate;
    double corrections[MAX_BANDS]; ///< the factor by which each band is left to the post-filter
    double responses[MAX_REFINED_FILTERS][MAX_BANDS];
    double says[MAX_REFINED_FILTERS][MAX_BANDS]; ///< how much each of those matters
    Shelves shelves[MAX_REFINED_FILTERS];
    Cascade filters[MAX_REFINED_FILTERS];
} Fit;

/// A filter's mean power over a band, by three points that spread as the band does.
static double band_response(const Cascade *filter, size_t band, double rate) {
    const double spread = 1.155, middle = band_hz(band) / rate;
    const double sides =
        cascade_power(filter, biquad_probe(middle / spread)) + cascade_power(filter, biquad_probe(middle * spread));
    return (sides + 4 * cascade_power(filter, biquad_probe(middle))) / 6;
}

static void set_filter(Fit *fit, size_t q, const Curve *curve, size_t steps) {
    Curve bounded = *curve; // nothing may swell beyond the bands
    curve_add(&bounded, band_hz(0) / 2, curve->db[0], UNHEARD_SAY);
    curve_add(&bounded, fmin(1.5 * curve->hz[curve->count - 1], 0.49 * fit->rate), curve->db[curve->count - 1],
              UNHEARD_SAY / 10);
    fit->filters[q] = shelves_fit(&fit->shelves[q], &bounded, steps);
    for (size_t b = 0; b < curve->count; b++) {
        fit->responses[q][b] = band_response(&fit->filters[q], b, fit->rate);
        fit->says[q][b] = curve->weight[b];
    }
}

/// Scales each filter to lie as far above the one before it as below. Then neither's pulses stand out.
static void level_filters(Fit *fit) {
    for (size_t q = 1; q < fit->count; q++) {
        double above = 0, below = 0;
        for (size_t b = 0; b < fit->target.bands; b++) {
            const double say = fit->says[q][b] * fit->says[q - 1][b];
            const double ratio = fit->responses[q][b] / fit->responses[q - 1][b];
            above += say * sqrt(ratio);
            below += say / sqrt(ratio);
        }
        const double excess = above / below;
        fit->filters[q].gain /= sqrt(excess);
        for (size_t b = 0; b < fit->target.bands; b++)
            fit->responses[q][b] /= excess;
        for (size_t t = 0; t < fit->powers.frames; t++)
            grid_row(&fit->powers, q)[t] *= (float)excess;
    }
}

static void start_dictionary(Fit *fit, const PowerGrid *grid, size_t wanted) {
    Journey journey = journey_of(grid, fit->hearing);
    const size_t needed = pieces((size_t)(journey.length_db / SMOOTH_STEP_DB) + 1, GROUP) * GROUP;
    fit->count = smaller(smaller(wanted ? wanted : needed, MAX_REFINED_FILTERS), grid->frames);
    fit->powers = grid_new(fit->count, grid->frames, grid->frame_s);
    for (size_t q = 0; q < fit->count; q++) {
        const Curve curve = journey_stop(&journey, q, fit->count);
        fit->shelves[q] = q > 0 ? fit->shelves[q - 1] : shelves_new(fit->rate);
        set_filter(fit, q, &curve, FIRST_SHELF_STEPS);
        for (size_t t = 0; t < grid->frames; t++) {
            const double off = fabs(journey_offset(&journey, t, q, fit->count));
            grid_row(&fit->powers, q)[t] =
                journey.levels[t] * (float)(fmax(0, 1 - off) + SEED_SHARE * pow(SEED_FALL, fmax(off - 1, 0)));
        }
    }
    level_filters(fit);
    journey_free(&journey);
}

/// Sets `weights` and `excesses`. Once all bands have died, those within 10 dB of the liveliest still decide.
static void weigh(Fit *fit) {
    const size_t frames = fit->target.frames;
    float *tops = NEW(float, frames);
    for (size_t b = 0; b < fit->target.bands; b++) {
        const float per_floor = (float)(1 / hearing_floor(fit->hearing, b));
        const float *target = grid_row(&fit->target, b), *fitted = grid_row(&fit->fitted, b),
                    *heard = grid_row(&fit->levels, b);
        float *levels = grid_row(&fit->weights, b), *excesses = grid_row(&fit->excesses, b);
        for (size_t t = 0; t < frames; t++) {
            const float own = fitted[t] * per_floor, excess = target[t] / fitted[t];
            levels[t] = own > heard[t] ? own : heard[t];
            tops[t] = tops[t] > levels[t] ? tops[t] : levels[t];
            excesses[t] = excess < 10 ? excess : 10;
        }
    }
    for (size_t t = 0; t < frames; t++)
        tops[t] = (float)clamp((double)tops[t] / 10, 1e-20, 1);
    for (size_t b = 0; b < fit->target.bands; b++) {
        const float importance = (float)band_importance(b), masking = (float)(MASKING * hearing_floor(fit->hearing, b));
        const float *target = grid_row(&fit->target, b), *fitted = grid_row(&fit->fitted, b),
                    *heard = grid_row(&fit->levels, b);
        float *weights = grid_row(&fit->weights, b);
        for (size_t t = 0; t < frames; t++) {
            const float louder = target[t] > fitted[t] ? target[t] : fitted[t];
            weights[t] =
                importance * hearing_weight(weights[t] / tops[t] + 1e-6F) * (louder / (louder + masking * heard[t]));
        }
    }
    free(tops);
}

static void predict(Fit *fit) {
    for (size_t b = 0; b < fit->fitted.bands; b++) {
        float *row = grid_row(&fit->fitted, b);
        for (size_t t = 0; t < fit->fitted.frames; t++)
            row[t] = (float)NO_POWER;
        for (size_t q = 0; q < fit->count; q++) {
            const float response = (float)(fit->responses[q][b] * fit->corrections[b]),
                        *powers = grid_row(&fit->powers, q);
            for (size_t t = 0; t < fit->fitted.frames; t++)
                row[t] += response * powers[t];
        }
    }
    grid_smooth(&fit->fitted, 0, FITTED_CYCLES);
    weigh(fit);
}

/// How much a band's value can be believed in one frame: narrow bands fluctuate more.
static double steadiness(size_t band) {
    return fmin(band_hz(band) / 2000, 1);
}

static double colour_frames(const Fit *fit) {
    return fmax(COLOUR_TIME_S / fit->target.frame_s, (double)fit->target.frames / 60);
}

/// Follows what is quicker than update_powers() can, and the more readily, the more bands bear it out.
static void update_gains(Fit *fit) {
    const float doubt = 1; // as much as one wide band that sees no change
    predict(fit);
    const size_t frames = fit->target.frames;
    float *up = NEW(float, frames), *down = NEW(float, frames);
    for (size_t b = 0; b < fit->target.bands; b++) {
        const float say = (float)steadiness(b), *weights = grid_row(&fit->weights, b),
                    *excesses = grid_row(&fit->excesses, b);
        for (size_t t = 0; t < frames; t++) {
            up[t] += say * weights[t] * excesses[t];
            down[t] += say * weights[t];
        }
    }
    float *slow_up = CLONE(float, up, frames), *slow_down = CLONE(float, down, frames);
    smooth(slow_up, frames, 2 * colour_frames(fit));
    smooth(slow_down, frames, 2 * colour_frames(fit));
    for (size_t t = 0; t < frames; t++)
        up[t] = (up[t] * slow_down[t] / (slow_up[t] + (float)NO_POWER) + doubt) / (down[t] + doubt);
    for (size_t q = 0; q < fit->count; q++)
        for (size_t t = 0; t < frames; t++)
            grid_row(&fit->powers, q)[t] *= up[t];
    free(up);
    free(down);
    free(slow_up);
    free(slow_down);
}

/// A multiplicative step that lowers the Itakura-Saito divergence, taken over a stretch of frames at a time.
static void update_powers(Fit *fit) {
    predict(fit);
    const size_t frames = fit->fitted.frames;
    float *up = NEW(float, frames), *down = NEW(float, frames);
    for (size_t q = 0; q < fit->count; q++) {
        float *powers = grid_row(&fit->powers, q);
        for (size_t t = 0; t < frames; t++)
            up[t] = down[t] = 1e-12F;
        for (size_t b = 0; b < fit->fitted.bands; b++) {
            const float response = (float)(fit->responses[q][b] * fit->corrections[b]),
                        say = (float)pow(steadiness(b), 0.35);
            const float *weights = grid_row(&fit->weights, b), *excesses = grid_row(&fit->excesses, b),
                        *fitted = grid_row(&fit->fitted, b);
            for (size_t t = 0; t < frames; t++) {
                const float share = say * weights[t] * (response * powers[t] / fitted[t]);
                up[t] += share * excesses[t];
                down[t] += share;
            }
        }
        smooth(up, frames, colour_frames(fit));
        smooth(down, frames, colour_frames(fit));
        for (size_t t = 0; t < frames; t++)
            powers[t] *= up[t] / down[t];
    }
    free(up);
    free(down);
}

/// Leaves to the post-filter what each band lacks in all.
static void update_corrections(Fit *fit) {
    predict(fit);
    for (size_t b = 0; b < fit->fitted.bands; b++)
        fit->corrections[b] *= grid_mean(&fit->target, b) / grid_mean(&fit->fitted, b);
}

/// Moves each filter by what the frames that it plays in lack. That is an average over several neighbours' frames,
/// so it bends the filters together and does not pull them apart.
static void update_filters(Fit *fit) {
    predict(fit);
    const size_t frames = fit->fitted.frames;
    float *totals = NEW(float, frames), *shares = NEW(float, frames);
    for (size_t q = 0; q < fit->count; q++)
        for (size_t t = 0; t < frames; t++)
            totals[t] += grid_row(&fit->powers, q)[t];
    for (size_t q = 0; q < fit->count; q++) {
        double played = 1e-3;
        for (size_t t = 0; t < frames; t++) {
            shares[t] = grid_row(&fit->powers, q)[t] / (totals[t] + (float)NO_POWER);
            played += (double)shares[t];
        }
        Curve curve = {0};
        for (size_t b = 0; b < fit->fitted.bands; b++) {
            double up = UNHEARD_SAY * played, down = up;
            for (size_t t = 0; t < frames; t++) {
                const float say = shares[t] * grid_row(&fit->weights, b)[t];
                up += (double)(say * grid_row(&fit->excesses, b)[t]);
                down += (double)say;
            }
            curve_add(&curve, band_hz(b),
                      power_to_db(cascade_power(&fit->filters[q], biquad_probe(band_hz(b) / fit->rate)) *
                                  fmax(up / down, 0.25)),
                      down / played);
        }
        set_filter(fit, q, &curve, LATER_SHELF_STEPS);
    }
    level_filters(fit);
    free(totals);
    free(shares);
}

static double frame_power(const Fit *fit, size_t t) {
    double power = 0;
    for (size_t q = 0; q < fit->count; q++)
        power += (double)grid_row(&fit->powers, q)[t];
    return power;
}

/// The filter whose pulses stand out too far in frame `t`, and furthest; or `count` if there is none.
static size_t find_prominent(const Fit *fit, size_t t) {
    double means[MAX_BANDS] = {0}, energies[MAX_BANDS], loudest = 0, most = MOST_PROMINENCE;
    const double power = frame_power(fit, t);
    for (size_t q = 0; q < fit->count; q++)
        for (size_t b = 0; b < fit->target.bands && grid_row(&fit->powers, q)[t] > 0; b++)
            means[b] += (double)grid_row(&fit->powers, q)[t] / power * fit->responses[q][b];
    for (size_t b = 0; b < fit->target.bands; b++) {
        energies[b] = fit->corrections[b] * fit->hearing->gains[b];
        loudest = fmax(loudest, means[b] * energies[b]);
    }
    const double unheard = loudest * db_to_power(-AUDIBLE_DB);
    size_t worst = fit->count;
    for (size_t q = 0; q < fit->count; q++)
        for (size_t b = 0; b < fit->target.bands && grid_row(&fit->powers, q)[t] > 0; b++)
            if (fit->responses[q][b] * energies[b] > most * (means[b] * energies[b] + unheard)) {
                most = fit->responses[q][b] * energies[b] / (means[b] * energies[b] + unheard);
                worst = q;
            }
    return worst;
}

/// Takes out of each frame the filters that would be heard as thumps or ticks, and those that would hardly fire.
static void prune(Fit *fit) {
    for (size_t t = 0; t < fit->powers.frames; t++) {
        const float least = LEAST_PROBABILITY * (float)frame_power(fit, t);
        for (size_t q = 0; q < fit->count; q++)
            if (grid_row(&fit->powers, q)[t] < least)
                grid_row(&fit->powers, q)[t] = 0;
        for (size_t q = find_prominent(fit, t); q < fit->count; q = find_prominent(fit, t))
            grid_row(&fit->powers, q)[t] = 0;
    }
}

/// The bands blur a sudden start or end into the silence beside it, and the envelope does not.
static void keep_silences(Fit *fit) {
    const size_t frames = fit->powers.frames, reach = (size_t)(ENVELOPE_REACH_S / fit->powers.frame_s + 0.5);
    double energies[MAX_REFINED_FILTERS] = {0};
    for (size_t q = 0; q < fit->count; q++)
        for (size_t b = 0; b < fit->target.bands; b++)
            energies[q] += fit->responses[q][b] * fit->corrections[b] * 2 * BAND_WIDTH * band_hz(b) / fit->rate;
    for (size_t t = 0; t < frames; t++) {
        double power = 0;
        for (size_t q = 0; q < fit->count; q++)
            power += (double)grid_row(&fit->powers, q)[t] * energies[q];
        const double most = MOST_OVER_ENVELOPE * (double)highest_near(fit->envelope, frames, t, reach) + NO_POWER;
        for (size_t q = 0; q < fit->count && power > most; q++)
            grid_row(&fit->powers, q)[t] *= (float)(most / power);
    }
}

static void refine(Fit *fit) {
    enum { ROUNDS = 7, STEPS = 2, FREE_ROUNDS = 3 }; // until it is pruned, a filter may grow into any frame
    for (int round = 0; round < ROUNDS; round++) {
        if (round >= FREE_ROUNDS)
            prune(fit);
        if (round > 0)
            update_filters(fit);
        for (int step = 0; step < STEPS; step++) {
            update_powers(fit);
            update_gains(fit);
            update_corrections(fit);
        }
    }
    prune(fit);
    update_gains(fit);
    keep_silences(fit);
    update_corrections(fit);
}

Tail *dictionary_fit(Model *model, const PowerGrid *grid, const float *envelope, const Hearing *hearing,
                     size_t filter_count) {
    Fit fit = {.hearing = hearing,
               .envelope = envelope,
               .target = grid_clone(grid),
               .levels = hearing_levels(hearing, grid),
               .fitted = grid_clone(grid),
               .weights = grid_clone(grid),
               .excesses = grid_clone(grid),
               .rate = model->rate};
    grid_smooth(&fit.target, 0, TARGET_CYCLES);
    for (size_t b = 0; b < grid->bands; b++)
        fit.corrections[b] = hearing->peaks[b];
    start_dictionary(&fit, grid, filter_count);
    update_corrections(&fit);
    refine(&fit);

    Tail *tail = model_add_tail(model, fit.count, grid->frames, grid->frame_s);
    tail->has_free_shelves = true;
    for (size_t q = 0; q < fit.count; q++)
        tail->filters[q] = fit.filters[q];
    for (size_t t = 0; t < grid->frames; t++) {
        const double power = frame_power(&fit, t);
        tail->gains[t] = (float)sqrt(power * model->rate);
        for (size_t q = 0; q < fit.count; q++)
            tail->probabilities[t * fit.count + q] =
                (float)(power > 0 ? (double)grid_row(&fit.powers, q)[t] / power : q == 0);
    }
    const PowerGrid grids[] = {fit.target, fit.levels, fit.fitted, fit.weights, fit.excesses, fit.powers};
    for (size_t i = 0; i < COUNT(grids); i++)
        free(grids[i].cells);
    return tail;
}
