#include "model/model.h"

#include "base/memory.h"
#include "dsp/units.h"

#include <stdatomic.h>
#include <stdlib.h>

Model *model_new(double rate, double split_s) {
    Model *model = NEW(Model, 1);
    model->rate = rate;
    model->split_s = (double)larger(to_frames(split_s, rate), NEAREST_PULSE) / rate;
    model->direct_s = DIRECT_S;
    atomic_init(&model->users, 1);
    return model;
}

Tail *model_add_tail(Model *model, size_t filter_count, size_t frame_count, double frame_s) {
    Tail *tail = &model->tails[model->tail_count++];
    *tail = (Tail){
        .post = CASCADE_FLAT,
        .filter_count = filter_count,
        .filters = NEW(Cascade, filter_count),
        .frame_count = frame_count,
        .frame_s = frame_s,
        .probabilities = NEW(float, frame_count *filter_count),
        .gains = NEW(float, frame_count),
        .densities = NEW(float, frame_count),
    };
    for (size_t q = 0; q < filter_count; q++)
        tail->filters[q] = CASCADE_FLAT;
    return tail;
}

Tail *model_copy_tail(Model *model, const Tail *from) {
    Tail *tail = &model->tails[model->tail_count++];
    *tail = *from;
    tail->filters = CLONE(Cascade, from->filters, from->filter_count);
    tail->probabilities = CLONE(float, from->probabilities, from->frame_count * from->filter_count);
    tail->gains = CLONE(float, from->gains, from->frame_count);
    tail->densities = CLONE(float, from->densities, from->frame_count);
    tail->negative = CLONE(bool, from->negative, from->sign_count);
    return tail;
}

void model_add_early(Model *model, Input input, size_t output, const float *response, size_t frames, double fade_s) {
    const size_t split = to_frames(model->split_s, model->rate), fade = to_frames(fade_s, model->rate);
    model->early_frames = smaller(frames, split + fade);
    float *samples = CLONE(float, response, model->early_frames);
    for (size_t n = split; n < model->early_frames; n++)
        samples[n] *= (float)(1 - raised_cosine((double)(n - split) / (double)fade));
    model->early[model->early_count++] = (EarlyPath){input, output, samples};
}

void model_drop_recording(Model *model) {
    for (size_t p = 0; p < model->recorded_count; p++)
        free(model->recorded[p].samples);
    model->recorded_count = model->recorded_frames = 0;
}

Model *model_share(Model *model) {
    if (model)
        atomic_fetch_add(&model->users, 1);
    return model;
}

void model_release(Model *model) {
    if (!model || atomic_fetch_sub(&model->users, 1) > 1)
        return;
    for (size_t p = 0; p < model->early_count; p++)
        free(model->early[p].samples);
    model_drop_recording(model);
    for (Tail *tail = model->tails; tail < model->tails + model->tail_count; tail++) {
        free(tail->filters);
        free(tail->probabilities);
        free(tail->gains);
        free(tail->densities);
        free(tail->negative);
    }
    free(model);
}

size_t model_bytes(const Model *model) {
    size_t bytes = sizeof *model + model->early_count * model->early_frames * sizeof(float);
    bytes += model->recorded_count * model->recorded_frames * sizeof(float);
    for (const Tail *tail = model->tails; tail < model->tails + model->tail_count; tail++)
        bytes += tail->filter_count * sizeof(Cascade) + tail->frame_count * (tail->filter_count + 2) * sizeof(float) +
                 tail->sign_count;
    return bytes;
}

double tail_frame_energy(const Tail *tail, size_t frame) {
    double energy = 0;
    for (size_t q = 0; q < tail->filter_count; q++)
        energy += (double)tail->probabilities[frame * tail->filter_count + q] * tail->energies[q];
    return energy;
}
