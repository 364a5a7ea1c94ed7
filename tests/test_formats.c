// The containers that rooms and input come in: whole, cut off, without a length, and foreign.
#include "support/shell.h"
#include "support/signals.h"

#include "base/file.h"
#include "recording/sound_file.h"

/// libsndfile has these from 1.1 and 1.0.29 on.
enum { FORMAT_MP3 = 0x230082, FORMAT_OPUS = SF_FORMAT_OGG | 0x64 };

static Sound noise_of(double seconds, size_t channels) {
    const Sound sound = sound_new(48000, seconds, channels);
    for (size_t c = 0; c < channels; c++)
        layer_add(&sound, (Layer){.level = 0.1, .fall_s = 2 * seconds, .channel = c, .seed = c});
    return sound;
}

static bool can_write(int format) {
    SF_INFO info = {.samplerate = 48000, .channels = 1, .format = format};
    SNDFILE *file = sf_open("trial", SFM_WRITE, &info);
    return file && sf_close(file) == 0;
}

typedef struct {
    uint8_t *bytes;
    size_t size;
} Bytes;

static Bytes bytes_of(const char *path) {
    Bytes file = {0};
    Error error;
    file.bytes = file_read(path, 1 << 24, &file.size, &error);
    require(file.bytes, "%s", error.text);
    return file;
}

/// Frees them too.
static void bytes_save(Bytes file, const char *path) {
    Error error;
    require(file_write(path, file.bytes, file.size, &error), "%s", error.text);
    free(file.bytes);
}

static Outcome check_room(const char *path) {
    return shell("dvnd --check -s method=paper -s source=%s", path);
}

TEST(a_cut_off_file_of_any_format_is_named) {
    static const struct {
        int format, status;
    } kinds[] = {{FORMAT_MP3, 0},
                 {FORMAT_OPUS, 0},
                 {SF_FORMAT_OGG | SF_FORMAT_VORBIS, 0},
                 {SF_FORMAT_NIST | SF_FORMAT_PCM_16, 0},
                 {SF_FORMAT_AVR | SF_FORMAT_PCM_16, 0},
                 {SF_FORMAT_MPC2K | SF_FORMAT_PCM_16, 0},
                 {SF_FORMAT_SVX | SF_FORMAT_PCM_16, 0},
                 {SF_FORMAT_VOC | SF_FORMAT_PCM_16, 0},
                 {SF_FORMAT_MAT5 | SF_FORMAT_FLOAT, 0},
                 {SF_FORMAT_W64 | SF_FORMAT_PCM_24, 1},
                 {SF_FORMAT_RF64 | SF_FORMAT_PCM_24, 1},
                 {SF_FORMAT_CAF | SF_FORMAT_PCM_24, 1},
                 {SF_FORMAT_AU | SF_FORMAT_PCM_16, 1}};
    const Sound sound = noise_of(2.5, 1);
    for (size_t i = 0; i < COUNT(kinds); i++) {
        if (!can_write(kinds[i].format))
            continue;
        Error error;
        sound_write(&sound, "whole", kinds[i].format);
        require(sound_file_check("whole", "upload", &error), "format %x: %s", kinds[i].format, error.text);
        Bytes file = bytes_of("whole");
        file.size = file.size * 3 / 4;
        bytes_save(file, "most");
        const Outcome outcome = check_room("most");
        assert_int_equal(outcome.status, kinds[i].status);
        assert_contains(outcome.output, "most: ");
        assert_contains(outcome.output, "cut off");
        assert_non_null(text_after(outcome.output, "dvnd: ")); // and no decoder has spoken
        assert_false(sound_file_check("most", "upload", &error));
        assert_non_null(text_after(error.text, "upload: "));
    }
}

/// Its first frame then holds silence, at a bit rate that makes a guess of the length too short.
static void write_mp3_without_length(const char *path, double seconds) {
    const Sound sound = sound_new(48000, seconds, 1);
    layer_add(&sound, (Layer){.level = 0.1, .hz = 440});
    sound_write(&sound, path, FORMAT_MP3);
    const Bytes file = bytes_of(path);
    uint8_t *mark = memmem(file.bytes, file.size, "Xing", 4);
    assert_non_null(mark);
    memset(mark, 0, 4);
    bytes_save(file, path);
    assert_below((double)sound_read(path).frames / 48000, seconds * 0.9);
}

