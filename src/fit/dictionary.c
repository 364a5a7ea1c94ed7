#include "fit/dictionary.h"

#include "base/memory.h"
#include "dsp/equaliser.h"
#include "dsp/statistics.h"
#include "dsp/units.h"

#include <stdlib.h>

/// How far below its peak a band stops mattering, and how much it matters then.
static const double RANGE_DB = 52, LEAST_WEIGHT = 0.01;

/// What the bands at the edges of hearing matter.
static const double EDGE_WEIGHT = 0.1;

/// Neighbouring filters should differ by no more than this in any band. Pulses that differ more make a rough tail,
/// since the few bright ones carry all the treble.
static const double SMOOTH_STEP_DB = 6;

/// No filter starts with a deeper cut.
static const double DEEPEST_DB = -70;

/// Filters are scaled to the same level between these, where roughness is heard.
static const double LEVEL_FROM_HZ = 700, LEVEL_TO_HZ = 9000;

/// Every filter starts with this share of every frame, as a multiplicative step cannot leave 0.
static const double SEED_SHARE = 0.003;

/// Narrow bands are smoothed over this many independent values. The fit, which has none of the target's own blur,
/// needs a little more to match it.
static const double TARGET_CYCLES = 2, FITTED_CYCLES = 2.4;

/// Probabilities change no faster than this; the gain follows every frame.
static const double COLOUR_TIME_S = 0.04;

/// No octave may come out this much louder than its target, unless it is then still this far below its peak.
static const double MOST_EXCESS_DB = 5, UNHEARD_DB = -62;

/// A filter that would get fewer of the pulses than this gets none.
static const float LEAST_PROBABILITY = 0.02F;

typedef struct {
    const PowerGrid *target;
    PowerGrid weights;
    PowerGrid fitted; ///< what the filters and their powers come to
    PowerGrid powers; ///< a row for each filter
    size_t count;     ///< of filters
    double rate;
    double *corrections;
    double responses[MAX_REFINED_FILTERS][MAX_BANDS];
    Cascade filters[MAX_REFINED_FILTERS];
} Fit;

PowerGrid grid_weights(const PowerGrid *grid) {
    PowerGrid weights = grid_clone(grid);
    grid_smooth(&weights, 0.05, 6);
    for (size_t b = 0; b < grid->bands; b++) {
        float *row = grid_row(&weights, b), peak = 0;
        for (size_t t = 0; t < grid->frames; t++)
            peak = fmaxf(peak, row[t]);
        const double limit = (double)peak * db_to_power(-RANGE_DB),
                     heard = band_hz(b) < 70 || band_hz(b) > 14000 ? EDGE_WEIGHT : 1;
        for (size_t t = 0; t < grid->frames; t++)
            row[t] = (float)(heard * blend(LEAST_WEIGHT, 1, 1 / (1 + square(limit / (double)row[t]))));
    }
    return weights;
}

/// The spectrum's shape over time, in dB, with the level taken out and the luck of each frame smoothed away.
static PowerGrid find_shapes(const Fit *fit) {
    PowerGrid shapes = grid_clone(fit->target);
    grid_smooth(&shapes, 0.015, 3);
    double means[MAX_BANDS];
    for (size_t b = 0; b < shapes.bands; b++)
        means[b] = grid_mean(&shapes, b);
    for (size_t t = 0; t < shapes.frames; t++) {
        double level_db = 0, weight = 0;
        for (size_t b = 0; b < shapes.bands; b++) {
            const double say = band_hz(b) > 300 && band_hz(b) < 3000;
            grid_row(&shapes, b)[t] = (float)power_to_db((double)grid_row(&shapes, b)[t] / means[b]);
            level_db += say * (double)grid_row(&shapes, b)[t];
            weight += say;
        }
        for (size_t b = 0; b < shapes.bands; b++)
            grid_row(&shapes, b)[t] -= (float)(level_db / weight);
    }
    grid_smooth(&shapes, fmax(0.03, (double)shapes.frames * shapes.frame_s / 30), 12);
    return shapes;
}

/// How far the shape has travelled by each frame: the sum of its steps, each taken in the octave where it is largest
/// and still heard. Returns the whole way, in dB.
static double measure_travel(const Fit *fit, const PowerGrid *shapes, double *travel) {
    const size_t stride = larger(shapes->frames / 40, 1), first = (size_t)band_at(400);
    for (size_t t = 1; t < shapes->frames; t++) {
        const size_t before = t - smaller(t, stride), after = smaller(t + stride, shapes->frames - 1);
        double largest = 0;
        for (size_t b = first; b + 3 <= shapes->bands; b++) {
            double step = 0;
            for (size_t i = b; i < b + 3; i++)
                step += (double)(grid_row(&fit->weights, i)[t] *
                                 (grid_row(shapes, i)[after] - grid_row(shapes, i)[before])) /
                        3;
            largest = fmax(largest, fabs(step));
        }
        travel[t] = travel[t - 1] + largest / (double)(after - before) + 1e-3 / (double)shapes->frames;
    }
    return travel[shapes->frames - 1];
}

