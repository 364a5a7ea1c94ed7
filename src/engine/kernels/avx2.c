// AVX2 with FMA. Eight of its sixteen registers hold output: enough to keep two FMA units busy.
#define VECTOR_FLOATS 8
#define RUN_VECTORS 8
#define VECTOR_GROUPS 1

#include "engine/kernels/vector_lanes.h"
#include "engine/kernels/vector_spectra.h"
#include "engine/kernels/vector_taps.h"

const Kernel kernel_avx2 = {"avx2", taps, dictionary, post, split, join, multiply};
