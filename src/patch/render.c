#include "patch/render.h"

#include "base/memory.h"
#include "dsp/units.h"
#include "patch/build.h"
#include "patch/plan.h"
#include "patch/renderer.h"

#include <stdlib.h>

/// Nothing is too heavy when there is no period to meet.
static const Machine unhurried;

/// How long the reverb goes on after its input: the patch's length, and a time for its filters to ring out.
static size_t tail_frames_of(const Patch *patch, double rate) {
    const double ring_out_s = 0.1;
    return patch->length + to_frames(ring_out_s, rate);
}

/// Frees `patch`.
static Rendering render_patch(Patch *patch, const ReverbSettings *reverb, const Kernel *kernel, double rate) {
    Rendering rendering = {.frames = tail_frames_of(patch, rate)};
    for (size_t c = 0; c < CHANNELS; c++)
        rendering.channels[c] = NEW(float, rendering.frames + QUANTUM);
    if (!reverb->bypass)
        renderer_play_impulse(patch, kernel, rate, rendering.channels, rendering.frames);
    patch_free(patch);

    const Mix mix = mix_build(reverb);
    for (size_t n = 0; n < rendering.frames; n++) {
        const float sides[CHANNELS] = {rendering.channels[0][n], rendering.channels[1][n]};
        for (size_t c = 0; c < CHANNELS; c++)
            rendering.channels[c][n] = (float)clamp(mix_wet(&mix, sides[c], sides[1 - c]), -OUTPUT_LIMIT, OUTPUT_LIMIT);
    }
    return rendering;
}

Rendering render_response(const Model *model, const ReverbSettings *reverb, const Kernel *kernel) {
    return render_patch(patch_build(model, reverb), reverb, kernel, model->rate);
}

/// Both forms are one response, so the one that is ready first will do.
static Patch *first_patch(const Model *model, const Settings *settings) {
    Settings as_taps = *settings;
    as_taps.engine.form = FORM_TAPS;
    return plan_sound(model, &as_taps, &unhurried).patch;
}

Rendering render_sound(const Model *model, const Settings *settings) {
    return render_patch(first_patch(model, settings), &settings->reverb, kernel_chosen(), model->rate);
}

Engine *render_engine(const Model *model, const Settings *settings, size_t *tail_frames) {
    Patch *patch = first_patch(model, settings);
    *tail_frames = tail_frames_of(patch, model->rate);
    ReverbSettings reverb = settings->reverb;
    reverb.freeze = false; // there is nothing to hold before the start
    const Mix mix = mix_build(&reverb);
    Engine *engine = engine_new(model->rate, kernel_chosen());
    engine_submit(engine, patch, &mix);
    if (!patch_is_rendered(patch) && settings->engine.form != FORM_TAPS) {
        Responses responses = renderer_finish(renderer_new(patch, kernel_chosen(), model->rate));
        engine_rest(engine, plan_responses(&responses, &unhurried, model->rate).patch);
    }
    engine_settle(engine);
    return engine;
}

void rendering_free(Rendering *rendering) {
    for (size_t c = 0; c < CHANNELS; c++)
        free(rendering->channels[c]);
    *rendering = (Rendering){0};
}
