// The dense part, the hand-overs between taps and partitions, and the choice of form on a slow machine.
#include "support/offline.h"
#include "support/rooms.h"
#include "support/shell.h"

#include "dsp/random.h"
#include "dsp/units.h"
#include "patch/build.h"
#include "patch/plan.h"
#include "patch/render.h"

static Model *hall, *fitted;

/// White noise from `delay` on, as a sound and as a patch.
static Patch *noise_patch(size_t delay, size_t frames, Sound *response) {
    *response = sound_of_frames(RATE, delay + frames, CHANNELS);
    Random random = {.seed = frames};
    for (size_t c = 0; c < CHANNELS; c++)
        for (size_t n = delay; n < response->frames; n++)
            response->channels[c][n] = (float)(random_gaussian(&random) / sqrt((double)frames));
    Patch *patch = NEW(Patch, 1);
    patch->length = response->frames;
    dense_init(&patch->dense[patch->dense_count++], INPUT_MID,
               (const float *[]){response->channels[0] + delay, response->channels[1] + delay}, frames, delay);
    return patch;
}

static const Mix all_wet = {.wet = 1, .width = 1, .feed = 1};

TEST(a_dense_part_of_any_length_and_delay_is_a_convolution_with_no_latency_at_any_period) {
    static const size_t cases[][3] = {{0, 1, 64},          {0, 128, 1},      {0, 129, 33},
                                      {127, 2, 128},       {120, 5000, 48},  {1000, 3000, 7},
                                      {24000, 4000, 1152}, {5, 70001, 8192}, {70000, 40000, 256}};
    const Sound in = burst(1, 2.5);
    for (size_t i = 0; i < COUNT(cases); i++) {
        Sound response;
        Engine *engine = engine_new(RATE, kernel_chosen());
        engine_submit(engine, noise_patch(cases[i][0], cases[i][1], &response), &all_wet);
        engine_settle(engine);
        const Sound out = play(engine, &in, cases[i][2]), wanted = convolved(&in, &response);
        engine_free(engine);
        assert_below(difference_db(&out, &wanted, HUGE_VAL), -120);
    }
}

TEST(every_kernel_catches_up_with_a_long_history_in_all_levels) {
    const Sound in = burst(9, 9), out = sound_new(RATE, 9, CHANNELS);
    for (size_t rank = 0; kernel_available(rank); rank++) {
        Sound response;
        Engine *engine = engine_new(RATE, kernel_available(rank));
        engine_submit(engine, noise_patch(0, 10, &response), &all_wet);
        engine_settle(engine);
        play_between(engine, &in, &out, 0, 7);
        Patch *patch = noise_patch(0, 300000, &response);
        assert_int_equal(patch->dense[0].level_count, MAX_LEVELS);
        engine_submit(engine, patch, &all_wet);
        play_between(engine, &in, &out, 7, 9);
        engine_free(engine);
        const Sound wanted = convolved(&in, &response);
        assert_below(worst_miss_db(&out, &wanted, 7.4, 9), -120);
    }
}

TEST(a_rendered_patch_that_slept_wakes_whole) {
    const Sound in = burst(0.05, 2);
    for (size_t c = 0; c < CHANNELS; c++)
        memcpy(in.channels[c] + 60011, in.channels[c], 2400 * sizeof(float));
    Sound response;
    Engine *engine = engine_new(RATE, kernel_chosen());
    engine_submit(engine, noise_patch(0, 30000, &response), &all_wet);
    engine_settle(engine);
    const Sound out = play(engine, &in, 100), wanted = convolved(&in, &response);
    engine_free(engine);
    assert_below(peak_db(&out, 0.7, 1.25), -250);
    assert_below(difference_db(&out, &wanted, HUGE_VAL), -120);
}

static size_t products_done;

static void counting_multiply(const Products *products, const Bins *fresh, Bins *left, Bins *right) {
    products_done += products->count;
    kernel_chosen()->multiply(products, fresh, left, right);
}

static void counting_split(const Pass *pass, Bins *bins) {
    products_done += pass->end - pass->first;
    kernel_chosen()->split(pass, bins);
}

static void counting_join(const Pass *pass, Bins *bins) {
    products_done += pass->end - pass->first;
    kernel_chosen()->join(pass, bins);
}

