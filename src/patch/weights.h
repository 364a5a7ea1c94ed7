// What the modifications multiply each sample of a model's early part by, and the scale that keeps them safe.
#pragma once

#include "patch/shape.h"

/// From the gate and the envelope. The caller frees them.
float *weights_make(const Shape *shape);

/// The loudness of the early part with these weights and `direct` off, before the model's scale.
double weights_loudness(const Model *model, const float *weights);

/// The model's scale, less what the modifications or the direct sound have made louder than the room. What they have
/// made quieter is left so. `loudness` is that of the modified room, as weights_loudness() counts it.
double weights_safe_scale(const Shape *shape, double loudness);

/// Applies `scale`, and `direct` and `early`; and after the split, if `has_late`, `late`.
void weights_apply_levels(const Shape *shape, double scale, bool has_late, float *weights);
