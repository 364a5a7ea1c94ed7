#include "model/convert.h"

#include "base/text.h"
#include "dsp/equaliser.h"
#include "dsp/resample.h"
#include "dsp/shelves.h"
#include "dsp/units.h"
#include "model/loudness.h"

enum { SHELF_STEPS = 10 };

/// The filter's response on a grid of `per_octave` points that both rates can hold, less that of `known`.
static Curve sample_response(const Cascade *filter, double from_rate, const Cascade *known, double to_rate,
                             int per_octave) {
    Curve curve = {0};
    const double top_hz = fmin(0.45 * fmin(from_rate, to_rate), 20000), lowest_hz = 31.25;
    for (int i = 0; lowest_hz * exp2((double)i / per_octave) < top_hz; i++) {
        const double hz = lowest_hz * exp2((double)i / per_octave);
        const double power = cascade_power(filter, biquad_probe(hz / from_rate));
        curve_add(&curve, hz, power_to_db(power / cascade_power(known, biquad_probe(hz / to_rate))), 1);
    }
    // Depths that nobody hears must not cost the rest its accuracy.
    double top_db = -HUGE_VAL;
    for (size_t p = 0; p < curve.count; p++)
        top_db = fmax(top_db, curve.db[p]);
    for (size_t p = 0; p < curve.count; p++)
        curve.weight[p] = curve.db[p] > top_db - 60 ? 1 : 0.05;
    return curve;
}

static Cascade convert_filter(const Cascade *filter, bool has_free_shelves, double from_rate, double to_rate) {
    const Curve curve = sample_response(filter, from_rate, &CASCADE_FLAT, to_rate, has_free_shelves ? 6 : 3);
    if (!has_free_shelves)
        return equaliser_smooth(&curve, to_rate);
    Shelves shelves = shelves_of(filter, from_rate, to_rate);
    return shelves_fit(&shelves, &curve, SHELF_STEPS);
}

static void convert_tail(Model *to, const Tail *from, double from_rate) {
    Tail *tail = model_copy_tail(to, from);
    for (size_t q = 0; q < from->filter_count; q++)
        tail->filters[q] = convert_filter(&from->filters[q], from->has_free_shelves, from_rate, to->rate);
    tail->edge_hz = from->edge_hz < 0.42 * to->rate ? from->edge_hz : 0;
    const double top_hz = tail->edge_hz > 0 ? tail->edge_hz : fmin(0.47 * from_rate, TOP_HZ);
    Cascade limits = CASCADE_FLAT;
    equaliser_add_limits(&limits, top_hz, to->rate);
    const Curve curve = sample_response(&from->post, from_rate, &limits, to->rate, 6);
    tail->post = equaliser_detailed(&curve, to->rate);
    equaliser_add_limits(&tail->post, top_hz, to->rate);
}

static EarlyPath convert_path(const EarlyPath *path, size_t frames, double from_rate, double to_rate) {
    return (EarlyPath){path->input, path->output, resample(path->samples, frames, from_rate, to_rate)};
}

Model *model_at_rate(Model *model, double rate) {
    if (model->rate == rate)
        return model_share(model);
    Model *converted = model_new(rate, model->split_s);
    converted->tail_s = model->tail_s;
    converted->direct_s = model->direct_s;
    converted->early_count = model->early_count;
    converted->early_frames = resampled_frames(model->early_frames, model->rate, rate);
    for (size_t p = 0; p < model->early_count; p++)
        converted->early[p] = convert_path(&model->early[p], model->early_frames, model->rate, rate);
    converted->recorded_count = model->recorded_count;
    converted->recorded_frames =
        model->recorded_count ? resampled_frames(model->recorded_frames, model->rate, rate) : 0;
    for (size_t p = 0; p < model->recorded_count; p++)
        converted->recorded[p] = convert_path(&model->recorded[p], model->recorded_frames, model->rate, rate);
    text_copy(converted->misfit, sizeof converted->misfit, model->misfit);
    for (size_t t = 0; t < model->tail_count; t++)
        convert_tail(converted, &model->tails[t], model->rate);
    model_finish(converted);
    return converted;
}
