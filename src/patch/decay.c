#include "patch/decay.h"

#include "base/memory.h"
#include "dsp/units.h"
#include "model/loudness.h"
#include "patch/decay_bands.h"
#include "patch/decay_curve.h"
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
    curves[0].drop_db = curves[1].drop_db = (curves[0].drop_db + curves[1].drop_db) / 2;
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

DecayReport decay_report(const Model *model, const ReverbSettings *reverb) {
    Mids *mids = mids_new(model, reverb);
    DecayReport report = {.is_clamped = reverb->decay_s > 0};
    if (mids->own_s > 0) {
        const Bend bend = reverb->decay_s > 0 ? find_bend(mids, model, reverb->decay_s) : (Bend){reverb->stretch, 0};
        const double t20_s = mids_t20(mids, bend), flatten = model->tail_count > 0 ? reverb->flatten : 0;
        report.is_clamped = reverb->decay_s > 0 && fabs(t20_s / reverb->decay_s - 1) > MISS;
        report.seconds = flatten < LEVEL_FLATTEN ? t20_s / (1 - flatten) : 0;
    }
    free(mids);
    return report;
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

/// Gives the draft a stand-in for the room, unless that does not decay.
static void apply_decay(Draft *draft, const Model *room) {
    Mids *mids = mids_new(room, &draft->reverb);
    if (mids->own_s > 0)
        draft->stand_in = stand_in_new(room);
    if (draft->stand_in && draft->reverb.decay_s > 0) {
        const Bend bend = find_bend(mids, room, draft->reverb.decay_s);
        draft->reverb.stretch = bend.stretch;
        bend_room(draft->stand_in, &mids->curves[0], bend.lift_db);
    }
    free(mids);
}

static bool has_bands(const Draft *draft) {
    return draft->stand_in && bands_are_wanted(draft->stand_in, &draft->reverb);
}

Draft *draft_new(const Model *room, const ReverbSettings *reverb) {
    Draft *draft = NEW(Draft, 1);
    draft->reverb = *reverb;
    if (reverb->decay_s > 0 || bands_are_wanted(room, reverb))
        apply_decay(draft, room);
    const Model *model = draft->stand_in ? draft->stand_in : room;
    draft->shape = has_bands(draft) ? bands_prepare(draft->stand_in, &draft->reverb) : shape_of(model, &draft->reverb);
    for (size_t t = 0; t < model->tail_count; t++)
        draft->lists[t] = pulses_make(&model->tails[t], &draft->shape);
    return draft;
}

void draft_split_bands(Draft *draft) {
    if (has_bands(draft))
        bands_split(draft->stand_in, &draft->shape, draft->lists);
}

void draft_free(Draft *draft) {
    for (size_t t = 0; t < MAX_TAILS; t++)
        free(draft->lists[t].pulses);
    model_release(draft->stand_in);
    free(draft);
}

Model *decay_apply(const Model *model, ReverbSettings *reverb) {
    (void)model;
    (void)reverb;
    return NULL;
}
