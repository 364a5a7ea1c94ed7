#include "jack/midi.h"

#include "settings/taper.h"
#include "settings/value.h"

enum { DETENT = 64, TOP_VALUE = 127, ALL_SOUND_OFF = 120 };

/// A clock's jitter must not keep the gate moving: the tempo follows when it is off by more than this share.
static const double CLOCK_TOLERANCE = 0.003;

/// A clock that has been silent for this long has stopped.
static const double CLOCK_SILENCE_S = 1;

static void follow_clock(Midi *midi, Desk *desk, double time_s) {
    const double tempo = tempo_clock(&midi->clocks, time_s), in_force = desk_tempo(desk);
    if (tempo == 0)
        return;
    midi->clock_runs_until = clock_now() + CLOCK_SILENCE_S;
    if (fabs(in_force / tempo - 1) < CLOCK_TOLERANCE)
        return;
    if (desk->now.settings.reverb.tempo > 0)
        desk_set_number(desk, setting_find("tempo"), round(10 * tempo) / 10);
    else if (!midi->transport_leads)
        desk_follow_tempo(desk, round(10 * tempo) / 10);
}

void midi_follow_transport(Midi *midi, Desk *desk, double tempo, bool is_rolling) {
    midi->transport_leads = tempo > 0 && is_rolling;
    if (tempo > 0 && (is_rolling || clock_now() > midi->clock_runs_until))
        desk_follow_tempo(desk, tempo);
}

/// Each half is spread on its own, so that a knob's detent is exactly the middle.
static double travel_of(uint8_t value) {
    return value <= DETENT ? 0.5 * value / DETENT : 0.5 + 0.5 * (value - DETENT) / (TOP_VALUE - DETENT);
}

static bool act(Desk *desk, MidiAction action, double time_s, Error *error) {
    if (action == ACTION_TAP)
        desk_tap(desk, time_s);
    else if (action == ACTION_PANIC)
        desk_panic(desk);
    else if (action == ACTION_AUDITION)
        desk_audition(desk);
    else
        return desk_step(desk, SHELF_PRESETS, action == ACTION_NEXT_PRESET ? 1 : -1, error);
    return true;
}

/// Does what a mapping other than a plain key does.
static bool strike(Desk *desk, const MidiMapping *mapping, Stroke stroke, double time_s, Error *error) {
    if (stroke == STROKE_NONE || (stroke == STROKE_RELEASE && mapping->kind != MAPPING_EACH))
        return true;
    if (mapping->kind == MAPPING_TOGGLE)
        desk_set_number(desk, mapping->key, 1 - setting_get(mapping->key, &desk_latest(desk)->settings));
    return (mapping->kind != MAPPING_PRESS && mapping->kind != MAPPING_EACH) ||
           act(desk, mapping->action, time_s, error);
}

static bool take_controller(Midi *midi, Desk *desk, const MidiEvent *event, double time_s, Error *error) {
    const uint8_t number = event->data[0], value = event->data[1];
    if (number == ALL_SOUND_OFF)
        desk_panic(desk);
    if (number >= MIDI_CONTROLLERS)
        return true;
    const MidiMapping mapping = desk->now.settings.midi.controllers[number];
    const Stroke stroke = pedal_take(&midi->pedals[event->status % MIDI_CHANNELS][number], value);
    if (mapping.kind == MAPPING_KEY)
        desk_set_number(desk, mapping.key, taper_to_value(mapping.key, travel_of(value)));
    return strike(desk, &mapping, stroke, time_s, error);
}

/// A switch is on while its note is held, and a number takes the note's velocity.
static bool take_note(Desk *desk, const MidiEvent *event, bool is_on, double time_s, Error *error) {
    const MidiMapping mapping = desk->now.settings.midi.notes[event->data[0]];
    if (mapping.kind == MAPPING_KEY && mapping.key->type == TYPE_SWITCH)
        desk_set_number(desk, mapping.key, is_on);
    else if (mapping.kind == MAPPING_KEY && is_on)
        desk_set_number(desk, mapping.key, taper_to_value(mapping.key, travel_of(event->data[1])));
    return strike(desk, &mapping, is_on ? STROKE_PRESS : STROKE_RELEASE, time_s, error);
}

bool midi_take(Midi *midi, Desk *desk, const MidiEvent *event, Error *error) {
    const uint32_t obeyed = desk->now.settings.midi.channel, channel = (event->status & 0x0fU) + 1;
    const double time_s = (double)event->frame / desk->rate;
    if (event->status == MIDI_CLOCK)
        follow_clock(midi, desk, time_s);
    if ((obeyed != 0 && channel != obeyed) || event->data[0] > TOP_VALUE || event->data[1] > TOP_VALUE)
        return true;
    switch (event->status & 0xf0U) {
    case MIDI_NOTE_OFF:
        return take_note(desk, event, false, time_s, error);
    case MIDI_NOTE_ON:
        return take_note(desk, event, event->data[1] > 0, time_s, error);
    case MIDI_CONTROL_CHANGE:
        return take_controller(midi, desk, event, time_s, error);
    case MIDI_PROGRAM_CHANGE:
        return desk_load_number(desk, SHELF_PRESETS, event->data[0], error);
    default:
        return true;
    }
}
