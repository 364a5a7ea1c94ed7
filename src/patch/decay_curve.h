// How the energy of one octave of a room dies away, worked out from the model without rendering it.
#pragma once

#include "model/model.h"

enum { MAX_CURVE_BINS = 768 };

typedef struct {
    double split_s;
    double start_s;                     ///< where the reflections set in
    double most_lift_db;                ///< more would make the reflections swell, or bring up what is not the room
    size_t early_count, count;          ///< bins of the early part, and of both
    double edges_s[MAX_CURVE_BINS + 1]; ///< where each starts
    double energies[MAX_CURVE_BINS];    ///< without the direct sound
} DecayCurve;

/// A change of decay: the tail is stretched and lifted, and the early part ramps in dB from its start to that lift.
typedef struct {
    double stretch, lift_db;
} Bend;

/// Of `reverb`, only what changes the tail's colour counts. The octave around `hz` must lie below half the rate.
void decay_curve_measure(DecayCurve *curve, const Model *model, const ReverbSettings *reverb, double hz);

/// T20 by ISO 3382, in seconds. It is 0 for an octave that is silent, or that swells or stays level before it ends.
double decay_curve_t20(const DecayCurve *curve, Bend bend);

/// The time from the split until all but `left_db` of the energy has come, before any stretch.
double decay_curve_length_s(const DecayCurve *curve, Bend bend, double left_db);

/// The lift at the split that makes the early part's decay, which takes `t20_s`, take `factor` times as long.
double decay_curve_lift_db(const DecayCurve *curve, double t20_s, double factor);

/// How much of a lift applies at `time_s`, from 0 to 1.
double decay_curve_ramp(const DecayCurve *curve, double time_s);
