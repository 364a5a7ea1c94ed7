#include "support/offline.h"

#include "base/thread.h"
#include "dsp/random.h"
#include "dsp/units.h"
#include "engine/state.h"
#include "model/builtin.h"
#include "patch/build.h"
#include "patch/plan.h"
#include "patch/pulses.h"
#include "settings/taper.h"
#include "settings/value.h"

#include <float.h>

static Model *room;

static void submit(Engine *engine, const Model *model, const Settings *settings) {
    const Mix mix = mix_build(&settings->reverb);
    engine_submit(engine, patch_build(model, &settings->reverb), &mix);
}

static void change(Engine *engine, const char *pairs) {
    const Settings settings = settings_with(text_of("dry=off; %s", pairs));
    submit(engine, room, &settings);
}

static Engine *engine_with(const char *pairs) {
    Engine *engine = engine_new(RATE, kernel_chosen());
    change(engine, pairs);
    engine_settle(engine);
    return engine;
}

static Sound play_once(const char *pairs, const Sound *in, size_t period) {
    Engine *engine = engine_with(pairs);
    const Sound out = play(engine, in, period);
    engine_free(engine);
    return out;
}

/// The paper's structure, written out: pulses, each through its filter, then the post-filter; and the early part.
static Sound response_by_definition(const Settings *settings, double seconds) {
    const Shape shape = shape_of(room, &settings->reverb);
    const Sound sum = sound_new(RATE, seconds, CHANNELS);
    for (const Tail *tail = room->tails; tail < room->tails + room->tail_count; tail++) {
        const PulseList list = pulses_make(tail, &shape);
        for (size_t q = 0; q < tail->filter_count; q++) {
            float *branch = sound_new(RATE, seconds, 1).channels[0];
            for (size_t m = 0; m < list.count; m++)
                branch[list.pulses[m].frame] += list.pulses[m].filter == q ? list.pulses[m].gain : 0;
            cascade_filter(&tail->filters[q], branch, sum.frames);
            cascade_filter(&tail->post, branch, sum.frames);
            for (size_t c = 0; c < CHANNELS; c++)
                for (size_t n = 0; n < sum.frames; n++)
                    sum.channels[c][n] += (float)tail->outputs[c] * branch[n];
        }
        free(list.pulses);
    }
    for (const EarlyPath *path = room->early; path < room->early + room->early_count; path++)
        for (size_t n = 0; n < room->early_frames; n++)
            sum.channels[path->output][n] += path->samples[n];
    return sum;
}

TEST(every_kernel_plays_a_direct_convolution_with_the_models_response) {
    const Settings settings = settings_with("dry=off; direct=0");
    const Sound response = response_by_definition(&settings, 0.8), in = burst(0.01, 0.8),
                wanted = sound_new(RATE, 0.8, CHANNELS);
    for (size_t c = 0; c < CHANNELS; c++)
        for (size_t k = 0; k < to_frames(0.01, RATE); k++)
            for (size_t n = k; n < wanted.frames; n++)
                wanted.channels[c][n] += (in.channels[0][k] + in.channels[1][k]) / 2 * response.channels[c][n - k];
    for (size_t rank = 0; kernel_available(rank); rank++) {
        Engine *engine = engine_new(RATE, kernel_available(rank));
        submit(engine, room, &settings);
        engine_settle(engine);
        const Sound out = play(engine, &in, 128);
        engine_free(engine);
        const double gain_db = total_db(&out) - total_db(&wanted);
        assert_near(gain_db, 20 * log10(room->scale), 0.5);
        for (size_t c = 0; c < CHANNELS; c++)
            for (size_t n = 0; n < out.frames; n++)
                out.channels[c][n] *= (float)db_to_gain(-gain_db);
        assert_below(difference_db(&out, &wanted, HUGE_VAL), -90);
    }
}

TEST(any_period_gives_the_same_sound) {
    const char *pairs = "dry=-3; direct=0; duck=6; low_cut=80; high_cut=9000; flatten=0.5";
    const Sound in = burst(0.3, 0.8), wanted = play_once(pairs, &in, 256);
    static const size_t periods[] = {1, 7, 31, 33, 48, 192, 1152, 8191, 8192};
    for (size_t i = 0; i < COUNT(periods); i++) {
        const Sound out = play_once(pairs, &in, periods[i]);
        assert_below(difference_db(&out, &wanted, HUGE_VAL), -120);
    }
}