static void set_filter(Fit *fit, size_t q, const Curve *curve) {
    fit->filters[q] = equaliser_smooth(curve, fit->rate);
    double mean_db = 0, weight = 0;
    for (size_t b = 0; b < curve->count; b++) {
        const double say = band_hz(b) > LEVEL_FROM_HZ && band_hz(b) < LEVEL_TO_HZ ? curve->weight[b] : 0;
        fit->responses[q][b] = cascade_power(&fit->filters[q], biquad_probe(band_hz(b) / fit->rate));
        mean_db += say * power_to_db(fit->responses[q][b]);
        weight += say;
    }
    const double mean = db_to_power(mean_db / weight);
    fit->filters[q].gain /= sqrt(mean);
    for (size_t b = 0; b < curve->count; b++)
        fit->responses[q][b] /= mean;
}

/// Spaces the filters evenly along the shape's way. Each takes the shape at its own place, from a line through the
/// frames around it, and at first shares those frames with its neighbours.
static void start_dictionary(Fit *fit, size_t wanted) {
    const PowerGrid shapes = find_shapes(fit);
    double *travel = NEW(double, shapes.frames);
    const double whole = measure_travel(fit, &shapes, travel);
    fit->count =
        smaller(wanted ? wanted : pieces((size_t)(whole / SMOOTH_STEP_DB) + 1, GROUP) * GROUP, MAX_REFINED_FILTERS);
    fit->powers = grid_new(fit->count, shapes.frames, shapes.frame_s);
    for (size_t q = 0; q < fit->count; q++) {
        Curve curve = {0};
        for (size_t b = 0; b < shapes.bands; b++) {
            double n = 1e-9, x = 0, xx = 1e-9, y = 0, xy = 0, say = 0;
            for (size_t t = 0; t < shapes.frames; t++) {
                const double off = travel[t] / fmax(whole, NO_POWER) * (double)(fit->count - 1) - (double)q;
                const double near = fmax(0, 1 - fabs(off)) * (travel[t] - travel[t - (t > 0)] + 1e-6),
                             shape = grid_row(&shapes, b)[t];
                grid_row(&fit->powers, q)[t] = (float)(fmax(0, 1 - fabs(off)) + SEED_SHARE);
                n += near, x += near * off, xx += near * off * off, y += near * shape, xy += near * off * shape;
                say += near * (double)grid_row(&fit->weights, b)[t];
            }
            const double slope = (xy - x * y / n) / (xx - x * x / n + 0.01 * n);
            curve_add(&curve, band_hz(b), fmax((y - slope * x) / n, DEEPEST_DB), say / n + 1e-4);
        }
        set_filter(fit, q, &curve);
    }
    free(travel);
    free(shapes.cells);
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
}

/// How much a band's value can be believed in one frame: narrow bands fluctuate more.
static double steadiness(size_t band, double exponent) {
    return pow(fmin(band_hz(band) / 2000, 1), exponent);
}

/// Scales each frame so that its bands are right on average.
static void update_gains(Fit *fit) {
    predict(fit);
    double says[MAX_BANDS];
    for (size_t b = 0; b < fit->fitted.bands; b++)
        says[b] = steadiness(b, 1);
    for (size_t t = 0; t < fit->fitted.frames; t++) {
        double ratio = 0, weight = 0;
        for (size_t b = 0; b < fit->fitted.bands; b++) {
            const double say = says[b] * (double)grid_row(&fit->weights, b)[t];
            const double over = (double)grid_row(fit->target, b)[t] / (double)grid_row(&fit->fitted, b)[t];
            // A faint band that the filters cannot bring up must not pull the others along.
            const double trust = 1 / (1 + (1 - (double)grid_row(&fit->weights, b)[t]) * fmax(over - 1.5, 0));
            ratio += say * trust * over;
            weight += say * trust;
        }
        for (size_t q = 0; q < fit->count; q++)
            grid_row(&fit->powers, q)[t] *= (float)(ratio / weight);
    }
}

/// The ratio of target to fit, kept from wild values in bands that matter little.
static float excess(const Fit *fit, size_t band, size_t t) {
    const float ratio = grid_row(fit->target, band)[t] / grid_row(&fit->fitted, band)[t];
    return ratio < 10 ? ratio : 10;
}

