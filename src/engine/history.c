#include "engine/history.h"

#include "base/memory.h"

static inline void write_at(const History *history, size_t at, const Stereo *restrict input, Span span) {
    float *restrict mid = history->rings[INPUT_MID] + at;
    float *restrict left = history->rings[INPUT_LEFT] + at, *restrict right = history->rings[INPUT_RIGHT] + at;
    for (size_t n = span.start; n < span.end; n++) {
        left[n] = input->channels[0][n];
        right[n] = input->channels[1][n];
        mid[n] = 0.5F * (input->channels[0][n] + input->channels[1][n]);
    }
}

static void write_quantum(const History *history, size_t at, const Stereo *input, Span span) {
    write_at(history, at, input, span);
    if (at < HISTORY_STRETCH)
        write_at(history, history->size + at, input, span);
}

REALTIME void history_write(History *history, const Stereo *input, Span span, bool sounds) {
    write_quantum(history, history->start, input, span);
    history->sounded |= sounds;
}

REALTIME void history_advance(History *history) {
    history->start = history->start + QUANTUM < history->size ? history->start + QUANTUM : 0;
    history->now += QUANTUM;
    history->age = smaller(history->age + QUANTUM, history->size);
    history->quiet = history->sounded ? 0 : smaller(history->quiet + QUANTUM, history->size);
    history->sounded = false;
}

REALTIME void history_clear(History *history) {
    // A stretch that is partly newer than now reaches back no further than these zeros.
    for (size_t back = HISTORY_STRETCH; back > 0; back -= QUANTUM)
        write_quantum(history, (history->start + history->size - back) % history->size, &(Stereo){{{0}}},
                      (Span){0, QUANTUM});
    history->age = 0;
    history->quiet = history->size;
}

REALTIME History history_fork(const History *history, size_t frames) {
    // The zeros before the fork are also those that the other reads after its last input.
    History fork = *history;
    fork.start = (history->start + frames + HISTORY_STRETCH) % history->size;
    history_clear(&fork);
    return fork;
}
