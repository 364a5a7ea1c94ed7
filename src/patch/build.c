#include "patch/build.h"

#include "base/memory.h"
#include "dsp/units.h"
#include "patch/damper.h"
#include "patch/decay.h"
#include "patch/layout.h"
#include "patch/responses.h"
#include "patch/weights.h"

#include <stdlib.h>

static float *early_weights(const Shape *shape) {
    float *weights = weights_make(shape);
    const float kept = (float)sqrt(1 - fmin(shape->flatten, 1)); // pulses take its place
    for (size_t n = 0; n < shape->model->early_frames; n++)
        weights[n] *= kept;
    return weights;
}

static double safe_scale(const Shape *shape, const PulseList *lists, const float *weights) {
    const Model *model = shape->model;
    double loudness = weights_loudness(model, weights);
    for (size_t t = 0; t < model->tail_count; t++)
        loudness += pulses_loudness(&model->tails[t], &lists[t]);
    return weights_safe_scale(shape, loudness);
}

static void apply_levels(const ReverbSettings *reverb, double scale, PulseList *list) {
    const double early = scale * level_gain(reverb->early_db), late = scale * level_gain(reverb->late_db);
    size_t kept = 0;
    for (size_t m = 0; m < list->count; m++) {
        list->pulses[m].gain *= (float)(list->pulses[m].is_early ? early : late);
        if (list->pulses[m].gain != 0)
            list->pulses[kept++] = list->pulses[m];
    }
    list->count = kept;
}

Patch *patch_build_louder(const Model *room, const ReverbSettings *reverb, double gain) {
    Sketch *sketch = sketch_new(room, reverb);
    const Shape *shape = &sketch->shape;
    float *weights = early_weights(shape);
    const double scale = gain * safe_scale(shape, sketch->lists, weights);
    sketch_split_bands(sketch); // after the scale, so that the level at the start is kept
    const Model *model = shape->model;
    weights_apply_levels(shape, scale, false, weights);
    PulseList dampers[MAX_TAILS] = {{0}};
    for (size_t t = 0; t < model->tail_count; t++) {
        apply_levels(reverb, scale, &sketch->lists[t]);
        dampers[t] = damper_make(&model->tails[t], shape, &sketch->lists[t]);
    }

    Patch *patch = NEW(Patch, 1);
    patch->room_id = model->id;
    patch->cuts = cuts_design(reverb->low_cut_hz, reverb->high_cut_hz, model->rate);
    const size_t predelay = to_frames(shape->predelay_s, model->rate);
    const size_t onset = reverb->reverse_decay ? to_frames(shape->end_s, model->rate) : 0;
    layout_tails(patch, model, sketch->lists, dampers, predelay);
    Responses early = responses_of_early(model, weights, predelay + onset, reverb->reverse_decay);
    responses_lay_out(&early, patch);

    responses_free(&early);
    free(weights);
    for (size_t t = 0; t < MAX_TAILS; t++)
        free(dampers[t].pulses);
    sketch_free(sketch);
    return patch;
}

Patch *patch_build(const Model *model, const ReverbSettings *reverb) {
    return patch_build_louder(model, reverb, 1);
}

Mix mix_build(const ReverbSettings *reverb) {
    // Widening turns the side signal up, so the whole is scaled back.
    const double widened = fmax(1, (1 + square(reverb->width)) / 2);
    return (Mix){
        .dry = (float)level_gain(reverb->dry_db),
        .wet = (float)(level_gain(reverb->wet_db) / sqrt(widened)),
        .width = (float)reverb->width,
        .feed = reverb->bypass || reverb->freeze ? 0 : 1,
        .duck = {(float)reverb->duck_db, (float)reverb->duck_threshold_db, (float)(reverb->duck_release_ms / 1000)},
        .key = {.threshold = (float)level_gain(reverb->threshold_db),
                .hold_s = (float)(reverb->key_hold_ms / 1000),
                .release_s = (float)(reverb->key_release_ms / 1000),
                .low_cut_hz = (float)reverb->key_low_cut_hz,
                .high_cut_hz = (float)reverb->key_high_cut_hz,
                .gates_output = reverb->key_gates_output},
        .freeze = reverb->freeze,
    };
}
