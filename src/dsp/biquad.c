#include "dsp/biquad.h"

#include "dsp/units.h"

/// A polynomial in s, for a corner at s = j.
typedef struct {
    double s2, s1, s0;
} Analogue;

/// The bilinear transform of top / bottom. `warp` is the tangent of pi times the corner frequency.
static void add_analogue(Cascade *cascade, Analogue top, Analogue bottom, double warp) {
    const double w2 = warp * warp;
    const double b0 = top.s2 + top.s1 * warp + top.s0 * w2, a0 = bottom.s2 + bottom.s1 * warp + bottom.s0 * w2;
    cascade->gain *= b0 / a0;
    cascade->sections[cascade->count++] = (Biquad){
        .b1 = 2 * (top.s0 * w2 - top.s2) / b0,
        .b2 = (top.s2 - top.s1 * warp + top.s0 * w2) / b0,
        .a1 = 2 * (bottom.s0 * w2 - bottom.s2) / a0,
        .a2 = (bottom.s2 - bottom.s1 * warp + bottom.s0 * w2) / a0,
    };
}

// The prototypes are those of Bristow-Johnson's audio equaliser cookbook.
void cascade_add(Cascade *cascade, BiquadDesign design) {
    const double a = db_to_gain(design.gain_db / 2), damping = 1 / design.q, warp = tan(M_PI * design.frequency);
    switch (design.shape) {
    case SHAPE_PEAK:
        add_analogue(cascade, (Analogue){1, damping * a, 1}, (Analogue){1, damping / a, 1}, warp);
        break;
    case SHAPE_HIGH_SHELF:
        add_analogue(cascade, (Analogue){a * a, damping * a * sqrt(a), a}, (Analogue){1, damping * sqrt(a), a}, warp);
        break;
    case SHAPE_LOW_PASS:
        add_analogue(cascade, (Analogue){0, 0, 1}, (Analogue){1, damping, 1}, warp);
        break;
    case SHAPE_HIGH_PASS:
        add_analogue(cascade, (Analogue){1, 0, 0}, (Analogue){1, damping, 1}, warp);
        break;
    }
}

void cascade_add_band_pass(Cascade *cascade, double low, double high, size_t order) {
    const double bottom = tan(M_PI * low), top = tan(M_PI * high);
    const double centre = sqrt(bottom * top), width = (top - bottom) / centre;
    for (size_t k = 0; k < order / 2; k++) {
        const double complex half = width / 2 * cexp(CMPLX(0, M_PI * (0.5 + ((double)k + 0.5) / (double)order)));
        const double complex poles[] = {half + csqrt(half * half - 1), half - csqrt(half * half - 1)};
        for (size_t i = 0; i < 2; i++)
            add_analogue(cascade, (Analogue){0, width, 0}, (Analogue){1, -2 * creal(poles[i]), square(cabs(poles[i]))},
                         centre);
    }
}

double biquad_probe(double frequency) {
    return square(sin(M_PI * frequency));
}

static double polynomial_power(double c1, double c2, double probe) {
    return square(1 + c1 + c2 - 2 * probe * (1 + c2)) + 4 * probe * (1 - probe) * square(1 - c2);
}

double cascade_power(const Cascade *cascade, double probe) {
    double power = square(cascade->gain);
    for (size_t i = 0; i < cascade->count; i++) {
        const Biquad *s = &cascade->sections[i];
        power *= polynomial_power(s->b1, s->b2, probe) / polynomial_power(s->a1, s->a2, probe);
    }
    return power;
}

double complex cascade_response(const Cascade *cascade, double frequency) {
    const double complex delay = cexp(CMPLX(0, -2 * M_PI * frequency));
    double complex response = cascade->gain;
    for (size_t i = 0; i < cascade->count; i++) {
        const Biquad *s = &cascade->sections[i];
        response *= (1 + delay * (s->b1 + delay * s->b2)) / (1 + delay * (s->a1 + delay * s->a2));
    }
    return response;
}

void cascade_add_butterworth4(Cascade *cascade, BiquadShape shape, double frequency) {
    cascade_add(cascade, (BiquadDesign){shape, frequency, 0.5412, 0});
    cascade_add(cascade, (BiquadDesign){shape, frequency, 1.3066, 0});
}

void cascade_filter(const Cascade *cascade, float *samples, size_t frames) {
    const double bias = 1e-60; // keeps a dying state out of the slow denormal range
    double state[MAX_SECTIONS][2] = {{0}};
    for (size_t n = 0; n < frames; n++) {
        double x = cascade->gain * (double)samples[n];
        for (size_t i = 0; i < cascade->count; i++)
            x = biquad_step(&cascade->sections[i], state[i], x + bias);
        samples[n] = fabs(x) > 1e-25 ? (float)x : 0;
    }
}

Cascade cascade_inverse(const Cascade *cascade) {
    Cascade inverse = {.gain = 1 / cascade->gain, .count = cascade->count};
    for (size_t i = 0; i < cascade->count; i++) {
        const Biquad *s = &cascade->sections[i];
        inverse.sections[i] = (Biquad){.b1 = s->a1, .b2 = s->a2, .a1 = s->b1, .a2 = s->b2};
    }
    return inverse;
}

double biquad_pole_radius(const Biquad *section) {
    const double discriminant = square(section->a1) - 4 * section->a2;
    return discriminant < 0 ? sqrt(section->a2) : (fabs(section->a1) + sqrt(discriminant)) / 2;
}

double biquad_pole_frequency(const Biquad *section) {
    if (square(section->a1) >= 4 * section->a2)
        return section->a1 < 0 ? 0 : 0.5;
    return acos(-section->a1 / (2 * sqrt(section->a2))) / (2 * M_PI);
}
