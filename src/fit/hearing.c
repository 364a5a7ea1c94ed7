#include "fit/hearing.h"

#include "dsp/units.h"

#include <stdlib.h>

/// A band is heard until it is this far below its own peak, or this far below the loudest band's.
static const double RANGE_DB = 55;
static const double MASKED_DB = 80;

/// What the bands at the edges of hearing matter.
static const double EDGE_IMPORTANCE = 0.2;

double band_importance(size_t band) {
    return band_hz(band) < 70 || band_hz(band) > 14000 ? EDGE_IMPORTANCE : 1;
}

static PowerGrid steadied(const PowerGrid *grid) {
    PowerGrid steady = grid_clone(grid);
    grid_smooth(&steady, 0.05, 6);
    return steady;
}

static double peak_of(const PowerGrid *grid, size_t band) {
    float peak = (float)NO_POWER;
    for (size_t t = 0; t < grid->frames; t++)
        peak = fmaxf(peak, grid_row(grid, band)[t]);
    return peak;
}

Hearing hearing_of(const PowerGrid *grid, const Cascade *post, double rate) {
    const PowerGrid steady = steadied(grid);
    Hearing hearing = {0};
    double loudest = 0;
    for (size_t b = 0; b < grid->bands; b++) {
        hearing.gains[b] = band_hz(b) * cascade_power(post, biquad_probe(band_hz(b) / rate));
        hearing.peaks[b] = peak_of(&steady, b);
        loudest = fmax(loudest, hearing.gains[b] * hearing.peaks[b]);
    }
    for (size_t b = 0; b < grid->bands; b++)
        hearing.depths[b] =
            fmax(db_to_power(-RANGE_DB), loudest * db_to_power(-MASKED_DB) / (hearing.gains[b] * hearing.peaks[b]));
    free(steady.cells);
    return hearing;
}

PowerGrid hearing_levels(const Hearing *hearing, const PowerGrid *grid) {
    const PowerGrid levels = steadied(grid);
    for (size_t b = 0; b < grid->bands; b++) {
        const double floor = peak_of(&levels, b) * hearing->depths[b];
        for (size_t t = 0; t < grid->frames; t++)
            grid_row(&levels, b)[t] = (float)((double)grid_row(&levels, b)[t] / floor);
    }
    return levels;
}