TEST(an_output_may_be_the_buffer_of_either_input) {
    const Sound in = burst(0.1, 0.3), wanted = play_once("dry=0", &in, 100);
    const Sound crossed = {RATE, in.frames, CHANNELS, {in.channels[1], in.channels[0]}};
    Engine *engine = engine_with("dry=0");
    play_part(engine, &in, &crossed, 0, in.frames);
    engine_free(engine);
    assert_below(difference_db(&crossed, &wanted, HUGE_VAL), -120);
}

TEST(the_dry_path_is_exact_and_has_no_delay) {
    const Sound in = burst(0.1, 0.1), out = play_once("dry=0; wet=off", &in, 48);
    assert_memory_equal(out.channels[1], in.channels[1], in.frames * sizeof(float));
}

TEST(faulty_samples_are_left_out_and_counted) {
    const Sound clean = burst(0.2, 1), faulty = burst(0.2, 1);
    const float faults[] = {NAN, INFINITY, -INFINITY, 1e38F, -1e20F};
    for (size_t i = 0; i < COUNT(faults); i++) {
        faulty.channels[i % 2][1000 * i + 5] = faults[i];
        clean.channels[i % 2][1000 * i + 5] = 0;
    }
    Engine *engine = engine_with("dry=0; duck=10");
    const Sound out = play(engine, &faulty, 64), wanted = play_once("dry=0; duck=10", &clean, 64);
    assert_int_equal(engine_take_faults(engine), COUNT(faults));
    engine_free(engine);
    assert_below(difference_db(&out, &wanted, HUGE_VAL), -120);
}

TEST(a_dying_tail_holds_no_denormals_and_ends_in_silence) {
    const Sound in = burst(0.01, 2);
    for (size_t n = 0; n < in.frames / 100; n++)
        in.channels[0][n] = in.channels[1][n] *= 1e-33F;
    const Sound out = play_once("low_cut=50", &in, 128);
    size_t sounding = 0;
    for (size_t n = 0; n < out.frames; n++) {
        assert_int_not_equal(fpclassify(out.channels[0][n]), FP_SUBNORMAL);
        sounding = out.channels[0][n] != 0 ? n : sounding;
    }
    assert_between((double)sounding / RATE, 0.05, 1.5);
    volatile float tiny = FLT_MIN;
    assert_true(tiny / 2 > 0); // the caller's own mode is back
}

TEST(a_change_carries_on_from_the_same_history) {
    static const char *const changes[] = {"alpha=0.2", "predelay=120", "reverse_decay=on", "stretch=2; high_cut=3000"};
    for (size_t i = 0; i < COUNT(changes); i++) {
        const Sound in = burst(0.3, 1), wanted = play_once(changes[i], &in, 128), out = sound_new(RATE, 1, CHANNELS);
        const size_t at = 15000 + 37 * i, settled = at + to_frames(0.15, RATE);
        Engine *engine = engine_with("");
        play_part(engine, &in, &out, 0, at);
        change(engine, changes[i]);
        play_part(engine, &in, &out, at, in.frames);
        engine_free(engine);
        for (size_t c = 0; c < CHANNELS; c++) {
            memset(out.channels[c], 0, settled * sizeof(float));
            memset(wanted.channels[c], 0, settled * sizeof(float));
        }
        assert_below(difference_db(&out, &wanted, HUGE_VAL), -80);
    }
}

TEST(a_panic_ends_the_tail_for_good_and_the_reverb_plays_on) {
    const Sound in = burst(0.2, 0.2), silence = sound_new(RATE, 1.5, CHANNELS), again = burst(0.1, 1);
    Engine *engine = engine_with("stretch=4");
    play(engine, &in, 128);
    engine_panic(engine);
    const Sound hushed = play(engine, &silence, 128), out = play(engine, &again, 128);
    engine_free(engine);
    assert_above(peak_db(&hushed, 0, 0.005), -30);
    assert_below(peak_db(&hushed, 0.025, HUGE_VAL), -200);
    const Sound wanted = play_once("stretch=4", &again, 128);
    assert_below(difference_db(&out, &wanted, HUGE_VAL), -100);
}

