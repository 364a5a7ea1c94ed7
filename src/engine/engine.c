// The audio thread's way through the engine. Periods are cut into quanta of a fixed length, so the sound does not
// depend on the period: all that needs no new input is computed when a quantum begins, and the rest as input comes.
#include "engine/state.h"

#include "base/memory.h"
#include "engine/denormals.h"

#include <math.h>
#include <string.h>

typedef float Stereo[CHANNELS][QUANTUM];

/// The frames of the current quantum that one call has input for.
typedef struct {
    size_t start, end;
} Span;

static bool changes_patch(const Engine *engine) {
    return engine->change != CHANGE_NONE && engine->incoming->patch != engine->scene->patch;
}

static void finish_change(Engine *engine) {
    if (changes_patch(engine)) {
        Voice *faded = engine->voice;
        engine->voice = engine->spare;
        engine->spare = faded;
    }
    engine->scene = engine->incoming;
    engine->change = CHANGE_NONE;
    handoff_settle(&engine->handoff, engine->scene);
}

/// Moves a change on by one quantum, or starts one if a scene is waiting.
static void advance_change(Engine *engine) {
    engine->change_quanta++;
    if (engine->change == CHANGE_FADING && engine->change_quanta == engine->fade_quanta)
        finish_change(engine);
    if (engine->change == CHANGE_WARMING && engine->change_quanta == WARM_QUANTA) {
        voice_inherit(engine->spare, engine->voice);
        engine->change = CHANGE_FADING;
        engine->change_quanta = 0;
    }
    if (engine->change != CHANGE_NONE)
        return;
    engine->incoming = handoff_take(&engine->handoff);
    if (!engine->incoming)
        return;
    engine->change = engine->incoming->patch == engine->scene->patch ? CHANGE_FADING : CHANGE_WARMING;
    engine->change_quanta = 0;
    if (engine->change == CHANGE_WARMING)
        voice_reset(engine->spare, engine->incoming->patch);
}

static const float *fade_at(const Engine *engine, size_t quantum) {
    return engine->fade + quantum * QUANTUM;
}

static void forget_input(Engine *engine) {
    history_clear(&engine->history);
    voice_reset(engine->voice, engine->scene->patch);
    if (changes_patch(engine))
        voice_reset(engine->spare, engine->incoming->patch);
    if (engine->change == CHANGE_WARMING)
        engine->change_quanta = 0;
}

/// A panic fades the wet path out, clears the history, and fades the feed back in: a sudden start would click.
static void advance_panic(Engine *engine) {
    if (engine->hushing > 0 && --engine->hushing == 0) {
        forget_input(engine);
        engine->reopening = engine->fade_quanta;
    } else if (engine->reopening > 0) {
        engine->reopening--;
    }
    if (engine->hushing == 0 && atomic_load_explicit(&engine->panic, memory_order_relaxed)) {
        atomic_store_explicit(&engine->panic, false, memory_order_relaxed);
        engine->hushing = engine->fade_quanta;
    }
}

static void plan_gains(Engine *engine) {
    const Mix *mix = &engine->scene->mix;
    for (size_t n = 0; n < QUANTUM; n++) {
        engine->wet_gains[n] = 1;
        engine->feed_gains[n] = mix->feed;
    }
    if (engine->change == CHANGE_FADING) {
        const float step = engine->incoming->mix.feed - mix->feed;
        for (size_t n = 0; n < QUANTUM; n++)
            engine->feed_gains[n] += step * fade_at(engine, engine->change_quanta)[n];
        mix = &engine->incoming->mix;
    }
    for (size_t n = 0; engine->hushing > 0 && n < QUANTUM; n++)
        engine->wet_gains[n] = 1 - fade_at(engine, engine->fade_quanta - engine->hushing)[n];
    for (size_t n = 0; engine->reopening > 0 && n < QUANTUM; n++)
        engine->feed_gains[n] *= fade_at(engine, engine->fade_quanta - engine->reopening)[n];
    ducker_apply(&engine->ducker, engine->input_peak, mix->duck_db, mix->duck_release_s, engine->wet_gains);
    engine->input_peak = 0;
}

static void begin_quantum(Engine *engine) {
    advance_change(engine);
    advance_panic(engine);
    plan_gains(engine);
    voice_begin_quantum(engine->voice);
    if (engine->change == CHANGE_WARMING)
        voice_warm_up(engine->spare, engine->voice, engine->change_quanta);
    else if (changes_patch(engine))
        voice_begin_quantum(engine->spare);
}

/// The largest magnitude, or something above any limit if there is a NaN. Floats' bits sort as their magnitudes do.
static float peak_of(const float *samples, Span span) {
    int32_t most = 0;
    for (size_t n = span.start; n < span.end; n++) {
        int32_t bits = 0;
        memcpy(&bits, &samples[n], sizeof bits);
        bits &= INT32_MAX;
        most = bits > most ? bits : most;
    }
    float peak = 0;
    memcpy(&peak, &most, sizeof peak);
    return isnan(peak) ? INFINITY : peak;
}

