#include "web/picture.h"

#include "base/memory.h"
#include "dsp/fft.h"
#include "dsp/units.h"

#include <stdlib.h>

enum { COLUMNS = 240, BANDS = 48, WINDOWS_PER_RESPONSE = 40 };

/// A cell is one character: FIRST_MARK at the floor, and one more for each dB.
enum { FLOOR_DB = -60, RANGE_DB = 80, FIRST_MARK = '(' };

static const double LOW_HZ = 50, HIGH_HZ = 20000, SHORTEST_WINDOW_S = 0.008, LONGEST_WINDOW_S = 0.04;

typedef struct {
    const Rendering *rendering;
    size_t size;
    fftwf_plan plan;
    float *window, *frame, *powers;
    float complex *spectrum;
    double edges[BANDS + 1]; ///< in bins
} Analysis;

/// A short response gets a short window, so that a gate keeps its edge.
static Analysis analysis_new(const Rendering *rendering, double rate) {
    const double window_s =
        clamp((double)rendering->frames / rate / WINDOWS_PER_RESPONSE, SHORTEST_WINDOW_S, LONGEST_WINDOW_S);
    const size_t size = (size_t)1 << lround(log2(window_s * rate)), bins = size / 2 + 1;
    Analysis analysis = {rendering,
                         size,
                         fft_plan(FFT_REAL_FORWARD, size),
                         NEW(float, size),
                         NEW(float, size),
                         NEW(float, bins),
                         NEW(float complex, bins)};
    // So scaled, white noise whose second holds unit energy has a power of 1 in every bin.
    const double hann_power = 0.375, scale = sqrt(rate / (hann_power * (double)size));
    for (size_t n = 0; n < size; n++)
        analysis.window[n] = (float)(scale * square(sin(M_PI * (double)n / (double)size)));
    for (size_t band = 0; band <= BANDS; band++)
        analysis.edges[band] = LOW_HZ * pow(HIGH_HZ / LOW_HZ, (double)band / BANDS) * (double)size / rate;
    return analysis;
}

static void analysis_free(Analysis *analysis) {
    fft_plan_free(analysis->plan);
    free(analysis->window);
    free(analysis->frame);
    free(analysis->powers);
    free(analysis->spectrum);
}

static void add_frame(Analysis *analysis, const float *samples, size_t centre, float weight) {
    const size_t half = analysis->size / 2, frames = analysis->rendering->frames;
    for (size_t n = 0; n < analysis->size; n++)
        analysis->frame[n] =
            centre + n >= half && centre + n - half < frames ? analysis->window[n] * samples[centre + n - half] : 0;
    fftwf_execute_dft_r2c(analysis->plan, analysis->frame, analysis->spectrum);
    for (size_t bin = 0; bin <= half; bin++)
        analysis->powers[bin] += weight * bin_power(analysis->spectrum[bin]);
}

/// The mean spectrum of both channels from frame `start` to `end`.
static void analyse(Analysis *analysis, size_t start, size_t end) {
    const size_t count = larger(1, pieces(end - start, analysis->size / 2));
    for (size_t bin = 0; bin <= analysis->size / 2; bin++)
        analysis->powers[bin] = 0;
    for (size_t i = 0; i < count; i++)
        for (size_t c = 0; c < CHANNELS; c++)
            add_frame(analysis, analysis->rendering->channels[c], start + (end - start) * (2 * i + 1) / (2 * count),
                      1.0F / (float)(count * CHANNELS));
}

/// A band that is narrower than two bins takes its power from those around its centre.
static double band_power(const Analysis *analysis, size_t band) {
    const double low = analysis->edges[band], high = analysis->edges[band + 1], centre = (low + high) / 2;
    const size_t last = analysis->size / 2;
    if (centre >= (double)last)
        return 0;
    if (high - low < 2)
        return blend(analysis->powers[(size_t)centre], analysis->powers[(size_t)centre + 1], fmod(centre, 1));
    const size_t first = (size_t)lround(low), end = smaller((size_t)lround(high), last + 1);
    double sum = 0;
    for (size_t bin = first; bin < end; bin++)
        sum += analysis->powers[bin];
    return sum / (double)(end - first);
}

static double energy_between(const Rendering *rendering, size_t start, size_t end) {
    double sum = 0;
    for (size_t c = 0; c < CHANNELS; c++)
        for (size_t n = start; n < end; n++)
            sum += square(rendering->channels[c][n]);
    return sum / CHANNELS;
}

static char mark_of(double power) {
    return (char)(FIRST_MARK + lround(clamp(power_to_db(power) - FLOOR_DB, 0, RANGE_DB)));
}

json_t *picture_of(const Rendering *rendering, double rate) {
    char cells[BANDS][COLUMNS], total[COLUMNS];
    Analysis analysis = analysis_new(rendering, rate);
    for (size_t column = 0; column < COLUMNS; column++) {
        const size_t start = rendering->frames * column / COLUMNS, end = rendering->frames * (column + 1) / COLUMNS;
        const double power = energy_between(rendering, start, end) * rate / (double)larger(end - start, 1);
        total[column] = mark_of(power);
        // The window would smear sound into the silence before a pre-delay and after a gate.
        const bool is_silent = power < db_to_power(FLOOR_DB - RANGE_DB / 2);
        if (!is_silent)
            analyse(&analysis, start, end);
        for (size_t band = 0; band < BANDS; band++)
            cells[band][column] = mark_of(is_silent ? 0 : band_power(&analysis, band));
    }
    analysis_free(&analysis);

    json_t *bands = json_array();
    for (size_t band = 0; band < BANDS; band++)
        json_array_append_new(bands, json_stringn(cells[band], COLUMNS));
    return json_pack("{sf sf sf si ss# so}", "seconds", (double)rendering->frames / rate, "low_hz", LOW_HZ, "high_hz",
                     HIGH_HZ, "floor_db", FLOOR_DB, "total", total, COLUMNS, "bands", bands);
}
