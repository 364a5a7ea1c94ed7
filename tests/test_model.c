// Models: their file, their rates and loudness, and the properties that the paper states.
#include "support/rooms.h"
#include "support/shell.h"

#include "dsp/units.h"
#include "model/assign.h"
#include "model/builtin.h"
#include "model/convert.h"
#include "model/file.h"
#include "patch/pulses.h"

#include <zlib.h>

#define SAMPLES SOURCE_DIR "/tests/samples/"

static double loudness_db(const Model *model) {
    const Sound response = render_model(model, ""), band = sound_band(&response, 100, 10000);
    return total_db(&band) - power_to_db(9900 / (model->rate / 2)); // next to a unit impulse
}

static void reseal(uint8_t *bytes, size_t size) {
    const uint32_t sum = htole32((uint32_t)crc32(0, bytes, (uInt)size - 4));
    memcpy(bytes + size - 4, &sum, 4);
}

TEST(a_saved_model_plays_exactly_as_the_fitted_one) {
    Model *fitted = model_with("source=short.wav", 48000);
    Error error;
    require(model_save(fitted, "short.dvn", &error), "%s", error.text);
    const Sound before = render_model(fitted, "flatten=0.5"), after = render_with("source=short.dvn; flatten=0.5");
    model_release(fitted);
    assert_below(difference_db(&after, &before, HUGE_VAL), -130);
}

TEST(a_model_of_format_1_plays_as_it_did_when_it_was_written) {
    const Sound wanted = sound_read(SAMPLES "model-v1.flac");
    Model *model = model_with("source=" SAMPLES "model-v1.dvn", wanted.rate);
    const Sound now = render_model(model, "");
    model_release(model);
    assert_below(difference_db(&now, &wanted, HUGE_VAL), -80);
}

TEST(a_model_of_format_2_plays_as_it_did_when_it_was_written) {
    const Sound wanted = sound_read(SAMPLES "model-v2.flac");
    Model *model = model_with("source=" SAMPLES "model-v2.dvn", wanted.rate);
    const Sound now = render_model(model, "");
    assert_below(difference_db(&now, &wanted, HUGE_VAL), -80);
    assert_contains(model->misfit, "separate resonances");
    assert_int_equal(model->recorded_count, 2);
    assert_near((double)model->recorded_frames / model->rate, 0.4, 0.01);
    assert_near(model->tails[0].edge_hz, 500, 1e-6);
    model_release(model);
}

TEST(a_verdict_that_is_no_plain_text_or_lacks_its_recording_is_refused) {
    for (int fault = 0; fault < 2; fault++) {
        Error error;
        Model *model = model_load(SAMPLES "model-v2.dvn", &error);
        if (fault == 0)
            model->misfit[3] = '\033';
        else
            model_drop_recording(model);
        assert_false(model_save(model, "wrong.dvn", &error));
        assert_contains(error.text, "verdict");
        model_release(model);
    }
}

TEST(a_damaged_or_newer_model_is_refused_by_name) {
    static const char *const damages[][2] = {
        {"head -c 3000 \"$m\"", "bad.dvn: the model is damaged or cut off"},
        {"{ head -c 500 \"$m\"; printf xyz; tail -c +504 \"$m\"; }", "bad.dvn: the model is damaged"},
        {"{ head -c 8 \"$m\"; printf '\\3'; tail -c +10 \"$m\"; }", "bad.dvn: is a model of format version 3, newer"},
        {"true", "bad.dvn: is not a dvnd model"},
    };
    for (size_t i = 0; i < COUNT(damages); i++) {
        shell_ok("m='" SAMPLES "model-v1.dvn'; %s >bad.dvn", damages[i][0]);
        Error error;
        assert_null(model_load("bad.dvn", &error));
        assert_contains(error.text, damages[i][1]);
    }
}

TEST(a_model_with_an_unstable_filter_is_refused) {
    Model *model = model_with("source=builtin:room", 48000);
    model->tails[0].post.sections[0] = (Biquad){.a1 = -1.9, .a2 = 0.8};
    size_t size = 0;
    uint8_t *bytes = model_encode(model, &size);
    Error error;
    assert_null(model_decode(bytes, size, &error));
    assert_contains(error.text, "filter stability");
    free(bytes);
    model_release(model);
}

