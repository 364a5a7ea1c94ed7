// The engine owns the input history and plays patches. It knows nothing of JACK, OSC or files.
#pragma once

#include "engine/mix.h"
#include "engine/patch.h"

/// The length of every fade.
#define FADE_S 0.02

/// An input sample beyond this (+24 dB) is taken for a fault, like NaN, and replaced with silence.
#define INPUT_LIMIT 16.0F

/// The output never goes beyond this (+12 dB).
#define OUTPUT_LIMIT 4.0F

/// The share of the machine's time that all voices together may take, by their patches' `load`. The rest is for what
/// those figures miss, for JACK, and for whatever else plays on the box.
#define LOAD_BUDGET 0.4F

/// So many old sounds ring out at most. One more, and the faintest fades out.
enum { MAX_RINGING = 3 };

enum { MIN_RATE = 8000, MAX_RATE = 384000 };

typedef struct Engine Engine;

/// Those up to METER_KEY are peak samples, and the last two are shares from 0 to 1.
typedef enum { METER_IN_L, METER_IN_R, METER_OUT_L, METER_OUT_R, METER_KEY, METER_OPEN, METER_LOAD, METER_COUNT } Meter;

/// A silent engine, with all its memory allocated and touched.
Engine *engine_new(double rate, const Kernel *kernel);

void engine_free(Engine *engine);

/// Crossfades to `patch`, which must be built for the engine's rate, and `mix`. The engine takes the patch over; NULL
/// keeps the last one. The newest request wins. One thread at a time may call this and the next five.
void engine_submit(Engine *engine, Patch *patch, const Mix *mix);

/// The same for a recall: what is playing rings out as it would have, and `patch` hears only what comes next.
void engine_recall(Engine *engine, Patch *patch, const Mix *mix);

/// Offers the last patch's response, rendered, to take over from it. No later request waits for that.
void engine_rest(Engine *engine, Patch *rendered);

/// Frees patches that have faded out. Returns whether the last change is complete.
bool engine_collect(Engine *engine);

/// Whether there will be more for engine_collect() to free.
bool engine_has_leftovers(Engine *engine);

/// Plays silence until the last change is complete: for use offline, in the thread that processes.
void engine_settle(Engine *engine);

/// Fades every tail out, a frozen one too, and forgets the input so far. Any thread may call it.
REALTIME void engine_panic(Engine *engine);

/// Plays a made snare hit into the reverb and the key. Any thread may call it.
void engine_audition(Engine *engine);

/// The highest value since the last call; for METER_LOAD, that of the last moments. Any thread may call it.
float engine_take_peak(Engine *engine, Meter meter);

/// How many input samples were faults since the last call. Any thread may call it.
size_t engine_take_faults(Engine *engine);

/// Plays any number of frames, with no latency. Any input may be the same buffer as any output.
REALTIME void engine_process(Engine *engine, const float *const in[CHANNELS], float *const out[CHANNELS],
                             size_t frames);

/// The same with a key for the gate and the ducker. If that is NULL, the input is the key.
REALTIME void engine_process_keyed(Engine *engine, const float *const in[CHANNELS], const float *key,
                                   float *const out[CHANNELS], size_t frames);
