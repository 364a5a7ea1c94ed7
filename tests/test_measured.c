// `measured`: playing the recording itself.
#include "support/offline.h"
#include "support/rooms.h"
#include "support/shell.h"

#include "dsp/units.h"
#include "patch/plan.h"
#include "patch/render.h"

static Model *room;
static const Recipe RECIPE = {.seconds = 1.6, .bass_s = 1.2, .treble_s = 1.2, .channels = 2};

static Sound heard(const char *pairs) {
    const Settings settings = settings_with(text_of("measured=on; %s", pairs));
    Rendering rendering = render_sound(room, &settings);
    const Sound sound = sound_of_frames(RATE, rendering.frames, CHANNELS);
    for (size_t c = 0; c < CHANNELS; c++)
        memcpy(sound.channels[c], rendering.channels[c], sound.frames * sizeof(float));
    rendering_free(&rendering);
    return sound;
}

static Playing playing(const Model *model, const char *pairs) {
    const Settings settings = settings_with(pairs);
    const Plan plan = plan_sound(model, &settings, &(Machine){0});
    patch_free(plan.patch);
    return plan.playing;
}

/// How like the file's waveform it is from 0.2 to 0.3 s, if that comes `delay_s` later.
static double likeness(const Sound *sound, double delay_s) {
    const Sound file = sound_read("room.wav");
    return correlation(sound->channels[1] + to_frames(0.2 + delay_s, RATE), file.channels[1] + to_frames(0.2, RATE),
                       to_frames(0.1, RATE));
}

TEST(the_recording_is_played_as_it_is_and_as_loud_as_its_model) {
    const Sound recorded = heard(""), modelled = heard("measured=off");
    assert_above(likeness(&recorded, 0), 0.999);
    assert_below(fabs(likeness(&modelled, 0)), 0.2);
    assert_near(total_db(&recorded), total_db(&modelled), 0.5);
    assert_below(peak_db(&recorded, 0, 0.002), -120);
}

TEST(the_gate_the_predelay_and_the_levels_act_on_the_recording) {
    const Sound plain = heard(""), gated = heard("gate=on; gate_time=400; gate_release=20; predelay=50"),
                tilted = heard("early=-6; late=-12; wet=-3"), drawn = heard("envelope=0 0 150 0 200 -20");
    assert_above(likeness(&gated, 0.05), 0.999);
    assert_below(peak_db(&gated, 0, 0.05), -120);
    assert_near(level_db(&gated, 0.05, 0.45), level_db(&plain, 0, 0.4), 0.01);
    assert_below(peak_db(&gated, 0.471, HUGE_VAL), -120);
    assert_near(level_db(&tilted, 0.01, 0.08) - level_db(&plain, 0.01, 0.08), -9, 0.01);
    assert_near(level_db(&tilted, 0.09, 1) - level_db(&plain, 0.09, 1), -15, 0.01);
    assert_near(level_db(&drawn, 0.2, 1) - level_db(&plain, 0.2, 1), -20, 0.01);
    assert_above(likeness(&drawn, 0), 0.999);
}

TEST(flatten_levels_the_recording_and_makes_it_no_louder) {
    const Sound plain = heard(""), flat = heard("flatten=1; gate=on; gate_time=700"),
                rising = heard("flatten=2; gate=on; gate_time=700");
    assert_near(level_db(&flat, 0.6, 0.7), level_db(&flat, 0.1, 0.2), 1);
    assert_above(likeness(&flat, 0), 0.95);
    assert_near(level_db(&rising, 0.6, 0.7) - level_db(&rising, 0.1, 0.2), 21, 2);
    assert_near(total_db(&flat), total_db(&plain), 1);
    assert_near(total_db(&rising), total_db(&plain), 1);
}

static double octave_change_db(const Sound *sound, const Sound *plain, double hz) {
    const Sound band = sound_band(sound, hz / 1.1, hz * 1.1), plain_band = sound_band(plain, hz / 1.1, hz * 1.1);
    return total_db(&band) - total_db(&plain_band);
}

