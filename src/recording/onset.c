#include "recording/onset.h"

#include "base/memory.h"
#include "dsp/statistics.h"
#include "dsp/units.h"
#include "model/model.h"

#include <stdlib.h>

/// Of the peak: a loud sample, and one that is next to nothing.
static const double LOUD = 0.1, FAINT = 0.001;

/// Pre-ringing, or the way between two microphones, takes no longer than this.
static const double REACH_S = 0.02;

static size_t frames_of(const Channels *sound, double seconds) {
    return to_frames(seconds, sound->rate);
}

/// The frame `seconds` before `frame`, or 0.
static size_t before(const Channels *sound, size_t frame, double seconds) {
    return frame - smaller(frame, frames_of(sound, seconds));
}

static double energy_between(const Channels *sound, size_t from, size_t to) {
    to = smaller(to, sound->frames);
    double energy = 0;
    for (size_t c = 0; c < sound->count && from < to; c++)
        energy += energy_of(sound->channels[c] + from, to - from);
    return energy;
}

static double peak_between(const Channels *sound, size_t from, size_t to) {
    float peak = 0;
    for (size_t c = 0; c < sound->count; c++)
        for (size_t n = from; n < smaller(to, sound->frames); n++)
            peak = fmaxf(peak, fabsf(sound->channels[c][n]));
    return peak;
}

/// There must be such a frame.
static size_t first_reaching(const Channels *sound, size_t from, double level) {
    while (peak_between(sound, from, from + 1) < level)
        from++;
    return from;
}

/// Whether the sound that arrives at `frame` is a click, well above what follows it.
static bool stands_out(const Channels *sound, size_t frame) {
    const double click_s = 0.001, margin_db = 8;
    const size_t after = frame + frames_of(sound, DIRECT_S);
    const double click = energy_between(sound, frame, frame + frames_of(sound, click_s)) / click_s;
    return click > db_to_power(margin_db) * energy_between(sound, after, after + frames_of(sound, REACH_S)) / REACH_S;
}

/// When the direct sound has reached every microphone. What one hears before it is at least 10 dB weaker.
static size_t last_arrival(const Channels *sound, size_t loud) {
    const double rise_s = 0.0015, least_peak = 0.03, most_before = 0.32;
    size_t last = loud;
    for (size_t c = 0; c < sound->count; c++) {
        const Channels one = {sound->rate, sound->frames, 1, &sound->channels[c]};
        const double peak = peak_between(&one, loud, loud + frames_of(sound, REACH_S));
        const size_t arrival = first_reaching(&one, loud, peak / 2);
        if (peak > least_peak && stands_out(&one, arrival) &&
            peak_between(&one, loud, before(sound, arrival, rise_s)) < most_before * peak)
            last = larger(last, arrival);
    }
    return last;
}

/// Whether next to nothing is left `seconds` after the onset.
static bool is_over_by(const Channels *sound, const Onset *onset, double seconds) {
    return energy_between(sound, onset->loud + frames_of(sound, seconds), sound->frames) <
           square(FAINT) * energy_between(sound, onset->loud, sound->frames);
}

/// Whether all that follows the direct sound is its own ringing. A close microphone in a room also hears little
/// else, but that little lasts.
static bool is_compact(const Channels *sound, const Onset *onset, size_t swell) {
    const double ringing_s = 0.03, brief_s = 0.1, below_all_db = 25, below_rest_db = 15, nothing_db = 60;
    const double all = energy_between(sound, before(sound, onset->loud, ringing_s), sound->frames);
    const double rest = energy_between(sound, onset->direct_end, sound->frames);
    const double beyond = energy_between(sound, onset->loud + frames_of(sound, ringing_s), sound->frames) +
                          energy_between(sound, swell, before(sound, onset->loud, ringing_s));
    return beyond < all * db_to_power(-nothing_db) ||
           (beyond < all * db_to_power(-below_all_db) &&
            (beyond < rest * db_to_power(-below_rest_db) || is_over_by(sound, onset, brief_s)));
}

/// A cabinet that was recorded with some of its room cannot be told from a booth.
static bool may_be_cabinet(const Channels *sound, const Onset *onset) {
    const double longest_s = 0.2, most_rest = 0.2;
    return is_over_by(sound, onset, longest_s) && energy_between(sound, onset->direct_end, sound->frames) <
                                                      most_rest * energy_between(sound, onset->loud, sound->frames);
}

/// The frame after the last one before `end` at which `levels` is below `level`, or 0.
static size_t last_rise_above(const float *levels, size_t end, double level) {
    while (end > 0 && (double)levels[end - 1] >= level)
        end--;
    return end;
}

