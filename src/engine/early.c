#include "engine/early.h"

#include <string.h>

static bool listens_to(const Patch *patch, Input input) {
    for (size_t p = 0; p < patch->early_count; p++)
        if (patch->early[p].input == input)
            return true;
    return false;
}

REALTIME void early_reset(Early *early, const Patch *patch) {
    for (Input input = 0; input < INPUT_COUNT; input++)
        if (listens_to(patch, input))
            memset(early->windows[input], 0, patch->partitions * SPECTRUM_BINS * sizeof(float complex));
    early->newest = 0;
    early->position = 0;
}

/// Puts the spectrum of the window that starts `back` frames ago into `slot`.
static void transform(Early *early, const Patch *patch, const History *history, size_t back, size_t slot) {
    for (Input input = 0; input < INPUT_COUNT; input++) {
        if (!listens_to(patch, input))
            continue;
        float complex *spectrum = early->windows[input] + slot * SPECTRUM_BINS;
        if (history_is_silent(history, back, EARLY_WINDOW)) {
            memset(spectrum, 0, SPECTRUM_BINS * sizeof *spectrum);
        } else {
            _Alignas(64) float window[EARLY_WINDOW];
            memcpy(window, history_at(history, input, back), sizeof window);
            fftwf_execute_dft_r2c(early->forward, window, spectrum);
        }
    }
}

REALTIME void early_warm_up(Early *early, const Patch *patch, const History *history, size_t quantum) {
    if (patch->partitions == 0)
        return;
    // Oldest first: the newest window is only complete when the last quantum comes.
    const size_t missing = patch->partitions - 1, until_start = (WARM_QUANTA - quantum) * QUANTUM;
    for (size_t i = missing * quantum / WARM_QUANTA; i < missing * (quantum + 1) / WARM_QUANTA; i++) {
        const size_t blocks_ago = missing - i;
        transform(early, patch, history, patch->early_delay + (blocks_ago + 1) * PARTITION - until_start,
                  blocks_ago - 1);
    }
}

static void convolve_block(Early *early, const Patch *patch, const Kernel *kernel) {
    const size_t before_wrap = patch->partitions - early->newest;
    for (size_t c = 0; c < CHANNELS; c++) {
        _Alignas(64) float complex sum[SPECTRUM_BINS] = {0};
        _Alignas(64) float window[EARLY_WINDOW];
        for (const PatchEarly *path = patch->early; path < patch->early + patch->early_count; path++) {
            if (path->output != c)
                continue;
            const float *ring = (const float *)early->windows[path->input], *spectra = (const float *)path->spectra;
            kernel->spectra(ring + early->newest * SPECTRUM_FLOATS, spectra, before_wrap, (float *)sum);
            kernel->spectra(ring, spectra + before_wrap * SPECTRUM_FLOATS, early->newest, (float *)sum);
        }
        fftwf_execute_dft_c2r(early->inverse, sum, window);
        memcpy(early->block[c], window + PARTITION, sizeof early->block[c]);
    }
}

REALTIME bool early_hears_alike(const Patch *patch, const Patch *other) {
    return other && patch->room_id == other->room_id && patch->early_delay == other->early_delay &&
           patch->partitions == other->partitions;
}

REALTIME void early_inherit(Early *early, const Early *from, const Patch *patch, const Kernel *kernel) {
    for (Input input = 0; input < INPUT_COUNT; input++)
        if (listens_to(patch, input))
            memcpy(early->windows[input], from->windows[input],
                   patch->partitions * SPECTRUM_BINS * sizeof(float complex));
    early->newest = from->newest;
    early->position = from->position;
    if (early->position > 0)
        convolve_block(early, patch, kernel);
}

REALTIME void early_play(Early *early, const Patch *patch, const History *history, const Kernel *kernel,
                         float out[CHANNELS][QUANTUM]) {
    if (patch->partitions == 0)
        return;
    if (early->position == 0) {
        early->newest = (early->newest + patch->partitions - 1) % patch->partitions;
        transform(early, patch, history, patch->early_delay + PARTITION, early->newest);
        convolve_block(early, patch, kernel);
    }
    for (size_t c = 0; c < CHANNELS; c++)
        for (size_t n = 0; n < QUANTUM; n++)
            out[c][n] += early->block[c][early->position + n];
    early->position = (early->position + QUANTUM) % PARTITION;
}

REALTIME void early_play_head(const Patch *patch, const History *history, const Kernel *kernel,
                              float out[CHANNELS][QUANTUM]) {
    for (const PatchEarly *path = patch->early; path < patch->early + patch->early_count; path++)
        if (path->head_count > 0)
            kernel->taps(path->head, path->head_count, history_at(history, path->input, PARTITION), out[path->output],
                         QUANTUM);
}
