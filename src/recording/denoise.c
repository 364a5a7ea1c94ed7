#include "recording/denoise.h"

#include "base/memory.h"
#include "dsp/random.h"
#include "dsp/units.h"
#include "recording/noise_floor.h"

#include <stdlib.h>

static const double FRAME_S = 0.01, WINDOW_S = 0.04;

/// A band has died when it is this far below its own peak, or further still below the loudest band's.
static const double DEAD_DB = 60, MASKED_DB = 80;

/// The bands that can keep a tail going.
static const double LOWEST_HZ = 70, HIGHEST_HZ = 13000;

static double decay_db(const Floor *floor, double frame) {
    return floor->level_db + floor->slope_db * (frame - floor->knee);
}

/// In frames of the grid.
static double find_end(const PowerGrid *grid, const Floor *floors) {
    PowerGrid smoothed = grid_clone(grid);
    grid_smooth(&smoothed, 0.03, 3);
    double peaks_db[MAX_BANDS], loudest_db = -HUGE_VAL, end = 1;
    for (size_t b = 0; b < grid->bands; b++) {
        float peak = 0;
        for (size_t t = 0; t < grid->frames; t++)
            peak = fmaxf(peak, grid_row(&smoothed, b)[t]);
        peaks_db[b] = power_to_db(peak);
        loudest_db = fmax(loudest_db, peaks_db[b]);
    }
    for (size_t b = (size_t)ceil(band_at(LOWEST_HZ)); b < grid->bands && band_hz(b) < HIGHEST_HZ; b++) {
        const double dead_db = fmax(peaks_db[b] - DEAD_DB, loudest_db - MASKED_DB);
        const Floor *floor = &floors[b];
        size_t alive = floor->found ? (size_t)floor->knee : grid->frames;
        if (floor->found && floor->level_db > dead_db)
            end = fmax(end, floor->knee + (dead_db - floor->level_db) / floor->slope_db);
        while (alive > 0 && power_to_db(grid_row(&smoothed, b)[alive - 1]) < dead_db)
            alive--;
        end = fmax(end, (double)alive);
    }
    free(smoothed.cells);
    return end;
}

/// What one part's band is made of at some time.
typedef struct {
    double kept;  ///< the share of the recording's power
    double added; ///< the power density of new noise
} Recipe;

static Recipe recipe_at(const Floor *floor, double share, double frame) {
    if (!floor->found)
        return (Recipe){1, 0};
    const double replaced = raised_cosine((frame - floor->knee) * FRAME_S / WINDOW_S + (floor->knee > 0 ? 0 : 1));
    return (Recipe){1 - replaced, replaced > 0 ? replaced * share * db_to_power(decay_db(floor, fmax(frame, 0))) : 0};
}

/// Works in a short-time transform with sine windows, which overlap by half and so keep both signal and noise power.
static float *rebuild(const Late *late, const float *samples, size_t frames, const Floor *floors, const double *shares,
                      size_t bands, uint64_t seed) {
    const size_t size = fft_good_size(to_frames(WINDOW_S, late->rate)), hop = size / 2;
    float *out = NEW(float, frames), *piece = NEW(float, size), *window = NEW(float, size),
          *places = NEW(float, hop + 1);
    float complex *bins = NEW(float complex, hop + 1);
    for (size_t n = 0; n < size; n++)
        window[n] = (float)sin(M_PI * ((double)n + 0.5) / (double)size);
    for (size_t k = 1; k <= hop; k++)
        places[k] = (float)clamp(band_at((double)k * late->rate / (double)size), 0, (double)bands - 1);
    fftwf_plan forward = fft_plan(FFT_REAL_FORWARD, size), inverse = fft_plan(FFT_REAL_INVERSE, size);
    Random random = {.seed = seed};
    for (size_t centre = 0; centre < frames + hop; centre += hop) {
        Recipe recipes[MAX_BANDS + 1] = {{0}};
        for (size_t b = 0; b < bands; b++)
            recipes[b] = recipe_at(&floors[b], shares[b], (double)centre / late->rate / FRAME_S);
        for (size_t n = 0; n < size; n++)
            piece[n] = centre + n - hop < late->frames ? window[n] * samples[centre + n - hop] : 0;
        fftwf_execute_dft_r2c(forward, piece, bins);
        for (size_t k = 0; k <= hop; k++) {
            const Recipe *recipe = &recipes[lroundf(places[k])];
            const bool in_file = k > 0 && (double)k * late->rate / (double)size < late->top_hz;
            const double spread = in_file ? sqrt(6 * recipe->added * (double)size) : 0; // a uniform variance is 1/12
            const float real = (float)(spread * (random_unit(&random) - 0.5));
            bins[k] =
                bins[k] * (float)sqrt(recipe->kept) + CMPLXF(real, (float)(spread * (random_unit(&random) - 0.5)));
        }
        fftwf_execute_dft_c2r(inverse, bins, piece);
        for (size_t n = 0; n < size; n++)
            if (centre + n - hop < frames)
                out[centre + n - hop] += window[n] * piece[n] / (float)size;
    }
    fft_plan_free(forward);
    fft_plan_free(inverse);
    free(piece);
    free(window);
    free(places);
    free(bins);
    return out;
}

/// How much of a band's power in the last stretch before its knee is this part's.
static double share_before_knee(const PowerGrid *part, const PowerGrid *all, const Floor *floor, size_t band) {
    const size_t end = smaller((size_t)floor->knee + 1, all->frames);
    double own = 0, whole = 0;
    for (size_t t = end / 2; t < end; t++) {
        own += (double)grid_row(part, band)[t];
        whole += (double)grid_row(all, band)[t];
    }
    return own / whole;
}

void denoise(Late *late) {
    const size_t bands = bands_below(late->top_hz, late->rate);
    PowerGrid grids[MAX_TAILS] = {{0}};
    for (size_t p = 0; p < late->count; p++)
        grids[p] = grid_of_samples(late->parts[p].samples, late->frames, late->rate, bands, FRAME_S);
    PowerGrid all = grid_new(bands, grids[0].frames, FRAME_S);
    for (size_t p = 0; p < late->count; p++)
        for (size_t i = 0; i < bands * all.frames; i++)
            all.cells[i] += grids[p].cells[i];

    Floor floors[MAX_BANDS];
    floors_find(&all, floors);
    bool any = false;
    for (size_t b = 0; b < bands; b++)
        any |= floors[b].found;
    size_t frames = to_frames(fmin(find_end(&all, floors) * FRAME_S, MAX_TAIL_S - FRAME_S), late->rate);
    frames = any ? frames : smaller(frames, late->frames);

    for (size_t p = 0; p < late->count; p++) {
        double shares[MAX_BANDS];
        for (size_t b = 0; b < bands; b++)
            shares[b] = share_before_knee(&grids[p], &all, &floors[b], b);
        if (any) {
            float *cleaned = rebuild(late, late->parts[p].samples, frames, floors, shares, bands, random_at(0, p));
            free(late->parts[p].samples);
            late->parts[p].samples = cleaned;
        }
        free(grids[p].cells);
    }
    late->frames = frames;
    free(all.cells);
}
