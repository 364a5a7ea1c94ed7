#include "patch/render.h"

#include "base/memory.h"
#include "dsp/units.h"
#include "engine/engine.h"
#include "patch/build.h"

#include <stdlib.h>

size_t render_tail_frames(const Patch *patch, double rate) {
    const double ring_out_s = 0.1;
    return patch->length + to_frames(ring_out_s, rate);
}

Rendering render_response(const Model *model, const ReverbSettings *reverb, const Kernel *kernel) {
    Patch *patch = patch_build(model, reverb);
    Mix mix = mix_build(reverb);
    mix.dry = 0;
    mix.duck_db = 0;

    Rendering rendering = {.frames = render_tail_frames(patch, model->rate)};
    for (size_t c = 0; c < CHANNELS; c++) {
        rendering.channels[c] = NEW(float, rendering.frames);
        rendering.channels[c][0] = 1;
    }
    Engine *engine = engine_new(model->rate, kernel);
    engine_submit(engine, patch, &mix);
    engine_settle(engine);
    engine_process(engine, (const float *const *)rendering.channels, rendering.channels, rendering.frames);
    engine_free(engine);
    return rendering;
}

void rendering_free(Rendering *rendering) {
    for (size_t c = 0; c < CHANNELS; c++)
        free(rendering->channels[c]);
    *rendering = (Rendering){0};
}

Rendering render_sound(const Model *model, const Settings *settings) {
    return render_response(model, &settings->reverb, kernel_chosen());
}

Engine *render_engine(const Model *model, const Settings *settings, size_t *tail_frames) {
    Patch *patch = patch_build(model, &settings->reverb);
    *tail_frames = render_tail_frames(patch, model->rate);
    const Mix mix = mix_build(&settings->reverb);
    Engine *engine = engine_new(model->rate, kernel_chosen());
    engine_submit(engine, patch, &mix);
    engine_settle(engine);
    return engine;
}