TEST(a_bypassed_reverb_rings_out_and_takes_nothing_new) {
    const Sound first = burst(0.1, 1), both = burst(0.1, 1), wanted = play_once("", &first, 128),
                out = sound_new(RATE, 1, CHANNELS);
    both.channels[0][to_frames(0.2, RATE)] = 1;
    Engine *engine = engine_with("");
    play_part(engine, &both, &out, 0, to_frames(0.11, RATE));
    change(engine, "bypass=on");
    play_part(engine, &both, &out, to_frames(0.11, RATE), both.frames);
    engine_free(engine);
    assert_below(difference_db(&out, &wanted, HUGE_VAL), -80);
}

TEST(playing_ducks_the_reverb_by_the_set_depth_until_it_is_released) {
    const Sound in = burst(0.5, 1.2), plain = play_once("", &in, 128),
                ducked = play_once("duck=12; duck_release=100", &in, 128);
    assert_near(level_db(&ducked, 0.1, 0.5) - level_db(&plain, 0.1, 0.5), -12, 0.1);
    assert_near(level_db(&ducked, 0.65, 1) - level_db(&plain, 0.65, 1), 0, 0.1);
}

/// DVND_TEST_SEED tries another run.
static Random seeded(uint64_t usual) {
    const char *given = getenv("DVND_TEST_SEED");
    return (Random){.seed = given ? strtoull(given, NULL, 10) : usual};
}

/// A tone, under fifty random changes a second.
static double storm_click_db(bool with_fades) {
    Model *models[8] = {NULL};
    size_t model_count = 0;
    for (; builtin_name(model_count); model_count++)
        models[model_count] = model_with(text_of("source=builtin:%s", builtin_name(model_count)), RATE);
    const Sound in = tone(220, 8), out = sound_new(RATE, 8, CHANNELS);
    Settings settings = settings_with("");
    Engine *engine = engine_with("");
    for (size_t n = 0; !with_fades && n < engine->fade.quanta * QUANTUM; n++)
        engine->fade.curve[n] = 1;
    Random random = seeded(11);
    const Model *model = room;
    for (size_t start = 0; start < in.frames; start += 960) {
        const Setting *setting = NULL;
        do
            setting = &setting_table[random_bits(&random) % setting_count];
        while (!setting_is_fader(setting));
        setting_set(setting, &settings, taper_to_value(setting, 0.9 * random_unit(&random)));
        settings.reverb.freeze &= random_unit(&random) < 0.8; // or it would hide all else for half of the time
        model = random_unit(&random) < 0.1 ? models[random_bits(&random) % larger(model_count, 1)] : model;
        if (random_unit(&random) < 0.02)
            engine_panic(engine);
        const bool recalls = random_unit(&random) < 0.1;
        settings.engine.form = random_unit(&random) < 0.05 ? FORM_RENDERED : FORM_AUTO;
        Patch *patch = plan_sound(model, &settings, &(Machine){0}).patch;
        Mix mix = mix_build(&settings.reverb);
        mix.thaw_s = 0.1F;
        (recalls ? engine_recall : engine_submit)(engine, patch, &mix);
        if (!patch_is_rendered(patch) && random_unit(&random) < 0.05) {
            engine_rest(engine, rendered(patch));
            play_part(engine, &in, &out, start, 9600);
            start = smaller(start + 9600, in.frames);
        }
        play_part(engine, &in, &out, start, 960);
    }
    engine_free(engine);
    while (model_count > 0)
        model_release(models[--model_count]);
    return click_db(&out);
}

TEST(a_storm_of_changes_does_not_click) {
    assert_below(storm_click_db(true), -90);
}

TEST(the_same_storm_clicks_when_the_fades_are_taken_out) {
    assert_above(storm_click_db(false), -50);
}

static atomic_bool swapping;

static void *keep_playing(void *engine) {
    float in[48] = {0.1F}, out[CHANNELS][48];
    while (atomic_load(&swapping))
        engine_process(engine, (const float *[]){in, in}, (float *[]){out[0], out[1]}, COUNT(in));
    return NULL;
}

TEST(after_swaps_from_another_thread_the_last_one_plays) {
    Engine *engine = engine_with("");
    atomic_store(&swapping, true);
    const pthread_t audio = thread_start("audio", keep_playing, engine);
    for (int i = 0; i < 150; i++) {
        change(engine, text_of("gate=on; gate_time=%d", 100 + i));
        if (i % 3 == 0)
            engine_submit(engine, NULL, &(Mix){.wet = 0.5F, .feed = 1});
        engine_take_peak(engine, METER_OUT_L);
    }
    engine_panic(engine);
    atomic_store(&swapping, false);
    pthread_join(audio, NULL);
    const Sound silence = sound_new(RATE, 0.2, CHANNELS), in = burst(0.05, 0.5);
    play(engine, &silence, 128);
    assert_true(engine_collect(engine));
    const Sound out = play(engine, &in, 128), wanted = play_once("gate=on; gate_time=249", &in, 128);
    engine_free(engine);
    assert_below(difference_db(&out, &wanted, HUGE_VAL), -100);
}

