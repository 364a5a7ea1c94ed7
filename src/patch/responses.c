#include "patch/responses.h"

#include "base/memory.h"
#include "dsp/statistics.h"
#include "dsp/units.h"

#include <stdlib.h>

enum { SIDE_COUNT = INPUT_COUNT * CHANNELS };

/// The share of the energy that may be left out at each end. At the far end that is nearly all bass, so a low note
/// is some 25 dB less exact.
static const double FAINT_DB = -110;

static float *side_at(const Responses *responses, size_t index) {
    return responses->sides[index / CHANNELS][index % CHANNELS];
}

Responses responses_of_early(const Model *model, const float *weights, size_t delay, bool backwards) {
    size_t first = 0, end = model->early_frames;
    while (first < end && weights[first] == 0)
        first++;
    while (first < end && weights[end - 1] == 0)
        end--;
    if (first == end)
        return (Responses){0};
    const size_t frames = end - first;
    Responses responses = {.end = frames, .delay = backwards ? delay - (end - 1) : delay + first};
    for (const EarlyPath *path = model->early; path < model->early + model->early_count; path++) {
        float **side = &responses.sides[path->input][path->output];
        *side = *side ? *side : NEW(float, frames);
        for (size_t n = 0; n < frames; n++)
            (*side)[backwards ? frames - 1 - n : n] += path->samples[first + n] * weights[first + n];
    }
    return responses;
}

void responses_filter(Responses *responses, const Cuts *cuts, double rate) {
    if (cuts->count == 0)
        return;
    const Cascade cascade = {cuts->gain, cuts->count, {cuts->sections[0], cuts->sections[1]}};
    const size_t end = responses->end + to_frames(RING_OUT_S / 2, rate);
    for (size_t i = 0; i < SIDE_COUNT; i++) {
        float **side = &responses->sides[i / CHANNELS][i % CHANNELS];
        if (!*side)
            continue;
        float *longer = memcpy(NEW(float, end), *side, responses->end * sizeof **side);
        cascade_filter(&cascade, longer, end);
        free(*side);
        *side = longer;
    }
    responses->end = end;
}

static double energy_between(const Responses *responses, size_t first, size_t end) {
    double energy = 0;
    for (size_t i = 0; i < SIDE_COUNT; i++)
        energy += side_at(responses, i) ? energy_of(side_at(responses, i) + first, end - first) : 0;
    return energy;
}

void responses_trim(Responses *responses) {
    const double faint = db_to_power(FAINT_DB) * energy_between(responses, responses->first, responses->end);
    for (double left_out = 0; responses->first < responses->end; responses->end--)
        if ((left_out += energy_between(responses, responses->end - 1, responses->end)) > faint)
            break;
    for (double left_out = 0; responses->first < responses->end; responses->first++, responses->delay++)
        if ((left_out += energy_between(responses, responses->first, responses->first + 1)) > faint)
            break;
}

void responses_shorten(Responses *responses, size_t frames) {
    responses->end = responses->first + frames;
    const size_t fade = frames / 2;
    for (size_t i = 0; i < SIDE_COUNT; i++)
        for (size_t n = 0; side_at(responses, i) && n < fade; n++)
            side_at(responses, i)[responses->end - 1 - n] *= (float)raised_cosine((double)n / (double)fade);
}

static bool is_heard(const Responses *responses, Input input) {
    return responses->first < responses->end && (responses->sides[input][0] || responses->sides[input][1]);
}

size_t responses_inputs(const Responses *responses) {
    size_t count = 0;
    for (Input input = 0; input < INPUT_COUNT; input++)
        count += is_heard(responses, input);
    return count;
}

void responses_lay_out(const Responses *responses, Patch *patch) {
    const size_t frames = responses->end - responses->first;
    for (Input input = 0; input < INPUT_COUNT; input++) {
        if (!is_heard(responses, input))
            continue;
        const float *sides[CHANNELS];
        for (size_t c = 0; c < CHANNELS; c++)
            sides[c] = responses->sides[input][c] ? responses->sides[input][c] + responses->first : NULL;
        dense_init(&patch->dense[patch->dense_count++], input, sides, frames, responses->delay);
        patch->length = larger(patch->length, responses->delay + frames);
    }
}

void responses_free(Responses *responses) {
    for (size_t i = 0; i < SIDE_COUNT; i++)
        free(side_at(responses, i));
    *responses = (Responses){0};
}
