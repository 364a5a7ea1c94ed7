// A recall lets the old sound ring out, and gives the new one only what comes next.
#include "support/offline.h"

#include "dsp/units.h"
#include "engine/state.h"

static Model *hall, *room;

static const char *const GATED = "gate=on; flatten=1; wet=-3";

/// A hit of 50 ms at each of these times, up to one that is negative.
static Sound hits(double seconds, const double *times_s) {
    const Sound hit = burst(0.05, 0.05), sound = sound_new(RATE, seconds, CHANNELS);
    for (; *times_s >= 0; times_s++)
        for (size_t c = 0; c < CHANNELS; c++)
            memcpy(sound.channels[c] + to_frames(*times_s, RATE), hit.channels[c], hit.frames * sizeof(float));
    return sound;
}
#define HITS(seconds, ...) hits(seconds, (const double[]){__VA_ARGS__, -1})

static Sound across_a_recall(const char *before, const char *after, const Sound *in, double at_s) {
    const Sound out = sound_of_frames(RATE, in->frames, CHANNELS);
    Engine *engine = engine_playing(hall, before);
    play_between(engine, in, &out, 0, at_s);
    send_sound(engine_recall, engine, hall, after);
    play_between(engine, in, &out, at_s, HUGE_VAL);
    engine_free(engine);
    return out;
}

TEST(the_old_tail_rings_out_as_it_would_have_and_the_new_sound_hears_what_comes_next) {
    static const char *const olds[] = {"wet=-6; width=0.5", "form=taps; low_cut=100"};
    for (size_t i = 0; i < COUNT(olds); i++) {
        const Sound both = HITS(4, 0, 0.7), first = HITS(4, 0), second = HITS(4, 0.7);
        const Sound out = across_a_recall(olds[i], GATED, &both, 0.5), old = played(hall, olds[i], &first),
                    new = played(hall, GATED, &second), rest = sound_less(&out, &new);
        assert_below(worst_miss_db(&rest, &old, 0.5, 0.7), -90);
        assert_below(worst_miss_db(&rest, &old, 0.7, 1.5), -60);
        assert_below(worst_miss_db(&rest, &old, 1.5, 2), -60);
    }
}

TEST(a_recall_wakes_no_ghost_of_what_was_gated) {
    const Sound in = HITS(3, 0), out = across_a_recall(GATED, "", &in, 0.5), alone = played(hall, GATED, &in),
                ghost = sound_less(&out, &alone);
    assert_above(peak_db(&alone, 0, 0.3), -30);
    assert_below(peak_db(&ghost, 0, HUGE_VAL), -140);
}

TEST(a_ringing_tail_keeps_its_own_keyed_gate) {
    const char *keyed = "threshold=-30; key_gates_output=on";
    const Sound in = HITS(2, 0), alone = played(hall, "", &in), kept = across_a_recall("", keyed, &in, 0.5),
                hidden = across_a_recall(keyed, "", &in, 0.5);
    assert_below(difference_db(&kept, &alone, HUGE_VAL), -100);
    assert_below(peak_db(&hidden, 0.3, HUGE_VAL), -200);
}

TEST(a_steady_sound_through_a_recall_of_the_same_room_is_unchanged) {
    const Sound in = burst(2, 2), out = across_a_recall("", "", &in, 0.5), wanted = played(hall, "", &in);
    assert_below(worst_miss_db(&out, &wanted, 0.4, 2), -90);
}

TEST(panic_and_bypass_apply_to_both_sounds) {
    const Sound in = HITS(2, 0, 0.6, 1.2), out = sound_new(RATE, 2, CHANNELS), first = HITS(2, 0);
    const Sound bypassed = across_a_recall("", "bypass=on", &in, 0.5), alone = played(hall, "", &first);
    assert_below(difference_db(&bypassed, &alone, HUGE_VAL), -100);

    Engine *engine = engine_playing(hall, "");
    play_between(engine, &in, &out, 0, 0.5);
    send_sound(engine_recall, engine, hall, "stretch=2");
    play_between(engine, &in, &out, 0.5, 0.8);
    assert_true(engine_has_leftovers(engine));
    engine_panic(engine);
    play_between(engine, &in, &out, 0.8, 1.1);
    assert_false(engine_has_leftovers(engine));
    engine_free(engine);
    assert_below(peak_db(&out, 0.825, 1.1), -250);
}

TEST(a_tail_that_has_rung_out_is_freed) {
    const Sound in = HITS(2, 0), out = sound_new(RATE, 2, CHANNELS);
    Engine *engine = engine_playing(room, "");
    play_between(engine, &in, &out, 0, 0.1);
    send_sound(engine_recall, engine, hall, "");
    play_between(engine, &in, &out, 0.1, 0.3);
    assert_int_equal(engine->layer_count, 2);
    play_between(engine, &in, &out, 0.3, 2);
    assert_int_equal(engine->layer_count, 1);
    assert_false(engine_has_leftovers(engine));
    engine_free(engine);
}

