// The engine owns the input history and plays patches. It knows nothing of JACK, OSC or files.
#pragma once

#include "engine/handoff.h"

/// The length of every fade.
#define FADE_S 0.02

/// An input sample beyond this (+24 dB) is taken for a fault, like NaN, and replaced with silence.
#define INPUT_LIMIT 16.0F

/// The output never goes beyond this (+12 dB).
#define OUTPUT_LIMIT 4.0F

enum { MIN_RATE = 8000, MAX_RATE = 384000 };

typedef struct Engine Engine;

/// Those up to METER_KEY are peak samples, and the last two are shares from 0 to 1.
typedef enum { METER_IN_L, METER_IN_R, METER_OUT_L, METER_OUT_R, METER_KEY, METER_OPEN, METER_LOAD, METER_COUNT } Meter;

/// A silent engine, with all its memory allocated and touched.
Engine *engine_new(double rate, const Kernel *kernel);

void engine_free(Engine *engine);

/// Crossfades to `patch`, which must be built for the engine's rate, and `mix`. The engine takes the patch over; NULL
/// keeps the last one. The newest request wins. One thread at a time may call this and engine_collect().
void engine_submit(Engine *engine, Patch *patch, const Mix *mix);

/// Frees patches that have faded out. Returns whether the last change is complete.
bool engine_collect(Engine *engine);

/// Plays silence until the last change is complete: for use offline, in the thread that processes.
void engine_settle(Engine *engine);

/// Fades the tail out and forgets the input so far. Any thread may call it.
REALTIME void engine_panic(Engine *engine);

/// The highest sample since the last call. Any thread may call it.
float engine_take_peak(Engine *engine, Meter meter);

/// How many input samples were faults since the last call. Any thread may call it.
size_t engine_take_faults(Engine *engine);

/// Plays any number of frames, with no latency. Any input may be the same buffer as any output.
REALTIME void engine_process(Engine *engine, const float *const in[CHANNELS], float *const out[CHANNELS],
                             size_t frames);
