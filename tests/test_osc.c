// OSC as controllers speak it, and what comes back.
#include "support/rig.h"
#include "support/rooms.h"
#include "support/storm.h"

#include "base/clock.h"
#include "osc/addresses.h"

#include <signal.h>

#define DESK (&rig.controller)

TEST(every_kind_of_number_sets_a_key_and_is_clamped) {
    say(DESK, "/dvnd/wet", "i", -7);
    say(DESK, "/dvnd/alpha", "d", 0.25);
    say(DESK, "/dvnd/gate_time", "h", (int64_t)99999);
    say(DESK, "/dvnd/gate", "f", 0.9);
    say(DESK, "/dvnd/bypass", "T");
    say(DESK, "/dvnd/bypass", "F");
    say(DESK, "/dvnd/norm/stretch", "f", 0.25);
    say(DESK, "/dvnd/norm/duck", "f", -3.0);
    say(DESK, "/dvnd/envelope", "ifif", 0, 0.0, 200, -12.0);
    assert_int_equal(controller_sync(DESK), 0);
    assert_near(ask(DESK, "/dvnd/gate_time").number, 4000, 0);
    assert_near(ask(DESK, "/dvnd/stretch").number, 0.5, 1e-6);
    assert_near(ask(DESK, "/dvnd/norm/alpha").number, 0.125, 1e-6);
    assert_plays("-s wet=-7 -s alpha=0.25 -s gate=on -s gate_time=4000 -s stretch=0.5 -s 'envelope=0 0 200 -12'");
}

TEST(numbers_may_come_as_strings) {
    say(DESK, "/dvnd/wet", "s", "-7");
    say(DESK, "/dvnd/alpha", "s", " 0,25 ");
    say(DESK, "/dvnd/gate_time", "s", "99999.000");
    say(DESK, "/dvnd/gate", "s", "on");
    say(DESK, "/dvnd/norm/stretch", "s", "0.25");
    say(DESK, "/dvnd/envelope", "ssss", "0", "0", "200", "-12");
    say(DESK, "/dvnd/room/seed", "s", "5.0");
    say(DESK, "/dvnd/room/next", "s", "0");
    say(DESK, "/dvnd/version", "s", "1"); // a button, not another dvnd's greeting
    assert_int_equal(controller_sync(DESK), 0);
    assert_plays(
        "-s wet=-7 -s alpha=0.25 -s gate=on -s gate_time=4000 -s stretch=0.5 -s 'envelope=0 0 200 -12' -s seed=5");
}

TEST(every_address_that_can_be_read_answers_with_its_type_and_comes_in_a_refresh) {
    bool refreshed[MAX_OSC_ADDRESSES] = {false};
    controller_sync(DESK);
    Controller script = controller_open("127.0.0.1", rig.port);
    lo_bundle bundle = lo_bundle_new(LO_TT_IMMEDIATE);
    lo_bundle_add_message(bundle, "/dvnd/reply_here", message_of(""));
    lo_bundle_add_message(bundle, "/dvnd/refresh", message_of(""));
    lo_bundle_add_message(bundle, "/dvnd/ping", message_of(""));
    controller_send_bundle(&script, bundle);
    for (Answer answer; controller_hear(&script, 60, &answer) && strcmp(answer.address, "/dvnd/pong") != 0;) {
        require(osc_address_find(answer.address), "%s is not described", answer.address);
        refreshed[osc_address_place(osc_address_find(answer.address))] = true;
    }
    udp_close(&script.udp);
    for (size_t i = 0; i < osc_address_count(); i++) {
        const OscAddress *address = &osc_addresses()[i];
        require(refreshed[i] == (address->access & OSC_READ), "%s", address->path);
        if (refreshed[i])
            require(isfinite(ask(DESK, address->path).number) ==
                        (address->type == OSC_FLOAT || address->type == OSC_INTEGER),
                    "%s", address->path);
    }
}

