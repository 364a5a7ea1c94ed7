// The benchmark. Whatever is compared runs at once, or in turn round after round, so that a machine's moods hit all
// alike.
#pragma once

#include "support/offline.h"

#include "dsp/random.h"

#include <time.h>

enum { MAX_CASES = 8, PERIOD_COUNT = 4, USUAL_PERIOD = 128 };
static const unsigned PERIODS[PERIOD_COUNT] = {USUAL_PERIOD, 32, 64, 256};

/// One room with its settings, and the stereo response that the convolvers get in its place.
typedef struct {
    char name[64], path[TEXT_SIZE];
    char model_file[32], response_file[32];
    bool is_gated;
    Model *model;
    Sound response;
} Case;

typedef struct {
    size_t count;
    Case cases[MAX_CASES];
    const Case *hall;    ///< the first that is not gated
    size_t period_count; ///< of PERIODS
} Cases;

void bench_taps(const Cases *cases);
void bench_engines(const Cases *cases);
void bench_processes(const Cases *cases);
void bench_latency(const Cases *cases);
void bench_fit(const Cases *cases);
void bench_overload(const Cases *cases);
void bench_web(const Cases *cases);

/// The ms from a packet to its sound in the rig's daemon, which must be playing noise with `early` off. The move before
/// it comes `wait_s` earlier.
double latency_of_one_move(Random *random, double wait_s);

/// The settings of a case, and then `more`.
Settings case_settings(const Case *subject, const char *more);

/// Sorts `values`, and returns the one that `share` of them lie below.
double percentile(double *values, size_t count, double share);

/// The processor time that a thread or a process has had, in ns.
static inline double cpu_ns(clockid_t clock) {
    struct timespec time;
    clock_gettime(clock, &time);
    return 1e9 * (double)time.tv_sec + (double)time.tv_nsec;
}

static inline double thread_ns(void) {
    return cpu_ns(CLOCK_THREAD_CPUTIME_ID);
}

/// White noise at -20 dB, which the caller frees.
float *noise_new(size_t frames);
