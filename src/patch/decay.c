#include "patch/decay.h"

#include "base/memory.h"
#include "dsp/units.h"
#include "model/loudness.h"
#include "patch/decay_bands.h"
#include "patch/decay_curve.h"
#include "patch/decay_signs.h"
#include "patch/stand_in.h"

#include <stdlib.h>

/// The octaves whose mean is the reverberation time.
static const double octaves_hz[] = {500, 1000};
enum { OCTAVES = COUNT(octaves_hz) };

static const double LEAST_STRETCH = 0.002, MOST_STRETCH = 500;

/// The search for a stretch halves its range so many times, which leaves a twentieth of a percent.
enum { HALVINGS = 15 };

/// A time that is missed by more than this share is reported as clamped.
static const double MISS = 0.02;

/// A tail must have fallen this far when it meets the limit on tails.
static const double ENDED_DB = -60;

/// From here on, a flattened room no longer falls by the 25 dB that T20 needs.
static const double LEVEL_FLATTEN = 0.55;

/// A tail's gains follow the chance flutter of its recording, which a long stretch would slow to a wobble. So they are
/// smoothed, from a stretch of 4 on over this share of the room's own time.
static const double SMOOTHING = 1.0 / 40;

/// A room's middle octaves.
typedef struct {
    DecayCurve curves[OCTAVES];
    double own_s; ///< their time as the room has it; 0 if they do not decay
} Mids;

/// The mean time of the octaves that have one.
static double mids_t20(const Mids *mids, Bend bend) {
    double sum = 0;
    size_t count = 0;
    for (size_t i = 0; i < OCTAVES; i++) {
        const double t20_s = decay_curve_t20(&mids->curves[i], bend);
        sum += t20_s;
        count += t20_s > 0;
    }
    return sum / (double)larger(count, 1);
}

static Mids *mids_new(const Model *model, const ReverbSettings *reverb) {
    Mids *mids = NEW(Mids, 1);
    for (size_t i = 0; i < OCTAVES; i++)
        decay_curve_measure(&mids->curves[i], model, reverb, octaves_hz[i]);
    DecayCurve *curves = mids->curves; // one ramp bends both
    curves[0].start_s = curves[1].start_s = fmin(curves[0].start_s, curves[1].start_s);
    curves[0].most_lift_db = curves[1].most_lift_db = (curves[0].most_lift_db + curves[1].most_lift_db) / 2;
    mids->own_s = mids_t20(mids, (Bend){1, 0});
    return mids;
}

static Bend bend_by(const Mids *mids, double stretch) {
    return (Bend){stretch, decay_curve_lift_db(&mids->curves[0], mids->own_s, stretch)};
}

static bool fits_limit(const Mids *mids, Bend bend) {
    for (size_t i = 0; i < OCTAVES; i++)
        if (bend.stretch * decay_curve_length_s(&mids->curves[i], bend, ENDED_DB) > MAX_TAIL_S)
            return false;
    return true;
}

/// The bend that gives `wanted_s`, or comes as near as the room allows.
static Bend find_bend(const Mids *mids, const Model *model, double wanted_s) {
    double low = LEAST_STRETCH, high = model->tail_count > 0 ? MOST_STRETCH : 1;
    for (size_t i = 0; i < HALVINGS; i++) {
        const Bend bend = bend_by(mids, sqrt(low * high));
        *(mids_t20(mids, bend) <= wanted_s && fits_limit(mids, bend) ? &low : &high) = bend.stretch;
    }
    return bend_by(mids, low);
}

static void bend_room(Model *model, const DecayCurve *curve, double lift_db) {
    stand_in_lift_tails(model, lift_db);
    for (size_t n = 0; n < model->early_frames; n++) {
        const double time_s = (double)n / model->rate;
        const double gain =
            blend(db_to_gain(lift_db * decay_curve_ramp(curve, time_s)), 1, direct_share(model, time_s));
        for (size_t p = 0; p < model->early_count; p++)
            model->early[p].samples[n] *= (float)gain;
    }
}

/// Gives a stand-in for a room that decays the time of `decay`, and `reverb` the stretch for it. Returns the time
/// reached.
static double apply_decay(Model *model, double own_s, ReverbSettings *reverb) {
    stand_in_smooth_tails(model, SMOOTHING * own_s * clamp(log2(reverb->decay_s / own_s) / 2, 0, 1));
    Mids *mids = mids_new(model, reverb);
    const Bend bend = find_bend(mids, model, reverb->decay_s);
    const double reached_s = mids_t20(mids, bend);
    reverb->stretch = bend.stretch;
    bend_room(model, &mids->curves[0], bend.lift_db);
    free(mids);
    return reached_s;
}

/// The time with nothing but `stretch`; 0 if the room does not decay.
static double stretched_t20(const Model *room, const ReverbSettings *reverb, double stretch) {
    Mids *mids = mids_new(room, reverb);
    const double t20_s = mids->own_s > 0 ? mids_t20(mids, (Bend){stretch, 0}) : 0;
    free(mids);
    return t20_s;
}

DecayReport decay_report(const Model *room, const ReverbSettings *reverb) {
    const bool is_set = reverb->decay_s > 0;
    double t20_s = stretched_t20(room, reverb, is_set ? 1 : reverb->stretch);
    if (is_set && t20_s > 0) {
        Model *model = stand_in_new(room);
        ReverbSettings changed = *reverb;
        t20_s = apply_decay(model, t20_s, &changed);
        model_release(model);
    }
    const double flatten = room->tail_count > 0 ? reverb->flatten : 0;
    return (DecayReport){
        .seconds = flatten < LEVEL_FLATTEN ? t20_s / (1 - flatten) : 0,
        .is_clamped = is_set && fabs(t20_s / reverb->decay_s - 1) > MISS,
    };
}

static bool has_bands(const Sketch *sketch) {
    return sketch->stand_in && bands_are_wanted(sketch->stand_in, &sketch->reverb);
}

Sketch *sketch_new(const Model *room, const ReverbSettings *reverb) {
    Sketch *sketch = NEW(Sketch, 1);
    sketch->room = room;
    sketch->reverb = *reverb;
    const double own_s = reverb->decay_s > 0 || bands_are_wanted(room, reverb) ? stretched_t20(room, reverb, 1) : 0;
    sketch->stand_in = own_s > 0 ? stand_in_new(room) : NULL;
    const bool sets_time = sketch->stand_in && reverb->decay_s > 0;
    if (sets_time)
        apply_decay(sketch->stand_in, own_s, &sketch->reverb);
    const Model *model = sketch->stand_in ? sketch->stand_in : room;
    sketch->shape =
        has_bands(sketch) ? bands_prepare(sketch->stand_in, &sketch->reverb) : shape_of(model, &sketch->reverb);
    if (sets_time)
        signs_choose(sketch->stand_in, room, &sketch->shape, octaves_hz[OCTAVES - 1]);
    for (size_t t = 0; t < model->tail_count; t++)
        sketch->lists[t] = pulses_make(&model->tails[t], &sketch->shape);
    return sketch;
}

void sketch_split_bands(Sketch *sketch) {
    if (has_bands(sketch))
        bands_split(sketch->stand_in, sketch->room, &sketch->shape, sketch->lists);
}

void sketch_free(Sketch *sketch) {
    for (size_t t = 0; t < MAX_TAILS; t++)
        free(sketch->lists[t].pulses);
    model_release(sketch->stand_in);
    free(sketch);
}
