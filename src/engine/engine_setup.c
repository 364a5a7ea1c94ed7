// The engine as the other threads see it.
#include "engine/state.h"

#include "base/memory.h"
#include "dsp/units.h"

#include <stdlib.h>

/// How long the filters get to fall silent before a voice stops computing.
static const double RING_OUT_S = 0.5;

static const Scene silence = {.mix = {.feed = 1, .width = 1}};

/// The integral of a raised cosine. It leaves 0 more gently than that itself does, and so also hides the step with
/// which a new voice's filters start, POST_LATENCY frames into the fade.
static double fade_curve(double x) {
    return x - sin(2 * M_PI * x) / (2 * M_PI);
}

static Voice *voice_new(const History *history, const Kernel *kernel, double rate) {
    Voice *voice = NEW(Voice, 1);
    voice->history = history;
    voice->kernel = kernel;
    voice->ring_out = to_frames(RING_OUT_S, rate);
    const size_t partitions = pieces(to_frames(MAX_EARLY_S, rate), PARTITION) + 1;
    for (size_t i = 0; i < INPUT_COUNT; i++)
        voice->early.windows[i] = NEW(float complex, partitions *SPECTRUM_BINS);
    voice->early.forward = fft_plan(FFT_REAL_FORWARD, EARLY_WINDOW);
    voice->early.inverse = fft_plan(FFT_REAL_INVERSE, EARLY_WINDOW);
    return voice;
}

static void voice_free(Voice *voice) {
    for (size_t i = 0; i < INPUT_COUNT; i++)
        free(voice->early.windows[i]);
    fft_plan_free(voice->early.forward);
    fft_plan_free(voice->early.inverse);
    free(voice);
}

Engine *engine_new(double rate, const Kernel *kernel) {
    Engine *engine = NEW(Engine, 1);
    const size_t longest = to_frames(MAX_PREDELAY_S + MAX_EARLY_S + MAX_TAIL_S + RING_OUT_S, rate);
    engine->history.size = pieces(longest + HISTORY_STRETCH, QUANTUM) * QUANTUM;
    for (size_t i = 0; i < INPUT_COUNT; i++)
        engine->history.rings[i] = NEW(float, engine->history.size + HISTORY_STRETCH);
    history_clear(&engine->history);

    engine->fade_quanta = pieces(to_frames(FADE_S, rate), QUANTUM);
    const size_t fade_frames = engine->fade_quanta * QUANTUM;
    engine->fade = NEW(float, fade_frames);
    for (size_t n = 0; n < fade_frames; n++)
        engine->fade[n] = (float)fade_curve(((double)n + 0.5) / (double)fade_frames);

    engine->scene = &silence;
    engine->voice = voice_new(&engine->history, kernel, rate);
    engine->spare = voice_new(&engine->history, kernel, rate);
    engine->ducker.rate = rate;
    return engine;
}

void engine_free(Engine *engine) {
    if (!engine)
        return;
    handoff_free(&engine->handoff);
    voice_free(engine->voice);
    voice_free(engine->spare);
    for (size_t i = 0; i < INPUT_COUNT; i++)
        free(engine->history.rings[i]);
    free(engine->fade);
    free(engine);
}

void engine_submit(Engine *engine, Patch *patch, const Mix *mix) {
    handoff_offer(&engine->handoff, patch, mix);
}

bool engine_collect(Engine *engine) {
    return handoff_collect(&engine->handoff);
}

void engine_settle(Engine *engine) {
    const float nothing[QUANTUM] = {0};
    float unheard[QUANTUM];
    while (!engine_collect(engine))
        engine_process(engine, (const float *[]){nothing, nothing}, (float *[]){unheard, unheard}, QUANTUM);
}

float engine_take_peak(Engine *engine, Meter meter) {
    return atomic_exchange_explicit(&engine->peaks[meter], 0, memory_order_relaxed);
}

size_t engine_take_faults(Engine *engine) {
    return atomic_exchange_explicit(&engine->faults, 0, memory_order_relaxed);
}
