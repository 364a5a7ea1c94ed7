// The zita-convolver library, which jconvolver is made of, for C.
#pragma once

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct Zita Zita;

/// One input to two outputs. NULL if the library refuses.
Zita *zita_new(float *left, float *right, size_t frames, unsigned period);

/// Plays one period, waiting for the library's threads where they are behind.
void zita_process(Zita *zita, const float *in, float *const out[2]);

void zita_free(Zita *zita);

#ifdef __cplusplus
}
#endif
