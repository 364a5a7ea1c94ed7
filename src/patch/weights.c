#include "patch/weights.h"

#include "base/memory.h"
#include "dsp/units.h"
#include "model/loudness.h"

#include <stdlib.h>

float *weights_make(const Shape *shape) {
    const Model *model = shape->model;
    float *weights = NEW(float, model->early_frames);
    for (size_t n = 0; n < model->early_frames && (double)n / model->rate < shape->end_s; n++) {
        const double source_s = (double)n / model->rate;
        weights[n] = (float)shape_moment(shape, shape->reverb->reverse_decay ? shape->end_s - source_s : source_s).gain;
    }
    return weights;
}

double weights_loudness(const Model *model, const float *weights) {
    float *reflections = CLONE(float, weights, model->early_frames);
    for (size_t n = 0; n < model->early_frames; n++)
        reflections[n] *= (float)(1 - direct_share(model, (double)n / model->rate));
    const double loudness = loudness_of_early(model, reflections);
    free(reflections);
    return loudness;
}

double weights_safe_scale(const Shape *shape, double loudness) {
    const Model *model = shape->model;
    const double lift = shape_envelope(shape, shape->reverb->reverse_decay ? shape->end_s : 0);
    const double direct = model->direct_energy * square(fmin(level_gain(shape->reverb->direct_db), 1) * fmax(lift, 1));
    return model->scale / sqrt(fmax(square(model->scale) * loudness, 1) * (1 + direct));
}

void weights_apply_levels(const Shape *shape, double scale, bool has_late, float *weights) {
    const Model *model = shape->model;
    const double direct = level_gain(shape->reverb->direct_db), early = level_gain(shape->reverb->early_db);
    const double late = has_late ? level_gain(shape->reverb->late_db) : early;
    for (size_t n = 0; n < model->early_frames; n++) {
        const double time_s = (double)n / model->rate;
        const double room = blend(early, late, raised_cosine((time_s - model->split_s) / SPLIT_FADE_S));
        weights[n] *= (float)(scale * blend(room, direct, direct_share(model, time_s)));
    }
}
