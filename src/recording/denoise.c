#include "recording/denoise.h"

#include "base/memory.h"
#include "dsp/random.h"
#include "dsp/statistics.h"
#include "dsp/units.h"
#include "recording/noise_floor.h"

#include <stdlib.h>
#include <string.h>

static const double FRAME_S = 0.01, CHANGE_S = 0.04;

/// Hann windows before and after the transform, each a quarter of one apart, add up to this.
static const double WINDOW_S = 0.064, WINDOW_SUM = 1.5;

/// A band has died when it is this far below its own peak, or further still below the loudest band's.
static const double DEAD_DB = 60, MASKED_DB = 80;

/// A band outside these keeps a tail going only if it is this near the loudest, and has been seen to fall.
static const double LOWEST_HZ = 70, HIGHEST_HZ = 13000, OUTER_DB = 25, FALL_DB = 6;

/// A band with so many times the power of its neighbour also fills the neighbour's nearest bins.
static const float LEAK = 10;
enum { LEAK_BINS = 2 };

/// What is known of the late part. Frames are those of the grids, and count from the split.
typedef struct {
    size_t split;
    PowerGrid channels[2 * CHANNELS];
    PowerGrid smoothed; ///< of their sum
    Floor floors[MAX_BANDS];
} Analysis;

static Analysis analyse(const Response *response, size_t split) {
    Analysis analysis = {.split = split};
    const size_t bands = bands_below(response->top_hz, response->rate), count = response_channel_count(response);
    for (size_t c = 0; c < count; c++) {
        float *late = late_cut_side(response, response->channels[c], split);
        analysis.channels[c] = grid_of_samples(late, response->frames - split, response->rate, bands, FRAME_S);
        free(late);
    }
    analysis.smoothed = grid_new(bands, analysis.channels[0].frames, FRAME_S);
    for (size_t c = 0; c < count; c++)
        for (size_t i = 0; i < bands * analysis.smoothed.frames; i++)
            analysis.smoothed.cells[i] += analysis.channels[c].cells[i];
    floors_find(&analysis.smoothed, analysis.floors);
    grid_smooth(&analysis.smoothed, 0.03, 3);
    return analysis;
}

static void analysis_free(Analysis *analysis) {
    for (size_t c = 0; c < COUNT(analysis->channels); c++)
        free(analysis->channels[c].cells);
    free(analysis->smoothed.cells);
}

static double decay_db(const Floor *floor, double frame) {
    return floor->level_db + floor->slope_db * (frame - floor->knee);
}

static double highest_db(const PowerGrid *grid, size_t band, size_t from, size_t to) {
    float peak = 0;
    for (size_t t = from; t < to; t++)
        peak = fmaxf(peak, grid_row(grid, band)[t]);
    return power_to_db(peak);
}

/// The frame at which all bands have died.
static double find_end(const Analysis *analysis) {
    const PowerGrid *grid = &analysis->smoothed;
    double peaks_db[MAX_BANDS], loudest_db = -HUGE_VAL, end = 1;
    for (size_t b = 0; b < grid->bands; b++) {
        peaks_db[b] = highest_db(grid, b, 0, grid->frames);
        loudest_db = fmax(loudest_db, peaks_db[b]);
    }
    for (size_t b = 0; b < grid->bands; b++) {
        const Floor *floor = &analysis->floors[b];
        size_t alive = floor->found ? (size_t)floor->knee : grid->frames;
        const double last_db = floor->found ? floor->level_db : highest_db(grid, b, alive * 7 / 8, alive);
        if ((band_hz(b) < LOWEST_HZ || band_hz(b) > HIGHEST_HZ) &&
            (peaks_db[b] < loudest_db - OUTER_DB || last_db > peaks_db[b] - FALL_DB))
            continue;
        const double dead_db = fmax(peaks_db[b] - DEAD_DB, loudest_db - MASKED_DB);
        if (floor->found && floor->level_db > dead_db)
            end = fmax(end, floor->knee + (dead_db - floor->level_db) / floor->slope_db);
        while (alive > 0 && power_to_db(grid_row(grid, b)[alive - 1]) < dead_db)
            alive--;
        end = fmax(end, (double)alive);
    }
    return end;
}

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
    const double from_s = fmax(floor->knee * FRAME_S, WINDOW_S / 2); // no changed window reaches the early part
    const double replaced = floor->found ? raised_cosine((frame * FRAME_S - from_s) / CHANGE_S) : 0;
    if (replaced == 0)
        return (Recipe){.kept = 1};
    const Likeness *likeness = &rebuilder->likeness[band];
    const double correlation =
        clamp(likeness->product / sqrt(likeness->powers[0] * likeness->powers[1] + NO_POWER), -1, 1);
    // Each of a bin's two parts is uniform noise, whose variance is 1/12.
    const double power = 6 * WINDOW_SUM * (double)rebuilder->size * replaced * db_to_power(decay_db(floor, frame));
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

