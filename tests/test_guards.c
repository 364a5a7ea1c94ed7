// What the OSC port refuses, and its limits. Everything here is aimed at the rig's own daemon, on loopback.
#include "support/rig.h"
#include "support/rooms.h"

#include "base/clock.h"
#include "osc/osc_port.h"

#include <signal.h>

#define DESK (&rig.controller)

TEST(it_listens_on_loopback_and_obeys_only_allow) {
    assert_contains(scratch_read("/proc/net/udp"), text_of("0100007F:%04X", rig.port));
    rig_stop_daemon(SIGTERM);
    rig_start_daemon("-s allow=127.0.0.1/32");
    rig_connect();
    Controller stranger = controller_open("127.0.0.2", rig.port);
    say(&stranger, "/dvnd/wet", "f", -30.0);
    await_log("ignoring OSC from 127.0.0.2");
    assert_plays("");
    Answer answer;
    assert_false(controller_hear(&stranger, 0, &answer));
    udp_close(&stranger.udp);
}

TEST(it_reads_and_writes_only_inside_its_folders) {
    shell_ok("mkdir -p outside presets rooms-too");
    room_write("outside/room.wav", (Recipe){.seconds = 0.2, .bass_s = 0.2, .treble_s = 0.2});
    scratch_write("outside/preset.ini", "[reverb]\nwet = -30\n");
    scratch_write("presets/reaching.ini", "[room]\nsource = ../outside/room.wav\n");
    scratch_write("presets/right.ini", "[room]\nsource_right = ../outside/room.wav\n");
    shell_ok("cp outside/room.wav rooms-too && ln -s ../outside/room.wav rooms/link.wav && ln -s ../outside rooms/door "
             "&& ln -s ../outside/preset.ini presets/link.ini");
    char absolute[TEXT_SIZE];
    text_format(absolute, sizeof absolute, "%s/outside/room.wav", getenv("HOME"));
    const char *const tries[][2] = {
        {"load", "../outside/room.wav"},
        {"load", absolute},
        {"load", "~/outside/room.wav"},
        {"load", "link.wav"},
        {"load", "link"},
        {"load", "door/room.wav"},
        {"load", "../rooms-too/room.wav"},
        {"room/source", "../outside/room.wav"},
        {"room/source_right", "../outside/room.wav"},
        {"room/source_right", absolute},
        {"room/source_right", "link.wav"},
        {"preset/load", "right"},
        {"preset/load", "../outside/preset"},
        {"preset/load", "link"},
        {"preset/load", "reaching"},
        {"preset/save", "../outside/preset"},
        {"preset/save", absolute},
        {"preset/save", ".."},
        {"preset/save", "a\nb"},
    };
    for (size_t i = 0; i < COUNT(tries); i++) {
        say(DESK, text_of("/dvnd/%s", tries[i][0]), "s", tries[i][1]);
        require(controller_sync(DESK) == 1, "%s %s is not refused", tries[i][0], tries[i][1]);
    }
    say(DESK, "/dvnd/preset/save", "s", "link"); // replaces the link, not what it leads to
    assert_int_equal(controller_sync(DESK), 0);
    assert_string_equal(shell_ok("ls outside; cat outside/preset.ini"), "preset.ini\nroom.wav\n[reverb]\nwet = -30\n");
    assert_plays("");
}

TEST(a_fifo_cannot_hang_it) {
    shell_ok("mkdir presets && mkfifo rooms/fifo.wav presets/fifo.ini");
    say(DESK, "/dvnd/load", "s", "fifo.wav");
    await_text(DESK, "/dvnd/error", "is a pipe");
    say(DESK, "/dvnd/preset/load", "s", "fifo");
    await_text(DESK, "/dvnd/error", "is a pipe");
    say(DESK, "/dvnd/preset/save", "s", "fifo");
    await_text(DESK, "/dvnd/error", "is a pipe");
    assert_plays("");
}

TEST(a_wildcard_sets_a_few_faders_and_fires_nothing) {
    static const char *const patterns[] = {"/*",           "/*/*",        "/dvnd/*",
                                           "/dvnd/*/*",    "/dvnd/pani?", "/dvnd/preset/{save,load}",
                                           "/dvnd/l[o]ad", "/dvnd/{wet",  "/dvnd/[w"};
    for (size_t i = 0; i < COUNT(patterns); i++) {
        say(DESK, patterns[i], "i", 1);
        say(DESK, patterns[i], "s", "builtin:plate");
        require(controller_sync(DESK) == 2, "%s is not refused", patterns[i]);
    }
    assert_int_equal(shell("test -e presets").status, 1);
    say(DESK, "/dvnd/{early,late}", "f", -3.0);
    say(DESK, "/*/alph?", "f", 0.5);
    assert_plays("-s early=-3 -s late=-3 -s alpha=0.5");
}

static void send_dated(uint32_t ahead_s) {
    lo_timetag date;
    lo_timetag_now(&date);
    date.sec += ahead_s;
    lo_bundle bundle = lo_bundle_new(date);
    lo_bundle_add_message(bundle, "/dvnd/wet", message_of("f", -30.0));
    controller_send_bundle(DESK, bundle);
}

