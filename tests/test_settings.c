#include "support/shell.h"
#include "support/sound.h"

#include "base/clock.h"
#include "desk/tempo.h"
#include "settings/ini.h"
#include "settings/network.h"
#include "settings/preset.h"
#include "settings/taper.h"
#include "settings/value.h"

#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

static const char CLEAN[] =
    "[room]\nsource = Sall\xc3\xa9 #2.wav\nseed = 10\n[reverb]\ngate = on\ngate_time = 250\nwet = -12.5\n";

static Settings parse_bytes(const void *bytes, size_t size) {
    Settings settings;
    Error error;
    settings_init(&settings);
    require(ini_apply(bytes, size, "rig/room.ini", &settings, &error), "%s", error.text);
    return settings;
}

static Settings parse(const char *text) {
    return parse_bytes(text, strlen(text));
}

static void assert_clean(Settings settings) {
    assert_string_equal(settings.room.source, "rig/Sall\xc3\xa9 #2.wav");
    assert_int_equal(settings.room.seed, 10);
    assert_true(settings.reverb.gate);
    assert_near(settings.reverb.gate_ms, 250, 0);
    assert_near(settings.reverb.wet_db, -12.5, 0);
}

TEST(an_ini_file_reads_the_same_however_it_is_typed) {
    static const char *const files[] = {
        CLEAN,
        "[Room]\r\nSOURCE=Sall\xc3\xa9 #2.wav\r\nSeed=010\r\n[REVERB]\r\nGate=YES\r\ngate_time=0250\r\nwet=-12,5",
        "\xef\xbb\xbf[room] ; a note\nsource = \"Sall\xc3\xa9 #2.wav\" # a note\nseed = '10'\n[reverb]\ngate = "
        "true\ngate_time = 250 ms\nwet = -12.5 dB ; a note\n",
        "# C:\\rooms\\\n[room]\n  source = Sall\xe9 #2.wav  \n; again \\\nseed = 10\n[reverb]\n\tgate\t=\t1\ngate_time "
        "= 0.25 s\nwet = -12.5dB\n",
        "[room]\rsource = Sall\xc3\xa9 #2.wav\rseed = 10\r[reverb]\rgate = On\rgate_time = 250\rwet = \xe2\x88\x92"
        "12.5\r",
    };
    for (size_t i = 0; i < COUNT(files); i++)
        assert_clean(parse(files[i]));
}

TEST(utf_16_reads_in_either_byte_order_with_or_without_a_mark) {
    static const char *const encodings[] = {"UTF-16", "UTF-16LE", "UTF-16BE"};
    scratch_write("clean.ini", CLEAN);
    for (size_t i = 0; i < COUNT(encodings); i++) {
        shell_ok("mkdir -p rig && iconv -f UTF-8 -t %s clean.ini >rig/room.ini", encodings[i]);
        Settings settings;
        Error error;
        require(settings_load(&(SettingsSource){.file = "rig/room.ini"}, &settings, &error), "%s", error.text);
        assert_clean(settings);
        assert_string_equal(settings.paths.rooms, "rig");
    }
}

TEST(a_guessed_code_page_is_announced) {
    scratch_write("old.ini", "[jack]\nname = Sall\xe9\n");
    scratch_write("new.ini", "[jack]\nname = Sall\xc3\xa9\n");
    assert_contains(shell_ok("dvnd settings -c old.ini 2>&1 >/dev/null"), "old.ini is not UTF-8");
    assert_string_equal(shell_ok("dvnd settings -c new.ini 2>&1 >/dev/null"), "");
}

TEST(a_comment_may_be_longer_than_iniparser_takes) {
    assert_clean(parse(text_of("# %03000d\n%s", 0, CLEAN)));
}

TEST(paths_are_relative_to_the_file_and_know_the_home_folder) {
    const Settings settings = parse("[paths]\nrooms = ~/rooms\npresets = ../presets\n[room]\nsource = /a; b.wav\n");
    assert_string_equal(settings.paths.rooms, text_of("%s/rooms", getenv("HOME")));
    assert_string_equal(settings.paths.presets, "rig/../presets");
}

