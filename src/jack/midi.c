#include "jack/midi.h"

#include "settings/ini.h"
#include "settings/taper.h"

enum { TOP_VALUE = 127, PRESSED = 64 };

/// A clock's jitter must not keep the gate moving: the tempo follows when it is off by more than this share.
static const double CLOCK_TOLERANCE = 0.003;

static void follow_clock(Desk *desk, double tempo) {
    const double set = desk->now.settings.reverb.tempo, in_force = set > 0 ? set : desk->followed_tempo;
    if (tempo == 0 || fabs(in_force / tempo - 1) < CLOCK_TOLERANCE)
        return;
    if (set > 0)
        desk_set_number(desk, setting_find("tempo"), round(10 * tempo) / 10);
    else
        desk_follow_tempo(desk, round(10 * tempo) / 10);
}

static bool press_pedal(Desk *desk, Pedal pedal, double time_s, Error *error) {
    if (pedal == PEDAL_TAP)
        desk_tap(desk, time_s);
    else if (pedal == PEDAL_PANIC)
        player_panic(desk->player);
    else
        return desk_step(desk, SHELF_PRESETS, pedal == PEDAL_NEXT_PRESET ? 1 : -1, error);
    return true;
}

bool midi_dispatch(Desk *desk, BeatMarks *clocks, const MidiEvent *event, Error *error) {
    const MidiSettings *midi = &desk->now.settings.midi;
    const unsigned kind = event->status & 0xf0U, channel = (event->status & 0x0fU) + 1;
    const double time_s = (double)event->frame / desk->rate;
    if (event->status == MIDI_CLOCK)
        follow_clock(desk, tempo_clock(clocks, time_s));
    if (midi->channel != 0 && channel != midi->channel)
        return true;
    if (kind == MIDI_PROGRAM_CHANGE)
        return desk_load_number(desk, SHELF_PRESETS, event->data[0], error);

    const Setting *mapped =
        kind == MIDI_CONTROL_CHANGE && event->data[0] < MIDI_CONTROLLERS ? midi->controllers[event->data[0]] : NULL;
    if (mapped && mapped->type == TYPE_ACTION)
        return event->data[1] < PRESSED || press_pedal(desk, (Pedal)(mapped - pedal_actions), time_s, error);
    if (mapped)
        desk_set_number(desk, mapped, taper_to_value(mapped, fmin((double)event->data[1] / TOP_VALUE, 1)));
    return true;
}
