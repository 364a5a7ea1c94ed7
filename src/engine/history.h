// The input history that all taps and the early part read.
#pragma once

#include "base/realtime.h"
#include "engine/patch.h"

/// The longest stretch that is read in one piece. So much of each ring's start is repeated after its end.
enum { HISTORY_STRETCH = RUN_SPAN + FAR_BLOCK + QUANTUM };

typedef struct {
    float *rings[INPUT_COUNT];
    size_t size;  ///< of a ring, a multiple of QUANTUM
    size_t start; ///< of the current quantum, which is "now" for every delay
    size_t age;   ///< frames back to where it was last cleared; what is older counts as silence
    size_t quiet; ///< frames back to the last quantum that held sound
    bool sounded; ///< whether the current quantum does
} History;

/// Stores `frames` of input, starting `offset` frames into the current quantum.
REALTIME void history_write(History *history, size_t offset, const float *left, const float *right, size_t frames,
                            bool sounds);

/// Moves on to the next quantum.
REALTIME void history_advance(History *history);

/// Forgets all that came before the current quantum, in a time that does not depend on the ring's size.
REALTIME void history_clear(History *history);

/// The input from `back` frames ago on. HISTORY_STRETCH frames of it can be read.
static inline const float *history_at(const History *history, Input input, size_t back) {
    return history->rings[input] + (history->start >= back ? 0 : history->size) + history->start - back;
}

/// Whether the `frames` that start `back` frames ago, and end by now, are known to be silent. Those that are must
/// not be read, as they may hold what was cleared.
static inline bool history_is_silent(const History *history, size_t back, size_t frames) {
    return back <= history->quiet || back - frames >= history->age;
}
