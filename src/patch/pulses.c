// The grid follows the tail's density, and each segment has one pulse at a random place: velvet noise. Every random
// number depends only on the seed and the segment, so no modification but `stretch` moves a pulse or flips it.
//
// A thin stretch of the tail is smooth enough while it is quiet and dark. Where a modification makes it louder or
// brighter, the segment is divided into cells, and extra pulses fade in, one to a cell.
#include "patch/pulses.h"

#include "base/memory.h"
#include "dsp/units.h"
#include "patch/assign.h"

#include <stdlib.h>

enum { MAX_CELLS = 8 };

/// A lift of this much, or any flatten from 1, calls for the tail's highest density.
static const double FULL_DENSITY_LIFT = 30;

/// Flattening treats what is quieter than this, next to the loudest stretch, as having this level.
static const double FLATTEN_FLOOR = 1e-9;

typedef struct {
    const Tail *tail;
    const Shape *shape;
    double thinning;    ///< below 1 if the tails would have too many pulses
    double top_density; ///< before thinning
    double flat_power;  ///< this tail's share of the room's peak power
    Assigner assigner;
    PulseList list;
    size_t capacity;
} Maker;

static double highest_density(const Tail *tail) {
    float highest = 0;
    for (size_t i = 0; i < tail->frame_count; i++)
        highest = tail->densities[i] > highest ? tail->densities[i] : highest;
    return highest;
}

static double tail_energy(const Tail *tail) {
    double energy = 0;
    for (size_t i = 0; i < tail->frame_count; i++)
        energy += square(tail->gains[i]) * tail_frame_energy(tail, i);
    return energy;
}

/// The square root of the energy per second that the pulses have at `moment`, before its own gain.
static double level_at(const Maker *maker, const Moment *moment, double pulse_energy) {
    const Tail *tail = maker->tail;
    const double flatten = fmin(maker->shape->flatten, 1);
    const bool in_tail = moment->level_s >= 0 && moment->level_s < maker->shape->model->tail_s;
    const FramePlace place = tail_place(tail, moment->level_s);
    // The filters need not be equally loud: a moment keeps its loudness whichever colour it is given.
    const double own_energy =
        blend(tail_frame_energy(tail, place.before), tail_frame_energy(tail, place.after), place.share);
    const double power = in_tail ? square(frame_value(tail->gains, place)) * own_energy : 0;
    double flattened = power;
    if (flatten > 0 && moment->level_s < 0) // the pulses fade in as the early part fades out
        flattened = maker->flat_power * flatten;
    else if (flatten > 0)
        flattened =
            maker->flat_power * pow(fmax(power / fmax(maker->flat_power, NO_POWER), FLATTEN_FLOOR), 1 - flatten);
    return sqrt(flattened / fmax(pulse_energy, NO_POWER));
}

/// The density that a moment needs to sound as smooth as the model does.
static double density_at(const Maker *maker, const Moment *moment, double time_s) {
    const Tail *tail = maker->tail;
    const double own = fmax(frame_value(tail->densities, tail_place(tail, moment->level_s)),
                            frame_value(tail->densities, tail_place(tail, moment->colour_s)));
    const Envelope *envelope = &maker->shape->reverb->envelope;
    const double lift_db =
        envelope->count ? interpolate(envelope->ms, envelope->db, envelope->count, time_s * 1000) - envelope->db[0] : 0;
    const double need = maker->shape->flatten + fmax(0, lift_db) / FULL_DENSITY_LIFT;
    return maker->thinning * blend(own, maker->top_density, fmin(need, 1));
}

static void add_pulse(Maker *maker, double time_s, double duration_s, bool negative, uint32_t segment, Random *random) {
    const Tail *tail = maker->tail;
    if (time_s >= maker->shape->end_s || maker->list.count == maker->capacity)
        return;
    const Moment moment = shape_moment(maker->shape, time_s);
    const FramePlace place = tail_place(tail, moment.colour_s);
    const float *before = tail->probabilities + place.before * tail->filter_count;
    const float *after = tail->probabilities + place.after * tail->filter_count;
    float probabilities[MAX_FILTERS];
    double pulse_energy = 0;
    for (size_t q = 0; q < tail->filter_count; q++) {
        probabilities[q] = before[q] + place.share * (after[q] - before[q]);
        pulse_energy += (double)probabilities[q] * tail->energies[q];
    }
    // Fagerström et al. 2024: the root of the grid size makes up for the changing density.
    const double gain = level_at(maker, &moment, pulse_energy) * moment.gain * sqrt(duration_s);
    if (!(gain > 0))
        return;
    maker->list.pulses[maker->list.count++] = (Pulse){
        .frame = (uint32_t)to_frames(time_s, maker->shape->model->rate),
        .filter = (uint32_t)assign_filter(&maker->assigner, probabilities, random),
        .gain = (float)(negative ? -gain : gain),
        .segment = segment,
        .is_early = moment.level_s < 0,
    };
}

