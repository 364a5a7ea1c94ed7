#include "engine/tails.h"

#include <string.h>

REALTIME void tails_reset(Tails *tails, const Patch *patch) {
    memset(tails->lanes, 0, patch->lanes * sizeof tails->lanes[0]);
    memset(tails->dictionary, 0, patch->lanes / LANES * sizeof tails->dictionary[0]);
    memset(tails->post, 0, sizeof tails->post);
    memset(tails->dampers, 0, sizeof tails->dampers);
    tails->position = 0;
}

REALTIME void tails_inherit(Tails *tails, const Tails *from, const Patch *patch) {
    memcpy(tails->dictionary, from->dictionary, patch->lanes / LANES * sizeof tails->dictionary[0]);
    memcpy(tails->post, from->post, sizeof tails->post);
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

REALTIME void tails_work_ahead(Tails *tails, const Patch *patch, const History *history, const Kernel *kernel) {
    const size_t played = tails->position % FAR_BLOCK, slice = played / QUANTUM;
    const Block next = {tails->position < FAR_BLOCK ? FAR_BLOCK : 0, FAR_BLOCK - played, FAR_BLOCK};
    add_runs(tails, patch, history, kernel, patch->slices[slice], patch->slices[slice + 1], next);
    tails->position = (tails->position + QUANTUM) % (2 * (size_t)FAR_BLOCK);
}

static void add_damper(float *restrict lane, float leak, float *held, float *restrict out) {
    float sum = *held;
    for (size_t n = 0; n < QUANTUM; n++) {
        sum = leak * sum + lane[n];
        out[n] += sum;
    }
    memset(lane, 0, QUANTUM * sizeof *lane);
    *held = sum;
}

REALTIME void tails_play(Tails *tails, const Patch *patch, const History *history, const Kernel *kernel,
                         float out[CHANNELS][QUANTUM]) {
    add_runs(tails, patch, history, kernel, 0, patch->slices[0], (Block){tails->position, 0, QUANTUM});
    for (size_t t = 0; t < patch->tail_count; t++) {
        const PatchTail *tail = &patch->tails[t];
        _Alignas(64) float sum[QUANTUM] = {0};
        for (size_t group = 0; group < tail->groups; group++) {
            const size_t lane = tail->first_lane + group * LANES;
            kernel->dictionary(tail->dictionary + group * tail->depth, tails->dictionary[lane / LANES], tail->depth,
                               (float *)tails->lanes + lane * LANE_STRIDE + tails->position, LANE_STRIDE, sum);
        }
        kernel->post(tail->post, &tails->post[t], sum);
        if (tail->damper_lane)
            add_damper(tails->lanes[tail->damper_lane] + tails->position, patch->damper_leak, &tails->dampers[t], sum);
        for (size_t c = 0; c < CHANNELS; c++)
            for (size_t n = 0; n < QUANTUM; n++)
                out[c][n] += tail->gain[c] * sum[n];
    }
}
