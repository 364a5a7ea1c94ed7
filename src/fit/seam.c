#include "fit/seam.h"

#include "base/memory.h"
#include "dsp/fft.h"
#include "dsp/units.h"

#include <stdlib.h>

enum { OCTAVES = 9, MOST_DOUBLINGS = 4 };

static const double LOWEST_HZ = 44;

/// The recording is heard for this long on either side of the split, through a window too smooth to click.
static const double AROUND_S = 0.06;

/// A click is heard if it doubles an octave's energy, and is within this of the energy of all.
static const double RANGE_DB = 55;

typedef struct {
    double energies[OCTAVES];
} Octaves;

static Octaves faded_octaves(const Response *response, size_t split, double fade_s) {
    const size_t around = to_frames(AROUND_S, response->rate), size = fft_good_size(4 * around);
    const size_t first = split - smaller(split, around), count = smaller(split + around, response->frames) - first;
    Octaves octaves = {{0}};
    float *piece = NEW(float, count);
    for (size_t c = 0; c < response_channel_count(response); c++) {
        for (size_t n = 0; n < count; n++) {
            const double time_s = ((double)(first + n) - (double)split) / response->rate;
            piece[n] = response->channels[c][first + n] *
                       (float)(1 - raised_cosine(time_s < 0 ? -time_s / AROUND_S : time_s / fade_s));
        }
        float complex *bins = fft_spectrum(piece, count, size);
        for (size_t k = 1; k <= size / 2; k++) {
            const double octave = log2((double)k * response->rate / (double)size / LOWEST_HZ);
            if (octave >= 0 && octave < OCTAVES)
                octaves.energies[(size_t)octave] += (double)bin_power(bins[k]);
        }
        free(bins);
    }
    free(piece);
    return octaves;
}

static bool clicks(const Octaves *faded, const Octaves *smooth) {
    double all = 0;
    for (size_t i = 0; i < OCTAVES; i++)
        all += smooth->energies[i];
    for (size_t i = 0; i < OCTAVES; i++)
        if (faded->energies[i] > 2 * smooth->energies[i] + all * db_to_power(-RANGE_DB))
            return true;
    return false;
}

/// At least half of what follows the split is left to the tails.
static bool can_double(const Response *response, size_t split, double fade_s) {
    return split + to_frames(4 * fade_s, response->rate) <= response->frames;
}

double seam_fade_s(const Response *response, size_t split) {
    double fade_s = SPLIT_FADE_S;
    if (!can_double(response, split, fade_s))
        return fade_s;
    const Octaves smooth = faded_octaves(response, split, AROUND_S);
    for (int i = 0; i < MOST_DOUBLINGS && can_double(response, split, fade_s); i++) {
        const Octaves faded = faded_octaves(response, split, fade_s);
        if (!clicks(&faded, &smooth))
            break;
        fade_s *= 2;
    }
    return fade_s;
}
