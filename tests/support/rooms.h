// Impulse responses made of Gaussian noise, with decays that are known.
#pragma once

#include "support/sound.h"

typedef struct {
    double seconds;
    double bass_s, treble_s; ///< the time to fall 60 dB at 125 Hz and below, and at 8 kHz; see room_decay_s()
    const double *octaves_s; ///< if set, in their place: the times of the seven octaves from the one to the other
    double second_s;         ///< if set, a second slope in all bands ...
    double second_db;        ///< ... that starts so far below the first
    double floor_db;         ///< if set, steady noise so far below the start
    double rate;             ///< 48 kHz unless set
    size_t channels;         ///< 1 unless set; they are independent
    uint64_t seed;
} Recipe;

/// The response starts with its direct sound, at 0.9.
Sound room_make(Recipe recipe);

/// The decay time goes from bass to treble in equal ratios for equal intervals.
double room_decay_s(const Recipe *recipe, double hz);

/// Makes a response and writes it as a float WAV.
Sound room_write(const char *path, Recipe recipe);
