// Rooms are made from known figures, and the fit must recover them.
#include "support/rooms.h"
#include "support/shell.h"

#include "dsp/random.h"
#include "dsp/units.h"

static const double OCTAVES_HZ[] = {250, 500, 1000, 2000, 4000, 8000};

static Sound fitted(const Sound *room, const char *pairs) {
    sound_write(room, "room.wav", 0);
    return render_with(text_of("source=room.wav; direct=0; %s", pairs));
}

/// The level of a stretch, next to that of the tail's start.
static double drop_db(const Sound *sound, double from_s, double to_s) {
    const Sound band = sound_band(sound, 200, 10000);
    return level_db(&band, from_s, to_s) - level_db(&band, 0.09, 0.25);
}

static double mean_decay_error(const Recipe *recipe, const char *pairs, double fall_db) {
    Recipe clean = *recipe;
    clean.floor_db = 0;
    const Sound room = room_make(*recipe), model = fitted(&room, pairs), truth = room_make(clean);
    double sum = 0;
    for (size_t i = 0; i < COUNT(OCTAVES_HZ); i++) {
        const Sound got = sound_octave(&model, OCTAVES_HZ[i]), wanted = sound_octave(&truth, OCTAVES_HZ[i]);
        const double until_s = 0.1 + fall_db / 60 * room_decay_s(recipe, OCTAVES_HZ[i]);
        assert_near(decay_s(&wanted, 0.1, until_s) / room_decay_s(recipe, OCTAVES_HZ[i]), 1, 0.15);
        sum += fabs(decay_s(&got, 0.1, until_s) / decay_s(&wanted, 0.1, until_s) - 1);
    }
    return sum / COUNT(OCTAVES_HZ);
}

TEST(the_refined_fit_recovers_each_octaves_decay_time) {
    assert_below(mean_decay_error(&(Recipe){.seconds = 2.2, .bass_s = 2.2, .treble_s = 0.9}, "", 35), 0.02);
    assert_below(mean_decay_error(&(Recipe){.seconds = 0.7, .bass_s = 0.6, .treble_s = 0.5, .channels = 2}, "", 35),
                 0.03);
    assert_below(mean_decay_error(&(Recipe){.seconds = 1.5, .bass_s = 0.8, .treble_s = 1.4, .rate = 44100}, "", 35),
                 0.03);
}

TEST(the_papers_methods_recover_them_roughly) {
    assert_below(mean_decay_error(&(Recipe){.seconds = 2, .bass_s = 2, .treble_s = 1.2}, "method=paper", 35), 0.12);
    assert_below(mean_decay_error(&(Recipe){.seconds = 2, .bass_s = 2, .treble_s = 1.2}, "method=fvn", 35), 0.12);
}

TEST(a_double_slope_keeps_both_slopes) {
    const Sound room =
        room_make((Recipe){.seconds = 2.5, .bass_s = 0.4, .treble_s = 0.4, .second_s = 3.5, .second_db = -35});
    const Sound model = fitted(&room, "split=20");
    assert_near(decay_s(&model, 0.03, 0.15), 0.4, 0.04);
    assert_near(decay_s(&model, 0.6, 1.4), 3.5, 0.2);
}

TEST(a_noise_floor_is_replaced_by_the_decay_that_it_hid) {
    for (size_t i = 0; i < 3; i++) {
        const Recipe recipe = {
            .seconds = 3, .bass_s = 1.2, .treble_s = 0.8, .floor_db = (double[]){-35, -45, -55}[i], .seed = i};
        assert_below(mean_decay_error(&recipe, "", 48), 0.08);
        const Sound reversed = render_with("source=room.wav; reverse_decay=on");
        assert_below((double)reversed.frames / reversed.rate, 2);
    }
}

