// `freeze`: the last moment of the wet output, convolved with velvet noise that never repeats (Välimäki, Rämö and
// Esqueda, "Creating endless sounds", DAFx 2018). Each pulse is a tap that travels once through that grain of sound.
#pragma once

#include "base/arena.h"
#include "base/realtime.h"
#include "dsp/random.h"
#include "engine/glide.h"
#include "engine/mix.h"
#include "engine/quantum.h"

enum { FREEZE_PULSES = 128 };

typedef struct {
    float *grain[CHANNELS]; ///< with silence before and after it
    Tap taps[FREEZE_PULSES];
    uint32_t places[FREEZE_PULSES]; ///< each tap's offset, less its random share of the grid
    float level;                    ///< that it is to have, next to the one that it was caught at
    float thaw;                     ///< what that is multiplied by in each frame
    float caught_power, power;      ///< of the output then, and of the pulses lately
    Glide glide;
    bool is_sounding;
} Frozen;

typedef struct {
    Stereo quantum; ///< the frozen sound's, if it is sounding
    Stereo *recent; ///< a ring of the wet output
    size_t quanta;  ///< in that ring, and in a grain
    size_t next;    ///< the quantum of the ring that is being written
    bool is_sounding;

    double rate;
    size_t grid;   ///< frames between pulses
    float *window; ///< over a grain
    Random random;
    size_t newest;
    bool is_held; ///< whether that one is
    float caught_wet;
    Frozen frozen[2]; ///< a new one may be caught while the last still thaws
} Freezer;

/// How much of an arena freezer_init() takes at most.
size_t freezer_bytes(double rate);

void freezer_init(Freezer *freezer, double rate, Arena *arena);

/// Holds the sound as it is now, in place of any other, and fades it in.
REALTIME void freezer_catch(Freezer *freezer, const Mix *mix);

/// Follows `wet` with a sound that is held, or lets go of it.
REALTIME void freezer_follow(Freezer *freezer, const Mix *mix);

/// Fades all out.
REALTIME void freezer_hush(Freezer *freezer);

REALTIME void freezer_begin_quantum(Freezer *freezer, const Kernel *kernel);

/// Adds the frozen sound to `wet`, and remembers the sum.
REALTIME void freezer_play(Freezer *freezer, Span span, Stereo *wet);
