#include "patch/decay_bands.h"

#include "base/memory.h"
#include "dsp/units.h"
#include "model/loudness.h"
#include "patch/decay_curve.h"
#include "patch/decay_signs.h"
#include "patch/stand_in.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_SIDES = 2, MAX_PARTS = 1 + MAX_SIDES };

/// Two crossovers of two sections each, and a shelf.
enum { ADDED_SECTIONS = 5 };

/// Decay times differ within a band, so its early part is bent in two zones. These are the octaves beyond the crossover
/// at which each is measured, and at which they meet.
static const double NEAR_OCTAVES = 0.8, FAR_OCTAVES = 2, BETWEEN_OCTAVES = 1.4;

/// A crossover above this share of the rate has no band beyond it, and no octave is measured above the other.
static const double TOP_CROSSOVER = 0.45, TOP_OCTAVE = 0.335, LOWEST_OCTAVE_HZ = 44;

/// A band may hold this much more energy than its multiplier accounts for. An envelope that rises late could give it
/// far more.
static const double HEADROOM = 1.5;

/// A lift is looked for so many steps to either side of an even decay's, and each dB counts as this share of time
/// missed.
enum { LIFT_STEPS = 12 };
static const double LIFT_STEP_DB = 1, LIFT_COST = 0.015;

/// An outer band.
typedef struct {
    double factor, crossover_hz;
    bool is_high;
} Side;

/// The low one comes first.
typedef struct {
    size_t count;
    Side sides[MAX_SIDES];
} Sides;

static Sides sides_of(const ReverbSettings *reverb, double rate) {
    Sides found = {0};
    if (reverb->decay_low > 0 && reverb->decay_low != 1)
        found.sides[found.count++] = (Side){reverb->decay_low, reverb->decay_low_hz, false};
    if (reverb->decay_high > 0 && reverb->decay_high != 1 && reverb->decay_high_hz < TOP_CROSSOVER * rate)
        found.sides[found.count++] = (Side){reverb->decay_high, reverb->decay_high_hz, true};
    return found;
}

static double beyond_hz(const Side *side, double octaves, double rate) {
    return clamp(side->crossover_hz * exp2(side->is_high ? octaves : -octaves), LOWEST_OCTAVE_HZ, TOP_OCTAVE * rate);
}

static bool has_room(const Cascade *filter) {
    return filter->count + ADDED_SECTIONS <= MAX_SECTIONS;
}

bool bands_are_wanted(const Model *model, const ReverbSettings *reverb) {
    for (const Tail *tail = model->tails; tail < model->tails + model->tail_count; tail++) {
        size_t q = 0;
        while (q < tail->filter_count && !has_room(&tail->filters[q]))
            q++;
        if (q == tail->filter_count)
            return false;
    }
    return sides_of(reverb, model->rate).count > 0;
}

/// The shape of the band that has `factor`. `own` receives its settings. Reversed bands all end together.
static Shape band_shape(const Model *model, const ReverbSettings *reverb, double factor, ReverbSettings *own) {
    const Sides all = sides_of(reverb, model->rate);
    double longest = 1;
    for (size_t i = 0; i < all.count; i++)
        longest = fmax(longest, all.sides[i].factor);
    *own = *reverb;
    own->stretch = reverb->stretch * (reverb->reverse_decay ? longest : factor);
    const Shape shape = shape_of(model, own);
    own->stretch = reverb->stretch * factor;
    return shape;
}

Shape bands_prepare(Model *model, const ReverbSettings *reverb) {
    const Sides all = sides_of(reverb, model->rate);
    ReverbSettings own;
    double density = 0, all_bands_s = 0;
    for (size_t t = 0; t < model->tail_count; t++)
        density += tail_top_density(&model->tails[t]);
    for (size_t i = 0; i <= all.count; i++) {
        const Shape band = band_shape(model, reverb, i < all.count ? all.sides[i].factor : 1, &own);
        all_bands_s += clamp(band.room_s, 5, model->split_s + MAX_TAIL_S); // a flattened burst may outlast the room
    }
    const float share = (float)fmin(1, MAX_PULSES / (MOST_CROWDING * density * all_bands_s + 1));
    for (Tail *tail = model->tails; tail < model->tails + model->tail_count; tail++)
        for (size_t i = 0; i < tail->frame_count; i++)
            tail->densities[i] *= share;
    Shape middle = band_shape(model, reverb, 1, &own);
    middle.reverb = reverb;
    return middle;
}

/// An outer band as it is worked out, or the middle one.
typedef struct {
    double start_s;         ///< where the early part starts to bend
    double near_db, far_db; ///< the lifts at the split
    Cascade filter;
    PulseList lists[MAX_TAILS];
} Part;

