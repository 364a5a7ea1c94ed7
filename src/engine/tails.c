#include "engine/tails.h"

#include <string.h>

size_t tails_bytes(const Patch *patch) {
    return patch->lanes * LANE_STRIDE * sizeof(float) + patch->banks * patch->depth * sizeof(SectionState);
}

void tails_init(Tails *tails, const Patch *patch, Arena *arena) {
    tails->lanes = arena_take(arena, patch->lanes * sizeof tails->lanes[0]);
    tails->dictionary = arena_take(arena, patch->banks * patch->depth * sizeof tails->dictionary[0]);
}

REALTIME void tails_reset(Tails *tails, const Patch *patch) {
    memset(tails->lanes, 0, patch->lanes * sizeof tails->lanes[0]);
    memset(tails->dictionary, 0, patch->banks * patch->depth * sizeof tails->dictionary[0]);
    memset(tails->posts, 0, sizeof tails->posts);
    memset(tails->dampers, 0, sizeof tails->dampers);
    tails->position = 0;
}

/// A stretch of every lane.
typedef struct {
    size_t position;
    size_t ahead; ///< frames from now to its start
    size_t frames;
} Block;

static void add_runs(Tails *tails, const Patch *patch, const History *history, const Kernel *kernel, size_t first,
                     size_t end, Block block) {
    for (const TapRun *run = patch->runs + first; run < patch->runs + end; run++) {
        const size_t back = run->delay - block.ahead;
        if (!history_is_silent(history, back, run->span + block.frames))
            kernel->taps(patch->taps + run->first, run->count, history_at(history, run->input, back),
                         tails->lanes[run->lane] + block.position, block.frames);
    }
}

/// Does share `quantum` of `quanta` of the far taps, for the block at `position` that starts when all are done.
static void add_far_runs(Tails *tails, const Patch *patch, const History *history, const Kernel *kernel,
                         size_t position, size_t quantum, size_t quanta) {
    const size_t share = FAR_SLICES / quanta;
    add_runs(tails, patch, history, kernel, patch->slices[quantum * share], patch->slices[(quantum + 1) * share],
             (Block){position, (quanta - quantum) * QUANTUM, FAR_BLOCK});
}

REALTIME void tails_warm_up(Tails *tails, const Patch *patch, const History *history, const Kernel *kernel,
                            size_t quantum) {
    add_far_runs(tails, patch, history, kernel, 0, quantum, WARM_QUANTA);
}

REALTIME void tails_work_ahead(Tails *tails, const Patch *patch, const History *history, const Kernel *kernel) {
    add_far_runs(tails, patch, history, kernel, tails->position < FAR_BLOCK ? FAR_BLOCK : 0,
                 tails->position % FAR_BLOCK / QUANTUM, QUANTA_PER_BLOCK);
    tails->position = (tails->position + QUANTUM) % (2 * (size_t)FAR_BLOCK);
}

static void add_damper(float *restrict lane, float leak, float *held, float *restrict out) {
    float sum = *held;
    for (size_t n = 0; n < QUANTUM; n += 2) { // two frames at once halve the wait for each sum
        out[n] += leak * sum + lane[n];
        sum = leak * leak * sum + (leak * lane[n] + lane[n + 1]);
        out[n + 1] += sum;
    }
    memset(lane, 0, QUANTUM * sizeof *lane);
    *held = sum;
}

REALTIME void tails_play(Tails *tails, const Patch *patch, const History *history, const Kernel *kernel, Stereo *out) {
    add_runs(tails, patch, history, kernel, 0, patch->slices[0], (Block){tails->position, 0, QUANTUM});
    _Alignas(64) float sums[MAX_TAILS][QUANTUM] = {{0}}, groups[GROUPS][QUANTUM];
    for (size_t bank = 0; bank < patch->banks; bank++) {
        kernel->dictionary(patch->dictionary + bank * patch->depth, tails->dictionary + bank * patch->depth,
                           patch->depth, (float *)tails->lanes + bank * LANES * LANE_STRIDE + tails->position,
                           LANE_STRIDE, groups);
        for (size_t group = 0; group < GROUPS; group++) {
            float *sum = sums[patch->group_tails[bank * GROUPS + group]];
            for (size_t n = 0; n < QUANTUM; n++)
                sum[n] += groups[group][n];
        }
    }
    for (size_t t = 0; t < patch->tail_count; t += GROUPS)
        kernel->post(patch->posts[t / GROUPS], &tails->posts[t / GROUPS], &sums[t]);
    for (size_t t = 0; t < patch->tail_count; t++) {
        const PatchTail tail = patch->tails[t];
        if (tail.damper_lane)
            add_damper(tails->lanes[tail.damper_lane] + tails->position, patch->damper_leak, &tails->dampers[t],
                       sums[t]);
        for (size_t c = 0; c < CHANNELS; c++)
            for (size_t n = 0; n < QUANTUM; n++)
                out->channels[c][n] += tail.gain[c] * sums[t][n];
    }
}
