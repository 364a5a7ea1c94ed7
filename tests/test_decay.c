// `decay`, `decay_low` and `decay_high`, measured on what the engine plays.
#include "support/rooms.h"
#include "support/shell.h"

#include "dsp/units.h"
#include "model/grid.h"
#include "patch/build.h"
#include "patch/decay.h"
#include "settings/taper.h"

#define DECAY_TEST(name) cmocka_unit_test_teardown(name, sounds_free)

enum { HALL, PLATE, DARK_VELVET, CHURCH, STUDIO, COUPLED, ROOM_COUNT };
static Model *rooms[ROOM_COUNT];

static Model *fit(Recipe recipe, const char *pairs) {
    room_write("room.wav", recipe);
    return model_with(text_of("source=room.wav; %s", pairs), 48000);
}

static int open_rooms(void **state) {
    rooms[HALL] = model_with("source=builtin:hall", 48000);
    rooms[PLATE] = model_with("source=builtin:plate", 44100);
    rooms[DARK_VELVET] = model_with("source=builtin:dark-velvet", 48000);
    rooms[CHURCH] = fit((Recipe){.seconds = 3.5, .bass_s = 3.4, .treble_s = 1.2, .channels = 2, .seed = 1}, "");
    rooms[STUDIO] = fit((Recipe){.seconds = 1, .bass_s = 0.9, .treble_s = 0.4, .seed = 2}, "");
    rooms[COUPLED] = fit((Recipe){.seconds = 2, .bass_s = 1, .treble_s = 0.7, .second_s = 2.5, .second_db = -18}, "");
    return sounds_free(state);
}

static int close_rooms(void **state) {
    for (size_t i = 0; i < ROOM_COUNT; i++)
        model_release(rooms[i]);
    return sounds_free(state);
}

/// The pre-delay leaves room for what the octave filters spread backwards.
static const double PREDELAY_S = 0.05;

static Sound play(const Model *room, const char *pairs) {
    return render_model(room, text_of("predelay=%g; %s", 1000 * PREDELAY_S, pairs));
}

/// ISO 3382's T20: a line through Schroeder's integral from -5 to -25 dB.
static double t20_s(const Sound *sound, double hz) {
    const Sound octave = sound_octave(sound, hz);
    const double whole = 2 * db_to_power(total_db(&octave));
    double left = whole, count = 0, x = 0, xx = 0, y = 0, xy = 0;
    for (size_t n = 0; n < octave.frames && left > whole * db_to_power(-25); n++) {
        if (n % 8 == 0 && left < whole * db_to_power(-5)) {
            const double time_s = (double)n / octave.rate, db = power_to_db(left);
            count++;
            x += time_s;
            xx += time_s * time_s;
            y += db;
            xy += time_s * db;
        }
        left -= square(octave.channels[0][n]) + square(octave.channels[1][n]);
    }
    return -60 * (xx - x * x / count) / (xy - x * y / count);
}

static double middle_t20_s(const Model *room, const char *pairs) {
    const Sound sound = play(room, pairs);
    return (t20_s(&sound, 500) + t20_s(&sound, 1000)) / 2;
}

static DecayReport report(const Model *room, const char *pairs) {
    const Settings settings = settings_with(pairs);
    return decay_report(room, &settings.reverb);
}

static void assert_within(double value, double wanted, double share, const char *what, size_t room) {
    require(fabs(value / wanted - 1) <= share, "room %zu, %s: %.3f s, and not %.3f s", room, what, value, wanted);
}

TEST(decay_gives_its_time_on_any_room) {
    static const double times_s[] = {0.6, 1.8, 7};
    for (size_t r = 0; r < ROOM_COUNT; r++)
        for (size_t i = 0; i < COUNT(times_s); i++) {
            const char *pairs = text_of("stretch=3; decay=%g", times_s[i]);
            assert_within(middle_t20_s(rooms[r], pairs), times_s[i], 0.05, pairs, r);
            assert_false(report(rooms[r], pairs).is_clamped);
        }
}

TEST(decay_holds_within_the_early_part_and_under_any_colour) {
    assert_within(middle_t20_s(rooms[CHURCH], "decay=0.15"), 0.15, 0.1, "short", CHURCH);
    assert_within(middle_t20_s(rooms[CHURCH], "decay=1.8; alpha=0"), 1.8, 0.05, "frozen colour", CHURCH);
}

TEST(a_long_decay_on_a_short_room_is_one_even_slope) {
    const Sound sound = play(rooms[STUDIO], "decay=7"), band = sound_band(&sound, 400, 1500);
    const double step_s = 0.07, step_db = -60 * step_s / 7;
    double levels_db[30];
    for (size_t i = 0; i < COUNT(levels_db); i++) {
        const double from_s = PREDELAY_S + 0.01 + step_s * (double)i;
        levels_db[i] = level_db(&band, from_s, from_s + step_s);
    }
    assert_near(levels_db[1] - levels_db[0], step_db, 4); // from the early part to the tail
    for (size_t i = 2; i < COUNT(levels_db); i++)
        assert_near(levels_db[i] - levels_db[i - 1], step_db, 2);
}

