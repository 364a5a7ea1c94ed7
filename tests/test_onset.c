// Where a response starts, and which part of it `direct` turns off.
#include "support/shell.h"
#include "support/signals.h"

#include "dsp/fft.h"
#include "dsp/units.h"

static const double RATE = 48000;
enum { SEEDS = 3 };

/// A direct sound of 1, and from 5 ms on a tail whose peaks are some 23 dB lower.
static Sound plain_room(uint64_t seed) {
    const Sound room = sound_new(RATE, 0.5, 1);
    room.channels[0][0] = 1;
    layer_add(&room, (Layer){.level = 0.02, .fall_s = 0.5, .from_s = 0.005, .seed = seed});
    return room;
}

typedef struct {
    Sound sound;
    char said[2 * TEXT_SIZE];
} Played;

static Played play(const Sound *response, const char *flags) {
    sound_write(response, "response.wav", 0);
    Played played;
    text_copy(played.said, sizeof played.said,
              shell_ok("dvnd render -s source=response.wav -s wet=0 -s measured=off %s -o out.wav", flags));
    played.sound = sound_read("out.wav");
    return played;
}

/// The middle of the loudest hundredth of a second.
static double loudest_s(const Sound *sound) {
    size_t best = 0;
    for (size_t i = 0; (double)(i + 1) / 100 * sound->rate < (double)sound->frames; i++)
        if (level_db(sound, (double)i / 100, (double)(i + 1) / 100) >
            level_db(sound, (double)best / 100, (double)(best + 1) / 100))
            best = i;
    return ((double)best + 0.5) / 100;
}

/// How far the highest sample of the first 40 ms stands above the tail's. A direct sound left in gives over 20 dB.
static double excess_db(const Sound *sound) {
    return peak_db(sound, 0, 0.04) - peak_db(sound, 0.04, 0.08);
}

TEST(a_swell_rises_for_as_long_as_it_was_recorded) {
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        const double seconds = 0.3 + 0.4 * (double)seed;
        const Sound swell = sound_new(RATE, seconds, 1);
        layer_add(&swell, (Layer){.level = 0.001, .fall_s = -seconds, .seed = seed});
        const Played played = play(&swell, "");
        assert_near(loudest_s(&played.sound), seconds - 0.02, 0.06);
        assert_null(strstr(played.said, "start"));
    }
}

TEST(a_swell_starts_where_it_leaves_the_noise) {
    const Sound swell = sound_new(RATE, 2, 1);
    layer_add(&swell, (Layer){.level = 0.001, .fall_s = -0.6, .from_s = 1.4});
    layer_add(&swell, (Layer){.level = db_to_gain(-45), .seed = 1});
    const Played played = play(&swell, "");
    assert_between(loudest_s(&played.sound), 0.33, 0.47); // 45 dB take 0.45 s
}

TEST(a_reversed_room_keeps_its_tail_and_its_last_click) {
    const Sound room = plain_room(0), reversed = sound_new(RATE, 0.5, 1);
    room.channels[0][0] = 4;
    room.channels[0][200] = 1; // from the floor
    for (size_t n = 0; n < room.frames; n++)
        reversed.channels[0][n] = room.channels[0][room.frames - 1 - n];
    const Played played = play(&reversed, "");
    const double click_s = loudest_s(&played.sound);
    assert_between(click_s, 0.33, 0.51);
    assert_near(level_db(&played.sound, 0, click_s - 0.05) - total_db(&played.sound), -19.5, 2);
}

TEST(each_of_two_spaced_microphones_loses_its_direct_sound) {
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        const Sound left = plain_room(seed), right = plain_room(seed + SEEDS), pair = sound_new(RATE, 0.5, 2);
        sound_add(&pair, seed % 2, &left, 0, 1, 1);
        sound_add(&pair, 1 - seed % 2, &right, 0.003 + 0.007 * (double)seed, 1, 1 / (1 + (double)seed));
        const Sound off = play(&pair, "").sound, on = play(&pair, "-s direct=0").sound;
        for (size_t c = 0; c < CHANNELS; c++) {
            const Sound without = sound_channel(&off, c), with = sound_channel(&on, c);
            assert_below(excess_db(&without), 9);
            assert_above(excess_db(&with), 20);
        }
    }
}

TEST(pre_ringing_does_not_let_the_direct_sound_through) {
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        const double ahead_s = 0.004 + 0.006 * (double)seed;
        const Sound room = plain_room(seed), ringing = sound_new(RATE, 0.5, 1);
        layer_add(&ringing, (Layer){.level = 0.14, .hz = 9000, .to_s = seed == 0 ? 0.0001 : ahead_s});
        sound_add(&ringing, 0, &room, ahead_s, 1, 1);
        const Played played = play(&ringing, "");
        assert_below(excess_db(&played.sound), 9);
    }
}

