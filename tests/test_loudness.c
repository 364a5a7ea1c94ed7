// How rooms are matched in level, measured on what is played.
#include "support/shell.h"
#include "support/signals.h"

#include "dsp/fft.h"
#include "dsp/units.h"

/// The power of ITU-R BS.1770's two filters, from their analogue forms.
static double k_weight(double hz) {
    const double shelf = square(hz / 1682), low = square(hz / 38.14);
    const double top = db_to_gain(4), middle = sqrt(top), q = 0.7072;
    return (square(1 - top * shelf) + square(middle / q) * shelf) / (square(1 - shelf) + shelf / square(q)) *
           square(low / (1 + low));
}

static double pink_weight(double hz) {
    return hz > 20 && hz < 20000 ? k_weight(hz) / hz : 0;
}

static double flat_weight(double hz) {
    return hz > 100 && hz < 10000;
}

typedef struct {
    double mean_db, peak_db;
} Gain;

static Gain gain_of(const char *flags, double (*weight)(double)) {
    shell_ok("dvnd render -s wet=0 %s -o out.wav", flags);
    const Sound sound = sound_read("out.wav");
    const size_t size = fft_good_size(sound.frames + 48000);
    double sum = 0, whole = 0, peak = 0;
    for (size_t c = 0; c < CHANNELS; c++) {
        float complex *bins = fft_spectrum(sound.channels[c], sound.frames, size);
        for (size_t k = 1; k < size / 2; k++) {
            const double share = weight((double)k * sound.rate / (double)size);
            sum += share * (double)bin_power(bins[k]);
            whole += share;
            peak = fmax(peak, bin_power(bins[k]));
        }
        free(bins);
    }
    return (Gain){power_to_db(sum / whole), power_to_db(peak)};
}

static void write_room(const char *path, size_t channels, double low_hz, double high_hz) {
    const Sound room = sound_new(48000, 0.6, channels);
    for (size_t c = 0; c < channels; c++) {
        room.channels[c][0] = 1;
        layer_add(&room,
                  (Layer){.level = 0.1, .fall_s = 0.7, .low_hz = low_hz, .high_hz = high_hz, .channel = c, .seed = c});
    }
    sound_write(&room, path, 0);
}

TEST(for_music_dark_and_bright_rooms_are_equally_loud) {
    write_room("dark.wav", 1, 0, 900);
    write_room("bright.wav", 2, 1000, 0);
    write_room("four.wav", 4, 0, 5000);
    static const char *const rooms[] = {"dark.wav", "bright.wav", "four.wav -s layout=true-stereo", "builtin:plate",
                                        "builtin:hall --rate 96000"};
    const double hall_db = gain_of("-s loudness=music", pink_weight).mean_db;
    for (size_t i = 0; i < COUNT(rooms); i++)
        for (int measured = 0; measured <= (i < 3); measured++) {
            const char *flags =
                text_of("-s loudness=music -s measured=%s -s source=%s", measured ? "on" : "off", rooms[i]);
            assert_near(gain_of(flags, pink_weight).mean_db, hall_db, 0.4);
        }
    assert_above(
        gain_of("-s source=dark.wav", pink_weight).mean_db - gain_of("-s source=bright.wav", pink_weight).mean_db, 6);
    assert_near(gain_of("", pink_weight).mean_db, hall_db, 1.5);
}

TEST(a_recording_has_unit_loudness_whatever_its_model_has) {
    const Sound chord = sound_new(48000, 1, 1);
    for (size_t i = 0; i < 3; i++)
        layer_add(&chord, (Layer){.level = 0.3, .fall_s = 1, .hz = 260 + 65 * (double)i});
    sound_write(&chord, "chord.wav", 0);
    assert_near(gain_of("-s source=chord.wav -s method=paper -s measured=on", flat_weight).mean_db, 0, 0.2);
}

TEST(a_recording_with_a_sharp_resonance_is_turned_down) {
    const Sound bell = sound_new(48000, 4, 1);
    layer_add(&bell, (Layer){.level = 0.5, .fall_s = 20, .hz = 9000});
    sound_write(&bell, "bell.wav", 0);
    const Gain flat = gain_of("-s source=bell.wav -s method=paper -s measured=on", flat_weight);
    assert_near(flat.peak_db, 36, 2);
    assert_below(flat.mean_db, -5);
    assert_below(gain_of("-s source=bell.wav -s method=paper -s measured=on -s loudness=music", flat_weight).peak_db,
                 flat.peak_db + 6.1);
}

int main(void) {
    scratch_enter();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(for_music_dark_and_bright_rooms_are_equally_loud),
        cmocka_unit_test(a_recording_has_unit_loudness_whatever_its_model_has),
        cmocka_unit_test(a_recording_with_a_sharp_resonance_is_turned_down),
    };
    return cmocka_run_group_tests(tests, NULL, sounds_free);
}
