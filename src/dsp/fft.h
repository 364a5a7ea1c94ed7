// FFTW plans that any thread may make, and that round the same way on every run.
#pragma once

#include "dsp/complex_numbers.h" // first, so that FFTW's complex type is C's

#include <fftw3.h>
#include <stddef.h>

/// None of the transforms is normalised. A real one of `size` samples has size / 2 + 1 bins.
typedef enum { FFT_REAL_FORWARD, FFT_REAL_INVERSE, FFT_COMPLEX_INVERSE } FftKind;

/// A plan for fftwf_execute_dft*() on any two distinct arrays that are aligned like NEW's. It may spoil its input
/// if it is a real inverse. Running it does not allocate.
fftwf_plan fft_plan(FftKind kind, size_t size);

void fft_plan_free(fftwf_plan plan);

/// The least size from `size` up that transforms quickly. It is a multiple of 16.
size_t fft_good_size(size_t size);

/// The spectrum of `frames` samples padded with zeros to `size`. The caller frees it.
float complex *fft_spectrum(const float *samples, size_t frames, size_t size);

static inline float bin_power(float complex bin) {
    return crealf(bin) * crealf(bin) + cimagf(bin) * cimagf(bin);
}
