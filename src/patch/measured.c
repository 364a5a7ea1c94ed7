#include "patch/measured.h"

#include "base/memory.h"
#include "dsp/statistics.h"
#include "dsp/units.h"
#include "model/loudness.h"
#include "patch/weights.h"

#include <stdlib.h>

/// `flatten` follows the recording's power in steps, smoothed so that it leaves single echoes their shape.
static const double STEP_S = 0.0025, SMOOTHING_S = 0.04;

/// It lifts nothing by more than this: what lies deeper is no longer the room.
static const double MOST_LIFT_DB = 60;

bool measured_is_wanted(const Model *model, const RoomSettings *room) {
    return model->recorded_count > 0 &&
           (room->measured == MEASURED_ON || (room->measured == MEASURED_AUTO && *model->misfit));
}

bool measured_needs_model(const ReverbSettings *reverb) {
    return reverb->stretch != 1 || reverb->alpha != 1 || reverb->reverse_filters || reverb->reverse_decay ||
           reverb->decay_s > 0 || reverb->decay_low != 1 || reverb->decay_high != 1;
}

/// The same room with no tails, and all of the recording for its early part. It borrows the samples.
static Model *all_early(const Model *model) {
    Model *whole = CLONE(Model, model, 1);
    whole->tail_count = 0;
    whole->early_frames = smaller(model->recorded_frames, to_frames(model->split_s + MAX_TAIL_S, model->rate));
    whole->early_count = model->recorded_count;
    memcpy(whole->early, model->recorded, sizeof whole->early);
    whole->scale *= model->recorded_gain;
    whole->direct_energy *= square(model->recorded_gain);
    return whole;
}

/// Brings each moment towards the power of the loudest.
static void flatten(const Model *whole, double amount, float *weights) {
    const size_t step = to_frames(STEP_S, whole->rate), steps = pieces(whole->early_frames, step) + 1;
    float *lifts = NEW(float, steps), peak = 0;
    for (size_t n = 0; n < whole->early_frames; n++) {
        const double share = 1 - direct_share(whole, (double)n / whole->rate);
        for (size_t p = 0; p < whole->early_count; p++)
            lifts[(n + step / 2) / step] += (float)square(share * whole->scale * (double)whole->early[p].samples[n]);
    }
    smooth(lifts, steps, SMOOTHING_S / STEP_S);
    for (size_t i = 0; i < steps; i++)
        peak = higher(peak, lifts[i]);
    for (size_t i = 0; i < steps; i++)
        lifts[i] = (float)db_to_gain(amount * fmin(power_to_db(peak) - power_to_db(lifts[i]), MOST_LIFT_DB));
    for (size_t n = 0; n < whole->early_frames; n++) {
        const double lift = blend(lifts[n / step], lifts[n / step + 1], (double)(n % step) / (double)step);
        weights[n] *= (float)blend(lift, 1, direct_share(whole, (double)n / whole->rate));
    }
    free(lifts);
}

Responses measured_responses(const Model *model, const ReverbSettings *reverb, double gain) {
    Model *whole = all_early(model);
    Shape shape = shape_of(whole, reverb);
    shape.flatten = model->tail_count > 0 ? reverb->flatten : 0;
    float *weights = weights_make(&shape);
    if (shape.flatten > 0)
        flatten(whole, fmin(shape.flatten, 1), weights);
    whole->early_frames = smaller(whole->early_frames, to_frames(shape.end_s, whole->rate) + 1);

    const bool is_lifted = peak_of(weights, (Span){0, whole->early_frames}) > 1;
    const double scale = weights_safe_scale(&shape, is_lifted ? weights_loudness(whole, weights) : 0);
    weights_apply_levels(&shape, gain * scale, true, weights);
    Responses responses = responses_of_early(whole, weights, to_frames(shape.predelay_s, whole->rate), false);
    const Cuts cuts = cuts_design(reverb->low_cut_hz, reverb->high_cut_hz, whole->rate);
    responses_filter(&responses, &cuts, whole->rate);
    responses_trim(&responses);
    free(weights);
    free(whole);
    return responses;
}
