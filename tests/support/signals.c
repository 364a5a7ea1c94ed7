#include "support/signals.h"

#include "dsp/random.h"
#include "dsp/units.h"

void layer_add(const Sound *sound, Layer layer) {
    const size_t first = to_frames(layer.from_s, sound->rate);
    const size_t end = layer.to_s > 0 ? smaller(to_frames(layer.to_s, sound->rate), sound->frames) : sound->frames;
    float *samples = NEW(float, end - first);
    Random random = {.seed = random_at(11, layer.seed)};
    for (size_t n = 0; n < end - first; n++)
        samples[n] =
            (float)(layer.hz > 0 ? sin(2 * M_PI * layer.hz * (double)n / sound->rate) : random_gaussian(&random));
    Cascade band = CASCADE_FLAT;
    if (layer.low_hz > 0)
        cascade_add_butterworth4(&band, SHAPE_HIGH_PASS, layer.low_hz / sound->rate);
    if (layer.high_hz > 0)
        cascade_add_butterworth4(&band, SHAPE_LOW_PASS, layer.high_hz / sound->rate);
    cascade_filter(&band, samples, end - first);
    const double step = layer.fall_s != 0 ? db_to_gain(-60 / (layer.fall_s * sound->rate)) : 1;
    for (size_t n = first; n < end; n++) {
        sound->channels[layer.channel][n] += (float)layer.level * samples[n - first];
        layer.level *= step;
    }
    free(samples);
}

void sound_add(const Sound *sound, size_t channel, const Sound *part, double at_s, double seconds, double gain) {
    const size_t first = to_frames(at_s, sound->rate), frames = smaller(to_frames(seconds, sound->rate), part->frames);
    for (size_t n = 0; n < frames && first + n < sound->frames; n++)
        sound->channels[channel][first + n] += (float)gain * part->channels[0][n];
}

Sound sound_channel(const Sound *sound, size_t channel) {
    return (Sound){sound->rate, sound->frames, 1, {sound->channels[channel]}};
}
