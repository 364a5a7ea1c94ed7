#include "support/sound.h"

#include "dsp/fft.h"
#include "dsp/units.h"
#include "fit/room.h"
#include "patch/render.h"
#include "settings/ini.h"

#include <sndfile.h>

static float *kept[1 << 14];
static size_t kept_count;

static float *keep(float *samples) {
    require(kept_count < COUNT(kept), "too many sounds");
    return kept[kept_count++] = samples;
}

int sounds_free(void **state) {
    (void)state;
    while (kept_count > 0)
        free(kept[--kept_count]);
    return 0;
}

Sound sound_of_frames(double rate, size_t frames, size_t count) {
    Sound sound = {rate, frames, count};
    for (size_t c = 0; c < count; c++)
        sound.channels[c] = keep(NEW(float, frames));
    return sound;
}

Sound sound_new(double rate, double seconds, size_t count) {
    return sound_of_frames(rate, to_frames(seconds, rate), count);
}

void sound_write(const Sound *sound, const char *path, int format) {
    SF_INFO info = {.samplerate = (int)sound->rate,
                    .channels = (int)sound->count,
                    .format = format ? format : SF_FORMAT_WAV | SF_FORMAT_FLOAT};
    SNDFILE *file = sf_open(path, SFM_WRITE, &info);
    require(file, "cannot write %s: %s", path, sf_strerror(NULL));
    float *mixed = NEW(float, sound->frames * sound->count);
    for (size_t i = 0; i < sound->frames * sound->count; i++)
        mixed[i] = sound->channels[i % sound->count][i / sound->count];
    sf_writef_float(file, mixed, (sf_count_t)sound->frames);
    sf_close(file);
    free(mixed);
}

Sound sound_read(const char *path) {
    SF_INFO info = {0};
    SNDFILE *file = sf_open(path, SFM_READ, &info);
    require(file && info.channels <= 4, "cannot read %s: %s", path, sf_strerror(NULL));
    const Sound sound = sound_of_frames(info.samplerate, (size_t)info.frames, (size_t)info.channels);
    float *mixed = NEW(float, sound.frames *sound.count);
    sf_readf_float(file, mixed, info.frames);
    for (size_t i = 0; i < sound.frames * sound.count; i++)
        sound.channels[i % sound.count][i / sound.count] = mixed[i];
    sf_close(file);
    free(mixed);
    return sound;
}

Settings settings_with(const char *pairs) {
    char text[4 * TEXT_SIZE], *rest = text;
    text_copy(text, sizeof text, pairs);
    const char *words[MAX_SETTINGS] = {"wet=0"};
    size_t count = 1;
    for (char *word = NULL; (word = strsep(&rest, ";"));)
        if (*text_trim(word))
            words[count++] = word;
    Settings settings;
    Error error;
    require(settings_load(&(SettingsSource){NULL, words, count}, &settings, &error), "%s", error.text);
    return settings;
}

Model *model_with(const char *pairs, double rate) {
    const Settings settings = settings_with(pairs);
    Error error;
    Model *model = room_open(&settings.room, rate, &(Observer){0}, &error);
    require(model, "%s", error.text);
    return model;
}

Sound render_model(const Model *model, const char *pairs) {
    const Settings settings = settings_with(pairs);
    const Rendering rendering = render_response(model, &settings.reverb, kernel_chosen());
    return (Sound){model->rate, rendering.frames, CHANNELS, {keep(rendering.channels[0]), keep(rendering.channels[1])}};
}

Sound render_with(const char *pairs) {
    Model *model = model_with(pairs, 48000);
    const Sound sound = render_model(model, pairs);
    model_release(model);
    return sound;
}

