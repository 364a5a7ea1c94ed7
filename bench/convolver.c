#include "convolver.h"

#include "dsp/fft.h"

/// Spectra are kept in strips of SPECTRUM_BINS, as the kernels multiply them: [strip][partition][bin].
struct Convolver {
    size_t partition, count, strips, newest;
    float complex *inputs, *responses[CHANNELS], *spectrum;
    float *window, *result;
    fftwf_plan forward, inverse;
    const Kernel *kernel;
};

static void transform(Convolver *convolver, float *window, float complex *spectra, size_t slot) {
    fftwf_execute_dft_r2c(convolver->forward, window, convolver->spectrum);
    for (size_t strip = 0; strip < convolver->strips; strip++)
        memcpy(spectra + (strip * convolver->count + slot) * SPECTRUM_BINS, convolver->spectrum + strip * SPECTRUM_BINS,
               SPECTRUM_BINS * sizeof *spectra);
}

void convolver_load(Convolver *convolver, const Sound *response) {
    const size_t partition = convolver->partition;
    for (size_t c = 0; c < CHANNELS; c++)
        for (size_t k = 0; k < convolver->count; k++) {
            memset(convolver->result, 0, 2 * partition * sizeof(float));
            for (size_t n = 0; n < partition && k * partition + n < response->frames; n++)
                convolver->result[n] = response->channels[c][k * partition + n] / (float)(2 * partition);
            transform(convolver, convolver->result, convolver->responses[c], k);
        }
}

Convolver *convolver_new(const Sound *response, size_t partition) {
    Convolver *convolver = NEW(Convolver, 1);
    const size_t count = pieces(response->frames, partition), strips = pieces(partition + 1, SPECTRUM_BINS),
                 bins = strips * SPECTRUM_BINS;
    *convolver = (Convolver){partition,
                             count,
                             strips,
                             0,
                             NEW(float complex, count *bins),
                             {NEW(float complex, count *bins), NEW(float complex, count *bins)},
                             NEW(float complex, bins),
                             NEW(float, 2 * partition),
                             NEW(float, 2 * partition),
                             fft_plan(FFT_REAL_FORWARD, 2 * partition),
                             fft_plan(FFT_REAL_INVERSE, 2 * partition),
                             kernel_chosen()};
    convolver_load(convolver, response);
    return convolver;
}

void convolver_process(Convolver *convolver, const float *in, float *const out[CHANNELS]) {
    const size_t partition = convolver->partition, count = convolver->count;
    const size_t newest = convolver->newest = (convolver->newest + count - 1) % count;
    memcpy(convolver->window, convolver->window + partition, partition * sizeof *in);
    memcpy(convolver->window + partition, in, partition * sizeof *in);
    transform(convolver, convolver->window, convolver->inputs, newest);
    for (size_t c = 0; c < CHANNELS; c++) {
        memset(convolver->spectrum, 0, convolver->strips * SPECTRUM_BINS * sizeof(float complex));
        for (size_t strip = 0; strip < convolver->strips; strip++) {
            const float *ring = (const float *)convolver->inputs + strip * count * SPECTRUM_FLOATS;
            const float *response = (const float *)convolver->responses[c] + strip * count * SPECTRUM_FLOATS;
            float *sum = (float *)convolver->spectrum + strip * SPECTRUM_FLOATS;
            convolver->kernel->spectra(ring + newest * SPECTRUM_FLOATS, response, count - newest, sum);
            convolver->kernel->spectra(ring, response + (count - newest) * SPECTRUM_FLOATS, newest, sum);
        }
        fftwf_execute_dft_c2r(convolver->inverse, convolver->spectrum, convolver->result);
        memcpy(out[c], convolver->result + partition, partition * sizeof *in);
    }
}

void convolver_free(Convolver *convolver) {
    fft_plan_free(convolver->forward);
    fft_plan_free(convolver->inverse);
    void *arrays[] = {convolver->inputs,
                      convolver->responses[0],
                      convolver->responses[1],
                      convolver->spectrum,
                      convolver->window,
                      convolver->result,
                      convolver};
    for (size_t i = 0; i < COUNT(arrays); i++)
        free(arrays[i]);
}
