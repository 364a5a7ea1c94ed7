// What cleaning takes from a recording, and what it must leave. Each response is the sum of a known room and rubbish.
#include "support/shell.h"
#include "support/signals.h"

#include "dsp/units.h"
#include "recording/denoise.h"

static const double RATE = 48000;
enum { SEEDS = 3, SPLIT = 3840 };

/// The recording as it is played, on the scale of `file`, whose first sample is its peak.
static Sound cleaned(const Sound *file, bool denoise) {
    sound_write(file, "file.wav", 0);
    const Settings settings = settings_with("source=file.wav");
    Response response;
    Error error;
    require(response_read(&response, &settings.room, RATE, &(Observer){0}, &error), "%s", error.text);
    Response clean = response_cleaned(&response, SPLIT, denoise, &(Loss){0});
    const Sound sound = sound_of_frames(RATE, clean.frames, file->count);
    for (size_t c = 0; c < sound.count; c++) {
        assert_memory_equal(clean.channels[c], response.channels[c], SPLIT * sizeof(float));
        for (size_t n = 0; n < sound.frames; n++)
            sound.channels[c][n] = clean.channels[c][n] * file->channels[0][0];
    }
    response_free(&response);
    response_free(&clean);
    return sound;
}

static Sound with_direct_sound(double seconds, size_t channels) {
    const Sound sound = sound_new(RATE, seconds, channels);
    sound.channels[0][0] = 20;
    return sound;
}

static Sound with_floor(const Sound *room, double level) {
    const Sound file = sound_of_frames(RATE, room->frames, room->count);
    for (size_t c = 0; c < room->count; c++) {
        memcpy(file.channels[c], room->channels[c], room->frames * sizeof(float));
        layer_add(&file, (Layer){.level = level, .from_s = 0.001, .channel = c, .seed = 100 + c});
    }
    return file;
}

static double excess_db(const Sound *got, const Sound *wanted, double hz, double from_s, double to_s) {
    const Sound a = sound_octave(got, hz), b = sound_octave(wanted, hz);
    return level_db(&a, from_s, to_s) - level_db(&b, from_s, to_s);
}

TEST(a_slow_second_decay_is_no_floor) {
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        const Sound room = with_direct_sound(5, 1);
        const double level = db_to_gain(-15 - 5 * (double)seed), fall_s = 18 - 5 * (double)seed;
        layer_add(&room, (Layer){.level = 1, .fall_s = 1.2, .high_hz = 700, .seed = seed});
        layer_add(&room, (Layer){.level = level, .fall_s = fall_s, .high_hz = 700, .seed = seed + SEEDS});
        const Sound file = with_floor(&room, 0.0005), clean = cleaned(&file, true);
        for (int hz = 125; hz <= 500; hz *= 2)
            assert_near(excess_db(&clean, &room, hz, 3, 4), 0, 1);
        assert_below(excess_db(&clean, &file, 8000, 3, 4), -20); // while the floor above it has gone
    }
}

TEST(a_very_slow_decay_keeps_its_bass) {
    for (uint64_t seed = 0; seed < 6; seed++) {
        const Sound room = with_direct_sound(3.5, 1);
        layer_add(&room, (Layer){.level = 1, .fall_s = 0.8, .high_hz = 2000, .seed = seed});
        layer_add(&room, (Layer){.level = 0.1, .fall_s = 18, .high_hz = 2000, .seed = seed + 10});
        const Sound file = with_floor(&room, 0.0002), clean = cleaned(&file, true);
        for (int hz = 63; hz < 300; hz *= 2)
            assert_near(excess_db(&clean, &room, hz, 2.4, 3.3), 0, 1);
    }
}

TEST(a_second_swell_in_part_of_the_spectrum_is_no_floor) {
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        const Sound room = with_direct_sound(6, 1);
        const double top_s = 3 + 0.5 * (double)seed, top = 0.08, rise_s = 4,
                     foot = top * db_to_gain(-60 * top_s / rise_s);
        layer_add(&room, (Layer){.level = 1, .fall_s = 1.5, .seed = seed});
        layer_add(&room, (Layer){foot, -rise_s, .low_hz = 700, .high_hz = 1400, .to_s = top_s, .seed = seed + SEEDS});
        layer_add(&room, (Layer){top, 10, .low_hz = 700, .high_hz = 1400, .from_s = top_s, .seed = seed + SEEDS});
        const Sound file = with_floor(&room, 0.0002), clean = cleaned(&file, true);
        assert_near(excess_db(&clean, &room, 1000, top_s + 0.5, top_s + 1.5), 0, 1);
    }
}

TEST(a_long_mode_outlives_the_floor_around_it) {
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        const double hz = (double[]){45, 70, 440}[seed];
        const Sound room = with_direct_sound(4, 1);
        layer_add(&room, (Layer){.level = 1, .fall_s = 0.8, .seed = seed});
        layer_add(&room, (Layer){.level = 0.15, .fall_s = 12, .hz = hz});
        const Sound file = with_floor(&room, 0.002), clean = cleaned(&file, true);
        assert_near(excess_db(&clean, &room, hz, 2.5, 3.5), 0, 0.3);
        assert_below(excess_db(&clean, &file, 4000, 2.5, 3.5), -20);
    }
}

TEST(every_echo_of_a_train_stays_sharp_to_the_last) {
    for (size_t i = 0; i < 2; i++) {
        const size_t gap = i == 0 ? 14000 : 40000;
        const Sound train = sound_of_frames(RATE, 7 * gap + 1, 1);
        for (size_t k = 0; k <= 7; k++)
            train.channels[0][k * gap] = (float)pow(0.45, (double)k);
        const Sound clean = cleaned(&train, true);
        assert_above(clean.frames, 7.0 * (double)gap);
        for (size_t k = 0; k <= 7; k++)
            assert_near(clean.channels[0][k * gap] / train.channels[0][k * gap], 1, 0.05);
    }
}

