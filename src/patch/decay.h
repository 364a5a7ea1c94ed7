// `decay`, `decay_low` and `decay_high`, as a stretch and a recoloured model.
#pragma once

#include "model/model.h"

/// The reverberation time that is really playing.
typedef struct {
    double seconds;  ///< T20, the mean of 500 Hz and 1 kHz, before the gate; 0 if the room does not decay
    bool is_clamped; ///< whether `decay` asks for a time that this room cannot be given
} DecayReport;

/// Turns the decay controls into what the rest of a patch's builder knows: it may change `reverb->stretch`, also beyond
/// its range. Returns a model to build from in place of `model`, for the caller to release, or NULL if that serves.
Model *decay_apply(const Model *model, ReverbSettings *reverb);

DecayReport decay_report(const Model *model, const ReverbSettings *reverb);
