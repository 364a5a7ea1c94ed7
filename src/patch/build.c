#include "patch/build.h"

#include "base/memory.h"
#include "dsp/units.h"
#include "model/loudness.h"
#include "patch/damper.h"
#include "patch/decay.h"
#include "patch/layout.h"

#include <stdlib.h>

static const double LOW_CUT_OFF_HZ = 20, HIGH_CUT_OFF_HZ = 20000;

/// What the modifications multiply each early sample by.
static float *early_weights(const Shape *shape) {
    const Model *model = shape->model;
    float *weights = NEW(float, model->early_frames);
    const double kept = sqrt(1 - fmin(shape->flatten, 1)); // pulses take its place
    for (size_t n = 0; n < model->early_frames && (double)n / model->rate < shape->end_s; n++) {
        const double source_s = (double)n / model->rate;
        const Moment moment = shape_moment(shape, shape->reverb->reverse_decay ? shape->end_s - source_s : source_s);
        weights[n] = (float)(kept * moment.gain);
    }
    return weights;
}

/// The loudness of the modified room, with `direct` off and `early` and `late` at 0 dB, before the model's scale.
static double modified_loudness(const Model *model, const PulseList *lists, const float *weights) {
    float *reflections = CLONE(float, weights, model->early_frames);
    for (size_t n = 0; n < model->early_frames; n++)
        reflections[n] *= (float)(1 - direct_share(model, (double)n / model->rate));
    double loudness = loudness_of_early(model, reflections);
    free(reflections);
    for (size_t t = 0; t < model->tail_count; t++)
        loudness += pulses_loudness(&model->tails[t], &lists[t]);
    return loudness;
}

/// Scales back what the modifications, or the direct sound, have made louder than the room. What they have made
/// quieter is left so.
static double safe_scale(const Shape *shape, const PulseList *lists, const float *weights) {
    const Model *model = shape->model;
    const double modified = square(model->scale) * modified_loudness(model, lists, weights);
    const double lift = shape_envelope(shape, shape->reverb->reverse_decay ? shape->end_s : 0);
    const double direct = model->direct_energy * square(fmin(level_gain(shape->reverb->direct_db), 1) * fmax(lift, 1));
    return model->scale / sqrt(fmax(modified, 1) * (1 + direct));
}

static void apply_levels(const Shape *shape, double scale, PulseList *lists, float *weights) {
    const Model *model = shape->model;
    const double direct = scale * level_gain(shape->reverb->direct_db);
    const double early = scale * level_gain(shape->reverb->early_db), late = scale * level_gain(shape->reverb->late_db);
    for (size_t n = 0; n < model->early_frames; n++)
        weights[n] *= (float)blend(early, direct, direct_share(model, (double)n / model->rate));
    for (PulseList *list = lists; list < lists + model->tail_count; list++) {
        size_t kept = 0;
        for (size_t m = 0; m < list->count; m++) {
            list->pulses[m].gain *= (float)(list->pulses[m].is_early ? early : late);
            if (list->pulses[m].gain != 0)
                list->pulses[kept++] = list->pulses[m];
        }
        list->count = kept;
    }
}

static Cascade design_cuts(const ReverbSettings *reverb, double rate) {
    Cascade cuts = CASCADE_FLAT;
    if (reverb->low_cut_hz > LOW_CUT_OFF_HZ)
        cascade_add(&cuts, (BiquadDesign){SHAPE_HIGH_PASS, reverb->low_cut_hz / rate, BUTTERWORTH_Q, 0});
    if (reverb->high_cut_hz < fmin(HIGH_CUT_OFF_HZ, 0.49 * rate))
        cascade_add(&cuts, (BiquadDesign){SHAPE_LOW_PASS, reverb->high_cut_hz / rate, BUTTERWORTH_Q, 0});
    return cuts;
}

static Patch *build(const Model *model, const ReverbSettings *reverb) {
    const Shape shape = shape_of(model, reverb);
    PulseList lists[MAX_TAILS] = {{0}}, dampers[MAX_TAILS] = {{0}};
    for (size_t t = 0; t < model->tail_count; t++)
        lists[t] = pulses_make(&model->tails[t], &shape);
    float *weights = early_weights(&shape);
    apply_levels(&shape, safe_scale(&shape, lists, weights), lists, weights);
    for (size_t t = 0; t < model->tail_count; t++)
        dampers[t] = damper_make(&model->tails[t], &shape, &lists[t]);

    Patch *patch = NEW(Patch, 1);
    patch->room_id = model->id;
    patch->cuts = design_cuts(reverb, model->rate);
    const size_t predelay = to_frames(shape.predelay_s, model->rate);
    const size_t onset = reverb->reverse_decay ? to_frames(shape.end_s, model->rate) : 0;
    layout_tails(patch, model, lists, dampers, predelay);
    layout_early(patch, model, weights, predelay + onset, reverb->reverse_decay);

    free(weights);
    for (size_t t = 0; t < MAX_TAILS; t++) {
        free(lists[t].pulses);
        free(dampers[t].pulses);
    }
    return patch;
}

Patch *patch_build(const Model *model, const ReverbSettings *reverb) {
    ReverbSettings resolved = *reverb;
    Model *recoloured = decay_apply(model, &resolved);
    Patch *patch = build(recoloured ? recoloured : model, &resolved);
    model_release(recoloured);
    return patch;
}

Mix mix_build(const ReverbSettings *reverb) {
    // Widening turns the side signal up, so the whole is scaled back.
    const double widened = fmax(1, (1 + square(reverb->width)) / 2);
    return (Mix){
        .dry = (float)level_gain(reverb->dry_db),
        .wet = (float)(level_gain(reverb->wet_db) / sqrt(widened)),
        .width = (float)reverb->width,
        .feed = reverb->bypass ? 0 : 1,
        .duck_db = (float)reverb->duck_db,
        .duck_release_s = (float)(reverb->duck_release_ms / 1000),
    };
}