TEST(the_cuts_and_the_width_act_on_the_recording) {
    const Sound plain = heard(""), cut = heard("low_cut=400; high_cut=4000"), mono = heard("width=0");
    assert_near(octave_change_db(&cut, &plain, 200), -12.3, 0.7);
    assert_near(octave_change_db(&cut, &plain, 4000), -3, 0.3);
    assert_above(correlation(mono.channels[0], mono.channels[1], mono.frames), 0.9999);
}

TEST(the_model_takes_over_where_a_control_needs_it) {
    static const char *const controls[] = {"stretch=1.5", "alpha=0.5",   "reverse_filters=on", "reverse_decay=on",
                                           "decay=1",     "decay_low=2", "decay_high=0.5"};
    assert_int_equal(playing(room, "measured=on; form=taps; gate=on; flatten=1"), PLAYING_MEASURED);
    for (size_t i = 0; i < COUNT(controls); i++)
        assert_int_equal(playing(room, text_of("measured=on; %s", controls[i])), PLAYING_TAPS);
}

TEST(auto_follows_the_verdict_and_a_room_with_no_recording_plays_its_model) {
    Model *made = model_with("source=builtin:room", RATE), *judged = CLONE(Model, room, 1);
    assert_int_equal(playing(made, "measured=on"), PLAYING_TAPS);
    judged->misfit[0] = '\0';
    assert_int_equal(playing(judged, ""), PLAYING_TAPS);
    text_copy(judged->misfit, sizeof judged->misfit, "it rings");
    assert_int_equal(playing(judged, ""), PLAYING_MEASURED);
    assert_int_equal(playing(judged, "measured=off"), PLAYING_TAPS);
    free(judged);
    model_release(made);
}

TEST(the_model_and_the_recording_hand_over_on_the_same_history_without_a_click) {
    const Sound in = tone(220, 4), out = sound_new(RATE, 4, CHANNELS), recorded = played(room, "measured=on", &in),
                stretched = played(room, "stretch=1.2", &in);
    Engine *engine = engine_playing(room, "measured=on");
    play_between(engine, &in, &out, 0, 1);
    send_sound(engine_submit, engine, room, "measured=on; stretch=1.2");
    play_between(engine, &in, &out, 1, 2.5);
    send_sound(engine_submit, engine, room, "measured=on");
    play_between(engine, &in, &out, 2.5, 4);
    engine_free(engine);
    assert_below(worst_miss_db(&out, &stretched, 1.5, 2.5), -70);
    assert_below(worst_miss_db(&out, &recorded, 2.7, 4), -100);
    assert_below(click_db(&out), -90);
}

TEST(process_plays_what_render_writes) {
    const Sound in = burst(0.1, 0.3);
    sound_write(&in, "in.wav", 0);
    const char *options = "-s source=room.wav -s measured=on -s dry=off -s flatten=0.5 -s low_cut=90 -s width=1.4";
    shell_ok("dvnd render %s -o response.wav && dvnd process %s in.wav out.wav", options, options);
    const Sound out = sound_read("out.wav"), response = sound_read("response.wav"),
                padded = burst(0.1, (double)out.frames / RATE), wanted = convolved(&padded, &response);
    assert_below(difference_db(&out, &wanted, HUGE_VAL), -100);
}

int main(void) {
    scratch_enter();
    room_write("room.wav", RECIPE);
    room = model_with("source=room.wav", RATE);
    const struct CMUnitTest tests[] = {
        SOUND_TEST(the_recording_is_played_as_it_is_and_as_loud_as_its_model),
        SOUND_TEST(the_gate_the_predelay_and_the_levels_act_on_the_recording),
        SOUND_TEST(flatten_levels_the_recording_and_makes_it_no_louder),
        SOUND_TEST(the_cuts_and_the_width_act_on_the_recording),
        SOUND_TEST(the_model_takes_over_where_a_control_needs_it),
        SOUND_TEST(auto_follows_the_verdict_and_a_room_with_no_recording_plays_its_model),
        SOUND_TEST(the_model_and_the_recording_hand_over_on_the_same_history_without_a_click),
        SOUND_TEST(process_plays_what_render_writes),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    model_release(room);
    return failed;
}
