// Passes scenes from one control thread to the audio thread, through three slots that change hands. Neither ever waits
// for the other, and only the control thread frees.
#pragma once

#include "engine/mix.h"
#include "engine/voice.h"

/// All that decides the sound. Any change is one crossfade from one scene to the next. It is a user of its voices.
typedef struct {
    Voice *voice;   ///< may be NULL, or shared with the scene before
    Voice *resting; ///< the same response, rendered, to take over when it can; or NULL
    Mix mix;
    Cuts key_cuts;
    size_t number;
    size_t recalls; ///< how many there have been; where that changes, the old sound rings out
} Scene;

typedef struct {
    Scene slots[3];
    atomic_uint offered;   ///< the slot that neither thread has, plus HANDOFF_FRESH if it is still to be taken
    atomic_size_t reached; ///< the number of the last scene that the audio thread came to rest on
    unsigned taken;        ///< the audio thread's slot

    unsigned drafted; ///< from here on, the control thread's own
    Scene newest;
    Voice *voices; ///< all that are not yet freed, the newest first
} Handoff;

enum { HANDOFF_FRESH = 4 };

void handoff_init(Handoff *handoff);

/// Takes over a new voice, and makes `*place` of the newest scene its user.
void handoff_adopt(Handoff *handoff, Voice **place, Voice *voice);

/// Offers the newest scene, in place of any that is still waiting.
void handoff_offer(Handoff *handoff);

/// Frees the voices that have no users. Returns how many are left beside those of the newest scene.
size_t handoff_collect(Handoff *handoff);

/// Frees everything, once the audio thread has stopped.
void handoff_free(Handoff *handoff);

/// Lets go of its voices.
static inline void scene_drop(Scene *scene) {
    voice_hold(&scene->voice, NULL);
    voice_hold(&scene->resting, NULL);
}

/// Moves the waiting scene, if there is one, into `scene`, which must hold no voices.
static inline bool handoff_take(Handoff *handoff, Scene *scene) {
    if (!(atomic_load_explicit(&handoff->offered, memory_order_relaxed) & HANDOFF_FRESH))
        return false;
    handoff->taken = atomic_exchange_explicit(&handoff->offered, handoff->taken, memory_order_acq_rel) - HANDOFF_FRESH;
    *scene = handoff->slots[handoff->taken];
    return true;
}
