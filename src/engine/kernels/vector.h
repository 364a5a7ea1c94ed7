// What the parts of a vector kernel share. The including file defines VECTOR_FLOATS, its registers' width.
#pragma once

#include "engine/kernels/kernel.h"

typedef float Vector __attribute__((vector_size(VECTOR_FLOATS * sizeof(float)), aligned(4), may_alias));

#define INLINE static inline __attribute__((always_inline))
