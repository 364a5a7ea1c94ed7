// `resume`: the sound comes back after any kind of end.
#include "support/rig.h"
#include "support/rooms.h"

#include "base/clock.h"
#include "desk/keeper.h"
#include "dsp/random.h"

#include <poll.h>
#include <signal.h>
#include <sys/inotify.h>
#include <unistd.h>

#define DESK (&rig.controller)
#define FOLDER ".local/state/dvnd"
#define INI                                                                                                            \
    "[engine]\nresume = on\n[paths]\nrooms = rooms\npresets = presets\n[room]\nsource = builtin:room\n"                \
    "[reverb]\ndry = off\nwet = 0\n"

static const Recipe SMALL = {.seconds = 0.3, .bass_s = 0.3, .treble_s = 0.2};

static char state_file[TEXT_SIZE];

static void start(const char *options) {
    rig_start_plain_daemon(text_of("-c rig.ini %s", options));
    rig_connect();
}

static void restart(const char *options) {
    rig_stop_daemon(SIGTERM);
    start(options);
}

static int setup(void **state) {
    (void)state;
    shell_ok("rm -rf presets rooms .local && mkdir rooms");
    room_write("rooms/small.wav", SMALL);
    scratch_write("rig.ini", INI);
    rig_start_server(48000, 256);
    text_format(state_file, sizeof state_file, FOLDER "/%s.state", rig.client_name);
    start("");
    return 0;
}

static void await_kept(const char *part) {
    for (const double deadline = clock_now() + 120; !strstr(scratch_read(state_file), part); clock_sleep(0.01))
        require(clock_now() < deadline, "the state never holds \"%s\": %s", part, scratch_read(state_file));
}

TEST(the_room_the_faders_and_the_presets_name_come_back_but_not_freeze) {
    room_write("rooms/right #2.wav", (Recipe){.seconds = 0.3, .bass_s = 0.3, .treble_s = 0.2, .seed = 2});
    say(DESK, "/dvnd/load", "s", "small");
    say(DESK, "/dvnd/room/source_right", "s", "right #2");
    say(DESK, "/dvnd/preset/save", "s", "Caf\xc3\xa9; 1");
    say(DESK, "/dvnd/freeze", "T");
    await_ready(DESK);
    say(DESK, "/dvnd/predelay", "f", 12.0);
    controller_sync(DESK);
    restart(""); // which does not wait for the next write to be due
    assert_string_equal(ask(DESK, "/dvnd/preset").text, "Caf\xc3\xa9; 1");
    assert_near(ask(DESK, "/dvnd/freeze").number, 0, 0);
    assert_plays("-s source=rooms/small.wav -s 'source_right=rooms/right #2.wav' -s predelay=12");
}

/// Each cue differs from the next in its room and in three faders.
static void send_cue(int cue) {
    lo_bundle bundle = lo_bundle_new(LO_TT_IMMEDIATE);
    lo_bundle_add_message(bundle, "/dvnd/predelay", message_of("f", cue / 8.0));
    lo_bundle_add_message(bundle, "/dvnd/load", message_of("s", cue % 2 ? "small.wav" : "builtin:room"));
    lo_bundle_add_message(bundle, "/dvnd/wet", message_of("i", -(cue % 7)));
    lo_bundle_add_message(bundle, "/dvnd/width", message_of("f", cue % 3 / 2.0));
    controller_send_bundle(DESK, bundle);
}

/// Sends cues from `cue` on, and kills the daemon after some seconds or, if those are infinite, as a write begins.
/// Returns the last one sent.
static int kill_during_cues(int cue, double seconds) {
    send_cue(cue);
    await_kept(text_of("predelay = %g\n", cue / 8.0));
    const int watch = inotify_init1(IN_NONBLOCK | IN_CLOEXEC), last = cue + 900;
    inotify_add_watch(watch, FOLDER, IN_CREATE);
    struct pollfd draft = {.fd = isfinite(seconds) ? -1 : watch, .events = POLLIN};
    for (const double kill_at = clock_now() + seconds; poll(&draft, 1, 20) == 0 && clock_now() < kill_at && cue < last;)
        send_cue(++cue);
    rig_stop_daemon(SIGKILL);
    close(watch);
    return cue;
}