TEST(a_reflection_as_loud_as_the_direct_sound_stays) {
    const Sound room = plain_room(0);
    room.channels[0][to_frames(0.012, RATE)] = 1.2F;
    const Played played = play(&room, "");
    assert_above(excess_db(&played.sound), 20);
    assert_below(peak_db(&played.sound, 0, 0.002), -100);
    assert_null(strstr(played.said, "start"));
}

TEST(a_cabinet_plays_whole) {
    for (size_t i = 0; i < 3; i++) {
        const Sound cabinet = sound_of_frames((double[]){48000, 44100, 96000}[i], (size_t[]){2048, 22050, 8192}[i], 1);
        Cascade band = CASCADE_FLAT;
        cascade_add_band_pass(&band, 70 / cabinet.rate, 5500 / cabinet.rate, 4);
        cabinet.channels[0][40 * i] = 1;
        cascade_filter(&band, cabinet.channels[0], cabinet.frames);
        const Sound played = play(&cabinet, "").sound;
        float complex *hertz = fft_spectrum(played.channels[0], smaller(played.frames, 48000), 48000);
        assert_near(power_to_db(bin_power(hertz[150]) / bin_power(hertz[1000])), 0, 0.3);
        assert_near(power_to_db(bin_power(hertz[3000]) / bin_power(hertz[1000])), 0, 0.3);
        free(hertz);
    }
}

/// A click, and a tail that has `rest_db` of its energy.
static Sound with_some_room(double seconds, double rest_db, double fall_s) {
    const Sound sound = sound_new(RATE, seconds, 1);
    sound.channels[0][0] = 1;
    const double level = sqrt(db_to_power(rest_db) * 6 * M_LN10 / (fall_s * RATE));
    layer_add(&sound, (Layer){.level = level, .fall_s = fall_s, .from_s = 0.003});
    return sound;
}

TEST(a_cabinet_with_a_trace_of_room_plays_whole) {
    const Sound cabinet = with_some_room(0.06, -17, 0.16);
    const Played played = play(&cabinet, "");
    assert_above(correlation(played.sound.channels[0], cabinet.channels[0], cabinet.frames / 2), 0.99);
    assert_null(strstr(played.said, "cabinet"));
}

TEST(what_may_be_a_cabinet_gets_advice_that_works_and_a_room_gets_none) {
    const Sound cabinet = with_some_room(0.12, -10, 0.2), room = with_some_room(0.5, -10, 0.4);
    assert_contains(play(&cabinet, "").said, "if it is a cabinet, set direct = 0");
    assert_above(correlation(play(&cabinet, "-s direct=0").sound.channels[0], cabinet.channels[0], 2400), 0.99);
    assert_null(strstr(play(&room, "").said, "cabinet"));
}

TEST(a_cabinet_plays_whole_after_its_ghost) {
    for (size_t i = 0; i < 2; i++) {
        const Sound cabinet = sound_of_frames(RATE, 512, 1), file = sound_new(RATE, 0.4, 1);
        layer_add(&cabinet, (Layer){.level = 0.25, .fall_s = 0.04});
        cabinet.channels[0][0] = 1;
        sound_add(&file, 0, &cabinet, 0.05, 1, i == 0 ? 0.08 : 0.2);
        sound_add(&file, 0, &cabinet, 0.3, 1, 1);
        assert_above(correlation(play(&file, "").sound.channels[0], cabinet.channels[0], 512), 0.999);
    }
}

TEST(a_file_of_64_samples_sounds) {
    const Sound file = sound_of_frames(RATE, 64, 1);
    layer_add(&file, (Layer){.level = 0.3, .fall_s = 0.002});
    const Sound played = play(&file, "").sound;
    assert_above(correlation(played.channels[0], file.channels[0], 64), 0.999);
    assert_near(total_db(&played), 0, 6);
}

TEST(a_close_microphone_in_a_room_is_no_cabinet) {
    const Sound room = plain_room(0);
    room.channels[0][0] = 30;
    const Played played = play(&room, "");
    assert_below(excess_db(&played.sound), 9);
}

static Sound haunted(uint64_t seed, double ahead_s, double gain) {
    const Sound room = plain_room(seed), file = sound_new(RATE, 0.1 + ahead_s + 0.5, 1);
    sound_add(&file, 0, &room, 0.1, ahead_s, gain);
    sound_add(&file, 0, &room, 0.1 + ahead_s, 1, 1);
    return file;
}

TEST(a_ghost_is_left_out_and_start_brings_it_back) {
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        const double ahead_s = 0.15 + 0.3 * (double)seed;
        const Sound file = haunted(seed, ahead_s, 0.12 + 0.05 * (double)seed);
        const Played played = play(&file, "");
        assert_below(loudest_s(&played.sound), 0.05);
        assert_below(excess_db(&played.sound), 9);
        assert_contains(played.said, "start = 100 ");
        const Played kept = play(&file, "-s start=100");
        assert_near(loudest_s(&kept.sound), ahead_s, 0.02);
        assert_null(strstr(kept.said, "start"));
    }
}