TEST(a_wrong_message_is_answered_and_changes_nothing) {
    const struct {
        const char *address;
        lo_message message;
        const char *cause;
    } faults[] = {
        {"/dvnd/gate_tme", message_of("f", 1.0), "did you mean /dvnd/gate_time?"},
        {"/other/wet", message_of("f", 1.0), "no address /other/wet"},
        {"/dvnd/port", message_of("i", 1), "no address"},
        {"/dvnd/wet", message_of("s", "loud"), "/dvnd/wet: takes one finite number"},
        {"/dvnd/wet", message_of("s", "nan"), "finite"},
        {"/dvnd/norm/gate", message_of("s", "on"), "finite"},
        {"/dvnd/{gate,gate_time}", message_of("s", "on"), "finite"},
        {"/dvnd/wet", message_of("f", (double)NAN), "finite"},
        {"/dvnd/norm/wet", message_of("d", HUGE_VAL), "finite"},
        {"/dvnd/wet", message_of("ff", 1.0, 2.0), "takes one"},
        {"/dvnd/envelope", message_of("fff", 0.0, 0.0, 1.0), "pairs"},
        {"/dvnd/panic", message_of("s", "now"), "button"},
        {"/dvnd/room/method", message_of("s", "magic"), "refined, paper or fvn"},
        {"/dvnd/load", message_of("s", "nowhere.wav"), "no room \"nowhere.wav\""},
        {"/dvnd/load", message_of("s", "builtin:cave"), "no built-in room"},
        {"/dvnd/load", message_of("i", 77), "no room has the number 77"},
        {"/dvnd/load", message_of(""), "a name or a number"},
        {"/dvnd/preset/load", message_of("s", "encore"), "no preset \"encore.ini\""},
    };
    for (size_t i = 0; i < COUNT(faults); i++) {
        controller_send(DESK, faults[i].address, faults[i].message);
        await_text(DESK, "/dvnd/error", faults[i].cause);
    }
    udp_send(&DESK->udp, &DESK->daemon, "hello", 5);
    await_text(DESK, "/dvnd/error", "not OSC");
    assert_plays("");
}

TEST(a_room_loads_in_the_background_while_faders_answer) {
    room_write("rooms/long.wav", (Recipe){.seconds = 20, .bass_s = 20, .treble_s = 15});
    room_write("rooms/small.wav", (Recipe){.seconds = 0.4, .bass_s = 0.4, .treble_s = 0.3});
    say(DESK, "/dvnd/load", "s", "long.wav");
    await_text(DESK, "/dvnd/status", "fitting");
    say(DESK, "/dvnd/alpha", "f", 0.5);
    assert_near(ask(DESK, "/dvnd/alpha").number, 0.5, 0);
    say(DESK, "/dvnd/load", "s", "small"); // the newest wins
    say(DESK, "/dvnd/room/method", "s", "paper");
    say(DESK, "/dvnd/room/seed", "i", 5);
    assert_plays("-s source=rooms/small.wav -s method=paper -s seed=5 -s alpha=0.5");
    assert_string_equal(ask(DESK, "/dvnd/source").text, "small.wav");
}

TEST(a_failed_load_leaves_the_room_before_it_playing) {
    room_write("rooms/small.wav", (Recipe){.seconds = 0.4, .bass_s = 0.4, .treble_s = 0.3});
    shell_ok("head -c 5000 rooms/small.wav >rooms/half.wav");
    say(DESK, "/dvnd/load", "s", "half.wav");
    await_text(DESK, "/dvnd/error", "cut off");
    assert_plays("");
    say(DESK, "/dvnd/load", "s", "small.wav"); // even one that is still being fitted
    say(DESK, "/dvnd/load", "s", "half.wav");
    await_text(DESK, "/dvnd/error", "cut off");
    assert_plays("-s source=rooms/small.wav");
}

TEST(two_controllers_stay_in_step_and_one_that_joins_late_catches_up) {
    say(DESK, "/dvnd/gate_time", "f", 320.0);
    controller_sync(DESK);
    Controller late = controller_open("127.0.0.1", rig.port);
    say(&late, "/dvnd/ping", "");
    await_text(&late, "/dvnd/text/gate_time", "320 ms");
    await_text(&late, "/dvnd/text/preset/4", "gated-snare");
    await_text(&late, "/dvnd/source", "builtin:room");
    say(&late, "/dvnd/norm/wet", "f", 0.5);
    await_number(DESK, "/dvnd/wet", -15);
    await_number(DESK, "/dvnd/norm/wet", 0.5);
    for (int lost = 0; lost < 2; lost++) // it is repeated with nothing sent
        await_number(&late, "/dvnd/gate_time", 320);
    udp_close(&late.udp);
}

TEST(a_moving_fader_hears_no_echo_and_then_the_truth) {
    controller_sync(DESK);
    size_t labels = 0;
    for (int step = 1; step <= 60; step++) {
        const double sent_at = clock_now();
        say(DESK, "/dvnd/norm/gate_beats", "f", step / 100.0);
        clock_sleep(0.01);
        for (Answer answer; controller_hear(DESK, 0, &answer);) {
            labels += strcmp(answer.address, "/dvnd/text/gate_beats") == 0;
            if (strcmp(answer.address, "/dvnd/norm/gate_beats") == 0 && answer.number > 0)
                assert_above(clock_now() - sent_at, 0.1); // only if this test was itself held up
        }
    }
    assert_above(labels, 1);
    await_number(DESK, "/dvnd/norm/gate_beats", 0.625); // the nearest note length
    await_text(DESK, "/dvnd/text/gate_time", "500 ms by beats");
}