/// Rebuilds the late part of channel `first` and, if there is one, of the next. Their new noise is as alike as they
/// were themselves.
static void rebuild(Response *clean, const Response *source, const Analysis *analysis, size_t first) {
    const size_t size = fft_good_size(to_frames(WINDOW_S, source->rate)), half = size / 2, hop = size / 4;
    const size_t split = analysis->split;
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
        memset(clean->channels[first + c] + split, 0, (clean->frames - split) * sizeof(float));
    }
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
        rebuild_spectra(&rebuilder, ((double)(end - split) - (double)half) / source->rate / FRAME_S);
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

static void fade_end(Response *response, size_t split) {
    for (size_t c = 0; c < response_channel_count(response); c++)
        late_fade_end(response->channels[c] + split, response->frames - split, response->rate);
}

/// Takes out the drift from frame `from` on, and fades the end.
static void settle(Response *response, size_t split, size_t from) {
    for (size_t c = 0; c < response_channel_count(response); c++)
        late_steady(response->channels[c], response->frames, from, response->rate);
    fade_end(response, split);
}

static void settle_end(Response *response, size_t split) {
    const size_t last = smaller(to_frames(LATE_STEADYING_S, response->rate), response->frames - split);
    settle(response, split, response->frames - last);
}

/// A response that ends on a hit, as a last echo or a reversed room does, gets silence for the fade to work on.
static Response with_room_to_fade(const Response *response, size_t split) {
    const size_t fade = to_frames(LATE_FADE_S, response->rate), span = smaller(fade, (response->frames - split) / 5);
    double last = 0, earlier = 0;
    for (size_t c = 0; c < response_channel_count(response); c++) {
        last += energy_of(response->channels[c] + response->frames - span, span);
        earlier += energy_of(response->channels[c] + response->frames - 5 * span, 4 * span);
    }
    const size_t longest = split + to_frames(MAX_TAIL_S, response->rate) - 1;
    return response_copy(response, smaller(response->frames + (last > earlier ? fade : 0), longest));
}

Response response_cleaned(const Response *response, size_t split, bool denoise) {
    if (!late_exists(response, split))
        return response_copy(response, response->frames);
    Response whole = with_room_to_fade(response, split);
    if (!denoise) {
        settle_end(&whole, split);
        return whole;
    }
    Analysis analysis = analyse(&whole, split);
    bool is_noisy = false;
    for (size_t b = 0; b < analysis.smoothed.bands; b++)
        is_noisy |= analysis.floors[b].found;
    const size_t frames =
        split + to_frames(fmin(find_end(&analysis) * FRAME_S + LATE_FADE_S, MAX_TAIL_S - FRAME_S), whole.rate);
    Response clean = response_copy(&whole, is_noisy ? frames : smaller(frames, whole.frames));
    if (is_noisy) {
        settle(&whole, split, split); // drift would leak into every band of the transform
        for (size_t c = 0; c < response_channel_count(&whole); c += CHANNELS)
            rebuild(&clean, &whole, &analysis, c);
        fade_end(&clean, split);
    } else {
        settle_end(&clean, split);
    }
    analysis_free(&analysis);
    response_free(&whole);
    return clean;
}
