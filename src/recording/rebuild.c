#include "recording/rebuild.h"

#include "base/memory.h"
#include "dsp/random.h"
#include "dsp/units.h"

#include <stdlib.h>
#include <string.h>

/// A band changes from the recording to new noise over this time.
static const double CHANGE_S = 0.04;

/// Hann windows before and after the transform, each a quarter of one apart, add up to this.
static const double WINDOW_S = 0.064, WINDOW_SUM = 1.5;

/// A band with so many times the power of its neighbour also fills the neighbour's nearest bins.
static const float LEAK = 10;
enum { LEAK_BINS = 2 };

/// How much of a band's power in the last stretch before its knee is one channel's.
static double share_before_knee(const Analysis *analysis, size_t channel, size_t band) {
    const size_t end = smaller((size_t)analysis->floors[band].knee + 1, analysis->smoothed.frames);
    double own = 0, whole = 0;
    for (size_t c = 0; c < COUNT(analysis->channels) && analysis->channels[c].cells; c++)
        for (size_t t = end / 2; t < end; t++) {
            whole += (double)grid_row(&analysis->channels[c], band)[t];
            own += c == channel ? (double)grid_row(&analysis->channels[c], band)[t] : 0;
        }
    return own / whole;
}

/// Sums over one band of two channels' spectra, up to its knee.
typedef struct {
    double powers[CHANNELS], product;
} Likeness;

/// One or two channels on their way through a short-time transform.
typedef struct {
    const Analysis *analysis;
    size_t count, size;
    size_t bins_in_file; ///< those above hold nothing
    size_t *bands;       ///< of each bin
    float complex *bins[CHANNELS];
    double shares[CHANNELS][MAX_BANDS];
    Likeness likeness[MAX_BANDS];
    Random random;
} Rebuilder;

/// What a band is made of at some time.
typedef struct {
    float kept;                      ///< the recording's gain
    float added[CHANNELS][CHANNELS]; ///< the gain into each channel of each of two new noises
} Recipe;

static Recipe recipe_at(const Rebuilder *rebuilder, size_t band, double frame) {
    const Floor *floor = &rebuilder->analysis->floors[band];
    const double frame_s = rebuilder->analysis->smoothed.frame_s;
    const double from_s = fmax(floor->knee * frame_s, WINDOW_S / 2); // no changed window reaches the early part
    const double replaced = floor->found ? raised_cosine((frame * frame_s - from_s) / CHANGE_S) : 0;
    if (replaced == 0)
        return (Recipe){.kept = 1};
    const Likeness *likeness = &rebuilder->likeness[band];
    const double correlation =
        clamp(likeness->product / sqrt(likeness->powers[0] * likeness->powers[1] + NO_POWER), -1, 1);
    // The smoothing that a low band needs puts its knee late, where the file may hold less than the line says.
    const PowerGrid *file = &rebuilder->analysis->sharp;
    const double density = fmin(db_to_power(floor->level_db + floor->slope_db * (frame - floor->knee)),
                                grid_row(file, band)[smaller((size_t)frame, file->frames - 1)]);
    // Each of a bin's two parts is uniform noise, whose variance is 1/12.
    const double power = 6 * WINDOW_SUM * (double)rebuilder->size * replaced * density;
    const double left = sqrt(power * rebuilder->shares[0][band]), right = sqrt(power * rebuilder->shares[1][band]);
    return (Recipe){(float)sqrt(1 - replaced),
                    {{(float)left, 0}, {(float)(right * correlation), (float)(right * sqrt(1 - square(correlation)))}}};
}

/// Low bands are narrower than a bin, and a resonance in one must not be cut along with the noise beside it.
static size_t band_of_bin(const Rebuilder *rebuilder, const Recipe *recipes, size_t k, double frame) {
    const PowerGrid *grid = &rebuilder->analysis->smoothed;
    const size_t t = (size_t)clamp(frame, 0, (double)grid->frames - 1), own = rebuilder->bands[k];
    for (size_t b = rebuilder->bands[k - smaller(k, LEAK_BINS)]; b <= rebuilder->bands[k + LEAK_BINS]; b++)
        if (recipes[b].kept == 1 && recipes[own].kept < 1 && grid_row(grid, b)[t] > LEAK * grid_row(grid, own)[t])
            return b;
    return own;
}

static float complex random_bin(Random *random) {
    const float real = (float)(random_unit(random) - 0.5);
    return CMPLXF(real, (float)(random_unit(random) - 0.5));
}

