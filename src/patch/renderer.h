// A patch's impulse responses, played by the engine's own voice. It goes in steps, so that it can be put off or
// dropped.
#pragma once

#include "patch/responses.h"

typedef struct Renderer Renderer;

/// Borrows `patch`. Each input that it hears gets an impulse of its own.
Renderer *renderer_new(Patch *patch, const Kernel *kernel, double rate);

/// Goes on for a small part of a second of sound. Returns false once it is done.
bool renderer_step(Renderer *renderer);

/// Does what is left, and frees the renderer.
Responses renderer_finish(Renderer *renderer);

void renderer_free(Renderer *renderer);

/// Writes the first `frames` of the response to a unit impulse on both inputs. `out` has room for whole quanta.
void renderer_play_impulse(Patch *patch, const Kernel *kernel, double rate, float *const out[CHANNELS], size_t frames);
