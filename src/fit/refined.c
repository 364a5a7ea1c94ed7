#include "fit/refined.h"

#include "base/memory.h"
#include "dsp/equaliser.h"
#include "dsp/statistics.h"
#include "dsp/units.h"
#include "fit/dictionary.h"
#include "fit/post_filter.h"
#include "fit/steer.h"
#include "model/defaults.h"
#include "model/loudness.h"

#include <stdlib.h>

/// The density reaches `density_end` when the treble has fallen this far.
static const double THINNING_DB = 60;

/// The cut at the split would click in every band, and fill those that hold nothing. This is a copy that starts
/// smoothly, and then makes up for the energy that it lost. It leaves out the energy of the early part's fade.
static float *ease_in(const Model *model, const float *samples, const Late *late) {
    const double rise_s = 0.003, overshoot = 0.21, fade_s = (double)model->early_frames / model->rate - model->split_s;
    float *eased = CLONE(float, samples, late->frames);
    for (size_t n = 0; n < smaller(to_frames(fmax(3 * rise_s, fade_s), late->rate), late->frames); n++) {
        const double time_s = (double)n / late->rate, x = time_s / rise_s;
        eased[n] *= (float)(((1 + overshoot) * raised_cosine(x) - overshoot * raised_cosine((x - 1) / 2)) *
                            sqrt(1 - square(1 - raised_cosine(time_s / fade_s))));
    }
    return eased;
}

static Colour colour_of_samples(const float *samples, const Late *late) {
    const Spectrum spectrum = spectrum_of(samples, late->frames, late->rate);
    const Colour colour = colour_of(&spectrum);
    free(spectrum.bins);
    return colour;
}

/// What an eased part must be before `post`. The caller frees it.
static float *whitened(const float *eased, const Late *late, const Cascade *post) {
    float *samples = CLONE(float, eased, late->frames);
    const Cascade inverse = cascade_inverse(post);
    cascade_filter(&inverse, samples, late->frames);
    late_fade_end(samples, late->frames, late->rate);
    return samples;
}

/// The mean square of the samples in each of the grid's frames.
static float *frame_powers(const float *samples, const Late *late, const PowerGrid *grid) {
    float *powers = NEW(float, grid->frames);
    const double length = grid->frame_s * late->rate;
    for (size_t n = 0; n < late->frames; n++)
        powers[smaller((size_t)((double)n / length), grid->frames - 1)] += samples[n] * samples[n] / (float)length;
    return powers;
}

/// Roughness is heard in the treble, so the pulses thin out as that dies for good. A gated or rising tail stays dense.
static void thin_with_treble(Tail *tail, const PowerGrid *grid, const RoomSettings *room, double share) {
    float *treble = NEW(float, grid->frames);
    for (size_t b = smaller((size_t)band_at(2600), grid->bands - 3); b < grid->bands && band_hz(b) < 6500; b++)
        for (size_t t = 0; t < grid->frames; t++)
            treble[t] += grid_row(grid, b)[t];
    smooth(treble, grid->frames, 0.05 / grid->frame_s);
    for (size_t t = grid->frames - 1; t > 0; t--)
        treble[t - 1] = fmaxf(treble[t - 1], treble[t]);
    for (size_t t = 0; t < grid->frames; t++) {
        const double progress = fmin(power_to_db(treble[0] / treble[t]) / THINNING_DB, 1);
        tail->densities[t] = (float)(share * blend(room->density_start, room->density_end, progress));
    }
    free(treble);
}

/// Routes the tail. A mono part gets a second with other pulses, so that their sum and difference are uncorrelated.
static size_t route(Model *model, Tail *tail, const LatePart *part, const RoomSettings *room) {
    tail->input = part->input;
    tail->outputs[0] = part->outputs[0];
    tail->outputs[1] = part->outputs[1];
    tail_take_settings(tail, room, model->tail_count - 1);
    if (!part->is_mono)
        return 1;
    for (size_t t = 0; t < tail->frame_count; t++)
        tail->gains[t] *= (float)M_SQRT1_2;
    Tail *twin = model_copy_tail(model, tail);
    twin->outputs[1] = -twin->outputs[1];
    tail_take_settings(twin, room, model->tail_count - 1);
    return 2;
}

