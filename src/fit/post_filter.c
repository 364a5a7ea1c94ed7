#include "fit/post_filter.h"

#include "base/memory.h"
#include "dsp/equaliser.h"
#include "dsp/units.h"

enum { ROUNDS = 5 };

/// Bands further than this below the loudest are only kept down, not followed.
static const double RANGE_DB = 85;

/// No filter can follow a cliff, and it must not give up the top for the foot. So a band's say falls from this depth
/// on, to the least at RANGE_DB.
static const double FULL_SAY_DB = 30, LEAST_SAY = 0.02;

/// From an edge the level falls by this much within an octave, and is then this far below the loudest band for good.
static const double STEEP_DB = 36, EMPTY_DB = 50;

/// Slices start one band below the lowest band's centre.
static double slice_hz(double slice) {
    return band_hz(0) * exp2((slice / SLICES_PER_BAND - 1) / 3);
}

static double slice_power(const Cascade *filter, size_t slice, double rate) {
    return cascade_power(filter, biquad_probe(fmin(slice_hz((double)slice + 0.5) / rate, 0.5)));
}

Colour colour_of(const Spectrum *spectrum) {
    Colour colour = {{0}};
    const double bins_per_hz = (double)spectrum->size / spectrum->rate;
    for (size_t s = 0; s < SLICES; s++) {
        const double from = slice_hz((double)s) * bins_per_hz + 0.5, to = slice_hz((double)s + 1) * bins_per_hz + 0.5;
        for (size_t k = (size_t)from; (double)k < to && k <= spectrum->size / 2; k++)
            colour.energies[s] +=
                (fmin(to, (double)k + 1) - fmax(from, (double)k)) * (double)bin_power(spectrum->bins[k]) / bins_per_hz;
    }
    return colour;
}

Colour colour_white(double rate) {
    Colour colour = {{0}};
    for (size_t s = 0; s < SLICES; s++)
        colour.energies[s] = fmax(0, fmin(slice_hz((double)s + 1), rate / 2) - slice_hz((double)s));
    return colour;
}

void colour_add_pulses(Colour *colour, const Cascade *filter, double energy, double rate) {
    const Colour white = colour_white(rate);
    for (size_t s = 0; s < SLICES; s++)
        colour->energies[s] += energy * white.energies[s] * slice_power(filter, s, rate);
}

/// The power density in each band, in dB, after `filter`.
static void band_levels(const Colour *colour, const Cascade *filter, double rate, size_t bands, double *db) {
    double filtered[SLICES];
    for (size_t s = 0; s < SLICES; s++)
        filtered[s] = colour->energies[s] * slice_power(filter, s, rate);
    for (size_t b = 0; b < bands; b++) {
        double energy = 0;
        for (size_t s = b * SLICES_PER_BAND; s < (b + 2) * SLICES_PER_BAND; s++)
            energy += filtered[s] * square(band_mask(slice_hz((double)s + 0.5) / band_hz(b), BAND_THIRD));
        db[b] = power_to_db(energy / (BAND_WIDTH * band_hz(b)));
    }
}

double colour_edge_hz(const Colour *colour, double top_hz, double rate) {
    const size_t bands = bands_below(top_hz, rate);
    double above_db[MAX_BANDS]; // the loudest band from each on
    band_levels(colour, &CASCADE_FLAT, rate, bands, above_db);
    for (size_t b = bands - 1; b > 0; b--)
        above_db[b - 1] = fmax(above_db[b - 1], above_db[b]);
    for (size_t b = (size_t)ceil(band_at(LOWEST_EDGE_HZ)); b + 3 < bands; b++)
        if (above_db[b + 3] < above_db[0] - EMPTY_DB && above_db[b + 3] < above_db[b] - STEEP_DB &&
            above_db[b + 1] < above_db[b] - STEEP_DB / 4)
            return band_hz(b);
    return 0;
}

static double band_say(size_t band, double depth_db) {
    const double most = band_hz(band) > 70 && band_hz(band) < 17000 ? 1 : 0.1;
    return fmin(most, pow(LEAST_SAY, (depth_db - FULL_SAY_DB) / (RANGE_DB - FULL_SAY_DB)));
}

Cascade post_filter_fit(const Colour *target, const Colour *source, double top_hz, double edge_hz, double rate) {
    const size_t bands = bands_below(top_hz, rate);
    double wanted_db[MAX_BANDS], got_db[MAX_BANDS], loudest_db = -HUGE_VAL;
    band_levels(target, &CASCADE_FLAT, rate, bands, wanted_db);
    for (size_t b = 0; b < bands; b++)
        loudest_db = fmax(loudest_db, wanted_db[b]);

    // Each round asks for the last filter's response, plus what the bands still lack.
    Cascade post = CASCADE_FLAT;
    for (size_t round = 0; round < ROUNDS; round++) {
        Cascade limited = post;
        equaliser_add_limits(&limited, edge_hz > 0 ? edge_hz : top_hz, rate);
        band_levels(source, &limited, rate, bands, got_db);
        Curve curve = {0};
        for (size_t b = 0; b < bands; b++) {
            const double now_db = power_to_db(cascade_power(&post, biquad_probe(band_hz(b) / rate)));
            const double depth_db = fmin(loudest_db - wanted_db[b], RANGE_DB);
            curve_add(&curve, band_hz(b), now_db + loudest_db - depth_db - got_db[b], band_say(b, depth_db));
        }
        post = equaliser_detailed(&curve, rate);
    }
    return post;
}
