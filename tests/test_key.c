// What follows the key or holds the sound: the keyed gate, the ducker's key, the audition hit and freeze.
#include "support/offline.h"

#include "dsp/fft.h"
#include "dsp/random.h"
#include "dsp/units.h"
#include "patch/build.h"

static const char *const SOURCES[] = {"builtin:room", "builtin:plate", "builtin:hall"};
static Model *rooms[COUNT(SOURCES)];
#define HALL rooms[2]

/// A drum: noise and a pitch that rise in `rise_s` and fall by 60 dB in 0.15 s.
static void add_drum(const Sound *sound, double at_s, double level_db, double rise_s, double hz) {
    Random random = {.seed = (uint64_t)(1000 * at_s)};
    for (size_t n = 0, start = to_frames(at_s, RATE); n < to_frames(0.2, RATE); n++) {
        const double time_s = (double)n / RATE, level = db_to_gain(level_db - 400 * time_s) * fmin(time_s / rise_s, 1);
        const double wave =
            hz > 0 ? sin(2 * M_PI * hz * time_s) : random_unit(&random) - 0.5 + 0.5 * sin(2 * M_PI * 190 * time_s);
        for (size_t c = 0; c < CHANNELS; c++)
            sound->channels[c][start + n] += (float)(level * wave);
    }
}

static Sound keyed(const char *pairs, const Sound *in, const Sound *key) {
    const Sound out = sound_of_frames(RATE, in->frames, CHANNELS);
    Engine *engine = engine_playing(HALL, pairs);
    engine_process_keyed(engine, (const float *const *)in->channels, key->channels[0], out.channels, in->frames);
    engine_free(engine);
    return out;
}

TEST(a_hit_keeps_its_burst_and_bleed_30_db_below_it_fires_nothing) {
    static const double thresholds_db[] = {-33, -21, -12}, rises_s[] = {1e-5, 0.001, 0.003};
    for (size_t r = 0; r < COUNT(rooms); r++) {
        const Sound in = sound_new(RATE, 2, CHANNELS);
        add_drum(&in, 0.1, -36, 1e-4, 0);
        add_drum(&in, 0.7, -6, rises_s[r], 0);
        add_drum(&in, 1.5, -36, 1e-4, 0);
        const Sound open = played(rooms[r], "gate=on; flatten=1", &in);
        for (size_t t = 0; t < COUNT(thresholds_db); t++) {
            const Sound out = played(rooms[r], text_of("gate=on; flatten=1; threshold=%f", thresholds_db[t]), &in);
            assert_near(level_db(&out, 0.7, 1.4), level_db(&open, 0.7, 1.4), 0.5);
            assert_below(level_db(&out, 0, 0.7) - level_db(&open, 0, 0.7), -50);
            assert_below(level_db(&out, 1.5, 2) - level_db(&open, 1.5, 2), -50);
        }
    }
}

TEST(a_single_sample_passes_the_gate_whole) {
    const Sound in = sound_new(RATE, 1, CHANNELS);
    in.channels[0][1000] = 0.5F;
    const Sound out = played(rooms[0], "threshold=-20", &in), wanted = played(rooms[0], "", &in);
    assert_below(difference_db(&out, &wanted, HUGE_VAL), -100);
}

TEST(a_gate_on_the_output_holds_and_releases_for_the_set_times) {
    const Sound in = burst(0.1, 1), open = played(HALL, "", &in),
                out = played(HALL, "threshold=-30; key_gates_output=on; key_hold=200; key_release=100", &in);
    assert_near(level_db(&out, 0.01, 0.3), level_db(&open, 0.01, 0.3), 0.01);
    assert_between(level_db(&out, 0.345, 0.355) - level_db(&open, 0.345, 0.355), -14, -9);
    assert_below(peak_db(&out, 0.42, HUGE_VAL), -200);
}

TEST(the_gate_closes_lower_than_it_opens) {
    const Sound in = burst(2, 2), key = tone(1000, 2);
    static const double steps_db[] = {-2, 1, -2, -6}; // next to the threshold, for half a second each
    for (size_t n = 0; n < key.frames; n++)
        key.channels[0][n] *= (float)db_to_gain(steps_db[n * COUNT(steps_db) / key.frames]);
    const Sound open = played(HALL, "", &in), out = keyed("threshold=-26.02; key_gates_output=on", &in, &key);
    assert_below(peak_db(&out, 0, 0.5), -200);
    assert_near(level_db(&out, 0.52, 1.5), level_db(&open, 0.52, 1.5), 0.01);
    assert_below(peak_db(&out, 1.6, 2), -200);
}

