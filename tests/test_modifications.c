// What each [reverb] key does to the rendered response.
#include "support/rooms.h"
#include "support/shell.h"

#include "dsp/units.h"
#include "patch/pulses.h"

/// Every test runs on a built-in room, and on a room fitted by our method and by the paper's.
static Model *model;
static Sound plain;

static Sound with(const char *pairs) {
    return render_model(model, pairs);
}

static double loudness_db(const Sound *sound) {
    const Sound band = sound_band(sound, 100, 10000);
    return total_db(&band);
}

TEST(the_gate_changes_nothing_before_it_and_leaves_nothing_after_its_release) {
    static const double gates_ms[][2] = {{300, 10}, {150, 50}, {600, 200}, {50, 10}, {100, 5}};
    for (size_t i = 0; i < COUNT(gates_ms); i++) {
        const Sound gated = with(text_of("gate=on; gate_time=%g; gate_release=%g", gates_ms[i][0], gates_ms[i][1]));
        assert_below(difference_db(&gated, &plain, gates_ms[i][0] / 1000), -100);
        assert_below(level_db(&gated, (gates_ms[i][0] + gates_ms[i][1]) / 1000, HUGE_VAL) - total_db(&gated), -60);
    }
}

TEST(alpha_0_stops_the_darkening_and_alpha_2_hastens_it) {
    const Sound frozen = with("alpha=0"), hasty = with("alpha=2");
    assert_below(brightness_db(&plain, 0.7, 0.9) - brightness_db(&plain, 0.1, 0.3), -8);
    assert_near(brightness_db(&frozen, 0.7, 0.9) - brightness_db(&frozen, 0.1, 0.3), 0, 2.5);
    assert_below(brightness_db(&hasty, 0.3, 0.6) - brightness_db(&plain, 0.3, 0.6), -3);
}

TEST(reversed_filters_brighten_and_the_level_still_falls) {
    const Sound reversed = with("reverse_filters=on");
    const double end_s = model->split_s + model->tail_s;
    assert_above(brightness_db(&reversed, end_s - 0.3, end_s - 0.05) - brightness_db(&reversed, 0.15, 0.4), 8);
    assert_below(level_db(&reversed, 1, 1.2) - level_db(&reversed, 0.2, 0.4), -15);
}

TEST(a_reversed_decay_swells_and_ends_in_the_early_part) {
    const Sound reversed = with("reverse_decay=on"), gated = with("reverse_decay=on; gate=on; gate_time=400");
    const double end_s = model->split_s + model->tail_s;
    for (int i = 1; i < 4; i++)
        assert_above(level_db(&reversed, end_s * i / 4, end_s * (i + 1) / 4) -
                         level_db(&reversed, end_s * (i - 1) / 4, end_s * i / 4),
                     5);
    assert_above(level_db(&gated, 0.3, 0.4) - level_db(&gated, 0, 0.1), 5);
    assert_near(length_s(&gated, -40), 0.41, 0.02);
}

TEST(stretch_2_doubles_the_tail_and_keeps_its_colour) {
    const Sound longer = with("stretch=2");
    const double split_s = model->split_s;
    assert_near(decay_s(&longer, split_s + 0.2, split_s + 2) / decay_s(&plain, split_s + 0.1, split_s + 1), 2, 0.1);
    assert_near((double)(longer.frames - plain.frames) / plain.rate, model->tail_s, 0.02);
    assert_near(brightness_db(&longer, split_s + 0.6, split_s + 1.2),
                brightness_db(&plain, split_s + 0.3, split_s + 0.6), 2);
}

TEST(any_stretch_that_decay_may_ask_for_gives_a_sane_and_smooth_tail) {
    static const double stretches[] = {0.005, 0.05, 30, 300};
    for (size_t i = 0; i < COUNT(stretches); i++) {
        Settings settings = settings_with("");
        double loudnesses[2];
        for (size_t step = 0; step < 2; step++) {
            settings.reverb.stretch = stretches[i] * (step ? 1.01 : 1);
            const Shape shape = shape_of(model, &settings.reverb);
            const PulseList list = pulses_make(&model->tails[0], &shape);
            assert_between(list.count, 2, MAX_PULSES);
            assert_below(list.pulses[list.count - 1].frame / model->rate, model->split_s + 30.001);
            loudnesses[step] = pulses_loudness(&model->tails[0], &list);
            free(list.pulses);
        }
        assert_near(power_to_db(loudnesses[1] / loudnesses[0]), 0, 0.5);
    }
}

TEST(an_envelope_is_applied_on_top) {
    const Sound shaped = with("envelope=0 0 300 0 400 -20 2000 -20");
    assert_below(difference_db(&shaped, &plain, 0.3), -100);
    assert_near(level_db(&shaped, 0.45, 0.9) - level_db(&plain, 0.45, 0.9), -20, 0.1);
}

TEST(predelay_moves_the_whole_response) {
    Sound delayed = with("predelay=125");
    assert_below(peak_db(&delayed, 0, 0.125), -150);
    for (size_t c = 0; c < CHANNELS; c++)
        delayed.channels[c] += 6000;
    delayed.frames -= 6000;
    assert_below(difference_db(&delayed, &plain, HUGE_VAL), -100);
}

TEST(beats_stand_for_times_at_the_tempo) {
    const Sound by_beats = with("gate=on; gate_beats=0.5; predelay_beats=0.125; tempo=120; gate_time=900");
    const Sound by_times = with("gate=on; gate_time=250; predelay=62.5");
    assert_int_equal(by_beats.frames, by_times.frames);
    assert_memory_equal(by_beats.channels[0], by_times.channels[0], by_times.frames * sizeof(float));
}