static void rebuild_spectra(Rebuilder *rebuilder, double frame) {
    Recipe recipes[MAX_BANDS];
    for (size_t b = 0; b < rebuilder->analysis->smoothed.bands; b++)
        recipes[b] = recipe_at(rebuilder, b, frame);
    for (size_t k = 0; k <= rebuilder->size / 2; k++) {
        const size_t band = band_of_bin(rebuilder, recipes, k, frame);
        const Recipe *recipe = &recipes[band];
        if (recipe->kept < 1) {
            const bool in_file = k > 0 && k < rebuilder->bins_in_file;
            const float complex first = in_file ? random_bin(&rebuilder->random) : 0;
            const float complex second = in_file ? random_bin(&rebuilder->random) : 0;
            for (size_t c = 0; c < rebuilder->count; c++)
                rebuilder->bins[c][k] =
                    recipe->kept * rebuilder->bins[c][k] + recipe->added[c][0] * first + recipe->added[c][1] * second;
        } else if (rebuilder->count == CHANNELS && frame >= rebuilder->analysis->floors[band].knee / 2) {
            Likeness *likeness = &rebuilder->likeness[band];
            likeness->powers[0] += (double)bin_power(rebuilder->bins[0][k]);
            likeness->powers[1] += (double)bin_power(rebuilder->bins[1][k]);
            likeness->product += (double)crealf(rebuilder->bins[0][k] * conjf(rebuilder->bins[1][k]));
        }
    }
}

static Rebuilder rebuilder_new(const Response *source, const Analysis *analysis, size_t first) {
    const size_t size = fft_good_size(to_frames(WINDOW_S, source->rate)), half = size / 2;
    const double bin_hz = source->rate / (double)size;
    Rebuilder rebuilder = {.analysis = analysis,
                           .count = smaller(response_channel_count(source) - first, CHANNELS),
                           .size = size,
                           .bins_in_file = (size_t)ceil(source->top_hz / bin_hz),
                           .bands = NEW(size_t, half + LEAK_BINS + 1),
                           .random = {.seed = random_at(0, first)}};
    for (size_t k = 1; k <= half + LEAK_BINS; k++)
        rebuilder.bands[k] =
            (size_t)lround(clamp(band_at((double)k * bin_hz), 0, (double)analysis->smoothed.bands - 1));
    for (size_t c = 0; c < rebuilder.count; c++) {
        rebuilder.bins[c] = NEW(float complex, half + 1);
        for (size_t b = 0; b < analysis->smoothed.bands; b++)
            rebuilder.shares[c][b] = share_before_knee(analysis, first + c, b);
    }
    return rebuilder;
}

void rebuild_channels(Response *clean, const Response *source, const Analysis *analysis, size_t first) {
    Rebuilder rebuilder = rebuilder_new(source, analysis, first);
    const size_t size = rebuilder.size, half = size / 2, hop = size / 4, split = analysis->split;
    for (size_t c = 0; c < rebuilder.count; c++)
        memset(clean->channels[first + c] + split, 0, (clean->frames - split) * sizeof(float));
    float *piece = NEW(float, size), *window = NEW(float, size);
    for (size_t n = 0; n < size; n++)
        window[n] = (float)square(sin(M_PI * (double)n / (double)size));
    fftwf_plan forward = fft_plan(FFT_REAL_FORWARD, size), inverse = fft_plan(FFT_REAL_INVERSE, size);
    const float scale = (float)(1 / (WINDOW_SUM * (double)size));
    // Windows start before frame 0, where the unsigned `at` wraps round to beyond every end.
    for (size_t end = split + hop; end < clean->frames + size; end += hop) {
        for (size_t c = 0; c < rebuilder.count; c++) {
            for (size_t n = 0, at = end - size; n < size; n++, at++)
                piece[n] = at < source->frames ? window[n] * source->channels[first + c][at] : 0;
            fftwf_execute_dft_r2c(forward, piece, rebuilder.bins[c]);
        }
        rebuild_spectra(&rebuilder, ((double)(end - split) - (double)half) / source->rate / analysis->smoothed.frame_s);
        for (size_t c = 0; c < rebuilder.count; c++) {
            fftwf_execute_dft_c2r(inverse, rebuilder.bins[c], piece);
            for (size_t n = 0, at = end - size; n < size; n++, at++)
                if (at >= split && at < clean->frames)
                    clean->channels[first + c][at] += window[n] * piece[n] * scale;
        }
    }
    fft_plan_free(forward);
    fft_plan_free(inverse);
    free(piece);
    free(window);
    free(rebuilder.bands);
    for (size_t c = 0; c < rebuilder.count; c++)
        free(rebuilder.bins[c]);
}
