// Rooms that are noise, but hard to fit: the model must follow each, also under the faders, and pass its check.
#include "support/rooms.h"
#include "support/shell.h"

#include "dsp/statistics.h"
#include "dsp/units.h"
#include "model/convert.h"

static const double OCTAVES_HZ[] = {125, 250, 500, 1000, 2000, 4000, 8000};

static const Recipe LONG_BASS = {.seconds = 3, .octaves_s = (const double[]){4, 2.6, 1.4, 0.9, 0.8, 0.7, 0.5}};

static Model *fit_passing(const Sound *room) {
    sound_write(room, "room.wav", 0);
    Model *model = model_with("source=room.wav", room->rate);
    assert_string_equal(model->misfit, "");
    return model;
}

/// The model alone, at the room's level.
static Sound modelled(const Sound *room) {
    Model *model = fit_passing(room);
    const Sound sound = render_model(model, "direct=0");
    model_release(model);
    const float gain = (float)db_to_gain(level_db(room, 0.01, 0.07) - level_db(&sound, 0.01, 0.07));
    for (size_t c = 0; c < sound.count; c++)
        for (size_t n = 0; n < sound.frames; n++)
            sound.channels[c][n] *= gain;
    return sound;
}

/// The most by which any moment of an octave stands above the median of those around it, as long as it is within 50 dB
/// of the whole sound's loudest. Gaussian noise comes to about 5 dB.
static double thump_db(const Sound *sound) {
    enum { AROUND = 7, MOST_MOMENTS = 400 };
    const double moment_s = 0.03;
    const size_t count = smaller((size_t)((double)sound->frames / sound->rate / moment_s) - 6, MOST_MOMENTS);
    double levels[MOST_MOMENTS], loudest = -HUGE_VAL, worst = 0;
    for (size_t i = 0; i < count; i++)
        loudest = fmax(loudest, level_db(sound, moment_s * (double)i, moment_s * (double)(i + 1)));
    for (size_t octave = 0; octave < COUNT(OCTAVES_HZ); octave++) {
        const Sound band = sound_octave(sound, OCTAVES_HZ[octave]);
        for (size_t i = 0; i < count; i++)
            levels[i] = level_db(&band, moment_s * (double)i, moment_s * (double)(i + 1));
        for (size_t i = AROUND + 3; i + AROUND < count; i++) {
            double around[2 * AROUND + 1];
            memcpy(around, levels + i - AROUND, sizeof around);
            worst = fmax(worst, levels[i] - fmax(median(around, COUNT(around)), loudest - 50));
        }
    }
    return worst;
}

static void assert_has_decay_times(const Recipe *recipe, double slack) {
    const Sound room = room_make(*recipe), model = modelled(&room);
    for (size_t i = 0; i < COUNT(OCTAVES_HZ); i++) {
        const Sound got = sound_octave(&model, OCTAVES_HZ[i]), wanted = sound_octave(&room, OCTAVES_HZ[i]);
        const double until_s = 0.1 + 0.6 * recipe->octaves_s[i];
        assert_near(decay_s(&got, 0.1, until_s) / decay_s(&wanted, 0.1, until_s), 1, slack);
    }
}

TEST(a_long_bass_keeps_its_tail_and_so_do_the_other_octaves) {
    assert_has_decay_times(&LONG_BASS, 0.06);
}

TEST(a_decay_time_that_jumps_from_octave_to_octave_is_followed) {
    assert_has_decay_times(&(Recipe){.seconds = 2, .octaves_s = (const double[]){1.6, 2.2, 1.3, 1.9, 1.2, 1.7, 0.8}},
                           0.07);
}

TEST(no_pulse_thumps_whatever_the_faders_do) {
    static const char *const faders[] = {
        "", "stretch=1.5", "flatten=1", "reverse_filters=on", "alpha=2; flatten=0.7", "reverse_decay=on"};
    const Sound room = room_make(LONG_BASS);
    Model *model = fit_passing(&room);
    for (size_t i = 0; i < COUNT(faders); i++) {
        const Sound sound = render_model(model, text_of("early=off; %s", faders[i]));
        assert_below(thump_db(&sound), 7.5);
    }
    model_release(model);
}

/// An octave's level next to that of the whole tail, between two times of the tail as it was before `stretch`.
static double share_db(const Sound *sound, double hz, double stretch, double from_s, double to_s) {
    const Sound octave = sound_octave(sound, hz);
    return level_db(&octave, 0.08 + stretch * from_s, 0.08 + stretch * to_s) - level_db(sound, 0.08, HUGE_VAL);
}

TEST(stretch_keeps_the_bass) {
    static const double stretches[] = {0.7, 1.3, 2, 3};
    const Sound room = room_make(LONG_BASS);
    Model *model = fit_passing(&room);
    for (size_t i = 0; i < COUNT(stretches); i++) {
        const Sound sound = render_model(model, text_of("stretch=%g", stretches[i]));
        for (int half = 0; half < 2; half++) {
            const double from_s = 0.5 + half, to_s = from_s + 1;
            assert_near(share_db(&sound, 125, stretches[i], from_s, to_s), share_db(&room, 125, 1, from_s, to_s), 1.5);
            assert_near(share_db(&sound, 63, stretches[i], from_s, to_s), share_db(&room, 63, 1, from_s, to_s), 2);
        }
    }
    model_release(model);
}

