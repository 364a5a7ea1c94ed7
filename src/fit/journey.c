#include "fit/journey.h"

#include "base/memory.h"
#include "dsp/statistics.h"
#include "dsp/units.h"

#include <stdlib.h>
#include <string.h>

/// A shape that strays by less than this and comes back has not travelled.
static const double STRIDE_DB = 5;

/// A band's shape is smoothed over this many independent values, but within these shares of the tail.
static const double TREND_VALUES = 80;
static const double SHORTEST_TREND = 0.04;
static const double LONGEST_TREND = 0.25;

/// The mean of the bands over their peaks. Wide bands are steadier, and count for more.
static float *find_levels(const PowerGrid *grid, const Hearing *hearing) {
    float *levels = NEW(float, grid->frames);
    double all = 0;
    for (size_t b = 0; b < grid->bands; b++) {
        const double say =
            fmin(band_hz(b), 2000) * band_importance(b) * (double)hearing_weight((float)(0.01 / hearing->depths[b]));
        for (size_t t = 0; t < grid->frames; t++)
            levels[t] += (float)(say * (double)grid_row(grid, b)[t] / hearing->peaks[b]);
        all += say;
    }
    for (size_t t = 0; t < grid->frames; t++)
        levels[t] = (float)((double)levels[t] / all + NO_POWER);
    smooth(levels, grid->frames, 0.015 / grid->frame_s);
    return levels;
}

/// Like smooth(), but a slope stays a slope right up to the ends.
static void smooth_trend(float *values, size_t count, double width) {
    const size_t pad = smaller((size_t)width + 1, count);
    float *padded = NEW(float, count + 2 * pad);
    double *head = NEW(double, pad), *tail = NEW(double, pad);
    for (size_t i = 0; i < pad; i++) {
        head[i] = values[i];
        tail[i] = values[count - 1 - i];
    }
    const Line before = line_fit(head, pad), after = line_fit(tail, pad);
    for (size_t i = 0; i < pad; i++) {
        padded[pad - 1 - i] = (float)(before.start - before.slope * (double)(i + 1));
        padded[pad + count + i] = (float)(after.start - after.slope * (double)(i + 1));
    }
    memcpy(padded + pad, values, count * sizeof *values);
    smooth(padded, count + 2 * pad, width);
    memcpy(values, padded + pad, count * sizeof *values);
    free(padded);
    free(head);
    free(tail);
}

/// While a band is not heard, it keeps the shape that it had, or as much less as keeps it unheard.
static void find_shape(float *shape, const PowerGrid *grid, const float *levels, const Hearing *hearing, size_t band) {
    const double values_per_frame = BAND_WIDTH * band_hz(band) * grid->frame_s, frames = (double)grid->frames;
    const double steadying = fmax(0.03 / grid->frame_s, 4 / values_per_frame), depth = hearing->depths[band];
    float *own = CLONE(float, grid_row(grid, band), grid->frames), *shared = CLONE(float, levels, grid->frames);
    smooth(own, grid->frames, steadying);
    smooth(shared, grid->frames, steadying);
    size_t first = 0;
    while (first + 1 < grid->frames && (double)own[first] < hearing_floor(hearing, band))
        first++;
    double ratio = (double)own[first] / hearing->peaks[band] / (double)shared[first];
    for (size_t t = 0; t < grid->frames; t++) {
        const double level = (double)own[t] / hearing->peaks[band];
        ratio = level >= depth ? level / (double)shared[t] : fmin(ratio, depth / (double)shared[t]);
        shape[t] = (float)power_to_db(ratio);
    }
    smooth_trend(shape, grid->frames,
                 clamp(TREND_VALUES / values_per_frame, SHORTEST_TREND * frames, LONGEST_TREND * frames));
    free(own);
    free(shared);
}

static size_t nearest_followed(const Hearing *hearing, size_t band, size_t bands) {
    for (size_t away = 0; away < bands; away++) {
        if (band >= away && hearing_follows(hearing, band - away))
            return band - away;
        if (band + away < bands && hearing_follows(hearing, band + away))
            return band + away;
    }
    return band;
}

static double distance_db(const PowerGrid *shapes, size_t from, size_t to) {
    double most = -HUGE_VAL, least = HUGE_VAL;
    for (size_t b = 1; b + 3 <= shapes->bands; b++) {
        double change = 0;
        for (size_t i = b; i < b + 3; i++)
            change += (double)(grid_row(shapes, i)[to] - grid_row(shapes, i)[from]) / 3;
        most = fmax(most, change);
        least = fmin(least, change);
    }
    return most - least;
}

static void measure_travel(Journey *journey) {
    const size_t last = journey->shapes.frames - 1;
    for (size_t from = 0, to = 1; to <= last; to++) {
        const double distance = distance_db(&journey->shapes, from, to) + (double)(to - from) / (double)last;
        if (distance < STRIDE_DB && to < last)
            continue;
        for (size_t t = from + 1; t <= to; t++)
            journey->travel[t] = journey->travel[from] + distance * (double)(t - from) / (double)(to - from);
        from = to;
    }
    journey->length_db = journey->travel[last];
    for (size_t t = 1; t <= last; t++)
        journey->travel[t] /= journey->length_db;
}

Journey journey_of(const PowerGrid *grid, const Hearing *hearing) {
    Journey journey = {.levels = find_levels(grid, hearing),
                       .shapes = grid_new(grid->bands, grid->frames, grid->frame_s),
                       .says = hearing_levels(hearing, grid),
                       .travel = NEW(double, grid->frames)};
    for (size_t b = 0; b < grid->bands; b++) { // a band that holds nothing goes with its neighbour
        find_shape(grid_row(&journey.shapes, b), grid, journey.levels, hearing,
                   nearest_followed(hearing, b, grid->bands));
        for (float *say = grid_row(&journey.says, b); say < grid_row(&journey.says, b + 1); say++)
            *say = (float)band_importance(b) * hearing_weight(*say);
    }
    measure_travel(&journey);
    return journey;
}

Curve journey_stop(const Journey *journey, size_t stop, size_t count) {
    Curve curve = {0};
    for (size_t b = 0; b < journey->shapes.bands; b++) { // a line through the frames around the stop
        double n = 0, x = 0, xx = 0, y = 0, xy = 0, say = 0;
        for (size_t t = 0; t < journey->shapes.frames; t++) {
            const double off = journey_offset(journey, t, stop, count), shape = grid_row(&journey->shapes, b)[t];
            const double near =
                (fabs(off) < 1 ? 1 - fabs(off) : 1e-6) * (journey->travel[t] - journey->travel[t - (t > 0)] + 1e-6);
            n += near, x += near * off, xx += near * off * off, y += near * shape, xy += near * off * shape;
            say += near * (double)grid_row(&journey->says, b)[t];
        }
        const double slope = (xy - x * y / n) / (xx - x * x / n + 0.01 * n);
        curve_add(&curve, band_hz(b), (y - slope * x) / n, say / n + UNHEARD_SAY);
    }
    return curve;
}

void journey_free(Journey *journey) {
    free(journey->levels);
    free(journey->shapes.cells);
    free(journey->says.cells);
    free(journey->travel);
}
