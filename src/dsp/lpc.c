#include "dsp/lpc.h"

#include "dsp/units.h"

#include <stdlib.h>
#include <string.h>

/// Levinson and Durbin's recursion. `a` gets the predictor polynomial, led by 1.
static void solve_predictor(const double *correlation, size_t order, double *a) {
    double residual = correlation[0] * (1 + 1e-9) + NO_POWER;
    a[0] = 1;
    for (size_t m = 1; m <= order; m++) {
        double overlap = 0, before[MAX_LPC_ORDER + 1];
        for (size_t i = 0; i < m; i++)
            overlap += a[i] * correlation[m - i];
        const double reflection = clamp(-overlap / residual, -0.99999, 0.99999);
        a[m] = 0;
        memcpy(before, a, (m + 1) * sizeof *a);
        for (size_t i = 1; i <= m; i++)
            a[i] += reflection * before[m - i];
        residual *= 1 - square(reflection);
    }
}

/// All roots at once, by Durand and Kerner's iteration.
static void find_roots(const double *a, size_t order, double complex *roots) {
    for (size_t i = 0; i < order; i++)
        roots[i] = cpow(CMPLX(0.4, 0.85), (double)i + 1);
    double moved = 1;
    for (size_t round = 0; round < 500 && moved > 1e-14; round++) {
        moved = 0;
        for (size_t i = 0; i < order; i++) {
            double complex value = 1, spread = 1;
            for (size_t j = 0; j < order; j++) {
                value = value * roots[i] + a[j + 1];
                spread *= j == i ? 1 : roots[i] - roots[j];
            }
            const double complex step = cabs(spread) > 0 ? value / spread : 0;
            roots[i] -= step;
            moved = fmax(moved, cabs(step));
        }
    }
}

static int by_imaginary_part(const void *a, const void *b) {
    const double x = cimag(*(const double complex *)a), y = cimag(*(const double complex *)b);
    return (x > y) - (x < y);
}

Cascade lpc_fit(const float *samples, size_t frames, size_t order, double floor) {
    const double widest_radius = 0.9995;
    double correlation[MAX_LPC_ORDER + 1] = {0}, a[MAX_LPC_ORDER + 1];
    for (size_t lag = 0; lag <= order; lag++)
        for (size_t n = lag; n < frames; n++)
            correlation[lag] += (double)samples[n] * (double)samples[n - lag];
    correlation[0] *= 1 + floor;
    solve_predictor(correlation, order, a);

    double complex roots[MAX_LPC_ORDER];
    find_roots(a, order, roots);
    for (size_t i = 0; i < order; i++)
        if (cabs(roots[i]) > widest_radius)
            roots[i] *= widest_radius / cabs(roots[i]);
    // Sorted so, conjugates face each other from the two ends, and real roots pair up in the middle.
    qsort(roots, order, sizeof *roots, by_imaginary_part);
    Cascade cascade = {.gain = 1, .count = order / 2};
    for (size_t i = 0; i < cascade.count; i++) {
        const double complex p = roots[i], q = roots[order - 1 - i];
        cascade.sections[i] = (Biquad){.a1 = -creal(p + q), .a2 = creal(p * q)};
    }
    return cascade;
}
