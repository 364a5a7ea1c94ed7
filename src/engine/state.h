// All that the audio thread touches. Only engine.c, changes.c and engine_setup.c see it.
#pragma once

#include "base/arena.h"
#include "engine/engine.h"
#include "engine/freezer.h"
#include "engine/layer.h"

/// The live one, those that ring, and one that fades out.
enum { MAX_LAYERS = MAX_RINGING + 2 };

typedef enum {
    CHANGE_NONE,
    CHANGE_WAITING,  ///< the incoming scene needs more of the machine than is left
    CHANGE_CLEARING, ///< a layer fades out to make that room
    CHANGE_WARMING,  ///< the incoming voice catches up with the history
    CHANGE_FADING,
} Change;

struct Engine {
    double rate;
    const Kernel *kernel;
    size_t filled; ///< frames of the current quantum that are done

    Change change;
    size_t change_quanta; ///< how far its fade has come
    Fade fade;
    size_t hushing;   ///< after a panic or a freeze: quanta until the tails are gone, plus 1
    size_t reopening; ///< then: quanta until the input is fully fed again
    size_t untimed;   ///< frames since a period was last timed

    float *snare;
    size_t snare_frames;
    size_t snare_left; ///< frames of it that are still to play, with the current quantum

    size_t layer_count;
    Layer *layers[MAX_LAYERS]; ///< those in use first, from the live one to the oldest
    Scene scene;               ///< the one that is playing, or fading out
    Scene incoming;            ///< the one that a change leads to

    atomic_bool panic, audition; ///< these four are shared with other threads
    _Atomic float peaks[METER_COUNT];
    atomic_size_t faults;
    Handoff handoff;

    Freezer freezer;
    Layer storage[MAX_LAYERS];
    Arena arena; ///< holds all of this, and the history's rings
};

/// Moves a change, a hand-over to a rendered voice or a panic on by one quantum, or starts one.
REALTIME void changes_advance(Engine *engine);
