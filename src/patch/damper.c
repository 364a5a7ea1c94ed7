#include "patch/damper.h"

#include "base/memory.h"
#include "dsp/units.h"

#include <stdlib.h>

/// Filters ring for no longer than this, and the running sum forgets in a small part of it.
static const double RING_S = 0.09, LEAK_S = 0.005;

/// Treble dies first, so each step may last this share of the time since the end, up to a limit.
static const double STEP_SHARE = 1.0 / 24, LONGEST_STEP_S = 0.0007;

/// Ringing this far below the tail's energy is left alone.
static const double IGNORED_DB = -80;

double damper_leak(double rate) {
    return exp(-1 / (LEAK_S * rate));
}

/// The output of the pulses from frame `start` on.
static float *render_ending(const Tail *tail, const PulseList *list, size_t start, size_t frames) {
    const Pulse *end = list->pulses + list->count, *first = end;
    while (first > list->pulses && first[-1].frame >= start)
        first--;
    float *sum = NEW(float, frames);
    for (size_t q = 0; q < tail->filter_count; q++) {
        float *branch = NULL;
        for (const Pulse *pulse = first; pulse < end; pulse++)
            if (pulse->filter == q) {
                branch = branch ? branch : NEW(float, frames);
                branch[pulse->frame - start] += pulse->gain;
            }
        if (branch)
            cascade_filter(&tail->filters[q], branch, frames);
        for (size_t n = 0; branch && n < frames; n++)
            sum[n] += branch[n];
        free(branch);
    }
    cascade_filter(&tail->post, sum, frames);
    return sum;
}

/// How many frames of the ringing are worth cancelling.
static size_t audible_frames(const Tail *tail, const PulseList *list, const float *ringing, size_t frames) {
    const double energy = pulses_loudness(tail, list);
    const double outputs = (square(tail->outputs[0]) + square(tail->outputs[1])) / CHANNELS;
    for (double left = 0; frames > 0 && left * outputs <= energy * db_to_power(IGNORED_DB); frames--)
        left += square(ringing[frames - 1]);
    return frames;
}

PulseList damper_make(const Tail *tail, const Shape *shape, const PulseList *pulses) {
    if (shape->end_s < shape->gate_s || pulses->count == 0)
        return (PulseList){0};
    const double rate = shape->model->rate, leak = damper_leak(rate);
    const size_t end = to_frames(shape->end_s, rate), ring = to_frames(RING_S, rate), before = smaller(end, ring);
    float *ending = render_ending(tail, pulses, end - before, before + ring);
    const float *ringing = ending + before;
    const size_t frames = audible_frames(tail, pulses, ringing, ring);

    // Each step takes the height that best cancels the ringing until the next.
    PulseList steps = {0, NEW(Pulse, frames)};
    double held = 0;
    for (size_t start = 0, length = 0; start < frames; start += length) {
        length = smaller(1 + (size_t)fmin((double)start * STEP_SHARE, LONGEST_STEP_S * rate), ring - start);
        double overlap = 0, energy = 0, decay = 1;
        for (size_t n = start; n < start + length; n++) {
            overlap += decay * (double)ringing[n];
            energy += square(decay);
            decay *= leak;
        }
        steps.pulses[steps.count++] =
            (Pulse){.frame = (uint32_t)(end + start), .gain = (float)(-overlap / energy - held)};
        held = -overlap / energy * decay;
    }
    free(ending);
    return steps;
}
