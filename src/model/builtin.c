#include "model/builtin.h"

#include "base/memory.h"
#include "dsp/equaliser.h"
#include "dsp/random.h"
#include "dsp/units.h"
#include "model/dark_velvet.h"
#include "model/defaults.h"
#include "model/loudness.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { OCTAVES = 9, FILTERS = 8, MID_OCTAVE = 4, SIDES = 2 };
static const double LOWEST_OCTAVE_HZ = 62.5, FRAME_S = 0.01;

typedef struct {
    const char *name;
    double decay_s[OCTAVES];  ///< to -60 dB, from 63 Hz to 16 kHz
    double level_db[OCTAVES]; ///< of the spectrum at the onset
    double first_echo_s;
    double mixing_s;     ///< until the echoes are dense
    double bass_side_db; ///< how far the side signal lies below the mid in the lowest octaves, as in a real room
} Figures;

static const Figures rooms[] = {
    {"hall", {2.3, 2.3, 2.2, 2.1, 2.0, 1.8, 1.45, 0.95, 0.5}, {-3, -1, 0, 0, 0, -0.5, -1.5, -4, -11}, 0.016, 0.08, -6},
    {"room", {0.6, 0.6, 0.58, 0.56, 0.55, 0.52, 0.46, 0.37, 0.24}, {-4, -1, 0, 0, 0, 0, -1, -3, -9}, 0.004, 0.025, -6},
    {"chamber",
     {1.1, 1.2, 1.3, 1.35, 1.3, 1.2, 1.0, 0.72, 0.4},
     {-6, -2, 0, 0, 0, 0, -0.5, -2.5, -8},
     0.007,
     0.035,
     -4},
    {"plate",
     {2.0, 2.0, 1.9, 1.85, 1.8, 1.75, 1.6, 1.25, 0.7},
     {-12, -7, -3, -1, 0, 0.5, 0.5, -1, -6},
     0.003,
     0.003,
     0},
};

static const char DARK_VELVET[] = "dark-velvet";

const char *builtin_name(size_t index) {
    if (index < COUNT(rooms))
        return rooms[index].name;
    return index == COUNT(rooms) ? DARK_VELVET : NULL;
}

/// A figure at `octave`, counted from the lowest, between those that are given.
static double between(const double *figures, double octave) {
    static const double octaves[OCTAVES] = {0, 1, 2, 3, 4, 5, 6, 7, 8};
    return interpolate(octaves, figures, OCTAVES, octave);
}

/// How the spectrum has changed by `time_s`, next to the middle octave.
static Cascade colour_at(const Figures *room, double time_s, double rate) {
    Curve curve = {0};
    for (int third = -2; third <= 3 * (OCTAVES - 1); third++) {
        const double octave = third / 3.0, hz = LOWEST_OCTAVE_HZ * exp2(octave);
        const double db = 60 * time_s * (1 / room->decay_s[MID_OCTAVE] - 1 / between(room->decay_s, octave));
        if (hz < 0.45 * rate)
            curve_add(&curve, hz, fmax(db, -50), db > -30 ? 1 : 0.1);
    }
    return equaliser_smooth(&curve, rate);
}

static Cascade post_filter(const Figures *room, bool is_side, double rate) {
    static const double bass[OCTAVES] = {1, 1, 0.6, 0.2};
    Curve curve = {0};
    for (int third = 0; third <= 3 * (OCTAVES - 1); third++) {
        const double octave = third / 3.0, hz = LOWEST_OCTAVE_HZ * exp2(octave);
        const double side = db_to_power(room->bass_side_db * between(bass, octave));
        if (hz < 0.45 * rate)
            curve_add(&curve, hz, between(room->level_db, octave) + power_to_db((is_side ? side : 1) / (1 + side)), 1);
    }
    Cascade post = equaliser_smooth(&curve, rate);
    equaliser_add_limits(&post, TOP_HZ, rate);
    return post;
}

static double decay_gain(const Figures *room, double time_s) {
    return db_to_gain(-60 * time_s / room->decay_s[MID_OCTAVE]);
}