TEST(any_valid_settings_give_finite_output_no_louder_than_their_levels_say) {
    Random random = seeded(5);
    for (int round = 0; round < 40; round++) {
        Settings settings = settings_with(text_of("source=builtin:%s", builtin_name(random_bits(&random) % 5)));
        for (const Setting *setting = setting_table; setting < setting_table + setting_count; setting++)
            if (setting_is_fader(setting)) // a third of them at an end
                setting_set(setting, &settings,
                            taper_to_value(setting, clamp(1.5 * random_unit(&random) - 0.25, 0, 1)));
        settings.room.split_ms = 1 + 499 * square(random_unit(&random));
        Envelope *envelope = &settings.reverb.envelope;
        envelope->count = random_bits(&random) % 4;
        for (size_t i = 0; i < envelope->count; i++) {
            envelope->ms[i] = 400 * ((double)i + random_unit(&random));
            envelope->db[i] = blend(-90, 24, sqrt(random_unit(&random)));
        }
        ReverbSettings *reverb = &settings.reverb;
        reverb->dry_db = OFF_DB;
        Error error;
        const double rate = (double[]){8000, 22050, 44100, 48000}[random_bits(&random) % 4];
        Model *model = builtin_model(settings.room.source + strlen(BUILTIN_PREFIX), &settings.room, rate, &error);
        Engine *engine = engine_new(rate, kernel_chosen());
        submit(engine, model, &settings);
        engine_settle(engine);
        const Sound in = sound_new(rate, 2, CHANNELS), out = sound_new(rate, 2, CHANNELS);
        in.channels[0][0] = in.channels[1][0] = 0.01F;
        for (size_t start = 0, period = 0; start < in.frames; start += period) {
            period = 1 + random_bits(&random) % (2U << random_bits(&random) % 13);
            play_part(engine, &in, &out, start, period);
        }
        engine_free(engine);
        model_release(model);
        const double longer_db = power_to_db(fmax(1, 1.5 * fmax(reverb->decay_low, reverb->decay_high)));
        const double most_db =
            reverb->wet_db + longer_db + fmax(reverb->direct_db, fmax(reverb->early_db, reverb->late_db));
        require(total_db(&out) - total_db(&in) < fmax(most_db + 3, -250), "round %d is %.1f dB too loud", round,
                total_db(&out) - total_db(&in) - most_db);
        sounds_free(NULL);
    }
}

/// An argument is a pattern of tests to leave out, for an emulator.
int main(int argc, char **argv) {
    if (argc > 1)
        cmocka_set_skip_filter(argv[1]);
    room = model_with("source=builtin:room", RATE);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kernel_plays_a_direct_convolution_with_the_models_response),
        cmocka_unit_test(any_period_gives_the_same_sound),
        cmocka_unit_test(an_output_may_be_the_buffer_of_either_input),
        cmocka_unit_test(the_dry_path_is_exact_and_has_no_delay),
        cmocka_unit_test(faulty_samples_are_left_out_and_counted),
        cmocka_unit_test(a_dying_tail_holds_no_denormals_and_ends_in_silence),
        cmocka_unit_test(a_change_carries_on_from_the_same_history),
        cmocka_unit_test(a_panic_ends_the_tail_for_good_and_the_reverb_plays_on),
        cmocka_unit_test(a_bypassed_reverb_rings_out_and_takes_nothing_new),
        cmocka_unit_test(playing_ducks_the_reverb_by_the_set_depth_until_it_is_released),
        cmocka_unit_test(a_storm_of_changes_does_not_click),
        cmocka_unit_test(the_same_storm_clicks_when_the_fades_are_taken_out),
        cmocka_unit_test(after_swaps_from_another_thread_the_last_one_plays),
        cmocka_unit_test(any_valid_settings_give_finite_output_no_louder_than_their_levels_say),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, sounds_free);
    model_release(room);
    return failed;
}