TEST(the_work_is_spread_evenly_over_the_periods) {
    Kernel kernel = *kernel_chosen();
    kernel.multiply = counting_multiply;
    kernel.split = counting_split;
    kernel.join = counting_join;
    Sound response;
    Engine *engine = engine_new(RATE, &kernel);
    engine_submit(engine, noise_patch(0, 400000, &response), &all_wet);
    engine_settle(engine);
    const Sound in = burst(11, 11), out = sound_new(RATE, 11, CHANNELS);
    play_between(engine, &in, &out, 0, 9);
    size_t most = 0, all = 0, periods = 0;
    for (size_t start = to_frames(9, RATE); start + 128 <= in.frames; start += 128, periods++) {
        products_done = 0;
        play_part(engine, &in, &out, start, 128);
        most = larger(most, products_done);
        all += products_done;
    }
    engine_free(engine);
    assert_between((double)(most * periods) / (double)all, 1, 2);
}

/// Taps, then partitions from 1 s, then taps again from 2 s, as after a fader that came back to where it was.
static void assert_hands_over(const Model *model, const char *pairs, const Sound *in) {
    const Sound out = sound_new(RATE, 3, CHANNELS), impulse = sound_new(RATE, 3, CHANNELS);
    impulse.channels[0][0] = impulse.channels[1][0] = 1;
    const Sound response = played(model, text_of("form=taps; %s", pairs), &impulse), wanted = convolved(in, &response);
    Engine *engine = engine_new(RATE, kernel_chosen());
    Patch *taps = send_sound(engine_submit, engine, model, pairs);
    engine_settle(engine);
    play_between(engine, in, &out, 0, 1);
    engine_rest(engine, rendered(taps));
    play_between(engine, in, &out, 1, 2);
    assert_true(engine_collect(engine));
    send_sound(engine_submit, engine, model, pairs);
    play_between(engine, in, &out, 2, 3);
    assert_false(engine_has_leftovers(engine));
    engine_free(engine);
    assert_below(worst_miss_db(&out, &wanted, 1, 2), -70);
    assert_below(worst_miss_db(&out, &wanted, 2, 3), -70);
}

TEST(each_hand_over_is_a_plain_convolution_also_in_the_bass) {
    static const char *const sounds[] = {"", "gate=on; flatten=1; low_cut=40; high_cut=5000",
                                         "predelay=90; reverse_decay=on; gate=on"};
    const Sound inputs[] = {burst(3, 3), tone(41, 3), tone(70, 3)};
    for (size_t i = 0; i < COUNT(inputs); i++) {
        assert_hands_over(hall, sounds[i], &inputs[i]);
        for (size_t s = 0; s < COUNT(sounds); s++)
            assert_hands_over(fitted, sounds[s], &inputs[i]);
    }
}

/// The frames from a fader's move until it is heard.
static size_t answer_frames(bool while_rendered_warms_up, bool moves_only_wet) {
    const Sound in = burst(3, 3), out = sound_new(RATE, 3, CHANNELS), wanted = played(hall, "", &in);
    Engine *engine = engine_new(RATE, kernel_chosen());
    Patch *taps = send_sound(engine_submit, engine, hall, "");
    engine_settle(engine);
    play_between(engine, &in, &out, 0, 2);
    engine_rest(engine, rendered(taps));
    const double at_s = while_rendered_warms_up ? 2.024 : 2.8;
    play_between(engine, &in, &out, 2, at_s);
    assert_int_equal(engine_collect(engine), !while_rendered_warms_up);
    if (moves_only_wet)
        engine_submit(engine, NULL, &(Mix){.wet = 0.1F, .width = 1, .feed = 1});
    else
        send_sound(engine_submit, engine, hall, "late=off");
    play_between(engine, &in, &out, at_s, 3);
    engine_free(engine);
    size_t n = to_frames(at_s, RATE);
    while (n < out.frames && fabsf(out.channels[0][n] - wanted.channels[0][n]) < 1e-4F)
        n++;
    return n - to_frames(at_s, RATE);
}

TEST(a_fader_answers_as_soon_at_rest_and_on_the_way_there) {
    for (int warming = 0; warming <= 1; warming++) {
        assert_between(answer_frames(warming, false), 192, 288);
        assert_between(answer_frames(warming, true), 0, 96);
    }
}