TEST(a_model_edited_by_hand_is_refused_or_is_no_louder_than_a_room) {
    Model *model = model_with("source=builtin:room; split=2", 8000);
    size_t size = 0, played = 0;
    uint8_t *good = model_encode(model, &size);
    model_release(model);
    Random random = {.seed = 9};
    for (int round = 0; round < 400; round++) {
        uint8_t *bytes = CLONE(uint8_t, good, size);
        for (int edit = 0; edit < 3; edit++) // the top of a word holds a number's exponent
            bytes[(12 + random_bits(&random) % (size - 16)) | 3] ^= (uint8_t)(1U << random_bits(&random) % 8);
        reseal(bytes, size);
        Error error;
        model = model_decode(bytes, size, &error);
        free(bytes);
        if (!model)
            continue;
        const Sound response = render_model(model, round % 2 ? "" : "flatten=1; reverse_filters=on");
        model_release(model);
        const Sound band = sound_band(&response, 110, 10000);
        assert_below(total_db(&band), 4);      // tails that are made alike add up 3 dB louder
        assert_below(total_db(&response), 15); // the 100 Hz below that band may be 30 dB louder
        sounds_free(NULL);
        played++;
    }
    free(good);
    assert_above(played, 20);
}

TEST(every_room_is_as_loud_as_its_input_at_every_rate) {
    static const char *const sources[] = {
        "builtin:hall",          "builtin:room", "builtin:chamber",         "builtin:plate",
        "builtin:dark-velvet",   "short.wav",    "short.wav; method=paper", "short.wav; method=fvn",
        (SAMPLES "model-v1.dvn")};
    for (size_t i = 0; i < COUNT(sources); i++) {
        double lowest = HUGE_VAL, highest = -HUGE_VAL;
        for (size_t r = 0; r < 3; r++) {
            Model *model = model_with(text_of("source=%s", sources[i]), (double[]){44100, 48000, 96000}[r]);
            const double loudness = loudness_db(model);
            model_release(model);
            lowest = fmin(lowest, loudness);
            highest = fmax(highest, loudness);
        }
        require(highest - lowest < 0.5 && lowest > -1 && highest < 1, "%s goes from %.2f to %.2f dB", sources[i],
                lowest, highest);
    }
}

TEST(a_model_keeps_its_decay_and_colour_at_another_rate) {
    Model *model = model_with("source=short.wav", 48000);
    const Sound wanted = render_model(model, "");
    for (size_t r = 0; r < 3; r++) {
        Model *converted = model_at_rate(model, (double[]){32000, 44100, 192000}[r]);
        const Sound got = render_model(converted, "");
        model_release(converted);
        const Sound after = sound_band(&got, 20, 14000), before = sound_band(&wanted, 20, 14000); // all rates hold this
        assert_near(decay_s(&after, 0.1, 0.4) / decay_s(&before, 0.1, 0.4), 1, 0.03);
        assert_near(brightness_db(&got, 0.1, 0.4), brightness_db(&wanted, 0.1, 0.4), 1);
    }
    model_release(model);
}

TEST(the_built_in_hall_has_the_decay_times_that_it_is_made_from) {
    static const double figures[][2] = {{500, 2.1}, {1000, 2.0}, {2000, 1.8}, {4000, 1.45}};
    const Sound hall = render_with("");
    for (size_t i = 0; i < COUNT(figures); i++) {
        const Sound octave = sound_octave(&hall, figures[i][0]);
        assert_near(decay_s(&octave, 0.1, 1.1) / figures[i][1], 1, 0.1);
    }
}

/// The longest wait of each of three filters, and its share of the pulses.
static void assign(Assignment rule, const float *probabilities, size_t *longest_waits, double *shares) {
    enum { PULSES = 20000 };
    Assigner assigner = {.rule = rule, .filter_count = 3};
    size_t last[3] = {0};
    for (size_t m = 0; m < PULSES; m++) {
        const size_t q = assign_filter(&assigner, probabilities, &(Random){.seed = random_at(1, m)});
        longest_waits[q] = larger(longest_waits[q], m - last[q]);
        last[q] = m;
        shares[q] += 1.0 / PULSES;
    }
}