/// The filters hold the colours of moments that lie ever further apart, and each frame mixes the two around it.
static void fill_tail(Tail *tail, const Figures *room, const Model *model) {
    double moments_s[FILTERS], numbers[FILTERS], energies[FILTERS];
    for (size_t q = 0; q < FILTERS; q++) {
        numbers[q] = (double)q;
        moments_s[q] = model->tail_s * (pow(8, (double)q / (FILTERS - 1)) - 1) / 7;
        tail->filters[q] = colour_at(room, model->split_s + moments_s[q], model->rate);
        energies[q] = loudness_of_filters(&tail->filters[q], &tail->post, model->rate);
        tail->filters[q].gain /= sqrt(energies[q]);
    }
    for (size_t i = 0; i < tail->frame_count; i++) {
        const double time_s = ((double)i + 0.5) * FRAME_S, place = interpolate(moments_s, numbers, FILTERS, time_s);
        const size_t q = smaller((size_t)place, FILTERS - 2);
        // The brighter filter must give way faster than in a line, for the treble to decay evenly in dB.
        const double brighter = (exp(1 - (place - (double)q)) - 1) / (M_E - 1);
        const double energy = brighter * energies[q] + (1 - brighter) * energies[q + 1];
        tail->probabilities[i * FILTERS + q] = (float)(brighter * energies[q] / energy);
        tail->probabilities[i * FILTERS + q + 1] = 1 - tail->probabilities[i * FILTERS + q];
        tail->gains[i] = (float)(decay_gain(room, model->split_s + time_s) * sqrt(energy));
    }
}

/// Echoes that grow denser with the square of time, as in a real room, through the tail's post-filter.
static float *make_echoes(const Figures *room, const Model *model, const Tail *tail, size_t frames) {
    const double sparsest = 300, densest = 6000;
    float *echoes = NEW(float, frames), *dulled = NEW(float, frames);
    Random random = {.seed = ~tail->seed};
    double start_s = room->first_echo_s;
    while (start_s < model->split_s) {
        const double grid_s = 1 / clamp(densest * square(start_s / room->mixing_s), sparsest, densest);
        const double time_s = start_s + random_unit(&random) * grid_s;
        const double gain = decay_gain(room, time_s) * sqrt(grid_s) * (random_bits(&random) & 1 ? 1 : -1);
        if (time_s < model->split_s) // more and more of them have the colour that the tail starts with
            (random_unit(&random) * model->split_s < time_s ? dulled : echoes)[to_frames(time_s, model->rate)] +=
                (float)gain;
        start_s += grid_s;
    }
    const Cascade colour = colour_at(room, model->split_s, model->rate);
    cascade_filter(&colour, dulled, frames);
    for (size_t n = 0; n < frames; n++)
        echoes[n] += dulled[n];
    cascade_filter(&tail->post, echoes, frames);
    free(dulled);
    return echoes;
}

/// A mid and a side tail: each output hears the pulses of both.
static void fill_room(Model *model, const Figures *room, const RoomSettings *settings) {
    const RoomSettings full = room_with_defaults(settings, METHOD_REFINED);
    const size_t frame_count = (size_t)ceil(fmax(room->decay_s[1] * 1.05 - model->split_s, 0.2) / FRAME_S);
    const size_t early_frames = to_frames(model->split_s + SPLIT_FADE_S, model->rate) + 1;
    model->tail_s = (double)frame_count * FRAME_S;
    float *echoes[SIDES];
    for (size_t side = 0; side < SIDES; side++) {
        Tail *tail = model_add_tail(model, FILTERS, frame_count, FRAME_S);
        tail_take_settings(tail, &full, side);
        tail_thin_linearly(tail, &full, 1.0 / SIDES);
        tail->outputs[0] = 1;
        tail->outputs[1] = side ? -1 : 1;
        tail->post = post_filter(room, side, model->rate);
        fill_tail(tail, room, model);
        echoes[side] = make_echoes(room, model, tail, early_frames);
    }
    for (size_t n = 0; n < early_frames; n++) {
        const float mid = echoes[0][n], side = echoes[1][n];
        echoes[0][n] = mid + side;
        echoes[1][n] = mid - side;
    }
    for (size_t c = 0; c < CHANNELS; c++) {
        model_add_early(model, INPUT_MID, c, echoes[c], early_frames, SPLIT_FADE_S);
        free(echoes[c]);
    }
}

Model *builtin_model(const char *name, const RoomSettings *room, double rate, Error *error) {
    char known[TEXT_SIZE] = "";
    for (size_t i = 0; builtin_name(i); i++) {
        text_append(known, sizeof known, "%s%s", i ? ", " : "", builtin_name(i));
        if (strcasecmp(name, builtin_name(i)) != 0)
            continue;
        Model *model = model_new(rate, room->split_ms / 1000);
        if (i < COUNT(rooms))
            fill_room(model, &rooms[i], room);
        else
            dark_velvet_fill(model, room);
        model_finish(model);
        return model;
    }
    error_set(error, "no built-in room \"%s\"; there are %s", name, known);
    return NULL;
}
