// Sounds in memory, and measurements of them that share no code with the fit.
#pragma once

#include "support/check.h"

#include "model/model.h"

typedef struct {
    double rate;
    size_t frames, count;
    float *channels[4];
} Sound;

/// Silence. Sounds last until sounds_free(), which suits cmocka as a teardown.
Sound sound_new(double rate, double seconds, size_t count);
Sound sound_of_frames(double rate, size_t frames, size_t count);
int sounds_free(void **state);
#define SOUND_TEST(name) cmocka_unit_test_teardown(name, sounds_free)

/// `format` is libsndfile's; 0 means a float WAV.
void sound_write(const Sound *sound, const char *path, int format);
Sound sound_read(const char *path);

/// The defaults with `wet` at 0 dB, and then KEY=VALUE pairs that are parted by semicolons.
Settings settings_with(const char *pairs);

Model *model_with(const char *pairs, double rate);
Sound render_model(const Model *model, const char *pairs);
Sound render_with(const char *pairs);

/// What lies between two frequencies, with no phase shift.
Sound sound_band(const Sound *sound, double low_hz, double high_hz);
Sound sound_octave(const Sound *sound, double hz);

/// The energy in dB between two times, averaged over the channels.
double level_db(const Sound *sound, double from_s, double to_s);
double total_db(const Sound *sound);

/// The highest sample in dB between two times.
double peak_db(const Sound *sound, double from_s, double to_s);

/// The energy of the difference over that of `wanted`, up to `to_s`. The shorter sound goes on in silence.
double difference_db(const Sound *sound, const Sound *wanted, double to_s);

/// The time to fall 60 dB, from a line through the levels between two times.
double decay_s(const Sound *sound, double from_s, double to_s);

/// The level of the 8 kHz octave over that of the 500 Hz octave.
double brightness_db(const Sound *sound, double from_s, double to_s);

double correlation(const float *a, const float *b, size_t frames);

/// The time by which all but `left_db` of the energy has come.
double length_s(const Sound *sound, double left_db);

/// The highest sample above 4 kHz over the highest of all, leaving out a tenth of a second at each end.
double click_db(const Sound *sound);