TEST(feedback_goes_to_the_reply_port_with_meters) {
    Controller ear = controller_open("127.0.0.1", 0);
    rig_stop_daemon(SIGTERM);
    rig_start_daemon(text_of("-s reply_port=%u -s wet=off -s dry=-6", controller_port(&ear)));
    rig_connect();
    probe_tone(rig.probe, 0.1F);
    say(DESK, "/dvnd/ping", "");
    await_text(&ear, "/dvnd/pong", "");
    await_number(&ear, "/dvnd/meter/in_l", 40 / 60.0);
    await_number(&ear, "/dvnd/meter/out_r", 34 / 60.0);
    Answer stray;
    assert_false(controller_hear(DESK, 0, &stray));
    udp_close(&ear.udp);
}

TEST(a_buttons_release_does_nothing_and_panic_ends_the_tail) {
    say(DESK, "/dvnd/load", "s", "builtin:hall");
    say(DESK, "/dvnd/stretch", "f", 4.0);
    await_ready(DESK);
    probe_strike(rig.probe, 1);
    say(DESK, "/dvnd/panic", "f", 0.0);
    say(DESK, "/dvnd/room/next", "F");
    say(DESK, "/dvnd/preset/load", "sf", "gated-snare", 0.0);
    assert_string_equal(ask(DESK, "/dvnd/source").text, "builtin:hall");
    const Sound ringing = probe_recording(rig.probe, probe_now(rig.probe) + 9600, 0.1);
    assert_above(total_db(&ringing), -80);
    say(DESK, "/dvnd/freeze", "T");
    say(DESK, "/dvnd/panic", "f", 1.0);
    assert_near(ask(DESK, "/dvnd/freeze").number, 0, 0);
    const Sound hushed = probe_recording(rig.probe, probe_now(rig.probe) + 4800, 0.3);
    assert_below(total_db(&hushed), -200);
}

static lo_bundle bundle_in(double seconds) {
    lo_timetag date;
    lo_timetag_now(&date);
    const uint64_t ticks = ((uint64_t)date.sec << 32 | date.frac) + (uint64_t)(int64_t)(seconds * 0x1p32);
    return lo_bundle_new((lo_timetag){(uint32_t)(ticks >> 32), (uint32_t)ticks});
}

TEST(bundles_nest_and_wait_for_their_date) {
    lo_bundle now = bundle_in(-5), inner = lo_bundle_new(LO_TT_IMMEDIATE), far = bundle_in(50), soon = bundle_in(0.3);
    lo_bundle_add_message(now, "/dvnd/gate", message_of("T"));
    lo_bundle_add_message(inner, "/dvnd/gate_time", message_of("f", 150.0));
    lo_bundle_add_bundle(now, inner);
    lo_bundle_add_message(far, "/dvnd/wet", message_of("f", -40.0));
    lo_bundle_add_message(soon, "/dvnd/alpha", message_of("f", 0.5));
    controller_send_bundle(DESK, now);
    controller_send_bundle(DESK, far);
    controller_send_bundle(DESK, soon);
    await_number(DESK, "/dvnd/alpha", 0.5);
    assert_plays("-s gate=on -s gate_time=150 -s alpha=0.5");
}

TEST(taps_set_the_tempo) {
    const double first_sent = clock_now();
    say(DESK, "/dvnd/tap", "f", 1.0);
    say(DESK, "/dvnd/tap", "f", 0.0);
    controller_sync(DESK);
    const double first_read = clock_now();
    clock_sleep(0.3);
    const double second_sent = clock_now();
    say(DESK, "/dvnd/tap", "");
    const double tempo = ask(DESK, "/dvnd/tempo").number;
    assert_between(tempo, 60 / (clock_now() - first_sent) - 0.1, 60 / (second_sent - first_read) + 0.1);
}

TEST(tempo_0_follows_the_transport) {
    probe_transport(rig.probe, 150);
    say(DESK, "/dvnd/tempo", "i", 0);
    say(DESK, "/dvnd/gate_beats", "f", 0.5);
    say(DESK, "/dvnd/gate", "T");
    await_text(DESK, "/dvnd/text/tempo", "transport 150.0");
    assert_plays("-s gate=on -s gate_time=200");
}