TEST(the_report_is_the_time_that_plays) {
    static const char *const cases[] = {"stretch=0.5", "flatten=0.2", "alpha=0"};
    for (size_t r = 0; r < ROOM_COUNT; r++)
        assert_within(report(rooms[r], "").seconds, middle_t20_s(rooms[r], ""), 0.07, "left alone", r);
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_within(report(rooms[CHURCH], cases[i]).seconds, middle_t20_s(rooms[CHURCH], cases[i]), 0.07, cases[i],
                      CHURCH);
}

TEST(a_time_beyond_the_longest_tail_is_clamped_and_reported) {
    const DecayReport clamped = report(rooms[COUPLED], "decay=30");
    assert_true(clamped.is_clamped);
    assert_between(clamped.seconds, 10, 29);
    assert_within(middle_t20_s(rooms[COUPLED], "decay=30"), clamped.seconds, 0.05, "clamped", COUPLED);
}

TEST(a_room_that_does_not_decay_says_so_and_is_left_alone) {
    static const double times_s[] = {-0.8, 1000}; // a swell, and a level burst
    for (size_t i = 0; i < COUNT(times_s); i++) {
        const Sound made = room_make((Recipe){.seconds = 0.4, .bass_s = times_s[i], .treble_s = times_s[i]});
        sound_write(&made, "level.wav", 0);
        Model *room = model_with("source=level.wav", 48000);
        assert_near(report(room, "").seconds, 0, 0);
        assert_true(report(room, "decay=2").is_clamped);
        const Sound own = play(room, ""), asked = play(room, "decay=2; decay_low=2");
        assert_below(difference_db(&asked, &own, HUGE_VAL), -200);
        model_release(room);
    }
}

static void check_band(size_t r, const char *others, const char *key, double beyond_hz, double within_hz) {
    const Sound own = play(rooms[r], others);
    const double beyond_s = t20_s(&own, beyond_hz), within_s = t20_s(&own, within_hz);
    const double start_s = length_s(&own, -0.2);
    const Sound own_band = sound_octave(&own, beyond_hz);
    for (int power = -1; power <= 1; power += 2) {
        const char *pairs = text_of("%s; %s=%g", others, key, exp2(power));
        const Sound sound = play(rooms[r], pairs), band = sound_octave(&sound, beyond_hz);
        assert_within(t20_s(&sound, beyond_hz), beyond_s * exp2(power), 0.15, pairs, r);
        assert_within(t20_s(&sound, within_hz), within_s, 0.1, pairs, r);
        assert_near(level_db(&sound, 0, start_s), level_db(&own, 0, start_s), 0.5);
        // An octave needs longer to show its level, and the new decay itself accounts for some of the difference.
        assert_near(level_db(&band, 0, PREDELAY_S + 0.02), level_db(&own_band, 0, PREDELAY_S + 0.02), 2.5);
    }
}

TEST(a_band_takes_its_multiple_and_leaves_the_rest_and_the_start_alone) {
    for (size_t r = 0; r < ROOM_COUNT; r++) {
        if (r == STUDIO || r == COUPLED) // ISO 3382 cannot measure half of their time at 63 Hz
            check_band(r, "decay_low_hz=1000", "decay_low", 250, 4000);
        else
            check_band(r, "decay_low_hz=250", "decay_low", 62.5, 1000);
        check_band(r, "decay_high_hz=4000", "decay_high", 16000, 1000);
    }
    check_band(CHURCH, "decay_low_hz=1000; decay=1.8", "decay_low", 250, 4000);
    check_band(HALL, "decay_high_hz=2000; stretch=0.5; decay_low=1.5", "decay_high", 8000, 500);
}

/// The highest crest factor of any tenth of a second in the first 40 dB of an octave's tail. Rare pulses raise it.
static double crest_db(const Model *room, const char *pairs, double hz) {
    const Sound sound = play(room, pairs), band = sound_octave(&sound, hz);
    const double span_s = 0.1, end_s = length_s(&band, -40);
    double highest = 0;
    for (size_t n = 2; (double)n * span_s < end_s; n++) {
        const double from_s = (double)n * span_s, to_s = from_s + span_s;
        const double mean_db = level_db(&band, from_s, to_s) - power_to_db(span_s * band.rate);
        highest = fmax(highest, peak_db(&band, from_s, to_s) - mean_db);
    }
    return highest;
}

TEST(a_band_that_outlasts_the_others_is_as_smooth_as_the_room) {
    for (size_t r = CHURCH; r <= STUDIO; r++) {
        assert_between(crest_db(rooms[r], "decay_low=4; decay_low_hz=500; decay_high=0.25", 125), 6, 14);
        assert_between(crest_db(rooms[r], "decay_high=4; decay_low=0.25", 8000), 10, crest_db(rooms[r], "", 8000) + 4);
    }
}

