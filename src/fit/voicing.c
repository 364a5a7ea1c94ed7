#include "fit/voicing.h"

#include "base/memory.h"
#include "dsp/random.h"
#include "dsp/units.h"
#include "model/loudness.h"

#include <stdlib.h>

/// A dictionary filter has rung out after this long.
static const double RING_S = 0.04;

Voicing voicing_new(Model *model, size_t count, size_t frames) {
    Voicing voicing = {.count = count, .frames = frames, .rate = model->rate};
    for (size_t i = 0; i < count; i++) {
        Tail *tail = voicing.tails[i] = &model->tails[model->tail_count - count + i];
        tail_measure_filters(tail, model->rate);
        const PulseList list = voicing.lists[i] = pulses_make_plain(model, tail);
        tail->sign_count = list.count ? list.pulses[list.count - 1].segment + 1 : 0;
        free(tail->negative);
        tail->negative = NEW(bool, tail->sign_count);
        for (size_t m = 0; m < tail->sign_count; m++) // also for silent segments, which a modification may fill
            tail->negative[m] = random_at(~tail->seed, m) & 1;
        for (Pulse *pulse = list.pulses; pulse < list.pulses + list.count; pulse++) {
            tail->negative[pulse->segment] = pulse->gain < 0;
            pulse->frame = (uint32_t)smaller(pulse->frame - to_frames(model->split_s, model->rate), frames - 1);
        }
    }
    return voicing;
}

/// Adds the pulses of one filter to `out`, passing over the stretches where it rests. `scratch` is left zeroed.
static void render_filter(const Voicing *voicing, size_t tail, size_t q, float *scratch, float *out) {
    const PulseList *list = &voicing->lists[tail];
    size_t start = 0, end = 0;
    for (size_t m = 0; m <= list->count; m++) {
        const Pulse *pulse = m < list->count ? &list->pulses[m] : NULL;
        if (pulse && pulse->filter != q)
            continue;
        if (!pulse || pulse->frame >= end) {
            cascade_filter(&voicing->tails[tail]->filters[q], scratch + start, end - start);
            for (size_t n = start; n < end; n++) {
                out[n] += scratch[n];
                scratch[n] = 0;
            }
            start = pulse ? pulse->frame : 0;
        }
        if (pulse) {
            scratch[pulse->frame] += pulse->gain;
            end = smaller(pulse->frame + to_frames(RING_S, voicing->rate), voicing->frames);
        }
    }
}

void voicing_render(const Voicing *voicing, Spectrum *outputs) {
    float *scratch = NEW(float, voicing->frames), *signals[CHANNELS] = {NULL};
    for (size_t i = 0; i < voicing->count; i++) {
        signals[i] = NEW(float, voicing->frames);
        for (size_t q = 0; q < voicing->tails[i]->filter_count; q++)
            render_filter(voicing, i, q, scratch, signals[i]);
    }
    for (size_t n = 0; signals[1] && n < voicing->frames; n++) {
        const float difference = signals[0][n] - signals[1][n];
        signals[0][n] += signals[1][n];
        signals[1][n] = difference;
    }
    for (size_t i = 0; i < voicing->count; i++) {
        outputs[i] = spectrum_of(signals[i], voicing->frames, voicing->rate);
        free(signals[i]);
    }
    free(scratch);
}

void voicing_flip(Voicing *voicing, size_t tail, size_t pulse) {
    Pulse *flipped = &voicing->lists[tail].pulses[pulse];
    flipped->gain = -flipped->gain;
    voicing->tails[tail]->negative[flipped->segment] = flipped->gain < 0;
}

void voicing_free(Voicing *voicing) {
    for (size_t i = 0; i < voicing->count; i++)
        free(voicing->lists[i].pulses);
}