Sound sound_band(const Sound *sound, double low_hz, double high_hz) {
    const double edge = 0.25; // octaves
    const size_t size = fft_good_size(sound->frames + to_frames(0.3, sound->rate));
    Sound band = sound_of_frames(sound->rate, size, sound->count);
    band.frames = sound->frames;
    fftwf_plan inverse = fft_plan(FFT_REAL_INVERSE, size);
    for (size_t c = 0; c < sound->count; c++) {
        float complex *bins = fft_spectrum(sound->channels[c], sound->frames, size);
        for (size_t k = 0; k <= size / 2; k++) {
            const double hz = ((double)k + 1e-9) * sound->rate / (double)size;
            const double gain =
                raised_cosine(log2(hz / low_hz) / edge + 0.5) * raised_cosine(log2(high_hz / hz) / edge + 0.5);
            bins[k] *= (float)(gain / (double)size);
        }
        fftwf_execute_dft_c2r(inverse, bins, band.channels[c]);
        free(bins);
    }
    fft_plan_free(inverse);
    return band;
}

Sound sound_octave(const Sound *sound, double hz) {
    return sound_band(sound, hz / M_SQRT2, hz * M_SQRT2);
}

static size_t frame_at(const Sound *sound, double time_s) {
    return (size_t)clamp(round(time_s * sound->rate), 0, (double)sound->frames);
}

double level_db(const Sound *sound, double from_s, double to_s) {
    const size_t end = frame_at(sound, to_s);
    double energy = 0;
    for (size_t c = 0; c < sound->count; c++)
        for (size_t n = frame_at(sound, from_s); n < end; n++)
            energy += square(sound->channels[c][n]);
    require(isfinite(energy), "a sound holds NaN or infinity");
    return power_to_db(energy / (double)sound->count);
}

double total_db(const Sound *sound) {
    return level_db(sound, 0, HUGE_VAL);
}

double peak_db(const Sound *sound, double from_s, double to_s) {
    const size_t end = frame_at(sound, to_s);
    double peak = 0;
    for (size_t c = 0; c < sound->count; c++)
        for (size_t n = frame_at(sound, from_s); n < end; n++) {
            require(isfinite(sound->channels[c][n]), "a sound holds NaN or infinity");
            peak = fmax(peak, square(sound->channels[c][n]));
        }
    return power_to_db(peak);
}

double difference_db(const Sound *sound, const Sound *wanted, double to_s) {
    const size_t end = larger(frame_at(sound, to_s), frame_at(wanted, to_s));
    double miss = 0, energy = 0;
    for (size_t c = 0; c < wanted->count; c++)
        for (size_t n = 0; n < end; n++) {
            const float want = n < wanted->frames ? wanted->channels[c][n] : 0;
            miss += square((n < sound->frames ? sound->channels[c][n] : 0) - want);
            energy += square(want);
        }
    require(energy > 0 && isfinite(miss), "cannot compare with silence, or with NaN");
    return power_to_db(miss / energy);
}

double decay_s(const Sound *sound, double from_s, double to_s) {
    enum { STEPS = 12 };
    const double step_s = (to_s - from_s) / STEPS;
    double xy = 0, xx = 0;
    for (int i = 0; i < STEPS; i++) {
        const double x = (i - (STEPS - 1) / 2.0) * step_s;
        xy += x * level_db(sound, from_s + i * step_s, from_s + (i + 1) * step_s);
        xx += x * x;
    }
    return -60 * xx / xy;
}

double brightness_db(const Sound *sound, double from_s, double to_s) {
    const Sound high = sound_octave(sound, 8000), low = sound_octave(sound, 500);
    return level_db(&high, from_s, to_s) - level_db(&low, from_s, to_s);
}

double correlation(const float *a, const float *b, size_t frames) {
    double ab = 0, aa = 0, bb = 0;
    for (size_t n = 0; n < frames; n++) {
        ab += (double)(a[n] * b[n]);
        aa += square(a[n]);
        bb += square(b[n]);
    }
    return ab / sqrt(aa * bb);
}

double length_s(const Sound *sound, double left_db) {
    double allowed = db_to_power(total_db(sound) + left_db) * (double)sound->count;
    size_t n = sound->frames;
    while (n > 0 && allowed > 0) {
        n--;
        for (size_t c = 0; c < sound->count; c++)
            allowed -= square(sound->channels[c][n]);
    }
    return (double)n / sound->rate;
}

double click_db(const Sound *sound) {
    const Sound high = sound_band(sound, 4000, HUGE_VAL);
    const double end_s = (double)sound->frames / sound->rate - 0.1;
    return peak_db(&high, 0.1, end_s) - peak_db(sound, 0.1, end_s);
}
