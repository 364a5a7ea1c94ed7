#include "patch/stand_in.h"

#include "base/memory.h"
#include "dsp/units.h"

#include <stdatomic.h>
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
