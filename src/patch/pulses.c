// Every random number depends only on the seed and the grid segment, so no modification but `stretch` moves a pulse or
// flips it.
//
// A thin stretch of the tail is smooth enough while it is quiet and dark. Where a modification makes it louder or
// brighter, the segment is divided into cells, and extra pulses fade in, one to a cell.
#include "patch/pulses.h"

#include "base/memory.h"
#include "dsp/units.h"
#include "model/assign.h"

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
    float probabilities[MAX_FILTERS];
    const double pulse_energy = tail_probabilities(tail, tail_place(tail, moment.colour_s), probabilities);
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
    const double offset_s = segment_offset_s(tail, segment, grid_s);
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
        Random random = segment_random(tail, segment, rank);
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
    double all_energy = NO_POWER;
    for (size_t t = 0; t < model->tail_count && shape->flatten > 0; t++)
        all_energy += tail_energy(&model->tails[t]);
    Maker maker = {
        .tail = tail,
        .shape = shape,
        .thinning = grid_thinning(model, shape->room_s),
        .top_density = tail_top_density(tail),
        .flat_power =
            shape->flatten > 0 ? model->peak_power / square(model->scale) * tail_energy(tail) / all_energy : 0,
        .assigner = {.rule = tail->assignment, .filter_count = tail->filter_count},
    };
    maker.capacity =
        (size_t)(MOST_CROWDING * maker.top_density * maker.thinning * shape->end_s) + 2 * (size_t)MAX_CELLS;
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
