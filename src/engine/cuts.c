#include "engine/cuts.h"

static const double LOW_OFF_HZ = 20, HIGH_OFF_HZ = 20000;

Cuts cuts_design(double low_hz, double high_hz, double rate) {
    const double top_hz = 0.49 * rate;
    Cascade cascade = CASCADE_FLAT;
    if (low_hz > LOW_OFF_HZ)
        cascade_add(&cascade, (BiquadDesign){SHAPE_HIGH_PASS, fmin(low_hz, top_hz) / rate, BUTTERWORTH_Q, 0});
    if (high_hz > 0 && high_hz < fmin(HIGH_OFF_HZ, top_hz))
        cascade_add(&cascade, (BiquadDesign){SHAPE_LOW_PASS, high_hz / rate, BUTTERWORTH_Q, 0});
    return (Cuts){cascade.gain, cascade.count, {cascade.sections[0], cascade.sections[1]}};
}

REALTIME void cuts_apply(const Cuts *cuts, CutsState *state, Stereo *sound, Span span) {
    for (size_t n = span.start; n < span.end; n++)
        for (size_t c = 0; c < CHANNELS; c++) {
            double x = cuts->gain * (double)sound->channels[c][n];
            for (size_t i = 0; i < cuts->count; i++)
                x = biquad_step(&cuts->sections[i], state->states[c][i], x);
            sound->channels[c][n] = (float)x;
        }
}
