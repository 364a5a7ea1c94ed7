// Smooths a gain. One stage would leave a corner in it, and that is heard as a tick.
#pragma once

#include <stddef.h>

enum { GLIDE_STAGES = 3 };

typedef struct {
    float stages[GLIDE_STAGES];
} Glide;

/// `pace` is one over each stage's time constant in frames.
static inline float glide_step(Glide *glide, float wanted, float pace) {
    for (size_t i = 0; i < GLIDE_STAGES; i++)
        wanted = glide->stages[i] += pace * (wanted - glide->stages[i]);
    return wanted;
}

static inline float glide_value(const Glide *glide) {
    return glide->stages[GLIDE_STAGES - 1];
}
