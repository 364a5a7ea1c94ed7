// Passes scenes from one control thread to the audio thread. Neither ever waits for the other, and only the control
// thread frees.
#pragma once

#include "base/realtime.h"
#include "engine/patch.h"

#include <stdatomic.h>

/// The settings that need no new patch. Levels are plain factors.
typedef struct {
    float dry;
    float wet;
    float width; ///< of the wet path: 0 is mono, 1 as it is
    float feed;  ///< of the input into the reverb
    float duck_db;
    float duck_release_s;
} Mix;

/// All that decides the sound. Any change is one crossfade from one scene to the next.
typedef struct Scene {
    Patch *patch; ///< may be NULL, or shared with the scene before
    Mix mix;
    uint64_t number;
    struct Scene *older; ///< for the control thread
} Scene;

typedef struct {
    _Atomic(Scene *) waiting;
    _Atomic uint64_t oldest_in_use;
    Scene *newest; ///< for the control thread: the list of all scenes not yet freed
} Handoff;

/// Offers a scene, in place of any that is still waiting. Takes over `patch`; NULL keeps the last one.
void handoff_offer(Handoff *handoff, Patch *patch, const Mix *mix);

/// Frees what the audio thread has let go of. Returns whether it has come to rest on the newest scene.
bool handoff_collect(Handoff *handoff);

/// Frees everything, once the audio thread has stopped.
void handoff_free(Handoff *handoff);

/// The waiting scene, or NULL.
static inline const Scene *handoff_take(Handoff *handoff) {
    if (!atomic_load_explicit(&handoff->waiting, memory_order_relaxed))
        return NULL;
    return atomic_exchange_explicit(&handoff->waiting, NULL, memory_order_acquire);
}

/// Lets go of every scene before `scene`.
static inline void handoff_settle(Handoff *handoff, const Scene *scene) {
    atomic_store_explicit(&handoff->oldest_in_use, scene->number, memory_order_release);
}
