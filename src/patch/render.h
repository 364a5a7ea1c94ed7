// A model's impulse response, played by the engine itself.
#pragma once

#include "engine/engine.h"
#include "model/model.h"

typedef struct {
    size_t frames;
    float *channels[CHANNELS];
} Rendering;

/// How long the reverb goes on after its input: the patch's length, and a time for its filters to ring out.
size_t render_tail_frames(const Patch *patch, double rate);

/// The wet response, with no dry path and no ducking, to a unit impulse on both inputs.
Rendering render_response(const Model *model, const ReverbSettings *reverb, const Kernel *kernel);

/// The same as the daemon plays it: with `measured` and `loudness`. Any thread may call it.
Rendering render_sound(const Model *model, const Settings *settings);

/// An engine that already sounds as the daemon would. It goes on for `tail_frames` after its input.
Engine *render_engine(const Model *model, const Settings *settings, size_t *tail_frames);

void rendering_free(Rendering *rendering);