/// The rig's server would wait 40 s for a client that was killed, so the victim plays on one that does not.
static pid_t move_to_a_hasty_server(const char *name) {
    rig_stop_daemon(SIGTERM);
    const pid_t server = shell_start("hasty.log", text_of("jackd -n %s --no-realtime -d dummy -p 1024", name));
    for (const double deadline = clock_now() + 60; access(text_of("/dev/shm/jack_%s_%u_0", name, getuid()), F_OK) != 0;
         clock_sleep(0.02))
        require(clock_now() < deadline, "the server does not start: %s", scratch_read("hasty.log"));
    rig_start_plain_daemon(text_of("-c rig.ini -s server=%s", name));
    return server;
}

TEST(killed_at_any_moment_it_comes_back_with_one_whole_cue) {
    char hasty[TEXT_SIZE];
    text_format(hasty, sizeof hasty, "%s-hasty", rig.server_name);
    Random random = {.seed = 9};
    int cue = 1;
    for (int round = 0; round < 3; round++) {
        const int oldest = cue;
        const pid_t server = move_to_a_hasty_server(hasty);
        cue = kill_during_cues(cue, round % 2 ? 2 * random_unit(&random) : HUGE_VAL);
        shell_stop(server, SIGTERM);
        shell_ok("rm -f /dev/shm/jack_sem.*_%s_*", hasty);
        start("");
        const int back = (int)lround(8 * ask(DESK, "/dvnd/predelay").number);
        assert_between(back, oldest, cue);
        assert_null(strstr(scratch_read("daemon.log"), "cannot resume"));
        assert_plays(text_of("-s predelay=%g -s source=%s -s wet=%d -s width=%g", back / 8.0,
                             back % 2 ? "rooms/small.wav" : "builtin:room", -(back % 7), back % 3 / 2.0));
        cue++;
    }
    send_cue(cue);
    await_kept(text_of("predelay = %g\n", cue / 8.0));
    assert_string_equal(shell_ok("ls -A " FOLDER), text_of("%s.state\n", rig.client_name));
}

static size_t count_writes(int watch) {
    size_t writes = 0;
    _Alignas(struct inotify_event) char events[4096];
    for (ssize_t size = 0; (size = read(watch, events, sizeof events)) > 0;)
        for (ssize_t at = 0; at < size; writes++)
            at += (ssize_t)(sizeof(struct inotify_event) + ((const struct inotify_event *)(events + at))->len);
    return writes;
}

TEST(a_moving_fader_is_kept_but_seldom_and_a_resting_one_not_again) {
    await_kept("wet = 0\n");
    const int watch = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    inotify_add_watch(watch, FOLDER, IN_MOVED_FROM | IN_MOVED_TO); // both, as equal events in a row are merged
    const double started_at = clock_now();
    for (int step = 0; strstr(scratch_read(state_file), "wet = 0\n"); step++, clock_sleep(0.005)) {
        say(DESK, "/dvnd/wet", "f", -1.0 - step % 20);
        require(clock_now() < started_at + 120, "nothing is kept while a fader moves");
    }
    say(DESK, "/dvnd/wet", "f", -33.0);
    await_kept("wet = -33\n");
    assert_between(count_writes(watch), 2, 2 * (1 + (clock_now() - started_at) / KEEP_INTERVAL_S));
    say(DESK, "/dvnd/wet", "f", -33.0);
    say(DESK, "/dvnd/freeze", "T");
    controller_sync(DESK);
    restart("");
    rig_stop_daemon(SIGTERM);
    assert_int_equal(count_writes(watch), 0);
    close(watch);
}

static void move_and_stop(void) {
    say(DESK, "/dvnd/wet", "f", -9.0);
    controller_sync(DESK);
    rig_stop_daemon(SIGTERM);
}

TEST(settings_that_were_changed_win_whatever_their_date) {
    move_and_stop();
    shell_ok("touch -d tomorrow rig.ini");
    start("-s time_tags=off");
    assert_near(ask(DESK, "/dvnd/wet").number, -9, 0);
    restart("-s alpha=0.5");
    assert_near(ask(DESK, "/dvnd/wet").number, 0, 0);
    restart("");

    scratch_write("rig.ini", INI "gate = on\n"); // while it plays
    shell_ok("touch -d 2001-01-01 rig.ini");
    move_and_stop();
    start("");
    assert_near(ask(DESK, "/dvnd/wet").number, 0, 0);
    assert_near(ask(DESK, "/dvnd/gate").number, 1, 0);

    scratch_write("rig.ini", INI "width = 0.5\n"); // but not once they have been read
    kill(rig.daemon, SIGHUP);
    await_number(DESK, "/dvnd/width", 0.5);
    move_and_stop();
    start("");
    assert_plays("-s width=0.5 -s wet=-9");
}

