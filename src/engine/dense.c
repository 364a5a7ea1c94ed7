#include "engine/dense.h"

#include "base/memory.h"

static void begin_block(LevelState *state, const Level *level, size_t due, size_t lead) {
    state->due = due;
    state->lead = smaller(lead, level->delay - level->block); // the window is not whole before then
    state->stage = state->chunk = state->spent = 0;
    state->cost = level->block / CHUNK * (state->older * level_window_cost(level) + level_block_cost(level));
}

REALTIME void dense_start(DenseState *state, const History *history, size_t warm_frames) {
    state->history = history;
    state->block_at = history->now + warm_frames - CHUNK;
    for (size_t i = 0; i < state->dense->level_count; i++) {
        const Level *level = &state->dense->levels[i];
        LevelState *own = &state->levels[i];
        const size_t heard = warm_frames > 0 ? history->age + warm_frames : QUANTUM;
        const size_t windows =
            heard + level->block > level->delay ? pieces(heard + level->block - level->delay, level->block) : 0;
        own->older = smaller(larger(windows, 1), level->partitions) - 1;
        own->filled = 0;
        own->is_playing = false;
        if (windows > 0)
            begin_block(own, level, history->now + warm_frames, warm_frames);
        else // the first block is silent
            begin_block(own, level, history->now + warm_frames + level->block, level->block);
    }
}

/// Copies a chunk of each half of the window.
static void load_chunk(const DenseState *state, const Level *level, const LevelState *own, size_t chunk) {
    static const float silence[CHUNK];
    const History *history = state->history;
    const size_t old_back = level->delay + (own->older + 1) * level->block - (own->due - history->now) - chunk * CHUNK;
    const size_t backs[] = {old_back, old_back - level->block};
    const float *halves[COUNT(backs)];
    for (size_t i = 0; i < COUNT(backs); i++)
        halves[i] =
            history_is_silent(history, backs[i], CHUNK) ? silence : history_at(history, state->dense->input, backs[i]);
    Bins *bins = own->window + chunk * CHUNK_GROUPS;
    for (size_t group = 0; group < CHUNK_GROUPS; group++) {
        memcpy(bins[group].re, halves[0] + group * BIN_GROUP, sizeof bins->re);
        memcpy(bins[group].im, halves[1] + group * BIN_GROUP, sizeof bins->im);
    }
}

/// All that a chunk needs between the other passes, while it is in the nearest cache.
static void convolve_chunk(const DenseState *state, const Level *level, const LevelState *own, size_t chunk) {
    const Pass last = {state->roots, level->block, CHUNK, chunk, chunk + 1};
    const size_t group = chunk * CHUNK_GROUPS;
    state->kernel->split(&last, own->window);
    Bins *windows = own->windows + group * level->partitions, *right = own->sums + level->block / BIN_GROUP;
    if (own->older > 0) {
        for (size_t i = 0; i < CHUNK_GROUPS; i++)
            windows[i * level->partitions + own->newest] = own->window[group + i];
        return;
    }
    const Products products = {windows, level->spectra + group * level->partitions * CHANNELS, level->partitions,
                               own->newest, own->filled};
    state->kernel->multiply(&products, own->window + group, own->sums + group, right + group);
    state->kernel->join(&last, own->sums);
    state->kernel->join(&last, right);
}

static size_t stage_cost(const Level *level, const LevelState *own) {
    const size_t passes = level_passes(level);
    if (own->stage <= passes)
        return own->stage == 0 ? LOAD_COST : PASS_COST;
    if (own->stage > passes + 1)
        return (size_t)CHANNELS * PASS_COST;
    return LAST_PASS_COST + (own->older > 0 ? 0 : level->partitions * PRODUCT_COST + (size_t)CHANNELS * LAST_PASS_COST);
}