TEST(an_mp3_without_a_length_is_read_whole_and_its_cut_is_seen) {
    if (!can_write(FORMAT_MP3))
        skip();
    write_mp3_without_length("tone.mp3", 3);
    assert_string_equal(shell_ok("dvnd process -s dry=0 -s wet=off tone.mp3 out.wav"), "");
    const Sound out = sound_read("out.wav");
    assert_near(level_db(&out, 2.8, 3), level_db(&out, 0.2, 0.4), 0.5);
    Bytes file = bytes_of("tone.mp3");
    file.size -= 7;
    bytes_save(file, "torn.mp3");
    assert_contains(shell_ok("dvnd process torn.mp3 out.wav"), "torn.mp3: is cut off after 3.0");
}

TEST(tags_round_an_mp3_make_no_difference) {
    if (!can_write(FORMAT_MP3))
        skip();
    const Sound sound = noise_of(0.5, 2);
    sound_write(&sound, "plain.mp3", FORMAT_MP3);
    shell_ok("{ printf 'ID3\\3\\0\\0\\0\\0\\1\\0'; head -c 128 /dev/zero; cat plain.mp3; printf TAG; head -c 125 "
             "/dev/zero; } >tagged.mp3");
    assert_string_equal(shell_ok("dvnd process plain.mp3 a.wav && dvnd process tagged.mp3 b.wav && cmp a.wav b.wav"),
                        "");
}

TEST(a_flac_without_a_length_gives_a_plain_wav) {
    const Sound sound = noise_of(0.5, 2);
    sound_write(&sound, "known.flac", SF_FORMAT_FLAC | SF_FORMAT_PCM_16);
    const Bytes file = bytes_of("known.flac");
    memset(file.bytes + 22, 0, 4); // STREAMINFO's count of frames
    bytes_save(file, "unknown.flac");
    shell_ok("dvnd process known.flac a.wav && dvnd process unknown.flac b.wav && cmp a.wav b.wav");
    assert_non_null(text_after(scratch_read("b.wav"), "RIFF"));
}

static void write_wir(const Sound *sound, const char *path, bool states_size) {
    const uint32_t bytes = (uint32_t)(sound->frames * sound->count * sizeof(float)), channels = (uint32_t)sound->count;
    const size_t header = states_size ? 44 : 40;
    const Bytes file = {NEW(uint8_t, 44 + bytes), header + bytes};
    const uint32_t words[] = {0,
                              (uint32_t)file.size - 8,
                              0,
                              0,
                              16,
                              3 | channels << 16,
                              48000,
                              48000 * 4 * channels,
                              4 * channels | 23 << 16,
                              0,
                              bytes};
    memcpy(file.bytes, words, header);
    memcpy(file.bytes, (char[]){'w', 'v', 'I', 'R'}, 4);
    memcpy(file.bytes + 8, (char[]){'v', 'e', 'r', '1', 'f', 'm', 't', ' '}, 8);
    memcpy(file.bytes + 36, (char[]){'d', 'a', 't', 'a'}, 4);
    for (size_t i = 0; i < sound->frames * sound->count; i++)
        memcpy(file.bytes + header + i * sizeof(float), &sound->channels[i % sound->count][i / sound->count],
               sizeof(float));
    bytes_save(file, path);
}

TEST(irs_sdir_and_wir_files_play_as_the_same_wav_does) {
    const Sound room = noise_of(0.2, 2);
    sound_write(&room, "room.wav", 0);
    sound_write(&room, "room.irs", 0);
    sound_write(&room, "room.sdir", SF_FORMAT_AIFF | SF_FORMAT_FLOAT);
    write_wir(&room, "sized.wir", true);
    write_wir(&room, "bare.wir", false);
    shell_ok("dvnd render -s source=room.wav -o wanted.wav; for f in room.irs room.sdir sized.wir bare.wir; do "
             "dvnd render -s source=$f -o got.wav && cmp got.wav wanted.wav || exit; done");
    for (int i = 0; i < 2; i++) {
        shell_ok("head -c 9000 %s.wir >half.wir", i == 0 ? "sized" : "bare");
        assert_contains(check_room("half.wir").output, "half.wir: is cut off");
    }
    shell_ok("{ printf wvIR; head -c 100 /dev/zero; } >hollow.wir");
    assert_int_equal(check_room("hollow.wir").status, 1);
}

