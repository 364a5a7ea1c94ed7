// A voice is a patch with the memory that it takes to play it. It is made and freed away from the audio thread.
#pragma once

#include "engine/tails.h"

#include <stdatomic.h>

typedef struct Voice {
    Stereo quantum; ///< all of the current quantum that needs none of its input
    Patch *patch;
    const History *history;
    const Kernel *kernel;
    size_t warm_left; ///< quanta until it has caught up with the history
    size_t lasts;     ///< frames from its last input to silence
    bool asleep;      ///< whether the input has been silent for that long
    CutsState cuts;
    DenseState dense[INPUT_COUNT];
    Tails tails;

    size_t warm_quanta;
    atomic_size_t users; ///< it may be freed once there are none
    struct Voice *older; ///< for the thread that frees it
    Arena arena;         ///< holds all of this
} Voice;

/// A voice with no users, which takes over `patch`.
Voice *voice_new(Patch *patch, const Kernel *kernel, double rate);

/// Gives its patch back.
Patch *voice_free(Voice *voice);

/// Makes `*place` a user of `voice` in place of what it held. Either may be NULL.
static inline void voice_hold(Voice **place, Voice *voice) {
    if (voice)
        atomic_fetch_add_explicit(&voice->users, 1, memory_order_relaxed);
    if (*place)
        atomic_fetch_sub_explicit(&(*place)->users, 1, memory_order_release);
    *place = voice;
}

/// Forgets all that was ringing. It is ready at once if `history` is empty, and else when `warm_left` is 0.
REALTIME void voice_start(Voice *voice, const History *history);

/// Takes over the slow filters' ringing, if `playing` has the same room. Call it as the warm-up ends.
REALTIME void voice_inherit(Voice *voice, const Voice *playing);

/// Warms up for a quantum, or computes one.
REALTIME void voice_begin_quantum(Voice *voice);

/// Gives the span's frames, once their input is written.
REALTIME void voice_read(Voice *voice, Span span, Stereo *out);

/// Does the work for later that is due by now. Call it once a period.
REALTIME void voice_work_ahead(Voice *voice);
