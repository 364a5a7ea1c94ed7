// Sound files as users bring them, through the program itself.
#include "support/rooms.h"
#include "support/shell.h"
#include "support/signals.h"

#include "dsp/units.h"

#include <sndfile.h>

static const Recipe SMALL = {.seconds = 0.5, .bass_s = 0.5, .treble_s = 0.35};

static Sound room_with(size_t channels, double rate) {
    Recipe recipe = SMALL;
    recipe.channels = channels;
    recipe.rate = rate;
    return room_make(recipe);
}

static Sound render_file(const char *path) {
    shell_ok("dvnd render -s 'source=%s' -s wet=0 -o out.wav", path);
    return sound_read("out.wav");
}

static void assert_sounds_alike(const Sound *got, const Sound *wanted, double top_hz) {
    for (int octave = 0; 250 << octave <= top_hz; octave++) {
        const Sound a = sound_octave(got, 250 << octave), b = sound_octave(wanted, 250 << octave);
        assert_near(level_db(&a, 0, 0.08), level_db(&b, 0, 0.08), 1);
        assert_near(level_db(&a, 0.08, 0.3), level_db(&b, 0.08, 0.3), 1);
    }
}

TEST(every_format_and_name_renders_alike) {
    static const struct {
        const char *name;
        int format;
    } files[] = {{"a.aiff", SF_FORMAT_AIFF | SF_FORMAT_PCM_24},
                 {"a.caf", SF_FORMAT_CAF | SF_FORMAT_FLOAT},
                 {"a.flac", SF_FORMAT_FLAC | SF_FORMAT_PCM_24},
                 {"Sall\xc3\xa9 #2 (big).WAV", SF_FORMAT_WAVEX | SF_FORMAT_PCM_16},
                 {"no suffix", SF_FORMAT_W64 | SF_FORMAT_DOUBLE}};
    const Sound room = room_write("plain.wav", SMALL), wanted = render_file("plain.wav");
    for (size_t i = 0; i < COUNT(files); i++) {
        sound_write(&room, files[i].name, files[i].format);
        const Sound got = render_file(files[i].name);
        assert_sounds_alike(&got, &wanted, 8000);
    }
}

TEST(level_silence_and_a_dc_offset_make_no_difference) {
    static const struct {
        float gain, offset;
        size_t lead, trail;
    } changes[] = {{0.001F, 0, 0, 0},   {1e6F, 0, 0, 0},        {1, 0, 96000, 0},
                   {1, 0, 777, 200000}, {1, 0.05F, 4800, 4800}, {1, -0.02F, 0, 0}};
    const Sound room = room_write("plain.wav", SMALL), wanted = render_file("plain.wav");
    for (size_t i = 0; i < COUNT(changes); i++) {
        const Sound changed = sound_of_frames(room.rate, changes[i].lead + room.frames + changes[i].trail, 1);
        for (size_t n = 0; n < changed.frames; n++)
            changed.channels[0][n] =
                changes[i].offset +
                (n - changes[i].lead < room.frames ? changes[i].gain * room.channels[0][n - changes[i].lead] : 0);
        sound_write(&changed, "changed.wav", 0);
        const Sound got = render_file("changed.wav");
        assert_sounds_alike(&got, &wanted, 8000);
        assert_near((double)got.frames / (double)wanted.frames, 1, 0.15);
    }
}

TEST(a_file_at_any_rate_keeps_its_decay) {
    for (size_t i = 0; i < 3; i++) {
        const Sound room = room_with(1, (double[]){8000, 44100, 384000}[i]);
        sound_write(&room, "rate.wav", 0);
        const Sound got = render_file("rate.wav"), octave = sound_octave(&got, 2000);
        assert_near(decay_s(&octave, 0.09, 0.3) / room_decay_s(&SMALL, 2000), 1, 0.1);
    }
}

TEST(a_file_shorter_than_the_split_plays_as_an_early_part) {
    Sound room = room_make(SMALL);
    room.frames = 1024;
    sound_write(&room, "short.wav", 0);
    const Sound got = render_with("source=short.wav; direct=0; flatten=1; stretch=2");
    assert_above(correlation(got.channels[0], room.channels[0], 900), 0.99);
    assert_below(level_db(&got, 0.025, HUGE_VAL), -120);
}