TEST(late_bursts_of_treble_go_with_the_floor) {
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        const Sound room = with_direct_sound(4, 1);
        layer_add(&room, (Layer){.level = 1, .fall_s = 1, .seed = seed});
        const Sound file = with_floor(&room, 0.001);
        const double low_hz = 3000 + 4000 * (double)seed, from_s = 2 + 0.4 * (double)seed;
        layer_add(&file, (Layer){.level = 0.015, .low_hz = low_hz, .from_s = from_s, .to_s = from_s + 0.4, .seed = 50});
        layer_add(&file, (Layer){.level = 0.05, .low_hz = low_hz, .from_s = 3.7, .to_s = 3.8, .seed = 51});
        const Sound clean = cleaned(&file, true);
        assert_between((double)clean.frames / RATE, 1, 1.6);
        assert_near(excess_db(&clean, &room, 11000, 0.9, 1.05), 0, 3);
    }
}

TEST(a_faint_copy_that_wrapped_round_to_the_end_goes_too) {
    const Sound room = with_direct_sound(4, 1);
    layer_add(&room, (Layer){.level = 1, .fall_s = 1});
    const Sound file = with_floor(&room, 0.0005);
    layer_add(&file, (Layer){.level = 0.01, .fall_s = 1, .from_s = 3.4, .seed = 1});
    assert_between((double)cleaned(&file, true).frames / RATE, 1, 1.6);
}

TEST(a_late_sound_that_could_be_heard_goes_with_a_warning_and_a_floor_without) {
    const Sound room = with_direct_sound(4, 1);
    layer_add(&room, (Layer){.level = 1, .fall_s = 1});
    const Sound file = with_floor(&room, 0.0005);
    sound_write(&file, "file.wav", 0);
    assert_null(strstr(shell_ok("dvnd render -s source=file.wav -o out.wav"), "denoise"));

    layer_add(&file, (Layer){.level = 0.012, .from_s = 2.97, .to_s = 3.04, .seed = 1});
    sound_write(&file, "file.wav", 0);
    const char *said = shell_ok("dvnd render -s source=file.wav -o out.wav");
    assert_contains(said, "at 3.0 s");
    assert_contains(said, "set denoise = off to keep it");
    assert_null(strstr(shell_ok("dvnd render -s source=file.wav -s denoise=off -o out.wav"), "denoise"));
}

TEST(a_floor_that_was_faded_out_goes) {
    const Sound file = with_direct_sound(4, 1);
    layer_add(&file, (Layer){.level = 1, .fall_s = 1});
    layer_add(&file, (Layer){.level = 0.01, .to_s = 3, .seed = 1});
    layer_add(&file, (Layer){.level = 0.01, .fall_s = 1.5, .from_s = 3, .seed = 2});
    assert_between((double)cleaned(&file, true).frames / RATE, 1, 1.6);
}

TEST(the_decay_under_a_floor_keeps_its_level_and_its_width) {
    const Sound room = with_direct_sound(3, 2);
    layer_add(&room, (Layer){.level = 1, .fall_s = 1.2});
    layer_add(&room, (Layer){.level = 0.4, .fall_s = 1.2, .channel = 1}); // the same noise
    layer_add(&room, (Layer){.level = 0.3, .fall_s = 1.2, .channel = 1, .seed = 1});
    const Sound file = with_floor(&room, 0.005), clean = cleaned(&file, true);
    for (size_t c = 0; c < CHANNELS; c++) {
        const Sound got = sound_channel(&clean, c), wanted = sound_channel(&room, c);
        assert_near(level_db(&got, 1, 1.2), level_db(&wanted, 1, 1.2), 1.5);
    }
    assert_near(correlation(clean.channels[0] + 48000, clean.channels[1] + 48000, 9600), 0.8, 0.1);
}

TEST(a_clean_recording_is_not_touched_but_for_its_end) {
    const Sound room = with_direct_sound(1, 1);
    layer_add(&room, (Layer){.level = 1, .fall_s = 3});
    layer_add(&room, (Layer){.level = 0.2, .hz = 3.25, .from_s = 0.001}); // a drift that ends at its top
    for (int denoise = 0; denoise <= 1; denoise++) {
        const Sound clean = cleaned(&room, denoise);
        assert_int_equal(clean.frames, room.frames);
        assert_below(difference_db(&clean, &room, 0.85), -40);
        assert_below(peak_db(&clean, 0.9995, 1), -50);
    }
}

int main(void) {
    scratch_enter();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_slow_second_decay_is_no_floor),
        cmocka_unit_test(a_very_slow_decay_keeps_its_bass),
        cmocka_unit_test(a_second_swell_in_part_of_the_spectrum_is_no_floor),
        cmocka_unit_test(a_long_mode_outlives_the_floor_around_it),
        cmocka_unit_test(every_echo_of_a_train_stays_sharp_to_the_last),
        cmocka_unit_test(late_bursts_of_treble_go_with_the_floor),
        cmocka_unit_test(a_faint_copy_that_wrapped_round_to_the_end_goes_too),
        cmocka_unit_test(a_late_sound_that_could_be_heard_goes_with_a_warning_and_a_floor_without),
        cmocka_unit_test(a_floor_that_was_faded_out_goes),
        cmocka_unit_test(the_decay_under_a_floor_keeps_its_level_and_its_width),
        cmocka_unit_test(a_clean_recording_is_not_touched_but_for_its_end),
    };
    return cmocka_run_group_tests(tests, NULL, sounds_free);
}