TEST(rooms_can_be_listed_picked_and_stepped_through) {
    shell_ok("rm -rf rooms/* && mkdir rooms/sub && echo >rooms/a10.wav && echo >rooms/notes.txt");
    room_write("rooms/a9.wav", (Recipe){.seconds = 0.2, .bass_s = 0.2, .treble_s = 0.2});
    shell_ok("dvnd fit rooms/a9.wav -o rooms/sub/b.dvn");
    say(DESK, "/dvnd/room/list", "");
    await_number(DESK, "/dvnd/room/count", 8);
    assert_near(await_text(DESK, "/dvnd/room/item", "a9.wav").number, 5, 0);
    assert_near(await_text(DESK, "/dvnd/room/item", "sub/b.dvn").number, 7, 0);
    say(DESK, "/dvnd/load", "i", 5);
    await_text(DESK, "/dvnd/source", "a9.wav");
    say(DESK, "/dvnd/room/next", "f", 1.0);
    await_text(DESK, "/dvnd/error", "a10.wav");
    say(DESK, "/dvnd/room/next", "f", 1.0);
    await_text(DESK, "/dvnd/source", "sub/b.dvn");
    say(DESK, "/dvnd/room/next", "");
    await_text(DESK, "/dvnd/source", "builtin:hall");
    say(DESK, "/dvnd/room/previous", "");
    await_text(DESK, "/dvnd/source", "sub/b.dvn");
}

TEST(send_and_status_work_from_a_shell) {
    room_write("rooms/small.wav", (Recipe){.seconds = 0.4, .bass_s = 0.4, .treble_s = 0.3});
    shell_ok("echo text >rooms/text.wav");
    assert_string_equal(shell_ok("dvnd send -s port=%u /dvnd/wet -6", rig.port), "/dvnd/wet -6\n");
    assert_string_equal(shell_ok("dvnd send -s port=%u gate on", rig.port), "/dvnd/gate 1\n");
    shell_ok("dvnd send -s port=%u /dvnd/load small.wav", rig.port);
    const char *status = shell_ok("dvnd status -s port=%u | tr -s ' '", rig.port);
    assert_contains(status, "status ready\nsource small.wav\n");
    assert_contains(status, "\nplaying ");
    assert_contains(status, "\nverdict the ");
    assert_contains(status, "wet -6.0 dB\n");
    const Outcome failed = shell("dvnd send -s port=%u /dvnd/load text.wav", rig.port);
    assert_int_equal(failed.status, 1);
    assert_contains(failed.output, "text.wav");
    assert_plays("-s source=rooms/small.wav -s wet=-6 -s gate=on");
}

TEST(a_storm_does_not_click_and_ends_on_its_last_values) {
    room_write("rooms/small.wav", (Recipe){.seconds = 0.6, .bass_s = 0.6, .treble_s = 0.4, .channels = 2});
    probe_tone(rig.probe, STORM_TONE);
    const size_t start = probe_now(rig.probe);
    Random random = {.seed = 4};
    storm_blow(&random, 6);
    const Sound heard = probe_recording(rig.probe, start, 6);
    assert_below(click_db(&heard), -70);
    probe_tone(rig.probe, 0);
    assert_plays(storm_end());
}

int main(void) {
    scratch_enter();
    const struct CMUnitTest tests[] = {
        RIG_TEST(every_kind_of_number_sets_a_key_and_is_clamped),
        RIG_TEST(numbers_may_come_as_strings),
        RIG_TEST(every_address_that_can_be_read_answers_with_its_type_and_comes_in_a_refresh),
        RIG_TEST(a_wrong_message_is_answered_and_changes_nothing),
        RIG_TEST(a_room_loads_in_the_background_while_faders_answer),
        RIG_TEST(a_failed_load_leaves_the_room_before_it_playing),
        RIG_TEST(two_controllers_stay_in_step_and_one_that_joins_late_catches_up),
        RIG_TEST(a_moving_fader_hears_no_echo_and_then_the_truth),
        RIG_TEST(feedback_goes_to_the_reply_port_with_meters),
        RIG_TEST(a_buttons_release_does_nothing_and_panic_ends_the_tail),
        RIG_TEST(bundles_nest_and_wait_for_their_date),
        RIG_TEST(taps_set_the_tempo),
        RIG_TEST(tempo_0_follows_the_transport),
        RIG_TEST(rooms_can_be_listed_picked_and_stepped_through),
        RIG_TEST(send_and_status_work_from_a_shell),
        RIG_TEST(a_storm_does_not_click_and_ends_on_its_last_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