TEST(the_keys_filters_tell_a_kick_and_a_hat_from_a_snare_and_leave_the_sound_alone) {
    const Sound in = sound_new(RATE, 1.8, CHANNELS);
    add_drum(&in, 0, -10, 0.005, 50);
    add_drum(&in, 0.6, -10, 0.001, 9000);
    add_drum(&in, 1.2, -10, 0.001, 500);
    const Sound open = played(HALL, "gate=on", &in),
                out = played(HALL, "gate=on; threshold=-25; key_low_cut=250; key_high_cut=2000", &in);
    assert_below(peak_db(&out, 0, 1.2), -200);
    assert_near(level_db(&out, 1.2, 1.8), level_db(&open, 1.2, 1.8), 0.5);
}

TEST(a_key_that_opens_the_gate_on_a_steady_sound_does_not_click) {
    const Sound in = tone(220, 2), key = sound_new(RATE, 2, CHANNELS);
    for (size_t n = 9000; n < key.frames; n += 15013)
        key.channels[0][n] = 1;
    for (int output = 0; output <= 1; output++) {
        const Sound out =
            keyed(text_of("threshold=-20; key_release=5; direct=0; key_gates_output=%d", output), &in, &key);
        assert_above(peak_db(&out, 0.2, 2), -45);
        assert_below(click_db(&out), -70);
    }
}

TEST(the_ducker_hears_the_key_from_its_threshold) {
    const Sound in = burst(1, 1), key = tone(1000, 1), silence = sound_new(RATE, 1, CHANNELS),
                open = played(HALL, "", &in);
    static const double cases[][2] = {{-30, -12}, {-16, -6}, {0, 0}}; // the key peaks at -26 dB
    for (size_t i = 0; i < COUNT(cases); i++) {
        const Sound out = keyed(text_of("duck=12; duck_threshold=%f", cases[i][0]), &in, &key);
        assert_near(level_db(&out, 0.3, 1) - level_db(&open, 0.3, 1), cases[i][1], 0.1);
    }
    const Sound unheard = keyed("duck=12", &in, &silence);
    assert_below(difference_db(&unheard, &open, HUGE_VAL), -120);
}

TEST(the_meters_show_the_key_and_the_gate) {
    const Sound quiet = tone(1000, 0.3);
    for (int opens = 0; opens <= 1; opens++) {
        Engine *engine = engine_playing(HALL, opens ? "threshold=-30" : "threshold=-20");
        play(engine, &quiet, 128);
        assert_near(engine_take_peak(engine, METER_KEY), 0.05, 0.001);
        assert_near(engine_take_peak(engine, METER_OPEN), opens, 0.001);
        assert_between(engine_take_peak(engine, METER_LOAD), 1e-9, 1);
        engine_free(engine);
    }
}

TEST(an_audition_is_one_hit_that_opens_the_gate_and_stays_out_of_the_dry_path) {
    const Sound silence = sound_new(RATE, 2, CHANNELS), out = sound_new(RATE, 2, CHANNELS);
    Engine *engine = engine_playing(HALL, "dry=0; gate=on; predelay=100; threshold=-20");
    engine_audition(engine);
    engine_process_keyed(engine, (const float *const *)silence.channels, silence.channels[0], out.channels, out.frames);
    engine_free(engine);
    assert_below(peak_db(&out, 0, 0.1), -120);
    assert_between(peak_db(&out, 0.1, 0.5), -30, -6);
    assert_below(peak_db(&out, 0.8, HUGE_VAL), -100);
}

static void set_freeze(Engine *engine, const char *pairs) {
    const Settings settings = settings_with(text_of("dry=off; %s", pairs));
    Mix mix = mix_build(&settings.reverb);
    mix.thaw_s = 1.5F;
    engine_submit(engine, NULL, &mix);
}

/// The highest correlation of the left channel with itself more than 50 ms later.
static double self_likeness(const Sound *sound, double from_s) {
    const size_t start = to_frames(from_s, RATE), frames = sound->frames - start, size = fft_good_size(2 * frames);
    float complex *spectrum = fft_spectrum(sound->channels[0] + start, frames, size);
    for (size_t k = 0; k <= size / 2; k++)
        spectrum[k] = bin_power(spectrum[k]);
    float *lags = sound_of_frames(RATE, size, 1).channels[0];
    fftwf_plan plan = fft_plan(FFT_REAL_INVERSE, size);
    fftwf_execute_dft_c2r(plan, spectrum, lags);
    fft_plan_free(plan);
    free(spectrum);
    return peak_of(lags, (Span){to_frames(0.05, RATE), frames}) / lags[0];
}

/// How far the level of any second strays from that of them all.
static double unsteadiness_db(const Sound *sound, int from_s, int to_s) {
    const double mean_db = level_db(sound, from_s, to_s) - power_to_db((to_s - from_s));
    double most_db = 0;
    for (int at_s = from_s; at_s < to_s; at_s++)
        most_db = fmax(most_db, fabs(level_db(sound, at_s, at_s + 1) - mean_db));
    return most_db;
}

