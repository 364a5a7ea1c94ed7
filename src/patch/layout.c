#include "patch/layout.h"

#include "base/memory.h"
#include "patch/damper.h"

static void layout_section(Section *section, size_t lane, const Biquad *biquad) {
    section->keep[lane] = (float)(-1 - biquad->a1);
    section->damp[lane] = (float)(1 + biquad->a1 + biquad->a2);
    section->feed1[lane] = (float)(biquad->b1 - biquad->a1);
    section->feed2[lane] = (float)(biquad->b1 - biquad->a1 + biquad->b2 - biquad->a2);
}

/// Pulses that are not laid out yet: those of one tail, or of its damper.
typedef struct {
    const Pulse *next, *end;
    Input input;
    size_t latency; ///< of the filters that they feed
    uint32_t lanes[MAX_FILTERS];
    double filter_gains[MAX_FILTERS];
} Remaining;

static Remaining remaining_of(const PulseList *list, Input input, size_t delay) {
    Remaining remaining = {list->pulses, list->pulses + list->count, input, .filter_gains = {1}};
    while (remaining.next < remaining.end && remaining.next->frame + delay < NEAREST_PULSE)
        remaining.next++;
    return remaining;
}

/// Makes one run for each filter of the pulses that come before `limit`, with `delay` added to their frames.
static size_t add_runs(Patch *patch, size_t run_count, Remaining *remaining, size_t delay, size_t limit) {
    const Pulse *start = remaining->next;
    uint32_t counts[MAX_FILTERS] = {0};
    for (; remaining->next < remaining->end && remaining->next->frame + delay < limit; remaining->next++)
        counts[remaining->next->filter]++;

    TapRun *runs[MAX_FILTERS] = {NULL};
    for (const Pulse *pulse = remaining->next; pulse > start;) {
        pulse--; // oldest first, so that offsets rise
        const uint32_t tap_delay = (uint32_t)(pulse->frame + delay - remaining->latency);
        TapRun *run = runs[pulse->filter];
        if (!run) {
            run = runs[pulse->filter] = &patch->runs[run_count++];
            *run = (TapRun){.delay = tap_delay,
                            .first = (uint32_t)patch->tap_count,
                            .lane = remaining->lanes[pulse->filter],
                            .input = remaining->input};
            patch->tap_count += counts[pulse->filter];
        }
        run->span = run->delay - tap_delay;
        const double gain = (double)pulse->gain * remaining->filter_gains[pulse->filter];
        patch->taps[run->first + run->count++] = (Tap){run->span, (float)gain};
    }
    return run_count;
}

static size_t runs_cost(const Patch *patch, size_t first, size_t end) {
    size_t cost = 0;
    for (size_t r = first; r < end; r++)
        cost += patch->runs[r].count + RUN_OVERHEAD;
    return cost;
}

/// Cuts the far runs into slices of about equal cost, so that every quantum has the same load.
static void cut_slices(Patch *patch, size_t run_count) {
    const size_t total = runs_cost(patch, patch->slices[0], run_count);
    size_t run = patch->slices[0], spent = 0;
    for (size_t slice = 1; slice <= FAR_SLICES; slice++) {
        for (; run < run_count && spent + runs_cost(patch, run, run + 1) / 2 <= total * slice / FAR_SLICES; run++)
            spent += runs_cost(patch, run, run + 1);
        patch->slices[slice] = run;
    }
}

static void layout_taps(Patch *patch, Remaining *lists, size_t list_count, size_t delay) {
    size_t pulse_count = 0;
    for (const Remaining *list = lists; list < lists + list_count; list++) {
        pulse_count += (size_t)(list->end - list->next);
        patch->length = larger(patch->length, list->end > list->next ? list->end[-1].frame + delay + 1 : 0);
    }
    patch->taps = NEW(Tap, pulse_count);
    patch->runs = NEW(TapRun, smaller(pulse_count, (patch->length / RUN_SPAN + 2) * patch->lanes));

    // All tails take one stretch of the history while it is in the cache, and then the next.
    const size_t near_limit = FAR_DELAY + POST_LATENCY;
    size_t run_count = 0;
    for (size_t limit = near_limit; limit < patch->length + RUN_SPAN; limit += RUN_SPAN) {
        for (size_t i = 0; i < list_count; i++)
            run_count = add_runs(patch, run_count, &lists[i], delay, limit);
        if (limit == near_limit)
            patch->slices[0] = run_count;
    }
    cut_slices(patch, run_count);
}

/// Gives the tail's post-filter its group, and a lane to each dictionary filter that has pulses.
static void layout_filters(Patch *patch, const Tail *tail, Remaining *list) {
    const size_t t = patch->tail_count++;
    for (size_t i = 0; i < tail->post.count; i++)
        layout_section(&patch->posts[t / GROUPS][i % POST_DEPTH], t % GROUPS * GROUP + i / POST_DEPTH,
                       &tail->post.sections[i]);
    for (size_t c = 0; c < CHANNELS; c++)
        patch->tails[t].gain[c] = (float)tail->outputs[c];
    list->latency = POST_LATENCY;

    bool is_used[MAX_FILTERS] = {false};
    for (const Pulse *pulse = list->next; pulse < list->end; pulse++)
        is_used[pulse->filter] = true;
    for (size_t q = 0; q < tail->filter_count; q++) {
        if (!is_used[q])
            continue;
        const size_t lane = patch->lanes++;
        list->lanes[q] = (uint32_t)lane;
        list->filter_gains[q] = tail->filters[q].gain * tail->post.gain;
        patch->group_tails[lane / GROUP] = (uint8_t)t;
        for (size_t i = 0; i < tail->filters[q].count; i++)
            layout_section(&patch->dictionary[lane / LANES * patch->depth + i], lane % LANES,
                           &tail->filters[q].sections[i]);
    }
    patch->lanes = pieces(patch->lanes, GROUP) * GROUP;
}

void layout_tails(Patch *patch, const Model *model, const PulseList *pulses, const PulseList *dampers, size_t delay) {
    size_t most_groups = 0;
    for (const Tail *tail = model->tails; tail < model->tails + model->tail_count; tail++) {
        most_groups += pieces(tail->filter_count, GROUP);
        for (size_t q = 0; q < tail->filter_count; q++)
            patch->depth = larger(patch->depth, tail->filters[q].count);
    }
    patch->dictionary = NEW(Section, pieces(most_groups, GROUPS) * patch->depth);

    Remaining lists[2 * MAX_TAILS];
    size_t list_count = 0;
    for (size_t t = 0; t < model->tail_count; t++) {
        lists[list_count] = remaining_of(&pulses[t], model->tails[t].input, delay);
        layout_filters(patch, &model->tails[t], &lists[list_count++]);
    }
    patch->banks = pieces(patch->lanes, LANES);
    patch->lanes = larger(patch->banks, 1) * LANES;
    for (size_t t = 0; t < model->tail_count; t++)
        if (dampers[t].count > 0) {
            patch->tails[t].damper_lane = patch->lanes++;
            lists[list_count] = remaining_of(&dampers[t], model->tails[t].input, delay);
            lists[list_count++].lanes[0] = (uint32_t)patch->tails[t].damper_lane;
        }
    patch->damper_leak = (float)damper_leak(model->rate);
    layout_taps(patch, lists, list_count, delay);
}
