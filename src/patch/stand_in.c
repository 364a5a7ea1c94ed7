#include "patch/stand_in.h"

#include "base/memory.h"
#include "dsp/units.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

_Static_assert(offsetof(Model, users) + 2 * sizeof(size_t) >= sizeof(Model), "a model's count of users comes last");

Model *stand_in_new(const Model *room) {
    Model *model = NEW(Model, 1);
    memcpy(model, room, offsetof(Model, users)); // other threads may be changing the count
    atomic_init(&model->users, 1);
    model->recorded_count = model->recorded_frames = model->tail_count = 0;
    for (size_t p = 0; p < room->early_count; p++)
        model->early[p].samples = CLONE(float, room->early[p].samples, room->early_frames);
    for (size_t t = 0; t < room->tail_count; t++)
        model_copy_tail(model, &room->tails[t]);
    return model;
}

void stand_in_lift_tails(Model *model, double db) {
    const float gain = (float)db_to_gain(db);
    for (Tail *tail = model->tails; tail < model->tails + model->tail_count; tail++)
        for (size_t i = 0; i < tail->frame_count; i++)
            tail->gains[i] *= gain;
}

static void smooth_tail(Tail *tail, double time_s) {
    const double pace = 1 - exp(-tail->frame_s / time_s);
    double *powers = NEW(double, tail->frame_count), *energies = NEW(double, tail->frame_count);
    // Each pass is a running mean of what it has seen so far, so that neither end is drawn towards silence.
    double before = 0, after = 0, sum = 0, weight = 0;
    for (size_t i = 0; i < tail->frame_count; i++) {
        energies[i] = fmax(tail_frame_energy(tail, i), NO_POWER);
        const double power = square(tail->gains[i]) * energies[i];
        before += power;
        sum = blend(sum, power, pace);
        weight = blend(weight, 1, pace);
        powers[i] = sum / weight;
    }
    sum = weight = 0;
    for (size_t i = tail->frame_count; i-- > 0;) {
        sum = blend(sum, powers[i], pace);
        weight = blend(weight, 1, pace);
        powers[i] = sum / weight;
        after += powers[i];
    }
    for (size_t i = 0; i < tail->frame_count; i++)
        tail->gains[i] = (float)sqrt(powers[i] * before / fmax(after, NO_POWER) / energies[i]);
    free(powers);
    free(energies);
}

void stand_in_smooth_tails(Model *model, double time_s) {
    for (size_t t = 0; t < model->tail_count && time_s > 0; t++)
        smooth_tail(&model->tails[t], time_s);
}
