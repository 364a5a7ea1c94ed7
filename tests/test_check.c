// The fit's check of itself: what cannot be noise is said to be so, and is played from its recording.
#include "support/rooms.h"
#include "support/shell.h"

#include "dsp/fft.h"
#include "dsp/units.h"
#include "fit/check.h"
#include "model/convert.h"

static const Recipe ROOM = {.seconds = 1.5, .bass_s = 1.5, .treble_s = 1.1};

static void add_mode(const Sound *sound, double hz, double gain, double decay) {
    for (size_t n = 0; n < sound->frames; n++) {
        const double time_s = (double)n / sound->rate;
        sound->channels[0][n] += (float)(gain * sin(2 * M_PI * hz * time_s) * db_to_gain(-60 * time_s / decay));
    }
}

static Sound chord(void) {
    const Sound sound = sound_new(48000, 1.2, 1);
    add_mode(&sound, 260, 0.4, 1.5);
    add_mode(&sound, 330, 0.2, 1.5);
    add_mode(&sound, 390, 0.2, 1.5);
    return sound;
}

/// Two loops whose delays grow with frequency, so that each echo is a chirp.
static Sound spring(void) {
    const size_t size = 1 << 17;
    const Sound sound = sound_of_frames(48000, size, 1);
    float complex *bins = NEW(float complex, size / 2 + 1);
    for (size_t loop = 0; loop < 2; loop++) {
        double turns = 0;
        for (size_t k = 1; k < size / 12; k++) {
            const double delay_s = (loop ? 0.041 : 0.056) * (1 + 0.6 * square(12.0 * (double)k / (double)size));
            turns += delay_s * sound.rate / (double)size;
            const double complex round = cexp(CMPLX(0, -2 * M_PI * turns));
            bins[k] += (float complex)(round / (1 + db_to_gain(-60 * delay_s / 2) * round) / (double)size);
        }
    }
    fftwf_plan plan = fft_plan(FFT_REAL_INVERSE, size);
    float *samples = NEW(float, size);
    fftwf_execute_dft_c2r(plan, bins, samples);
    memcpy(sound.channels[0], samples, size * sizeof *samples);
    fft_plan_free(plan);
    free(samples);
    free(bins);
    return sound;
}

/// What the program plays for a response, which must fail its check for the reason given.
static Sound played_instead(const Sound *response, const char *reason) {
    sound_write(response, "odd.wav", 0);
    const char *said = shell_ok("dvnd render -s source=odd.wav -s direct=0 -o played.wav");
    assert_contains(said, "odd.wav: cannot be modelled");
    assert_contains(said, reason);
    assert_contains(said, "The recording is played");
    return sound_read("played.wav");
}

static void assert_keeps_tail(const Sound *response, const char *reason, double from_s, double to_s) {
    const Sound played = played_instead(response, reason);
    assert_near(level_db(&played, from_s, to_s) - level_db(&played, 0, 0.07),
                level_db(response, from_s, to_s) - level_db(response, 0, 0.07), 1);
}

TEST(a_chord_is_played_from_its_recording) {
    const Sound sound = chord();
    assert_keeps_tail(&sound, "rings at 260 Hz", 0.2, 0.5);
}

TEST(one_long_mode_is_played_from_its_recording) {
    const Sound sound = room_make((Recipe){.seconds = 3.5, .bass_s = 1.2, .treble_s = 1.2});
    add_mode(&sound, 440, 0.0075, 12);
    assert_keeps_tail(&sound, "rings at 440 Hz", 2, 3);
}

TEST(a_rumble_below_the_lowest_band_is_played_from_its_recording) {
    const Sound sound = room_make((Recipe){.seconds = 3.5, .bass_s = 1, .treble_s = 1});
    add_mode(&sound, 35, 1.5, 2.5);
    add_mode(&sound, 70, 0.25, 5);
    assert_keeps_tail(&sound, "it rings at", 2, 3);
}

TEST(a_spring_is_played_from_its_recording) {
    const Sound sound = spring();
    played_instead(&sound, "like a spring");
}

TEST(sharp_echoes_stay_sharp) {
    const Sound sound = sound_new(48000, 1.6, 1);
    for (size_t echo = 0; echo < 5; echo++)
        sound.channels[0][14400 * echo] = (float)pow(0.5, (double)echo + 1);
    const Sound played = played_instead(&sound, "sharp echoes");
    assert_near(level_db(&played, 0.2995, 0.3005), level_db(&played, 0.2, 0.4), 0.1);
}

TEST(so_does_one_slap_amid_reverberation) {
    const Sound sound = room_make(ROOM);
    sound.channels[0][9600] = 2;
    const Sound played = played_instead(&sound, "sharp echoes");
    assert_above(level_db(&played, 0.1995, 0.2005) - level_db(&played, 0.195, 0.205), -1);
}

TEST(a_raw_sweep_is_named_as_one) {
    const Sound sound = sound_new(48000, 1, 1);
    for (size_t n = 0; n < sound.frames; n++) // 50 Hz to 12.8 kHz
        sound.channels[0][n] = (float)(0.5 * sin(2 * M_PI * 50 / (8 * M_LN2) * exp2(8 * (double)n / sound.rate)));
    played_instead(&sound, "a sweep");
}

