#include "patch/decay_curve.h"

#include "base/memory.h"
#include "dsp/units.h"
#include "model/grid.h"
#include "model/loudness.h"
#include "patch/shape.h"

#include <stdlib.h>

/// Bins are this long at first. In the tail they grow with the time since the split.
static const double BIN_S = 0.002, BIN_GROWTH = 1.0 / 48;

/// The group delay of the octave filter, in periods of its middle frequency.
static const double DELAY_PERIODS = 1.17;

/// The reflections set in where they first come this near to their peak.
static const double START_DB = -10;

/// An early part is turned up by no more than this, since what lies lower is seldom the room.
static const double MOST_LIFT_DB = 30, DEEPEST_LIFT_DB = -120;

static const double T20_TOP_DB = -5, T20_BOTTOM_DB = -25;

static void measure_early(DecayCurve *curve, const Model *model, double hz) {
    curve->early_count = (size_t)ceil(model->split_s / BIN_S);
    const double bin_s = model->split_s / (double)curve->early_count;
    for (size_t i = 0; i <= curve->early_count; i++)
        curve->edges_s[i] = (double)i * bin_s;

    Cascade octave = CASCADE_FLAT;
    cascade_add_band_pass(&octave, hz / M_SQRT2 / model->rate, hz * M_SQRT2 / model->rate, 4);
    const size_t delay = to_frames(DELAY_PERIODS / hz, model->rate), frames = model->early_frames + 2 * delay;
    for (size_t output = 0; output < CHANNELS; output++) {
        float *heard = NEW(float, frames);
        for (const EarlyPath *path = model->early; path < model->early + model->early_count; path++)
            for (size_t n = 0; path->output == output && n < model->early_frames; n++)
                heard[n] += path->samples[n] * (float)(1 - direct_share(model, (double)n / model->rate));
        cascade_filter(&octave, heard, frames);
        for (size_t n = 0; n < frames; n++) {
            const size_t bin = (size_t)((double)(n - smaller(n, delay)) / model->rate / bin_s);
            curve->energies[smaller(bin, curve->early_count - 1)] += square(heard[n]);
        }
        free(heard);
    }
}

/// The energy that a unit pulse through filter `q` puts into the octave, in both outputs together.
static double octave_energy(const Tail *tail, size_t q, double hz, double rate) {
    double energy = 0;
    for (int third = -1; third <= 1; third++) {
        const double frequency = hz * exp2(third / 3.0) / rate, probe = biquad_probe(frequency);
        const double width = frequency * (exp2(1 / 6.0) - exp2(-1 / 6.0));
        energy += 2 * width * cascade_power(&tail->filters[q], probe) * cascade_power(&tail->post, probe);
    }
    return energy * (square(tail->outputs[0]) + square(tail->outputs[1]));
}

static void add_tail(DecayCurve *curve, const Tail *tail, const Shape *shape, double hz) {
    double in_octave[MAX_FILTERS];
    for (size_t q = 0; q < tail->filter_count; q++)
        in_octave[q] = octave_energy(tail, q, hz, shape->model->rate);
    for (size_t i = curve->early_count; i < curve->count; i++) {
        const double from_s = curve->edges_s[i] - curve->split_s, width_s = curve->edges_s[i + 1] - curve->edges_s[i];
        const size_t steps = 1 + (size_t)(width_s / fmax(tail->frame_s, BIN_S));
        double mean_square = 0;
        for (size_t step = 0; step < steps; step++) {
            const double time_s = from_s + width_s * ((double)step + 0.5) / (double)steps;
            mean_square += square(frame_value(tail->gains, tail_place(tail, time_s))) / (double)steps;
        }
        // A moment keeps its loudness whichever colour it is given.
        const Moment moment = shape_moment(shape, curve->edges_s[i] + width_s / 2);
        float shares[MAX_FILTERS];
        const double own = tail_probabilities(tail, tail_place(tail, moment.level_s), shares);
        const double coloured = tail_probabilities(tail, tail_place(tail, moment.colour_s), shares);
        for (size_t q = 0; q < tail->filter_count; q++)
            curve->energies[i] +=
                mean_square * width_s * own / fmax(coloured, NO_POWER) * (double)shares[q] * in_octave[q];
    }
}

/// The mean power over ten milliseconds from bin `first`.
static double power_from(const DecayCurve *curve, size_t first) {
    const double span_s = 0.01;
    double energy = 0;
    size_t end = first;
    for (; end < curve->count && curve->edges_s[end] < curve->edges_s[first] + span_s; end++)
        energy += curve->energies[end];
    return energy / fmax(span_s, curve->edges_s[end] - curve->edges_s[first]);
}

static void find_start(DecayCurve *curve) {
    double peak = 0;
    for (size_t i = 0; i <= curve->early_count; i++)
        peak = fmax(peak, power_from(curve, i));
    size_t first = 0;
    while (first + 1 < curve->early_count && curve->energies[first] < peak * db_to_power(START_DB) * BIN_S)
        first++;
    curve->start_s = curve->edges_s[first];
    curve->most_lift_db = fmin(power_to_db(peak) - power_to_db(power_from(curve, curve->early_count)), MOST_LIFT_DB);
}