/// Follows the sound back from `loud`, until it is 60 dB down or sinks into steady noise.
static size_t foot_of(const Channels *sound, size_t loud) {
    const double step_s = 0.005, smoothing = 5, below_shoulder_db = 40;
    const size_t step = frames_of(sound, step_s), count = pieces(sound->frames, step), end = loud / step;
    float *levels = NEW(float, count), top = 0, lowest = HUGE_VALF;
    for (size_t i = 0; i < count; i++)
        levels[i] = (float)energy_between(sound, i * step, (i + 1) * step);
    smooth(levels, count, smoothing);
    for (size_t i = 0; i < count; i++)
        top = fmaxf(top, levels[i]);
    // The top may be a click that stands far above the swell.
    const double shoulder = levels[end - smaller(end, (size_t)smoothing)];
    const size_t first = last_rise_above(
        levels, end, fmin(square(FAINT) * (double)top, db_to_power(-below_shoulder_db) * shoulder) + NO_POWER);
    for (size_t i = first; i < end; i++)
        lowest = fminf(lowest, levels[i]);
    // A swell takes as long for its first 6 dB as for its next, and noise far longer.
    const size_t clear = larger(last_rise_above(levels, end, 4 * (double)lowest), first);
    const size_t clearer = larger(last_rise_above(levels, end, 16 * (double)lowest), clear);
    free(levels);
    return step * (clear - first > 2 * (clearer - clear) ? clear : first);
}

/// Where the swell that leads to `loud` starts; `loud` itself if there is none. Pre-ringing and a sweep's row of ghosts
/// rise too, but end in a jump. So does a reversed room, but that is long, and no far louder tail follows it.
static size_t swell_start(const Channels *sound, size_t loud) {
    const double guard_s = 0.003, least_rise_db = 3, most_jump_db = 10, short_s = 0.03, long_s = 0.1, faint_db = 30;
    const size_t edge = before(sound, loud, guard_s), after = loud + frames_of(sound, guard_s);
    const size_t foot = foot_of(sound, loud), middle = (foot + edge) / 2;
    const double first_half = energy_between(sound, foot, middle), second_half = energy_between(sound, middle, edge);
    if (foot + frames_of(sound, short_s) >= loud || second_half <= db_to_power(least_rise_db) * first_half)
        return loud;
    const bool jumps = energy_between(sound, after, after + frames_of(sound, REACH_S)) >
                       db_to_power(most_jump_db) * energy_between(sound, before(sound, edge, REACH_S), edge);
    const double tail = energy_between(sound, loud + frames_of(sound, long_s), sound->frames);
    const bool is_weighty = foot + frames_of(sound, long_s) < loud && tail < db_to_power(most_jump_db) * second_half &&
                            second_half > db_to_power(-faint_db) * energy_between(sound, loud, sound->frames);
    return !jumps || is_weighty ? foot : loud;
}

/// Looks for a leap out of a lull, to `level` or more, and far above all that came before. A lone click there is more
/// likely a unit's dry sound, before its predelay.
static void find_ghost(const Channels *sound, double level, Onset *onset) {
    const double side_s = 0.05, least_leap_db = 12, sure_gap_s = 0.1, doubtful_ratio = 2, sure_ratio = 4;
    const size_t leap = first_reaching(sound, onset->loud, level), lull_end = before(sound, leap, REACH_S / 2);
    const size_t leap_end = leap + frames_of(sound, side_s), gap = leap - onset->loud;
    if (gap <= frames_of(sound, REACH_S) ||
        energy_between(sound, leap, leap_end) <
            db_to_power(least_leap_db) * energy_between(sound, before(sound, lull_end, side_s), lull_end))
        return;
    const double ratio = peak_between(sound, leap, leap_end) / peak_between(sound, onset->loud, lull_end);
    const size_t click_end = onset->loud + frames_of(sound, DIRECT_S);
    const bool is_click =
        energy_between(sound, click_end, lull_end) < energy_between(sound, onset->loud, click_end) / 10;
    const bool is_apart = !is_click && gap >= frames_of(sound, sure_gap_s);
    const size_t arrival = first_reaching(sound, lull_end, LOUD);
    if (is_apart && ratio >= sure_ratio)
        *onset = (Onset){.ghost = GHOST_REMOVED, .start = arrival, .loud = arrival, .other = onset->loud};
    else if (ratio >= doubtful_ratio && (is_apart || stands_out(sound, leap)))
        *onset = (Onset){.ghost = GHOST_SUSPECTED, .start = onset->loud, .loud = onset->loud, .other = arrival};
}

Onset onset_find(const Channels *sound, bool keep_start) {
    Onset onset = {.loud = first_reaching(sound, 0, LOUD)};
    onset.start = keep_start ? 0 : onset.loud;
    for (int quarters = 2; quarters > 0 && !keep_start && onset.ghost == GHOST_NONE; quarters--)
        find_ghost(sound, quarters / 4.0, &onset);
    onset.direct_end = last_arrival(sound, onset.loud) + frames_of(sound, DIRECT_S);

    const size_t swell = onset.ghost == GHOST_NONE ? swell_start(sound, onset.loud) : onset.loud;
    if (is_compact(sound, &onset, swell)) { // its first samples, however small, shape its spectrum
        onset.start = smaller(onset.start, first_reaching(sound, before(sound, onset.loud, REACH_S), FAINT));
        onset.direct_end = onset.start;
    } else if (swell < onset.loud) {
        onset.start = smaller(onset.start, swell);
        onset.direct_end = onset.start;
    } else {
        onset.may_be_cabinet = may_be_cabinet(sound, &onset);
    }
    return onset;
}
