// What MIDI messages do: mapped controllers and notes, program changes and clock.
#pragma once

#include "desk/desk.h"
#include "jack/midi_pedal.h"
#include "jack/midi_queue.h"

/// What must be remembered between messages. Zeroed, none has come.
typedef struct {
    Pedal pedals[MIDI_CHANNELS][MIDI_CONTROLLERS];
    BeatMarks clocks;
    double clock_runs_until; ///< by clock_now()
    bool transport_leads;
} Midi;

/// On failure nothing has changed on the desk.
bool midi_take(Midi *midi, Desk *desk, const MidiEvent *event, Error *error);

/// Passes on the transport's tempo, which is 0 if it has none. A stopped transport gives way to a running clock.
void midi_follow_transport(Midi *midi, Desk *desk, double tempo, bool is_rolling);