TEST(a_damaged_state_or_a_lost_room_gives_a_warning_and_the_inis_sound) {
    static const char *const mishaps[][2] = {
        {"sed -i '$d' $state", "is damaged"}, {"sed -i 's/^wet = -9/wet = +9/' $state", "is damaged"},
        {": >$state", "is damaged"},          {"sed -i '1s/1/2/' $state", "from a newer dvnd"},
        {"rm rooms/small.wav", "no room"},    {"echo text >rooms/small.wav", "small.wav"},
    };
    say(DESK, "/dvnd/load", "s", "small");
    await_ready(DESK);
    move_and_stop();
    shell_ok("cp %s good.state && cp rooms/small.wav good.wav", state_file);
    for (size_t i = 0; i < COUNT(mishaps); i++) {
        shell_ok("state=%s; cp good.state $state && cp good.wav rooms/small.wav && %s", state_file, mishaps[i][0]);
        start("");
        await_log("warning: cannot resume");
        assert_contains(scratch_read("daemon.log"), mishaps[i][1]);
        assert_string_equal(ask(DESK, "/dvnd/source").text, "builtin:room");
        assert_near(ask(DESK, "/dvnd/wet").number, 0, 0);
        rig_stop_daemon(SIGTERM);
    }
    shell_ok("cp good.wav rooms/small.wav"); // the drive is back
    start("");
    assert_plays("-s source=rooms/small.wav -s wet=-9");
}

TEST(a_state_that_cannot_be_written_is_warned_of_and_the_sound_plays_on) {
    await_kept("wet = 0\n");
    shell_ok("rm -r " FOLDER " && touch " FOLDER);
    say(DESK, "/dvnd/wet", "f", -9.0);
    await_text(DESK, "/dvnd/warning", "not kept for a restart");
    assert_plays("-s wet=-9");
}

TEST(a_state_of_format_1_opens_whole) {
    rig_stop_daemon(SIGTERM);
    shell_ok("cp '" SOURCE_DIR "/tests/samples/state-v1.state' %s", state_file);
    rig_start_plain_daemon("-s resume=on");
    rig_connect();
    assert_string_equal(ask(DESK, "/dvnd/preset").text, "drum-room");
    assert_near(ask(DESK, "/dvnd/tempo").number, 96, 0);
    assert_plays("-s source=builtin:chamber -s seed=4 -s wet=-5 -s gate=on -s gate_time=220 -s 'envelope=0 0 100 -6' "
                 "-s decay_low=0.5");
}

TEST(each_name_has_a_file_of_its_own_inside_the_folder) {
    static const char *const cases[][2] = {
        {"snare verb", "snare verb"}, {"../a/b", "%2E.%2Fa%2Fb"}, {"%2E.", "%252E."}, {"a\nb", "a%0Ab"}};
    setenv("XDG_STATE_HOME", "/kept", 1);
    for (size_t i = 0; i < COUNT(cases); i++) {
        char path[TEXT_SIZE];
        Error error;
        assert_true(state_path(cases[i][0], path, &error));
        assert_string_equal(path, text_of("/kept/dvnd/%s.state", cases[i][1]));
    }
    unsetenv("XDG_STATE_HOME");
}

#define RESUME_TEST(name) cmocka_unit_test_setup_teardown(name, setup, rig_teardown)

int main(void) {
    scratch_enter();
    const struct CMUnitTest tests[] = {
        RESUME_TEST(the_room_the_faders_and_the_presets_name_come_back_but_not_freeze),
        RESUME_TEST(killed_at_any_moment_it_comes_back_with_one_whole_cue),
        RESUME_TEST(a_moving_fader_is_kept_but_seldom_and_a_resting_one_not_again),
        RESUME_TEST(settings_that_were_changed_win_whatever_their_date),
        RESUME_TEST(a_damaged_state_or_a_lost_room_gives_a_warning_and_the_inis_sound),
        RESUME_TEST(a_state_that_cannot_be_written_is_warned_of_and_the_sound_plays_on),
        RESUME_TEST(a_state_of_format_1_opens_whole),
        cmocka_unit_test(each_name_has_a_file_of_its_own_inside_the_folder),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
