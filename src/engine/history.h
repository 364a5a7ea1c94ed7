// The input history that taps and partitions read. Several histories can share one set of rings: see history_fork().
#pragma once

#include "base/realtime.h"
#include "engine/quantum.h"

enum {
    FAR_BLOCK = 256, ///< frames that far taps compute at a time, one block ahead
    /// The longest stretch that is read in one piece. So much of each ring's start is repeated after its end.
    HISTORY_STRETCH = RUN_SPAN + FAR_BLOCK + QUANTUM,
};

typedef struct {
    float *rings[INPUT_COUNT];
    size_t size;  ///< of a ring, a multiple of QUANTUM
    size_t start; ///< of the current quantum, which is "now" for every delay
    size_t now;   ///< frames before the current quantum; it wraps round, so only differences count
    size_t age;   ///< frames back to where it was last cleared; what is older counts as silence
    size_t quiet; ///< frames back to the last quantum that held sound
    bool sounded; ///< whether the current quantum does
} History;

/// Stores the span's input. `sounds` says whether any of it is not 0.
REALTIME void history_write(History *history, const Stereo *input, Span span, bool sounds);

/// Moves on to the next quantum. One that was not written counts as silence, but only after a fork.
REALTIME void history_advance(History *history);

/// Forgets all that came before the current quantum, in a time that does not depend on the ring's size.
REALTIME void history_clear(History *history);

/// An empty history that starts further on in the same rings. `history` takes `frames` more of input, and after that
/// none; it can be read until the fork, or a fork of that, comes round to it.
REALTIME History history_fork(const History *history, size_t frames);

/// How far back `history` can be read while `fork` is written.
static inline size_t history_reach(const History *history, const History *fork) {
    return (history->start + history->size - fork->start - QUANTUM) % history->size;
}

/// The input from `back` frames ago on. HISTORY_STRETCH frames of it can be read.
static inline const float *history_at(const History *history, Input input, size_t back) {
    return history->rings[input] + (history->start >= back ? 0 : history->size) + history->start - back;
}

/// Whether the `frames` that start `back` frames ago, and end by now, are known to be silent. Those that are must
/// not be read, as they may hold what was cleared, or a fork's input.
static inline bool history_is_silent(const History *history, size_t back, size_t frames) {
    return back <= history->quiet || back - frames >= history->age;
}