TEST(naive_assignment_leaves_long_gaps_that_greedy_assignment_does_not) {
    const float even[] = {1 / 3.0F, 1 / 3.0F, 1 / 3.0F};
    size_t naive[3] = {0}, greedy[3] = {0};
    double naive_shares[3] = {0}, greedy_shares[3] = {0};
    assign(ASSIGN_NAIVE, even, naive, naive_shares);
    assign(ASSIGN_GREEDY, even, greedy, greedy_shares);
    for (size_t q = 0; q < 3; q++) {
        assert_above(naive[q], 15);
        assert_below(greedy[q], 4);
        assert_near(naive_shares[q], 1 / 3.0, 0.02);
        assert_near(greedy_shares[q], 1 / 3.0, 0.02);
    }
}

TEST(assignment_by_credit_keeps_the_shares_exact) {
    const float uneven[] = {0.7F, 0.25F, 0.05F};
    size_t waits[3] = {0};
    double shares[3] = {0};
    assign(ASSIGN_CREDIT, uneven, waits, shares);
    for (size_t q = 0; q < 3; q++)
        assert_near(shares[q], (double)uneven[q], 0.001);
}

static PulseList pulses_with(const Model *model, const char *pairs) {
    const Settings settings = settings_with(pairs);
    const Shape shape = shape_of(model, &settings.reverb);
    return pulses_make(&model->tails[0], &shape);
}

TEST(with_no_modification_the_pulses_played_are_those_that_were_fitted_and_measured) {
    static const char *const sources[] = {"short.wav", "short.wav; method=paper", "builtin:dark-velvet"};
    for (size_t i = 0; i < COUNT(sources); i++) {
        Model *model = model_with(text_of("source=%s", sources[i]), 48000);
        const PulseList played = pulses_with(model, ""), plain = pulses_make_plain(model, &model->tails[0]);
        assert_above(plain.count, 100);
        assert_int_equal(played.count, plain.count);
        for (size_t m = 0; m < plain.count; m++) {
            assert_int_equal(played.pulses[m].frame, plain.pulses[m].frame);
            assert_int_equal(played.pulses[m].filter, plain.pulses[m].filter);
            assert_near(played.pulses[m].gain / plain.pulses[m].gain, 1, 1e-5);
        }
        free(played.pulses);
        free(plain.pulses);
        model_release(model);
    }
}

TEST(filtered_velvet_noise_goes_through_its_filters_one_after_another) {
    Model *model = model_with("source=short.wav; method=fvn", 48000);
    assert_int_equal(model->tails[0].filter_count, model->tails[0].frame_count);
    const PulseList list = pulses_with(model, "");
    for (size_t m = 1; m < list.count; m++)
        assert_between(list.pulses[m].filter - list.pulses[m - 1].filter, 0, 1);
    assert_int_equal(list.pulses[list.count - 1].filter, model->tails[0].filter_count - 1);
    free(list.pulses);
    model_release(model);
}

TEST(the_papers_density_falls_in_a_line) {
    Model *model =
        model_with("source=short.wav; method=paper; denoise=off; density_start=2000; density_end=500", 48000);
    const PulseList list = pulses_with(model, "");
    double halves[2] = {0};
    for (size_t m = 0; m < list.count; m++)
        halves[list.pulses[m].frame / 48000.0 > model->split_s + model->tail_s / 2] += 2 / model->tail_s;
    assert_near(halves[0], 1625, 80);
    assert_near(halves[1], 875, 80);
    free(list.pulses);
    model_release(model);
}

TEST(dark_velvet_noise_is_flat_in_the_bass_and_falls_6_db_an_octave) {
    const Sound sound = render_with("source=builtin:dark-velvet");
    double densities_db[4];
    for (size_t i = 0; i < 4; i++) {
        const double hz = (double[]){125, 250, 4000, 8000}[i];
        const Sound octave = sound_octave(&sound, hz);
        densities_db[i] = total_db(&octave) - power_to_db(hz);
    }
    assert_near(densities_db[1] - densities_db[0], 0, 2.5);
    assert_near(densities_db[3] - densities_db[2], -6, 1.5);
}

