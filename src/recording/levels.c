#include "recording/levels.h"

#include "base/memory.h"
#include "dsp/statistics.h"
#include "dsp/units.h"

#include <stdlib.h>

static const double SMOOTHING_S = 0.03, SMOOTHING_CYCLES = 6;

PowerGrid levels_smooth(const PowerGrid *grid) {
    PowerGrid smoothed = grid_clone(grid);
    grid_smooth(&smoothed, SMOOTHING_S, SMOOTHING_CYCLES);
    return smoothed;
}

Levels levels_of(const PowerGrid *smoothed, size_t band, size_t count) {
    const double memory_s = fmax(SMOOTHING_S, SMOOTHING_CYCLES / (BAND_WIDTH * band_hz(band)));
    Levels levels = {count, NEW(double, count), NEW(double, count), 0, memory_s / smoothed->frame_s};
    for (size_t t = levels.count; t-- > 0;) {
        levels.db[t] = power_to_db(grid_row(smoothed, band)[t]);
        levels.latest[t] = t + 1 < levels.count ? fmax(levels.db[t], levels.latest[t + 1]) : levels.db[t];
    }
    while (levels.db[levels.peak] < levels.latest[0])
        levels.peak++;
    return levels;
}

void levels_free(Levels *levels) {
    free(levels->db);
    free(levels->latest);
}

size_t levels_fall_below(const Levels *levels, double db) {
    size_t t = 0;
    while (t < levels->count && levels->latest[t] >= db)
        t++;
    return t;
}

size_t levels_last_echo(const Levels *levels) {
    size_t top = 0;
    for (size_t t = 0; t < levels->count && levels->latest[t] > levels->latest[0] - 2 * LEAST_DROP_DB; t++)
        if (t > levels->peak && levels->db[t] < levels->latest[t] - ECHO_DB)
            top = levels_fall_below(levels, levels->latest[t]) - 1;
    return top;
}

size_t levels_swell(const Levels *levels, size_t from) {
    const double rise_db = 15;
    if (from >= levels->count)
        return 0;
    const size_t top = levels_fall_below(levels, levels->latest[from]) - 1;
    for (size_t t = levels->peak; t < top; t++)
        if (levels->db[t] < levels->db[top] - rise_db)
            return top;
    return 0;
}

/// A decay, and a decay into noise, never bend downwards. A fade-out does, in all bands at once.
static size_t find_fade(const PowerGrid *smoothed) {
    const double least_bend_db = 1;
    const size_t lowest = (size_t)band_at(401), first = smoothed->frames / 2;
    double *mean = NEW(double, smoothed->frames);
    for (size_t b = lowest; b < smoothed->bands; b++)
        for (size_t t = first; t < smoothed->frames; t++)
            mean[t] += power_to_db(grid_row(smoothed, b)[t]) / (double)(smoothed->bands - lowest);
    size_t last = smoothed->frames - 1;
    for (size_t end = smoothed->frames; last < end;) {
        end = last;
        double highest = least_bend_db;
        for (size_t t = first + 1; t < end; t++) {
            const double bend = mean[t] - blend(mean[first], mean[end], (double)(t - first) / (double)(end - first));
            last = bend > highest ? t : last;
            highest = fmax(highest, bend);
        }
    }
    free(mean);
    return last + 1;
}

Trend trend_of(const Levels *levels, const PowerGrid *smoothed) {
    double dropped_at[MAX_BANDS] = {0}, drop_times[MAX_BANDS] = {0}, echoes[MAX_BANDS] = {0};
    size_t voters = 0;
    for (size_t b = (size_t)band_at(201); b < smoothed->bands && band_hz(b) < 6500; b++, voters++) {
        const double peak_db = levels[b].latest[0];
        echoes[voters] = (double)levels_last_echo(&levels[b]);
        dropped_at[voters] = (double)levels_fall_below(&levels[b], peak_db - LEAST_DROP_DB);
        drop_times[voters] = dropped_at[voters] - (double)levels_fall_below(&levels[b], peak_db - LEAST_DROP_DB / 3);
    }
    return (Trend){smoothed->frame_s, (size_t)median(dropped_at, voters),
                   LEAST_DROP_DB * 2 / 3 / fmax(median(drop_times, voters), 1), (size_t)median(echoes, voters),
                   find_fade(smoothed)};
}
