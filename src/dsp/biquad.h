// Second-order filter sections and cascades of them.
#pragma once

#include "dsp/complex_numbers.h"
#include <stdbool.h>
#include <stddef.h>

/// (1 + b1/z + b2/z^2) / (1 + a1/z + a2/z^2). Its gain lives in the cascade.
typedef struct {
    double b1, b2, a1, a2;
} Biquad;

enum { MAX_SECTIONS = 32 };

typedef struct {
    double gain;
    size_t count;
    Biquad sections[MAX_SECTIONS];
} Cascade;

#define CASCADE_FLAT ((Cascade){.gain = 1})

typedef enum { SHAPE_PEAK, SHAPE_HIGH_SHELF, SHAPE_LOW_PASS, SHAPE_HIGH_PASS } BiquadShape;

#define BUTTERWORTH_Q 0.70710678118654752

/// Frequencies here are in cycles per frame: Hz over the sample rate.
typedef struct {
    BiquadShape shape;
    double frequency;
    double q;
    double gain_db; ///< of a peak or a shelf
} BiquadDesign;

/// Appends a section to a cascade that has room for it.
void cascade_add(Cascade *cascade, BiquadDesign design);

/// Appends a fourth-order Butterworth high-pass or low-pass.
void cascade_add_butterworth4(Cascade *cascade, BiquadShape shape, double frequency);

/// Appends a Butterworth band-pass with `order` poles on each side, an even number.
void cascade_add_band_pass(Cascade *cascade, double low, double high, size_t order);

/// What cascade_power() needs to know of a frequency: sin^2(pi * frequency). It keeps low frequencies precise.
double biquad_probe(double frequency);

/// The squared magnitude of the response.
double cascade_power(const Cascade *cascade, double probe);

double complex cascade_response(const Cascade *cascade, double frequency);

/// Filters one sample (transposed direct form II).
static inline double biquad_step(const Biquad *section, double state[2], double x) {
    const double y = x + state[0];
    state[0] = section->b1 * x + state[1] - section->a1 * y;
    state[1] = section->b2 * x - section->a2 * y;
    return y;
}

/// Filters in place, starting from rest.
void cascade_filter(const Cascade *cascade, float *samples, size_t frames);

/// Undoes cascade_filter(). The cascade's zeros must lie inside the unit circle.
Cascade cascade_inverse(const Cascade *cascade);

/// The distance of the outer pole from the origin: below 1 if the section is stable.
double biquad_pole_radius(const Biquad *section);

/// The frequency nearest to the poles.
double biquad_pole_frequency(const Biquad *section);