TEST(flatten_1_makes_a_dense_level_burst_and_flatten_2_a_rise) {
    const Sound flat = with("flatten=1; gate=on; gate_time=800; alpha=0"),
                rising = with("flatten=2; gate=on; gate_time=800");
    for (int i = 0; i < 8; i++)
        assert_near(level_db(&flat, 0.1 * i, 0.1 * (i + 1)), total_db(&flat) - power_to_db(8), 1.5);
    for (int i = 2; i < 160; i++) // no hole of 5 ms
        assert_above(level_db(&flat, 0.005 * i, 0.005 * (i + 1)), total_db(&flat) - power_to_db(160) - 5);
    assert_above(level_db(&rising, 0.6, 0.8) - level_db(&rising, 0, 0.2), 15);
}

TEST(the_levels_move_their_own_parts) {
    const Sound no_tail = with("late=off"), no_early = with("early=off"), quiet = with("wet=-6");
    assert_below(level_db(&no_tail, model->split_s + 0.002, HUGE_VAL), -120);
    assert_below(level_db(&no_early, 0, model->split_s - 0.001), -120);
    assert_near(level_db(&no_early, 0.2, 1), level_db(&plain, 0.2, 1), 0.01);
    assert_near(total_db(&quiet) - total_db(&plain), -6, 0.001);
}

TEST(width_goes_from_mono_through_uncorrelated_to_wide) {
    const Sound mono = with("width=0"), wide = with("width=2"), treble = sound_band(&plain, 1000, 16000);
    const size_t split = to_frames(0.09, plain.rate);
    assert_near(correlation(mono.channels[0], mono.channels[1], mono.frames), 1, 1e-6);
    assert_near(correlation(treble.channels[0] + split, treble.channels[1] + split, treble.frames - split), 0, 0.15);
    assert_below(correlation(wide.channels[0] + split, wide.channels[1] + split, wide.frames - split), -0.4);
}

TEST(the_cuts_are_3_db_down_at_their_corners_and_steep_beyond) {
    const Sound cut = with("low_cut=400; high_cut=4000");
    static const double wanted[][2] = {{100, -24}, {400, -3}, {1250, 0}, {4000, -3}};
    for (size_t i = 0; i < COUNT(wanted); i++) {
        const Sound after = sound_band(&cut, wanted[i][0] / 1.1, wanted[i][0] * 1.1),
                    before = sound_band(&plain, wanted[i][0] / 1.1, wanted[i][0] * 1.1);
        assert_near(total_db(&after) - total_db(&before), wanted[i][1], 1.2);
    }
}

TEST(no_modification_is_louder_than_the_room) {
    static const char *const lifts[] = {"stretch=4",
                                        "flatten=1",
                                        "flatten=2; stretch=4",
                                        "envelope=0 24",
                                        "alpha=0",
                                        "direct=0",
                                        "width=2",
                                        "reverse_filters=on",
                                        "reverse_decay=on; flatten=1; gate=on; gate_time=4000"};
    for (size_t i = 0; i < COUNT(lifts); i++) {
        const Sound lifted = with(lifts[i]);
        const double change_db = loudness_db(&lifted) - loudness_db(&plain);
        require(change_db < 1 && change_db > -3, "%s moves it by %.1f dB", lifts[i], change_db);
    }
}

static int open_room(void **pairs) {
    static const char *opened;
    if (opened != *pairs) {
        model_release(model);
        model = model_with(*pairs, 48000);
        opened = *pairs;
    }
    plain = with("");
    return 0;
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_gate_changes_nothing_before_it_and_leaves_nothing_after_its_release),
        cmocka_unit_test(alpha_0_stops_the_darkening_and_alpha_2_hastens_it),
        cmocka_unit_test(reversed_filters_brighten_and_the_level_still_falls),
        cmocka_unit_test(a_reversed_decay_swells_and_ends_in_the_early_part),
        cmocka_unit_test(stretch_2_doubles_the_tail_and_keeps_its_colour),
        cmocka_unit_test(any_stretch_that_decay_may_ask_for_gives_a_sane_and_smooth_tail),
        cmocka_unit_test(an_envelope_is_applied_on_top),
        cmocka_unit_test(predelay_moves_the_whole_response),
        cmocka_unit_test(beats_stand_for_times_at_the_tempo),
        cmocka_unit_test(flatten_1_makes_a_dense_level_burst_and_flatten_2_a_rise),
        cmocka_unit_test(the_levels_move_their_own_parts),
        cmocka_unit_test(width_goes_from_mono_through_uncorrelated_to_wide),
        cmocka_unit_test(the_cuts_are_3_db_down_at_their_corners_and_steep_beyond),
        cmocka_unit_test(no_modification_is_louder_than_the_room),
    };
    static const char *const rooms[] = {"source=builtin:hall", "source=hall.wav", "source=hall.wav; method=paper"};
    scratch_enter();
    room_write("hall.wav", (Recipe){.seconds = 2, .bass_s = 2, .treble_s = 0.9});
    // One TAP stream has one plan, so the rooms share a group.
    struct CMUnitTest all[COUNT(rooms) * COUNT(tests)];
    char names[COUNT(all)][200];
    for (size_t i = 0; i < COUNT(all); i++) {
        all[i] = tests[i % COUNT(tests)];
        text_format(names[i], sizeof names[i], "%s (%s)", all[i].name, rooms[i / COUNT(tests)]);
        all[i].name = names[i];
        all[i].initial_state = (void *)rooms[i / COUNT(tests)];
        all[i].setup_func = open_room;
        all[i].teardown_func = sounds_free;
    }
    const int failed = cmocka_run_group_tests(all, NULL, NULL);
    model_release(model);
    return failed;
}