TEST(a_wrong_line_is_named_and_changes_nothing) {
    static const char *const faults[][2] = {
        {"[reverb]\nwet = 0\ngate_tme = 3\n",
         "room.ini:3: no key \"gate_tme\" in [reverb]; did you mean \"gate_time\"?"},
        {"[reverb]\nwet = 0\n\nWET = 1\n", "room.ini:4: \"wet\" is repeated; it was set on line 2"},
        {"[reverb]\nwet = 0\nstretch = 9\n", "room.ini:3: stretch: takes 0.25 to 4, not \"9\""},
        {"[reverb]\nwet = abc\n", "room.ini:2: wet"},
        {"[reverb]\nwet = nan\n", "room.ini:2: wet"},
        {"[reverb]\nwet = 3 ms\n", "room.ini:2: wet"},
        {"[reverb]\nwet =\n", "room.ini:2: wet"},
        {"[reverb]\ngate = maybe\n", "room.ini:2: gate: takes on or off"},
        {"[reverb]\nenvelope = 0 0 100\n", "room.ini:2: envelope: needs pairs"},
        {"[reverb]\nenvelope = 100 0 50 0\n", "times must rise"},
        {"[reverb]\nwet 0\n", "room.ini:2: "},
        {"[revreb]\n", "room.ini:1: no section [revreb]; did you mean [reverb]?"},
        {"[room]\nwet = 0\n", "belongs in [reverb]"},
        {"[room]\nseed = 1.5\n", "a whole number"},
        {"[osc]\nlisten = tablet\n", "room.ini:2: listen"},
        {"[osc]\nallow = 10.0.0.0/33\n", "room.ini:2: allow"},
        {"[midi]\ncc120 = wet\n", "controllers end at cc119"},
        {"[midi]\ncc1 = source\n", "MIDI cannot set source"},
        {"[midi]\nnote128 = tap\n", "notes end at note127"},
        {"[midi]\nnote1 = tap\ncc1 = tap\nNote01 = panic\n", "room.ini:4: \"note01\" is repeated"},
        {"[midi]\nnote36 = toggle wet\n", "room.ini:2: note36: toggle is for switches, and wet is a number"},
        {"[midi]\ncc1 = toggle tap\n", "or \"each tap\""},
        {"[midi]\ncc1 = each freeze\n", "each is for actions"},
        {"[midi]\ncc1 = toggle\n", "a word is missing"},
        {"[midi]\ncc1 = each next_presett\n", "did you mean \"next_preset\"?"},
        {"[reverb]\ndecay = 0.05\n", "decay: takes 0.1 to 30 s, or room"},
    };
    for (size_t i = 0; i < COUNT(faults); i++) {
        Settings settings = settings_with("wet=-3");
        Error error;
        require(!ini_apply((const uint8_t *)faults[i][0], strlen(faults[i][0]), "room.ini", &settings, &error),
                "%s passes", faults[i][0]);
        assert_contains(error.text, faults[i][1]);
        assert_near(settings.reverb.wet_db, -3, 0);
    }
}

TEST(a_folder_or_a_fifo_is_not_an_empty_ini_file) {
    Settings settings = settings_with("");
    Error error;
    shell_ok("mkfifo fifo.ini");
    assert_false(ini_load(".", &settings, &error));
    assert_contains(error.text, "is a folder");
    assert_false(ini_load("fifo.ini", &settings, &error));
    assert_contains(error.text, "is a pipe");
}

TEST(every_default_is_valid_and_reads_back_as_it_is_written) {
    Settings settings, read_back = {0};
    settings_init(&settings);
    for (const Setting *setting = setting_table; setting < setting_table + setting_count; setting++) {
        char text[VALUE_SIZE];
        Error error;
        require(setting_parse(setting, setting->initial, &read_back, &error), "%s", error.text);
        setting_format(setting, &settings, text);
        assert_string_equal(text, setting->initial);
    }
}

TEST(every_taper_rises_from_end_to_end_and_has_an_inverse) {
    for (const Setting *setting = setting_table; setting < setting_table + setting_count; setting++) {
        if (!setting_is_fader(setting))
            continue;
        assert_near(taper_to_value(setting, 0), setting->words[0].text ? setting->words[0].value : setting->min, 0);
        assert_near(taper_to_value(setting, 1), setting->max, 0);
        for (int step = 1; step <= 100; step++) {
            const double value = taper_to_value(setting, step / 100.0);
            assert_between(value, taper_to_value(setting, (step - 1) / 100.0), setting->max);
            assert_near(taper_to_value(setting, taper_to_travel(setting, value)), value, 1e-6);
        }
    }
    assert_near(taper_to_value(setting_find("wet"), 0.75), 0, 1e-9);
    assert_near(taper_to_value(setting_find("stretch"), 0.5), 1, 1e-9);
    assert_near(taper_to_travel(setting_find("threshold"), -24), 1 - 24 / 60.0, 1e-9); // where a meter shows that
}

