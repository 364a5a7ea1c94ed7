// The keyed gate. It looks at no later sample, so it adds no latency, and yet a hit keeps its attack.
#pragma once

#include "base/realtime.h"
#include "engine/glide.h"
#include "engine/mix.h"
#include "engine/quantum.h"

typedef struct {
    size_t hold_left; ///< frames; while there are any, the gate is open
    float openness;   ///< 1 while it is open, and falling to 0 through the release
    Glide glide;      ///< of 1 - gain
    float recent;     ///< the input's peaks, followed too slowly to keep up with a hit
    float usual;      ///< the same, before that slowness
} Gate;

/// A gate that is shut, or open if it is off.
REALTIME Gate gate_new(const KeyMix *mix);

/// Whether it is off and fully open, so that gate_listen() would change nothing.
static inline bool gate_is_idle(const Gate *gate, const KeyMix *mix) {
    return mix->threshold == 0 && glide_value(&gate->glide) == 0;
}

/// Gives how far it is shut, 1 - gain, for each frame of the span.
REALTIME void gate_listen(Gate *gate, const KeyMix *mix, const Stereo *key, const Stereo *input, Span span, double rate,
                          float shut[QUANTUM]);
