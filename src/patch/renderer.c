#include "patch/renderer.h"

#include "base/memory.h"
#include "dsp/units.h"
#include "engine/denormals.h"
#include "engine/voice.h"

#include <stdlib.h>

enum { STEP_FRAMES = 4096, RING_FRAMES = 2 * HISTORY_STRETCH + 2 * QUANTUM };

struct Renderer {
    /// A history is never read where it is known to be silent, so these need only reach around the impulse.
    _Alignas(64) float impulse[RING_FRAMES];
    float silence[RING_FRAMES];
    History history;
    Voice *voice;
    Input input; ///< INPUT_COUNT once all are done
    Responses responses;
};

static bool hears(const Patch *patch, Input input) {
    for (size_t i = 0; i < patch->dense_count; i++)
        if (patch->dense[i].input == input)
            return true;
    for (size_t r = 0; r < patch->slices[FAR_SLICES]; r++)
        if (patch->runs[r].input == input)
            return true;
    return false;
}

/// Starts the voice on an impulse on one input or, for INPUT_COUNT, on all.
static void strike(Renderer *renderer, Input struck) {
    const size_t endless = SIZE_MAX / 2 / QUANTUM * QUANTUM;
    renderer->history = (History){.size = endless, .start = HISTORY_STRETCH, .quiet = endless, .sounded = true};
    for (Input input = 0; input < INPUT_COUNT; input++)
        renderer->history.rings[input] =
            input == struck || struck == INPUT_COUNT ? renderer->impulse : renderer->silence;
    voice_start(renderer->voice, &renderer->history);
}

static void play_until(Renderer *renderer, float *const out[CHANNELS], size_t end) {
    const FloatMode callers_mode = float_mode_flush_denormals();
    for (; renderer->history.now < end; history_advance(&renderer->history)) {
        Stereo sound;
        voice_begin_quantum(renderer->voice);
        voice_read(renderer->voice, (Span){0, QUANTUM}, &sound);
        for (size_t c = 0; c < CHANNELS; c++)
            memcpy(out[c] + renderer->history.now, sound.channels[c], sizeof sound.channels[c]);
    }
    float_mode_set(callers_mode);
}

static Renderer *renderer_idle(Patch *patch, const Kernel *kernel, double rate) {
    Renderer *renderer = NEW(Renderer, 1);
    renderer->impulse[HISTORY_STRETCH] = 1;
    renderer->voice = voice_new(patch, kernel, rate);
    return renderer;
}

static void start_input(Renderer *renderer, Input input) {
    while (input < INPUT_COUNT && !hears(renderer->voice->patch, input))
        input++;
    renderer->input = input;
    if (input == INPUT_COUNT)
        return;
    for (size_t c = 0; c < CHANNELS; c++)
        renderer->responses.sides[input][c] = NEW(float, renderer->responses.end);
    strike(renderer, input);
}

Renderer *renderer_new(Patch *patch, const Kernel *kernel, double rate) {
    Renderer *renderer = renderer_idle(patch, kernel, rate);
    renderer->responses.end = renderer->voice->lasts / QUANTUM * QUANTUM;
    start_input(renderer, 0);
    return renderer;
}

bool renderer_step(Renderer *renderer) {
    if (renderer->input == INPUT_COUNT)
        return false;
    const size_t end = renderer->responses.end;
    play_until(renderer, renderer->responses.sides[renderer->input], smaller(renderer->history.now + STEP_FRAMES, end));
    if (renderer->history.now == end)
        start_input(renderer, renderer->input + 1);
    return true;
}

Responses renderer_finish(Renderer *renderer) {
    while (renderer_step(renderer))
        continue;
    Responses responses = renderer->responses;
    renderer->responses = (Responses){0};
    renderer_free(renderer);
    responses_trim(&responses);
    return responses;
}

void renderer_free(Renderer *renderer) {
    if (!renderer)
        return;
    responses_free(&renderer->responses);
    voice_free(renderer->voice);
    free(renderer);
}

void renderer_play_impulse(Patch *patch, const Kernel *kernel, double rate, float *const out[CHANNELS], size_t frames) {
    Renderer *renderer = renderer_idle(patch, kernel, rate);
    strike(renderer, INPUT_COUNT);
    play_until(renderer, out, frames);
    renderer_free(renderer);
}