TEST(a_label_says_what_was_typed) {
    static const char *const cases[][3] = {
        {"decay", "Room", "room"},     {"decay", "0.0 s", "room"},    {"decay", "650 ms", "0.65 s"},
        {"decay", "2,1 sec", "2.1 s"}, {"threshold", "off", "off"},   {"duck_threshold", "-60", "-60.0 dB"},
        {"duck", "0", "off"},          {"decay_low", "50 %", "0.50"}, {"decay_high_hz", "4k", "4.0 kHz"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        const Settings settings = parse(text_of("%s = %s", cases[i][0], cases[i][1]));
        char label[VALUE_SIZE];
        setting_label(setting_find(cases[i][0]), &settings, label);
        assert_string_equal(label, cases[i][2]);
    }
}

TEST(the_default_allows_private_networks_and_no_others) {
    static const char *const inside[] = {"127.0.0.1", "192.168.7.9", "172.31.255.255", "10.1.2.3", "::1", "fd00::5"};
    static const char *const outside[] = {"192.0.2.1", "172.32.0.1", "203.0.113.9", "2001:db8::1"};
    NetworkList list;
    Address address;
    Error error;
    assert_true(networks_parse(setting_find("allow")->initial, &list, &error));
    for (size_t i = 0; i < COUNT(inside); i++)
        assert_true(address_parse(inside[i], &address) && networks_contain(&list, &address));
    for (size_t i = 0; i < COUNT(outside); i++)
        assert_true(address_parse(outside[i], &address) && !networks_contain(&list, &address));
}

TEST(a_preset_keeps_every_value_and_any_name) {
    static const char *const sources[] = {"/r/Hall #2.wav", "/r/a ; b.wav", "/r/\"q\" 100%.wav", "/r/it's\\",
                                          "/r/caf\xc3\xa9.flac"};
    for (size_t i = 0; i < COUNT(sources); i++) {
        Settings saved = settings_with("method=fvn; seed=7; envelope=0 -3 250.5 6; gate=on; dry=-4; tempo=97.3"),
                 read = settings_with("");
        saved.reverb.stretch = M_PI;
        text_copy(saved.room.source, TEXT_SIZE, sources[i]);
        Error error;
        require(preset_write("saved.ini", &saved, &error) && preset_read("saved.ini", &read, &error), "%s", error.text);
        assert_true(section_equal(SECTION_ROOM, &saved, &read) && section_equal(SECTION_REVERB, &saved, &read));
    }
}

TEST(a_preset_of_format_1_opens_whole) {
    Settings read = settings_with("");
    Error error;
    require(preset_read(SOURCE_DIR "/tests/samples/preset-v1.ini", &read, &error), "%s", error.text);
    const Settings wanted = settings_with(
        "source=builtin:chamber; method=paper; split=60; filters=12; window=40; density_start=3000; density_end=900; "
        "assignment=naive; seed=4;"
        "denoise=off; layout=true-stereo; dry=-1; wet=-2; direct=-3; early=-4; late=-5; predelay=6; stretch=1.5; "
        "alpha=0.5; reverse_filters=on;"
        "reverse_decay=on; gate=on; gate_time=320; gate_release=30; flatten=0.7; envelope=0 0 100 -6; tempo=96; "
        "gate_beats=0.75;"
        "predelay_beats=0.125; width=1.2; low_cut=90; high_cut=9000; duck=3; duck_release=150; bypass=on");
    assert_true(section_equal(SECTION_ROOM, &wanted, &read) && section_equal(SECTION_REVERB, &wanted, &read));
}

TEST(an_ini_file_of_format_1_opens_whole) {
    Settings read = settings_with("");
    Error error;
    require(ini_load(SOURCE_DIR "/tests/samples/rig-v1.ini", &read, &error), "%s", error.text);
    const Settings wanted =
        settings_with("name=snare; server=stage; inputs=a:1, a:2; outputs=b:1; listen=::1; port=9100; reply_port=0;"
                      "allow=127.0.0.1, ::1; rooms=/srv/rooms; presets=/srv/presets; channel=10");
    for (SectionId section = SECTION_JACK; section <= SECTION_MIDI; section++)
        assert_true(section_equal(section, &wanted, &read));
    const MidiMapping *mapped = read.midi.controllers;
    assert_true(mapped[21].kind == MAPPING_KEY && mapped[21].key == setting_find("gate_time"));
    assert_true(mapped[80].kind == MAPPING_PRESS && mapped[80].action == ACTION_TAP);
}

TEST(a_save_that_runs_out_of_room_leaves_the_old_file_whole) {
    const Settings settings = settings_with("");
    Error error;
    struct rlimit usual;
    scratch_write("old.ini", "[reverb]\nwet = -1\n");
    getrlimit(RLIMIT_FSIZE, &usual);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){100, usual.rlim_max});
    const bool written = preset_write("old.ini", &settings, &error);
    setrlimit(RLIMIT_FSIZE, &usual);
    assert_false(written);
    assert_contains(error.text, "cannot write old.ini");
    assert_string_equal(scratch_read("old.ini"), "[reverb]\nwet = -1\n");
    assert_null(strstr(shell_ok("ls -A"), ".part"));
}