/// A multiplicative step that lowers the Itakura-Saito divergence, taken over a stretch of frames at a time.
static void update_powers(Fit *fit) {
    predict(fit);
    const size_t frames = fit->fitted.frames;
    const double width = fmax(COLOUR_TIME_S / fit->fitted.frame_s, (double)frames / 60);
    float *up = NEW(float, frames), *down = NEW(float, frames);
    for (size_t q = 0; q < fit->count; q++) {
        float *powers = grid_row(&fit->powers, q);
        for (size_t t = 0; t < frames; t++)
            up[t] = down[t] = 1e-12F;
        for (size_t b = 0; b < fit->fitted.bands; b++) {
            const float response = (float)(fit->responses[q][b] * fit->corrections[b]), say = (float)steadiness(b, 0.5);
            for (size_t t = 0; t < frames; t++) {
                const float share =
                    say * grid_row(&fit->weights, b)[t] * fminf(1, response * powers[t] / grid_row(&fit->fitted, b)[t]);
                up[t] += share * excess(fit, b, t);
                down[t] += share;
            }
        }
        smooth(up, frames, width);
        smooth(down, frames, width);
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
        fit->corrections[b] *= grid_mean(fit->target, b) / grid_mean(&fit->fitted, b);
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
        for (size_t t = 0; t < frames; t++)
            shares[t] = grid_row(&fit->powers, q)[t] / (totals[t] + (float)NO_POWER);
        Curve curve = {0};
        for (size_t b = 0; b < fit->fitted.bands; b++) {
            double up = 1e-3, down = 1e-3, played = 1e-3;
            for (size_t t = 0; t < frames; t++) {
                const float say = shares[t] * grid_row(&fit->weights, b)[t];
                up += (double)(say * excess(fit, b, t));
                down += (double)say;
                played += (double)shares[t];
            }
            curve_add(&curve, band_hz(b), power_to_db(fit->responses[q][b] * fmax(up / down, 0.25)), down / played);
        }
        set_filter(fit, q, &curve);
    }
    free(totals);
    free(shares);
}

static double frame_power(const Fit *fit, size_t t) {
    double power = 0;
    for (size_t q = 0; q < fit->count; q++)
        power += (double)grid_row(&fit->powers, q)[t];
    return power;
}

static void prune(Fit *fit) {
    for (size_t t = 0; t < fit->powers.frames; t++) {
        const float least = LEAST_PROBABILITY * (float)frame_power(fit, t);
        for (size_t q = 0; q < fit->count; q++)
            if (grid_row(&fit->powers, q)[t] < least)
                grid_row(&fit->powers, q)[t] = 0;
    }
}

/// Where a lone band outlives the rest, the filters cannot follow, and its gain would keep the others alive as a hiss.
/// This turns down the frames in which any octave would be heard well above the target.
static void restrain_gains(Fit *fit) {
    predict(fit);
    PowerGrid wanted = grid_clone(fit->target);
    grid_smooth(&wanted, 0.05, 12);
    grid_smooth(&fit->fitted, 0.05, 12);
    float *excesses = NEW(float, wanted.frames);
    for (size_t b = (size_t)band_at(101); b + 3 <= wanted.bands && band_hz(b) < 4000; b += 3) {
        const float *got[] = {grid_row(&fit->fitted, b), grid_row(&fit->fitted, b + 1), grid_row(&fit->fitted, b + 2)};
        float *octave = grid_row(&wanted, b), peak = 0;
        for (size_t t = 0; t < wanted.frames; t++) {
            octave[t] += grid_row(&wanted, b + 1)[t] + grid_row(&wanted, b + 2)[t];
            peak = fmaxf(peak, octave[t]);
        }
        const float most = (float)db_to_power(MOST_EXCESS_DB), unheard = peak * (float)db_to_power(UNHEARD_DB);
        for (size_t t = 0; t < wanted.frames; t++)
            excesses[t] = fmaxf(excesses[t], (got[0][t] + got[1][t] + got[2][t]) / (most * octave[t] + unheard));
    }
    for (size_t q = 0; q < fit->count; q++)
        for (size_t t = 0; t < wanted.frames; t++)
            grid_row(&fit->powers, q)[t] /= fmaxf(excesses[t], 1);
    free(excesses);
    free(wanted.cells);
}

Tail *dictionary_fit(Model *model, const PowerGrid *grid, size_t filter_count, double corrections[MAX_BANDS]) {
    enum { ROUNDS = 6, STEPS = 3 };
    PowerGrid target = grid_clone(grid);
    grid_smooth(&target, 0, TARGET_CYCLES);
    Fit fit = {.target = &target,
               .weights = grid_weights(grid),
               .fitted = grid_clone(grid),
               .rate = model->rate,
               .corrections = corrections};
    for (size_t b = 0; b < grid->bands; b++)
        corrections[b] = grid_mean(grid, b);
    start_dictionary(&fit, filter_count);
    for (int round = 0; round < ROUNDS; round++) {
        if (round == ROUNDS - 1)
            prune(&fit);
        else if (round > 0)
            update_filters(&fit);
        for (int step = 0; step < STEPS; step++) {
            update_gains(&fit);
            update_corrections(&fit);
            update_powers(&fit);
        }
    }
    update_gains(&fit);
    update_corrections(&fit);
    restrain_gains(&fit);

    Tail *tail = model_add_tail(model, fit.count, grid->frames, grid->frame_s);
    for (size_t q = 0; q < fit.count; q++)
        tail->filters[q] = fit.filters[q];
    for (size_t t = 0; t < grid->frames; t++) {
        const double power = frame_power(&fit, t);
        tail->gains[t] = (float)sqrt(power * model->rate);
        for (size_t q = 0; q < fit.count; q++)
            tail->probabilities[t * fit.count + q] =
                (float)(power > 0 ? (double)grid_row(&fit.powers, q)[t] / power : q == 0);
    }
    free(target.cells);
    free(fit.weights.cells);
    free(fit.fitted.cells);
    free(fit.powers.cells);
    return tail;
}
