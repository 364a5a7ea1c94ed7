// A patch: a room with its modifications applied, laid out for the kernels. It never changes once it is built.
#pragma once

#include "dsp/biquad.h"
#include "engine/kernels/kernel.h"

#include "dsp/complex_numbers.h"

/// What a part of the reverb listens to. The mid signal is the mean of the other two.
typedef enum { INPUT_MID, INPUT_LEFT, INPUT_RIGHT, INPUT_COUNT } Input;

enum {
    CHANNELS = 2,
    MAX_TAILS = 4,
    MAX_FILTERS = 64, ///< in the dictionary of one tail
    MAX_GROUPS = MAX_TAILS * MAX_FILTERS / GROUP,
    MAX_EARLY_PATHS = 4,
    MAX_CUTS = 2,

    FAR_BLOCK = 256,           ///< frames that far taps compute at a time, one block ahead
    FAR_DELAY = 2 * FAR_BLOCK, ///< the least delay of a far tap
    QUANTA_PER_BLOCK = FAR_BLOCK / QUANTUM,
    WARM_QUANTA = 6, ///< a new patch's first block is computed in so many, which is soon and yet no great spike
    FAR_SLICES = 24, ///< a block's work is cut into slices that either number of quanta can share evenly
    /// Pulses are computed a quantum ahead and pass the post-filter's pipeline, so none can come sooner than this.
    NEAREST_PULSE = QUANTUM + POST_LATENCY,

    PARTITION = 128, ///< frames in each piece of the early part
};

/// The limits that the engine's memory is sized for.
#define MAX_TAIL_S 30.0
#define MAX_EARLY_S 0.51
#define MAX_PREDELAY_S 0.5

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

/// The early part's way from one input to one output.
typedef struct {
    Input input;
    size_t output;
    size_t head_count;
    Tap head[PARTITION];    ///< what is too near for a partition; offset = PARTITION - delay
    float complex *spectra; ///< [partitions][SPECTRUM_BINS], nearest first
} PatchEarly;

typedef struct {
    uint64_t room_id; ///< patches with the same id have the same post-filters
    size_t length;    ///< frames to its last pulse or early sample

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

    size_t early_delay; ///< of the first partition; at least PARTITION
    size_t partitions;
    size_t early_count;
    PatchEarly early[MAX_EARLY_PATHS];

    Cascade cuts; ///< low_cut and high_cut, where they are on
} Patch;

void patch_free(Patch *patch);
