// All that the audio thread touches. Only engine.c and engine_setup.c see it.
#pragma once

#include "engine/ducker.h"
#include "engine/engine.h"
#include "engine/voice.h"

typedef enum {
    CHANGE_NONE,
    CHANGE_WARMING, ///< the spare voice is catching up with the history
    CHANGE_FADING,
} Change;

struct Engine {
    History history;
    size_t filled; ///< frames of the current quantum that are done

    const Scene *scene;    ///< the one that is playing, or fading out
    const Scene *incoming; ///< the one that a change leads to
    Voice *voice;          ///< plays `scene`
    Voice *spare;          ///< plays `incoming`, if that has another patch
    Change change;
    size_t change_quanta; ///< how far the current step of the change has come

    float *fade;        ///< a smooth curve from 0 to 1
    size_t fade_quanta; ///< its length
    size_t hushing;     ///< after a panic: quanta until the tail is gone, plus 1
    size_t reopening;   ///< then: quanta until the input is fully fed again

    Ducker ducker;
    float input_peak;                      ///< in the current quantum
    _Alignas(64) float wet_gains[QUANTUM]; ///< ducking and panic, for the current quantum
    float feed_gains[QUANTUM];             ///< bypass and panic, likewise

    _Alignas(64) Handoff handoff; ///< from here on, shared with other threads
    atomic_bool panic;
    _Atomic float peaks[METER_COUNT];
    atomic_size_t faults;
};
