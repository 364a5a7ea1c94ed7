// Tells presses from the values of one MIDI controller, whichever kind of pedal or switch sends them.
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef enum { STROKE_NONE, STROKE_PRESS, STROKE_RELEASE } Stroke;

/// Zeroed, it has sent nothing yet.
typedef struct {
    bool has_sent, is_down;
    bool is_sweeping; ///< whether it has sent two different values since its last 0, as only a continuous pedal does
    uint8_t last;
} Pedal;

/// A continuous pedal makes one press on its way down. A switch makes one each time that it sends 64 or more, since
/// some never send 0. A first value of 0 is a release: a latching switch may have been left on.
Stroke pedal_take(Pedal *pedal, uint8_t value);
