// Pedals, notes, program changes and clock.
#include "support/rig.h"

#include "base/clock.h"
#include "jack/midi_pedal.h"
#include "jack/midi_queue.h"

#include <signal.h>

#define DESK (&rig.controller)

enum { MARK = 119 };

TEST(each_kind_of_pedal_makes_one_press_for_each_tread) {
    static const char *const pedals[][2] = {
        {"20 50 70 90 110 127 100 70 30 0", "..v.....^."},
        {"20 90 127 127 126 127 10 90 0", ".v....^v^"},
        {"30 63 64 63 64 62 65 0", "..v....^"},
        {"127 0 127 0 0", "v^v^."},
        {"127 127 127", "vvv"},
        {"100 100", "vv"},
        {"0 127 0", "^v^"},
        {"40 127 0 127 127", ".v^vv"}, // a switch, plugged in where a pedal was
    };
    for (size_t i = 0; i < COUNT(pedals); i++) {
        Pedal pedal = {0};
        char strokes[32] = "", *rest = (char *)pedals[i][0];
        for (size_t n = 0; *rest; n++)
            strokes[n] = ".v^"[pedal_take(&pedal, (uint8_t)strtol(rest, &rest, 10))];
        assert_string_equal(strokes, pedals[i][1]);
    }
}

static void start(const char *options) {
    rig_stop_daemon(SIGTERM);
    rig_start_daemon(text_of("-s cc%d=duck_release %s", MARK, options));
    rig_connect();
    probe_connect_midi(rig.probe, text_of("%s:midi_in", rig.client_name));
    probe_wait(rig.probe, 0.1);
    controller_sync(DESK);
}

static void await_value(const char *address, double wanted) {
    for (const double deadline = clock_now() + 60; fabs(ask(DESK, address).number - wanted) > 0.01; clock_sleep(0.01))
        require(clock_now() < deadline, "%s is %g, and not %g", address, ask(DESK, address).number, wanted);
}

/// Sends each of `values` as the last byte of a message, and waits until all have had their effect.
static void play(uint8_t status, uint8_t number, const char *values) {
    for (char *rest = (char *)values; *rest;)
        probe_midi(rig.probe, status, number, (uint8_t)strtol(rest, &rest, 10));
    await_ready(DESK);
    const bool is_top = ask(DESK, "/dvnd/duck_release").number > 3999;
    probe_midi(rig.probe, MIDI_CONTROL_CHANGE | (status & 0x0f), MARK, is_top ? 0 : 127);
    await_value("/dvnd/duck_release", is_top ? 10 : 4000);
    await_ready(DESK);
}

static void assert_preset(const char *name) {
    assert_string_equal(ask(DESK, "/dvnd/preset").text, name);
}

TEST(a_press_steps_one_preset_whatever_the_pedal) {
    start("-s cc64=next_preset -s cc80=next_preset -s 'cc81=each previous_preset' -s note60=next_preset");
    play(MIDI_PROGRAM_CHANGE, 0, "0");
    assert_preset("brightening");
    play(MIDI_CONTROL_CHANGE, 64, "20 50 70 90 110 127 100 70 30 0");
    assert_preset("drum-room");
    play(MIDI_CONTROL_CHANGE, 80, "127 127 127");
    assert_preset("gated-snare");
    play(MIDI_CONTROL_CHANGE, 81, "127 0");
    assert_preset("frozen-colour");
    play(MIDI_NOTE_ON, 60, "20 0");
    play(MIDI_NOTE_OFF, 60, "64");
    assert_preset("gated-eighth");
}

#define assert_value(key, wanted) assert_near(ask(DESK, "/dvnd/" key).number, wanted, 0)