TEST(a_bad_file_is_named_with_its_cause) {
    Sound room = room_write("good.wav", SMALL);
    sound_write(&room, "good.flac", SF_FORMAT_FLAC | SF_FORMAT_PCM_16);
    sound_write(&room, "good.aiff", SF_FORMAT_AIFF | SF_FORMAT_PCM_16);
    room.channels[0][9000] = NAN;
    sound_write(&room, "nan.wav", 0);
    room = sound_new(48000, 0.5, 1);
    sound_write(&room, "zeros.wav", 0);
    room.frames = 0;
    sound_write(&room, "header.wav", 0);
    shell_ok("for f in wav flac aiff; do head -c 9000 good.$f >half.$f; done; : >nothing.wav; echo hello, world "
             ">text.wav; mkfifo fifo.wav");
    static const char *const faults[][2] = {
        {"nan.wav", "NaN"},       {"zeros.wav", "silent"},    {"header.wav", "empty"},
        {"nothing.wav", "empty"}, {"half.wav", "cut off"},    {"half.flac", "cut off"},
        {"half.aiff", "cut off"}, {"text.wav", "sound file"}, {"missing.wav", "No such file"},
        {"fifo.wav", "pipe"},     {"/dev/zero", "device"},    {"builtin:hal", "no built-in room"}};
    for (size_t i = 0; i < COUNT(faults); i++) {
        const Outcome outcome = shell("dvnd render -s source=%s -o never.wav", faults[i][0]);
        assert_int_equal(outcome.status, 1);
        assert_contains(outcome.output, text_after(faults[i][0], "builtin:") ? "hal" : faults[i][0]);
        assert_contains(outcome.output, faults[i][1]);
        assert_string_equal(strchr(outcome.output, '\n'), "\n");
        assert_int_equal(shell("test -e never.wav").status, 1);
    }
}

TEST(a_file_of_an_hour_is_refused) {
    SF_INFO info = {.samplerate = 48000, .channels = 1, .format = SF_FORMAT_AU | SF_FORMAT_PCM_16};
    sf_close(sf_open("hour.au", SFM_WRITE, &info));
    shell_ok(
        "printf '\\377\\377\\377\\377' | dd of=hour.au bs=1 seek=8 conv=notrunc && truncate -s 345600024 hour.au"); // sparse
    const Outcome outcome = shell("dvnd render -s source=hour.au -o never.wav");
    assert_int_equal(outcome.status, 1);
    assert_contains(outcome.output, "hour.au");
    assert_contains(outcome.output, "too long");
}

TEST(a_tail_past_30_seconds_is_cut_with_a_warning) {
    room_write("endless.wav", (Recipe){.seconds = 40, .bass_s = 60, .treble_s = 60, .rate = 8000});
    assert_contains(shell_ok("dvnd render --rate 8000 -s source=endless.wav -s method=paper -o out.wav"), "30 s");
    assert_near((double)sound_read("out.wav").frames / 8000, 30.2, 0.2);
}

/// The levels at the two outputs for an impulse at one input.
static void route(const char *layout, size_t input, double levels_db[CHANNELS]) {
    const Sound impulse = sound_of_frames(48000, 10, 2);
    impulse.channels[input][0] = 1;
    sound_write(&impulse, "impulse.wav", 0);
    shell_ok("dvnd process -s source=multi.wav -s layout=%s -s dry=off -s wet=0 impulse.wav out.wav", layout);
    const Sound out = sound_read("out.wav");
    for (size_t c = 0; c < CHANNELS; c++)
        levels_db[c] = level_db(&(Sound){out.rate, out.frames, 1, {out.channels[c]}}, 0.09, HUGE_VAL);
}

static void write_scaled(const Sound *room, const float *gains) {
    for (size_t c = 0; c < room->count; c++)
        for (size_t n = 0; n < room->frames; n++)
            room->channels[c][n] *= gains[c];
    sound_write(room, "multi.wav", 0);
}

