#include "model/grid.h"

#include "base/memory.h"
#include "dsp/units.h"
#include "model/assign.h"

double tail_top_density(const Tail *tail) {
    float highest = 0;
    for (size_t i = 0; i < tail->frame_count; i++)
        highest = tail->densities[i] > highest ? tail->densities[i] : highest;
    return highest;
}

double grid_thinning(const Model *model, double room_s) {
    double all_density = 0;
    for (size_t t = 0; t < model->tail_count; t++)
        all_density += tail_top_density(&model->tails[t]);
    // It must not depend on the gate, which is 5 s at most, or a fader would move the pulses.
    const double longest_s = clamp(room_s, 5, model->split_s + MAX_TAIL_S);
    return fmin(1, MAX_PULSES / (MOST_CROWDING * all_density * longest_s));
}

PulseList pulses_make_plain(const Model *model, const Tail *tail) {
    const double end_s = model->split_s + model->tail_s, thinning = grid_thinning(model, end_s);
    const size_t capacity = (size_t)(tail_top_density(tail) * thinning * model->tail_s) + 2;
    PulseList list = {0, NEW(Pulse, capacity)};
    Assigner assigner = {.rule = tail->assignment, .filter_count = tail->filter_count};
    double next_s = model->split_s;
    for (uint32_t segment = 0; next_s < end_s && list.count < capacity; segment++) {
        const double grid_s = 1 / (frame_value(tail->densities, tail_place(tail, next_s - model->split_s)) * thinning);
        const double time_s = next_s + segment_offset_s(tail, segment, grid_s);
        next_s += grid_s;
        const FramePlace place = tail_place(tail, time_s - model->split_s);
        // Fagerström et al. 2024: the root of the grid size makes up for the changing density.
        const double gain = frame_value(tail->gains, place) * sqrt(grid_s);
        float probabilities[MAX_FILTERS];
        if (time_s >= end_s || !(gain * tail_probabilities(tail, place, probabilities) > 0))
            continue;
        Random random = segment_random(tail, segment, 0);
        const bool drawn = random_bits(&random) & 1,
                   negative = segment < tail->sign_count ? tail->negative[segment] : drawn;
        random_bits(&random); // the place of an added pulse
        list.pulses[list.count++] = (Pulse){
            .frame = (uint32_t)to_frames(time_s, model->rate),
            .filter = (uint32_t)assign_filter(&assigner, probabilities, &random),
            .gain = (float)(negative ? -gain : gain),
            .segment = segment,
        };
    }
    return list;
}

double pulses_loudness(const Tail *tail, const PulseList *list) {
    double loudness = 0;
    for (size_t m = 0; m < list->count; m++)
        loudness += square(list->pulses[m].gain) * tail->energies[list->pulses[m].filter];
    return loudness;
}
