#include "recording/bursts.h"

#include "base/memory.h"

#include <math.h>
#include <stdbool.h>

/// The end of the first lull, of `shortest` frames and a quarter of the time so far, that is followed by something
/// louder, but not louder than `most_db`. The band's end if there is none.
static size_t find_burst(const Levels *levels, size_t earliest, size_t shortest, double most_db) {
    const double rise_db = 5;
    const size_t step = larger(levels->count / 200, 1);
    for (size_t t = larger(levels_fall_below(levels, most_db) + shortest, earliest); t < levels->count; t += step) {
        double lull_db = -HUGE_VAL;
        for (size_t i = t - larger(shortest, t / 4); i < t; i++)
            lull_db = fmax(lull_db, levels->db[i]);
        if (levels->latest[t] <= lull_db + rise_db)
            continue;
        size_t end = t;
        while (levels->db[end] <= lull_db + rise_db / 2)
            end++;
        return larger(t, end - smaller(end, (size_t)levels->memory));
    }
    return levels->count;
}

void bursts_drop(Levels *levels, const PowerGrid *smoothed, const Trend *trend) {
    const double lull_s = 0.5, faint_db = 30, treble_lull_s = 0.3, treble_faint_db = 6, treble_hz = 1900;
    double loudest_db = -HUGE_VAL;
    for (size_t b = (size_t)band_at(101); b < smoothed->bands; b++)
        loudest_db = fmax(loudest_db, levels[b].latest[0]);
    const size_t lull = larger((size_t)(lull_s / trend->frame_s), trend->last_echo);
    const size_t treble_lull = (size_t)(treble_lull_s / trend->frame_s);
    const size_t earliest = 2 * trend->decayed; // until then an echo could hide in the middle bands
    size_t voters = 0, calm = 0;
    for (size_t b = (size_t)band_at(401); band_hz(b) < treble_hz; b++, voters++)
        calm += levels[b].latest[0] > loudest_db - faint_db && levels_last_echo(&levels[b]) == 0;
    for (size_t b = 0; b < smoothed->bands; b++) {
        const bool is_alone = band_hz(b) > treble_hz && 2 * calm > voters;
        const double most_db = loudest_db - (is_alone ? treble_faint_db : faint_db);
        for (size_t count = 0;
             (count = find_burst(&levels[b], earliest, is_alone ? treble_lull : lull, most_db)) < levels[b].count;) {
            levels_free(&levels[b]);
            levels[b] = levels_of(smoothed, b, count);
        }
    }
}