static void raise_meter(Engine *engine, size_t meter, float peak) {
    if (peak > atomic_load_explicit(&engine->peaks[meter], memory_order_relaxed))
        atomic_store_explicit(&engine->peaks[meter], peak, memory_order_relaxed);
}

static void silence_faults(Engine *engine, float *samples, Span span) {
    size_t faults = 0;
    for (size_t n = span.start; n < span.end; n++)
        if (!(fabsf(samples[n]) <= INPUT_LIMIT)) {
            samples[n] = 0;
            faults++;
        }
    atomic_fetch_add_explicit(&engine->faults, faults, memory_order_relaxed);
}

/// Cleans and meters the input in place, and feeds it to the history.
static void take_input(Engine *engine, Stereo dry, Span span) {
    _Alignas(64) Stereo fed;
    bool sounds = false;
    for (size_t c = 0; c < CHANNELS; c++) {
        float peak = peak_of(dry[c], span);
        if (peak > INPUT_LIMIT) {
            silence_faults(engine, dry[c], span);
            peak = peak_of(dry[c], span);
        }
        raise_meter(engine, METER_IN_L + c, peak);
        engine->input_peak = peak > engine->input_peak ? peak : engine->input_peak;
        sounds |= peak > 0;
        for (size_t n = 0; n < QUANTUM; n++)
            fed[c][n] = dry[c][n] * engine->feed_gains[n];
    }
    const bool bypassed = engine->scene->mix.feed == 0 && engine->change != CHANGE_FADING;
    history_write(&engine->history, span.start, fed[0] + span.start, fed[1] + span.start, span.end - span.start,
                  sounds && !bypassed);
}

static void mix_scene(const Mix *mix, const float *restrict wet_gains, Stereo dry, Stereo wet,
                      float (*restrict out)[QUANTUM]) {
    const float own = mix->wet * (1 + mix->width) / 2, other = mix->wet * (1 - mix->width) / 2, through = mix->dry;
    for (size_t c = 0; c < CHANNELS; c++)
        for (size_t n = 0; n < QUANTUM; n++)
            out[c][n] = through * dry[c][n] + wet_gains[n] * (own * wet[c][n] + other * wet[1 - c][n]);
}

static void play(Engine *engine, Stereo dry, Span span, Stereo out) {
    _Alignas(64) Stereo wet, incoming;
    voice_read(engine->voice, span.start, span.end - span.start, wet);
    mix_scene(&engine->scene->mix, engine->wet_gains, dry, wet, out);
    if (engine->change != CHANGE_FADING)
        return;
    if (changes_patch(engine))
        voice_read(engine->spare, span.start, span.end - span.start, wet);
    mix_scene(&engine->incoming->mix, engine->wet_gains, dry, wet, incoming);
    const float *fade = fade_at(engine, engine->change_quanta);
    for (size_t c = 0; c < CHANNELS; c++)
        for (size_t n = 0; n < QUANTUM; n++)
            out[c][n] += fade[n] * (incoming[c][n] - out[c][n]);
}

static void limit_output(Engine *engine, Stereo out, Span span) {
    for (size_t c = 0; c < CHANNELS; c++) {
        const float peak = peak_of(out[c], span);
        for (size_t n = span.start; peak > OUTPUT_LIMIT && n < span.end; n++)
            out[c][n] = isnan(out[c][n]) ? 0 : fmaxf(-OUTPUT_LIMIT, fminf(out[c][n], OUTPUT_LIMIT));
        raise_meter(engine, METER_OUT_L + c, peak < OUTPUT_LIMIT ? peak : OUTPUT_LIMIT);
    }
}

REALTIME void engine_process(Engine *engine, const float *const in[CHANNELS], float *const out[CHANNELS],
                             size_t frames) {
    const FloatMode callers_mode = float_mode_flush_denormals();
    for (size_t done = 0; done < frames;) {
        const size_t count = smaller(frames - done, QUANTUM - engine->filled);
        const Span span = {engine->filled, engine->filled + count};
        if (span.start == 0)
            begin_quantum(engine);

        _Alignas(64) Stereo dry = {{0}}, mixed;
        for (size_t c = 0; c < CHANNELS; c++)
            memcpy(dry[c] + span.start, in[c] + done, count * sizeof(float));
        take_input(engine, dry, span);
        play(engine, dry, span, mixed);
        limit_output(engine, mixed, span);
        for (size_t c = 0; c < CHANNELS; c++)
            memcpy(out[c] + done, mixed[c] + span.start, count * sizeof(float));

        done += count;
        engine->filled = span.end % QUANTUM;
        if (engine->filled == 0)
            history_advance(&engine->history);
    }
    float_mode_set(callers_mode);
}

REALTIME void engine_panic(Engine *engine) {
    atomic_store_explicit(&engine->panic, true, memory_order_relaxed);
}
