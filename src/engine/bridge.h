// Taps that take over from a rendered patch start with their filters at rest, and so lack what those would still ring
// with, for a good part of a second in the bass. The bridge supplies it exactly: it is the rendered patch, less the
// taps that it was rendered from, started at the same moment as the new ones.
#pragma once

#include "engine/voice.h"

typedef struct {
    Voice *rendered, *taps; ///< both NULL if there is no bridge
    size_t quanta_left;
} Bridge;

static inline void bridge_drop(Bridge *bridge) {
    voice_hold(&bridge->rendered, NULL);
    voice_hold(&bridge->taps, NULL);
}

/// Whether `voice` lacks what the bridge has.
static inline bool bridge_serves(const Bridge *bridge, const Voice *voice) {
    return bridge->taps && voice && voice->patch->room_id == bridge->taps->patch->room_id;
}