TEST(stereo_feeds_both_sides_and_parallel_keeps_them_apart) {
    const Sound room = room_with(2, 48000);
    write_scaled(&room, (float[]){1, 0.5F});
    double levels_db[CHANNELS];
    route("stereo", 1, levels_db);
    assert_near(levels_db[0] - levels_db[1], 6, 1);
    route("parallel", 1, levels_db);
    assert_below(levels_db[0] - levels_db[1], -100);
    route("mono", 0, levels_db);
    assert_near(levels_db[0] - levels_db[1], 0, 1);
}

TEST(true_stereo_has_four_paths) {
    const Sound room = room_with(4, 48000);
    write_scaled(&room, (float[]){1, 0.25F, 0.5F, 1});
    double levels_db[CHANNELS];
    route("true-stereo", 0, levels_db);
    assert_near(levels_db[0] - levels_db[1], 12, 1.5);
    route("true-stereo", 1, levels_db);
    assert_near(levels_db[0] - levels_db[1], -6, 1.5);
}

TEST(an_ambisonic_room_on_the_left_is_heard_on_the_left) {
    static const char *const layouts[] = {"b-format", "ambix"};
    for (size_t i = 0; i < COUNT(layouts); i++) {
        const Sound room = room_with(4, 48000);
        memcpy(room.channels[i == 0 ? 2 : 1], room.channels[0], room.frames * sizeof(float)); // Y follows W
        write_scaled(&room, i == 0 ? (float[]){0.707F, 0.1F, 0.8F, 0.1F} : (float[]){1, 0.8F, 0.1F, 0.1F});
        double levels_db[CHANNELS];
        route(layouts[i], 0, levels_db);
        assert_above(levels_db[0] - levels_db[1], 6);
    }
}

TEST(four_unmarked_channels_get_a_warning_and_a_wrong_layout_an_error) {
    const Sound room = room_with(4, 48000), first = {room.rate, room.frames, 1, {room.channels[0]}};
    sound_write(&room, "four.wav", 0);
    sound_write(&first, "first.wav", 0);
    assert_contains(shell_ok("dvnd render -s source=four.wav -s wet=0 -o four-out.wav"), "layout");
    const Sound got = sound_read("four-out.wav"), wanted = render_file("first.wav");
    assert_sounds_alike(&got, &wanted, 8000);
    const Outcome outcome = shell("dvnd render -s source=first.wav -s layout=true-stereo -o never.wav");
    assert_int_equal(outcome.status, 1);
    assert_contains(outcome.output, "true-stereo");
}

TEST(the_advice_for_a_surround_file_names_stereo) {
    const Sound room = room_with(2, 48000);
    SF_INFO info = {.samplerate = 48000, .channels = 6, .format = SF_FORMAT_WAVEX | SF_FORMAT_FLOAT};
    SNDFILE *file = sf_open("surround.wav", SFM_WRITE, &info);
    for (size_t n = 0; n < room.frames; n++)
        sf_writef_float(file, (float[6]){room.channels[0][n], room.channels[1][n], room.channels[0][n] / 2}, 1);
    sf_close(file);
    sound_write(&room, "front.wav", 0);
    assert_contains(shell_ok("dvnd render -s source=surround.wav -o out.wav"), "layout = stereo");
    shell_ok("dvnd render -s source=surround.wav -s layout=stereo -o a.wav && dvnd render -s source=front.wav -o b.wav "
             "&& cmp a.wav b.wav");
}