static void run_stage(const DenseState *state, const Level *level, const LevelState *own, size_t end) {
    const size_t middle = level_passes(level) + 1;
    Pass pass = {state->roots, level->block, .first = own->chunk, .end = end};
    if (own->stage == 0 || own->stage == middle) {
        for (size_t chunk = own->chunk; chunk < end; chunk++)
            (own->stage == 0 ? load_chunk : convolve_chunk)(state, level, own, chunk);
    } else if (own->stage < middle) {
        pass.span = (size_t)CHUNK << 2 * (middle - own->stage);
        state->kernel->split(&pass, own->window);
    } else {
        pass.span = (size_t)CHUNK << 2 * (own->stage - middle);
        for (size_t c = 0; c < CHANNELS; c++)
            state->kernel->join(&pass, own->sums + c * level->block / BIN_GROUP);
    }
}

/// Works until what is spent is as near to `goal` as whole chunks allow.
static void work_until(const DenseState *state, const Level *level, LevelState *own, size_t goal) {
    const size_t chunks = level->block / CHUNK;
    while (own->spent < goal) {
        const size_t cost = stage_cost(level, own);
        const size_t count = smaller((goal - own->spent + cost / 2) / cost, chunks - own->chunk);
        if (count == 0)
            return;
        if (own->stage == 0 && own->chunk == 0) {
            own->newest = (own->newest > 0 ? own->newest : level->partitions) - 1;
            own->filled = smaller(own->filled + 1, level->partitions);
        }
        run_stage(state, level, own, own->chunk + count);
        own->spent += count * cost;
        own->chunk += count;
        if (own->chunk < chunks)
            continue;
        own->chunk = 0;
        if (own->stage++ > level_passes(level) && own->older > 0) {
            own->older--;
            own->stage = 0;
        }
    }
}

REALTIME void dense_work_ahead(DenseState *state) {
    for (size_t i = 0; i < state->dense->level_count; i++) {
        LevelState *own = &state->levels[i];
        const size_t left = own->due - state->history->now;
        if (left < own->lead)
            work_until(state, &state->dense->levels[i], own,
                       (size_t)((uint64_t)own->cost * (own->lead - left) / own->lead));
    }
}

static void add_level(DenseState *state, const Level *level, LevelState *own) {
    const size_t now = state->history->now;
    if (own->due == now) {
        work_until(state, level, own, own->cost);
        Bins *played = own->playing;
        own->playing = own->sums;
        own->sums = played;
        own->is_playing = true;
        begin_block(own, level, now + level->block, level->block);
    }
    for (size_t c = 0; own->is_playing && c < CHANNELS; c++) {
        const Bins *restrict bins = own->playing + ((c + 1) * level->block - (own->due - now)) / BIN_GROUP;
        float *restrict block = state->block[c];
        for (size_t group = 0; group < CHUNK_GROUPS; group++)
#pragma GCC unroll 16
            for (size_t n = 0; n < BIN_GROUP; n++)
                block[group * BIN_GROUP + n] += bins[group].im[n];
    }
}

REALTIME void dense_play(DenseState *state, Stereo *out) {
    if (state->history->now - state->block_at == CHUNK) {
        state->block_at += CHUNK;
        memset(state->block, 0, sizeof state->block);
        for (size_t i = 0; i < state->dense->level_count; i++)
            add_level(state, &state->dense->levels[i], &state->levels[i]);
    }
    for (size_t c = 0; c < CHANNELS; c++) {
        const float *restrict block = state->block[c] + (state->history->now - state->block_at);
        for (size_t n = 0; n < QUANTUM; n++)
            out->channels[c][n] += block[n];
    }
}

REALTIME void dense_play_head(const DenseState *state, Stereo *out) {
    const Dense *dense = state->dense;
    const History *history = state->history;
    if (history->quiet >= HEAD_FRAMES && !history->sounded)
        return;
    for (size_t c = 0; c < CHANNELS; c++)
        if (dense->head_counts[c] > 0)
            state->kernel->taps(dense->heads[c], dense->head_counts[c], history_at(history, dense->input, HEAD_FRAMES),
                                out->channels[c], QUANTUM);
}
