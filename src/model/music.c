#include "model/music.h"

#include "base/memory.h"
#include "dsp/units.h"

/// Pink noise has the same power in each of these slices, which run from 20 Hz to 20 kHz.
enum { MUSIC_SLICES = 180 };

static double slice_hz(double slice) {
    return 20 * pow(1000, slice / MUSIC_SLICES);
}

/// Each slice's share of K-weighted pink noise, of which `rate` holds the first `count`.
typedef struct {
    size_t count;
    double shares[MUSIC_SLICES];
} Music;

static Music music_at(double rate) {
    // ITU-R BS.1770, at 48 kHz: a shelf for the head, and a high-pass.
    static const Cascade k_weighting = {
        1, 2, {{-1.75340538, 0.78064843, -1.69065929, 0.73248077}, {-2, 1, -1.99004745483, 0.99007225037}}};
    Music music = {0};
    double sum = 0;
    for (; music.count < MUSIC_SLICES && slice_hz((double)music.count + 1) < rate / 2; music.count++) {
        music.shares[music.count] =
            cascade_power(&k_weighting, biquad_probe(slice_hz((double)music.count + 0.5) / 48000));
        sum += music.shares[music.count];
    }
    for (size_t s = 0; s < music.count; s++)
        music.shares[s] /= sum;
    return music;
}

double music_of_spectrum(const float *powers, size_t size, double rate) {
    const Music music = music_at(rate);
    double sum = 0;
    for (size_t s = 0; s < music.count; s++) {
        const size_t low = (size_t)lround(slice_hz((double)s) / rate * (double)size);
        const size_t end = larger((size_t)lround(slice_hz((double)s + 1) / rate * (double)size), low + 1);
        for (size_t k = low; k < end; k++)
            sum += music.shares[s] * (double)powers[k] / (double)(end - low);
    }
    return sum;
}

double music_of_pulses(const Tail *tail, const PulseList *list, double rate) {
    double energies[MAX_FILTERS] = {0}, sum = 0;
    for (size_t m = 0; m < list->count; m++)
        energies[list->pulses[m].filter] += square(list->pulses[m].gain);
    const Music music = music_at(rate);
    for (size_t s = 0; s < music.count; s++) {
        const double probe = biquad_probe(slice_hz((double)s + 0.5) / rate);
        double power = 0;
        for (size_t q = 0; q < tail->filter_count; q++)
            power += energies[q] * cascade_power(&tail->filters[q], probe);
        sum += music.shares[s] * power * cascade_power(&tail->post, probe);
    }
    return sum;
}
