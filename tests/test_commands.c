// The commands that need no server.
#include "support/controller.h"
#include "support/rooms.h"
#include "support/shell.h"

#include "engine/kernels/kernel.h"

#include <unistd.h>

TEST(the_version_names_the_kernel_that_would_play) {
    assert_contains(shell_ok("dvnd --version"), text_of("kernel: %s ", kernel_chosen()->name));
    assert_contains(shell_ok("DVND_KERNEL=plain dvnd --version"), "kernel: plain ");
}

TEST(each_fault_gets_one_line_and_its_exit_status) {
    Controller squatter = controller_open("127.0.0.1", 0);
    scratch_write("typo.ini", "[reverb]\n\ngate_tme = 3\n");
    const struct {
        const char *options;
        int status;
        const char *cause;
    } faults[] = {
        {"--bogus", 2, "no option --bogus"},
        {"rendr", 2, "no command \"rendr\""},
        {"render", 2, "usage: dvnd render"},
        {"render --rate 3 -o x.wav", 2, "--rate"},
        {"-c typo.ini", 2, "typo.ini:3: no key \"gate_tme\" in [reverb]; did you mean \"gate_time\"?"},
        {"-c missing.ini", 2, "missing.ini: No such file"},
        {"-s wet=20 --check", 2, "wet: takes -90 to 12 dB"},
        {"-s wet --check", 2, "KEY=VALUE"},
        {"-s source=missing.wav --check", 1, "missing.wav: No such file"},
        {"-s 'source=a\nb.wav' --check", 1, "a?b.wav"},
        {"render -o no/folder.wav", 1, "cannot write no/folder.wav"},
        {"process missing.wav out.wav", 1, "missing.wav"},
        {text_of("-s server=dvnd-none-%d -s port=%u", getpid(), controller_port(&squatter)), 1,
         "Address already in use"},
        {text_of("-s server=dvnd-none-%d -s port=%u", getpid(), free_port()), 1, "it is not running"},
        {text_of("status -s port=%u", controller_port(&squatter)), 1, "no answer from 127.0.0.1"},
    };
    for (size_t i = 0; i < COUNT(faults); i++) {
        const Outcome outcome = shell("dvnd %s", faults[i].options);
        assert_contains(outcome.output, faults[i].cause);
        assert_string_equal(strchr(outcome.output, '\n'), "\n");
        assert_int_equal(outcome.status, faults[i].status);
    }
    udp_close(&squatter.udp);
}

TEST(every_file_in_conf_passes_the_check) {
    assert_contains(shell_ok("for f in '" SOURCE_DIR "'/conf/*.ini '" SOURCE_DIR
                             "'/conf/presets/*.ini; do dvnd -c \"$f\" --check || exit; done"),
                    "good");
}

TEST(render_writes_the_wet_response_at_the_rate_asked_for) {
    shell_ok("dvnd render -s source=builtin:room -s dry=12 -s duck=60 -s wet=0 -o a.wav && dvnd render --rate 44100 -o "
             "b.wav");
    const Sound got = sound_read("a.wav"), wanted = render_with("source=builtin:room");
    assert_true(got.rate == 48000 && got.count == 2 && sound_read("b.wav").rate == 44100);
    assert_below(difference_db(&got, &wanted, HUGE_VAL), -140);
}

TEST(process_plays_the_dry_sound_and_the_whole_tail) {
    const Sound in = sound_of_frames(48000, 100, 1);
    in.channels[0][0] = 1;
    sound_write(&in, "in.wav", 0);
    shell_ok("dvnd process -s source=builtin:room -s wet=0 -s form=taps in.wav taps.wav");
    shell_ok("dvnd process -s source=builtin:room -s wet=0 in.wav in.wav");
    const Sound got = sound_read("in.wav"), taps = sound_read("taps.wav"), wanted = render_with("source=builtin:room");
    wanted.channels[0][0] += 1;
    wanted.channels[1][0] += 1;
    assert_below(difference_db(&taps, &wanted, HUGE_VAL), -120);
    assert_below(difference_db(&got, &wanted, HUGE_VAL), -105); // a rendered patch ends 110 dB down
}

TEST(fit_writes_a_model_reports_each_octave_and_keeps_a_name_as_text_in_its_plot) {
    const Recipe recipe = {.seconds = 1, .bass_s = 1, .treble_s = 0.6};
    room_write("<b>&.wav", recipe);
    const char *line = strstr(shell_ok("dvnd fit '<b>&.wav' -o room.dvn --plot room.svg"), "1000 Hz");
    assert_non_null(line);
    char *rest = NULL;
    assert_near(strtod(line + strlen("1000 Hz"), &rest), room_decay_s(&recipe, 1000), 0.06);
    assert_near(strtod(rest + strlen(" s"), NULL), room_decay_s(&recipe, 1000), 0.06);
    assert_contains(
        shell_ok("python3 -c 'import xml.etree.ElementTree as t; print(*t.parse(\"room.svg\").getroot().itertext())'"),
        "<b>&.wav");
    const Sound from_model = render_with("source=room.dvn"), from_file = render_with("source=<b>&.wav");
    assert_below(difference_db(&from_model, &from_file, HUGE_VAL), -120);
}

TEST(a_failed_write_leaves_the_old_file_and_no_other) {
    shell_ok("mkdir full && echo old >full/out.wav");
    const Outcome outcome = shell("ulimit -f 8; dvnd render -o full/out.wav");
    assert_int_equal(outcome.status, 1);
    assert_contains(outcome.output, "full/out.wav");
    assert_string_equal(shell_ok("ls -A full; cat full/out.wav"), "out.wav\nold\n");
}

TEST(lines_for_the_journal_carry_their_priority) {
    assert_contains(shell("JOURNAL_STREAM=$(stat -c %%d:%%i shell.log) dvnd --bogus").output, "<3>no option");
}

TEST(the_shell_completes_commands_keys_and_addresses) {
    static const char *const cases[][2] = {{"dvnd ren", "render"},
                                           {"dvnd -s gate_t", "gate_time="},
                                           {"dvnd send /dvnd/pan", "/dvnd/panic"},
                                           {"dvnd -s method = f", "fvn"}};
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_string_equal(shell_ok("bash -c '. \"$0\"; COMP_WORDS=(%s); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); "
                                     "_dvnd; printf %%s \"${COMPREPLY[*]}\"' '" SOURCE_DIR "/packaging/bash/dvnd'",
                                     cases[i][0]),
                            cases[i][1]);
}

int main(void) {
    scratch_enter();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_version_names_the_kernel_that_would_play),
        cmocka_unit_test(each_fault_gets_one_line_and_its_exit_status),
        cmocka_unit_test(every_file_in_conf_passes_the_check),
        cmocka_unit_test(render_writes_the_wet_response_at_the_rate_asked_for),
        cmocka_unit_test(process_plays_the_dry_sound_and_the_whole_tail),
        cmocka_unit_test(fit_writes_a_model_reports_each_octave_and_keeps_a_name_as_text_in_its_plot),
        cmocka_unit_test(a_failed_write_leaves_the_old_file_and_no_other),
        cmocka_unit_test(lines_for_the_journal_carry_their_priority),
        cmocka_unit_test(the_shell_completes_commands_keys_and_addresses),
    };
    return cmocka_run_group_tests(tests, NULL, sounds_free);
}
