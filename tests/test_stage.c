// The forms, spillover, the recording, the key and freeze, in the daemon.
#include "support/rig.h"
#include "support/rooms.h"

#include <signal.h>

#define DESK (&rig.controller)

static void await_playing(const char *form) {
    for (size_t tries = 0; strcmp(ask(DESK, "/dvnd/playing").text, form) != 0; tries++) {
        require(tries < 1200, "it never plays %s", form);
        probe_wait(rig.probe, 0.05);
    }
}

/// Under a sanitizer, this machine can be too slow for taps.
static bool is_too_slow_for_taps(void) {
    return strstr(scratch_read("daemon.log"), "too heavy for this machine to play as taps") != NULL;
}

TEST(a_sound_at_rest_is_rendered_and_is_the_same_sound) {
    await_playing("rendered");
    assert_plays("");
    bool saw_taps = false;
    for (int move = 0; move < 600 && !saw_taps && !is_too_slow_for_taps(); move++) {
        say(DESK, "/dvnd/alpha", "f", 0.2 + 0.001 * move);
        probe_wait(rig.probe, 0.03);
        saw_taps = strcmp(ask(DESK, "/dvnd/playing").text, "taps") == 0;
    }
    assert_true(saw_taps || is_too_slow_for_taps());
    say(DESK, "/dvnd/alpha", "f", 0.5);
    assert_plays("-s alpha=0.5");
    await_playing("rendered");
    assert_plays("-s alpha=0.5");
}

TEST(form_keeps_the_engine_to_one_way_of_playing) {
    rig_start_server(48000, 256);
    rig_start_daemon("-s form=rendered");
    rig_connect();
    assert_string_equal(ask(DESK, "/dvnd/playing").text, "rendered");
    say(DESK, "/dvnd/stretch", "f", 0.5);
    assert_plays("-s stretch=0.5");
    rig_stop_daemon(SIGTERM);
    rig_start_daemon("-s form=taps");
    rig_connect();
    assert_plays("");
    probe_wait(rig.probe, 1);
    assert_string_equal(ask(DESK, "/dvnd/playing").text, is_too_slow_for_taps() ? "rendered" : "taps");
}

/// What is heard of one impulse into a long hall, with a preset recalled soon after it.
static Sound across_a_recall(const char *preset) {
    say(DESK, "/dvnd/preset/load", "s", "long");
    say(DESK, "/dvnd/panic", "");
    await_ready(DESK);
    await_playing("rendered");
    probe_wait(rig.probe, 0.5);
    const size_t start = probe_strike(rig.probe, 1);
    probe_wait(rig.probe, 0.2);
    say(DESK, "/dvnd/preset/load", "s", preset);
    return probe_recording(rig.probe, start, 3);
}

TEST(a_tail_rings_through_a_recall_unless_spillover_is_off) {
    shell_ok("mkdir -p presets");
    scratch_write("presets/long.ini", "[reverb]\nstretch = 2\n");
    scratch_write("presets/short.ini", "[reverb]\ngate = on\ngate_time = 100\nwet = 0\n");
    scratch_write("presets/abrupt.ini", "[reverb]\ngate = on\ngate_time = 100\nspillover = off\n");
    shell_ok("dvnd render -s stretch=2 -o long.wav");
    const Sound alone = sound_read("long.wav"), spilt = across_a_recall("short"), cut = across_a_recall("abrupt");
    assert_below(difference_db(&spilt, &alone, 3), -70);
    assert_near(level_db(&spilt, 2.5, 3), level_db(&alone, 2.5, 3), 0.01);
    assert_below(level_db(&cut, 2.5, 3) - level_db(&alone, 2.5, 3), -60);
}

TEST(the_recording_plays_until_a_control_needs_the_model) {
    shell_ok("mkdir -p rooms");
    room_write("rooms/small.wav", (Recipe){.seconds = 0.5, .bass_s = 0.4, .treble_s = 0.3, .channels = 2});
    say(DESK, "/dvnd/load", "s", "small.wav");
    say(DESK, "/dvnd/room/measured", "s", "on");
    await_playing("measured");
    assert_plays("-s source=rooms/small.wav -s measured=on");
    say(DESK, "/dvnd/stretch", "f", 1.5);
    await_playing("rendered");
    assert_plays("-s source=rooms/small.wav -s measured=off -s stretch=1.5");
    say(DESK, "/dvnd/stretch", "f", 1.0);
    await_playing("measured");
}

/// Listens in short stretches until one's peak is between two levels.
static void await_peak(double low_db, double high_db) {
    for (size_t tries = 0;; tries++) {
        const Sound heard = probe_recording(rig.probe, probe_now(rig.probe), 0.2);
        const double peak = peak_db(&heard, 0, HUGE_VAL);
        if (peak >= low_db && peak <= high_db)
            return;
        require(tries < 100, "the output stays at %.0f dB", peak);
    }
}

TEST(the_threshold_keeps_quiet_input_out_and_an_audition_is_heard_through_it) {
    probe_noise(rig.probe, 0.01F);
    await_peak(-50, 0);
    say(DESK, "/dvnd/threshold", "f", -20.0);
    await_peak(-HUGE_VAL, -200);
    const size_t start = probe_now(rig.probe);
    say(DESK, "/dvnd/audition", "");
    controller_sync(DESK);
    const Sound heard = probe_recording(rig.probe, start, (double)(probe_now(rig.probe) - start) / rig.rate + 0.3);
    assert_between(peak_db(&heard, 0, HUGE_VAL), -30, 0);
}

TEST(a_freeze_holds_until_it_lets_go_into_the_rooms_own_decay) {
    say(DESK, "/dvnd/decay", "f", 2.0);
    probe_noise(rig.probe, 0.1F);
    await_peak(-30, 0);
    probe_wait(rig.probe, 1);
    say(DESK, "/dvnd/freeze", "i", 1);
    controller_sync(DESK);
    probe_wait(rig.probe, 0.5);
    probe_noise(rig.probe, 0);
    const Sound held = probe_recording(rig.probe, probe_now(rig.probe), 2);
    assert_above(peak_db(&held, 0, 1), -30);
    assert_near(level_db(&held, 1, 2), level_db(&held, 0, 1), 1);
    say(DESK, "/dvnd/freeze", "i", 0);
    await_peak(-HUGE_VAL, peak_db(&held, 0, 2) - 6);
    const Sound falling = probe_recording(rig.probe, probe_now(rig.probe), 1);
    assert_near(decay_s(&falling, 0, 1), 2, 0.2);
}

int main(void) {
    scratch_enter();
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_sound_at_rest_is_rendered_and_is_the_same_sound),
        cmocka_unit_test_teardown(form_keeps_the_engine_to_one_way_of_playing, rig_teardown),
        RIG_TEST(a_tail_rings_through_a_recall_unless_spillover_is_off),
        RIG_TEST(the_recording_plays_until_a_control_needs_the_model),
        RIG_TEST(the_threshold_keeps_quiet_input_out_and_an_audition_is_heard_through_it),
        RIG_TEST(a_freeze_holds_until_it_lets_go_into_the_rooms_own_decay),
    };
    return cmocka_run_group_tests(tests, NULL, sounds_free);
}
