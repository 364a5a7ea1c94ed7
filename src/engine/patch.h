// A patch: a room with its modifications applied, laid out for the kernels. It has a dense part and a sparse one, the
// tails; a rendered patch is all dense. It never changes once it is submitted.
#pragma once

#include "engine/cuts.h"
#include "engine/dense.h"

enum {
    MAX_TAILS = 4,
    MAX_FILTERS = 64, ///< in the dictionary of one tail
    MAX_GROUPS = MAX_TAILS * MAX_FILTERS / GROUP,
    MAX_EARLY_PATHS = 4,

    FAR_DELAY = 2 * FAR_BLOCK, ///< the least delay of a far tap
    QUANTA_PER_BLOCK = FAR_BLOCK / QUANTUM,
    WARM_QUANTA = 6,  ///< a new patch's first block is computed in so many, which is soon and yet no great spike
    FAR_SLICES = 24,  ///< a block's work is cut into slices that either number of quanta can share evenly
    RUN_OVERHEAD = 3, ///< what it costs to start a run, in taps
    /// Pulses are computed a quantum ahead and pass the post-filter's pipeline, so none can come sooner than this.
    NEAREST_PULSE = QUANTUM + POST_LATENCY,
};

/// The limits that the engine's memory is sized for.
#define MAX_TAIL_S 30.0
#define MAX_EARLY_S 0.51
#define MAX_PREDELAY_S 0.5

/// How long filters get to fall silent after their last pulse.
#define RING_OUT_S 0.5

/// Taps that feed the same dictionary filter from the same stretch of history.
typedef struct {
    uint32_t delay; ///< of the oldest tap, whose offset is 0
    uint32_t span;  ///< the offset of the newest
    uint32_t first; ///< in the patch's taps
    uint32_t count;
    uint32_t lane; ///< counted through all tails
    Input input;
} TapRun;

typedef struct {
    size_t damper_lane; ///< feeds a running sum that bypasses the filters and cancels their ringing; 0 if none does
    float gain[CHANNELS];
} PatchTail;

typedef struct {
    uint64_t room_id; ///< patches with the same id have the same post-filters; 0 if it is rendered
    size_t length;    ///< frames to its last pulse or dense sample
    float load;       ///< the share of this machine's time that it takes at most, also while it starts; 0 if unknown

    Tap *taps;
    size_t tap_count;
    TapRun *runs;                  ///< the near ones, then the far ones
    size_t slices[FAR_SLICES + 1]; ///< where each slice of the far runs starts, and where the last ends

    /// Only the dictionary filters that have pulses get a lane. All filters' gains are folded into the taps.
    size_t lanes;                    ///< the dictionary's, and then the dampers'
    size_t banks;                    ///< of LANES dictionary filters each
    size_t depth;                    ///< sections in each of those
    Section *dictionary;             ///< [banks][depth]
    uint8_t group_tails[MAX_GROUPS]; ///< the tail that each group of lanes belongs to
    Section posts[MAX_TAILS / GROUPS][POST_DEPTH];
    size_t tail_count;
    PatchTail tails[MAX_TAILS];
    float damper_leak;

    Cuts cuts; ///< low_cut and high_cut, unless they are rendered in

    size_t dense_count;
    Dense dense[INPUT_COUNT]; ///< one for each input that is heard
} Patch;

static inline bool patch_is_rendered(const Patch *patch) {
    return patch->room_id == 0;
}

/// A rendered patch catches up with the history at so many times the cost of playing it.
#define WARMING_EFFORT 3.0

/// The cost of all its dense parts.
DenseCost patch_dense_cost(const Patch *patch);

/// How long it takes to catch up with the history.
size_t patch_warm_quanta(const Patch *patch);

void patch_free(Patch *patch);