static void fill_segment(Maker *maker, uint32_t segment, double start_s, double grid_s) {
    const Tail *tail = maker->tail;
    const uint64_t seed = random_at(tail->seed, segment);
    const double offset_s = random_to_unit(random_at(seed, 0)) * fmax(0, grid_s - tail->pulse_width_s);
    const size_t cells = (size_t)clamp(ceil(maker->top_density * maker->thinning * grid_s - 0.25), 1, MAX_CELLS);
    const size_t own_cell = smaller((size_t)(offset_s / grid_s * (double)cells), cells - 1);

    // How many cells sound: from 1 at the segment's own density to all at the top density.
    double sounding = 1;
    if (cells > 1) {
        const Moment moment = shape_moment(maker->shape, start_s);
        const double lack =
            (density_at(maker, &moment, start_s) * grid_s - 1) / (maker->top_density * maker->thinning * grid_s - 1);
        sounding = lack > 1e-3 ? blend(1, (double)cells, fmin(lack, 1)) : 1;
    }
    for (size_t cell = 0; cell < cells; cell++) {
        const size_t rank = (cell + cells - own_cell) % cells;
        const double weight = fmin(sounding - (double)rank, 1);
        if (weight <= 0)
            continue;
        Random random = {.seed = random_at(seed, 1 + rank)};
        bool negative = random_bits(&random) & 1;
        double time_s = start_s + ((double)cell + random_unit(&random)) * grid_s / (double)cells;
        if (rank == 0) {
            negative = segment < tail->sign_count ? tail->negative[segment] : negative;
            time_s = start_s + offset_s;
        }
        add_pulse(maker, time_s, grid_s * weight / sounding, negative, segment, &random);
    }
}

PulseList pulses_make(const Tail *tail, const Shape *shape) {
    const Model *model = shape->model;
    double all_density = 0, all_energy = NO_POWER;
    for (size_t t = 0; t < model->tail_count; t++) {
        all_density += highest_density(&model->tails[t]);
        all_energy += shape->flatten > 0 ? tail_energy(&model->tails[t]) : 0;
    }
    // The thinning must not depend on the gate, which is 5 s at most, or a fader would move the pulses.
    const double longest_s = clamp(shape->room_s, 5, model->split_s + MAX_TAIL_S), most_cells_over = 1.6;
    Maker maker = {
        .tail = tail,
        .shape = shape,
        .thinning = fmin(1, MAX_PULSES / (most_cells_over * all_density * longest_s)),
        .top_density = highest_density(tail),
        .flat_power =
            shape->flatten > 0 ? model->peak_power / square(model->scale) * tail_energy(tail) / all_energy : 0,
        .assigner = {.rule = tail->assignment, .filter_count = tail->filter_count},
    };
    maker.capacity =
        (size_t)(most_cells_over * maker.top_density * maker.thinning * shape->end_s) + 2 * (size_t)MAX_CELLS;
    maker.list.pulses = NEW(Pulse, maker.capacity);

    // The grid also runs back from the split to the onset, for the modifications that put pulses there.
    const double first_grid_s = 1 / ((double)tail->densities[0] * maker.thinning);
    for (uint32_t back = (uint32_t)(model->split_s / first_grid_s); back > 0; back--)
        fill_segment(&maker, 0 - back, model->split_s - back * first_grid_s, first_grid_s);
    double start_s = model->split_s;
    for (uint32_t segment = 0; start_s < shape->end_s; segment++) {
        const FramePlace place = tail_place(tail, (start_s - model->split_s) / shape->reverb->stretch);
        const double grid_s = 1 / (frame_value(tail->densities, place) * maker.thinning);
        fill_segment(&maker, segment, start_s, grid_s);
        start_s += grid_s;
    }
    return maker.list;
}

PulseList pulses_make_plain(const Model *model, const Tail *tail) {
    const ReverbSettings plain = {.stretch = 1, .alpha = 1};
    const Shape shape = shape_of(model, &plain);
    return pulses_make(tail, &shape);
}

double pulses_loudness(const Tail *tail, const PulseList *list) {
    double loudness = 0;
    for (size_t m = 0; m < list->count; m++)
        loudness += square(list->pulses[m].gain) * tail->energies[list->pulses[m].filter];
    return loudness;
}
