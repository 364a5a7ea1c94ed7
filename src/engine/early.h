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

/// Transforms a share of the past input. Call it for `quantum` 0 to WARM_QUANTA - 1 after a reset, and then play.
REALTIME void early_warm_up(Early *early, const Patch *patch, const History *history, size_t quantum);

/// Whether two patches transform the same input, so that one can take over the other's spectra and needs no warm-up.
REALTIME bool early_hears_alike(const Patch *patch, const Patch *other);

REALTIME void early_inherit(Early *early, const Early *from, const Patch *patch, const Kernel *kernel);

/// Adds the partitions' share of the current quantum to `out`.
REALTIME void early_play(Early *early, const Patch *patch, const History *history, const Kernel *kernel,
                         float out[CHANNELS][QUANTUM]);

/// Adds the head's share of the current quantum to `out`. It is right as far as the quantum's input is written.
REALTIME void early_play_head(const Patch *patch, const History *history, const Kernel *kernel,
                              float out[CHANNELS][QUANTUM]);
