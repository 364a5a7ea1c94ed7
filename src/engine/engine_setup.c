// The engine as the other threads see it.
#include "engine/state.h"

#include "base/memory.h"
#include "dsp/units.h"
#include "engine/snare.h"

#include <stdlib.h>

/// The integral of a raised cosine. It leaves 0 more gently than that itself does, and so also hides the step with
/// which a new voice's filters start, POST_LATENCY frames into the fade.
static double fade_curve(double x) {
    return x - sin(2 * M_PI * x) / (2 * M_PI);
}

/// The longest voice, the windows that start before its oldest partition, and the forks that it should outlive.
static size_t ring_frames(double rate, size_t fade_frames) {
    const size_t longest = to_frames(MAX_PREDELAY_S + MAX_EARLY_S + MAX_TAIL_S + RING_OUT_S, rate);
    const size_t forks = (MAX_LAYERS + 2) * (fade_frames + HISTORY_STRETCH);
    return pieces(longest + 2 * (size_t)MAX_TRANSFORM + forks, QUANTUM) * QUANTUM;
}

Engine *engine_new(double rate, const Kernel *kernel) {
    const size_t fade_quanta = pieces(to_frames(FADE_S, rate), QUANTUM), fade_frames = fade_quanta * QUANTUM;
    const size_t ring = ring_frames(rate, fade_frames), ring_bytes = (ring + HISTORY_STRETCH) * sizeof(float);
    Arena arena = arena_new(arena_piece(sizeof(Engine)) + fade_frames * sizeof(float) + freezer_bytes(rate) +
                            INPUT_COUNT * ring_bytes);
    Engine *engine = arena_take(&arena, sizeof(Engine));
    engine->rate = rate;
    engine->kernel = kernel;
    engine->fade = (Fade){arena_take(&arena, fade_frames * sizeof(float)), fade_quanta};
    for (size_t n = 0; n < fade_frames; n++)
        engine->fade.curve[n] = (float)fade_curve(((double)n + 0.5) / (double)fade_frames);
    freezer_init(&engine->freezer, rate, &arena);
    engine->snare = snare_make(rate, &engine->snare_frames);
    handoff_init(&engine->handoff);
    engine->scene.mix = (Mix){.feed = 1, .width = 1};

    for (size_t i = 0; i < MAX_LAYERS; i++)
        engine->layers[i] = &engine->storage[i];
    Layer *live = engine->layers[engine->layer_count++];
    layer_reset(live, LAYER_LIVE, &engine->scene);
    live->history.size = ring;
    for (size_t i = 0; i < INPUT_COUNT; i++)
        live->history.rings[i] = arena_take(&arena, ring_bytes);
    history_clear(&live->history);
    engine->arena = arena;
    return engine;
}

void engine_free(Engine *engine) {
    if (!engine)
        return;
    handoff_free(&engine->handoff);
    free(engine->snare);
    Arena arena = engine->arena;
    arena_free(&arena);
}

void engine_submit(Engine *engine, Patch *patch, const Mix *mix) {
    Scene *scene = &engine->handoff.newest;
    if (patch) {
        scene->recalls += !scene->voice; // so that the first sound starts with its gate shut
        handoff_adopt(&engine->handoff, &scene->voice, voice_new(patch, engine->kernel, engine->rate));
        voice_hold(&scene->resting, NULL);
    }
    scene->mix = *mix;
    scene->key_cuts = cuts_design(mix->key.low_cut_hz, mix->key.high_cut_hz, engine->rate);
    handoff_offer(&engine->handoff);
}

void engine_recall(Engine *engine, Patch *patch, const Mix *mix) {
    engine->handoff.newest.recalls += patch != NULL;
    engine_submit(engine, patch, mix);
}

void engine_rest(Engine *engine, Patch *rendered) {
    handoff_adopt(&engine->handoff, &engine->handoff.newest.resting, voice_new(rendered, engine->kernel, engine->rate));
    handoff_offer(&engine->handoff);
}

bool engine_collect(Engine *engine) {
    const size_t reached = atomic_load_explicit(&engine->handoff.reached, memory_order_acquire);
    handoff_collect(&engine->handoff);
    return reached == engine->handoff.newest.number;
}

bool engine_has_leftovers(Engine *engine) {
    return handoff_collect(&engine->handoff) > 0;
}

void engine_settle(Engine *engine) {
    const float nothing[QUANTUM] = {0};
    float unheard[QUANTUM];
    while (!engine_collect(engine))
        engine_process(engine, (const float *[]){nothing, nothing}, (float *[]){unheard, unheard}, QUANTUM);
}

void engine_audition(Engine *engine) {
    atomic_store_explicit(&engine->audition, true, memory_order_relaxed);
}

float engine_take_peak(Engine *engine, Meter meter) {
    if (meter == METER_LOAD)
        return atomic_load_explicit(&engine->peaks[meter], memory_order_relaxed);
    return atomic_exchange_explicit(&engine->peaks[meter], 0, memory_order_relaxed);
}

size_t engine_take_faults(Engine *engine) {
    return atomic_exchange_explicit(&engine->faults, 0, memory_order_relaxed);
}
