// What MIDI messages do: mapped controllers, program changes and clock.
#pragma once

#include "desk/desk.h"
#include "jack/midi_queue.h"

/// `clocks` keeps the clock's past between calls. On failure nothing has changed.
bool midi_dispatch(Desk *desk, BeatMarks *clocks, const MidiEvent *event, Error *error);
