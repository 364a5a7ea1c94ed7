// NEON on 64-bit ARM. Half of its 32 registers hold output.
#define VECTOR_FLOATS 4
#define RUN_VECTORS 16
#define VECTOR_GROUPS 1

#include "engine/kernels/vector_lanes.h"
#include "engine/kernels/vector_spectra.h"
#include "engine/kernels/vector_taps.h"

const Kernel kernel_neon = {"neon", taps, dictionary, post, split, join, multiply};
