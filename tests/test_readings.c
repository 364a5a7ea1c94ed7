// What the daemon says of the sound that it plays: form, verdict, decay time and meters.
#include "support/rig.h"
#include "support/rooms.h"

#include "dsp/random.h"

#include <signal.h>

#define DESK (&rig.controller)

static const char *status(void) {
    return shell_ok("dvnd status -s port=%u | tr -s ' '", rig.port);
}

TEST(measured_needs_no_refit_and_a_model_without_a_recording_says_so) {
    room_write("rooms/small.wav", (Recipe){.seconds = 0.5, .bass_s = 0.4, .treble_s = 0.3});
    say(DESK, "/dvnd/load", "s", "small");
    await_number(DESK, "/dvnd/fit/recorded", 1);
    await_text(DESK, "/dvnd/playing", "rendered");
    shell_ok("rm rooms/small.wav");
    say(DESK, "/dvnd/room/measured", "s", "on");
    await_text(DESK, "/dvnd/playing", "measured");
    assert_contains(status(), "playing measured\nverdict the recording plays\n");

    assert_contains(shell_ok("dvnd send -s port=%u load builtin:plate", rig.port), "holds no recording");
    await_text(DESK, "/dvnd/warning", "this model holds no recording");
    await_text(DESK, "/dvnd/fit/verdict", "holds no recording");
}

TEST(a_room_that_cannot_be_modelled_says_why_and_when_it_is_approximated) {
    const Sound chord = sound_new(48000, 1.5, 1);
    for (size_t n = 0; n < chord.frames; n++) {
        const double time_s = (double)n / chord.rate;
        chord.channels[0][n] =
            (float)(0.3 * exp(-6 * time_s) * (cos(2 * M_PI * 440 * time_s) + cos(2 * M_PI * 660 * time_s)));
    }
    sound_write(&chord, "rooms/chord.wav", 0);
    say(DESK, "/dvnd/load", "s", "chord");
    await_text(DESK, "/dvnd/fit/verdict", "the recording plays; the model fails its check: ");
    assert_string_not_equal(ask(DESK, "/dvnd/fit/misfit").text, "");
    say(DESK, "/dvnd/stretch", "f", 2.0);
    await_number(DESK, "/dvnd/fit/approximation", 1);
    assert_contains(status(), "this is an approximation; the model fails its check: ");
}

TEST(the_decay_label_gives_the_time_that_plays) {
    room_write("rooms/even.wav", (Recipe){.seconds = 2.5, .bass_s = 2.1, .treble_s = 2.1});
    say(DESK, "/dvnd/load", "s", "even");
    double heard_s = 0;
    for (int tries = 0; tries < 60 && heard_s < 1.5; tries++) // which builtin:room's is
        heard_s = await_text(DESK, "/dvnd/heard/decay", "").number;
    assert_near(heard_s, 2.1, 0.15);
    assert_string_equal(ask(DESK, "/dvnd/text/decay").text, text_of("%.1f s", heard_s));
    say(DESK, "/dvnd/decay", "f", 1.4);
    await_text(DESK, "/dvnd/text/decay", "1.4");

    const Sound swell = sound_new(48000, 0.5, 1);
    Random random = {.seed = 1};
    for (size_t n = 0; n < swell.frames; n++)
        swell.channels[0][n] = (float)(0.01 * random_gaussian(&random) * exp(5 * (double)n / swell.rate));
    sound_write(&swell, "rooms/swell.wav", 0);
    say(DESK, "/dvnd/load", "s", "swell");
    await_text(DESK, "/dvnd/text/decay", "no decay");
    say(DESK, "/dvnd/decay", "f", 0.1);
    say(DESK, "/dvnd/room/split", "f", 500.0); // the early part, which no decay shortens, now outlasts that
    say(DESK, "/dvnd/load", "s", "even");
    await_text(DESK, "/dvnd/text/decay", " s clamped");
}

TEST(the_keys_meter_lines_up_with_the_threshold_fader) {
    probe_tone(rig.probe, 0.01F);
    say(DESK, "/dvnd/threshold", "f", -40.0);
    const double travel = ask(DESK, "/dvnd/norm/threshold").number;
    await_number(DESK, "/dvnd/meter/key", travel);
    say(DESK, "/dvnd/norm/threshold", "f", travel + 0.15);
    await_number(DESK, "/dvnd/meter/open", 0);
    say(DESK, "/dvnd/norm/threshold", "f", travel - 0.02);
    await_number(DESK, "/dvnd/meter/open", 1);
    double load = 0;
    for (int tries = 0; tries < 100 && load == 0; tries++)
        load = await_text(DESK, "/dvnd/meter/load", "").number;
    assert_between(load, 1e-6, 1);
}

TEST(an_audition_sounds_with_no_input_and_its_release_does_not) {
    say(DESK, "/dvnd/audition", "f", 0.0);
    controller_sync(DESK);
    const Sound before = probe_recording(rig.probe, probe_now(rig.probe), 0.2);
    assert_below(total_db(&before), -200);
    const size_t start = probe_now(rig.probe);
    say(DESK, "/dvnd/audition", "f", 1.0);
    controller_sync(DESK);
    const Sound hit = probe_recording(rig.probe, start, (double)(probe_now(rig.probe) - start) / rig.rate + 0.3);
    assert_between(peak_db(&hit, 0, HUGE_VAL), -50, 0);
}

TEST(a_recall_lets_the_tail_ring) {
    shell_ok("mkdir presets");
    scratch_write("presets/silent.ini", "[room]\nsource = builtin:hall\n[reverb]\nwet = off\n");
    rig_stop_daemon(SIGTERM);
    rig_start_daemon("-s source=builtin:hall -s stretch=4");
    rig_connect();
    probe_strike(rig.probe, 1);
    say(DESK, "/dvnd/preset/load", "s", "silent"); // in the same room, so only the recall itself can spare the tail
    await_ready(DESK);
    const Sound after = probe_recording(rig.probe, probe_now(rig.probe) + 24000, 0.1);
    assert_above(total_db(&after), -80);
}

int main(void) {
    scratch_enter();
    const struct CMUnitTest tests[] = {
        RIG_TEST(measured_needs_no_refit_and_a_model_without_a_recording_says_so),
        RIG_TEST(a_room_that_cannot_be_modelled_says_why_and_when_it_is_approximated),
        RIG_TEST(the_decay_label_gives_the_time_that_plays),
        RIG_TEST(the_keys_meter_lines_up_with_the_threshold_fader),
        RIG_TEST(an_audition_sounds_with_no_input_and_its_release_does_not),
        RIG_TEST(a_recall_lets_the_tail_ring),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
