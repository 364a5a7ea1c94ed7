#include "engine/gate.h"

#include "dsp/units.h"

/// An open gate stays so down to 4 dB below the threshold, and through the dip between two crests of a bass note.
static const float HYSTERESIS = 0.63F;
static const double LEAST_HOLD_S = 0.01;

/// The gate glides open in a few of these. That would blunt a hit, so it jumps open for an input sample that is this
/// many times the recent peak: the step is then part of the hit, and no click.
static const double GLIDE_S = 0.0008;
static const float SUDDEN = 2;
static const double PEAK_FALL_S = 0.03, PEAK_RISE_S = 0.005;

/// A new gate must not take the first of a steady sound for a hit.
static const float UNKNOWN_PEAK = 0.25F;

/// What is left of a glide below this is dropped.
static const float NOTHING = 4e-5F;

REALTIME Gate gate_new(const KeyMix *mix) {
    const float shut = mix->threshold > 0 ? 1 : 0;
    return (Gate){.openness = 1 - shut, .glide = {{shut, shut, shut}}, .recent = UNKNOWN_PEAK};
}

static float magnitude(const Stereo *sound, size_t n) {
    return higher(fabsf(sound->channels[0][n]), fabsf(sound->channels[1][n]));
}

REALTIME void gate_listen(Gate *gate, const KeyMix *mix, const Stereo *key, const Stereo *input, Span span, double rate,
                          float shut[QUANTUM]) {
    const size_t hold = to_frames(fmax(mix->hold_s, LEAST_HOLD_S), rate);
    const float closing = (float)(1 / fmax((double)mix->release_s * rate, 1)), pace = (float)(1 / (GLIDE_S * rate));
    const float kept = (float)(1 - 1 / (PEAK_FALL_S * rate)), rise = (float)(1 / (PEAK_RISE_S * rate));
    const bool is_on = mix->threshold > 0;
    for (size_t n = span.start; n < span.end; n++) {
        if (is_on && magnitude(key, n) >= mix->threshold * (gate->hold_left > 0 ? HYSTERESIS : 1))
            gate->hold_left = hold;
        else if (gate->hold_left > 0)
            gate->hold_left--;
        gate->openness = gate->hold_left > 0 || !is_on ? 1 : higher(gate->openness - closing, 0);

        const float level = magnitude(input, n);
        if (gate->hold_left > 0 && !mix->gates_output && level > SUDDEN * gate->recent)
            gate->glide = (Glide){{0}};
        gate->usual = higher(level, gate->usual * kept);
        gate->recent += rise * (gate->usual - gate->recent);

        const float glided = glide_step(&gate->glide, 1 - gate->openness * gate->openness, pace);
        shut[n] = gate->openness == 0 && glided > 1 - NOTHING ? 1 : glided;
    }
    if (gate->openness == 1 && glide_value(&gate->glide) < NOTHING && span.end == QUANTUM)
        gate->glide = (Glide){{0}};
}