TEST(switches_toggle_or_follow_and_controller_120_is_panic) {
    start("-s 'cc64=toggle freeze' -s 'note36=Toggle  gate' -s note38=bypass -s note40=wet");
    play(MIDI_CONTROL_CHANGE, 64, "127 0");
    assert_value("freeze", 1);
    play(MIDI_CONTROL_CHANGE, 64, "30 80 127 80 0");
    assert_value("freeze", 0);
    play(MIDI_CONTROL_CHANGE, 64, "127 127 127");
    assert_value("freeze", 1);
    play(MIDI_CONTROL_CHANGE, 120, "0");
    assert_value("freeze", 0);

    play(MIDI_NOTE_ON, 36, "1 0");
    assert_value("gate", 1);
    play(MIDI_NOTE_ON, 38, "30");
    assert_value("bypass", 1);
    play(MIDI_NOTE_OFF, 38, "30");
    assert_value("bypass", 0);
    play(MIDI_NOTE_ON, 40, "127 0 200");
    play(MIDI_NOTE_ON, 200, "100");
    assert_value("wet", 12);
}

TEST(a_detent_is_exactly_neutral_and_a_knob_reaches_both_ends) {
    static const char *const keys[] = {"stretch", "alpha", "width", "decay_low", "decay_high"};
    start("-s cc0=stretch -s cc1=alpha -s cc2=width -s cc3=decay_low -s cc4=decay_high -s cc5=decay");
    play(MIDI_CONTROL_CHANGE, 5, "127");
    assert_value("decay", 30);
    play(MIDI_CONTROL_CHANGE, 5, "0");
    assert_value("decay", 0);
    for (size_t i = 0; i < COUNT(keys); i++) {
        play(MIDI_CONTROL_CHANGE, (uint8_t)i, "90 64");
        assert_near(ask(DESK, text_of("/dvnd/%s", keys[i])).number, 1, 0);
    }
    assert_plays("");
}

TEST(midi_moves_mapped_keys_recalls_presets_and_sets_the_tempo) {
    start("-s channel=3 -s cc21=gate_time -s cc22=gate");
    probe_midi(rig.probe, 0xb2, 21, 0);
    probe_midi(rig.probe, 0xb0, 21, 127); // another channel
    probe_midi(rig.probe, 0xb2, 23, 127); // not mapped
    probe_midi(rig.probe, 0x92, 21, 127); // a note
    probe_midi(rig.probe, 0xb2, 22, 127);
    await_number(DESK, "/dvnd/gate", 1);
    assert_plays("-s gate=on -s gate_time=20");

    probe_midi(rig.probe, 0xc2, 3, 0);
    await_text(DESK, "/dvnd/preset", "gated-eighth");
    probe_clock(rig.probe, 150);
    await_value("/dvnd/tempo", 150);
    assert_plays("-s source=builtin:chamber -s wet=-5 -s gate=on -s gate_time=200 -s gate_release=15 -s flatten=0.8 -s "
                 "low_cut=100");
    probe_midi(rig.probe, 0xc2, 99, 0);
    await_text(DESK, "/dvnd/error", "no preset has the number 99");
    assert_preset("gated-eighth");
}

static void await_tempo(const char *label) {
    for (const double deadline = clock_now() + 60; !strstr(ask(DESK, "/dvnd/text/tempo").text, label);
         clock_sleep(0.01))
        require(clock_now() < deadline, "the tempo is %s, and not %s", ask(DESK, "/dvnd/text/tempo").text, label);
}

TEST(a_running_clock_beats_a_stopped_transport_but_not_a_rolling_one) {
    start("-s tempo=0");
    jack_client_t *client = probe_client(rig.probe);
    probe_transport(rig.probe, 90);
    await_tempo("90.0");
    jack_transport_stop(client);
    probe_clock(rig.probe, 150);
    await_tempo("150.0");
    jack_transport_start(client);
    await_tempo("90.0");
    jack_transport_stop(client);
    await_tempo("150.0");
    probe_clock(rig.probe, 0);
    await_tempo("90.0");
}

int main(void) {
    scratch_enter();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_kind_of_pedal_makes_one_press_for_each_tread),
        RIG_TEST(a_press_steps_one_preset_whatever_the_pedal),
        RIG_TEST(switches_toggle_or_follow_and_controller_120_is_panic),
        RIG_TEST(a_detent_is_exactly_neutral_and_a_knob_reaches_both_ends),
        RIG_TEST(midi_moves_mapped_keys_recalls_presets_and_sets_the_tempo),
        RIG_TEST(a_running_clock_beats_a_stopped_transport_but_not_a_rolling_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
