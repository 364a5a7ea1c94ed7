// Laying out a dense response, away from the audio thread.
#include "engine/dense.h"

#include "base/memory.h"

#include <stdlib.h>

/// The levels from `delay` to `end` whose longest blocks are of `top_block`.
static void grade_levels(Dense *dense, size_t delay, size_t end, size_t top_block) {
    dense->level_count = 0;
    for (size_t block = CHUNK; delay < end && block <= top_block; block *= 4) {
        const size_t limit = block < top_block ? smaller(2 * (4 * block), end) : end;
        if (limit <= delay)
            continue;
        const size_t partitions = pieces(limit - delay, block);
        dense->levels[dense->level_count++] = (Level){block, delay, partitions};
        delay += partitions * block;
    }
}

static void choose_levels(Dense *dense, size_t frames, size_t delay) {
    size_t best_block = CHUNK;
    double least = HUGE_VAL;
    for (size_t top_block = CHUNK; top_block <= MAX_TRANSFORM; top_block *= 4) {
        grade_levels(dense, larger(delay, HEAD_FRAMES), delay + frames, top_block);
        // A block far longer than the response would be cheap to play, but slow to start.
        if (dense_cost(dense).playing < least && top_block <= larger(frames, CHUNK)) {
            least = dense_cost(dense).playing;
            best_block = top_block;
        }
    }
    grade_levels(dense, larger(delay, HEAD_FRAMES), delay + frames, best_block);
}

DenseCost dense_cost(const Dense *dense) {
    DenseCost cost = {0};
    for (const Level *level = dense->levels; level < dense->levels + dense->level_count; level++) {
        cost.playing += (double)level_block_cost(level);
        cost.warming += (double)level->block *
                        (double)((level->partitions - 1) * level_window_cost(level) + level_block_cost(level));
    }
    return cost;
}

DenseCost dense_estimate(size_t frames, size_t delay) {
    Dense dense = {0};
    choose_levels(&dense, frames, delay);
    return dense_cost(&dense);
}

/// The spectrum of up to a block of samples, scaled so that the inverse transform needs no factor.
static void transform(const float *samples, size_t frames, size_t block, Bins *bins) {
    memset(bins, 0, block / BIN_GROUP * sizeof *bins);
    for (size_t n = 0; n < frames; n++)
        bins[n / BIN_GROUP].re[n % BIN_GROUP] = samples[n] / (float)block;
    const Kernel *kernel = kernel_chosen();
    for (Pass pass = {kernel_roots(), block, block, 0, block / CHUNK}; pass.span >= CHUNK; pass.span /= 4)
        kernel->split(&pass, bins);
}

/// Sample `start` of `sides` is the one at the level's delay.
static void fill_level(const Level *level, Bins *spectra, const float *const sides[CHANNELS], size_t start,
                       size_t frames) {
    const size_t groups = level->block / BIN_GROUP;
    Bins *bins = NEW(Bins, groups);
    for (size_t k = 0; k < level->partitions; k++, start += level->block)
        for (size_t c = 0; c < CHANNELS; c++) {
            if (!sides[c])
                continue;
            transform(sides[c] + start, smaller(level->block, frames - start), level->block, bins);
            for (size_t group = 0; group < groups; group++)
                spectra[(group * level->partitions + k) * CHANNELS + c] = bins[group];
        }
    free(bins);
}

static size_t spectra_groups(const Level *level) {
    return level->block / BIN_GROUP * level->partitions;
}

void dense_init(Dense *dense, Input input, const float *const sides[CHANNELS], size_t frames, size_t delay) {
    *dense = (Dense){.input = input};
    for (size_t c = 0; c < CHANNELS; c++)
        for (size_t n = 0; sides[c] && n < frames && delay + n < HEAD_FRAMES; n++)
            if (sides[c][n] != 0)
                dense->heads[c][dense->head_counts[c]++] = (Tap){(uint32_t)(HEAD_FRAMES - delay - n), sides[c][n]};
    choose_levels(dense, frames, delay);
    size_t groups = 0;
    for (size_t i = 0; i < dense->level_count; i++)
        groups += CHANNELS * spectra_groups(&dense->levels[i]);
    dense->arena = arena_new(groups * sizeof(Bins));
    for (Level *level = dense->levels; level < dense->levels + dense->level_count; level++) {
        Bins *spectra = arena_take(&dense->arena, CHANNELS * spectra_groups(level) * sizeof(Bins));
        fill_level(level, spectra, sides, level->delay - delay, frames);
        level->spectra = spectra;
    }
}

void dense_free(Dense *dense) {
    arena_free(&dense->arena);
}

size_t dense_state_bytes(const Dense *dense) {
    size_t groups = 0;
    for (const Level *level = dense->levels; level < dense->levels + dense->level_count; level++)
        groups += spectra_groups(level) + (1 + 2 * CHANNELS) * level->block / BIN_GROUP;
    return groups * sizeof(Bins);
}

void dense_state_init(DenseState *state, const Dense *dense, const Kernel *kernel, Arena *arena) {
    *state = (DenseState){.dense = dense, .kernel = kernel, .roots = kernel_roots()};
    for (size_t i = 0; i < dense->level_count; i++) {
        const size_t block_bytes = dense->levels[i].block / BIN_GROUP * sizeof(Bins);
        LevelState *own = &state->levels[i];
        own->window = arena_take(arena, block_bytes);
        own->sums = arena_take(arena, CHANNELS * block_bytes);
        own->playing = arena_take(arena, CHANNELS * block_bytes);
        own->windows = arena_take(arena, dense->levels[i].partitions * block_bytes);
    }
}
