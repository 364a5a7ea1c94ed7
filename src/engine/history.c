#include "engine/history.h"

#include "base/memory.h"

#include <string.h>

REALTIME void history_write(History *history, size_t offset, const float *left, const float *right, size_t frames,
                            bool sounds) {
    const size_t at = history->start + offset;
    float *restrict mid = history->rings[INPUT_MID] + at;
    for (size_t n = 0; n < frames; n++)
        mid[n] = 0.5F * (left[n] + right[n]);
    memcpy(history->rings[INPUT_LEFT] + at, left, frames * sizeof *left);
    memcpy(history->rings[INPUT_RIGHT] + at, right, frames * sizeof *right);
    if (at < HISTORY_STRETCH)
        for (size_t i = 0; i < INPUT_COUNT; i++)
            memcpy(history->rings[i] + history->size + at, history->rings[i] + at, frames * sizeof(float));
    history->sounded |= sounds;
}

REALTIME void history_advance(History *history) {
    history->start = history->start + QUANTUM < history->size ? history->start + QUANTUM : 0;
    history->age = smaller(history->age + QUANTUM, history->size);
    history->quiet = history->sounded ? 0 : smaller(history->quiet + QUANTUM, history->size);
    history->sounded = false;
}

REALTIME void history_clear(History *history) {
    // A stretch that is partly newer than now reaches back no further than these zeros.
    history->start = HISTORY_STRETCH;
    for (size_t i = 0; i < INPUT_COUNT; i++) {
        memset(history->rings[i], 0, HISTORY_STRETCH * sizeof(float));
        memset(history->rings[i] + history->size, 0, HISTORY_STRETCH * sizeof(float));
    }
    history->age = 0;
    history->quiet = history->size;
}
