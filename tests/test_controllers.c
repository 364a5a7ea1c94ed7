// The files in controllers/. Pure Data is really run; the messages of the other two are replayed.
#include "support/rig.h"

#include "base/clock.h"
#include "settings/settings.h"

#include <signal.h>

#define DESK (&rig.controller)

static void replay(const char *file) {
    shell_ok("mkdir presets && for n in $(seq 8 15); do : >presets/$n.ini; done");
    shell_ok("python3 '" SOURCE_DIR "/tests/read_controller.py' '" SOURCE_DIR "/controllers/%s' >messages", file);
    char *messages = strdup(scratch_read("messages")), *rest = messages;
    for (const Setting *setting = setting_table; setting < setting_table + setting_count; setting++)
        if (setting_is_fader(setting)) {
            assert_contains(messages, text_of("send /dvnd/norm/%s ", setting->key));
            assert_contains(messages, text_of("hear /dvnd/norm/%s\n", setting->key));
        }
    probe_tone(rig.probe, 0.1F);
    for (char *line = NULL; (line = strsep(&rest, "\n")) && *line;) {
        const bool hears = strcmp(strsep(&line, " "), "hear") == 0;
        const char *address = strsep(&line, " ");
        if (hears) {
            say(DESK, "/dvnd/refresh", "");
            await_text(DESK, address, "");
        } else if (*line == 'i') {
            say(DESK, address, "i", (int)strtol(line + 1, NULL, 10));
        } else {
            say(DESK, address, "f", strtod(line + 1, NULL));
        }
        require(controller_sync(DESK) == 0, "%s is refused: %s", address, scratch_read("daemon.log"));
    }
    free(messages);
}

TEST(the_daemon_takes_and_feeds_every_message_of_the_touchosc_layout) {
    replay("dvnd.tosc");
}

TEST(the_daemon_takes_and_feeds_every_message_of_the_max_patch) {
    replay("dvnd.maxpat");
}

TEST(pure_data_drives_the_daemon_and_shows_its_feedback) {
    shell_ok("sed 's/ 9000 9001/ %u %u/' '" SOURCE_DIR "/controllers/dvnd.pd' >surface.pd", rig.port, free_port());
    scratch_write(
        "hand.pd",
        "#N canvas 0 0 400 300 10;\n#X obj 0 0 r /dvnd/status;\n#X obj 0 0 t b;\n#X obj 0 0 spigot 1;\n"
        "#X msg 0 0 0 \\; set/dvnd/preset/load/1 bang \\; set/dvnd/norm/gate 1 \\; set/dvnd/norm/gate_time 0.5;\n"
        "#X obj 0 0 r set/dvnd/text/gate_time;\n#X obj 0 0 print shown;\n"
        "#X connect 0 0 1 0;\n#X connect 1 0 2 0;\n#X connect 2 0 3 0;\n#X connect 3 0 2 1;\n#X connect 4 0 5 0;\n");
    controller_sync(DESK);
    const pid_t pd =
        shell_start("pd.log", "pd -nogui -noaudio -nomidi -nrt -noprefs -stderr -open hand.pd -open surface.pd");
    await_number(DESK, "/dvnd/gate_time", sqrt(20 * 4000));
    for (const double deadline = clock_now() + 60; !strstr(scratch_read("pd.log"), "shown: label 283");
         clock_sleep(0.05))
        require(clock_now() < deadline, "Pure Data shows nothing: %s", scratch_read("pd.log"));
    shell_stop(pd, SIGTERM);
    assert_string_equal(shell("grep -iE 'error|couldn.t|failed' pd.log").output, "");
    assert_plays("-s wet=-7 -s width=1.3 -s flatten=0.2 -s low_cut=80 -s gate=on -s gate_time=282.8427");
}

TEST(the_generated_files_follow_the_table_of_settings) {
    assert_string_equal(shell("python3 -B '" SOURCE_DIR "/scripts/generate' dvnd --check").output, "");
}

int main(void) {
    scratch_enter();
    const struct CMUnitTest tests[] = {
        RIG_TEST(the_daemon_takes_and_feeds_every_message_of_the_touchosc_layout),
        RIG_TEST(the_daemon_takes_and_feeds_every_message_of_the_max_patch),
        RIG_TEST(pure_data_drives_the_daemon_and_shows_its_feedback),
        RIG_TEST(the_generated_files_follow_the_table_of_settings),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