TEST(bundles_dated_ahead_have_limits) {
    send_dated(3600);
    await_text(DESK, "/dvnd/error", "do the clocks agree?");
    size_t errors = 0;
    for (int i = 0; i < MAX_SCHEDULED + 5; i++) {
        send_dated(58);
        errors += controller_sync(DESK);
    }
    assert_int_equal(errors, 5);
    assert_plays("");
}

TEST(without_time_tags_any_date_is_now) {
    rig_stop_daemon(SIGTERM);
    rig_start_daemon("-s time_tags=off");
    send_dated(3600);
    assert_int_equal(controller_sync(DESK), 0);
    assert_near(ask(DESK, "/dvnd/wet").number, -30, 0);
}

TEST(too_many_senders_push_out_the_oldest_and_scripts_push_out_none) {
    controller_sync(DESK);
    shell_ok("for i in $(seq %d); do dvnd send -s port=%u /dvnd/duck_release $((100 + i)) || exit; done",
             MAX_LISTENERS + 8, rig.port);
    await_number(DESK, "/dvnd/duck_release", 100 + MAX_LISTENERS + 8);
    Controller crowd[MAX_LISTENERS];
    for (size_t i = 0; i < COUNT(crowd); i++) {
        crowd[i] = controller_open("127.0.0.1", rig.port);
        controller_sync(&crowd[i]);
    }
    Answer answer;
    while (controller_hear(DESK, 0, &answer))
        continue;
    say(&crowd[1], "/dvnd/duck_release", "f", 500.0);
    await_number(&crowd[0], "/dvnd/duck_release", 500);
    assert_false(controller_hear(DESK, 0.1, &answer));
    for (size_t i = 0; i < COUNT(crowd); i++)
        udp_close(&crowd[i].udp);
    assert_plays("");
}

TEST(saved_presets_have_a_limit_and_old_ones_can_still_be_replaced) {
    shell_ok("mkdir presets && cd presets && for i in $(seq %d); do : >p$i.ini; done", MAX_SAVED_PRESETS);
    say(DESK, "/dvnd/preset/save", "s", "one more");
    await_text(DESK, "/dvnd/error", "presets already");
    say(DESK, "/dvnd/preset/save", "s", "p1");
    assert_int_equal(controller_sync(DESK), 0);
    assert_contains(scratch_read("presets/p1.ini"), "builtin:room");
}

TEST(its_own_feedback_is_not_obeyed) {
    rig_stop_daemon(SIGTERM);
    const uint16_t port = free_port();
    rig.daemon = shell_start("daemon.log", text_of("dvnd %s -s port=%u -s reply_port=%u", rig_options(), port, port));
    await_log("listening");
    rig.controller = controller_open("127.0.0.1", port);
    say(DESK, "/dvnd/gate_time", "f", 123.0);
    await_log("ignoring the feedback of a dvnd");
    assert_string_equal(shell_ok("dvnd send -s port=%u /dvnd/gate_time", port), "/dvnd/gate_time 123\n");
    assert_null(strstr(scratch_read("daemon.log"), "no address"));
}

static void flood(double seconds) {
    const double start = clock_now();
    for (size_t sent = 0; (double)sent < 10000 * seconds; clock_sleep(0.001))
        for (; (double)sent < 10000 * fmin(clock_now() - start, seconds); sent++) {
            static const char *const addresses[] = {"/dvnd/duck_release", "/dvnd/nonsense", "/dvnd/load",
                                                    "/dvnd/refresh", "/dvnd/gate_time"};
            say(DESK, addresses[sent % COUNT(addresses)], "i", (int)(100 + sent % 97));
        }
    controller_sync(DESK);
}

TEST(ten_thousand_messages_a_second_leave_the_audio_untouched_and_memory_and_the_log_flat) {
    flood(1);
    const double before_mb = rig_resting_megabytes();
    const size_t strike = probe_strike(rig.probe, 1);
    flood(2);
    const Sound heard = probe_recording(rig.probe, strike, 1), wanted = render_with("source=builtin:room");
    assert_below(difference_db(&heard, &wanted, HUGE_VAL), -70);
    if (!getenv("ASAN_OPTIONS")) // that sanitizer holds freed memory back
        assert_below(rig_resting_megabytes() - before_mb, 2);
    assert_below(strtod(shell_ok("wc -l <daemon.log"), NULL), 1000);
    assert_plays("");
}

int main(void) {
    scratch_enter();
    const struct CMUnitTest tests[] = {
        RIG_TEST(it_listens_on_loopback_and_obeys_only_allow),
        RIG_TEST(it_reads_and_writes_only_inside_its_folders),
        RIG_TEST(a_fifo_cannot_hang_it),
        RIG_TEST(a_wildcard_sets_a_few_faders_and_fires_nothing),
        RIG_TEST(bundles_dated_ahead_have_limits),
        RIG_TEST(without_time_tags_any_date_is_now),
        RIG_TEST(too_many_senders_push_out_the_oldest_and_scripts_push_out_none),
        RIG_TEST(saved_presets_have_a_limit_and_old_ones_can_still_be_replaced),
        RIG_TEST(its_own_feedback_is_not_obeyed),
        RIG_TEST(ten_thousand_messages_a_second_leave_the_audio_untouched_and_memory_and_the_log_flat),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
