// The daemon under a real server, and all that a server can do to it. tests/under-pipewire runs it again there.
#include "support/rig.h"
#include "support/rooms.h"

#include "base/clock.h"

#include <signal.h>
#include <unistd.h>

TEST(an_impulse_comes_out_as_rendered_and_again_after_changes_over_osc) {
    assert_plays("");
    say(&rig.controller, "/dvnd/gate", "T");
    say(&rig.controller, "/dvnd/alpha", "f", 0.5);
    say(&rig.controller, "/dvnd/reverse_filters", "i", 1);
    assert_plays("-s gate=on -s alpha=0.5 -s reverse_filters=on");
}

TEST(the_period_may_change_while_it_plays) {
    static const unsigned periods[] = {48, 192, 1152, 8192, 64};
    say(&rig.controller, "/dvnd/stretch", "f", 0.25);
    for (size_t i = 0; i < COUNT(periods); i++) {
        rig_set_period(periods[i]);
        assert_plays("-s stretch=0.25");
    }
}

TEST(faulty_input_is_logged_and_never_comes_out) {
    const size_t start = probe_now(rig.probe);
    say(&rig.controller, "/dvnd/dry", "f", 0.0);
    probe_wait(rig.probe, 0.1);
    probe_strike(rig.probe, NAN);
    probe_strike(rig.probe, INFINITY);
    probe_strike(rig.probe, 1e38F);
    const Sound heard = probe_recording(rig.probe, start, (double)(probe_now(rig.probe) - start) / rig.rate + 0.2);
    assert_below(peak_db(&heard, 0, HUGE_VAL), -200);
    await_log("NaN");
    say(&rig.controller, "/dvnd/dry", "f", -90.0);
    assert_plays("");
}

TEST(it_rejoins_a_restarted_server_with_its_connections_and_state_at_any_rate) {
    room_write("rooms/small.wav", (Recipe){.seconds = 0.4, .bass_s = 0.4, .treble_s = 0.3});
    say(&rig.controller, "/dvnd/load", "s", "small.wav");
    say(&rig.controller, "/dvnd/alpha", "f", 0.5);
    assert_plays("-s source=rooms/small.wav -s alpha=0.5");

    say(&rig.controller, "/dvnd/freeze", "T"); // it must end with the sound that it held
    controller_sync(&rig.controller);
    rig_stop_server(SIGKILL);
    await_log("has gone away");
    say(&rig.controller, "/dvnd/predelay", "f", 20.0); // while there is no server
    rig_start_server(48000, 192);
    await_probe_connections();
    assert_plays("-s source=rooms/small.wav -s alpha=0.5 -s predelay=20");

    rig_stop_server(SIGTERM);
    rig_start_server(96000, 512);
    await_probe_connections();
    await_log("now 96000 Hz");
    assert_plays("-s source=rooms/small.wav -s alpha=0.5 -s predelay=20");
}

TEST(under_pipewire_a_rate_that_changes_under_it_rebuilds_the_room) {
    say(&rig.controller, "/dvnd/freeze", "T"); // it must end with the sound that it held
    controller_sync(&rig.controller);
    shell_ok("pw-metadata -n settings 0 clock.force-rate 44100");
    await_log("now 44100 Hz");
    rig.rate = 44100;
    assert_plays("");
}

TEST(configured_ports_are_connected_whenever_they_appear) {
    rig_stop_daemon(SIGINT);
    probe_close(rig.probe);
    rig.probe = NULL;
    const int id = getpid();
    rig_start_daemon(
        text_of("-s inputs=source-%d:out,source-%d:events -s 'outputs=sink-%d:left, sink-%d:right'", id, id, id, id));
    await_log("waiting for the port");
    for (int round = 0; round < 2; round++) {
        if (rig.probe)
            probe_close(rig.probe);
        rig.probe = probe_open(rig.server_name);
        await_probe_connections();
        await_connection("midi_in", text_of("source-%d:events", id));
    }
    assert_plays("");
}

TEST(key_input_is_connected_to_key_in_alone_and_again_after_a_restart) {
    rig_stop_daemon(SIGINT);
    rig_start_daemon(text_of("-s key_input=source-%d:out", getpid()));
    await_connection("key_in", text_of("source-%d:out", getpid()));
    rig_stop_server(SIGTERM);
    rig_start_server(48000, 256);
    await_connection("key_in", text_of("source-%d:out", getpid()));
    assert_false(jack_port_connected(jack_port_by_name(probe_client(rig.probe), text_of("%s:in_l", rig.client_name))));
}

static double peak_of_a_strike_db(void) {
    const Sound heard = probe_recording(rig.probe, probe_strike(rig.probe, 1), 0.3);
    return peak_db(&heard, 0, HUGE_VAL);
}

