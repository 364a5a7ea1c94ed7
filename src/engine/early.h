// The early part: a partitioned convolver (overlap-save), with plain taps for its first frames so that it adds no
// latency. It reads the shared history, so it can sit at any delay.
#pragma once

#include "dsp/fft.h"
#include "engine/history.h"

enum { EARLY_WINDOW = 2 * PARTITION };

typedef struct {
    _Alignas(64) float block[CHANNELS][PARTITION]; ///< the output that is playing
    float complex *windows[INPUT_COUNT];           ///< rings of input spectra, one for each partition
    fftwf_plan forward, inverse;
    size_t newest;   ///< in those rings; older spectra follow it
    size_t position; ///< of the current quantum in the block
} Early;

REALTIME void early_reset(Early *early, const Patch *patch);

/// Transforms a share of the past input. Call it in each of FAR_SLICES quanta in a row, and then play.
REALTIME void early_catch_up(Early *early, const Patch *patch, const History *history, size_t slice);

/// Adds the partitions' share of the current quantum to `out`.
REALTIME void early_play(Early *early, const Patch *patch, const History *history, const Kernel *kernel,
                         float out[CHANNELS][QUANTUM]);

/// Adds the head's share of the current quantum to `out`. It is right as far as the quantum's input is written.
REALTIME void early_play_head(const Patch *patch, const History *history, const Kernel *kernel,
                              float out[CHANNELS][QUANTUM]);