TEST(a_recording_that_drifts_and_is_cut_short_still_loses_its_floor) {
    const Sound room = room_make((Recipe){.seconds = 1, .bass_s = 0.4, .treble_s = 0.3, .floor_db = -50});
    for (size_t n = 0; n < room.frames; n++)
        room.channels[0][n] += (float)(0.02 * sin(2 * M_PI * 3.25 * (double)n / room.rate));
    const Sound model = fitted(&room, "");
    assert_below(drop_db(&model, 0.6, 1), drop_db(&room, 0.6, 1) - 20);
}

TEST(a_hum_that_outlives_the_room_does_not_keep_the_treble_alive) {
    const Sound room = room_make((Recipe){.seconds = 1.5, .bass_s = 0.5, .treble_s = 0.5});
    for (size_t n = 0; n < room.frames; n++)
        room.channels[0][n] += (float)(0.003 * sin(2 * M_PI * 80 * (double)n / room.rate));
    const Sound model = fitted(&room, "denoise=off"), treble = sound_band(&model, 1000, 10000);
    assert_below(level_db(&treble, 1.1, 1.3) - level_db(&treble, 0.08, 0.28), -50);
}

TEST(with_denoise_off_the_floor_stays) {
    const Sound room = room_make((Recipe){.seconds = 2, .bass_s = 0.6, .treble_s = 0.6, .floor_db = -40}),
                model = fitted(&room, "denoise=off");
    assert_near(drop_db(&model, 1.5, 1.9), drop_db(&room, 1.5, 1.9), 1);
}

static void assert_follows(double (*gain_at)(double), double seconds) {
    const Sound room = room_make((Recipe){.seconds = seconds, .bass_s = 1000, .treble_s = 1000});
    for (size_t n = 1; n < room.frames; n++)
        room.channels[0][n] *= (float)gain_at((double)n / room.rate);
    const Sound model = fitted(&room, ""), got = sound_band(&model, 200, 10000), wanted = sound_band(&room, 200, 10000);
    const double offset_db = level_db(&got, 0.1, HUGE_VAL) - level_db(&wanted, 0.1, HUGE_VAL),
                 loud_db = level_db(&wanted, 0.1, HUGE_VAL);
    for (int i = 2; 0.05 * (i + 1) < seconds; i++) {
        const double want_db = level_db(&wanted, 0.05 * i, 0.05 * (i + 1)),
                     got_db = level_db(&got, 0.05 * i, 0.05 * (i + 1)) - offset_db;
        if (want_db > loud_db - 45)
            assert_near(got_db, want_db, 2);
        else
            assert_below(got_db, loud_db - 30);
    }
}

static double gated(double time_s) {
    return time_s < 0.475 ? 1 : 1e-4;
}

static double rising(double time_s) {
    return db_to_gain(30 * (time_s - 1));
}

static double echoing(double time_s) {
    return db_to_gain(-60 * time_s / 0.7) + (time_s > 0.825 ? 0.3 * db_to_gain(-60 * (time_s - 0.825) / 0.7) : 0) +
           0.003;
}

TEST(a_gated_response_is_not_taken_for_noise) {
    assert_follows(gated, 1);
}

TEST(a_rising_response_is_not_taken_for_noise) {
    assert_follows(rising, 1);
}

TEST(the_lull_before_an_echo_is_not_taken_for_noise) {
    assert_follows(echoing, 1.1);
}

TEST(the_early_part_is_copied_and_the_tail_is_not) {
    const Sound room = room_make((Recipe){.seconds = 1, .bass_s = 1, .treble_s = 0.8}), model = fitted(&room, "");
    const Sound got = sound_band(&model, 2000, 20000), wanted = sound_band(&room, 2000, 20000);
    assert_above(correlation(model.channels[0], room.channels[0], 3800), 0.999);
    assert_near(correlation(got.channels[0] + 4000, wanted.channels[0] + 4000, 30000), 0, 0.06);
}

