// A layer is one reverb from its input to its wet output. The live one hears the input and follows the controls. After
// a recall it hears no more and rings out as it was, beside a new one.
#pragma once

#include "engine/bridge.h"
#include "engine/ducker.h"
#include "engine/gate.h"
#include "engine/handoff.h"

/// Those that fade do so along the engine's one crossfade.
typedef enum {
    LAYER_UNUSED,
    LAYER_OPENING,  ///< its input fades in
    LAYER_LIVE,     ///< it hears the input
    LAYER_CHANGING, ///< it hears the input, and fades to `next_mix`, and perhaps to the next voice
    LAYER_CLOSING,  ///< its input fades out
    LAYER_RINGING,  ///< it hears nothing
    LAYER_LEAVING,  ///< its output fades out
} Role;

typedef struct {
    Role role;
    Voice *voice; ///< may be NULL
    Voice *next;  ///< warms up, and then plays unheard until it is faded to; or NULL
    bool fades_voices;
    Bridge bridge;
    History history;
    Mix mix, next_mix;
    float charge; ///< a guess at how loud it still is, from its input and its length

    Cuts key_cuts;
    float key_peak; ///< in the current quantum
    float openness; ///< of the keyed gate, at the last frame
    Gate gate;
    CutsState key_state;
    Ducker ducker;
} Layer;

/// A smooth curve from 0 to 1.
typedef struct {
    float *curve;
    size_t quanta; ///< its length
} Fade;

static inline const float *fade_at(const Fade *fade, size_t quantum) {
    return fade->curve + quantum * QUANTUM;
}

/// What all layers are given for a span.
typedef struct {
    double rate;
    const Fade *fade;
    const float *crossfade; ///< this quantum's piece of the fade, while one runs
    Span span;
    const Stereo *input, *key;
    const Stereo *fed; ///< the input after bypass and panic
    float key_peak, fed_peak;
} Feed;

/// Takes up a scene's settings, and lets go of the layer's voices.
REALTIME void layer_reset(Layer *layer, Role role, const Scene *scene);

/// The share of the machine's time that its voices may take.
REALTIME float layer_load(const Layer *layer);

REALTIME void layer_begin_quantum(Layer *layer, double rate);

/// Takes the span's input, and adds the layer's output to `wet`.
REALTIME void layer_play(Layer *layer, const Feed *feed, Stereo *wet);

REALTIME void layer_work_ahead(Layer *layer);
