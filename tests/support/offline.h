// Playing an engine without a server.
#pragma once

#include "support/sound.h"

#include "engine/engine.h"

#define RATE 48000.0

/// Noise at -20 dB, and then silence.
Sound burst(double noise_s, double seconds);

/// A sine at -26 dB, faded in.
Sound tone(double hz, double seconds);

/// Plays up to `frames` from `start` on, as one period.
void play_part(Engine *engine, const Sound *in, const Sound *out, size_t start, size_t frames);

/// Plays between two times, in periods of 128.
void play_between(Engine *engine, const Sound *in, const Sound *out, double from_s, double to_s);

Sound play(Engine *engine, const Sound *in, size_t period);

/// An engine that plays `model` as `dvnd process` would, with dry off and then `pairs`.
Engine *engine_playing(const Model *model, const char *pairs);

/// What that makes of `in`.
Sound played(const Model *model, const char *pairs, const Sound *in);

/// Has `send`, which is engine_submit() or engine_recall(), change to these settings. Returns the engine's patch.
Patch *send_sound(void (*send)(Engine *, Patch *, const Mix *), Engine *engine, const Model *model, const char *pairs);

/// The same response as a patch that is all dense.
Patch *rendered(Patch *taps);

/// The convolution of the mean of the inputs with each channel of `response`, by one long FFT.
Sound convolved(const Sound *in, const Sound *response);

/// `a` less `b`, as long as `a`.
Sound sound_less(const Sound *a, const Sound *b);

/// The error's power in the worst 20 ms between two times, over the mean power of `wanted` between them.
double worst_miss_db(const Sound *sound, const Sound *wanted, double from_s, double to_s);
