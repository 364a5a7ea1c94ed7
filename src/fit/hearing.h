// What can be heard of a tail, band by band. The rest has no say in the fit, and need only stay unheard.
#pragma once

#include "dsp/biquad.h"
#include "recording/bands.h"

/// What is not heard still has this weight in the design of a filter, or it would grow a bump there.
#define UNHEARD_SAY 0.02

typedef struct {
    double gains[MAX_BANDS];  ///< turn each band's power density, before the post-filter, into its energy after it
    double peaks[MAX_BANDS];  ///< of each band's power density
    double depths[MAX_BANDS]; ///< the share of its peak below which a band is not heard; above 1 if it never is
} Hearing;

/// `grid` is of the tail before `post`.
Hearing hearing_of(const PowerGrid *grid, const Cascade *post, double rate);

/// The power density below which a band is not heard.
static inline double hearing_floor(const Hearing *hearing, size_t band) {
    return hearing->peaks[band] * hearing->depths[band];
}

/// Whether a band holds enough to have a decay of its own.
static inline bool hearing_follows(const Hearing *hearing, size_t band) {
    return hearing->depths[band] < 0.03;
}

/// The grid with the luck of each frame smoothed away, over each band's floor. Its bands may have any scale. The caller
/// frees the cells.
PowerGrid hearing_levels(const Hearing *hearing, const PowerGrid *grid);

/// How much a cell matters at such a level, from 0 to 1.
static inline float hearing_weight(float level) {
    const float heard = level / (level + 1);
    return heard * heard;
}

/// How much a band matters, from 0 to 1: less at the edges of hearing.
double band_importance(size_t band);
