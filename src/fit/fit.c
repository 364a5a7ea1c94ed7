#include "fit/fit.h"

#include "base/memory.h"
#include "dsp/units.h"
#include "fit/check.h"
#include "fit/paper.h"
#include "fit/refined.h"
#include "fit/seam.h"
#include "model/defaults.h"
#include "model/loudness.h"
#include "recording/denoise.h"

static void copy_early_part(Model *model, const Response *response, double fade_s) {
    for (const Route *route = response->routes; route < response->routes + response->route_count; route++)
        for (size_t c = 0; c < CHANNELS; c++)
            if (route->sides[c]) {
                model_add_early(model, route->input, c, route->sides[c], response->frames, fade_s);
                model->recorded_frames = response->frames;
                model->recorded[model->recorded_count++] =
                    (EarlyPath){route->input, c, CLONE(float, route->sides[c], response->frames)};
            }
}

const char *misfit_outcome(Measured measured) {
    return measured == MEASURED_OFF ? "With measured = off an approximation is played all the same."
                                    : "The recording is played instead, while no control needs the model.";
}

void misfit_warn(const Model *model, const RoomSettings *room, const Observer *observer) {
    if (model->misfit[0])
        observer_warn(observer, "%s: cannot be modelled: %s. %s", room->source, model->misfit,
                      misfit_outcome(room->measured));
}

Model *fit_model(const Response *response, const RoomSettings *room, const Observer *observer) {
    const double cleaning = 0.1, fitting = 0.9; // how much is done after each
    const RoomSettings full = room_with_defaults(room, room->method);
    Model *model = model_new(response->rate, response_split_s(response, room->split_ms));
    model->direct_s = response->direct_s;
    const size_t split = to_frames(model->split_s, model->rate);
    Loss loss;
    Response clean = response_cleaned(response, split, room->denoise, &loss);
    if (loss.found)
        observer_warn(observer,
                      "%s: a late sound near %.0f Hz at %.1f s, %.0f dB below the room, is taken for noise or "
                      "distortion and left out; set denoise = off to keep it",
                      room->source, loss.hz, model->split_s + loss.time_s, loss.below_db);
    copy_early_part(model, &clean, room->method == METHOD_REFINED ? seam_fade_s(&clean, split) : SPLIT_FADE_S);

    Late late = late_split(&clean, split);
    response_free(&clean);
    model->tail_s = late.count > 0 ? fmin((double)late.frames / late.rate, MAX_TAIL_S) : 0;
    bool wanted = true;
    for (size_t p = 0; p < late.count && wanted; p++) {
        const Observer part = observer_part(observer, blend(cleaning, fitting, (double)p / (double)late.count),
                                            blend(cleaning, fitting, (double)(p + 1) / (double)late.count));
        wanted = observer_carry_on(&part, 0);
        if (wanted && room->method == METHOD_REFINED)
            wanted = refined_fit(model, &late, &late.parts[p], &full, &part);
        else if (wanted)
            paper_fit(model, &late, &late.parts[p], &full);
    }
    late_free(&late);
    if (!wanted) {
        model_release(model);
        return NULL;
    }
    model_finish(model);
    if (room->method == METHOD_REFINED)
        check_model(model, response->top_hz);
    misfit_warn(model, room, observer);
    return model;
}
