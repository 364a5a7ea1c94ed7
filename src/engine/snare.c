#include "engine/snare.h"

#include "base/memory.h"
#include "dsp/biquad.h"
#include "dsp/random.h"
#include "dsp/units.h"
#include "engine/quantum.h"

static const double LENGTH_S = 0.25, PEAK_DB = -10;

float *snare_make(double rate, size_t *frames) {
    *frames = pieces(to_frames(LENGTH_S, rate), QUANTUM) * QUANTUM;
    float *hit = NEW(float, *frames);
    Random random = {.seed = 1};
    for (size_t n = 0; n < *frames; n++) // the wires; as loud in the band at every rate
        hit[n] = (float)(0.5 * sqrt(rate / 48000) * random_gaussian(&random) * exp(-(double)n / rate / 0.035));
    Cascade band = CASCADE_FLAT;
    cascade_add(&band, (BiquadDesign){SHAPE_HIGH_PASS, 700 / rate, BUTTERWORTH_Q, 0});
    cascade_add(&band, (BiquadDesign){SHAPE_LOW_PASS, fmin(8000 / rate, 0.4), BUTTERWORTH_Q, 0});
    cascade_filter(&band, hit, *frames);
    for (size_t n = 0; n < *frames; n++) { // the head's two lowest modes
        const double time_s = (double)n / rate;
        const double head = 0.6 * sin(2 * M_PI * 185 * time_s) + 0.3 * sin(2 * M_PI * 330 * time_s);
        hit[n] = (float)(((double)hit[n] + head * exp(-time_s / 0.03)) * raised_cosine((LENGTH_S - time_s) / 0.05));
    }
    const float gain = (float)db_to_gain(PEAK_DB) / peak_of(hit, (Span){0, *frames});
    for (size_t n = 0; n < *frames; n++)
        hit[n] *= gain;
    return hit;
}
