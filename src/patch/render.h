// Playing a sound offline.
#pragma once

#include "engine/engine.h"
#include "model/model.h"

typedef struct {
    size_t frames;
    float *channels[CHANNELS];
} Rendering;

/// The wet response to a unit impulse on both inputs, of the model alone. There is no dry path, and none of what
/// follows the key or time: ducking, the keyed gate and `freeze`.
Rendering render_response(const Model *model, const ReverbSettings *reverb, const Kernel *kernel);

/// The same as the daemon plays it: with `measured` and `loudness`. Any thread may call it.
Rendering render_sound(const Model *model, const Settings *settings);

/// An engine that already sounds as the daemon would. It goes on for `tail_frames` after its input.
Engine *render_engine(const Model *model, const Settings *settings, size_t *tail_frames);

void rendering_free(Rendering *rendering);