TEST(no_modification_but_stretch_moves_or_flips_a_pulse) {
    static const char *const changes[] = {"alpha=0.3", "reverse_filters=on", "reverse_decay=on", "flatten=1",
                                          "envelope=0 0 500 20"};
    Model *model = model_with("source=short.wav", 48000);
    const PulseList before = pulses_with(model, "gate=on");
    assert_above(before.count, 100);
    for (size_t i = 0; i < COUNT(changes); i++) {
        const PulseList after = pulses_with(model, text_of("gate=on; %s", changes[i]));
        size_t kept = 0, wanted = 0;
        for (const Pulse *old = before.pulses; old < before.pulses + before.count; old++) {
            wanted += old->frame < 0.2 * 48000; // later ones give way to a reversed early part
            for (size_t m = 0; old->frame < 0.2 * 48000 && m < after.count; m++)
                kept += after.pulses[m].segment == old->segment && after.pulses[m].frame == old->frame &&
                        after.pulses[m].gain * old->gain > 0;
        }
        assert_above(kept, (double)wanted);
        free(after.pulses);
    }
    free(before.pulses);
    model_release(model);
}

TEST(the_longest_densest_tail_is_bounded_in_time_and_in_taps) {
    room_write("long.wav", (Recipe){.seconds = 9, .bass_s = 12, .treble_s = 12, .rate = 8000});
    Model *model = model_with("source=long.wav; method=paper; density_start=8000; density_end=8000", 8000);
    const PulseList list = pulses_with(model, "stretch=4; flatten=1");
    assert_between(list.count * model->tail_count, MAX_PULSES / 2.0, MAX_PULSES);
    assert_near(list.pulses[list.count - 1].frame / 8000.0, model->split_s + 30, 0.1);
    assert_below(fabsf(list.pulses[list.count - 1].gain / list.pulses[list.count / 2].gain), 0.001);
    free(list.pulses);
    model_release(model);
}

int main(void) {
    scratch_enter();
    room_write("short.wav", (Recipe){.seconds = 0.7, .bass_s = 0.7, .treble_s = 0.4});
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_saved_model_plays_exactly_as_the_fitted_one),
        cmocka_unit_test(a_model_of_format_1_plays_as_it_did_when_it_was_written),
        cmocka_unit_test(a_model_of_format_2_plays_as_it_did_when_it_was_written),
        cmocka_unit_test(a_verdict_that_is_no_plain_text_or_lacks_its_recording_is_refused),
        cmocka_unit_test(a_damaged_or_newer_model_is_refused_by_name),
        cmocka_unit_test(a_model_with_an_unstable_filter_is_refused),
        cmocka_unit_test(a_model_edited_by_hand_is_refused_or_is_no_louder_than_a_room),
        cmocka_unit_test(every_room_is_as_loud_as_its_input_at_every_rate),
        cmocka_unit_test(a_model_keeps_its_decay_and_colour_at_another_rate),
        cmocka_unit_test(the_built_in_hall_has_the_decay_times_that_it_is_made_from),
        cmocka_unit_test(naive_assignment_leaves_long_gaps_that_greedy_assignment_does_not),
        cmocka_unit_test(assignment_by_credit_keeps_the_shares_exact),
        cmocka_unit_test(with_no_modification_the_pulses_played_are_those_that_were_fitted_and_measured),
        cmocka_unit_test(filtered_velvet_noise_goes_through_its_filters_one_after_another),
        cmocka_unit_test(the_papers_density_falls_in_a_line),
        cmocka_unit_test(dark_velvet_noise_is_flat_in_the_bass_and_falls_6_db_an_octave),
        cmocka_unit_test(no_modification_but_stretch_moves_or_flips_a_pulse),
        cmocka_unit_test(the_longest_densest_tail_is_bounded_in_time_and_in_taps),
    };
    return cmocka_run_group_tests(tests, NULL, sounds_free);
}
