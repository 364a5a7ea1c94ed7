// Chooses the pulses' signs so that each band's energy follows the target's over time.
//
// In a narrow band many pulses overlap, so its energy is largely the luck of their signs, and most of the error in
// reverberation time is that luck. Signs cost nothing to play. Only energies are followed, never the waveform.
#pragma once

#include "fit/hearing.h"
#include "fit/voicing.h"
#include "recording/observer.h"

/// `target` is the part before the post-filter. Returns false if the observer drops the work.
bool steer_signs(Voicing *voicing, const Spectrum *target, size_t bands, const Hearing *hearing,
                 const Observer *observer);