TEST(a_steep_low_pass_keeps_its_tail_and_gains_no_hiss) {
    static const double edges_hz[] = {700, 1800, 5000};
    for (size_t i = 0; i < COUNT(edges_hz); i++) {
        const Sound wide = room_make((Recipe){.seconds = 1.5, .bass_s = 1.5, .treble_s = 1.5, .seed = i}),
                    late = sound_new(48000, 1.6, 1);
        memcpy(late.channels[0] + 2400, wide.channels[0] + 1, (wide.frames - 1) * sizeof(float));
        const Sound room = sound_band(&late, 1, edges_hz[i]);
        Model *model = fit_passing(&room);
        for (int stretch = 1; stretch <= 2; stretch++) {
            const Sound sound = render_model(model, text_of("stretch=%d", stretch)),
                        above = sound_band(&sound, 2.5 * edges_hz[i], 24000);
            assert_near(decay_s(&sound, 0.2, 0.2 + 0.8 * stretch) / stretch, 1.5, 0.1);
            assert_below(level_db(&above, 0.2, 0.5) - level_db(&sound, 0.2, 0.5), -55);
        }
        model_release(model);
    }
}

TEST(a_narrow_band_keeps_its_tail) {
    const Sound wide = room_make((Recipe){.seconds = 1.5, .bass_s = 1.5, .treble_s = 1.2}),
                room = sound_band(&wide, 500, 2500), model = modelled(&room);
    assert_near(level_db(&model, 0.2, 0.5), level_db(&room, 0.2, 0.5), 1);
    assert_near(level_db(&model, 0.7, 1), level_db(&room, 0.7, 1), 1.5);
}

TEST(the_split_does_not_thump_below_a_narrow_band) {
    for (uint64_t seed = 0; seed < 4; seed++) {
        const Sound wide = room_make((Recipe){.seconds = 0.8, .bass_s = 1.5, .treble_s = 1.5, .seed = seed}),
                    late = sound_new(48000, 0.9, 1);
        memcpy(late.channels[0] + 2400, wide.channels[0] + 1, (wide.frames - 1) * sizeof(float));
        const Sound room = sound_band(&late, 400, 1600), model = modelled(&room), bass = sound_band(&model, 40, 180);
        assert_below(level_db(&bass, 0.07, 0.1) - level_db(&model, 0.07, 0.1), -48);
    }
}

TEST(the_bass_of_a_loud_start_does_not_come_back_at_the_end) {
    for (uint64_t seed = 0; seed < 4; seed++) {
        const Sound room = room_make((Recipe){.seconds = 1, .bass_s = 0.8, .treble_s = 0.8, .seed = seed}),
                    model = modelled(&room), got = sound_octave(&model, 63), wanted = sound_octave(&room, 63);
        assert_below(level_db(&got, 0.8, 1) - level_db(&wanted, 0.8, 1), 3);
    }
}

TEST(a_slow_second_decay_in_the_bass_alone_is_kept) {
    const Sound room = room_make((Recipe){.seconds = 4, .bass_s = 1, .treble_s = 1, .floor_db = -70}),
                slow = room_make((Recipe){.seconds = 4, .bass_s = 10, .treble_s = 10, .seed = 1}),
                dull = sound_band(&slow, 1, 600);
    for (size_t n = 1; n < room.frames; n++)
        room.channels[0][n] += 0.2F * dull.channels[0][n];
    const Sound model = modelled(&room), treble = sound_band(&model, 2000, 16000);
    assert_near(level_db(&model, 2, 3), level_db(&room, 2, 3), 1);
    assert_below(level_db(&treble, 2, 3) - level_db(&model, 2, 3), -20);
}

TEST(a_predelay_stays_silent_and_its_end_is_no_burst) {
    const Sound tail = room_make((Recipe){.seconds = 1.2, .bass_s = 1.4, .treble_s = 0.8}),
                room = sound_new(48000, 1.5, 1);
    memcpy(room.channels[0] + 14401, tail.channels[0] + 1, (tail.frames - 1) * sizeof(float));
    memcpy(room.channels[0], tail.channels[0], 3500 * sizeof(float));
    const Sound model = modelled(&room);
    assert_below(level_db(&model, 0.15, 0.28) - level_db(&model, 0.3, 0.43), -50);
    assert_near(level_db(&model, 0.29, 0.33), level_db(&room, 0.29, 0.33), 1.5);
}

TEST(a_hard_room_keeps_each_octave_at_another_rate) {
    const Sound room = room_make(LONG_BASS);
    Model *model = fit_passing(&room);
    const Sound wanted = render_model(model, "");
    for (size_t r = 0; r < 2; r++) {
        Model *converted = model_at_rate(model, (double[]){44100, 96000}[r]);
        const Sound got = render_model(converted, "");
        for (size_t i = 0; i < COUNT(OCTAVES_HZ); i++)
            assert_near(share_db(&got, OCTAVES_HZ[i], 1, 0.25, 0.5), share_db(&wanted, OCTAVES_HZ[i], 1, 0.25, 0.5),
                        0.7);
        model_release(converted);
    }
    model_release(model);
}

int main(void) {
    scratch_enter();
    const struct CMUnitTest tests[] = {
        SOUND_TEST(a_long_bass_keeps_its_tail_and_so_do_the_other_octaves),
        SOUND_TEST(a_decay_time_that_jumps_from_octave_to_octave_is_followed),
        SOUND_TEST(no_pulse_thumps_whatever_the_faders_do),
        SOUND_TEST(stretch_keeps_the_bass),
        SOUND_TEST(a_steep_low_pass_keeps_its_tail_and_gains_no_hiss),
        SOUND_TEST(a_narrow_band_keeps_its_tail),
        SOUND_TEST(the_split_does_not_thump_below_a_narrow_band),
        SOUND_TEST(the_bass_of_a_loud_start_does_not_come_back_at_the_end),
        SOUND_TEST(a_slow_second_decay_in_the_bass_alone_is_kept),
        SOUND_TEST(a_predelay_stays_silent_and_its_end_is_no_burst),
        SOUND_TEST(a_hard_room_keeps_each_octave_at_another_rate),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
