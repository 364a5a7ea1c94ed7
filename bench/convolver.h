// A plain single-thread convolver: equal partitions, overlap-save, FFTW, and dvnd's own vector products.
#pragma once

#include "support/sound.h"

typedef struct Convolver Convolver;

/// `partition` is a power of two. Below 128, the products are wider than it needs.
Convolver *convolver_new(const Sound *response, size_t partition);

/// Transforms another response of the same length.
void convolver_load(Convolver *convolver, const Sound *response);

/// Plays one partition of one input to two outputs.
void convolver_process(Convolver *convolver, const float *in, float *const out[CHANNELS]);

void convolver_free(Convolver *convolver);
