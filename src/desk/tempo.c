#include "desk/tempo.h"

#include "settings/settings.h"

#include <math.h>
#include <string.h>

enum { TAPS_AVERAGED = 5 };

/// Taps closer than this are a switch's bounce.
static const double BOUNCE_S = 0.1;

/// A tap that is off the beat by more than this share starts a new tempo.
static const double CHANGE = 0.25;

static void keep_last(BeatMarks *marks, size_t count) {
    if (marks->count <= count)
        return;
    memmove(marks->times_s, marks->times_s + marks->count - count, count * sizeof(double));
    marks->count = count;
}

static double since_last(const BeatMarks *marks, double time_s) {
    return marks->count ? time_s - marks->times_s[marks->count - 1] : HUGE_VAL;
}

static double mean_interval(const BeatMarks *marks) {
    return (marks->times_s[marks->count - 1] - marks->times_s[0]) / (double)(marks->count - 1);
}

double tempo_tap(BeatMarks *taps, double time_s) {
    const double interval = since_last(taps, time_s);
    if (interval < BOUNCE_S)
        return 0;
    if (interval > 60 / MIN_TEMPO)
        keep_last(taps, 0);
    else if (taps->count > 1 && fabs(interval / mean_interval(taps) - 1) > CHANGE)
        keep_last(taps, 1);
    keep_last(taps, TAPS_AVERAGED - 1);
    taps->times_s[taps->count++] = time_s;
    return taps->count > 1 ? 60 / mean_interval(taps) : 0;
}

double tempo_clock(BeatMarks *clocks, double time_s) {
    const double interval = since_last(clocks, time_s);
    const bool was_stopped = interval < 0 || interval > 2 * 60 / MIN_TEMPO / CLOCKS_PER_BEAT;
    keep_last(clocks, was_stopped ? 0 : MAX_BEAT_MARKS - 1);
    clocks->times_s[clocks->count++] = time_s;
    return clocks->count > CLOCKS_PER_BEAT && mean_interval(clocks) > 0 ? 60 / (CLOCKS_PER_BEAT * mean_interval(clocks))
                                                                        : 0;
}