/// The colour of the pulses as they are.
static Colour rendered_colour(const Voicing *voicing) {
    Spectrum outputs[CHANNELS];
    voicing_render(voicing, outputs);
    Colour mean = {{0}};
    for (size_t o = 0; o < voicing->count; o++) {
        const Colour colour = colour_of(&outputs[o]);
        for (size_t s = 0; s < SLICES; s++)
            mean.energies[s] += colour.energies[s] / (double)voicing->count;
        free(outputs[o].bins);
    }
    return mean;
}

/// The colour of the pulses on average over their signs.
static Colour expected_colour(const Voicing *voicing) {
    double energies[MAX_REFINED_FILTERS] = {0};
    for (size_t i = 0; i < voicing->count; i++)
        for (size_t m = 0; m < voicing->lists[i].count; m++)
            energies[voicing->lists[i].pulses[m].filter] += square(voicing->lists[i].pulses[m].gain);
    Colour colour = {{0}};
    for (size_t q = 0; q < voicing->tails[0]->filter_count; q++)
        colour_add_pulses(&colour, &voicing->tails[0]->filters[q], energies[q], voicing->rate);
    return colour;
}

/// Gives the tails the post-filter that turns `source` into `target`. Returns it without its limits.
static Cascade set_post_filter(const Voicing *voicing, const Colour *target, const Colour *source, double top_hz) {
    const double edge_hz = voicing->tails[0]->edge_hz;
    const Cascade post = post_filter_fit(target, source, top_hz, edge_hz, voicing->rate);
    for (size_t i = 0; i < voicing->count; i++) {
        voicing->tails[i]->post = post;
        equaliser_add_limits(&voicing->tails[i]->post, edge_hz > 0 ? edge_hz : top_hz, voicing->rate);
    }
    return post;
}

bool refined_fit(Model *model, const Late *late, const LatePart *part, const RoomSettings *room,
                 const Observer *observer) {
    const size_t bands = bands_below(late->top_hz, late->rate);
    float *eased = ease_in(model, part->samples, late);
    const Colour colour = colour_of_samples(eased, late), white = colour_white(late->rate);
    const double edge_hz = colour_edge_hz(&colour, late->top_hz, late->rate);
    Cascade post = post_filter_fit(&colour, &white, late->top_hz, edge_hz, late->rate);
    float *samples = whitened(eased, late, &post);
    const PowerGrid grid = grid_of_samples(samples, late->frames, late->rate, bands, room->window_ms / 2000);
    float *envelope = frame_powers(samples, late, &grid);
    free(samples);
    const Hearing hearing = hearing_of(&grid, &post, late->rate);

    Tail *tail = dictionary_fit(model, &grid, envelope, &hearing, room->filters);
    tail->edge_hz = edge_hz;
    thin_with_treble(tail, &grid, room, part->pulse_share);
    free(envelope);
    free(grid.cells);
    Voicing voicing = voicing_new(model, route(model, tail, part, room), late->frames);

    // The signs are steered for a post-filter that is nearly the last, so that the last undoes little of their work.
    const Colour expected = expected_colour(&voicing);
    post = set_post_filter(&voicing, &colour, &expected, late->top_hz);
    samples = whitened(eased, late, &post);
    free(eased);
    const Spectrum target = spectrum_of(samples, late->frames, late->rate);
    free(samples);
    const Observer steering = observer_part(observer, 0.3, 0.95);
    const bool wanted = observer_carry_on(observer, 0.3) && steer_signs(&voicing, &target, bands, &hearing, &steering);
    free(target.bins);
    if (wanted) {
        const Colour rendered = rendered_colour(&voicing);
        set_post_filter(&voicing, &colour, &rendered, late->top_hz);
    }
    voicing_free(&voicing);
    return wanted;
}
