// The late part: the extended dark-velvet-noise structure of Fagerström et al. 2024. Taps on the history are summed
// for each dictionary filter, and the filters' outputs are summed into the post-filter.
#pragma once

#include "engine/patch.h"

/// Two blocks, and a cache line so that lanes do not compete for one set.
enum { LANE_STRIDE = 2 * FAR_BLOCK + 16 };

typedef struct {
    PostState posts[MAX_TAILS / GROUPS];
    /// Each dictionary filter's input: the block that is playing, and the one that the far taps are filling.
    float (*lanes)[LANE_STRIDE];
    SectionState *dictionary; ///< [banks][depth]
    float dampers[MAX_TAILS];
    size_t position; ///< of the current quantum in the lanes
} Tails;

/// How much of an arena tails_init() takes.
size_t tails_bytes(const Patch *patch);

void tails_init(Tails *tails, const Patch *patch, Arena *arena);

REALTIME void tails_reset(Tails *tails, const Patch *patch);

/// Computes a share of the first block. Call it for `quantum` 0 to WARM_QUANTA - 1 after a reset, and then play.
REALTIME void tails_warm_up(Tails *tails, const Patch *patch, const History *history, const Kernel *kernel,
                            size_t quantum);

/// Does this quantum's share of the far taps of the next block.
REALTIME void tails_work_ahead(Tails *tails, const Patch *patch, const History *history, const Kernel *kernel);

/// Adds the current quantum to `out`. Call it before that quantum's tails_work_ahead().
REALTIME void tails_play(Tails *tails, const Patch *patch, const History *history, const Kernel *kernel, Stereo *out);
