// The modifications, as functions of time. Times count from the onset, before the pre-delay.
#pragma once

#include "model/model.h"

typedef struct {
    const Model *model;
    const ReverbSettings *reverb;
    double predelay_s;
    double gate_s;    ///< when the gate starts to close; infinite if it is off
    double release_s; ///< how long it takes
    double room_s;    ///< where the stretched room ends
    double end_s;     ///< where the response ends
    double flatten;   ///< 0 for a room without a tail
} Shape;

/// For these three, `reverb->tempo` must be the tempo in force; 0 counts as 120.
double shape_gate_s(const ReverbSettings *reverb);
double shape_predelay_s(const ReverbSettings *reverb);
Shape shape_of(const Model *model, const ReverbSettings *reverb);

/// What the modifications make of a moment of the output.
typedef struct {
    double source_s; ///< the moment whose level it has: itself, unless the decay is reversed
    double level_s;  ///< the same as a time in the model's tails; negative before the split
    double colour_s; ///< the time in the model's tails whose filter probabilities it has
    double gain;     ///< from the gate, the envelope and the rise of `flatten` above 1
} Moment;

Moment shape_moment(const Shape *shape, double time_s);

/// The gain of the `envelope` setting alone.
double shape_envelope(const Shape *shape, double time_s);

/// The factor for a level in dB, which is 0 if the level is off.
double level_gain(double db);
