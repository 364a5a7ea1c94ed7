// AVX-512. Half of its 32 registers hold a whole far block.
#define VECTOR_FLOATS 16
#define RUN_VECTORS 16

#include "engine/kernels/vector_lanes.h"
#include "engine/kernels/vector_taps.h"

const Kernel kernel_avx512 = {"avx512", taps, dictionary, post, spectra};