/// The lift for one zone. An even decay needs only what keeps its slope; one that starts with a burst, or bends, needs
/// more or less for its time to be multiplied.
static double find_lift(const DecayCurve *curve, double stretch, double factor) {
    const double own_s = decay_curve_t20(curve, (Bend){stretch, 0});
    const double even_db = decay_curve_lift_db(curve, own_s, factor);
    double best_db = even_db, least = HUGE_VAL;
    for (int step = -LIFT_STEPS; own_s > 0 && step <= LIFT_STEPS; step++) {
        const double db = fmin(even_db + step * LIFT_STEP_DB, curve->most_lift_db);
        const double t20_s = decay_curve_t20(curve, (Bend){stretch * factor, db});
        const double cost = square(log(t20_s / (own_s * factor))) + square(LIFT_COST * (db - even_db));
        best_db = cost < least ? db : best_db;
        least = fmin(least, cost);
    }
    return best_db;
}

static void find_lifts(Part *part, const Side *side, const Shape *middle) {
    const Model *model = middle->model;
    DecayCurve curve;
    decay_curve_measure(&curve, model, middle->reverb, beyond_hz(side, NEAR_OCTAVES, model->rate));
    part->start_s = curve.start_s;
    part->near_db = find_lift(&curve, middle->reverb->stretch, side->factor);
    decay_curve_measure(&curve, model, middle->reverb, beyond_hz(side, FAR_OCTAVES, model->rate));
    curve.start_s = part->start_s;
    part->far_db = find_lift(&curve, middle->reverb->stretch, side->factor);
}

/// Keeps what lies beyond `hz`, with no phase shift, so that the rest is the signal less this.
static void keep_beyond(float *samples, size_t frames, const Side *side, double hz, double rate) {
    Cascade filter = CASCADE_FLAT;
    cascade_add(&filter, (BiquadDesign){side->is_high ? SHAPE_HIGH_PASS : SHAPE_LOW_PASS, hz / rate, BUTTERWORTH_Q, 0});
    for (size_t pass = 0; pass < 2; pass++) {
        cascade_filter(&filter, samples, frames);
        for (size_t n = 0; n < frames / 2; n++) {
            const float first = samples[n];
            samples[n] = samples[frames - 1 - n];
            samples[frames - 1 - n] = first;
        }
    }
}

/// Adds to `bent` what the band's lifts change in one path of the early part.
static void bend_path(const Model *model, const Side *side, const Part *part, const float *path, float *bent) {
    const size_t frames = model->early_frames + to_frames(1 / side->crossover_hz, model->rate);
    float *near = NEW(float, frames);
    for (size_t n = 0; n < model->early_frames; n++)
        near[n] = path[n] * (float)(1 - direct_share(model, (double)n / model->rate));
    float *far = CLONE(float, near, frames);
    keep_beyond(near, frames, side, side->crossover_hz, model->rate);
    keep_beyond(far, frames, side, beyond_hz(side, BETWEEN_OCTAVES, model->rate), model->rate);
    const size_t start = to_frames(part->start_s, model->rate), split = to_frames(model->split_s, model->rate);
    const double steps = (double)larger(split - start, 1);
    const double near_step = db_to_gain(part->near_db / steps), far_step = db_to_gain(part->far_db / steps);
    double near_gain = 1, far_gain = 1;
    for (size_t n = start; n < model->early_frames; n++) {
        bent[n] += (float)((near_gain - 1) * (double)near[n] + (far_gain - near_gain) * (double)far[n]);
        near_gain *= n < split ? near_step : 1;
        far_gain *= n < split ? far_step : 1;
    }
    free(near);
    free(far);
}

/// Butterworth crossovers share out the power exactly, which is what adds where the pulses are independent.
static Cascade crossovers_of(const Sides *all, size_t part, double rate) {
    Cascade filter = CASCADE_FLAT;
    for (size_t i = 0; i < all->count && i <= part; i++) {
        const bool passes_high = all->sides[i].is_high == (i == part);
        cascade_add_butterworth4(&filter, passes_high ? SHAPE_HIGH_PASS : SHAPE_LOW_PASS,
                                 all->sides[i].crossover_hz / rate);
    }
    return filter;
}

/// The tails' gains carry the lift of the near zone, and a shelf makes up that of the far one.
static void add_far_lift(Part *part, const Side *side, const Shape *middle) {
    const double rate = middle->model->rate, db = (part->far_db - part->near_db) * (1 - fmin(middle->flatten, 1));
    cascade_add(&part->filter, (BiquadDesign){SHAPE_HIGH_SHELF, beyond_hz(side, BETWEEN_OCTAVES, rate) / rate,
                                              BUTTERWORTH_Q, side->is_high ? db : -db});
    part->filter.gain *= side->is_high ? 1 : db_to_gain(db);
}

static double lists_loudness(const Model *model, const PulseList *lists) {
    double loudness = 0;
    for (size_t t = 0; t < model->tail_count; t++)
        loudness += pulses_loudness(&model->tails[t], &lists[t]);
    return loudness;
}