TEST(a_stereo_room_keeps_its_correlation_in_each_band) {
    const Sound apart = room_make((Recipe){.seconds = 1, .bass_s = 1, .treble_s = 0.8, .channels = 2});
    const Sound bass = sound_band(&apart, 1, 700), room = sound_of_frames(apart.rate, apart.frames, 2);
    for (size_t n = 0; n < room.frames; n++) { // the left side's bass takes the place of most of the right's
        room.channels[0][n] = apart.channels[0][n];
        room.channels[1][n] = apart.channels[1][n] - 0.6F * bass.channels[1][n] + 0.9F * bass.channels[0][n];
    }
    const Sound model = fitted(&room, "");
    for (size_t i = 0; i < COUNT(OCTAVES_HZ); i++) {
        const Sound got = sound_octave(&model, OCTAVES_HZ[i]), wanted = sound_octave(&room, OCTAVES_HZ[i]);
        assert_near(correlation(got.channels[0] + 4000, got.channels[1] + 4000, 30000),
                    correlation(wanted.channels[0] + 4000, wanted.channels[1] + 4000, 30000), 0.12);
    }
}

TEST(the_same_seed_gives_the_same_sound_and_another_seed_another) {
    const Sound room = room_make((Recipe){.seconds = 0.4, .bass_s = 0.5, .treble_s = 0.4});
    const Sound first = fitted(&room, "early=off"), again = fitted(&room, "early=off"),
                other = fitted(&room, "early=off; seed=2");
    assert_memory_equal(first.channels[0], again.channels[0], first.frames * sizeof(float));
    assert_near(correlation(first.channels[0] + 1000, other.channels[0] + 1000, 15000), 0, 0.2);
}

TEST(odd_signals_and_settings_fit_to_something_finite_and_no_louder) {
    static const char *const settings[] = {"", "method=paper", "method=fvn", "split=1; window=2; filters=1",
                                           "window=500; filters=64; method=paper"};
    Random random = {.seed = 2};
    for (size_t kind = 0; kind < 5; kind++) {
        const Sound odd = sound_of_frames(16000, (size_t[]){6000, 6000, 6000, 1300, 6000}[kind], 1);
        for (size_t n = 0; n < odd.frames; n++) {
            const double signals[] = {sin(0.3 * (double)n), n % 1500 == 0, (double)(n % 2) - 0.5,
                                      random_gaussian(&random), exp(-(double)n / 900)};
            odd.channels[0][n] = (float)signals[kind];
        }
        sound_write(&odd, "odd.wav", 0);
        for (size_t i = 0; i < COUNT(settings); i++) {
            Model *model = model_with(text_of("source=odd.wav; %s", settings[i]), 16000);
            const Sound whole = render_model(model, ""), response = sound_band(&whole, 110, 10000);
            model_release(model);
            require(total_db(&response) < 4, "signal %zu with \"%s\" is at %.1f dB", kind, settings[i],
                    total_db(&response));
        }
    }
}

int main(void) {
    scratch_enter();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_refined_fit_recovers_each_octaves_decay_time),
        cmocka_unit_test(the_papers_methods_recover_them_roughly),
        cmocka_unit_test(a_double_slope_keeps_both_slopes),
        cmocka_unit_test(a_noise_floor_is_replaced_by_the_decay_that_it_hid),
        cmocka_unit_test(a_recording_that_drifts_and_is_cut_short_still_loses_its_floor),
        cmocka_unit_test(a_hum_that_outlives_the_room_does_not_keep_the_treble_alive),
        cmocka_unit_test(with_denoise_off_the_floor_stays),
        cmocka_unit_test(a_gated_response_is_not_taken_for_noise),
        cmocka_unit_test(a_rising_response_is_not_taken_for_noise),
        cmocka_unit_test(the_lull_before_an_echo_is_not_taken_for_noise),
        cmocka_unit_test(the_early_part_is_copied_and_the_tail_is_not),
        cmocka_unit_test(a_stereo_room_keeps_its_correlation_in_each_band),
        cmocka_unit_test(the_same_seed_gives_the_same_sound_and_another_seed_another),
        cmocka_unit_test(odd_signals_and_settings_fit_to_something_finite_and_no_louder),
    };
    return cmocka_run_group_tests(tests, NULL, sounds_free);
}