/// The command that the refusal of `path` ends with.
static const char *advice_for(const char *path, const char *kind) {
    const Outcome outcome = shell("dvnd render -s \"source=%s\" -o never.wav", path);
    assert_int_equal(outcome.status, 1);
    assert_contains(outcome.output, path);
    assert_contains(outcome.output, kind);
    assert_contains(outcome.output, "convert it: ");
    return text_of("%s", text_after(strstr(outcome.output, "convert it: "), "convert it: "));
}

static void write_configuration(void) {
    const Sound room = noise_of(0.3, 2);
    sound_write(&room, "two.wav", 0);
    scratch_write("hall.conf", "# /convolver/new 9 9\n/convolver/new 2 2 256 14400\n"
                               "/impulse/read 1 1 1 0 0 0 1 two.wav\n/impulse/read 2 2 1 0 0 0 2 two.wav\n");
}

TEST(a_foreign_file_is_refused_with_the_command_that_converts_it) {
    shell_ok("printf '\\0\\0\\0\\34ftypM4A \\0\\0\\2\\0M4A isomiso2' | tee \"St Anne's.m4a\" >misnamed.wav");
    assert_contains(advice_for("St Anne's.m4a", "MPEG-4"), "St Anne'\\''s.m4a' -c:a pcm_f32le '");
    assert_contains(advice_for("misnamed.wav", "MPEG-4"), "misnamed-converted.wav'");
    write_configuration();
    assert_contains(advice_for("hall.conf", "jconvolver"), "c=2c' click.wav && fconvolver '");
}

TEST(the_converting_commands_work) {
    write_configuration();
    shell_ok("ffmpeg -nostdin -y -i two.wav -c:a alac \"St Anne's.m4a\"");
    shell_ok("%s", advice_for("St Anne's.m4a", "MPEG-4"));
    shell_ok("%s", advice_for("hall.conf", "jconvolver"));
    const Sound wanted = sound_read("two.wav"), converted[] = {sound_read("St Anne's.wav"), sound_read("hall.wav")};
    for (size_t i = 0; i < COUNT(converted); i++)
        for (size_t c = 0; c < CHANNELS; c++)
            assert_above(correlation(converted[i].channels[c], wanted.channels[c], wanted.frames), 0.999);
}

TEST(an_upload_must_hold_finite_sound) {
    const Sound sound = sound_new(48000, 0.1, 4);
    Error error;
    sound_write(&sound, "upload", 0);
    assert_false(sound_file_check("upload", "hall.wav", &error));
    assert_string_equal(error.text, "hall.wav: is silent");
    sound.channels[3][4000] = INFINITY;
    sound_write(&sound, "upload", 0);
    assert_false(sound_file_check("upload", "hall.wav", &error));
    assert_string_equal(error.text, "hall.wav: holds NaN or infinity");
}

int main(void) {
    scratch_enter();
    // Debian 12's cmocka reports skip() as a failure. .ci/run installs both tools.
    if (shell("command -v ffmpeg && command -v fconvolver").status != 0)
        cmocka_set_skip_filter("the_converting_commands_work");
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cut_off_file_of_any_format_is_named),
        cmocka_unit_test(an_mp3_without_a_length_is_read_whole_and_its_cut_is_seen),
        cmocka_unit_test(tags_round_an_mp3_make_no_difference),
        cmocka_unit_test(a_flac_without_a_length_gives_a_plain_wav),
        cmocka_unit_test(irs_sdir_and_wir_files_play_as_the_same_wav_does),
        cmocka_unit_test(a_foreign_file_is_refused_with_the_command_that_converts_it),
        cmocka_unit_test(the_converting_commands_work),
        cmocka_unit_test(an_upload_must_hold_finite_sound),
    };
    return cmocka_run_group_tests(tests, NULL, sounds_free);
}
