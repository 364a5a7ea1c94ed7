// Made responses, built up from decaying noises and tones, at 48 kHz.
#pragma once

#include "support/sound.h"

typedef struct {
    double level;           ///< the noise's standard deviation, or the tone's amplitude, at its start
    double fall_s;          ///< the time to fall 60 dB; 0 is steady, and below 0 it rises
    double hz;              ///< a tone; or if 0, noise ...
    double low_hz, high_hz; ///< ... between these, if they are set
    double from_s, to_s;    ///< to the sound's end unless set
    size_t channel;
    uint64_t seed;
} Layer;

void layer_add(const Sound *sound, Layer layer);

/// Adds `gain` times the first `seconds` of a mono sound to a channel, from `at_s` on.
void sound_add(const Sound *sound, size_t channel, const Sound *part, double at_s, double seconds, double gain);

/// One channel of a sound, not copied.
Sound sound_channel(const Sound *sound, size_t channel);
