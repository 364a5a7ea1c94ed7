// A dense response of any length, from one input to both outputs, with no latency. Its first frames are plain taps. The
// rest lies in levels of partitions (overlap-save), each with blocks four times as long as the last. A level works on
// its next block all through the present one, so the load is even and no other thread is needed.
#pragma once

#include "base/arena.h"
#include "engine/history.h"

enum { HEAD_FRAMES = CHUNK, MAX_LEVELS = 5 };

typedef struct {
    size_t block; ///< frames in each partition
    size_t delay; ///< of the first: at least two blocks, or one if they are of CHUNK
    size_t partitions;
    const Bins *spectra; ///< [block / BIN_GROUP][partitions][CHANNELS]
} Level;

/// The response, as it is played. It never changes.
typedef struct {
    Input input;
    size_t level_count;
    Level levels[MAX_LEVELS];
    size_t head_counts[CHANNELS];
    Tap heads[CHANNELS][HEAD_FRAMES]; ///< offset = HEAD_FRAMES - delay
    Arena arena;
} Dense;

/// A level's work on its next block. It goes through stages, each of block / CHUNK chunks: it loads a window of the
/// input, splits it pass by pass, multiplies, and joins both outputs pass by pass.
typedef struct {
    Bins *window;
    Bins *windows;         ///< [block / BIN_GROUP][partitions]: the input's spectra
    Bins *sums, *playing;  ///< [CHANNELS][block / BIN_GROUP] each; the imaginary parts are the output
    size_t newest, filled; ///< in `windows`
    size_t due;            ///< the history's `now` at which the block starts to play
    size_t lead;           ///< frames before that over which the work is spread
    size_t older;          ///< windows to transform before the block's own, after a start
    size_t stage, chunk;
    size_t cost, spent; ///< of the whole work, and of what is done
    bool is_playing;    ///< whether `playing` holds anything
} LevelState;

typedef struct {
    _Alignas(64) float block[CHANNELS][CHUNK]; ///< the output that is playing
    const Dense *dense;
    const Kernel *kernel;
    const Roots *roots;
    const History *history;
    size_t block_at; ///< the history's `now` at which that started
    LevelState levels[MAX_LEVELS];
} DenseState;

/// Lays out `frames` samples for each output, the first of which is heard at `delay`. A silent side may be NULL.
void dense_init(Dense *dense, Input input, const float *const sides[CHANNELS], size_t frames, size_t delay);

void dense_free(Dense *dense);

/// What a response costs in each frame, and once to catch up with the history, in a unit of its own.
typedef struct {
    double playing, warming;
} DenseCost;

DenseCost dense_cost(const Dense *dense);

/// The same for one that is not laid out yet.
DenseCost dense_estimate(size_t frames, size_t delay);

/// How much of an arena dense_state_init() takes.
size_t dense_state_bytes(const Dense *dense);

void dense_state_init(DenseState *state, const Dense *dense, const Kernel *kernel, Arena *arena);

/// Gets ready to play from `warm_frames` on, a multiple of QUANTUM, and catches up with `history` until then. With 0
/// it takes all before the last quantum for silence. The time that this call takes does not depend on the length.
REALTIME void dense_start(DenseState *state, const History *history, size_t warm_frames);

/// Does the share of the work that is due by now. How often it is called changes only how even the load is.
REALTIME void dense_work_ahead(DenseState *state);

/// Adds the partitions' share of the current quantum to `out`.
REALTIME void dense_play(DenseState *state, Stereo *out);

/// Adds the head's share of the current quantum to `out`. It is right as far as the quantum's input is written.
REALTIME void dense_play_head(const DenseState *state, Stereo *out);

/// What the stages cost for each chunk, roughly, next to each other.
enum { LOAD_COST = 2, PASS_COST = 2, LAST_PASS_COST = 5, PRODUCT_COST = 2 };

/// The passes of a level's transforms, but for the last.
static inline size_t level_passes(const Level *level) {
    return (size_t)__builtin_ctzl(level->block / CHUNK) / 2;
}

static inline size_t level_window_cost(const Level *level) {
    return LOAD_COST + level_passes(level) * PASS_COST + LAST_PASS_COST;
}

static inline size_t level_block_cost(const Level *level) {
    return level_window_cost(level) + level->partitions * PRODUCT_COST +
           CHANNELS * (LAST_PASS_COST + level_passes(level) * PASS_COST);
}
