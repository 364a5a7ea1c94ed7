#include "dsp/fft.h"

#include "base/memory.h"

#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/// Of all FFTW's calls, only those that execute a plan are thread-safe.
static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;

fftwf_plan fft_plan(FftKind kind, size_t size) {
    // Estimated plans are the same on every run, and never touch these arrays.
    const unsigned flags = FFTW_ESTIMATE | FFTW_NO_BUFFERING;
    pthread_mutex_lock(&planner);
    float complex *in = fftwf_alloc_complex(size), *out = fftwf_alloc_complex(size);
    fftwf_plan plan = NULL;
    switch (kind) {
    case FFT_REAL_FORWARD:
        plan = fftwf_plan_dft_r2c_1d((int)size, (float *)in, out, flags);
        break;
    case FFT_REAL_INVERSE:
        plan = fftwf_plan_dft_c2r_1d((int)size, in, (float *)out, flags);
        break;
    case FFT_COMPLEX_INVERSE:
        plan = fftwf_plan_dft_1d((int)size, in, out, FFTW_BACKWARD, flags);
        break;
    }
    fftwf_free(in);
    fftwf_free(out);
    pthread_mutex_unlock(&planner);
    return plan;
}

void fft_plan_free(fftwf_plan plan) {
    pthread_mutex_lock(&planner);
    fftwf_destroy_plan(plan);
    pthread_mutex_unlock(&planner);
}

size_t fft_good_size(size_t size) {
    static const size_t seeds[] = {16, 48, 80};
    size_t best = SIZE_MAX;
    for (size_t i = 0; i < COUNT(seeds); i++) {
        size_t candidate = seeds[i];
        while (candidate < size)
            candidate *= 2;
        best = smaller(best, candidate);
    }
    return best;
}

float complex *fft_spectrum(const float *samples, size_t frames, size_t size) {
    float *padded = NEW(float, size);
    float complex *spectrum = NEW(float complex, size / 2 + 1);
    memcpy(padded, samples, frames * sizeof *samples);
    fftwf_plan plan = fft_plan(FFT_REAL_FORWARD, size);
    fftwf_execute_dft_r2c(plan, padded, spectrum);
    fft_plan_free(plan);
    free(padded);
    return spectrum;
}
