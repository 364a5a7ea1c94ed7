// The audio thread's way through the engine. Periods are cut into quanta of a fixed length, so the sound does not
// depend on the period: all that needs no new input is computed when a quantum begins, and the rest as input comes.
#include "engine/state.h"

#include "base/clock.h"
#include "base/memory.h"
#include "engine/denormals.h"

/// A period is timed once so many frames have passed. An odd number of usual periods, so that it meets every kind.
enum { TIMING_FRAMES = 7 * 128 };

/// The load that is shown falls by this factor with each lower one that is measured.
static const float LOAD_FALL = 0.8F;

static void begin_quantum(Engine *engine) {
    changes_advance(engine);
    for (size_t i = 0; i < engine->layer_count; i++)
        layer_begin_quantum(engine->layers[i], engine->rate);
    freezer_begin_quantum(&engine->freezer, engine->kernel);
    if (engine->snare_left > 0) {
        engine->snare_left -= QUANTUM;
    } else if (atomic_load_explicit(&engine->audition, memory_order_relaxed)) {
        atomic_store_explicit(&engine->audition, false, memory_order_relaxed);
        engine->snare_left = engine->snare_frames;
    }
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

/// Copies a port's frames to the span, without faults. Returns their peak.
static inline __attribute__((always_inline)) float take(Engine *engine, const float *port, float samples[QUANTUM],
                                                        Span span) {
    if (span.end - span.start < QUANTUM)
        memset(samples, 0, QUANTUM * sizeof *samples);
    memcpy(samples + span.start, port, (span.end - span.start) * sizeof *samples);
    const float peak = peak_of(samples, span);
    if (peak <= INPUT_LIMIT)
        return peak;
    silence_faults(engine, samples, span);
    return peak_of(samples, span);
}

static inline __attribute__((always_inline)) void give(Engine *engine, size_t meter, float samples[QUANTUM], Span span,
                                                       float *port) {
    const float peak = peak_of(samples, span);
    for (size_t n = span.start; peak > OUTPUT_LIMIT && n < span.end; n++)
        samples[n] = isnan(samples[n]) ? 0 : fmaxf(-OUTPUT_LIMIT, fminf(samples[n], OUTPUT_LIMIT));
    raise_meter(engine, meter, peak < OUTPUT_LIMIT ? peak : OUTPUT_LIMIT);
    memcpy(port, samples + span.start, (span.end - span.start) * sizeof *samples);
}

static float add_snare(const Engine *engine, const Stereo *sound, Span span, Stereo *sum) {
    const float *hit = engine->snare + engine->snare_frames - engine->snare_left;
    for (size_t c = 0; c < CHANNELS; c++)
        for (size_t n = 0; n < QUANTUM; n++)
            sum->channels[c][n] = sound->channels[c][n] + hit[n];
    return stereo_peak(sum, span);
}

/// Bypass, freeze and the end of a panic hold the input back from all layers.
static void throttle(const Engine *engine, Feed *feed, Stereo *fed) {
    const float from = engine->scene.mix.feed, to = engine->change == CHANGE_FADING ? engine->incoming.mix.feed : from;
    if (from == 1 && to == 1 && engine->reopening == 0)
        return;
    *fed = *feed->input;
    stereo_fade(fed, feed->crossfade, from, to);
    if (engine->reopening > 0)
        stereo_fade(fed, fade_at(&engine->fade, engine->fade.quanta - engine->reopening), 0, 1);
    feed->fed = fed;
    feed->fed_peak = stereo_peak(fed, feed->span);
}

/// Turns `sound` from the input into the output. `peak` is the input's.
static void play(Engine *engine, Stereo *sound, float peak, const float *key_port, Span span) {
    const bool is_fading = engine->change == CHANGE_FADING || engine->change == CHANGE_CLEARING;
    Stereo heard, key, fed, wet = {{{0}}};
    Feed feed = {engine->rate, &engine->fade, fade_at(&engine->fade, is_fading ? engine->change_quanta : 0), span,
                 .input = sound};
    if (engine->snare_left > 0) {
        peak = add_snare(engine, sound, span, &heard);
        feed.input = &heard;
    }
    feed.key = feed.fed = feed.input;
    feed.key_peak = feed.fed_peak = peak;
    if (key_port) {
        feed.key = &key;
        feed.key_peak = take(engine, key_port, key.channels[0], span);
        memcpy(key.channels[1], key.channels[0], sizeof key.channels[1]);
        if (engine->snare_left > 0)
            feed.key_peak = add_snare(engine, &key, span, &key);
    }
    throttle(engine, &feed, &fed);

    for (size_t i = 0; i < engine->layer_count; i++)
        layer_play(engine->layers[i], &feed, &wet);
    raise_meter(engine, METER_KEY, engine->layers[0]->key_peak);
    raise_meter(engine, METER_OPEN, engine->layers[0]->openness);
    if (engine->hushing > 0)
        stereo_fade(&wet, fade_at(&engine->fade, engine->fade.quanta - engine->hushing), 1, 0);
    freezer_play(&engine->freezer, span, &wet);

    const float dry = engine->scene.mix.dry;
    stereo_fade(sound, feed.crossfade, dry, engine->change == CHANGE_FADING ? engine->incoming.mix.dry : dry);
    stereo_add(sound, &wet, 1);
}

static inline __attribute__((always_inline)) void play_span(Engine *engine, const float *const in[CHANNELS],
                                                            const float *key, float *const out[CHANNELS], size_t done,
                                                            Span span) {
    Stereo sound;
    float peak = 0;
    for (size_t c = 0; c < CHANNELS; c++) {
        const float own = take(engine, in[c] + done, sound.channels[c], span);
        raise_meter(engine, METER_IN_L + c, own);
        peak = higher(peak, own);
    }
    play(engine, &sound, peak, key ? key + done : NULL, span);
    for (size_t c = 0; c < CHANNELS; c++)
        give(engine, METER_OUT_L + c, sound.channels[c], span, out[c] + done);
}

static void show_load(Engine *engine, double spent_s, size_t frames) {
    const float load = (float)fmin(spent_s * engine->rate / (double)frames, 1);
    const float shown = atomic_load_explicit(&engine->peaks[METER_LOAD], memory_order_relaxed);
    atomic_store_explicit(&engine->peaks[METER_LOAD], higher(load, LOAD_FALL * shown), memory_order_relaxed);
    engine->untimed = 0;
}

REALTIME void engine_process_keyed(Engine *engine, const float *const in[CHANNELS], const float *key,
                                   float *const out[CHANNELS], size_t frames) {
    engine->untimed += frames;
    const bool is_timed = engine->untimed >= TIMING_FRAMES;
    const double started = is_timed ? clock_now() : 0;
    const FloatMode callers_mode = float_mode_flush_denormals();
    for (size_t done = 0; done < frames;) {
        const Span span = {engine->filled, smaller(engine->filled + frames - done, QUANTUM)};
        if (span.start == 0)
            begin_quantum(engine);
        if (span.end - span.start == QUANTUM) // the same, for the compiler to make the most of
            play_span(engine, in, key, out, done, (Span){0, QUANTUM});
        else
            play_span(engine, in, key, out, done, span);
        done += span.end - span.start;
        engine->filled = span.end % QUANTUM;
        for (size_t i = 0; engine->filled == 0 && i < engine->layer_count; i++)
            history_advance(&engine->layers[i]->history);
    }
    for (size_t i = 0; i < engine->layer_count; i++)
        layer_work_ahead(engine->layers[i]);
    float_mode_set(callers_mode);
    if (is_timed)
        show_load(engine, clock_now() - started, frames);
}

REALTIME void engine_process(Engine *engine, const float *const in[CHANNELS], float *const out[CHANNELS],
                             size_t frames) {
    engine_process_keyed(engine, in, NULL, out, frames);
}

REALTIME void engine_panic(Engine *engine) {
    atomic_store_explicit(&engine->panic, true, memory_order_relaxed);
}