TEST(killed_at_any_moment_of_a_save_it_leaves_the_old_or_the_new_preset) {
    const Settings versions[] = {settings_with("wet=-1; bypass=on"),
                                 settings_with("wet=-2; envelope=0 0 9 9; bypass=on")};
    Error error;
    assert_true(preset_write("song.ini", &versions[0], &error));
    for (int round = 0; round < 60; round++) {
        const pid_t saver = fork();
        assert_true(saver >= 0);
        if (saver == 0)
            for (size_t i = 0;; i++)
                preset_write("song.ini", &versions[i % 2], &error);
        clock_sleep(0.001 + 0.0001 * round);
        shell_stop(saver, SIGKILL);
        Settings read = settings_with("");
        require(preset_read("song.ini", &read, &error), "%s", error.text);
        assert_true(section_equal(SECTION_REVERB, &read, &versions[0]) ||
                    section_equal(SECTION_REVERB, &read, &versions[1]));
    }
}

TEST(taps_are_averaged_and_start_afresh_after_a_pause_or_a_new_pace) {
    static const double taps[][2] = {{10, 0},     {10.51, 117.65}, {10.52, 0}, {11, 120},
                                     {11.5, 120}, {12.5, 60},      {20, 0},    {20.4, 150}};
    BeatMarks marks = {0};
    for (size_t i = 0; i < COUNT(taps); i++)
        assert_near(tempo_tap(&marks, taps[i][0]), taps[i][1], 0.01);
}

int main(void) {
    scratch_enter();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_ini_file_reads_the_same_however_it_is_typed),
        cmocka_unit_test(utf_16_reads_in_either_byte_order_with_or_without_a_mark),
        cmocka_unit_test(a_guessed_code_page_is_announced),
        cmocka_unit_test(a_comment_may_be_longer_than_iniparser_takes),
        cmocka_unit_test(paths_are_relative_to_the_file_and_know_the_home_folder),
        cmocka_unit_test(a_wrong_line_is_named_and_changes_nothing),
        cmocka_unit_test(a_folder_or_a_fifo_is_not_an_empty_ini_file),
        cmocka_unit_test(every_default_is_valid_and_reads_back_as_it_is_written),
        cmocka_unit_test(every_taper_rises_from_end_to_end_and_has_an_inverse),
        cmocka_unit_test(a_label_says_what_was_typed),
        cmocka_unit_test(the_default_allows_private_networks_and_no_others),
        cmocka_unit_test(a_preset_keeps_every_value_and_any_name),
        cmocka_unit_test(a_preset_of_format_1_opens_whole),
        cmocka_unit_test(an_ini_file_of_format_1_opens_whole),
        cmocka_unit_test(a_save_that_runs_out_of_room_leaves_the_old_file_whole),
        cmocka_unit_test(killed_at_any_moment_of_a_save_it_leaves_the_old_or_the_new_preset),
        cmocka_unit_test(taps_are_averaged_and_start_afresh_after_a_pause_or_a_new_pace),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
