// A model describes a room at one sample rate: the copied early part, and tails of extended dark velvet noise
// (Fagerström, Schlecht and Välimäki, JAES 72(6), 2024).
#pragma once

#include "engine/patch.h"
#include "settings/settings.h"

/// The start of the early part that counts as direct sound, unless the recording shows otherwise.
#define DIRECT_S 0.0025

/// The early part fades out over this time after the split, unless a fit finds that this would click.
#define SPLIT_FADE_S 0.001

enum { MISFIT_SIZE = 256 };

/// One pulse sequence with its dictionary and post-filter. Its times count from the split, and frame i is centred on
/// (i + 1/2) * frame_s.
typedef struct {
    Input input;
    double outputs[CHANNELS]; ///< its gain into each
    uint64_t seed;
    Assignment assignment;
    double pulse_width_s; ///< kept free at the end of each grid segment, so that wide pulses do not overlap

    Cascade post;
    double edge_hz; ///< where the post-filter ends in a steep low-pass; 0 if it does not
    size_t filter_count;
    Cascade *filters;
    bool has_free_shelves; ///< the filters are dsp/shelves.h's, and are made so again at another rate

    size_t frame_count;
    double frame_s;
    float *probabilities; ///< [frame_count][filter_count]; each frame's sum to 1
    float *gains;         ///< a second of pulses has the energy of this gain, squared
    float *densities;     ///< pulses per second

    size_t sign_count; ///< the first so many pulses have their signs chosen; the seed gives the rest
    bool *negative;

    /// Set by model_finish(): the loudness of a unit pulse through each filter, the post-filter and the outputs.
    double energies[MAX_FILTERS];
} Tail;

typedef struct {
    Input input;
    size_t output;
    float *samples; ///< from the onset
} EarlyPath;

typedef struct {
    double rate;
    double split_s;
    double tail_s;   ///< 0 if there is only an early part
    double direct_s; ///< the direct sound ends here; 0 if none is told apart

    size_t early_frames;
    size_t early_count;
    EarlyPath early[MAX_EARLY_PATHS];

    size_t tail_count;
    Tail tails[MAX_TAILS];

    /// The whole cleaned recording from its onset, on the early part's scale. A made room has none.
    size_t recorded_frames;
    size_t recorded_count;
    EarlyPath recorded[MAX_EARLY_PATHS];
    char misfit[MISFIT_SIZE]; ///< why the tails do not sound like the recording; empty if they do, or were not checked

    // Set by model_finish():
    uint64_t id;
    double scale;                           ///< brings the room, without its direct sound, to unit loudness
    double direct_energy;                   ///< after that scale
    double peak_power;                      ///< likewise: the energy per second of its loudest stretch
    double recorded_gain;                   ///< what the recording needs on top of `scale` to have unit loudness
    double music_gain, recorded_music_gain; ///< what each needs on top of those for LOUDNESS_MUSIC
    _Atomic size_t users;
} Model;

/// An empty model with one user. The split is moved later if the engine cannot place a pulse so early.
Model *model_new(double rate, double split_s);

/// Adds a tail with zeroed frames and flat filters.
Tail *model_add_tail(Model *model, size_t filter_count, size_t frame_count, double frame_s);

/// Adds a copy of a tail of this model or another.
Tail *model_copy_tail(Model *model, const Tail *from);

/// Adds a path, copying the early part of a response of `frames` samples, and fading it out over `fade_s` from the
/// split. Both are the same for every path.
void model_add_early(Model *model, Input input, size_t output, const float *response, size_t frames, double fade_s);

/// Frees the recording of a model that is not shared yet.
void model_drop_recording(Model *model);

/// Adds a user. A finished model never changes, so threads may share it.
Model *model_share(Model *model);

/// Removes a user, and frees the model if that was the last.
void model_release(Model *model);

/// Roughly how much memory it holds.
size_t model_bytes(const Model *model);

/// A place between two frames.
typedef struct {
    size_t before, after;
    float share; ///< of `after`
} FramePlace;

static inline FramePlace tail_place(const Tail *tail, double time_s) {
    const double place = time_s / tail->frame_s - 0.5;
    if (!(place > 0))
        return (FramePlace){0, 0, 0};
    if (place >= (double)(tail->frame_count - 1))
        return (FramePlace){tail->frame_count - 1, tail->frame_count - 1, 0};
    const size_t before = (size_t)(int64_t)place;
    return (FramePlace){before, before + 1, (float)(place - (double)(int64_t)before)};
}

static inline double frame_value(const float *values, FramePlace place) {
    return values[place.before] + place.share * (values[place.after] - values[place.before]);
}

/// The mean loudness of a unit pulse in one frame.
double tail_frame_energy(const Tail *tail, size_t frame);