TEST(a_freeze_holds_its_level_and_colour_for_a_minute_with_no_loop_whatever_is_played_over_it) {
    for (size_t r = 1; r < COUNT(rooms); r++) {
        const Sound in = burst(61, 61), out = sound_new(RATE, 61, CHANNELS);
        for (size_t c = 0; c < CHANNELS; c++)
            memset(in.channels[c], 0, to_frames(20, RATE) * sizeof(float));
        add_drum(&in, 0.1, -6, 1e-4, 0);
        Engine *engine = engine_playing(rooms[r], "");
        play_between(engine, &in, &out, 0, 0.5);
        set_freeze(engine, "freeze=on");
        play_between(engine, &in, &out, 0.5, 61);
        engine_free(engine);
        assert_near(level_db(&out, 1, 61) - power_to_db(60), level_db(&out, 0.42, 0.5) - power_to_db(0.08), 0.5);
        assert_below(unsteadiness_db(&out, 1, 61), 1.5);
        for (int hz = 125; r == 2 && hz <= 8000; hz *= hz < 500 ? 2 : 4) {
            const Sound band = sound_octave(&out, hz);
            assert_below(unsteadiness_db(&band, 1, 61), 3);
        }
        assert_near(brightness_db(&out, 1, 61), brightness_db(&out, 0.3, 0.45), 3);
        assert_below(self_likeness(&out, 1), 0.3);
        sounds_free(NULL);
    }
}

TEST(a_freeze_follows_wet_and_lets_go_into_a_decay) {
    const Sound in = burst(0.5, 6), out = sound_new(RATE, 6, CHANNELS);
    Engine *engine = engine_playing(HALL, "");
    play_between(engine, &in, &out, 0, 0.5);
    set_freeze(engine, "freeze=on");
    play_between(engine, &in, &out, 0.5, 2);
    set_freeze(engine, "freeze=on; wet=-10");
    play_between(engine, &in, &out, 2, 3.1);
    set_freeze(engine, "wet=-10");
    play_between(engine, &in, &out, 3.1, 6);
    engine_free(engine);
    assert_near(level_db(&out, 2.1, 3.1) - level_db(&out, 1, 2), -10, 0.5);
    assert_near(level_db(&out, 3.1, 3.12) - level_db(&out, 3.08, 3.1), 0, 2);
    assert_near(decay_s(&out, 3.1, 4.1), 1.5, 0.1);
    assert_below(peak_db(&out, 5.5, 6), -100);
}

TEST(a_panic_ends_a_freeze) {
    const Sound in = burst(0.5, 1.5), out = sound_new(RATE, 1.5, CHANNELS);
    Engine *engine = engine_playing(HALL, "");
    play_between(engine, &in, &out, 0, 0.5);
    set_freeze(engine, "freeze=on");
    play_between(engine, &in, &out, 0.5, 1);
    engine_panic(engine);
    set_freeze(engine, "");
    play_between(engine, &in, &out, 1, 1.5);
    engine_free(engine);
    assert_above(peak_db(&out, 0.9, 1), -30);
    assert_below(peak_db(&out, 1.05, 1.5), -200);
}

int main(void) {
    for (size_t r = 0; r < COUNT(rooms); r++)
        rooms[r] = model_with(text_of("source=%s", SOURCES[r]), RATE);
    const struct CMUnitTest tests[] = {
        SOUND_TEST(a_hit_keeps_its_burst_and_bleed_30_db_below_it_fires_nothing),
        SOUND_TEST(a_single_sample_passes_the_gate_whole),
        SOUND_TEST(a_gate_on_the_output_holds_and_releases_for_the_set_times),
        SOUND_TEST(the_gate_closes_lower_than_it_opens),
        SOUND_TEST(the_keys_filters_tell_a_kick_and_a_hat_from_a_snare_and_leave_the_sound_alone),
        SOUND_TEST(a_key_that_opens_the_gate_on_a_steady_sound_does_not_click),
        SOUND_TEST(the_ducker_hears_the_key_from_its_threshold),
        SOUND_TEST(the_meters_show_the_key_and_the_gate),
        SOUND_TEST(an_audition_is_one_hit_that_opens_the_gate_and_stays_out_of_the_dry_path),
        SOUND_TEST(a_freeze_holds_its_level_and_colour_for_a_minute_with_no_loop_whatever_is_played_over_it),
        SOUND_TEST(a_freeze_follows_wet_and_lets_go_into_a_decay),
        SOUND_TEST(a_panic_ends_a_freeze),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    for (size_t r = 0; r < COUNT(rooms); r++)
        model_release(rooms[r]);
    return failed;
}
