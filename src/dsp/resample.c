#include "dsp/resample.h"

#include "base/memory.h"

#include <math.h>
#include <pthread.h>
#include <soxr.h>

size_t resampled_frames(size_t frames, double from_rate, double to_rate) {
    return (size_t)ceil((double)frames * to_rate / from_rate);
}

float *resample(const float *samples, size_t frames, double from_rate, double to_rate) {
    if (from_rate == to_rate || frames == 0)
        return CLONE(float, samples, frames);
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; // libsoxr shares its FFT tables among its users
    const size_t length = resampled_frames(frames, from_rate, to_rate);
    float *out = NEW(float, length);
    soxr_io_spec_t io = soxr_io_spec(SOXR_FLOAT32_I, SOXR_FLOAT32_I);
    io.scale = from_rate / to_rate;
    const soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ, 0);
    pthread_mutex_lock(&lock);
    soxr_oneshot(from_rate, to_rate, 1, samples, frames, NULL, out, length, NULL, &io, &quality, NULL);
    pthread_mutex_unlock(&lock);
    return out;
}