TEST(the_gate_and_the_reverse_end_all_bands_together) {
    const Sound gated = play(rooms[HALL], "decay_low=3; decay_high=0.5; gate=on; gate_time=300; gate_release=0");
    assert_below(level_db(&gated, PREDELAY_S + 0.31, HUGE_VAL) - total_db(&gated), -45);
    const Sound swell = play(rooms[STUDIO], "decay_low=2; decay_high=0.5; reverse_decay=on");
    const Sound bass = sound_octave(&swell, 125), treble = sound_octave(&swell, 8000);
    assert_near(length_s(&bass, -25), length_s(&treble, -25), 0.05);
}

TEST(an_envelope_cannot_make_a_long_band_blast) {
    const char *rising = "envelope=0 -90 2400 -90 2500 24; decay_high_hz=1000";
    const Sound own = play(rooms[HALL], ""), sound = play(rooms[HALL], text_of("%s; decay_high=4", rising));
    assert_between(total_db(&sound) - total_db(&own), 0, power_to_db(1.5 * 4) + 1);
}

TEST(the_largest_models_stay_within_the_engine_at_any_rate) {
    Model *large[] = {
        fit((Recipe){.seconds = 3, .bass_s = 3, .treble_s = 2}, "method=fvn; density_start=8000; density_end=8000"),
        model_with("source=builtin:dark-velvet", 192000),
        model_with("source=builtin:room", 8000),
    };
    const char *pairs = "decay_low=4; decay_high=4; decay_high_hz=2000";
    for (size_t i = 0; i < COUNT(large); i++) {
        const Settings longest = settings_with(text_of("%s; decay=30; flatten=1", pairs));
        Patch *patch = patch_build(large[i], &longest.reverb);
        assert_between(patch->tap_count, 1000, MAX_PULSES);
        assert_below(patch->depth, MAX_SECTIONS);
        patch_free(patch);
        assert_within(middle_t20_s(large[i], "decay=0.6; decay_low=0.9; decay_high=1.1"), 0.6, 0.08, "large", i);
        model_release(large[i]);
    }
}

TEST(any_model_takes_any_decay_without_a_blast) {
    static const char *const keys[] = {"decay",   "decay_low", "decay_high", "decay_low_hz",  "decay_high_hz",  "alpha",
                                       "stretch", "flatten",   "gate",       "reverse_decay", "reverse_filters"};
    Model *odd[] = {
        fit((Recipe){.seconds = 0.04, .bass_s = 0.05, .treble_s = 0.03}, ""), // it has no tail
        fit((Recipe){.seconds = 0.4, .bass_s = 0.4, .treble_s = 0.1}, "split=1; method=paper"),
        fit((Recipe){.seconds = 0.8, .bass_s = 0.8, .treble_s = 0.5, .channels = 4}, "split=500; layout=true-stereo"),
    };
    Random random = {.seed = 12};
    for (size_t i = 0; i < COUNT(odd); i++) {
        const Sound own = play(odd[i], "");
        const double own_db = total_db(&own);
        for (size_t turn = 0; turn < 12; turn++) {
            char pairs[TEXT_SIZE] = "wet=0";
            for (size_t k = 0; k < COUNT(keys); k++) {
                const Setting *key = setting_find(keys[k]);
                const double travel = clamp(1.6 * random_unit(&random) - 0.3, 0, k == 0 ? 0.6 : 1);
                const double value = taper_to_value(key, travel);
                text_append(pairs, sizeof pairs, "; %s=%g", key->key, key->type == TYPE_SWITCH ? round(value) : value);
            }
            const Sound sound = play(odd[i], pairs);
            require(total_db(&sound) < own_db + 9, "model %zu is %.1f dB up with %s", i, total_db(&sound) - own_db,
                    pairs);
            sounds_free(NULL);
        }
        model_release(odd[i]);
    }
}

int main(void) {
    scratch_enter();
    const struct CMUnitTest tests[] = {
        DECAY_TEST(decay_gives_its_time_on_any_room),
        DECAY_TEST(decay_holds_within_the_early_part_and_under_any_colour),
        DECAY_TEST(a_long_decay_on_a_short_room_is_one_even_slope),
        DECAY_TEST(the_report_is_the_time_that_plays),
        DECAY_TEST(a_time_beyond_the_longest_tail_is_clamped_and_reported),
        DECAY_TEST(a_room_that_does_not_decay_says_so_and_is_left_alone),
        DECAY_TEST(a_band_takes_its_multiple_and_leaves_the_rest_and_the_start_alone),
        DECAY_TEST(a_band_that_outlasts_the_others_is_as_smooth_as_the_room),
        DECAY_TEST(the_gate_and_the_reverse_end_all_bands_together),
        DECAY_TEST(an_envelope_cannot_make_a_long_band_blast),
        DECAY_TEST(the_largest_models_stay_within_the_engine_at_any_rate),
        DECAY_TEST(any_model_takes_any_decay_without_a_blast),
    };
    return cmocka_run_group_tests(tests, open_rooms, close_rooms);
}