TEST(left_and_right_files_play_as_one_file_of_all_their_channels) {
    for (size_t each = 1; each <= 2; each++) {
        const Sound room = room_with(2 * each, 48000);
        Sound left = room, right = {room.rate, room.frames, each, {room.channels[each], room.channels[2 * each - 1]}};
        left.count = each;
        left.frames -= 5000;
        for (size_t c = 0; c < each; c++)
            memset(left.channels[c] + left.frames, 0, 5000 * sizeof(float));
        write_scaled(&room, (float[]){1, 0.25F, 0.5F, 0.1F});
        sound_write(&left, "left.wav", 0);
        sound_write(&right, "right.aiff", SF_FORMAT_AIFF | SF_FORMAT_FLOAT);
        shell_ok("dvnd render -s source=multi.wav -s layout=%s -o a.wav", each == 1 ? "stereo" : "true-stereo");
        assert_string_equal(
            shell_ok("dvnd render -s source=left.wav -s source_right=right.aiff -o b.wav && cmp a.wav b.wav"), "");
    }
}

TEST(a_right_file_that_does_not_fit_is_named) {
    const Sound stereo = room_with(2, 48000), slow = room_with(1, 44100), mono = room_write("mono.wav", SMALL);
    sound_write(&stereo, "stereo.wav", 0);
    sound_write(&slow, "slow.wav", 0);
    mono.channels[0][99] = NAN;
    sound_write(&mono, "nan.wav", 0);
    static const char *const faults[][2] = {
        {"stereo.wav", "2 channels"}, {"slow.wav", "44100 Hz"}, {"nan.wav", "NaN"}, {"missing.wav", "No such file"}};
    for (size_t i = 0; i < COUNT(faults); i++) {
        const Outcome outcome = shell("dvnd render -s source=mono.wav -s source_right=%s -o never.wav", faults[i][0]);
        assert_int_equal(outcome.status, 1);
        assert_contains(outcome.output, faults[i][0]);
        assert_contains(outcome.output, faults[i][1]);
    }
    assert_contains(shell_ok("dvnd render -s source_right=mono.wav -o out.wav"), "source_right is not used");
}

TEST(input_in_opposite_phase_gets_a_warning_and_a_remedy) {
    const Sound input = sound_new(48000, 0.05, 2);
    layer_add(&input, (Layer){.level = 0.1});
    layer_add(&input, (Layer){.level = -0.1, .channel = 1});
    sound_write(&input, "opposite.wav", 0);
    static const char process[] = "dvnd process -s dry=off -s wet=0 opposite.wav out.wav";
    assert_contains(shell_ok("%s -s source=builtin:room", process), "layout = parallel");
    const Sound cancelled = sound_read("out.wav");
    assert_below(total_db(&cancelled), -100);
    room_write("mono.wav", SMALL);
    shell_ok("dvnd render -s source=builtin:room -o stereo.wav");
    for (int i = 0; i < 2; i++) {
        assert_string_equal(shell_ok("%s -s source=%s.wav -s layout=parallel", process, i == 0 ? "mono" : "stereo"),
                            "");
        const Sound heard = sound_read("out.wav");
        assert_near(total_db(&heard), total_db(&input), 6);
    }
}

int main(void) {
    scratch_enter();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_format_and_name_renders_alike),
        cmocka_unit_test(level_silence_and_a_dc_offset_make_no_difference),
        cmocka_unit_test(a_file_at_any_rate_keeps_its_decay),
        cmocka_unit_test(a_file_shorter_than_the_split_plays_as_an_early_part),
        cmocka_unit_test(a_bad_file_is_named_with_its_cause),
        cmocka_unit_test(a_file_of_an_hour_is_refused),
        cmocka_unit_test(a_tail_past_30_seconds_is_cut_with_a_warning),
        cmocka_unit_test(stereo_feeds_both_sides_and_parallel_keeps_them_apart),
        cmocka_unit_test(true_stereo_has_four_paths),
        cmocka_unit_test(an_ambisonic_room_on_the_left_is_heard_on_the_left),
        cmocka_unit_test(four_unmarked_channels_get_a_warning_and_a_wrong_layout_an_error),
        cmocka_unit_test(the_advice_for_a_surround_file_names_stereo),
        cmocka_unit_test(left_and_right_files_play_as_one_file_of_all_their_channels),
        cmocka_unit_test(a_right_file_that_does_not_fit_is_named),
        cmocka_unit_test(input_in_opposite_phase_gets_a_warning_and_a_remedy),
    };
    return cmocka_run_group_tests(tests, NULL, sounds_free);
}
