#include "support/offline.h"

#include "dsp/fft.h"
#include "dsp/random.h"
#include "dsp/units.h"
#include "patch/build.h"
#include "patch/plan.h"
#include "patch/render.h"
#include "patch/renderer.h"

Sound burst(double noise_s, double seconds) {
    const Sound sound = sound_new(RATE, seconds, CHANNELS);
    Random random = {.seed = 3};
    for (size_t c = 0; c < CHANNELS; c++)
        for (size_t n = 0; n < to_frames(noise_s, RATE); n++)
            sound.channels[c][n] = (float)(0.1 * random_gaussian(&random));
    return sound;
}

Sound tone(double hz, double seconds) {
    const Sound sound = sound_new(RATE, seconds, CHANNELS);
    for (size_t n = 0; n < sound.frames; n++)
        sound.channels[0][n] = sound.channels[1][n] =
            (float)(0.05 * raised_cosine((double)n / RATE / 0.1) * sin(2 * M_PI * hz * (double)n / RATE));
    return sound;
}

void play_part(Engine *engine, const Sound *in, const Sound *out, size_t start, size_t frames) {
    frames = smaller(frames, in->frames - start);
    engine_process(engine, (const float *[]){in->channels[0] + start, in->channels[1] + start},
                   (float *[]){out->channels[0] + start, out->channels[1] + start}, frames);
}

void play_between(Engine *engine, const Sound *in, const Sound *out, double from_s, double to_s) {
    const size_t end = (size_t)fmin(to_s * RATE + 0.5, (double)in->frames);
    for (size_t start = to_frames(from_s, RATE); start < end; start += 128)
        play_part(engine, in, out, start, smaller(128, end - start));
}

Sound play(Engine *engine, const Sound *in, size_t period) {
    const Sound out = sound_of_frames(RATE, in->frames, CHANNELS);
    for (size_t start = 0; start < in->frames; start += period)
        play_part(engine, in, &out, start, period);
    return out;
}

Engine *engine_playing(const Model *model, const char *pairs) {
    const Settings settings = settings_with(text_of("dry=off; %s", pairs));
    size_t tail_frames = 0;
    return render_engine(model, &settings, &tail_frames);
}

Sound played(const Model *model, const char *pairs, const Sound *in) {
    Engine *engine = engine_playing(model, pairs);
    const Sound out = play(engine, in, 128);
    engine_free(engine);
    return out;
}

Patch *send_sound(void (*send)(Engine *, Patch *, const Mix *), Engine *engine, const Model *model, const char *pairs) {
    const Settings settings = settings_with(text_of("dry=off; %s", pairs));
    const Mix mix = mix_build(&settings.reverb);
    Patch *patch = plan_sound(model, &settings, &(Machine){0}).patch;
    send(engine, patch, &mix);
    return patch;
}

Patch *rendered(Patch *taps) {
    Responses responses = renderer_finish(renderer_new(taps, kernel_chosen(), RATE));
    return plan_responses(&responses, &(Machine){0}, RATE).patch;
}

Sound convolved(const Sound *in, const Sound *response) {
    const size_t size = fft_good_size(in->frames + response->frames);
    const Sound mid = sound_of_frames(in->rate, in->frames, 1);
    Sound out = sound_of_frames(in->rate, size, CHANNELS);
    for (size_t n = 0; n < in->frames; n++)
        mid.channels[0][n] = (in->channels[0][n] + in->channels[1][n]) / 2;
    float complex *heard = fft_spectrum(mid.channels[0], mid.frames, size);
    fftwf_plan plan = fft_plan(FFT_REAL_INVERSE, size);
    for (size_t c = 0; c < CHANNELS; c++) {
        float complex *spectrum = fft_spectrum(response->channels[c], response->frames, size);
        for (size_t k = 0; k <= size / 2; k++)
            spectrum[k] *= heard[k] / (float)size;
        fftwf_execute_dft_c2r(plan, spectrum, out.channels[c]);
        free(spectrum);
    }
    fft_plan_free(plan);
    free(heard);
    out.frames = in->frames;
    return out;
}

Sound sound_less(const Sound *a, const Sound *b) {
    const Sound rest = sound_of_frames(a->rate, a->frames, CHANNELS);
    for (size_t c = 0; c < CHANNELS; c++)
        for (size_t n = 0; n < a->frames; n++)
            rest.channels[c][n] = a->channels[c][n] - (n < b->frames ? b->channels[c][n] : 0);
    return rest;
}

double worst_miss_db(const Sound *sound, const Sound *wanted, double from_s, double to_s) {
    const double step_s = 0.02;
    const Sound miss = sound_less(sound, wanted);
    double worst_db = -HUGE_VAL;
    for (int step = 0; from_s + step * step_s < to_s; step++)
        worst_db = fmax(worst_db, level_db(&miss, from_s + step * step_s, from_s + (step + 1) * step_s));
    return worst_db - level_db(wanted, from_s, to_s) + power_to_db((to_s - from_s) / step_s);
}
