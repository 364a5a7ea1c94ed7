// Third-octave analysis. One long transform of the signal is cut into overlapping bands, whose powers sum to the
// whole, and each band comes back as a slow complex signal.
#pragma once

#include "dsp/fft.h"

enum { MAX_BANDS = 28 };

/// Bands run from 40 Hz to 20 kHz.
double band_hz(size_t band);

/// The inverse, with a fraction.
double band_at(double hz);

/// The width of a rectangular band with the same power, over its centre frequency.
#define BAND_WIDTH 0.232

/// How many bands lie below `top_hz` and fit into the rate.
size_t bands_below(double top_hz, double rate);

/// How many thirds a band spans. An octave tells times apart three times as well.
typedef enum { BAND_THIRD = 1, BAND_OCTAVE = 3 } BandSpan;

/// A band's gain at `ratio` times its centre frequency.
double band_mask(double ratio, BandSpan span);

typedef struct {
    double rate;
    size_t frames; ///< of the signal
    size_t size;   ///< of the transform
    float complex *bins;
} Spectrum;

Spectrum spectrum_of(const float *samples, size_t frames, double rate);

/// A band moved down to 0 Hz. Its squared magnitude is the power density that white noise would need to match it.
typedef struct {
    double centre_hz; ///< what it was moved down by
    double step_s;
    size_t lead;  ///< samples before the signal's start, where a band's ringing reaches
    size_t count; ///< with those
    float complex *samples;
} Baseband;

/// Samples come at least `least_rate` times a second. The caller frees them.
Baseband spectrum_band(const Spectrum *spectrum, size_t band, BandSpan span, double least_rate);

/// Power density over bands and time.
typedef struct {
    size_t bands, frames;
    double frame_s;
    float *cells;
} PowerGrid;

/// A zeroed grid. The caller frees its cells.
PowerGrid grid_new(size_t bands, size_t frames, double frame_s);

PowerGrid grid_clone(const PowerGrid *grid);

/// Shares each sample's energy among the frames of row `index` that it covers, which must be no shorter than its step.
/// What rings past an end is folded back in.
void grid_add_band(PowerGrid *grid, size_t index, const Baseband *band);

PowerGrid grid_of(const Spectrum *spectrum, size_t bands, double frame_s);

/// The same, straight from a signal.
PowerGrid grid_of_samples(const float *samples, size_t frames, double rate, size_t bands, double frame_s);

static inline float *grid_row(const PowerGrid *grid, size_t band) {
    return grid->cells + band * grid->frames;
}

/// Smooths each band over `least_s`, or longer where it is too narrow to hold `cycles` independent values in that.
void grid_smooth(PowerGrid *grid, double least_s, double cycles);

double grid_mean(const PowerGrid *grid, size_t band);