TEST(a_room_with_two_inputs_keeps_them_apart_when_rendered) {
    room_write("pair.wav", (Recipe){.seconds = 0.5, .bass_s = 0.4, .treble_s = 0.3, .channels = 4});
    static const char *const layouts[] = {"true-stereo", "parallel"};
    for (size_t i = 0; i < COUNT(layouts); i++) {
        Model *model = model_with(text_of("source=pair.wav; layout=%s", layouts[i]), RATE);
        const Sound in = burst(0.2, 1), taps = played(model, "measured=off; form=taps", &in),
                    dense = played(model, "measured=off", &in);
        model_release(model);
        assert_below(difference_db(&dense, &taps, HUGE_VAL), -90);
    }
}

static Plan plan_on(const Machine *machine, const char *pairs) {
    const Settings settings = settings_with(pairs);
    return plan_sound(hall, &settings, machine);
}

/// Frees the plan's patch.
static Sound response_of(Plan plan) {
    const Sound impulse = sound_new(RATE, 12, CHANNELS);
    impulse.channels[0][0] = impulse.channels[1][0] = 1;
    Engine *engine = engine_new(RATE, kernel_chosen());
    engine_submit(engine, plan.patch, &all_wet);
    engine_settle(engine);
    const Sound out = play(engine, &impulse, 4096);
    engine_free(engine);
    return out;
}

TEST(what_is_too_heavy_as_taps_is_rendered_whole_and_what_is_too_heavy_even_so_is_shortened) {
    const Machine small = {.tap_s = 4e-10, .section_s = 1e-8, .dense_s = 2e-9},
                  tiny = {.tap_s = 4e-9, .section_s = 1e-7, .dense_s = 1.2e-8};
    const Plan light = plan_on(&small, "gate=on"), heavy = plan_on(&small, "stretch=4"),
               insisted = plan_on(&small, "stretch=4; form=taps"), cut = plan_on(&tiny, "stretch=4");
    assert_int_equal(light.playing, PLAYING_TAPS);
    assert_true(heavy.playing == PLAYING_RENDERED && heavy.is_too_heavy && heavy.shortened_s == 0);
    assert_int_equal(insisted.playing, PLAYING_RENDERED);
    assert_between(cut.shortened_s, 0.1, 5);
    assert_between(3 * light.patch->load, 0.01, LOAD_BUDGET);
    assert_between(cut.patch->load, 0.1, LOAD_BUDGET);
    patch_free(light.patch);
    patch_free(insisted.patch);
    const Sound wanted = render_model(hall, "stretch=4"), whole = response_of(heavy), shortened = response_of(cut);
    assert_below(difference_db(&whole, &wanted, HUGE_VAL), -70);
    assert_below(difference_db(&shortened, &wanted, cut.shortened_s / 2), -90);
    assert_below(peak_db(&shortened, cut.shortened_s + 0.05, HUGE_VAL), -200);
}

TEST(this_machine_is_measured) {
    const Machine machine = machine_measure(kernel_chosen());
    assert_true(machine.tap_s > 0 && machine.section_s > 0 && machine.dense_s > 0);
    Patch *few = plan_on(&machine, "gate=on; form=rendered").patch,
          *many = plan_on(&machine, "stretch=4; form=rendered").patch;
    assert_true(isfinite(many->load) && few->load > 0 && few->load <= many->load);
    patch_free(few);
    patch_free(many);
}

int main(void) {
    scratch_enter();
    hall = model_with("", RATE);
    room_write("room.wav", (Recipe){.seconds = 1.5, .bass_s = 1.5, .treble_s = 0.6, .channels = 2});
    fitted = model_with("source=room.wav", RATE);
    fitted->misfit[0] = '\0'; // these tests are of the model, however well it fits
    const struct CMUnitTest tests[] = {
        SOUND_TEST(a_dense_part_of_any_length_and_delay_is_a_convolution_with_no_latency_at_any_period),
        SOUND_TEST(every_kernel_catches_up_with_a_long_history_in_all_levels),
        SOUND_TEST(a_rendered_patch_that_slept_wakes_whole),
        SOUND_TEST(the_work_is_spread_evenly_over_the_periods),
        SOUND_TEST(each_hand_over_is_a_plain_convolution_also_in_the_bass),
        SOUND_TEST(a_fader_answers_as_soon_at_rest_and_on_the_way_there),
        SOUND_TEST(a_room_with_two_inputs_keeps_them_apart_when_rendered),
        SOUND_TEST(what_is_too_heavy_as_taps_is_rendered_whole_and_what_is_too_heavy_even_so_is_shortened),
        SOUND_TEST(this_machine_is_measured),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    model_release(hall);
    model_release(fitted);
    return failed;
}