/// The verdict on a good model once its gains between two times have been multiplied.
static const char *verdict_with_gain(double from_s, double to_s, float gain) {
    Model *model = model_with("source=room.wav", 48000);
    assert_string_equal(model->misfit, "");
    for (Tail *tail = model->tails; tail < model->tails + model->tail_count; tail++)
        for (size_t t = (size_t)(from_s / tail->frame_s); t < (size_t)(to_s / tail->frame_s); t++)
            tail->gains[t] *= gain;
    check_model(model, 24000);
    const char *verdict = text_of("%s", model->misfit);
    model_release(model);
    return verdict;
}

TEST(a_model_that_loses_or_gains_a_tail_or_thumps_fails) {
    const char *lost = verdict_with_gain(0.2, 1, 0.2F), *gained = verdict_with_gain(0.4, 1, 4),
               *thumps = verdict_with_gain(0.3, 0.31, 4.5F);
    assert_contains(lost, "too quiet");
    assert_contains(gained, "too loud");
    assert_contains(thumps, "has a burst");
    assert_contains(thumps, "at 0.3");
}

TEST(ordinary_rooms_pass_at_any_rate) {
    static const Recipe recipes[] = {
        {.seconds = 0.3, .bass_s = 0.2, .treble_s = 0.15, .channels = 2},
        {.seconds = 1.5, .bass_s = 0.8, .treble_s = 0.5, .floor_db = -40, .rate = 44100},
        {.seconds = 0.4, .bass_s = 50, .treble_s = 50, .rate = 96000},
        {.seconds = 2, .bass_s = 0.4, .treble_s = 0.4, .second_s = 3, .second_db = -25, .rate = 8000},
    };
    for (size_t i = 0; i < COUNT(recipes); i++) {
        const Sound room = room_write("plain.wav", recipes[i]);
        Model *model = model_with("source=plain.wav", room.rate);
        assert_string_equal(model->misfit, "");
        model_release(model);
    }
}

TEST(the_papers_methods_are_not_checked) {
    const Sound sound = chord();
    sound_write(&sound, "odd.wav", 0);
    Model *model = model_with("source=odd.wav; method=paper", 48000);
    assert_string_equal(model->misfit, "");
    assert_int_equal(model->recorded_count, 2);
    model_release(model);
}

TEST(the_report_and_the_plot_give_the_verdict_and_the_file_sounds_the_same) {
    const Sound sound = chord(), wanted = played_instead(&sound, "rings");
    const char *report = shell_ok("dvnd fit odd.wav -o odd.dvn --plot odd.svg 2>/dev/null");
    assert_contains(report, "fails its check: it rings at 260 Hz");
    assert_contains(scratch_read("odd.svg"), "fails its check: it rings at 260 Hz");
    const char *said = shell_ok("dvnd render -s source=odd.dvn -s direct=0 -o saved.wav");
    assert_contains(said, "odd.dvn: cannot be modelled: it rings at 260 Hz");
    const Sound saved = sound_read("saved.wav");
    assert_below(difference_db(&saved, &wanted, HUGE_VAL), -100);
    said = shell_ok("dvnd render -s source=odd.dvn -s measured=off -o saved.wav");
    assert_contains(said, "an approximation is played");
}

TEST(a_file_keeps_the_recording_only_if_it_would_be_played) {
    const char *report = shell_ok("dvnd fit room.wav -o auto.dvn");
    assert_contains(report, "passes its check");
    shell_ok("dvnd fit room.wav -s measured=on -o on.dvn");
    Model *without = model_with("source=auto.dvn", 48000), *with = model_with("source=on.dvn", 48000);
    assert_int_equal(without->recorded_count, 0);
    assert_int_equal(with->recorded_count, 2);
    assert_near((double)with->recorded_frames / 48000, ROOM.seconds, 0.1);
    model_release(without);
    model_release(with);
}

TEST(the_recording_and_the_verdict_go_along_to_another_rate) {
    const Sound sound = chord();
    sound_write(&sound, "odd.wav", 0);
    Model *model = model_with("source=odd.wav", 48000), *converted = model_at_rate(model, 96000);
    assert_contains(converted->misfit, "rings at 260 Hz");
    assert_int_equal(converted->recorded_frames, 2 * model->recorded_frames);
    for (size_t n = 10000; n < 10100; n++) // twice the samples pass a tone at the same gain
        assert_near(2 * converted->recorded[1].samples[2 * n], (double)model->recorded[1].samples[n], 1e-4);
    model_release(converted);
    model_release(model);
}

int main(void) {
    scratch_enter();
    room_write("room.wav", ROOM);
    const struct CMUnitTest tests[] = {
        SOUND_TEST(a_chord_is_played_from_its_recording),
        SOUND_TEST(one_long_mode_is_played_from_its_recording),
        SOUND_TEST(a_rumble_below_the_lowest_band_is_played_from_its_recording),
        SOUND_TEST(a_spring_is_played_from_its_recording),
        SOUND_TEST(sharp_echoes_stay_sharp),
        SOUND_TEST(so_does_one_slap_amid_reverberation),
        SOUND_TEST(a_raw_sweep_is_named_as_one),
        SOUND_TEST(a_model_that_loses_or_gains_a_tail_or_thumps_fails),
        SOUND_TEST(ordinary_rooms_pass_at_any_rate),
        SOUND_TEST(the_papers_methods_are_not_checked),
        SOUND_TEST(the_report_and_the_plot_give_the_verdict_and_the_file_sounds_the_same),
        SOUND_TEST(a_file_keeps_the_recording_only_if_it_would_be_played),
        SOUND_TEST(the_recording_and_the_verdict_go_along_to_another_rate),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
