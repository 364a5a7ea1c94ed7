#include "jack/midi_pedal.h"

/// They lie apart, so that a foot that rests half way down does not press again and again.
enum { PRESSED_FROM = 64, RELEASED_BELOW = 48 };

Stroke pedal_take(Pedal *pedal, uint8_t value) {
    const Pedal before = *pedal;
    pedal->has_sent = true;
    pedal->last = value;
    pedal->is_sweeping = value > 0 && (before.is_sweeping || (before.last > 0 && value != before.last));
    pedal->is_down = value >= (before.is_down ? RELEASED_BELOW : PRESSED_FROM);
    if (pedal->is_down)
        return before.is_down && pedal->is_sweeping ? STROKE_NONE : STROKE_PRESS;
    return before.is_down || (!before.has_sent && value == 0) ? STROKE_RELEASE : STROKE_NONE;
}