void decay_curve_measure(DecayCurve *curve, const Model *model, const ReverbSettings *reverb, double hz) {
    *curve = (DecayCurve){.split_s = model->split_s};
    measure_early(curve, model, hz);
    curve->count = curve->early_count;
    for (double time_s = 0; time_s < model->tail_s && curve->count < MAX_CURVE_BINS;) {
        time_s = fmin(time_s + fmax(BIN_S, time_s * BIN_GROWTH), model->tail_s);
        curve->edges_s[++curve->count] = model->split_s + time_s;
    }
    const ReverbSettings colour = {.stretch = 1, .alpha = reverb->alpha, .reverse_filters = reverb->reverse_filters};
    const Shape shape = shape_of(model, &colour);
    for (size_t t = 0; t < model->tail_count; t++)
        add_tail(curve, &model->tails[t], &shape, hz);
    find_start(curve);
}

double decay_curve_ramp(const DecayCurve *curve, double time_s) {
    return clamp((time_s - curve->start_s) / (curve->split_s - curve->start_s), 0, 1);
}

/// Schroeder's backward integral: the energy that is still to come at each edge.
static void integrate(const DecayCurve *curve, Bend bend, double left[MAX_CURVE_BINS + 1]) {
    const double tail_factor = bend.stretch * db_to_power(bend.lift_db);
    left[curve->count] = 0;
    for (size_t i = curve->count; i-- > 0;) {
        const double middle_s = (curve->edges_s[i] + curve->edges_s[i + 1]) / 2;
        const double factor =
            i < curve->early_count ? db_to_power(bend.lift_db * decay_curve_ramp(curve, middle_s)) : tail_factor;
        left[i] = left[i + 1] + factor * curve->energies[i];
    }
}

static double edge_s(const DecayCurve *curve, Bend bend, size_t i) {
    return i > curve->early_count ? blend(curve->split_s, curve->edges_s[i], bend.stretch) : curve->edges_s[i];
}

/// The integrals over time that a least-squares line needs.
typedef struct {
    double length, time, time_squared, db, product;
} Line;

static void line_add(Line *line, double from_s, double to_s, double from_db, double to_db) {
    const double length = to_s - from_s, time = (from_s + to_s) / 2, db = (from_db + to_db) / 2;
    line->length += length;
    line->time += length * time;
    line->time_squared += length * (square(time) + square(length) / 12);
    line->db += length * db;
    line->product += length * (time * db + length * (to_db - from_db) / 12);
}

double decay_curve_t20(const DecayCurve *curve, Bend bend) {
    double left[MAX_CURVE_BINS + 1];
    integrate(curve, bend, left);
    if (!(left[0] > NO_POWER))
        return 0;
    Line line = {0};
    for (size_t i = 0; i < curve->count && left[i] > left[0] * db_to_power(T20_BOTTOM_DB); i++) {
        const double from_db = power_to_db(left[i] / left[0]), to_db = power_to_db(left[i + 1] / left[0]);
        if (to_db >= T20_TOP_DB)
            continue;
        const double fall_db = fmax(from_db - to_db, 1e-9), from_s = edge_s(curve, bend, i),
                     to_s = edge_s(curve, bend, i + 1);
        const double enters = clamp((from_db - T20_TOP_DB) / fall_db, 0, 1);
        const double leaves = clamp((from_db - T20_BOTTOM_DB) / fall_db, 0, 1);
        line_add(&line, blend(from_s, to_s, enters), blend(from_s, to_s, leaves), from_db - enters * fall_db,
                 from_db - leaves * fall_db);
    }
    // In a room the first 5 dB take a quarter of the time of the next 20; in a level burst they take twice that time.
    const double first_fall_s = line.time / line.length - line.length / 2 - curve->start_s;
    if (!(first_fall_s < 1.25 * line.length))
        return 0;
    const double slope =
        (line.product - line.time * line.db / line.length) / (line.time_squared - square(line.time) / line.length);
    return slope < 0 ? -60 / slope : 0;
}

double decay_curve_length_s(const DecayCurve *curve, Bend bend, double left_db) {
    double left[MAX_CURVE_BINS + 1];
    integrate(curve, bend, left);
    size_t i = curve->early_count;
    while (i < curve->count && left[i] > left[0] * db_to_power(left_db))
        i++;
    return curve->edges_s[i] - curve->split_s;
}

double decay_curve_lift_db(const DecayCurve *curve, double t20_s, double factor) {
    const double fall_db = t20_s > 0 ? 60 * (curve->split_s - curve->start_s) / t20_s : 0;
    return clamp(fall_db * (1 - 1 / factor), DEEPEST_LIFT_DB, curve->most_lift_db);
}
