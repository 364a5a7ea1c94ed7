#include "fit/wavelet.h"

#include "dsp/units.h"

static const double OCTAVE_REACH = 2.5;

void wavelet_find(Wavelet *wavelet, BandSpan span) {
    enum { STEPS = 64 };
    const double low = exp2(span / -3.0), step = (1 / low - low) / STEPS;
    *wavelet = (Wavelet){.span = span, .reach = span == BAND_THIRD ? LONGEST_REACH : OCTAVE_REACH};
    for (size_t s = 0; s < STEPS; s++) {
        const double ratio = low + step * ((double)s + 0.5), mask = band_mask(ratio, span);
        wavelet->width += square(mask) * step;
        for (size_t i = 0; i < WAVELET_POINTS; i++) {
            const double cycles = (double)i / POINTS_PER_CYCLE - LONGEST_REACH;
            wavelet->points[i] += (float complex)(mask * step * cexp(CMPLX(0, 2 * M_PI * (ratio - 1) * cycles)));
        }
    }
}
