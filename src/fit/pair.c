#include "fit/pair.h"

#include "base/memory.h"
#include "dsp/units.h"
#include "patch/render.h"
#include "settings/value.h"

#include <stdlib.h>

/// A cut at the split would click in the bands that hold nothing.
static const double FADE_IN_S = 0.008;

Pair pair_new(const Model *model) {
    Settings settings;
    settings_init(&settings);
    settings.reverb.wet_db = 0;
    Rendering rendering = render_response(model, &settings.reverb, kernel_chosen());
    const size_t split = to_frames(model->split_s, model->rate);
    Pair pair = {.rate = model->rate, .frames = model->recorded_frames - split};
    for (size_t c = 0; c < CHANNELS; c++) {
        pair.signals[OF_TARGET][c] = NEW(float, pair.frames);
        pair.signals[OF_MODEL][c] = NEW(float, pair.frames);
        for (size_t n = 0; n < pair.frames && split + n < rendering.frames; n++)
            pair.signals[OF_MODEL][c][n] = rendering.channels[c][split + n] / (float)model->scale;
    }
    for (const EarlyPath *path = model->recorded; path < model->recorded + model->recorded_count; path++)
        for (size_t n = 0; n < pair.frames; n++)
            pair.signals[OF_TARGET][path->output][n] += path->samples[split + n];
    const size_t fade = smaller(to_frames(FADE_IN_S, pair.rate), pair.frames);
    for (size_t subject = 0; subject < SUBJECTS; subject++)
        for (size_t c = 0; c < CHANNELS; c++)
            for (size_t n = 0; n < fade; n++)
                pair.signals[subject][c][n] *= (float)raised_cosine((double)n / (double)fade);
    rendering_free(&rendering);
    return pair;
}

void pair_free(Pair *pair) {
    for (size_t subject = 0; subject < SUBJECTS; subject++)
        for (size_t c = 0; c < CHANNELS; c++)
            free(pair->signals[subject][c]);
}
