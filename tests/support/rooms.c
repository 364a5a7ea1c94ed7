#include "support/rooms.h"

#include "dsp/fft.h"
#include "dsp/random.h"
#include "dsp/units.h"

static const double START_LEVEL = 0.05;

double room_decay_s(const Recipe *recipe, double hz) {
    static const double octaves[] = {0, 1, 2, 3, 4, 5, 6};
    if (recipe->octaves_s)
        return interpolate(octaves, recipe->octaves_s, COUNT(octaves), log2(hz / 125));
    return recipe->bass_s * pow(recipe->treble_s / recipe->bass_s, log2(fmax(hz, 125) / 125) / 6);
}

static double power_at(const Recipe *recipe, double decay, double time_s) {
    return db_to_power(-60 * time_s / decay) + (recipe->floor_db != 0 ? db_to_power(recipe->floor_db) : 0) +
           (recipe->second_s > 0 ? db_to_power(recipe->second_db - 60 * time_s / recipe->second_s) : 0);
}

/// Adds up short pieces of shaped noise, under sine windows that overlap by half.
static void fill_channel(const Recipe *recipe, const Sound *room, float *samples, Random *random) {
    const size_t size = fft_good_size(to_frames(0.02, room->rate)), hop = size / 2;
    float complex *bins = NEW(float complex, hop + 1);
    float *piece = NEW(float, size);
    double *decays = NEW(double, hop);
    for (size_t k = 1; k < hop; k++)
        decays[k] = room_decay_s(recipe, (double)k * room->rate / (double)size);
    fftwf_plan inverse = fft_plan(FFT_REAL_INVERSE, size);
    for (size_t centre = 0; centre < room->frames + hop; centre += hop) {
        bins[0] = bins[hop] = 0;
        for (size_t k = 1; k < hop; k++) {
            const double spread =
                START_LEVEL * sqrt(power_at(recipe, decays[k], (double)centre / room->rate) / 2 / (double)size);
            const float real = (float)(spread * random_gaussian(random));
            bins[k] = CMPLXF(real, (float)(spread * random_gaussian(random)));
        }
        fftwf_execute_dft_c2r(inverse, bins, piece);
        for (size_t n = 0; n < size; n++)
            if (centre + n - hop < room->frames)
                samples[centre + n - hop] += piece[n] * (float)sin(M_PI * ((double)n + 0.5) / (double)size);
    }
    samples[0] = 0.9F;
    fft_plan_free(inverse);
    free(bins);
    free(piece);
    free(decays);
}

Sound room_make(Recipe recipe) {
    const Sound room = sound_new(recipe.rate > 0 ? recipe.rate : 48000, recipe.seconds, larger(recipe.channels, 1));
    Random random = {.seed = random_at(7, recipe.seed)};
    for (size_t c = 0; c < room.count; c++)
        fill_channel(&recipe, &room, room.channels[c], &random);
    return room;
}

Sound room_write(const char *path, Recipe recipe) {
    const Sound room = room_make(recipe);
    sound_write(&room, path, 0);
    return room;
}