TEST(a_rising_row_of_faint_ghosts_is_no_swell) {
    const Sound room = sound_new(RATE, 1, 1), file = sound_new(RATE, 1.6, 1);
    room.channels[0][0] = 1;
    layer_add(&room, (Layer){.level = 0.02, .fall_s = 2, .from_s = 0.005});
    for (size_t i = 0; i < 4; i++)
        sound_add(&file, 0, &room, (double[]){0, 0.15, 0.35, 0.6}[i], 1, (double[]){0.02, 0.04, 0.08, 1}[i]);
    const Played played = play(&file, "");
    assert_below(loudest_s(&played.sound), 0.1);
    assert_below(excess_db(&played.sound), 9);
}

TEST(what_may_be_a_ghost_is_kept_with_advice_that_works) {
    const Sound files[] = {haunted(0, 0.3, 0.4), haunted(1, 0.05, 0.15)};
    for (size_t i = 0; i < COUNT(files); i++) {
        const Played played = play(&files[i], "");
        assert_near(loudest_s(&played.sound), i == 0 ? 0.3 : 0.05, 0.02);
        assert_contains(played.said, i == 0 ? "start = 400" : "start = 150");
        const Played advised = play(&files[i], i == 0 ? "-s start=400" : "-s start=150");
        assert_below(loudest_s(&advised.sound), 0.05);
        assert_below(excess_db(&advised.sound), 9);
    }
}

TEST(a_units_dry_click_and_predelay_are_no_ghost) {
    const Sound unit = sound_new(RATE, 0.7, 1);
    unit.channels[0][0] = 0.15F;
    layer_add(&unit, (Layer){.level = 0.3, .fall_s = 0.5, .from_s = 0.2});
    const Played played = play(&unit, "");
    assert_near(loudest_s(&played.sound), 0.22, 0.03);
    assert_null(strstr(played.said, "start"));
}

TEST(start_keeps_the_silence_after_it_and_cannot_pass_the_end) {
    const Sound room = plain_room(0), late = sound_new(RATE, 0.8, 1);
    sound_add(&late, 0, &room, 0.3, 1, 1);
    const Sound on = play(&late, "-s start=100 -s direct=0").sound, off = play(&late, "-s start=100").sound;
    assert_below(peak_db(&on, 0, 0.1995), -100);
    assert_above(peak_db(&on, 0.1995, 0.2005), -6);
    assert_below(peak_db(&off, 0, 0.202), -100);
    const Outcome outcome = shell("dvnd render -s source=response.wav -s start=900 -o never.wav");
    assert_int_equal(outcome.status, 1);
    assert_contains(outcome.output, "start = 900 is past its last sound, at 800 ms");
}

TEST(a_saved_model_knows_its_direct_sound) {
    const Sound room = plain_room(0), pair = sound_new(RATE, 0.5, 2);
    sound_add(&pair, 0, &room, 0, 1, 1);
    sound_add(&pair, 1, &room, 0.01, 1, 1);
    sound_write(&pair, "pair.wav", 0);
    shell_ok("dvnd fit pair.wav -o pair.dvn && dvnd render --rate 44100 -s source=pair.dvn -o out.wav");
    const Sound played = sound_read("out.wav");
    assert_below(excess_db(&played), 9);
}

int main(void) {
    scratch_enter();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_swell_rises_for_as_long_as_it_was_recorded),
        cmocka_unit_test(a_swell_starts_where_it_leaves_the_noise),
        cmocka_unit_test(a_reversed_room_keeps_its_tail_and_its_last_click),
        cmocka_unit_test(each_of_two_spaced_microphones_loses_its_direct_sound),
        cmocka_unit_test(pre_ringing_does_not_let_the_direct_sound_through),
        cmocka_unit_test(a_reflection_as_loud_as_the_direct_sound_stays),
        cmocka_unit_test(a_cabinet_plays_whole),
        cmocka_unit_test(a_cabinet_with_a_trace_of_room_plays_whole),
        cmocka_unit_test(what_may_be_a_cabinet_gets_advice_that_works_and_a_room_gets_none),
        cmocka_unit_test(a_cabinet_plays_whole_after_its_ghost),
        cmocka_unit_test(a_file_of_64_samples_sounds),
        cmocka_unit_test(a_close_microphone_in_a_room_is_no_cabinet),
        cmocka_unit_test(a_ghost_is_left_out_and_start_brings_it_back),
        cmocka_unit_test(a_rising_row_of_faint_ghosts_is_no_swell),
        cmocka_unit_test(what_may_be_a_ghost_is_kept_with_advice_that_works),
        cmocka_unit_test(a_units_dry_click_and_predelay_are_no_ghost),
        cmocka_unit_test(start_keeps_the_silence_after_it_and_cannot_pass_the_end),
        cmocka_unit_test(a_saved_model_knows_its_direct_sound),
    };
    return cmocka_run_group_tests(tests, NULL, sounds_free);
}