// The dummy driver's inputs are silent.
TEST(under_jackd_the_key_is_key_in_while_that_is_connected_and_else_the_input) {
    rig_stop_daemon(SIGINT);
    rig_start_daemon("-s threshold=-30 -s key_input=system:capture_1");
    rig_connect();
    await_connection("key_in", "system:capture_1");
    int tries = 0;
    while (peak_of_a_strike_db() > -100)
        require(++tries < 100, "a silent key lets the input through");
    jack_disconnect(probe_client(rig.probe), "system:capture_1", text_of("%s:key_in", rig.client_name));
    while (peak_of_a_strike_db() < -60)
        require(++tries < 100, "the input does not open the gate");
}

/// As jackd's ALSA driver shows a device: under the next number, and then with its alias.
static jack_port_t *plug_in(int number, const char *alias) {
    jack_port_t *port = jack_port_register(probe_client(rig.probe), text_of("capture_%d", number),
                                           JACK_DEFAULT_MIDI_TYPE, JackPortIsOutput, 0);
    require(port && jack_port_set_alias(port, alias) == 0, "cannot plug %s in", alias);
    return port;
}

TEST(under_jackd_a_midi_device_is_found_by_its_alias_whatever_its_number) {
    rig_stop_daemon(SIGINT);
    rig_start_daemon("-s inputs=Pedal:out");
    await_log("waiting for the port Pedal:out");
    jack_port_t *pedal = plug_in(1, "Pedal:out");
    await_connection("midi_in", jack_port_name(pedal));

    // In this order the daemon never finds the alias missing, as when a plug is only jogged.
    const jack_port_t *again = plug_in(2, "Pedal:out");
    jack_port_unregister(probe_client(rig.probe), pedal);
    await_connection("midi_in", jack_port_name(again));

    rig_stop_server(SIGTERM);
    rig_start_server(48000, 256);
    const jack_port_t *stranger = plug_in(2, "Keyboard:out");
    await_connection("midi_in", jack_port_name(plug_in(3, "Pedal:out")));
    probe_wait(rig.probe, 0.3);
    assert_false(jack_port_connected(stranger));
}

TEST(a_name_in_use_or_a_missing_room_ends_it_with_the_cause) {
    rig.port = free_port();
    const Outcome missing = shell("dvnd %s -s name=other-%d -s source=missing.wav", rig_options(), getpid());
    assert_int_equal(missing.status, 1);
    assert_string_equal(missing.output, "dvnd: missing.wav: No such file or directory\n");
    const Outcome twin = shell("timeout 20 dvnd %s", rig_options());
    assert_int_equal(twin.status, 1);
    assert_contains(twin.output, "is in use");
}

TEST(it_stops_cleanly_while_it_waits_for_a_server) {
    rig_stop_server(SIGTERM);
    await_log("has gone away");
    rig_stop_daemon(SIGINT);
}

// Only under jackd is it certain that there is no priority.
TEST(under_jackd_it_warns_once_of_missing_priority_and_reports_xruns) {
    await_log("rtprio 95");
    kill(rig.daemon, SIGSTOP);
    clock_sleep(0.1);
    kill(rig.daemon, SIGCONT);
    await_log("xrun");
    assert_plays("");
    assert_string_equal(shell_ok("grep -c rtprio daemon.log"), "1\n");
}

int main(void) {
    scratch_enter();
    const struct CMUnitTest tests[] = {
        RIG_TEST(an_impulse_comes_out_as_rendered_and_again_after_changes_over_osc),
        RIG_TEST(the_period_may_change_while_it_plays),
        RIG_TEST(faulty_input_is_logged_and_never_comes_out),
        RIG_TEST(it_rejoins_a_restarted_server_with_its_connections_and_state_at_any_rate),
        RIG_TEST(configured_ports_are_connected_whenever_they_appear),
        RIG_TEST(a_name_in_use_or_a_missing_room_ends_it_with_the_cause),
        RIG_TEST(it_stops_cleanly_while_it_waits_for_a_server),
        RIG_TEST(key_input_is_connected_to_key_in_alone_and_again_after_a_restart),
        RIG_TEST(under_pipewire_a_rate_that_changes_under_it_rebuilds_the_room),
        RIG_TEST(under_jackd_the_key_is_key_in_while_that_is_connected_and_else_the_input),
        RIG_TEST(under_jackd_a_midi_device_is_found_by_its_alias_whatever_its_number),
        RIG_TEST(under_jackd_it_warns_once_of_missing_priority_and_reports_xruns),
    };
    cmocka_set_skip_filter(rig_is_pipewire() ? "under_jackd_*" : "under_pipewire_*");
    return cmocka_run_group_tests(tests, NULL, NULL);
}
