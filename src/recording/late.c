#include "recording/late.h"

#include "base/memory.h"
#include "dsp/statistics.h"
#include "dsp/units.h"
#include "recording/bands.h"

#include <stdlib.h>
#include <string.h>

/// A part with less than this share of the response's energy is left out.
static const double NEGLIGIBLE = 1e-9;

/// Mid and side give each output twice the pulses, so left and right must be this much more lopsided to be chosen.
static const double LEFT_RIGHT_MARGIN = 0.1;

/// Sides more unequal than this are not mixed.
static const double MOST_IMBALANCE = 1000;

static const double DRIFT_HZ = 16, SETTLING_S = 0.5;

static void add_part(Late *late, LatePart part) {
    if (energy_of(part.samples, late->frames) * (square(part.outputs[0]) + square(part.outputs[1])) > NEGLIGIBLE)
        late->parts[late->count++] = part;
    else
        free(part.samples);
}

typedef struct {
    double overall; ///< the mean square of (a - b) / (a + b) over bands and time: 0 for equal powers, 1 at most
    double treble;  ///< the share that `a` has in the bands where roughness is heard
} Balance;

static Balance balance_of(const Late *late, const float *a, const float *b) {
    const size_t bands = bands_below(fmin(late->top_hz, 11000), late->rate), lowest = (size_t)band_at(101);
    const size_t frames = smaller(late->frames, to_frames(2, late->rate)), treble = bands - 7;
    PowerGrid x = grid_of_samples(a, frames, late->rate, bands, 0.02),
              y = grid_of_samples(b, frames, late->rate, bands, 0.02);
    grid_smooth(&x, 0.06, 20);
    grid_smooth(&y, 0.06, 20);
    Balance balance = {0};
    for (size_t band = lowest; band < bands; band++) {
        double lopsided = 0, weight = 0;
        for (size_t t = 0; t < x.frames; t++) {
            const double p = grid_row(&x, band)[t], q = grid_row(&y, band)[t];
            lopsided += sqrt(p + q) * square((p - q) / (p + q));
            weight += sqrt(p + q);
        }
        balance.overall += lopsided / weight / (double)(bands - lowest);
        if (band >= treble)
            balance.treble +=
                grid_mean(&x, band) / (grid_mean(&x, band) + grid_mean(&y, band)) / (double)(bands - treble);
    }
    free(x.cells);
    free(y.cells);
    return balance;
}

static void add_sides(Late *late, Input input, const float *const sides[CHANNELS]) {
    for (size_t c = 0; c < CHANNELS; c++)
        if (sides[c])
            add_part(late, (LatePart){input, {c == 0, c == 1}, false, 1, CLONE(float, sides[c], late->frames)});
}

static void add_pair(Late *late, Input input, const float *const sides[CHANNELS]) {
    const double left = energy_of(sides[0], late->frames), right = energy_of(sides[1], late->frames);
    if (!(left < MOST_IMBALANCE * right && right < MOST_IMBALANCE * left)) {
        add_sides(late, input, sides);
        return;
    }
    // At equal levels, mid and side are uncorrelated.
    const double gains[] = {sqrt(2 * left / (left + right)), sqrt(2 * right / (left + right))};
    float *a = NEW(float, late->frames), *b = NEW(float, late->frames);
    for (size_t n = 0; n < late->frames; n++) {
        a[n] = sides[0][n] / (float)gains[0];
        b[n] = sides[1][n] / (float)gains[1];
    }
    const Balance as_sides = balance_of(late, a, b);
    for (size_t n = 0; n < late->frames; n++) {
        const float mid = (a[n] + b[n]) / 2;
        b[n] = (a[n] - b[n]) / 2;
        a[n] = mid;
    }
    const Balance as_sum = balance_of(late, a, b);
    if (as_sides.overall > as_sum.overall + LEFT_RIGHT_MARGIN) {
        free(a);
        free(b);
        add_sides(late, input, sides);
        return;
    }
    add_part(late, (LatePart){input, {gains[0], gains[1]}, false, fmax(as_sum.treble, 0.5), a});
    add_part(late, (LatePart){input, {gains[0], -gains[1]}, false, fmax(1 - as_sum.treble, 0.5), b});
}

void late_fade_end(float *samples, size_t frames, double rate) {
    const size_t fade = smaller(to_frames(LATE_FADE_S, rate), frames / 4);
    for (size_t n = 0; n < fade; n++)
        samples[frames - 1 - n] *= (float)raised_cosine((double)n / (double)fade);
}

static void filter_drift(float *samples, size_t frames, double rate) {
    Cascade steady = CASCADE_FLAT;
    cascade_add_butterworth4(&steady, SHAPE_HIGH_PASS, DRIFT_HZ / rate);
    cascade_filter(&steady, samples, frames);
}

void late_steady(float *samples, size_t frames, size_t from, double rate) {
    const size_t first = from - smaller(from, to_frames(SETTLING_S, rate)), count = frames - first;
    float *forward = CLONE(float, samples + first, count), *backward = NEW(float, count);
    filter_drift(forward, count, rate);
    for (size_t n = 0; n < count; n++)
        backward[n] = forward[count - 1 - n];
    filter_drift(backward, count, rate); // which undoes the shift of phase
    const size_t change = smaller(to_frames(LATE_STEADYING_S, rate), frames - from);
    for (size_t n = from; n < frames; n++)
        samples[n] =
            (float)blend(samples[n], backward[frames - 1 - n], raised_cosine((double)(n - from) / (double)change));
    free(forward);
    free(backward);
}

float *late_cut_side(const Response *response, const float *side, size_t split) {
    if (!side)
        return NULL;
    float *samples = CLONE(float, side, response->frames);
    filter_drift(samples, response->frames, response->rate);
    const size_t frames = response->frames - split;
    memmove(samples, samples + split, frames * sizeof *samples);
    late_fade_end(samples, frames, response->rate);
    return samples;
}

static void add_route(Late *late, const Response *response, const Route *route, size_t split) {
    float *left = late_cut_side(response, route->sides[0], split);
    if (left && route->sides[0] == route->sides[1]) {
        add_part(late, (LatePart){route->input, {1, 1}, true, 0.5, left});
        return;
    }
    float *right = late_cut_side(response, route->sides[1], split);
    (left && right ? add_pair : add_sides)(late, route->input, (const float *[]){left, right});
    free(left);
    free(right);
}

// The filter in late_cut_side() rings into a late part that has nothing of its own.
bool late_exists(const Response *response, size_t split) {
    if (response->frames <= split + to_frames(SPLIT_FADE_S, response->rate))
        return false;
    double energy = 0;
    for (size_t c = 0; c < response_channel_count(response); c++)
        energy += energy_of(response->channels[c] + split, response->frames - split);
    return energy > NEGLIGIBLE;
}

Late late_split(const Response *response, size_t split) {
    Late late = {.rate = response->rate, .top_hz = response->top_hz};
    if (!late_exists(response, split))
        return late;
    late.frames = response->frames - split;
    for (size_t r = 0; r < response->route_count; r++)
        add_route(&late, response, &response->routes[r], split);
    return late;
}

void late_free(Late *late) {
    for (size_t p = 0; p < late->count; p++)
        free(late->parts[p].samples);
    late->count = 0;
}
