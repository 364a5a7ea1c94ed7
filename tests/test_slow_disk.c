// The daemon on a disk that has stalled. This program runs itself as the daemon, so that its own fsync() and opendir()
// can hang for as long as a file says so.
#include "support/rig.h"

#include "base/clock.h"
#include "daemon/daemon.h"
#include "desk/desk.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define DESK (&rig.controller)

static bool is_daemon;

static void hang_while(const char *sign, const char *reached) {
    if (is_daemon && access(sign, F_OK) == 0)
        close(creat(reached, 0600));
    while (is_daemon && access(sign, F_OK) == 0)
        clock_sleep(0.005);
}

int fsync(int fd) {
    hang_while("stall-writes", "stalled");
    return (int)syscall(SYS_fsync, fd);
}

DIR *opendir(const char *name) {
    hang_while("stall-reads", "stalled");
    const int folder = open(name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return folder < 0 ? NULL : fdopendir(folder);
}

static void await_stall(void) {
    for (const double deadline = clock_now() + 120; access("stalled", F_OK) != 0; clock_sleep(0.005))
        require(clock_now() < deadline, "the daemon never comes to the disk");
}

static int setup(void **state) {
    (void)state;
    shell_ok("rm -rf presets stall*");
    rig_start_server(48000, 256);
    rig.port = free_port();
    rig.daemon = shell_start("daemon.log",
                             text_of("/proc/%d/exe server=%s name=%s port=%u reply_port=0 source=builtin:room dry=off "
                                     "wet=0 presets=presets",
                                     getpid(), rig.server_name, rig.client_name, rig.port));
    await_log("listening for OSC on");
    rig.controller = controller_open("127.0.0.1", rig.port);
    rig_connect();
    return 0;
}

static int teardown(void **state) {
    shell_ok("rm -f stall*");
    return rig_teardown(state);
}

TEST(faders_and_recalls_go_on_during_a_save_and_the_saved_preset_is_there_at_once) {
    Controller saver = controller_open("127.0.0.1", rig.port);
    shell_ok("mkdir presets");
    scratch_write("presets/chorus.ini", "[room]\nsource = builtin:plate\n");
    scratch_write("stall-writes", "");
    say(&saver, "/dvnd/alpha", "f", 0.5);
    say(&saver, "/dvnd/preset/save", "s", "20 verse");
    say(&saver, "/dvnd/ping", "");
    await_stall();
    assert_near(ask(DESK, "/dvnd/alpha").number, 0.5, 0);
    say(DESK, "/dvnd/preset/load", "s", "chorus");
    await_text(DESK, "/dvnd/preset", "chorus");
    say(DESK, "/dvnd/preset/load", "i", 20);
    say(DESK, "/dvnd/wet", "f", -4.0);
    assert_plays("-s alpha=0.5 -s wet=-4");

    for (Answer answer; controller_hear(&saver, 0, &answer);)
        assert_string_not_equal(answer.address, "/dvnd/pong");
    assert_string_equal(scratch_read("presets/20 verse.ini"), "");
    unlink("stall-writes");
    await_text(&saver, "/dvnd/pong", "");
    assert_contains(scratch_read("presets/20 verse.ini"), "alpha = 0.5\n");
    udp_close(&saver.udp);
}

/// Holds the clerk up in a listing, for a controller of its own.
static Controller stall_reads(void) {
    Controller sender = controller_open("127.0.0.1", rig.port);
    await_ready(DESK);
    scratch_write("stall-reads", "");
    say(&sender, "/dvnd/preset/list", "");
    await_stall();
    return sender;
}

TEST(what_has_waited_for_the_disk_is_carried_out_in_its_order) {
    shell_ok("mkdir presets");
    scratch_write("presets/a.ini", "[room]\nsource = builtin:plate\n[reverb]\nwet = -1\nalpha = 0.1\nwidth = 0.1\n");
    Controller sender = stall_reads();
    say(&sender, "/dvnd/alpha", "f", 0.9);
    say(&sender, "/dvnd/preset/load", "s", "a");
    say(&sender, "/dvnd/wet", "f", -2.0);
    say(&sender, "/dvnd/load", "s", "nowhere");
    say(&sender, "/dvnd/room/seed", "i", 3);
    say(&sender, "/dvnd/preset/save", "s", "b");
    say(&sender, "/dvnd/width", "f", 0.3);
    assert_near(ask(DESK, "/dvnd/width").number, 0.3, 1e-6);
    const Sound wanted = render_with("source=builtin:room; alpha=0.9; wet=-2; width=0.3");
    double miss_db = 0;
    for (int tries = 0; tries < 20 && miss_db > -70; tries++) { // the faders are heard meanwhile
        const Sound heard = probe_recording(rig.probe, probe_strike(rig.probe, 1), 1);
        miss_db = difference_db(&heard, &wanted, 1);
    }
    assert_below(miss_db, -70);

    unlink("stall-reads");
    await_text(&sender, "/dvnd/error", "nowhere");
    controller_sync(&sender);
    assert_plays("-s source=builtin:plate -s seed=3 -s wet=-2 -s alpha=0.1 -s width=0.3");
    assert_string_equal(shell_ok("grep -E '^(source|seed|wet|alpha|width) ' presets/b.ini"),
                        "source = builtin:plate\nseed = 3\nwet = -2\nalpha = 0.1\nwidth = 0.1\n");
    assert_string_equal(ask(DESK, "/dvnd/preset").text, "b");
    udp_close(&sender.udp);
}

TEST(requests_for_a_stalled_disk_have_a_limit) {
    Controller sender = stall_reads();
    for (int i = 0; i < MAX_ERRANDS; i++)
        say(&sender, "/dvnd/load", "s", "builtin:plate");
    await_text(&sender, "/dvnd/error", "waiting for the disk");
    unlink("stall-reads");
    assert_plays("-s source=builtin:plate");
    udp_close(&sender.udp);
}

int main(int argc, char **argv) {
    is_daemon = argc > 1;
    if (is_daemon) {
        const SettingsSource source = {NULL, (const char *const *)argv + 1, (size_t)argc - 1};
        Settings settings;
        Error error;
        require(settings_load(&source, &settings, &error) && daemon_run(&source, &settings, &error), "%s", error.text);
        return 0;
    }
    scratch_enter();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(faders_and_recalls_go_on_during_a_save_and_the_saved_preset_is_there_at_once,
                                        setup, teardown),
        cmocka_unit_test_setup_teardown(what_has_waited_for_the_disk_is_carried_out_in_its_order, setup, teardown),
        cmocka_unit_test_setup_teardown(requests_for_a_stalled_disk_have_a_limit, setup, teardown),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