TEST(stepping_past_many_presets_keeps_the_tail_that_is_heard) {
    const Sound first = HITS(3, 0), in = HITS(3, 0), out = sound_new(RATE, 3, CHANNELS), hiss = burst(3, 3),
                alone = played(hall, "", &first);
    for (size_t n = to_frames(0.1, RATE); n < in.frames; n++)
        in.channels[0][n] = 1e-7F * hiss.channels[0][n];
    Engine *engine = engine_playing(hall, "");
    play_between(engine, &in, &out, 0, 0.2);
    for (int step = 0; step < 30; step++) {
        send_sound(engine_recall, engine, room, "");
        play_between(engine, &in, &out, 0.2 + 0.03 * step, 0.23 + 0.03 * step);
        assert_between(engine->layer_count, 2, MAX_RINGING + 1);
    }
    engine_free(engine);
    assert_below(worst_miss_db(&out, &alone, 0.2, 1.1), -60);
}

TEST(a_very_long_tail_fades_out_before_new_input_overwrites_its_history) {
    Model *small_hall = model_with("", 8000), *small_room = model_with("source=builtin:room", 8000);
    Engine *engine = engine_playing(small_hall, "stretch=4");
    const Sound in = sound_new(8000, 0.05, CHANNELS), out = sound_new(8000, 0.05, CHANNELS);
    in.channels[0][0] = 1;
    play_part(engine, &in, &out, 0, in.frames);
    const Layer *oldest = engine->layers[0];
    const Voice *its_voice = oldest->voice;
    in.channels[0][0] = 1e-6F;
    size_t steps = 0;
    for (; oldest->role != LAYER_UNUSED && oldest->voice == its_voice; steps++) {
        assert_above(history_reach(&oldest->history, &engine->layers[0]->history), (double)its_voice->lasts);
        send_sound(engine_recall, engine, small_room, "");
        play_part(engine, &in, &out, 0, in.frames);
    }
    assert_between(steps, 30, 60); // left alone, it would last for some 200
    engine_free(engine);
    model_release(small_hall);
    model_release(small_room);
}

static float heaviness;

static void recall_heavy(Engine *engine, Patch *patch, const Mix *mix) {
    patch->load = heaviness;
    engine_recall(engine, patch, mix);
}

static void submit_heavy(Engine *engine, Patch *patch, const Mix *mix) {
    patch->load = heaviness;
    engine_submit(engine, patch, mix);
}

TEST(fast_recalls_and_faders_stay_within_the_budget_and_do_not_click) {
    const Sound in = tone(220, 3), out = sound_new(RATE, 3, CHANNELS);
    Engine *engine = engine_new(RATE, kernel_chosen());
    heaviness = LOAD_BUDGET / 3.1F;
    float most = 0;
    for (size_t start = 0; start < in.frames; start += QUANTUM) {
        if (start % 1600 == 0)
            send_sound(start % 4800 == 3200 ? submit_heavy : recall_heavy, engine, hall,
                       text_of("predelay=%zu", start % 47));
        play_part(engine, &in, &out, start, QUANTUM);
        float load = 0;
        for (size_t i = 0; i < engine->layer_count; i++)
            load += layer_load(engine->layers[i]);
        most = fmaxf(most, load);
    }
    engine_settle(engine);
    engine_free(engine);
    assert_between(most, 2.9F * heaviness, LOAD_BUDGET);
    assert_above(peak_db(&out, 2.5, 3), -50);
    assert_below(click_db(&out), -90);
}

int main(void) {
    hall = model_with("", RATE);
    room = model_with("source=builtin:room", RATE);
    const struct CMUnitTest tests[] = {
        SOUND_TEST(the_old_tail_rings_out_as_it_would_have_and_the_new_sound_hears_what_comes_next),
        SOUND_TEST(a_recall_wakes_no_ghost_of_what_was_gated),
        SOUND_TEST(a_ringing_tail_keeps_its_own_keyed_gate),
        SOUND_TEST(a_steady_sound_through_a_recall_of_the_same_room_is_unchanged),
        SOUND_TEST(panic_and_bypass_apply_to_both_sounds),
        SOUND_TEST(a_tail_that_has_rung_out_is_freed),
        SOUND_TEST(stepping_past_many_presets_keeps_the_tail_that_is_heard),
        SOUND_TEST(a_very_long_tail_fades_out_before_new_input_overwrites_its_history),
        SOUND_TEST(fast_recalls_and_faders_stay_within_the_budget_and_do_not_click),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    model_release(hall);
    model_release(room);
    return failed;
}