/// Makes an outer band's pulses, and returns its shape's end.
static double make_pulses(Part *part, const Side *side, const Model *room, const Shape *middle,
                          double middle_loudness) {
    Model *model = stand_in_new(middle->model);
    stand_in_lift_tails(model, part->near_db);
    ReverbSettings own;
    const Shape shape = band_shape(model, middle->reverb, side->factor, &own);
    for (size_t t = 0; t < model->tail_count; t++) {
        Tail *tail = &model->tails[t];
        tail->seed = random_at(~tail->seed, side->is_high);
        tail->sign_count = 0;
    }
    if (!side->is_high)
        signs_choose(model, room, &shape, side->crossover_hz);
    for (size_t t = 0; t < model->tail_count; t++)
        part->lists[t] = pulses_make(&model->tails[t], &shape);
    const double most = HEADROOM * fmax(side->factor, 1) * fmax(middle_loudness, 1 / square(model->scale));
    part->filter.gain /= sqrt(fmax(1, lists_loudness(model, part->lists) / most));
    model_release(model);
    return shape.end_s;
}

/// Gives the part's pulses filters of their own, at the end of `joined`'s. Where the engine has too few lanes or
/// sections for all of the tail's, a neighbour stands in, at the same loudness.
static void append_filters(Tail *joined, const Tail *tail, const Cascade *added, size_t most, PulseList *list) {
    const size_t stride = pieces(tail->filter_count, most);
    size_t last = 0, sources[MAX_FILTERS], lanes[MAX_FILTERS];
    while (!has_room(&tail->filters[last]))
        last++;
    for (size_t q = 0; q < tail->filter_count; q++) {
        if (q % stride == 0) {
            const size_t middle = smaller(q + stride / 2, tail->filter_count - 1);
            last = has_room(&tail->filters[middle]) ? middle : last;
            joined->energies[joined->filter_count] = tail->energies[last];
            Cascade *filter = &joined->filters[joined->filter_count++];
            *filter = tail->filters[last];
            filter->gain *= added->gain;
            for (size_t i = 0; i < added->count; i++)
                filter->sections[filter->count++] = added->sections[i];
        }
        sources[q] = last;
        lanes[q] = joined->filter_count - 1;
    }
    for (Pulse *pulse = list->pulses; pulse < list->pulses + list->count; pulse++) {
        const size_t q = pulse->filter;
        if (sources[q] != q)
            pulse->gain *= (float)sqrt(tail->energies[q] / fmax(tail->energies[sources[q]], NO_POWER));
        pulse->filter = (uint32_t)lanes[q];
    }
}

/// Frees both lists.
static PulseList merge(PulseList a, PulseList b) {
    const PulseList both = {a.count + b.count, NEW(Pulse, a.count + b.count)};
    for (size_t i = 0, k = 0; i + k < both.count;) {
        const bool takes_a = k == b.count || (i < a.count && a.pulses[i].frame <= b.pulses[k].frame);
        both.pulses[i + k] = takes_a ? a.pulses[i] : b.pulses[k];
        takes_a ? i++ : k++;
    }
    free(a.pulses);
    free(b.pulses);
    return both;
}

static PulseList join_parts(Tail *tail, size_t t, Part *parts, size_t count) {
    Tail joined = *tail;
    joined.filters = NEW(Cascade, smaller(count * tail->filter_count, MAX_FILTERS));
    joined.filter_count = joined.frame_count = 0;
    PulseList list = {0};
    for (Part *part = parts; part < parts + count; part++) {
        append_filters(&joined, tail, &part->filter, MAX_FILTERS / count, &part->lists[t]);
        list = merge(list, part->lists[t]);
    }
    free(tail->filters);
    *tail = joined;
    return list;
}

void bands_split(Model *model, const Model *room, Shape *shape, PulseList lists[MAX_TAILS]) {
    const Sides all = sides_of(shape->reverb, model->rate);
    Part *parts = NEW(Part, MAX_PARTS), *middle = &parts[all.count];
    middle->filter = crossovers_of(&all, all.count, model->rate);
    memcpy(middle->lists, lists, sizeof middle->lists);
    double end_s = shape->end_s;
    for (size_t i = 0; i < all.count; i++) {
        const Side *side = &all.sides[i];
        find_lifts(&parts[i], side, shape);
        parts[i].filter = crossovers_of(&all, i, model->rate);
        add_far_lift(&parts[i], side, shape);
        end_s = fmax(end_s, make_pulses(&parts[i], side, room, shape, lists_loudness(model, lists)));
    }
    shape->end_s = end_s;
    for (EarlyPath *path = model->early; path < model->early + model->early_count; path++) {
        float *bent = CLONE(float, path->samples, model->early_frames);
        for (size_t i = 0; i < all.count; i++)
            bend_path(model, &all.sides[i], &parts[i], path->samples, bent);
        free(path->samples);
        path->samples = bent;
    }
    for (size_t t = 0; t < model->tail_count; t++)
        lists[t] = join_parts(&model->tails[t], t, parts, all.count + 1);
    free(parts);
}
